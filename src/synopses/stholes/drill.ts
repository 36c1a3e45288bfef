import { type Box, encloses, intersection, overlaps, volume, windowOf } from "../../math/box.ts";
import { sum } from "../../math/numbers.ts";
import {
  type Bucket,
  newBucket,
  ownVolume,
  ownVolumeInside,
  remainder,
  subtree,
  totalVolume,
} from "./bucket.ts";

/** The rows that a query returned. */
export interface Result {
  readonly rows: Uint32Array;
  /** For each dimension, every row's coordinate. */
  readonly coordinates: readonly Float64Array[];
  /** The share of the table that one row stands for. */
  readonly weight: number;
}

/** Moves the rows that lie in `box` to the front, and counts them. All lie in `within`, which saves tests. */
export function partition(
  rows: Uint32Array,
  coordinates: Result["coordinates"],
  box: Box,
  within: Box,
): number {
  let inside = rows.length;
  for (let j = 0; j < coordinates.length && inside > 0; j++) {
    const low = box[2 * j];
    const high = box[2 * j + 1];
    if (low <= within[2 * j] && high >= within[2 * j + 1]) continue;
    const values = coordinates[j];
    let kept = 0;
    for (let i = 0; i < inside; i++) {
      const row = rows[i];
      rows[i] = rows[kept];
      rows[kept] = row;
      // A branch here would be mispredicted half of the time.
      kept += Number(values[row] >= low) & Number(values[row] < high);
    }
    inside = kept;
  }
  return inside;
}

/** Section 4.5.1.2: drills a hole for the query in each bucket that it meets. */
export function drill(root: Bucket, query: Box, result: Result): void {
  const observed = new Map<Bucket, number>();
  const distribute = (bucket: Bucket, rows: Uint32Array) => {
    const region = intersection(query, bucket.box);
    for (const child of bucket.children) {
      if (!overlaps(child.box, query)) continue;
      const inside = partition(rows, result.coordinates, child.box, region);
      distribute(child, rows.subarray(0, inside));
      rows = rows.subarray(inside);
    }
    observed.set(bucket, rows.length * result.weight);
  };
  distribute(root, result.rows);
  for (const [bucket, share] of observed) drillBucket(bucket, query, share);
  restoreTotal(root, query);
}

function drillBucket(bucket: Bucket, query: Box, observed: number): void {
  const met = ownVolumeInside(windowOf(query), bucket);
  if (met === 0) return;
  if (remainder(ownVolume(bucket), met) === 0) {
    bucket.share = observed;
    return;
  }
  const box = shrink(bucket, query);
  const enclosed = bucket.children.filter((child) => encloses(box, child.box));
  const own = remainder(volume(box), totalVolume(enclosed));
  if (own === 0) return;
  // Algorithm 4 scales the count observed in q ∩ b; the thesis prints the bucket's own count there.
  const hole = newBucket(box, (observed * own) / met, enclosed);
  bucket.children = [...bucket.children.filter((child) => !enclosed.includes(child)), hole];
  bucket.share = Math.max(0, bucket.share - hole.share);
}

/** Algorithm 4: cuts q ∩ b back until it splits no child, each time by the cut that keeps most volume. */
export function shrink(bucket: Bucket, query: Box): Box {
  const box = intersection(query, bucket.box);
  for (;;) {
    let best: { side: number; bound: number; kept: number } | undefined;
    for (const child of bucket.children) {
      if (!overlaps(box, child.box) || encloses(box, child.box)) continue;
      for (let side = 0; side < box.length; side++) {
        // A low side moves up to the child's high side, and the other way about.
        const bound = child.box[side ^ 1];
        const kept = (box[side ^ 1] - bound) / (box[side ^ 1] - box[side]);
        if (!best || kept > best.kept) best = { side, bound, kept };
      }
    }
    if (!best) return box;
    box[best.side] = best.bound;
    if (best.kept <= 0) return box;
  }
}

/**
 * Drilling lets the total drift, since a parent cannot give up more rows than it has. The table's size is
 * known, so the buckets that the query did not measure take up the difference. This is not in the papers.
 */
function restoreTotal(root: Bucket, query: Box): void {
  const buckets = subtree(root);
  const total = sum(buckets.map((bucket) => bucket.share));
  const unmeasured = buckets.filter((bucket) => !encloses(query, bucket.box) && ownVolume(bucket) > 0);
  const held = sum(unmeasured.map((bucket) => bucket.share));
  const wanted = 1 - (total - held);
  if (wanted < 0 || unmeasured.length === 0) {
    for (const bucket of buckets) bucket.share = total > 0 ? bucket.share / total : ownVolume(bucket);
  } else if (held > 0) {
    for (const bucket of unmeasured) bucket.share *= wanted / held;
  } else {
    const room = sum(unmeasured.map(ownVolume));
    for (const bucket of unmeasured) bucket.share = (wanted * ownVolume(bucket)) / room;
  }
}
