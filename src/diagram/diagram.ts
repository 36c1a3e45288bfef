// A plan diagram as plain data. docs/diagram.md lists the fields. Every grid is indexed [y][x], from the origin.
import type { PlanNode } from "../explain/explanation.ts";
import type { Objective, PlanOptions } from "../explain/options.ts";

export const SPACINGS = ["uniform", "exponential"] as const;
export type Spacing = (typeof SPACINGS)[number];

export interface DiagramOptions extends Omit<PlanOptions, "objective"> {
  /** One map for each. Default `point` and `expected`. */
  readonly objectives?: readonly Objective[];
  /** Columns to vary, besides the predicates that the statement marks. */
  readonly vary?: readonly string[];
  /** Cells along each axis. Default 20. */
  readonly resolution?: number;
  /** Default `uniform`. */
  readonly spacing?: Spacing;
}

export type Grid<T> = readonly (readonly T[])[];

export interface DiagramAxis {
  /** As `o.total`. */
  readonly Column: string;
  readonly Operator: "<" | "<=" | ">" | ">=";
  /** Its name in the query's text. */
  readonly Parameter: string;
  /** For each step, the constant, as `--param` takes it. */
  readonly Values: readonly string[];
  /** For each step, the share of the table that passes, by the column's statistics. */
  readonly Selectivities: readonly number[];
  /** Where the column keeps the steps from being as the spacing asks. */
  readonly Notes: readonly string[];
}

export interface DiagramPlan {
  /** From 1, in order of area. */
  readonly Number: number;
  readonly Outline: string;
  /** The cell, as [x, y], whose constants and figures `Plan` has. */
  readonly Cell: readonly [number, number];
  readonly Plan: PlanNode;
}

export interface DiagramMap {
  /** `optimal` is the best plan at the exact counts. */
  readonly Objective: Objective | "optimal";
  /** Each cell's plan, by its number. */
  readonly Plans: Grid<number>;
  /** What the objective minimizes. For `optimal`, the true cost. */
  readonly Costs: Grid<number>;
  /** Each plan's share of the cells, in the order of the diagram's plans. */
  readonly Shares: readonly number[];
  /** Against the first objective: its plan's cost under this one, over `Costs`. Null where the plans are the same. */
  readonly "Cost Ratios"?: Grid<number | null>;
  readonly "Differing Share"?: number;
  readonly "True Costs"?: Grid<number>;
  readonly Regrets?: Grid<number>;
  readonly "Mean Regret"?: number;
  readonly "Worst Regret"?: number;
  readonly "Worst Cell"?: readonly [number, number];
}

export interface Diagram {
  /** With a parameter for each axis. */
  readonly "Query Text": string;
  readonly Estimator: string;
  readonly Distribution: string;
  readonly "Cost Model"?: "sqlite";
  readonly Spacing: Spacing;
  readonly Resolution: number;
  /** x, then y. */
  readonly Axes: readonly [DiagramAxis, DiagramAxis];
  readonly Plans: readonly DiagramPlan[];
  readonly Maps: readonly DiagramMap[];
  /** Of all the cells, with any counting, in milliseconds. Only the command has a clock. */
  readonly "Planning Time"?: number;
}
