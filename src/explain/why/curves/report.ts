// Competing plans' costs along one row count, as JSON. docs/why/rivals.md says what is held fixed.
import type { NamedEstimate, PlanDifference } from "../rivals/report.ts";

export interface CostCurve {
  /** As in the runners-up. `A` is the winner. */
  readonly Label: string;
  readonly Outline: string;
  readonly Differences: readonly PlanDifference[];
  /** One for each of `Rows`. */
  readonly Costs: readonly number[];
  readonly "Cost At Estimate": number;
  /** cost(E[rows]). */
  readonly "Cost At Mean": number;
  /** E[cost]: the mean of this curve over `Scenarios`. */
  readonly "Mean Cost": number;
  /** The plan's own, over scenarios in which the other estimates vary too. */
  readonly "Expected Cost": number;
  /** This curve at `Actual Rows`. It is no true cost, since the other counts are still estimates. */
  readonly "Cost At Actual"?: number;
}

/** One count varies. What holds its relations changes by the same factor, and all else is at the point estimates. */
export interface CostChart {
  /** Its place in `Estimates`. */
  readonly Estimate: number;
  /** Whole and rising. Every scenario is among them. */
  readonly Rows: readonly number[];
  /** Equally likely counts, rising, as costs take them: whole, and at least 1. */
  readonly Scenarios: readonly number[];
  /** E[rows]. */
  readonly "Mean Rows": number;
  /** Whether some curve's `Mean Cost` is over 1% from its `Expected Cost`. */
  readonly "Others Vary": boolean;
  readonly Curves: readonly CostCurve[];
}

export interface CostCurves {
  readonly Objective: string;
  /** Costs are in microseconds under `sqlite`. */
  readonly "Cost Model": "postgres" | "sqlite";
  /** Those that can be the x axis. */
  readonly Estimates: readonly NamedEstimate[];
  /** Left out if there is nothing to vary. */
  readonly Chart?: CostChart;
}
