// Conditions and keys are recorded as text, which may be another engine's. So they are compared, and never parsed.
import { sum } from "../../math/numbers.ts";
import type { RecordedNode } from "../recorded-plan.ts";

/** Subplans are numbered as they are printed, so a number says nothing of the subplan itself. */
export const unnumbered = (text: string): string => text.replaceAll(/\b((?:Sub|Init)Plan) \d+/g, "$1");

const WORD = /'(?:[^']|'')*'|(?:"[^"]*"|[^\s(),'":])+/g;

export const wordsIn = (text = ""): string[] => unnumbered(text).match(WORD) ?? [];

/** How many words, and pairs of neighbours, only one of two texts has. */
function textDistance(first?: string, second?: string): number {
  if (first === second) return 0;
  const counts = new Map<string, number>();
  for (const [text, sign] of [
    [first, 1],
    [second, -1],
  ] as const) {
    const words = wordsIn(text);
    for (const term of words.flatMap((word, i) => [word, `${words[i - 1]} ${word}`]))
      counts.set(term, (counts.get(term) ?? 0) + sign);
  }
  return sum(Array.from(counts.values(), Math.abs));
}

/** A node with no cost is only sketched, so what it leaves out does not count. */
export function distanceOf({ details }: RecordedNode, recorded: RecordedNode): number {
  const keys = Object.keys(
    recorded.cost === undefined ? recorded.details : { ...details, ...recorded.details },
  );
  return sum(keys.map((key) => textDistance(details[key], recorded.details[key])));
}
