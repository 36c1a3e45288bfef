import { bisect, clamp } from "../../math/numbers.ts";
import { normalCdf, normalDensity } from "../../math/special.ts";
import type { Model } from "./codec.ts";
import { deviationOf } from "./gaussian.ts";

/** The marginal is tabulated this far from zero, at this step, to bracket a quantile. */
const LIMIT = 8;
const STEP = 0.125;
const MOST_STEPS = 40;

/** The quantile function of a mixture's marginal in one dimension, for a mixture fitted to normal scores. */
export function marginalQuantile({ weights, gaussians }: Model, j: number): (share: number) => number {
  const means = gaussians.map(({ mean }) => mean[j]);
  const deviations = gaussians.map((gaussian) => deviationOf(gaussian, j));
  const below = (x: number) => {
    let [share, density] = [0, 0];
    for (let c = 0; c < weights.length; c++) {
      const z = (x - means[c]) / deviations[c];
      if (z > 7) share += weights[c];
      else if (z > -7) {
        share += weights[c] * normalCdf(z);
        density += (weights[c] * normalDensity(z)) / deviations[c];
      }
    }
    return { share, density };
  };
  const table = new Float64Array(1 + (2 * LIMIT) / STEP).fill(NaN);
  const tabulated = (i: number) => (table[i] >= 0 ? table[i] : (table[i] = below(i * STEP - LIMIT).share));

  return (target) => {
    const next = clamp(
      bisect(table.length, (i) => tabulated(i) >= target),
      1,
      table.length - 1,
    );
    let high = next * STEP - LIMIT;
    let low = high - STEP;
    let x = low + (STEP * (target - tabulated(next - 1))) / (tabulated(next) - tabulated(next - 1));
    // Newton's method, which bisection keeps within the bracket.
    for (let step = 0; step < MOST_STEPS; step++) {
      if (!(x >= low && x <= high)) x = (low + high) / 2;
      const { share, density } = below(x);
      if (share < target) low = x;
      else high = x;
      const better = x + (target - share) / density;
      if (Math.abs(target - share) < 1e-6) return better >= low && better <= high ? better : x;
      x = better;
    }
    return (low + high) / 2;
  };
}
