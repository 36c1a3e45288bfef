import { coveredLength, type Interval } from "../../math/box.ts";
import { bisect, clamp } from "../../math/numbers.ts";
import type { ByteReader, ByteWriter } from "../bytes.ts";
import type { Dimension } from "../synopsis.ts";

/** Neighbouring values of one column. Their rows are taken as spread evenly over the span. */
export interface Bucket {
  readonly span: Interval;
  readonly rows: number;
  /** The code after its last value's. */
  readonly end: number;
}

export function rowsOfValues({ codes, low }: Dimension): Uint32Array {
  const rows = new Uint32Array(low.length);
  for (const code of codes) rows[code]++;
  return rows;
}

/**
 * At most `most` buckets of about equal rows, after one for NULL if there is any. No tie is divided, and one
 * that is as deep as a bucket has a bucket to itself.
 */
export function equiDepthBuckets(dimension: Dimension, most: number): Bucket[] {
  const { codes, low, high, hasNull } = dimension;
  const rowsOf = rowsOfValues(dimension);
  const ofDepth = (depth: number) => {
    const buckets: Bucket[] = [];
    for (let first = 0, end = 1, rows = 0; end <= rowsOf.length; end++) {
      rows += rowsOf[end - 1];
      if (rows >= depth || end === rowsOf.length || rowsOf[end] >= depth || (hasNull && end === 1)) {
        buckets.push({ span: [low[first], high[end - 1]], rows, end });
        [first, rows] = [end, 0];
      }
    }
    return buckets;
  };
  // Ties leave buckets uneven, so the least depth that keeps to the limit has to be searched for.
  return ofDepth(1 + bisect(codes.length, (less) => ofDepth(less + 1).length <= most + Number(hasNull)));
}

export const SPAN_BYTES = 8;
/** A span's ends are stored as multiples of 1 / STEPS. */
const STEPS = 2 ** 32 - 1;

/** Rounds inwards, so that a value's interval covers the span of its tie wholly, and no part of another's. */
export function writeSpan(out: ByteWriter, [low, high]: Interval): void {
  const [from, to] = [Math.ceil(low * STEPS), Math.floor(high * STEPS)];
  const middle = Math.round(((low + high) / 2) * STEPS);
  for (const end of from < to ? [from, to] : [middle, middle]) out.u32(clamp(end, 0, STEPS));
}

export const readSpan = (input: ByteReader): Interval => [input.u32() / STEPS, input.u32() / STEPS];

/** The share of a span that the intervals cover. One with no length is in or out, to within its rounding. */
export function coveredShare(intervals: readonly Interval[], [low, high]: Interval): number {
  if (low < high) return Math.min(1, coveredLength(intervals, low, high) / (high - low));
  return Number(coveredLength(intervals, low - 0.5 / STEPS, high + 0.5 / STEPS) > 0);
}
