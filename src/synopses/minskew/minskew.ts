// Acharya, Poosala and Ramaswamy, "Selectivity Estimation in Spatial Databases", as a synopsis.
import { unitBox } from "../../math/box.ts";
import { clamp } from "../../math/numbers.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import { scatter } from "../points.ts";
import type { Synopsis, SynopsisMethod } from "../synopsis.ts";
import { fitMinSkew } from "./fit.ts";
import { type Bucket, divide, forEachMet, leavesOf } from "./histogram.ts";

/** A cut is one byte. */
const GRID = 256;
/** Departure: a grid of several columns has far more cells than rows, so the skew is that of the marginals. */
export const REFINED = { coarser: [8, 32], grid: GRID, skew: "marginal" } as const;
const SPLIT_BYTES = 4;
/** The share of a bucket's rows that lies below its cut has 14 bits. */
const WHOLE = 2 ** 14 - 1;
/** Neighbouring buckets are reported together, in at most this many parts. */
const MOST_PARTS = 256;

export const minskew: SynopsisMethod = {
  groupSize: 8,
  build(points, { budget, buckets = Infinity, random }) {
    const splits = Math.floor((budget - 1) / SPLIT_BYTES);
    if (splits < 0) return undefined;
    return encode(
      fitMinSkew(scatter(points, random), { ...REFINED, buckets: Math.min(buckets, splits + 1) }),
    );
  },
  open: (bytes, dimensions) => synopsisOf(decode(bytes, dimensions)),
};

/** Whether the root is split, then the splits in preorder. Two bits of each say which halves are split too. */
function encode(root: Bucket): Uint8Array {
  const writer = new ByteWriter();
  writer.u8(root.split ? 1 : 0);
  const stack = [root];
  for (let bucket = stack.pop(); bucket; bucket = stack.pop()) {
    if (!bucket.split) continue;
    const { dimension, below, above } = bucket.split;
    // Rounding never empties a half.
    const share = clamp(
      Math.round((WHOLE * below.rows) / bucket.rows),
      Math.sign(below.rows),
      WHOLE - Math.sign(above.rows),
    );
    writer.u8(dimension);
    writer.u8(above.box[2 * dimension] * GRID);
    writer.u16((share << 2) | (above.split ? 2 : 0) | (below.split ? 1 : 0));
    stack.push(above, below);
  }
  return writer.finish();
}

/** The root has one row, so a bucket's rows are its share. */
function decode(bytes: Uint8Array, dimensions: number): Bucket {
  const reader = new ByteReader(bytes);
  const root: Bucket = { box: unitBox(dimensions), rows: 1 };
  const stack = reader.u8() ? [root] : [];
  for (let bucket = stack.pop(); bucket; bucket = stack.pop()) {
    const [dimension, at, field] = [reader.u8(), reader.u8() / GRID, reader.u16()];
    if (!(bucket.box[2 * dimension] < at && at < bucket.box[2 * dimension + 1]))
      throw new RangeError("a cut lies outside its bucket");
    const [below, above] = divide(bucket, dimension, at, bucket.rows * ((field >> 2) / WHOLE));
    if (field & 2) stack.push(above);
    if (field & 1) stack.push(below);
  }
  return root;
}

function synopsisOf(root: Bucket): Synopsis {
  const leaves = leavesOf(root).filter(({ rows }) => rows > 0);
  const parts = Math.min(leaves.length, MOST_PARTS);
  const partOf = new Map(leaves.map((leaf, i) => [leaf, Math.floor((i * parts) / leaves.length)]));
  const shares = Array.from({ length: parts }, () => 0);
  for (const [{ rows }, part] of partOf) shares[part] += rows;
  return {
    shares,
    chances(window) {
      const met = shares.map(() => 0);
      forEachMet(root, window, (leaf, inside) => {
        const part = partOf.get(leaf);
        if (part !== undefined) met[part] += leaf.rows * inside;
      });
      return met.map((share, part) => Math.min(1, share / shares[part]));
    },
  };
}
