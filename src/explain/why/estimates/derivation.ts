// How one row count was estimated, as plain data.

export interface DerivationStep {
  /** What it is about: a condition, a synopsis, or "Rows". Steps on one subject follow each other. */
  readonly Label: string;
  /** In words. */
  readonly Formula: string;
  /** The formula with its numbers filled in. A figure that was looked up or counted is just that number. */
  readonly Numbers: string;
  readonly Value: number;
  readonly Note?: string;
}

export interface IntervalSource {
  readonly Source: "Sampling Noise" | "Calibration" | "Guess" | "Parameter" | "Changed Data" | "Input";
  readonly Detail: string;
}

export interface EstimateDerivation {
  /** A `Search` is for each row of a nested loop's outer side. An `Index` is one bitmap's entries. */
  readonly Kind:
    "Table" | "Search" | "Index" | "Join" | "Unique" | "Append" | "Groups" | "Distinct" | "Limit" | "Result";
  readonly Aliases: readonly string[];
  readonly Title: string;
  /** "Main query", or as the plan names it: "SubPlan 1", "CTE recent", "Subquery s". */
  readonly Block: string;
  readonly "Plan Rows": number;
  readonly "Rows P05": number;
  readonly "Rows P95": number;
  readonly "Actual Rows"?: number;
  readonly "Q-Error"?: number;
  /** The last one's value is `Plan Rows`. */
  readonly Steps: readonly DerivationStep[];
  /** The last step of PostgreSQL's rules for the same rows, where another estimator gave them. */
  readonly Independence?: DerivationStep;
  /** Empty where the interval is a point. */
  readonly "Interval Sources": readonly IntervalSource[];
}
