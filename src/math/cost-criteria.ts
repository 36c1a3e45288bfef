// Khachatryan's optimality criteria (7.5.3): conditions under which X predicts a query's cost at least as well
// as Y, found without computing either expected cost. A cost function here is convex and never falls.
import { type Distribution, outcomesOf } from "./distribution.ts";
import type { CostFunction } from "./expected-cost.ts";

/** Two distributions of one query's rows. */
export interface Rivals {
  readonly x: Distribution;
  readonly y: Distribution;
  /** c: the true rows. */
  readonly actual: number;
  /** N: the most rows that the query can have. */
  readonly most: number;
}

const ROUNDING = 1e-9;

/** a ≤ b, but for rounding. */
export const isAtMost = (a: number, b: number): boolean => a <= b + ROUNDING * Math.max(1, Math.abs(b));

/** Each value that either can take, largest first, with Y's probability of it less X's. */
function differences(x: Distribution, y: Distribution): [value: number, surplus: number][] {
  const surplus = new Map<number, number>();
  [x, y].map(outcomesOf).forEach(({ values, probabilities }, side) => {
    values.forEach((value, i) => {
      if (probabilities[i] > 0)
        surplus.set(value, (surplus.get(value) ?? 0) + (2 * side - 1) * probabilities[i]);
    });
  });
  return [...surplus].toSorted(([a], [b]) => b - a);
}

/** Definition 7.2 at the upper end, for discrete distributions: Y is the likelier to take the largest value. */
export function isHeavier(y: Distribution, x: Distribution): boolean {
  const [[, surplus]] = differences(x, y);
  return surplus > 1e-15;
}

/**
 * The increasing convex order: E[max(X − t, 0)] ≤ E[max(Y − t, 0)] for every t. Every cost function is a
 * constant plus a sum of such hinges, so this holds just when E[v(X)] ≤ E[v(Y)] for all of them. Lemma 7.5.2
 * concludes that from `isHeavier` and the means, which check only the two ends of the range of t.
 */
export function isNeverCostlier(x: Distribution, y: Distribution): boolean {
  const steps = differences(x, y);
  const slack = ROUNDING * Math.max(1, y.mean);
  // The gap between the two sides is linear in t between values, and its slope is the surplus above t.
  let gap = 0;
  let slope = 0;
  for (let i = 1; i < steps.length && gap >= -slack; i++) {
    slope += steps[i - 1][1];
    gap += slope * (steps[i - 1][0] - steps[i][0]);
  }
  return gap >= -slack;
}

/** The greatest E[v(X)] of any distribution on [0, most] with this mean: the chord of v. */
export const chordBound = (mean: number, most: number, cost: CostFunction): number =>
  most > 0 ? cost(0) + (mean / most) * (cost(most) - cost(0)) : cost(0);

/** Lemma 7.5.4's E[X] · N · v′(N). It bounds E[v(X)] if v(0) = 0 and N ≥ 1, but N times too loosely. */
export function slopeBound(mean: number, most: number, cost: CostFunction): number {
  const step = 1e-6;
  return (mean * (cost(most * (1 + step)) - cost(most))) / step;
}

/** Corollary 1 as printed. It can name the worse of the two, since lemma 7.5.2 is false. */
export const meetsPrintedCriterion1 = ({ x, y, actual }: Rivals): boolean =>
  isAtMost(actual, x.mean) && isAtMost(x.mean, y.mean) && isHeavier(y, x);

/** Corollary 1, corrected. X is then at least as good under every cost function. */
export const meetsCriterion1 = ({ x, y, actual }: Rivals): boolean =>
  isAtMost(actual, x.mean) && isNeverCostlier(x, y);

/** Lemma 7.5.5 as printed. Since v(E[Y]) ≤ N · v′(N) if v(0) = 0, it applies only where E[X] ≤ 1. */
export const meetsPrintedCriterion2 = ({ x, y, actual, most }: Rivals, cost: CostFunction): boolean =>
  isAtMost(actual, x.mean) && isAtMost(slopeBound(x.mean, most, cost), cost(y.mean));

/** Lemma 7.5.5 with the tightest bound that the means allow. X is then at least as good under `cost`. */
export const meetsCriterion2 = ({ x, y, actual, most }: Rivals, cost: CostFunction): boolean =>
  isAtMost(actual, x.mean) && isAtMost(chordBound(x.mean, most, cost), cost(y.mean));
