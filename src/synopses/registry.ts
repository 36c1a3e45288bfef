import { PlanlabError } from "../errors.ts";
import { equiDepth, equiWidth } from "./baselines/one-column.ts";
import { sample } from "./baselines/sample.ts";
import { dct } from "./dct/dct.ts";
import { minskew } from "./minskew/minskew.ts";
import { type EstimatorPlugin, methodOfPlugin, pluginFault } from "./plugin.ts";
import { power } from "./power/power.ts";
import { secPlus } from "./sec-plus/sec-plus.ts";
import { sec } from "./sec/sec.ts";
import { stholes } from "./stholes/stholes.ts";
import type { SynopsisMethod } from "./synopsis.ts";
import { synthesis } from "./synthesis/synthesis.ts";

/** In order of preference: `auto` uses the first that a catalog holds. */
export const METHOD_NAMES = [
  "sec+",
  "dct",
  "stholes",
  "sec",
  "power",
  "synthesis",
  "sample",
  "minskew",
  "equi-width",
  "equi-depth",
] as const;
type BuiltInName = (typeof METHOD_NAMES)[number];

/** Any other is a plugin's. */
export type MethodName = BuiltInName | (string & {});

const BUILT_IN: Readonly<Record<BuiltInName, SynopsisMethod>> = {
  "sec+": secPlus,
  dct,
  stholes,
  sec,
  power,
  synthesis,
  sample,
  minskew,
  "equi-width": equiWidth,
  "equi-depth": equiDepth,
};

/** What `--estimator` takes besides the methods. */
const RESERVED = ["auto", "postgres", "true", "all"];

const methods = new Map<MethodName, SynopsisMethod>(Object.entries(BUILT_IN));
const plugins = new Map<MethodName, string | undefined>();

/** The built-in methods, and then the plugins that were added. */
export const methodNames = (): MethodName[] => [...methods.keys()];

export const pluginNames = (): MethodName[] => [...plugins.keys()];

export const pluginVersion = (name: MethodName): string | undefined => plugins.get(name);

/** A catalog may hold the synopses of a plugin that was not added. */
export const isKnownMethod = (name: MethodName): boolean => methods.has(name);

export function methodNamed(name: MethodName): SynopsisMethod {
  const method = methods.get(name);
  if (method) return method;
  throw new PlanlabError(`the estimator ${name} is a plugin's`, "Name its file with --plugin.");
}

/** `source` names it in messages. `digest` stands in for a version that it does not declare. */
export function addPlugin(given: unknown, source: string, digest?: string): void {
  const fault = pluginFault(given);
  if (fault) throw new PlanlabError(`${source} is not an estimator: ${fault}`);
  const plugin = given as EstimatorPlugin;
  if (RESERVED.includes(plugin.name) || methods.has(plugin.name))
    throw new PlanlabError(`${source} has the name ${plugin.name}, which is taken`, "Give it another.");
  methods.set(plugin.name, methodOfPlugin(plugin));
  plugins.set(plugin.name, plugin.version ?? digest);
}
