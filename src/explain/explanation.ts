// The shape of PostgreSQL's EXPLAIN (FORMAT JSON), so that plan viewers open it. docs/explain.md lists the
// fields that planlab adds.

export interface PlanNode {
  readonly "Node Type": string;
  readonly Strategy?: "Plain" | "Sorted" | "Hashed";
  readonly "Parent Relationship"?: "Outer" | "Inner" | "Member" | "Subquery" | "InitPlan" | "SubPlan";
  readonly "Subplan Name"?: string;
  readonly "Parallel Aware": false;
  readonly "Join Type"?: "Inner" | "Left" | "Right" | "Full" | "Semi" | "Anti" | "Right Semi" | "Right Anti";
  /** Of a SetOp: `Intersect` or `Except`, perhaps with `All`. */
  readonly Command?: string;
  readonly "Scan Direction"?: "Forward" | "Backward";
  readonly "Index Name"?: string;
  /** Set if the index is only a what-if. */
  readonly Hypothetical?: true;
  readonly "Relation Name"?: string;
  /** Left out for `public`. */
  readonly Schema?: string;
  readonly "CTE Name"?: string;
  readonly Alias?: string;
  /** At the point estimates. */
  readonly "Startup Cost": number;
  readonly "Total Cost": number;
  /** The median. Like the other row counts, it is for one loop. */
  readonly "Plan Rows": number;
  readonly "Plan Width": number;
  readonly "Rows P05": number;
  readonly "Rows P95": number;
  /** The rows in each of the equally likely scenarios, which are the same for all nodes. Only if asked for. */
  readonly "Row Scenarios"?: readonly number[];
  readonly "Expected Cost": number;
  /** The 5th and 95th percentiles of the total cost over the scenarios. A plan from elsewhere may lack them. */
  readonly "Cost P05"?: number;
  readonly "Cost P95"?: number;
  /** All that the node would put out, even if a LIMIT above it stops sooner. */
  readonly "Actual Rows"?: number;
  readonly "Actual Loops"?: number;
  readonly "Q-Error"?: number;
  /** Of an R-tree, for one loop. A scan by distance reads them only until the LIMIT is met. */
  readonly "Plan Leaves"?: number;
  readonly "Actual Leaves"?: number;
  readonly Disabled?: true;
  readonly "Inner Unique"?: boolean;
  readonly "Sort Key"?: readonly string[];
  readonly "Presorted Key"?: readonly string[];
  readonly "Cache Key"?: string;
  readonly Window?: string;
  readonly "Group Key"?: readonly string[];
  readonly "Index Cond"?: string;
  readonly "Order By"?: string;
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
  /** What it has no counterpart for. Hash and merge joins run as nested loops. */
  readonly "Not Pinned": readonly string[];
  /** Rows returned, if it finished. */
  readonly Rows?: number;
  /** In milliseconds, if it did not. */
  readonly "Stopped After"?: number;
}

export interface HintOutcome {
  /** As it was written. */
  readonly Hint: string;
  readonly Followed: boolean;
  readonly Reason?: string;
}

/** The estimate whose error, within its interval, would most make another plan cheaper. */
export interface HangsOn {
  /** `Parameter` is a table's filters, some of which read a parameter that has no value. */
  readonly Kind: "Filter" | "Join" | "Parameter";
  readonly Aliases: readonly string[];
  readonly Parameters?: readonly string[];
  readonly "Plan Rows": number;
  readonly "Rows P05": number;
  readonly "Rows P95": number;
  /** The other plan is cheaper from `Threshold Rows` to the end of the interval on this side. */
  readonly Direction: "More" | "Fewer";
  readonly "Threshold Rows": number;
  /** What the objective minimizes, at that end. */
  readonly "Chosen Cost": number;
  readonly "Other Cost": number;
  /** What would be chosen at that end. */
  readonly "Other Plan": PlanNode;
}

/** One statement, explained. */
export interface Explanation {
  readonly Plan: PlanNode;
  readonly "Query Text": string;
  readonly Estimator: string;
  readonly Distribution: string;
  readonly Objective: string;
  /** Left out for PostgreSQL's. Costs are then in microseconds. */
  readonly "Cost Model"?: "sqlite";
  /** Under `p95`, the plans that were compared. A better one may exist. */
  readonly Finalists?: number;
  readonly "Join Search": "exhaustive" | "greedy";
  /** The parameters that were given no value, for which the plan is a generic one. */
  readonly "Unbound Parameters"?: readonly string[];
  /** On the query itself, whatever its plan. */
  readonly Warnings?: readonly string[];
  readonly Hints?: readonly HintOutcome[];
  /** The other objective's plan, where it chooses differently. */
  readonly Alternative?: {
    readonly Objective: string;
    readonly Plan: PlanNode;
    readonly "True Cost"?: number;
  };
  /** Left out if every estimate is a point. */
  readonly Sensitivity?: {
    /** Those that have an interval, and how many of them the budget left open. */
    readonly Estimates: number;
    readonly Untried: number;
    readonly "Hangs On"?: HangsOn;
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
  /** Why the plan was not run. */
  readonly "Not Run"?: string;
  readonly Execution?: Execution;
  /** SQLite's, in milliseconds. */
  readonly "Execution Time"?: number;
}
