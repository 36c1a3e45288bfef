import type { SubQuery } from "../sql/sub-query.ts";

/** The rows after GROUP BY, after HAVING, and after DISTINCT. */
export type Stage = "groups" | "having" | "distinct";

/** Something whose rows can be estimated or counted. */
export type Quantity = SubQuery | Stage;

/**
 * All that the planner knows about row counts: a value in each of some equally likely scenarios. Position i
 * is the same scenario for every quantity, so an operator's inputs and output move together. A point
 * estimate and the exact counts are both models with one scenario.
 */
export interface RowModel {
  readonly scenarios: number;
  rows(quantity: Quantity): readonly number[];
}
