import { joinAccesses, nearest, rangeAccesses } from "../../../engines/sqlite/rtree/accesses.ts";
import type { Tree } from "../../../engines/sqlite/rtree/tree.ts";
import type { KdTree } from "../../../math/kd-tree.ts";
import { type Ball, distance } from "../../../math/metric.ts";
import { pointAt, type PointSet, somePoints } from "../../../math/point-set.ts";
import type { Estimator } from "./estimators.ts";

/** A sweep from west to east, over points of the plane. */
function pairsWithin(points: PointSet, index: KdTree, region: Ball, threshold: number): number {
  const inside = index
    .within(region)
    .toSorted((a, b) => points.coordinates[2 * a] - points.coordinates[2 * b]);
  const sorted = somePoints(points, inside);
  const { count, coordinates } = sorted;
  let pairs = 0;
  for (let i = 0; i < count; i++) {
    const point = pointAt(sorted, i);
    for (let at = 2 * i + 2; at < 2 * count && coordinates[at] - point[0] <= threshold; at += 2) {
      if (Math.abs(coordinates[at + 1] - point[1]) > threshold) continue;
      if (distance(region.metric, point, coordinates, at) <= threshold) pairs++;
    }
  }
  return pairs;
}

/** Exact counts, and the leaves that a search of SQLite's R*Tree reads. */
export const truthOf = (points: PointSet, index: KdTree, tree: Tree): Required<Estimator> => ({
  rangeRows: (ball) => index.countWithin(ball),
  joinPairs: (region, threshold) => pairsWithin(points, index, region, threshold),
  rangeLeaves: (ball) => rangeAccesses(tree, ball),
  nearestLeaves: (centre, k, metric) =>
    nearest(tree, { centre, k, metric }, (id) => pointAt(points, id)).accesses,
  joinLeaves: (region, threshold) => joinAccesses(tree, region, threshold),
});
