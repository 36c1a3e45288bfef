// MinSkew's greedy construction. Only each point's cell is kept, so the grid is never laid out.
import { unitBox } from "../../math/box.ts";
import { bisect, clamp, range } from "../../math/numbers.ts";
import type { PointSet } from "../../math/point-set.ts";
import { type Bucket, divide } from "./histogram.ts";
import { bestSplit, type Marginals, type Skew, type Split } from "./skew.ts";

export interface MinSkewOptions {
  /** Cells a dimension, at most 65,536. */
  readonly grid: number;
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
export function fitMinSkew(points: PointSet, { grid, buckets, skew = "spatial" }: MinSkewOptions): Bucket {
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

  /** In ascending order of gain. */
  const queue: Candidate[] = [];
  function consider(bucket: Bucket, members: Uint32Array, marginals = tally(members)): void {
    const box = bucket.box.map((bound) => Math.round(bound * grid));
    const split = bestSplit(skew, marginals, members.length, box);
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

  const root: Bucket = { box: unitBox(dimensions), rows: count };
  consider(root, Uint32Array.from(range(count)));
  for (let leaves = 1; leaves < buckets; leaves++) {
    const next = queue.pop();
    if (!next) break;
    const { bucket, members, marginals, dimension, cut } = next;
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
    if (parts[small].length > 0) consider(halves[small], parts[small]);
    consider(halves[large], parts[large], marginals && tally(parts[small], marginals, -1));
  }
  return root;
}
