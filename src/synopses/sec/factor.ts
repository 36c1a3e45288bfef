import { range } from "../../math/numbers.ts";
import type { PointSet } from "../../math/point-set.ts";
import { CUTOFF, type Factor, type FactorMaker } from "../sec-plus/em.ts";
import { type Gaussian, logDensity, rowStart } from "./gaussian.ts";

export interface FullFactor extends Factor {
  readonly gaussians: readonly Gaussian[];
}

/**
 * Rows' worth of prior belief that a component has no correlation. The paper has none, and its Σ cannot be
 * inverted once a component has fewer rows than dimensions.
 */
const UNCORRELATED_PRIOR = 1;
const LEAST_VARIANCE = 1e-14;
/** Summing a row into a covariance takes d²/2 steps, which so small a responsibility does not repay. */
const LEAST_RESPONSIBILITY = 0.002;

/** Section 3.1: all columns as one Gaussian with a full covariance matrix. It must be the only factor. */
export function fullFactor({ dimensions, coordinates }: PointSet): FactorMaker<FullFactor> {
  const entries = rowStart(dimensions);
  const offset = new Float64Array(dimensions);
  return (k) => {
    const gaussians = range(k).map(() => ({
      mean: new Float64Array(dimensions),
      covariance: new Float64Array(entries),
    }));
    let densities: ReturnType<typeof logDensity>[] = [];
    // Sums are taken about the last mean, so that a narrow component's variance does not cancel away.
    const rows = new Float64Array(k);
    const sums = new Float64Array(k * dimensions);
    const products = new Float64Array(k * entries);
    return {
      gaussians,
      score(row, scores) {
        for (let c = 0, top = -Infinity; c < k; c++) {
          scores[c] += densities[c](coordinates, row * dimensions, top - CUTOFF - scores[c]);
          if (scores[c] > top) top = scores[c];
        }
      },
      scoreMembers(row, { components, length }, scores) {
        for (let m = 0; m < length; m++)
          scores[m] += densities[components[m]](coordinates, row * dimensions, -Infinity);
      },
      observe(row, { components, weights, length }) {
        for (let m = 0; m < length; m++) {
          if (weights[m] < LEAST_RESPONSIBILITY) continue;
          const c = components[m];
          const { mean } = gaussians[c];
          rows[c] += weights[m];
          for (let i = 0, entry = c * entries; i < dimensions; i++) {
            const weighted = weights[m] * (offset[i] = coordinates[row * dimensions + i] - mean[i]);
            sums[c * dimensions + i] += weighted;
            for (let j = 0; j <= i; j++) products[entry++] += weighted * offset[j];
          }
        }
      },
      maximise() {
        gaussians.forEach(({ mean, covariance }, c) => {
          if (rows[c] === 0) return;
          const kept = rows[c] / (rows[c] + UNCORRELATED_PRIOR);
          for (let i = 0, entry = 0; i < dimensions; i++) {
            mean[i] += offset[i] = sums[c * dimensions + i] / rows[c];
            for (let j = 0; j <= i; j++, entry++) {
              const moment = products[c * entries + entry] / rows[c] - offset[i] * offset[j];
              covariance[entry] = j < i ? kept * moment : Math.max(0, moment) + LEAST_VARIANCE;
            }
          }
        });
        densities = gaussians.map(logDensity);
        for (const statistic of [rows, sums, products]) statistic.fill(0);
      },
    };
  };
}
