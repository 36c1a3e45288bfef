// Fits an error model to counts: first what predicts an error's size, then the errors' shape.
import type { ErrorModel, Observation } from "../../catalog/calibration.ts";
import { bisect, clamp, sum } from "../../math/numbers.ts";
import { TAILS } from "./error-shape.ts";
import { LEVELLING, varianceOf } from "./features.ts";

export type Counted = Pick<Observation, "estimate" | "actual" | "weight" | "features">;

/** How firmly the prior is held. */
export interface Trust {
  /** The standard deviation of a weight's logarithm. */
  readonly deviation: number;
  /** The counts that its shape is worth. */
  readonly counts: number;
}

/** Of the t distribution whose likelihood is used, so that a few wild misses do not set every width. */
const DEGREES = 4;
/** Its squared scale, when its 90% interval is the standard normal's. */
const SQUARED_SCALE = (1.645 / 2.132) ** 2;
const ROUNDS = 100;

/**
 * The share of each tail that the counts may fill. The rest is left for queries unlike them: a 90% interval
 * is made to hold 94% of the probes.
 */
const MARGIN = 0.6;
/** An estimator that errs one way on these counts may err the other way on others. */
const LEAST_BALANCE = 0.6;
/** The last knot over the one before it, at most, since only a few counts bear on it. */
const LONGEST_TAIL = 2;

/** Knots are found to a hundredth of a standard deviation, up to 50. */
const [KNOT_STEP, KNOT_STEPS] = [0.01, 5000];

export const rounded = (x: number, digits = 2): number => Number(x.toPrecision(digits));

export const logError = (estimate: number, actual: number): number => Math.log((actual + 1) / (estimate + 1));

/** The prior, if no count says anything of the error. */
export function fitErrors(all: readonly Counted[], prior: ErrorModel, trust: Trust): ErrorModel {
  const counts = all.filter(({ features }) => features.some((feature) => feature > 0));
  if (counts.length === 0) return prior;
  const { weights, measured } = fitWeights(counts, prior.weights, trust.deviation);
  // The scale goes into the weights that were measured, so that the others keep their meaning.
  const rough = fitShape(counts, weights, prior, trust.counts);
  const scale = (rough.below[2] + rough.above[2]) / (prior.below[2] + prior.above[2]);
  const scaled = weights.map((weight, k) => rounded(weight * scale ** (2 * measured[k])));
  return { counts: counts.length, weights: scaled, ...fitShape(counts, scaled, prior, trust.counts) };
}

/**
 * The most probable weights, by damped scoring steps on their logarithms. `measured` is how much of each, from
 * 0 to 1, comes from the counts and not from the prior.
 */
function fitWeights(counts: readonly Counted[], prior: readonly number[], deviation: number) {
  const weights = [...prior];
  const precision = 1 / deviation ** 2;
  const [slopes, loads] = [prior.map(() => 0), prior.map(() => 0)];
  // Counts are whole numbers. Without their rounding, a few exact hits would have no end of likelihood.
  const floors = counts.map(({ estimate }) => 1 / 12 / (estimate + 1) ** 2 + 1e-7);
  const squares = counts.map(({ estimate, actual }, i) => logError(estimate, actual) ** 2 + floors[i]);
  for (let round = 0; round < ROUNDS; round++) {
    slopes.fill(0);
    loads.fill(0);
    for (let i = 0; i < counts.length; i++) {
      const { features, weight } = counts[i];
      const predicted = varianceOf(weights, features);
      const variance = SQUARED_SCALE * predicted + floors[i];
      const rate = (weight * SQUARED_SCALE * Math.exp(-predicted / LEVELLING)) / variance / 2;
      const surprise = ((DEGREES + 1) * squares[i]) / (DEGREES * variance + squares[i]) - 1;
      for (let k = 0; k < features.length; k++) {
        const load = rate * weights[k] * features[k];
        loads[k] += load;
        slopes[k] += load * surprise;
      }
    }
    for (let k = 0; k < weights.length; k++) {
      if (prior[k] === 0) continue;
      const slope = slopes[k] - precision * Math.log(weights[k] / prior[k]);
      weights[k] *= Math.exp(clamp((1.5 * slope) / (loads[k] + precision), -1, 1));
    }
  }
  return { weights, measured: loads.map((load) => load / (load + precision)) };
}

/** The share of errors beyond `error`, for a side with these knots. Its logarithm is linear between them. */
function tailBeyond(knots: readonly number[], error: number): number {
  const [places, tails] = [
    [0, ...knots],
    [0.5, ...TAILS],
  ];
  const next = bisect(knots.length - 1, (i) => knots[i] > error) + 1;
  const part = (error - places[next - 1]) / Math.max(1e-9, places[next] - places[next - 1]);
  return tails[next - 1] * (tails[next] / tails[next - 1]) ** part;
}

/** Quantiles of the standardised errors, pooled with the prior's as if that were `priorCounts` more of them. */
function fitShape(
  counts: readonly Counted[],
  weights: readonly number[],
  prior: ErrorModel,
  priorCounts: number,
) {
  const total = sum(counts.map(({ weight }) => weight)) + priorCounts;
  const errors = counts.map(({ estimate, actual, features }) => {
    // An interval's ends are rounded, so it need only come within half a row.
    const nearest = clamp(estimate, actual - 0.5, actual + 0.5);
    return logError(estimate, nearest) / Math.sqrt(varianceOf(weights, features)) || 0;
  });
  const sideOf = (sign: number, known: readonly number[]) => {
    const beyond = (knot: number) =>
      sum(counts.map(({ weight }, i) => (sign * errors[i] > knot ? weight : 0))) +
      priorCounts * MARGIN * tailBeyond(known, knot);
    return TAILS.map(
      (tail) => KNOT_STEP * bisect(KNOT_STEPS, (i) => beyond(i * KNOT_STEP) <= MARGIN * tail * total),
    );
  };
  const [below, above] = [sideOf(-1, prior.below), sideOf(1, prior.above)];
  const finished = (own: readonly number[], other: readonly number[]) => {
    const knots = own.map((knot, i) => Math.max(knot, LEAST_BALANCE * other[i]));
    return knots.with(-1, Math.min(knots[3], LONGEST_TAIL * knots[2])).map((knot) => rounded(knot, 3));
  };
  return { below: finished(below, above), above: finished(above, below) };
}
