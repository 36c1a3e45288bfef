import { mean } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import type { Points } from "../synopsis.ts";
import { type Factor, type FactorMaker, Fit, TOLERANCE } from "./em.ts";
import { splitClusters } from "./split.ts";

export interface Mixture<F> {
  readonly weights: readonly number[];
  readonly columns: readonly F[];
}

/** What has just been done to a mixture. `clusters` has the rows of each component, in order. */
export type MixtureStep =
  | { readonly kind: "start"; readonly clusters: readonly number[][] }
  | {
      readonly kind: "split";
      readonly clusters: readonly number[][];
      readonly whole: number[];
      readonly halves: readonly number[][];
    }
  | { readonly kind: "pass"; readonly isFinal: boolean }
  /** `gain` is in the log-likelihood of a held-out row, over the best mixture so far. */
  | {
      readonly kind: "trial";
      readonly clusters: readonly number[][];
      readonly gain: number;
      readonly isBest: boolean;
    }
  /** The growth is over, and this was the best. */
  | { readonly kind: "choice" };

const mixtureOf = <F extends Factor>({ weights, factors }: Fit<F>): Mixture<F> => ({
  weights,
  columns: factors,
});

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
  observe?: (step: MixtureStep, mixture: Mixture<F>) => void,
): Mixture<F> {
  const rows = random.permutation(points.count);
  const heldOut = rows.subarray(0, Math.min(HELD_OUT_ROWS, Math.floor(rows.length / 8)));
  const training = rows.subarray(heldOut.length);
  const batchFor = (k: number) => training.subarray(0, Math.max(6000, k * ROWS_PER_COMPONENT));

  let best = new Fit(makers, [training]);
  let bestLikelihood = best.logLikelihoods(heldOut);
  let clusters = [Array.from(batchFor(1))];
  observe?.({ kind: "start", clusters }, mixtureOf(best));
  for (let k = 2; k < 2 * mostComponents; k *= 2) {
    const split = splitClusters(points, clusters, Math.min(k, mostComponents), random, (whole, halves, now) =>
      observe?.({ kind: "split", clusters: now, whole, halves }, mixtureOf(new Fit(makers, now))),
    );
    if (split.length === clusters.length) break;
    const fit = new Fit(makers, split);
    const fitted = fit.iterate(batchFor(fit.k), GROWTH_ITERATIONS, () =>
      observe?.({ kind: "pass", isFinal: false }, mixtureOf(fit)),
    );
    clusters = fitted.filter((cluster) => cluster.length > 0);
    const likelihood = fit.logLikelihoods(heldOut);
    const gains = likelihood.map((value, i) => value - bestLikelihood[i]);
    const isBest = isClearGain(gains);
    observe?.({ kind: "trial", clusters: fitted, gain: mean(gains), isBest }, mixtureOf(fit));
    if (isBest) [best, bestLikelihood] = [fit, likelihood];
    else if (k >= ALWAYS_TRIED) break;
  }
  observe?.({ kind: "choice" }, mixtureOf(best));
  best.iterate(rows, Math.min(FINAL_ITERATIONS, Math.ceil(FINAL_VISITS / rows.length)), () =>
    observe?.({ kind: "pass", isFinal: true }, mixtureOf(best)),
  );
  return mixtureOf(best);
}

/** Whether the rows' mean gain passes the tolerance by more than its standard error. False for no rows. */
function isClearGain(gains: readonly number[]): boolean {
  const gain = mean(gains);
  return gain > TOLERANCE + Math.sqrt(mean(gains.map((value) => (value - gain) ** 2)) / gains.length);
}
