// What a study is given, and what it reports. Studies neither read files nor draw.
import type { PointSet } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";

export const SIZES = ["quick", "paper"] as const;
export type Size = (typeof SIZES)[number];

export const DATA_SETS = ["abalone", "census", "corel", "forest", "zipcodes"] as const;
export type DataSetName = (typeof DATA_SETS)[number];

/** A file's numeric columns in its own order and units, and the rows that have a value in all of them. */
export interface DataSet {
  readonly columns: readonly string[];
  readonly points: PointSet;
}

export interface StudyContext {
  readonly size: Size;
  /** A stream of the run's seed. */
  random(stream: string): Random;
  /** Without the file it returns nothing, and the report says that `part` was skipped. */
  data(name: DataSetName, part: string): DataSet | undefined;
  progress(step: string): void;
}

export interface Axis {
  /** With its unit, as in "relative error, %". */
  readonly label: string;
  readonly isLog?: boolean;
}

export interface Series {
  readonly name: string;
  /** For each of the figure's `xs`. A gap is a case that the method cannot run. */
  readonly values: readonly (number | undefined)[];
}

/** One table and one plot. Numbers as `xs` give lines, and names give bars. */
export interface Figure {
  /** In kebab case, and unique in its study. It names the plot's file. */
  readonly id: string;
  readonly title: string;
  /** What it repeats, as in "figure 7". Left out where the paper has no such figure. */
  readonly source?: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly xs: readonly number[] | readonly string[];
  /** At most seven. */
  readonly series: readonly Series[];
}

export type Verdict = "holds" | "holds in part" | "does not hold";

/** A claim of the paper, judged by a rule from this run's figures. */
export interface Claim {
  /** In kebab case, and unique in its study. */
  readonly id: string;
  /** As in "section 4.1". */
  readonly source: string;
  readonly claim: string;
  /** The figures that the verdict rests on. */
  readonly measured: string;
  readonly verdict: Verdict;
}

export interface Findings {
  readonly figures: readonly Figure[];
  readonly claims: readonly Claim[];
  /** The set-up: sizes, the error measure, and each stand-in for data that cannot be had. */
  readonly notes: readonly string[];
}

export type Study = (context: StudyContext) => Findings | Promise<Findings>;

/** For a claim about several cases: all of them, at least half, or fewer. */
export function verdictOf(cases: readonly boolean[]): Verdict {
  const held = cases.filter(Boolean).length;
  return held === cases.length ? "holds" : 2 * held >= cases.length ? "holds in part" : "does not hold";
}

/** Three significant digits, for `measured`. */
export const rounded = (value: number): string => `${Number(value.toPrecision(3))}`;
