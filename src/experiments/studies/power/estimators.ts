// The methods under comparison, behind one interface.
import {
  leafExtent,
  type Leaves,
  nearestLeaves,
  rangeLeaves,
  regionalJoinLeaves,
} from "../../../cost/rtree-leaves.ts";
import type { Tree } from "../../../engines/sqlite/rtree/tree.ts";
import type { KdTree } from "../../../math/kd-tree.ts";
import { type Ball, type Metric, unitBallVolume } from "../../../math/metric.ts";
import type { PointSet } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import { fitMinSkew } from "../../../synopses/minskew/fit.ts";
import { densityInBall, rowsInBall } from "../../../synopses/minskew/histogram.ts";
import { measureAnchor } from "../../../synopses/power/anchors.ts";
import { globalLaw } from "../../../synopses/power/global-law.ts";
import { countWithin, inMetric, lawThrough, type PowerLaw } from "../../../synopses/power/law.ts";
import type { PowerModel } from "../../../synopses/power/model.ts";

/** A method leaves out the tasks that it has no formula for. */
export interface Estimator {
  rangeRows?(ball: Ball): number;
  /** Each pair once. */
  joinPairs?(region: Ball, threshold: number): number;
  rangeLeaves?(ball: Ball): number;
  nearestLeaves?(centre: ArrayLike<number>, k: number, metric: Metric): number;
  joinLeaves?(region: Ball, threshold: number): number | undefined;
}

const leavesOf = (law: PowerLaw, { fanout, leaves }: Tree): Leaves => ({
  ...law,
  fanout,
  dimensions: 2,
  count: leaves,
});

export function fromAnchors(model: PowerModel, tree: Tree): Required<Estimator> {
  const near = (centre: ArrayLike<number>, radius: number): Leaves =>
    leavesOf(model.leafLaw(centre, radius, tree.fanout), tree);
  return {
    rangeRows: (ball) => model.rangeSelectivity(ball) * model.rows,
    joinPairs: (region, threshold) => model.regionalJoinSelectivity(region, threshold) * model.rows ** 2,
    rangeLeaves: ({ centre, radius, metric }) => rangeLeaves(near(centre, radius), radius, metric),
    nearestLeaves: (centre, k, metric) =>
      nearestLeaves(near(centre, model.neighbourDistance(centre, k, metric)), k, metric),
    joinLeaves: ({ centre, radius, metric }, threshold) =>
      regionalJoinLeaves(near(centre, radius), radius, threshold, metric),
  };
}

/** Theorem 3.5 as the paper prints it, which is for L∞. */
export const printedJoinCost = (model: PowerModel, tree: Tree): Estimator => ({
  joinLeaves({ centre, radius, metric }, threshold) {
    if (metric !== "linf") return undefined;
    const leaves = leavesOf(model.lawAt(centre, radius), tree);
    const met = rangeLeaves(leaves, radius, "linf");
    return met ** 2 * ((leafExtent(leaves) + threshold) / radius) ** leaves.exponent + met;
  },
});

function fromLaws(lawAt: (centre: ArrayLike<number>) => PowerLaw, tree: Tree): Required<Estimator> {
  const rangeRows = ({ centre, radius, metric }: Ball): number =>
    countWithin(inMetric(lawAt(centre), metric, 2), radius);
  return {
    rangeRows,
    joinPairs: (region, threshold) => (rangeRows(region) * rangeRows({ ...region, radius: threshold })) / 2,
    rangeLeaves: ({ centre, radius, metric }) => rangeLeaves(leavesOf(lawAt(centre), tree), radius, metric),
    nearestLeaves: (centre, k, metric) => nearestLeaves(leavesOf(lawAt(centre), tree), k, metric),
    joinLeaves: ({ centre, radius, metric }, threshold) =>
      regionalJoinLeaves(leavesOf(lawAt(centre), tree), radius, threshold, metric),
  };
}

/** As in the paper, it is not asked about regional joins. */
export function fromGlobalLaw(points: PointSet, tree: Tree): Estimator {
  const law = globalLaw(points);
  return { ...fromLaws(() => law, tree), joinPairs: undefined, joinLeaves: undefined };
}

/** No synopsis: the law is measured at each query's own centre. What error is left is the formulas'. */
export const fromOwnLaws = (index: KdTree, radius: number, tree: Tree): Estimator =>
  fromLaws((centre) => {
    const { inside, exponent } = measureAnchor(index, centre, radius);
    return lawThrough(radius, inside, exponent);
  }, tree);

/**
 * Section 2: the uniform models, at the histogram's mean density in the query's region. Uniform data has the
 * exponent 2, and the cost of a nearest-neighbour search then needs no histogram at all.
 */
export function fromMinSkew(points: PointSet, tree: Tree, random: Random): Estimator {
  const root = fitMinSkew(points, { grid: 64, buckets: 140 });
  const uniform = (density: number): Leaves => leavesOf({ constant: 4 * density, exponent: 2 }, tree);
  const near = (ball: Ball): Leaves => uniform(densityInBall(root, ball, random));
  return {
    rangeRows: (ball) => rowsInBall(root, ball, random),
    joinPairs(region, threshold) {
      const partners =
        densityInBall(root, region, random) * unitBallVolume(region.metric, 2) * threshold ** 2;
      return (rowsInBall(root, region, random) * partners) / 2;
    },
    rangeLeaves: (ball) => rangeLeaves(near(ball), ball.radius, ball.metric),
    nearestLeaves: (_, k, metric) => nearestLeaves(uniform(points.count), k, metric),
    joinLeaves: (region, threshold) =>
      regionalJoinLeaves(near(region), region.radius, threshold, region.metric),
  };
}
