// Recalibration from queries that were run. The probes' models stay as the prior, and the record of
// observations is fitted afresh each time, so nothing is counted twice.
import { castDraft, produce } from "immer";
import type { Calibration, ErrorModels, Observation } from "../../catalog/calibration.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import { sum } from "../../math/numbers.ts";
import { estimatorsOf, nameOf } from "../models.ts";
import { fitErrors, logError, rounded, type Trust } from "./error-fit.ts";
import { FEATURE_NAMES, modelOrPrior } from "./features.ts";
import { observationsOf, type Run } from "./observations.ts";

/** For each estimator. The oldest are forgotten. */
export const MOST_OBSERVATIONS = 200;

const TRUST: Trust = { deviation: 1, counts: 40 };

export const kindOf = ({ relations }: Observation): keyof ErrorModels => (relations > 1 ? "joins" : "scans");

export const isAmong = (observations: readonly Observation[], { key, actual }: Observation): boolean =>
  observations.some((other) => other.key === key && other.actual === actual);

/** The same catalog if it had seen every count, with the same result. */
export function recalibrate(catalog: Catalog, run: Run): Catalog {
  return produce(catalog, (draft) => {
    for (const estimator of estimatorsOf(catalog)) {
      const name = nameOf(estimator);
      const known = catalog.calibrations?.find((one) => one.estimator === name) ?? { estimator: name };
      const { observations: old = [] } = known;
      const { weights } = modelOrPrior(name, "scans", known);
      const fresh = observationsOf(run, estimator, weights, catalog.seed).filter((one) => !isAmong(old, one));
      if (fresh.length === 0) continue;
      const kept = old.filter(({ key }) => !fresh.some((one) => one.key === key));
      const learnt = castDraft(refitted(known, [...kept, ...fresh].slice(-MOST_OBSERVATIONS)));
      const position = catalog.calibrations?.indexOf(known) ?? -1;
      draft.calibrations ??= [];
      draft.calibrations[position < 0 ? draft.calibrations.length : position] = learnt;
    }
  });
}

function refitted(calibration: Calibration, observations: readonly Observation[]): Calibration {
  const fit = (kind: keyof ErrorModels): ErrorModels => {
    const prior = modelOrPrior(calibration.estimator, kind, calibration);
    const counts = observations
      .filter((one) => kindOf(one) === kind)
      .map((one) => ({ ...one, features: one.features.slice(0, FEATURE_NAMES.length) }));
    const model = fitErrors(counts, prior, TRUST);
    return model === prior ? {} : { [kind]: model };
  };
  const drift = driftOf(observations);
  return {
    ...calibration,
    learnt: { ...fit("scans"), ...fit("joins"), ...(drift > 0 && { drift }) },
    observations,
  };
}

/** The variance for each relation at which intervals would hold 95% of the counts that were thought certain. */
function driftOf(observations: readonly Observation[]): number {
  if (!observations.some(({ impossible }) => impossible)) return 0;
  const misses = observations
    .filter(({ impossible, features }) => impossible ?? features.length === 0)
    .map(({ estimate, actual, relations, weight, impossible }) => ({
      square: impossible ? logError(estimate, actual) ** 2 / relations : 0,
      weight,
    }))
    .toSorted((a, b) => b.square - a.square);
  let left = 0.05 * sum(misses.map(({ weight }) => weight));
  const { square } = misses.find(({ weight }) => (left -= weight) < 0) ?? misses[0];
  // Even if few were missed, no count is certain any more.
  return rounded(Math.max(1e-6, square / 1.5 ** 2));
}
