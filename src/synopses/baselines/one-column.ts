// A histogram of each column, multiplied as if the columns were independent: baselines of the SEC paper.
import type { Interval } from "../../math/box.ts";
import { clamp, range, sum } from "../../math/numbers.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import type { Dimension, SynopsisMethod } from "../synopsis.ts";
import { coveredShare, equiDepthBuckets, readSpan, rowsOfValues, SPAN_BYTES, writeSpan } from "./buckets.ts";

/** PostgreSQL's greatest statistics target. */
const MOST_BUCKETS = 10_000;

interface Histogram {
  readonly spans: readonly Interval[];
  readonly rows: readonly number[];
}

/** How one kind of histogram is built and stored. NULL has a bucket besides the `buckets` asked for. */
interface Kind {
  readonly bucketBytes: number;
  fixedBytes(dimension: Dimension): number;
  write(out: ByteWriter, dimension: Dimension, buckets: number): void;
  read(input: ByteReader): Histogram;
}

/** Buckets of one width, so that only their rows are stored. */
export const equiWidth = independent({
  bucketBytes: 4,
  fixedBytes: () => 2 + SPAN_BYTES + 4,

  write(out, dimension, most) {
    const { low, high, hasNull } = dimension;
    const start = hasNull ? high[0] : 0;
    const rowsOf = rowsOfValues(dimension);
    const values = range(low.length).slice(Number(hasNull));
    // Buckets narrower than a value would add nothing, and at this width each whole number has its own.
    const widest = values.reduce((width, code) => Math.max(width, high[code] - low[code]), 0);
    const rows = new Float64Array(clamp(Math.round((1 - start) / widest) || 1, 1, most));
    const place = (x: number) => ((x - start) / (1 - start)) * rows.length;
    for (const code of values) spread(rows, place(low[code]), place(high[code]), rowsOf[code]);
    out.u16(rows.length);
    writeSpan(out, [0, start]);
    out.f32(hasNull ? rowsOf[0] : 0);
    for (const count of rows) out.f32(count);
  },

  read(input) {
    const buckets = input.u16();
    const ofNull = readSpan(input);
    const edge = (i: number) => 1 - (1 - ofNull[1]) * (1 - i / buckets);
    const spans = [ofNull, ...range(buckets).map((i): Interval => [edge(i), edge(i + 1)])];
    return { spans, rows: spans.map(() => input.f32()) };
  },
});

/** Adds a value's rows to the buckets that it lies over. `from` and `to` are in buckets. */
function spread(buckets: Float64Array, from: number, to: number, rows: number): void {
  const first = clamp(Math.floor(from) || 0, 0, buckets.length - 1);
  let left = rows;
  for (let i = first + 1; i < Math.min(to, buckets.length); i++) {
    const part = (rows * (Math.min(to, i + 1) - i)) / (to - from);
    buckets[i] += part;
    left -= part;
  }
  buckets[first] += Math.max(0, left);
}

/** Buckets of about equal rows. Each ends at its own first and last value, so gaps between them are empty. */
export const equiDepth = independent({
  bucketBytes: SPAN_BYTES + 4,
  fixedBytes: ({ hasNull }) => 2 + (hasNull ? SPAN_BYTES + 4 : 0),

  write(out, dimension, most) {
    const buckets = equiDepthBuckets(dimension, most);
    out.u16(buckets.length);
    for (const { span } of buckets) writeSpan(out, span);
    for (const { rows } of buckets) out.u32(rows);
  },

  read(input) {
    const spans = range(input.u16()).map(() => readSpan(input));
    return { spans, rows: spans.map(() => input.u32()) };
  },
});

function independent(kind: Kind): SynopsisMethod {
  return {
    groupSize: 255,
    // On ranks every column is uniform, and either histogram would only repeat the column's statistics.
    mapping: "raw",

    build({ dimensions }, { budget, buckets = MOST_BUCKETS }) {
      let room = Math.floor((budget - sum(dimensions.map(kind.fixedBytes))) / kind.bucketBytes);
      if (room < dimensions.length) return undefined;
      // Columns of few values go first, and leave the buckets that they cannot fill to the others.
      const order = range(dimensions.length).toSorted(
        (a, b) => dimensions[a].low.length - dimensions[b].low.length,
      );
      const encoded: Uint8Array[] = [];
      order.forEach((j, done) => {
        const out = new ByteWriter();
        const most = Math.min(buckets, MOST_BUCKETS, Math.floor(room / (order.length - done)));
        kind.write(out, dimensions[j], most);
        encoded[j] = out.finish();
        room -= (encoded[j].length - kind.fixedBytes(dimensions[j])) / kind.bucketBytes;
      });
      return Uint8Array.from(encoded.flatMap((bytes) => Array.from(bytes)));
    },

    open(bytes, dimensions) {
      const input = new ByteReader(bytes);
      const histograms = range(dimensions).map(() => kind.read(input));
      return {
        shares: [1],
        chances: (window) => [
          window.reduce((chance, side, j) => (side ? chance * shareIn(histograms[j], side) : chance), 1),
        ],
      };
    },
  };
}

function shareIn({ spans, rows }: Histogram, side: readonly Interval[]): number {
  let inside = 0;
  for (let i = 0; i < spans.length; i++) if (rows[i] > 0) inside += rows[i] * coveredShare(side, spans[i]);
  return inside / sum(rows);
}
