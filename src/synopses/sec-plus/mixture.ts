import { mean } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import type { Points } from "../synopsis.ts";
import { type Factor, type FactorMaker, Fit, TOLERANCE } from "./em.ts";
import { splitClusters } from "./split.ts";

export interface Mixture<F> {
  readonly weights: readonly number[];
  readonly columns: readonly F[];
}

/** While k grows, EM sees this many rows a component. */
const ROWS_PER_COMPONENT = 80;
const GROWTH_ITERATIONS = 8;
/** A few components may show nothing where more do, and small fits are cheap. */
const ALWAYS_TRIED = 32;
const HELD_OUT_ROWS = 2000;
/** The last fit ends after this many row visits or iterations, or sooner if it converges. */
const FINAL_VISITS = 300_000;
const FINAL_ITERATIONS = 15;

/**
 * Fits a mixture and chooses its size. The paper's random start leaves every component near the overall mean,
 * so this starts from one component and doubles k by splitting. It stops at `mostComponents`, or when the
 * likelihood of held-out rows no longer rises.
 */
export function fitMixture<F extends Factor>(
  points: Points,
  makers: readonly FactorMaker<F>[],
  mostComponents: number,
  random: Random,
): Mixture<F> {
  const rows = random.permutation(points.count);
  const heldOut = rows.subarray(0, Math.min(HELD_OUT_ROWS, Math.floor(rows.length / 8)));
  const training = rows.subarray(heldOut.length);
  const batchFor = (k: number) => training.subarray(0, Math.max(6000, k * ROWS_PER_COMPONENT));

  let best = new Fit(makers, [training]);
  let bestLikelihood = best.logLikelihoods(heldOut);
  let clusters = [Array.from(batchFor(1))];
  for (let k = 2; k < 2 * mostComponents; k *= 2) {
    const split = splitClusters(points, clusters, Math.min(k, mostComponents), random);
    if (split.length === clusters.length) break;
    const fit = new Fit(makers, split);
    clusters = fit.iterate(batchFor(fit.k), GROWTH_ITERATIONS);
    const likelihood = fit.logLikelihoods(heldOut);
    if (isClearGain(likelihood.map((value, i) => value - bestLikelihood[i])))
      [best, bestLikelihood] = [fit, likelihood];
    else if (k >= ALWAYS_TRIED) break;
  }
  best.iterate(rows, Math.min(FINAL_ITERATIONS, Math.ceil(FINAL_VISITS / rows.length)));
  return { weights: best.weights, columns: best.factors };
}

/** Whether the rows' mean gain passes the tolerance by more than its standard error. False for no rows. */
function isClearGain(gains: readonly number[]): boolean {
  const gain = mean(gains);
  return gain > TOLERANCE + Math.sqrt(mean(gains.map((value) => (value - gain) ** 2)) / gains.length);
}
