// What a benchmark finds, in the shape of its JSON. A figure that was not measured is left out.
import type { RowEstimate } from "../../cardinality/summary.ts";
import type { Timing, TimingSummary } from "../../engines/sqlite/timing-summary.ts";

/** One way to plan. Runs that only estimate have no objective or settings. */
export interface Configuration {
  /** The estimator, and whatever else sets it apart from the others of the run. */
  readonly name: string;
  readonly estimator: string;
  readonly distribution: string;
  readonly objective?: string;
  readonly settings?: Readonly<Record<string, string>>;
}

/** One query under one configuration. */
export interface Result extends Partial<RowEstimate> {
  readonly configuration: string;
  readonly qError?: number;
  /** Khachatryan's (7.17), under n log n. A query of fewer than two rows has none. */
  readonly costError?: number;
  readonly plan?: string;
  readonly planningMs?: number;
  readonly trueCost?: number;
  readonly optimalCost?: number;
  readonly regret?: number;
  readonly timing?: Timing;
  /** Why a figure is missing. */
  readonly error?: string;
}

/** One statement, at one set of values for its parameters. */
export interface QueryReport {
  readonly place: string;
  readonly sql: string;
  readonly parameters?: Readonly<Record<string, string | null>>;
  readonly actual?: number;
  /** Why it has no results. */
  readonly error?: string;
  /** In the order of the configurations. */
  readonly results: readonly Result[];
}

export interface Spread {
  /** The queries that have the figure. */
  readonly count: number;
  readonly mean: number;
  readonly p50: number;
  readonly p90: number;
  readonly p95: number;
  readonly p99: number;
  readonly max: number;
}

export interface Summary extends Configuration {
  readonly qError?: Spread;
  readonly coverage?: number;
  /** The median of p95 / p05. */
  readonly width?: number;
  readonly costError?: Spread;
  readonly regret?: Spread;
  readonly planningMs?: Spread;
  readonly timing?: TimingSummary;
  /** The queries that lack a figure that was asked for. */
  readonly incomplete: number;
}

export interface EstimatorReport {
  readonly estimator: string;
  /** Of its synopses, before base64. Column statistics, which all estimators share, are not in it. */
  readonly bytes?: number;
  /** Of a whole `analyze` for it alone. Unknown for synopses that were given. */
  readonly buildMs?: number;
}

/** Two configurations that differ only in their objective, over the queries where both have a true cost. */
export interface Comparison {
  readonly configuration: string;
  readonly against: string;
  readonly queries: number;
  /** Where the plans differ. Of these, `configuration` is cheaper in `wins` and dearer in `losses`. */
  readonly differ: number;
  readonly wins: number;
  readonly losses: number;
  /** The geometric mean of its true cost over the other's, where the plans differ. */
  readonly costRatio?: number;
}

export interface Report {
  readonly workload: {
    readonly queries: number;
    /** Those with no results at all. */
    readonly failed: number;
    readonly generic: boolean;
    readonly costModel: string;
  };
  readonly estimators: readonly EstimatorReport[];
  readonly configurations: readonly Summary[];
  readonly comparisons: readonly Comparison[];
  readonly queries: readonly QueryReport[];
}
