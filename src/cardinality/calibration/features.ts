// What predicts an estimate's error. Its variance grows with a weighted sum of these, and none is negative.
import type { ErrorModel, ErrorModels } from "../../catalog/calibration.ts";
import { dot } from "../../math/numbers.ts";
import type { Evidence } from "../evidence.ts";

/**
 * Each feature's weight before any is measured: for `auto`, then for another estimator's scans and its joins.
 * Catalogs store weights in this order, so a new feature goes last.
 */
const FEATURES = {
  noiseOfMany: [1, 8, 20],
  rootNoise: [0.01, 0.01, 0.03],
  softness: [0.005, 0.0001, 0.001],
  rootSoftness: [0.0001, 0.0001, 0.001],
  squaredSoftness: [0.005, 0.0001, 0.001],
  smallness: [0.1, 0.2, 1],
  rootSmallness: [0.03, 0.01, 0.3],
  inexactness: [0.0001, 0.00001, 0.0001],
  columns: [0.002, 0.002, 0.03],
  depth: [0.002, 0.03, 0.02],
  inputs: [0.5, 1, 1],
  joins: [0.005, 0.001, 0.001],
  fanOuts: [0.02, 1, 1],
  filteredInputs: [0.01, 0.02, 0.02],
  unheldFilters: [0.3, 0.3, 0.3],
  unheldJoins: [0.7, 0.7, 0.7],
  guesses: [2.25, 2.25, 2.25],
  noiseOfSome: [1, 5, 10],
  noiseOfFew: [1, 1, 3],
  unheldFanOuts: [2, 0.7, 0.7],
} as const;

export const FEATURE_NAMES = Object.keys(FEATURES) as (keyof typeof FEATURES)[];

/** A join counts its relations' fallbacks itself, so its `inputs` leave them out. */
export const withoutFallbacks = (weights: readonly number[]): number[] =>
  weights.map((weight, k) => (["unheldFilters", "guesses"].includes(FEATURE_NAMES[k]) ? 0 : weight));

/** What the query itself says of some relations. */
export interface Outline {
  relations: number;
  /** Relations with a filter. */
  filtered: number;
  /** Filtered columns, past the first of each relation. */
  columns: number;
  /** The logarithm of the factor by which filters cut the rows. One column alone counts only in a join. */
  depth: number;
  /** The variance that the relations have by themselves. */
  inputs: number;
  /** Joins of tables that no unique key keeps from multiplying rows. */
  fanOuts: number;
  /** Conditions whose share is a default. */
  guesses: number;
}

export const isExact = ({ noise, softness, unheldFilters, unheldJoins }: Evidence): boolean =>
  noise + softness + unheldFilters + unheldJoins === 0;

/** Rows often come in clumps, which noise does not show alike at every size. These divide few, some and many. */
const [FEW, MANY] = [3, 50];

/** Writes the features of an estimate of `rows`, in their order. All are 0 for an exact count. */
export function writeFeatures(into: Float64Array, rows: number, evidence: Evidence, outline: Outline): void {
  const { softness, unheldFilters, unheldJoins } = evidence;
  const size = rows + 1;
  // An estimate of 0 has no relative variance to speak of.
  const noise = Math.log1p(Math.min(1e6, evidence.noise * (rows / size) ** 2 || 0));
  // How much of the count is modelled and not known. Poisson noise means all of it.
  const modelled = Math.min(1, softness + unheldFilters + unheldJoins + noise * size);
  const [pastFew, pastSome] = [1 - 1 / (1 + (rows / FEW) ** 2), 1 - 1 / (1 + (rows / MANY) ** 2)];
  into[0] = noise * pastSome;
  into[1] = Math.sqrt(noise);
  into[2] = softness;
  into[3] = Math.sqrt(softness);
  into[4] = softness * softness;
  into[5] = modelled / size;
  into[6] = modelled / Math.sqrt(size);
  into[7] = isExact(evidence) ? 0 : outline.relations;
  into[8] = modelled * outline.columns;
  into[9] = modelled * outline.depth;
  into[10] = isExact(evidence) ? 0 : outline.inputs;
  into[11] = modelled * (outline.relations - 1);
  into[12] = modelled * outline.fanOuts;
  into[13] = modelled * outline.filtered * Math.sign(outline.relations - 1);
  into[14] = unheldFilters;
  const unheldFanOuts = Math.min(unheldJoins, outline.fanOuts);
  into[15] = unheldJoins - unheldFanOuts;
  into[16] = Math.min(outline.guesses, unheldFilters + unheldJoins);
  into[17] = noise * (pastFew - pastSome);
  into[18] = noise * (1 - pastFew);
  into[19] = unheldFanOuts;
}

/** Small variances add up. Past this one they grow ever more slowly, as the errors of long joins do. */
export const LEVELLING = 10;

export const varianceOf = (weights: readonly number[], features: ArrayLike<number>): number =>
  LEVELLING * Math.log1p(dot(features, weights) / LEVELLING);

/** A t distribution's, with the 90% interval of the standard normal. */
const HEAVY_TAILS = [0.57, 1.18, 1.645, 2.6];
const NORMAL_TAILS = [0.674, 1.282, 1.645, 2.326];

const PRIORS = [0, 1, 2].map((column): ErrorModel => ({
  counts: 0,
  weights: Object.values(FEATURES).map((weights) => weights[column]),
  below: HEAVY_TAILS,
  above: HEAVY_TAILS,
}));

/** A stored model with the prior's weight for any feature that it lacks, or the prior itself. */
export function modelOrPrior(estimator: string, kind: keyof ErrorModels, models?: ErrorModels): ErrorModel {
  const stored = models?.[kind];
  const prior = PRIORS[estimator === "auto" ? 0 : kind === "scans" ? 1 : 2];
  if (!stored || stored.weights.length === prior.weights.length) return stored ?? prior;
  return { ...stored, weights: prior.weights.map((weight, k) => stored.weights[k] ?? weight) };
}

/** No model error: the estimator's own noise, and the doubt in a default. */
export const NOISE_ALONE: ErrorModel = {
  counts: 0,
  weights: FEATURE_NAMES.map((name) =>
    name.startsWith("noise") || name === "guesses" ? FEATURES[name][0] : 0,
  ),
  below: NORMAL_TAILS,
  above: NORMAL_TAILS,
};
