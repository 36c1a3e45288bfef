// The goodness-of-fit measure of Bartoszyński, Pearl and Lawrence (section 2.3), and balance (section 3.1).
import { distance } from "../../math/metric.ts";
import { pointAt, type PointSet } from "../../math/point-set.ts";
import { REGIONS } from "./regions.ts";

/** Every pair of `count` points once: pair p is at 2p and 2p + 1. */
export function allPairs(count: number): Uint32Array {
  const pairs = new Uint32Array(count * (count - 1));
  for (let i = 0, at = 0; i < count; i++) {
    for (let j = 0; j < i; j++) {
      pairs[at++] = j;
      pairs[at++] = i;
    }
  }
  return pairs;
}

/** Gives, for a point, the share of the pairs that have it in R₁, in R₂ and in R₃. */
export function regionShares(sample: PointSet, pairs: Uint32Array): (point: Float64Array) => Float64Array {
  const { count, dimensions, coordinates } = sample;
  const gaps = Float64Array.from({ length: pairs.length / 2 }, (_, p) =>
    distance("l2", pointAt(sample, pairs[2 * p]), coordinates, pairs[2 * p + 1] * dimensions),
  );
  const reach = new Float64Array(count);
  return (point) => {
    for (let i = 0; i < count; i++) reach[i] = distance("l2", point, coordinates, i * dimensions);
    const counts = new Float64Array(REGIONS);
    for (let p = 0; p < gaps.length; p++) {
      const gap = gaps[p];
      const a = reach[pairs[2 * p]];
      const b = reach[pairs[2 * p + 1]];
      const region = Number(a < gap) + Number(b < gap);
      if (a !== gap && b !== gap) counts[region]++;
      else {
        // Equal sides share their ranks. For three, the paper's h₁ misprints 1/3 as 1/2.
        const equal = a === b ? 3 : 2;
        for (let k = 0; k < equal; k++) counts[region + k] += 1 / equal;
      }
    }
    return counts.map((inRegion) => inRegion / gaps.length);
  };
}

/**
 * U₁, U₂ and U₃ of some points against all pairs of a sample. Each is 1/3 on average if both come from one
 * distribution. The paper's sum lacks the division by the number of points.
 */
export function goodnessOfFit(sample: PointSet, points: PointSet): number[] {
  const sharesOf = regionShares(sample, allPairs(sample.count));
  const fit = [0, 0, 0];
  for (let i = 0; i < points.count; i++)
    sharesOf(pointAt(points, i)).forEach((share, region) => (fit[region] += share / points.count));
  return fit;
}

/** The least ε for which the regions' counts are balanced: the largest over the smallest, less 1. */
export const imbalance = (counts: ArrayLike<number>): number =>
  Math.max(counts[0], counts[1], counts[2]) / Math.min(counts[0], counts[1], counts[2]) - 1;
