// The synthetic data of section 5, which the paper describes only in outline.
import { dot, range } from "../../../math/numbers.ts";
import { inUnitCube, type PointSet, pointAt, pointSet } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";

export const CLUSTERS = 6;
/** A cluster's deviations along its longest and shortest axis. Those between fall geometrically. */
export const DEVIATIONS = [0.12, 0.015] as const;

/** Gaussian clusters, each turned at random. A share `noise` of the points is uniform instead. */
export function clusteredData(count: number, dimensions: number, noise: number, random: Random): PointSet {
  const [longest, shortest] = DEVIATIONS;
  const deviations = range(dimensions).map((i) => longest * (shortest / longest) ** (i / (dimensions - 1)));
  const clusters = range(CLUSTERS).map(() => ({
    centre: range(dimensions).map(() => 0.2 + 0.6 * random.next()),
    rotation: randomRotation(dimensions, random),
  }));
  const clustered = inUnitCube(
    pointSet(Math.round(count * (1 - noise)), dimensions, () => {
      const { centre, rotation } = random.pick(clusters);
      const offset = deviations.map((deviation) => deviation * random.normal());
      return centre.map((x, j) => x + dot(rotation[j], offset));
    }),
  );
  return pointSet(count, dimensions, (i) =>
    i < clustered.count ? pointAt(clustered, i) : range(dimensions).map(() => random.next()),
  );
}

/** Orthonormal rows, by Gram-Schmidt. */
function randomRotation(dimensions: number, random: Random): number[][] {
  const rows: number[][] = [];
  while (rows.length < dimensions) {
    const row = range(dimensions).map(() => random.normal());
    for (const earlier of rows) {
      const along = dot(row, earlier);
      earlier.forEach((x, j) => (row[j] -= along * x));
    }
    const length = Math.hypot(...row);
    rows.push(row.map((x) => x / length));
  }
  return rows;
}

/**
 * A stand-in for the gene expression data, which cannot be had: 1,500 genes at 5 times. A gene's level is
 * log-normal, and follows one of a few profiles at a strength of its own, so that no group is Gaussian.
 */
export function expressionData(random: Random): PointSet {
  const profiles = range(8).map(() => range(5).map(() => 0.4 * random.normal()));
  return inUnitCube(
    pointSet(1500, 5, () => {
      const [level, strength] = [0.4 * random.normal(), 2 * random.next()];
      return random.pick(profiles).map((x) => Math.exp(level + strength * x + 0.1 * random.normal()));
    }),
  );
}
