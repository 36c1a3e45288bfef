// Why an estimate is an interval.
import type { ErrorModel } from "../../catalog/calibration.ts";
import { dot } from "../../math/numbers.ts";
import { FEATURE_NAMES } from "../calibration/features.ts";

export interface Doubt {
  readonly source: "Sampling Noise" | "Calibration" | "Guess" | "Parameter" | "Changed Data" | "Input";
  readonly detail: string;
}

/** A source with less of the variance goes unmentioned. */
const LEAST_PART = 0.005;

const sourceOf = (feature: string): Doubt["source"] =>
  /noise/i.test(feature) ? "Sampling Noise" : feature === "guesses" ? "Guess" : "Calibration";

/** The parts of the variance that an error model predicts, largest first. */
export function predictedDoubts({ weights, counts }: ErrorModel, features: Float64Array): Doubt[] {
  const total = dot(features, weights);
  const details = {
    "Sampling Noise": "chance in which rows pass",
    Guess: "a default share may be far off",
    Calibration:
      counts > 0
        ? `the estimator's error, as fitted to ${counts} true count${counts === 1 ? "" : "s"}`
        : "the estimator's error, by a prior, since none was measured",
  };
  return Object.entries(details)
    .map(([source, detail]) => {
      const own = FEATURE_NAMES.map((name, k) => (sourceOf(name) === source ? weights[k] : 0));
      return { source: source as Doubt["source"], detail, part: dot(features, own) / total };
    })
    .filter(({ part }) => part >= LEAST_PART)
    .toSorted((a, b) => b.part - a.part)
    .map(({ source, detail, part }, i, all) => ({
      source,
      detail:
        all.length > 1
          ? `${detail} (${Math.round(100 * part)}%${i === 0 ? " of the variance" : ""})`
          : detail,
    }));
}

export const SUBQUERY_DOUBT: Doubt = {
  source: "Input",
  detail: "the doubt in the rows of a query that it reads",
};
