// Yiu and Mamoulis's MineClus. Its closing phases, which merge clusters and hand the outliers to them, are
// left out: a histogram merges buckets by its own penalty, and outliers belong to its root.
import { range } from "../../math/numbers.ts";
import { pointAt } from "../../math/point-set.ts";
import { byImportance, centroid, type Cluster, type Clustering, columnsOf, importance } from "./cluster.ts";
import { bitsBetween, inBoth, type PointBits, positionsOf } from "./point-bits.ts";

/** w: how far a member may be from the medoid, in each relevant dimension. */
const WIDTH = 0.1;
/** α: the least share of the unclustered points that makes a cluster. */
const ALPHA = 0.01;
const FEWEST_MEMBERS = 8;
/** The paper tries 2 / α. Fewer do here, since the best of them is then moved to its centroid. */
const MEDOIDS = 16;
/** The search is exponential at worst. Past this many intersections it keeps the best that it has. */
const MOST_INTERSECTIONS = 2000;

/** Some dimensions, and the points that are near the medoid in all of them. */
interface Itemset {
  readonly dimensions: readonly number[];
  readonly support: PointBits;
}

const scoreOf = (itemset?: Itemset): number =>
  itemset ? importance(itemset.support.size, itemset.dimensions.length) : -Infinity;

/** Takes out the best cluster around any of some random medoids, again and again. */
export const mineclus: Clustering = (points, { most, random }) => {
  const clusters: Cluster[] = [];
  let rest = range(points.count);
  while (clusters.length < most && rest.length >= FEWEST_MEMBERS) {
    const columns = columnsOf(points, rest);
    const least = Math.max(FEWEST_MEMBERS, ALPHA * rest.length);
    const membersOf = ({ support }: Itemset) => positionsOf(support).map((position) => rest[position]);
    let best: Itemset | undefined;
    for (let i = 0; i < MEDOIDS; i++)
      best = bestItemset(columns, pointAt(points, random.pick(rest)), least, best);
    if (!best) break;
    // A random medoid is off centre, so the cluster moves to its centroid for as long as that improves it.
    for (let earlier; best !== earlier;) {
      earlier = best;
      best = bestItemset(columns, centroid(points, membersOf(best)), least, best) ?? best;
    }
    const members = new Set(membersOf(best));
    clusters.push({ members: [...members], dimensions: best.dimensions.toSorted((a, b) => a - b) });
    rest = rest.filter((i) => !members.has(i));
  }
  return byImportance(clusters);
};

/**
 * The itemset with the highest μ and at least `least` points, or `toBeat` if that is no worse. It is found by
 * branch and bound, over bit sets where the paper has an FP-tree.
 */
export function bestItemset(
  columns: readonly Float64Array[],
  medoid: ArrayLike<number>,
  least: number,
  toBeat?: Itemset,
): Itemset | undefined {
  let best = toBeat;
  let intersections = 0;
  /** A candidate's support is that of the prefix with its one dimension more. */
  const grow = (prefix: readonly number[], candidates: readonly { j: number; support: PointBits }[]) => {
    const frequent = candidates
      .filter(({ support }) => support.size >= least)
      .toSorted((a, b) => b.support.size - a.support.size);
    for (const [i, { j, support }] of frequent.entries()) {
      if (i > 0 && intersections > MOST_INTERSECTIONS) return;
      const dimensions = [...prefix, j];
      if (importance(support.size, dimensions.length) > scoreOf(best)) best = { dimensions, support };
      const later = frequent.slice(i + 1);
      const bar = scoreOf(best);
      // With n more dimensions, it keeps no more points than the nth of the later candidates has.
      if (!later.some((other, n) => importance(other.support.size, dimensions.length + n + 1) > bar))
        continue;
      intersections += later.length;
      grow(
        dimensions,
        later.map((other) => ({ j: other.j, support: inBoth(support, other.support) })),
      );
    }
  };
  grow(
    [],
    columns.map((values, j) => ({ j, support: bitsBetween(values, medoid[j] - WIDTH, medoid[j] + WIDTH) })),
  );
  return best;
}
