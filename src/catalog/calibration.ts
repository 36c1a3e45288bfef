// How far each estimator was seen to miss. docs/calibration.md describes the fields.
import * as v from "valibot";

/** The distribution of an estimate's error, log((count + 1) / (estimate + 1)). */
export interface ErrorModel {
  /** The counts that it was fitted to. */
  readonly counts: number;
  /** The error's variance for a unit of each feature of the estimate, in the features' order. */
  readonly weights: readonly number[];
  /** In standard deviations, how far 25%, 10%, 5% and 1% of the counts lie below the estimate, and above it. */
  readonly below: readonly number[];
  readonly above: readonly number[];
}

/** Where one is left out, a prior stands in. */
export interface ErrorModels {
  readonly scans?: ErrorModel;
  readonly joins?: ErrorModel;
}

/** A counted part of a query that was run. */
export interface Observation {
  /** A hash of its tables and conditions. */
  readonly key: number;
  readonly relations: number;
  readonly estimate: number;
  readonly actual: number;
  /** Below 1, since the parts of one query err together. */
  readonly weight: number;
  readonly features: readonly number[];
  /** Set if the count was impossible in the data that was analyzed. */
  readonly impossible?: true;
}

/** Its own error models are those of the probes. */
export interface Calibration extends ErrorModels {
  readonly estimator: string;
  /** Oldest first. */
  readonly observations?: readonly Observation[];
  /** The probes' models, refitted to the observations. `drift` is a variance that each relation adds. */
  readonly learnt?: ErrorModels & { readonly drift?: number };
}

const amount = v.pipe(v.number(), v.finite(), v.minValue(0));
const knots = v.pipe(
  v.array(amount),
  v.length(4),
  v.check((list) => list.every((knot, i) => i === 0 || list[i - 1] <= knot), "Invalid order: Expected ascending"),
);
const model = v.optional(v.strictObject({ counts: amount, weights: v.array(amount), below: knots, above: knots }));

export const CalibrationFormat = v.strictObject({
  estimator: v.string(),
  scans: model,
  joins: model,
  learnt: v.optional(v.strictObject({ scans: model, joins: model, drift: v.optional(amount) })),
  observations: v.optional(
    v.array(
      v.strictObject({
        key: amount,
        relations: v.pipe(amount, v.minValue(1)),
        estimate: amount,
        actual: amount,
        weight: amount,
        features: v.array(amount),
        impossible: v.optional(v.literal(true)),
      }),
    ),
  ),
});
