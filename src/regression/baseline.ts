// What is kept of one query's plan, and of all that the plan was made from. docs/baselines.md has the format.
import type { RecordedNode } from "../explain/recorded-plan.ts";

export const ENGINES = ["planlab", "sqlite", "postgres"] as const;
export type EngineName = (typeof ENGINES)[number];

export interface RecordedCost {
  /** Only costs of one unit compare: `page reads` are PostgreSQL's, `microseconds` the SQLite model's. */
  readonly unit: string;
  readonly mean: number;
  /** At 5%, 15%, … 95%. Empty if the cost is the same in every scenario. */
  readonly deciles: readonly number[];
}

export interface RecordedTable {
  /** `schema.name`, or the bare name in `public`. */
  readonly name: string;
  readonly rows: number;
  readonly pages: number;
  /** A digest, which changes when its statistics do. */
  readonly statistics: string;
  /** Each one's definition, by its name. */
  readonly indexes: Readonly<Record<string, string>>;
  /** Of those whose size is known. */
  readonly indexPages?: Readonly<Record<string, number>>;
  /** Those that are no index: foreign keys, and NOT NULL. */
  readonly constraints: readonly string[];
}

/** The rows of one relation under its filters, or of a join. They are in all, and not for one loop. */
export interface RecordedEstimate {
  /** Sorted. */
  readonly aliases: readonly string[];
  readonly rows: number;
  /** The 90% interval, where there is one. */
  readonly interval?: readonly [number, number];
}

/** What an engine made of a query. Nothing in it may depend on the machine, the path or the clock. */
export interface PlanRecord {
  readonly engine: EngineName;
  /** Of planlab, and for another engine of that too: `{ planlab: "0.1.0", PostgreSQL: "15.8" }`. */
  readonly versions: Readonly<Record<string, string>>;
  /** `estimator`, `distribution`, `objective`, `cost-model` and `seed`, as their flags take them. */
  readonly options: Readonly<Record<string, string>>;
  /** Those that differ from the defaults, as `SET` takes them. */
  readonly settings: Readonly<Record<string, string>>;
  readonly tables: readonly RecordedTable[];
  /** A digest of each view that is read, by its name. */
  readonly views: Readonly<Record<string, string>>;
  readonly estimates: readonly RecordedEstimate[];
  readonly cost: RecordedCost;
  readonly plan: RecordedNode;
}

export interface Baseline extends PlanRecord {
  readonly sql: string;
  /** Sample values, by the parameters' names without `$` or `:`. */
  readonly parameters: Readonly<Record<string, string | null>>;
}
