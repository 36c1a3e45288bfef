// The leaves of an R-tree that a query reads: Tao, Faloutsos and Papadias, The Power-Method, section 3.3.
import { type Metric, unitBallVolume } from "../math/metric.ts";
import { clamp } from "../math/numbers.ts";

/** A tree near one place, where `constant * r ** exponent` points lie within an L∞ distance r. */
export interface Leaves {
  readonly constant: number;
  readonly exponent: number;
  /** The mean number of points in a leaf. */
  readonly fanout: number;
  readonly dimensions: number;
  /** Of the whole tree. A search reads at least one leaf and at most all, bounds that the paper lacks. */
  readonly count: number;
}

/** Lemma 3.3: the side of a cube that holds one leaf's points. */
export const leafExtent = ({ constant, exponent, fanout }: Leaves): number =>
  2 * (fanout / constant) ** (1 / exponent);

/**
 * The leaves whose centres lie in a cube widened by a ball, the cube's side and the ball's radius being in
 * leaf extents. By Steiner's formula that body has the volume Σ C(m, j) side^(m − j) V_j radius^j, where V_j
 * is the volume of the unit ball in j dimensions. As in lemma 3.2 it holds as many centres as a cube of its
 * volume, and a cube of side s holds s^n. The paper gives only the case of L∞, which is (side + 2 radius)^n.
 */
function centresWithin({ exponent, dimensions }: Leaves, side: number, radius: number, metric: Metric) {
  if (radius === Infinity) return Infinity;
  const unit = side + radius;
  let volume = 0;
  for (let j = 0, ways = 1; j <= dimensions; ways *= (dimensions - j) / ++j)
    volume += ways * (side / unit) ** (dimensions - j) * unitBallVolume(metric, j) * (radius / unit) ** j;
  return (unit * volume ** (1 / dimensions)) ** exponent;
}

const inExtents = (leaves: Leaves, length: number): number => (length > 0 ? length / leafExtent(leaves) : 0);

const bounded = (leaves: Leaves, read: number): number => clamp(read, 1, Math.max(1, leaves.count));

/** Theorem 3.3. `metric` is that of the shape which prunes the tree: L∞ for a ball's bounding box. */
export const rangeLeaves = (leaves: Leaves, radius: number, metric: Metric): number =>
  bounded(leaves, centresWithin(leaves, 1, inExtents(leaves, radius), metric));

/** Theorem 3.4: a range search out to the k-th neighbour. The law's constant cancels. */
export function nearestLeaves(leaves: Leaves, k: number, metric: Metric): number {
  const { exponent, fanout, dimensions } = leaves;
  const radius = (k / fanout) ** (1 / exponent) / unitBallVolume(metric, dimensions) ** (1 / dimensions);
  return bounded(leaves, centresWithin(leaves, 1, radius, metric));
}

/**
 * Theorem 3.5: each of the τ leaves that meet the region is read once by itself, and once for each other
 * such leaf within `threshold` of it. Those have their centres in a cube of two extents widened by the
 * threshold, and in the region.
 *
 * The paper has τ² ((l + t) / r)^n + τ. That packs the centres into the radius r, though it counted τ of
 * them within r + l / 2, so it grows without bound as r shrinks. It also counts each leaf's own read twice,
 * and the partners beyond the region's edge.
 */
export function regionalJoinLeaves(leaves: Leaves, radius: number, threshold: number, metric: Metric) {
  const met = rangeLeaves(leaves, radius, metric);
  const near = centresWithin(leaves, 2, inExtents(leaves, threshold), metric);
  // Two points of a segment lie within the share u of its length with the chance u (2 − u), not 2u.
  const u = Math.min(1, (near / met) ** (1 / leaves.exponent) / 2);
  return met * Math.max(1, met * (u * (2 - u)) ** leaves.exponent);
}
