// The shape of PostgreSQL's EXPLAIN (FORMAT JSON), so that plan viewers open it. docs/explain.md lists the
// fields that planlab adds.

export interface PlanNode {
  readonly "Node Type": string;
  readonly Strategy?: "Plain" | "Sorted" | "Hashed";
  readonly "Parent Relationship"?: "Outer" | "Inner";
  readonly "Parallel Aware": false;
  readonly "Join Type"?: "Inner";
  readonly "Scan Direction"?: "Forward" | "Backward";
  readonly "Index Name"?: string;
  readonly "Relation Name"?: string;
  readonly Alias?: string;
  /** At the point estimates. */
  readonly "Startup Cost": number;
  readonly "Total Cost": number;
  /** The median. Like the other row counts, it is for one loop. */
  readonly "Plan Rows": number;
  readonly "Plan Width": number;
  readonly "Rows P05": number;
  readonly "Rows P95": number;
  readonly "Expected Cost": number;
  /** All that the node would put out, even if a LIMIT above it stops sooner. */
  readonly "Actual Rows"?: number;
  readonly "Actual Loops"?: number;
  readonly "Q-Error"?: number;
  readonly Disabled?: true;
  readonly "Inner Unique"?: boolean;
  readonly "Sort Key"?: readonly string[];
  readonly "Group Key"?: readonly string[];
  readonly "Index Cond"?: string;
  readonly "Recheck Cond"?: string;
  readonly "Hash Cond"?: string;
  readonly "Merge Cond"?: string;
  readonly "Join Filter"?: string;
  readonly "One-Time Filter"?: string;
  readonly Filter?: string;
  readonly "Hash Batches"?: number;
  readonly Plans?: readonly PlanNode[];
}

/** The chosen plan, run in SQLite. */
export interface Execution {
  readonly Engine: "SQLite";
  readonly SQL: string;
  /** What SQLite was held to. */
  readonly Pinned: readonly string[];
  /** The joins that it has no counterpart for, and ran as nested loops. */
  readonly "Not Pinned": readonly string[];
  /** Rows returned, if it finished. */
  readonly Rows?: number;
  /** In milliseconds, if it did not. */
  readonly "Stopped After"?: number;
}

/** One statement, explained. */
export interface Explanation {
  readonly Plan: PlanNode;
  readonly "Query Text": string;
  readonly Estimator: string;
  readonly Distribution: string;
  readonly Objective: string;
  readonly "Join Search": "exhaustive" | "greedy";
  /** The other objective's plan, where it chooses differently. */
  readonly Alternative?: {
    readonly Objective: string;
    readonly Plan: PlanNode;
    readonly "True Cost"?: number;
  };
  /** In milliseconds, without parsing. */
  readonly "Planning Time": number;
  /** The chosen plan's cost at the exact row counts. */
  readonly "True Cost"?: number;
  /** The least cost of any plan at those counts. */
  readonly "Optimal Cost"?: number;
  readonly Regret?: number;
  /** Why a true figure is missing. */
  readonly "Not Counted"?: string;
  readonly Execution?: Execution;
  /** SQLite's, in milliseconds. */
  readonly "Execution Time"?: number;
}
