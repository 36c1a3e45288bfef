// MinSkew's greedy construction. Only each point's cell is kept, so the grid is never laid out.
import { unitBox } from "../../math/box.ts";
import { bisect, clamp, range } from "../../math/numbers.ts";
import type { PointSet } from "../../math/point-set.ts";
import { type Bucket, divide } from "./histogram.ts";
import { bestSplit, type Marginals, type Skew, type Split } from "./skew.ts";

export interface MinSkewOptions {
  /** Cells a dimension, at most 65,536. */
  readonly grid: number;
  /**
   * Divisors of `grid`, in ascending order. Each takes an equal share of the splits before `grid` does, which
   * alone would spend the buckets on thin slices.
   */
  readonly coarser?: readonly number[];
  /** The most buckets. There are fewer if no split reduces the skew. */
  readonly buckets: number;
  /** Default `spatial`. */
  readonly skew?: Skew;
}

/** A leaf that is worth splitting. */
interface Candidate extends Split {
  readonly bucket: Bucket;
  readonly members: Uint32Array;
  readonly marginals: Marginals | undefined;
}

/** For points of the unit cube. */
export function fitMinSkew(points: PointSet, options: MinSkewOptions): Bucket {
  const { grid, coarser = [], buckets, skew = "spatial" } = options;
  const { count, dimensions, coordinates } = points;
  const cells = new Uint16Array(coordinates.length);
  for (let at = 0; at < cells.length; at++)
    cells[at] = clamp(Math.floor(coordinates[at] * grid), 0, grid - 1);

  /** The marginals of some points, or with a sign of −1, those of `onto` without them. */
  function tally(
    members: Uint32Array,
    onto: Marginals = new Int32Array(dimensions * grid),
    sign = 1,
  ): Marginals {
    for (const i of members)
      for (let j = 0; j < dimensions; j++) onto[j * grid + cells[i * dimensions + j]] += sign;
    return onto;
  }

  const root: Bucket = { box: unitBox(dimensions), rows: count };
  const leaves = new Map<Bucket, Uint32Array>([[root, Uint32Array.from(range(count))]]);
  /** In ascending order of gain. */
  const queue: Candidate[] = [];
  function consider(bucket: Bucket, members: Uint32Array, step: number, marginals = tally(members)): void {
    const box = bucket.box.map((bound) => Math.round(bound * grid));
    const split = bestSplit(skew, marginals, members.length, box, step);
    if (!split) return;
    const place = bisect(queue.length, (i) => queue[i].logGain >= split.logGain);
    // Small buckets are counted again, which bounds the memory by that of the points.
    queue.splice(place, 0, {
      ...split,
      bucket,
      members,
      marginals: members.length > grid ? marginals : undefined,
    });
  }

  function cutInTwo({ bucket, members, marginals, dimension, cut }: Candidate, step: number): void {
    let rowsBelow = 0;
    for (let at = 0; at < members.length; at++) {
      const i = members[at];
      if (cells[i * dimensions + dimension] >= cut) continue;
      members[at] = members[rowsBelow];
      members[rowsBelow++] = i;
    }
    const halves = divide(bucket, dimension, cut / grid, rowsBelow);
    const parts = [members.subarray(0, rowsBelow), members.subarray(rowsBelow)];
    // The larger half's marginals come by subtraction, so peeling off a thin slice is cheap.
    const [small, large] = 2 * rowsBelow < members.length ? [0, 1] : [1, 0];
    consider(halves[small], parts[small], step);
    consider(halves[large], parts[large], step, marginals && tally(parts[small], marginals, -1));
    leaves.delete(bucket);
    halves.forEach((half, i) => leaves.set(half, parts[i]));
  }

  [...coarser, grid].forEach((resolution, stage) => {
    const step = grid / resolution;
    queue.length = 0;
    for (const [bucket, members] of leaves) consider(bucket, members, step);
    while (leaves.size - 1 < ((buckets - 1) * (stage + 1)) / (coarser.length + 1)) {
      const next = queue.pop();
      if (!next) break;
      cutInTwo(next, step);
    }
  });
  return root;
}
