import { fcnnlsVector } from "ml-fcnnls";
import { dot, range } from "../../../math/numbers.ts";

/** A time, and how often each constant was paid in it. */
export interface Observation {
  readonly units: readonly number[];
  readonly time: number;
}

/**
 * The constants, none negative, with the least squared relative error. Dividing by the measured time would favour
 * constants that are too low, so the later rounds divide by its geometric mean with the fitted time.
 */
export function fitConstants(observations: readonly Observation[]): number[] {
  let scales = observations.map(({ time }) => time);
  let constants: number[] = [];
  for (let round = 0; round < 4; round++) {
    const rows = observations.map(({ units }, i) => units.map((count) => count / scales[i]));
    // The counts differ by orders of magnitude, and the solver's tolerance is absolute.
    const norms = range(rows[0].length).map((j) => Math.hypot(...rows.map((row) => row[j])));
    const used = range(norms.length).filter((j) => norms[j] > 0);
    const solution = fcnnlsVector(
      rows.map((row) => used.map((j) => row[j] / norms[j])),
      observations.map(({ time }, i) => time / scales[i]),
    ).K.to1DArray();
    const fitted = norms.map((norm, j) => (norm > 0 ? solution[used.indexOf(j)] / norm : 0));
    scales = observations.map(({ units, time }) => Math.sqrt(time * (dot(units, fitted) || time)));
    constants = fitted;
  }
  return constants;
}

const FOLDS = 5;

/** For each observation, the factor by which constants that were fitted without it miss its time. */
export function heldOutErrors(observations: readonly Observation[]): number[] {
  const fits = range(FOLDS).map((fold) => fitConstants(observations.filter((_, i) => i % FOLDS !== fold)));
  return observations.map(({ units, time }, i) => {
    const ratio = dot(units, fits[i % FOLDS]) / time;
    return Math.max(ratio, 1 / ratio);
  });
}
