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

/** The weights are fitted so that this share of errors pass so many standard deviations. */
const [MISSED, REACH] = [0.1, 1.645];
/** What one count tells of the logarithm of its variance by passing that or not: its Fisher information. */
const INFORMATION = 0.15;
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

/** The error that an interval must allow for. Its ends are rounded, and it always reaches one row. */
export const missOf = ({ estimate, actual }: Counted): number =>
  actual <= 1 && estimate < actual ? 0 : logError(estimate, clamp(estimate, actual - 0.5, actual + 0.5));

/** An estimator's overflow on one query must not spoil the fit to all the others. */
export const isSound = ({ estimate, actual, features }: Counted): boolean =>
  [estimate, actual, ...features].every((x) => x >= 0 && x < 1e200);

/** The prior, if no count says anything of the error. */
export function fitErrors(all: readonly Counted[], prior: ErrorModel, trust: Trust): ErrorModel {
  const counts = all.filter((count) => isSound(count) && count.features.some((feature) => feature > 0));
  if (counts.length === 0) return prior;
  const { weights, measured } = fitWeights(counts, prior.weights, trust.deviation);
  // The scale goes into the weights that were measured, so that the others keep their meaning.
  const rough = fitShape(counts, weights, prior, trust.counts);
  const scale = clamp((rough.below[2] + rough.above[2]) / (prior.below[2] + prior.above[2]) || 1, 0.3, 30);
  const scaled = weights.map((weight, k) => rounded(weight * scale ** (2 * measured[k])));
  return { counts: counts.length, weights: scaled, ...fitShape(counts, scaled, prior, trust.counts) };
}

/**
 * Quantile regression of the errors' logarithms, by damped scoring steps on the weights' logarithms. It makes
 * intervals miss equally often whatever the features, and a wild miss counts no more than a near one.
 * `measured` is how much of each weight, from 0 to 1, comes from the counts and not from the prior.
 */
function fitWeights(counts: readonly Counted[], prior: readonly number[], deviation: number) {
  const weights = [...prior];
  const precision = 1 / deviation ** 2;
  const [slopes, loads] = [prior.map(() => 0), prior.map(() => 0)];
  const squares = counts.map((count) => (missOf(count) / REACH) ** 2);
  // An interval gains nothing by being narrower than a row.
  const floors = counts.map(({ estimate }) => 1 / 12 / (estimate + 1) ** 2);
  for (let round = 0; round < ROUNDS; round++) {
    slopes.fill(0);
    loads.fill(0);
    for (let i = 0; i < counts.length; i++) {
      const { features, weight } = counts[i];
      const variance = varianceOf(weights, features) || Number.MIN_VALUE;
      // Smoothly from 0 well inside the interval to 1 well outside.
      const outside = 1 - 1 / (1 + (squares[i] / variance) ** 4);
      const rate = (weight * Math.exp(-variance / LEVELLING)) / (variance + floors[i]);
      for (let k = 0; k < features.length; k++) {
        const share = rate * weights[k] * features[k];
        loads[k] += share * INFORMATION;
        slopes[k] += share * (outside - MISSED);
      }
    }
    for (let k = 0; k < weights.length; k++) {
      if (prior[k] === 0) continue;
      const slope = slopes[k] - precision * Math.log(weights[k] / prior[k]);
      weights[k] *= Math.exp(clamp(slope / (loads[k] + precision), -0.5, 0.5) * (1 - round / ROUNDS));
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
  const errors = counts.map((count) => missOf(count) / Math.sqrt(varianceOf(weights, count.features)) || 0);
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
    return knots.with(3, Math.min(knots[3], LONGEST_TAIL * knots[2])).map((knot) => rounded(knot, 3));
  };
  return { below: finished(below, above), above: finished(above, below) };
}
