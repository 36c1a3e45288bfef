import { dct } from "./dct/dct.ts";
import { secPlus } from "./sec-plus/sec-plus.ts";
import { stholes } from "./stholes/stholes.ts";
import type { SynopsisMethod } from "./synopsis.ts";

/** In order of preference: `auto` uses the first that a catalog holds. */
export const METHOD_NAMES = ["sec+", "dct", "stholes"] as const;
export type MethodName = (typeof METHOD_NAMES)[number];

export const METHODS: Readonly<Record<MethodName, SynopsisMethod>> = { "sec+": secPlus, dct, stholes };
