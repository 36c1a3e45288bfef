import type { SynopsisOptions } from "../catalog/build.ts";
import { oneOf, wholeNumber } from "../errors.ts";
import { checkSeed, type EstimatorName, estimatorNames } from "../explain/options.ts";
import type { Token } from "../sql/tokens.ts";
import { type MethodName, methodNames } from "../synopses/registry.ts";
import {
  type Mapping,
  MAPPINGS,
  type Placement,
  PLACEMENTS,
  type Rectangles,
  RECTANGLES,
  type Start,
  STARTS,
  type Zone,
  ZONES,
} from "../synopses/synopsis.ts";
import { splitNames } from "./exclusion/names.ts";
import type { Excluding } from "./exclusion/resolve.ts";
import type { Reporter } from "./reporter.ts";
import { splitWorkload, type Workload } from "./workload.ts";

export interface AnalyzeOptions extends Reporter {
  /** The estimators to build for. Default `auto`. Column statistics are always built. */
  readonly synopses?: readonly EstimatorName[];
  /** Bytes for each method on each table. Default 32,768, but `auto` has `catalogSize` instead. */
  readonly budget?: number;
  /**
   * Bytes for the stored catalog, not counting synopses that are asked for by name. Default a tenth of the data
   * as CSV, from 150,000 to 8,000,000.
   */
  readonly catalogSize?: number;
  /** Default `rank`. `raw` gives the methods as published. */
  readonly mapping?: Mapping;
  /** The DCT's. Default `reciprocal`. */
  readonly zone?: Zone;
  /** The most buckets in a histogram, if fewer than the budget allows. */
  readonly buckets?: number;
  /** The clustering that gives STHoles its first buckets. Default `mineclus`. */
  readonly start?: Start;
  /** How STHoles makes a bucket of a cluster. Default `bounding`. */
  readonly rectangles?: Rectangles;
  /** Where point synthesis puts its points. Default `nearest-neighbour`. */
  readonly placement?: Placement;
  /** Rows sampled from each table. Default 100,000, but `auto` reads up to a million from a file. */
  readonly sampleRows?: number;
  /** Common values, and histogram buckets, for each column. Default 100. A server has its own. */
  readonly statisticsTarget?: number;
  readonly seed?: number;
  /** Statements whose joins `auto` should be built for, besides those that it finds itself. */
  readonly workload?: Workload;
  /**
   * Columns none of whose values may be in the catalog: `table.column`, `schema.table.column`, `table.*`, or a
   * bare name for that column in every table. A name that matches nothing is an error.
   */
  readonly excludeColumns?: readonly string[];
  /** For a schema without data: how many rows each table has. */
  readonly rows?: Readonly<Record<string, number>>;
  /** For each statement that is run on a server, in milliseconds. Default 30,000; 0 is no limit. */
  readonly timeout?: number;
}

/** `AnalyzeOptions`, checked and with their defaults. */
export interface BuildOptions extends SynopsisOptions, Excluding {
  /** Those that were asked for by name. */
  readonly methods: readonly MethodName[];
  readonly isAuto: boolean;
  readonly catalogSize: number | undefined;
  readonly isBudgetGiven: boolean;
  readonly isSampleGiven: boolean;
  readonly sampleRows: number;
  readonly target: number;
  readonly timeout: number;
  readonly workload: readonly (readonly Token[])[];
}

export const checkTimeout = (timeout = 30_000): number =>
  wholeNumber("the time limit in milliseconds", timeout, 0, 2 ** 31 - 1);

const ifGiven = <T extends string>(
  what: string,
  given: string | undefined,
  names: readonly T[],
): T | undefined => (given === undefined ? undefined : oneOf(what, given, names));

export function buildOptions(options: AnalyzeOptions): BuildOptions {
  const asked = (options.synopses ?? ["auto"]).map((name) => oneOf("estimator", name, estimatorNames()));
  return {
    methods: methodNames().filter((method) => asked.includes(method)),
    isAuto: asked.includes("auto"),
    catalogSize:
      options.catalogSize === undefined
        ? undefined
        : wholeNumber("the catalog's size in bytes", options.catalogSize, 1, 2 ** 28),
    isBudgetGiven: options.budget !== undefined,
    isSampleGiven: options.sampleRows !== undefined,
    seed: checkSeed(options.seed),
    budget: wholeNumber("the budget in bytes", options.budget ?? 32_768, 64, 2 ** 20),
    mapping: oneOf("mapping", options.mapping ?? "rank", MAPPINGS),
    zone: ifGiven("zone", options.zone, ZONES),
    start: ifGiven("start", options.start, STARTS),
    rectangles: ifGiven("kind of rectangles", options.rectangles, RECTANGLES),
    placement: ifGiven("placement", options.placement, PLACEMENTS),
    buckets:
      options.buckets === undefined ? undefined : wholeNumber("the bucket limit", options.buckets, 1, 10_000),
    sampleRows: wholeNumber("the sample size", options.sampleRows ?? 100_000, 100, 5_000_000),
    target: wholeNumber("the statistics target", options.statisticsTarget ?? 100, 1, 10_000),
    timeout: checkTimeout(options.timeout),
    workload: splitWorkload(options.workload),
    excludeColumns: splitNames(options.excludeColumns),
    onProgress: options.onProgress,
    onNote: options.onNote,
  };
}
