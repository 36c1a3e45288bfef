// A uniform random sample of the rows, without replacement.
import { type Box, coveredLength, type Interval, type Window } from "../../math/box.ts";
import { clamp, product, range, sum } from "../../math/numbers.ts";
import { countInBox, type PointSet, somePoints } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import type { SynopsisMethod } from "../synopsis.ts";
import { type Bucket, coveredShare, equiDepthBuckets, readSpan, SPAN_BYTES, writeSpan } from "./buckets.ts";

/** The textbook estimator, on exact coordinates: the share of `rows` sampled points that lie in a box. */
export function samplingEstimator(points: PointSet, rows: number, random: Random): (box: Box) => number {
  const drawn = somePoints(points, random.permutation(points.count).subarray(0, Math.max(1, rows)));
  return (box) => countInBox(drawn, box) / drawn.count;
}

const HEADER_BYTES = 5;
const MOST_BITS = 12;
/** Every estimate reads all rows, so a large budget is not spent past this. */
const MOST_ROWS = 100_000;
/** The share of the budget that the cells' spans may take from the rows. */
const SPANS_SHARE = 0.25;
/** What a window that no sampled row lies in is taken to hold at most, in sampled rows. */
const UNSEEN_ROWS = 0.5;

/** A stored value is the number of its cell: a tie by itself, or a run of rarer values. */
interface Column {
  readonly spans: readonly Interval[];
  readonly cells: Uint16Array;
}

const bitsFor = (cells: number): number => 32 - Math.clz32(cells - 1);

export const sample: SynopsisMethod = {
  groupSize: 255,

  build({ count, dimensions }, { budget, random }) {
    const spanBytes = (bits: number) =>
      SPAN_BYTES * sum(dimensions.map(({ low }) => Math.min(low.length, 2 ** bits)));
    // Where every row fits, what is left over goes to finer cells.
    const rowBytes = (bits: number) =>
      (count * sum(dimensions.map(({ low }) => Math.min(bitsFor(low.length), bits)))) / 8;
    const room = budget - HEADER_BYTES - 2 * dimensions.length;
    let bits = MOST_BITS;
    while (bits > 1 && spanBytes(bits) > Math.max(SPANS_SHARE * room, room - rowBytes(bits))) bits--;
    const columns = dimensions.map((column) => equiDepthBuckets(column, 2 ** bits - Number(column.hasNull)));
    const widths = columns.map((cells) => bitsFor(cells.length));
    const left = room - SPAN_BYTES * sum(columns.map((cells) => cells.length));
    const size = Math.min(count, MOST_ROWS, Math.floor((8 * left) / Math.max(1, sum(widths))));
    if (size < 1) return undefined;

    const out = new ByteWriter();
    out.u32(size);
    out.u8(Number(size === count));
    for (const cells of columns) {
      out.u16(cells.length);
      for (const { span } of cells) writeSpan(out, span);
    }
    const rows = random.permutation(count).subarray(0, size);
    let [pending, held] = [0, 0];
    dimensions.forEach(({ codes }, j) => {
      const cellOf = cellsOfValues(columns[j]);
      for (const row of rows) {
        pending |= cellOf[codes[row]] << held;
        for (held += widths[j]; held >= 8; held -= 8, pending >>>= 8) out.u8(pending & 0xff);
      }
    });
    if (held > 0) out.u8(pending);
    return out.finish();
  },

  open(bytes, dimensions, mapping) {
    const { size, isWhole, columns } = decode(bytes, dimensions);
    const inside = new Float64Array(size);
    /** The sampled rows in a window. One whose cell lies partly in it counts in part. */
    const matches = (window: Window) => {
      inside.fill(1);
      window.forEach((side, j) => {
        if (!side) return;
        const { spans, cells } = columns[j];
        const covered = Float64Array.from(spans, (span) => coveredShare(side, span));
        for (let row = 0; row < size; row++) inside[row] *= covered[cells[row]];
      });
      return sum(inside);
    };
    /** On ranks, a side's length is its share of the rows. */
    const sideShare = (side: Window[number], j: number, window: Window) => {
      if (!side) return 1;
      if (mapping === "rank") return coveredLength(side);
      return matches(window.map((_, other) => (other === j ? side : undefined))) / size;
    };
    return {
      shares: [1],
      chances(window) {
        const found = matches(window);
        if (isWhole || found >= UNSEEN_ROWS) return [found / size];
        // No match says only that the window holds little. Independence says how little, within that bound.
        return [clamp(product(window.map(sideShare)), found / size, UNSEEN_ROWS / size)];
      },
    };
  },
};

function cellsOfValues(cells: readonly Bucket[]): Uint16Array {
  const cellOf = new Uint16Array(cells[cells.length - 1].end);
  cells.forEach(({ end }, cell) => cellOf.fill(cell, cell > 0 ? cells[cell - 1].end : 0, end));
  return cellOf;
}

function decode(bytes: Uint8Array, dimensions: number) {
  const input = new ByteReader(bytes);
  const [size, isWhole] = [input.u32(), input.u8() === 1];
  if (size < 1 || size > MOST_ROWS) throw new RangeError(`it cannot hold ${size} rows`);
  const allSpans = range(dimensions).map(() => range(input.u16()).map(() => readSpan(input)));
  let [pending, held] = [0, 0];
  const columns = allSpans.map((spans): Column => {
    const width = bitsFor(spans.length);
    const cells = new Uint16Array(size);
    for (let row = 0; row < size; row++, held -= width, pending >>>= width) {
      for (; held < width; held += 8) pending |= input.u8() << held;
      cells[row] = pending & ((1 << width) - 1);
    }
    return { spans, cells };
  });
  return { size, isWhole, columns };
}
