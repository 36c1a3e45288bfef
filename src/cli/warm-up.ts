import { setFlagsFromString } from "node:v8";

/** Earlier baseline code, smaller optimized code and a young heap that grows sooner. */
const FLAGS = [
  "--always-sparkplug",
  "--max-inlined-bytecode-size-cumulative=300",
  "--semi-space-growth-factor=16",
];

/**
 * Half the time of planning a few hundred short queries is V8 warming up, and this saves about an eighth.
 * V8 complains of a flag that it does not know, so they are set only for Node 20's, on which they were measured.
 */
export function shortenWarmUp(): void {
  if (process.versions.v8.startsWith("11.")) for (const flag of FLAGS) setFlagsFromString(flag);
}
