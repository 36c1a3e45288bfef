// Judging a distribution of rows by the cost that it predicts (Khachatryan, 7.3 and 7.5.2).
import { type Distribution, outcomesOf } from "./distribution.ts";
import { dot } from "./numbers.ts";

/** A plan's cost, given the rows of its input. */
export type CostFunction = (rows: number) => number;

/** A hash join of many passes (7.41). Held at 0 below one row, so that it is convex and never falls. */
export const nLogN: CostFunction = (rows) => (rows > 1 ? rows * Math.log2(rows) : 0);

/** E[v(X)], (7.4) and (7.43). */
export function expectedCost(distribution: Distribution, cost: CostFunction): number {
  const { values, probabilities } = outcomesOf(distribution);
  return dot(
    values.map((rows) => cost(rows)),
    probabilities,
  );
}

/** (7.17): |1 − E[v(X)] / v(c)|. It has no value where the true cost is 0. */
export function costError(distribution: Distribution, actual: number, cost = nLogN): number | undefined {
  const truth = cost(actual);
  return truth === 0 ? undefined : Math.abs(1 - expectedCost(distribution, cost) / truth);
}
