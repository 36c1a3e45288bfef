import {
  meetsCriterion1,
  meetsCriterion2,
  meetsPrintedCriterion1,
  meetsPrintedCriterion2,
  type Rivals,
} from "../../../math/cost-criteria.ts";
import { type CostFunction, expectedCost } from "../../../math/expected-cost.ts";

export const CRITERION_NAMES = [
  "criterion 1",
  "criterion 1, corrected",
  "criterion 2",
  "criterion 2, corrected",
] as const;
export type CriterionName = (typeof CRITERION_NAMES)[number];

export const CRITERIA: Record<CriterionName, (rivals: Rivals, cost: CostFunction) => boolean> = {
  "criterion 1": meetsPrintedCriterion1,
  "criterion 1, corrected": meetsCriterion1,
  "criterion 2": meetsPrintedCriterion2,
  "criterion 2, corrected": meetsCriterion2,
};

/** Wider than the criteria's own allowance for rounding, which a cost function magnifies. */
const ROUNDING = 1e-7;

/** What the criteria conclude: |v(c) − E[v(X)]| ≤ |v(c) − E[v(Y)]|. */
export function isNoWorse({ x, y, actual }: Rivals, cost: CostFunction): boolean {
  const [ofX, ofY] = [x, y].map((rows) => expectedCost(rows, cost));
  return Math.abs(cost(actual) - ofX) <= Math.abs(cost(actual) - ofY) + ROUNDING * Math.max(1, ofY);
}
