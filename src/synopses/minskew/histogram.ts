// A MinSkew histogram, and what it estimates. Rows are taken to be uniform within a bucket.
import { type Box, coveredLength, intersection, volume, type Window, windowOf } from "../../math/box.ts";
import { type Ball, boxAround, distance, distanceToBox } from "../../math/metric.ts";
import type { Random } from "../../math/random.ts";

/** A node of the tree of splits. The root is the unit cube, and the leaves are the histogram's buckets. */
export interface Bucket {
  readonly box: Box;
  readonly rows: number;
  split?: { readonly dimension: number; readonly below: Bucket; readonly above: Bucket };
}

/** Splits a leaf at `at`, and returns its two halves. */
export function divide(bucket: Bucket, dimension: number, at: number, rowsBelow: number): [Bucket, Bucket] {
  const below = { box: bucket.box.with(2 * dimension + 1, at), rows: rowsBelow, split: undefined };
  const above = { box: bucket.box.with(2 * dimension, at), rows: bucket.rows - rowsBelow, split: undefined };
  bucket.split = { dimension, below, above };
  return [below, above];
}

/** Visits each leaf that a window meets, lower halves first, with the share of its volume that is inside. */
export function forEachMet(
  root: Bucket,
  window: Window,
  visit: (leaf: Bucket, inside: number) => void,
): void {
  const covered = ({ box }: Bucket, j: number): number => {
    const side = window[j];
    return side ? coveredLength(side, box[2 * j], box[2 * j + 1]) / (box[2 * j + 1] - box[2 * j]) : 1;
  };
  // Splits often peel off one thin slice after another, so the tree can be too deep for recursion.
  const buckets = [root];
  const insides = [window.reduce((inside, _, j) => inside * covered(root, j), 1)];
  for (let bucket = buckets.pop(); bucket; bucket = buckets.pop()) {
    const inside = insides.pop();
    if (!inside) continue;
    if (bucket.split) {
      const { dimension, below, above } = bucket.split;
      const inOthers = inside / covered(bucket, dimension);
      buckets.push(above, below);
      insides.push(inOthers * covered(above, dimension), inOthers * covered(below, dimension));
    } else visit(bucket, Math.min(1, inside));
  }
}

export function leavesOf(root: Bucket): Bucket[] {
  const leaves: Bucket[] = [];
  forEachMet(root, [], (leaf) => leaves.push(leaf));
  return leaves;
}

export function rowsInBox(root: Bucket, box: Box): number {
  let rows = 0;
  forEachMet(root, windowOf(box), (leaf, inside) => (rows += leaf.rows * inside));
  return rows;
}

/** Monte Carlo points for each bucket that a ball cuts (Tao, Faloutsos and Papadias, section 4). */
const TRIALS = 1000;

export const rowsInBall = (root: Bucket, ball: Ball, random: Random): number =>
  measure(root, ball, random).rows;

/** Rows per unit of volume, over the part of a ball that lies in the unit cube. */
export function densityInBall(root: Bucket, ball: Ball, random: Random): number {
  const { rows, size } = measure(root, ball, random);
  return size > 0 ? rows / size : 0;
}

function measure(root: Bucket, ball: Ball, random: Random): { rows: number; size: number } {
  const around = boxAround(ball);
  const total = { rows: 0, size: 0 };
  forEachMet(root, windowOf(around), ({ box, rows }, inAround) => {
    // Departure: the points are drawn only where the bucket meets the ball's box. The mean is the same, and a
    // small ball in a large bucket is not lost in noise.
    const inside = inAround * shareInBall(intersection(box, around), ball, random);
    total.rows += inside * rows;
    total.size += inside * volume(box);
  });
  return total;
}

/** For a box within the ball's own. */
function shareInBall(box: Box, { centre, radius, metric }: Ball, random: Random): number {
  if (metric === "linf") return 1;
  if (distanceToBox(metric, centre, box) >= radius) return 0;
  const point = Float64Array.from(
    centre,
    (x, j) => box[x - box[2 * j] > box[2 * j + 1] - x ? 2 * j : 2 * j + 1],
  );
  // It starts at the furthest corner.
  if (distance(metric, centre, point) <= radius) return 1;
  let hits = 0;
  for (let trial = 0; trial < TRIALS; trial++) {
    for (let j = 0; j < point.length; j++)
      point[j] = box[2 * j] + random.next() * (box[2 * j + 1] - box[2 * j]);
    if (distance(metric, centre, point) <= radius) hits++;
  }
  return hits / TRIALS;
}
