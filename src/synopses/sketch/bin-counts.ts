// What is passed along a join tree: for each bin of a key, the rows of a sub-join that have it. Within a bin,
// rows are taken to be spread evenly over its values. A doubt is a variance over the square of its mean.
import type { Stream } from "./streams.ts";

/** Some rows of a sketch, each with the table's rows that it is expected to bring. */
export interface Selection {
  readonly rows: Int32Array;
  readonly means: Float32Array;
  readonly doubts: Float32Array;
  readonly total: number;
  /** The total's doubt. */
  readonly noise: number;
  /** The share of the total that is interpolated, or stands for other rows. */
  readonly softness: number;
}

/** Entries 1 to `length` − 1 are the bins that have rows. Entry 0 is empty, and stands for all the others. */
export class BinCounts {
  readonly size: number;
  readonly bins: Int32Array;
  readonly means: Float64Array;
  readonly doubts: Float64Array;
  length = 1;
  total = 0;
  noise = 0;
  #entries: Int32Array | undefined;

  constructor(size: number, capacity: number, entries?: Int32Array) {
    // One allocation for the three.
    const buffer = new ArrayBuffer(20 * (capacity + 2));
    this.size = size;
    this.means = new Float64Array(buffer, 0, capacity + 2);
    this.doubts = new Float64Array(buffer, 8 * (capacity + 2), capacity + 2);
    this.bins = new Int32Array(buffer, 16 * (capacity + 2));
    this.#entries = entries;
  }

  /** For each bin, its entry. */
  get entries(): Int32Array {
    if (this.#entries) return this.#entries;
    const entries = new Int32Array(this.size);
    for (let i = 1; i < this.length; i++) entries[this.bins[i]] = i;
    return (this.#entries = entries);
  }
}

/** Adds up rows by their bin. NULL joins nothing, and is left out. */
export function countByBin(
  { rows, means, doubts }: Selection | Weighted,
  { codes, size }: Stream,
): BinCounts {
  const entries = new Int32Array(size);
  const counts = new BinCounts(size, Math.min(size, rows.length), entries);
  const { bins, means: sums, doubts: variances } = counts;
  let length = 1;
  for (let i = 0; i < rows.length; i++) {
    const bin = codes[rows[i]];
    if (bin === 0) continue;
    let entry = entries[bin];
    if (entry === 0) bins[(entry = entries[bin] = length++)] = bin;
    sums[entry] += means[i];
    variances[entry] += means[i] * means[i] * doubts[i];
  }
  let total = 0;
  let variance = 0;
  for (let i = 1; i < length; i++) {
    total += sums[i];
    variance += variances[i];
    variances[i] = variances[i] / (sums[i] * sums[i]) || 0;
  }
  counts.length = length;
  counts.total = total;
  counts.noise = variance / (total * total) || 0;
  return counts;
}

/** The join of two sub-joins on their key. `values` is the number in each bin, unless that is always 1. */
export function joinBins(a: BinCounts, b: BinCounts, values: Uint32Array | undefined): BinCounts {
  const joined = new BinCounts(a.size, Math.min(a.length, b.length));
  const { bins, means, doubts } = joined;
  const { entries, means: otherMeans, doubts: otherDoubts } = b;
  const { bins: ownBins, means: ownMeans, doubts: ownDoubts } = a;
  let length = 1;
  let total = 0;
  let variance = 0;
  for (let i = 1; i < a.length; i++) {
    const bin = ownBins[i];
    const entry = entries[bin];
    if (entry === 0) continue;
    let mean = ownMeans[i] * otherMeans[entry];
    let doubt = ownDoubts[i] + otherDoubts[entry] + ownDoubts[i] * otherDoubts[entry];
    if (values && values[bin] > 1) {
      mean /= values[bin];
      // Which of the bin's values the rows have is left to chance.
      doubt += (1 - 1 / values[bin]) / mean;
    }
    bins[length] = bin;
    means[length] = mean;
    doubts[length++] = doubt;
    total += mean;
    variance += mean * mean * doubt;
  }
  joined.length = length;
  joined.total = total;
  joined.noise = variance / (total * total) || 0;
  return joined;
}

/** Rows of a sketch, each with the rows of a sub-join that hold it. */
export interface Weighted {
  readonly rows: Int32Array;
  readonly means: Float64Array;
  readonly doubts: Float32Array;
  readonly total: number;
}

/**
 * Joins each row to what its bin has in `other`. `own` counts the rows by the same key: all that share a bin
 * share its error, which therefore does not average out among them.
 */
export function joinRows(
  { rows, means, doubts, total }: Selection | Weighted,
  { codes, values }: Stream & { readonly values: Uint32Array | undefined },
  other: BinCounts,
  own: BinCounts,
): Weighted {
  const { entries, means: otherMeans, doubts: otherDoubts } = other;
  const { entries: ownEntries, means: ownMeans } = own;
  const joined = {
    rows: new Int32Array(rows.length),
    means: new Float64Array(rows.length),
    doubts: new Float32Array(rows.length),
  };
  const growth = total / own.total;
  let length = 0;
  let joinedTotal = 0;
  for (let i = 0; i < rows.length; i++) {
    const bin = codes[rows[i]];
    const entry = entries[bin];
    if (entry === 0) continue;
    const shared = otherDoubts[entry];
    joined.rows[length] = rows[i];
    joinedTotal += joined.means[length] = (means[i] * otherMeans[entry]) / (values ? values[bin] : 1);
    joined.doubts[length++] =
      doubts[i] + (shared > 0 ? (shared * growth * ownMeans[ownEntries[bin]]) / means[i] : 0);
  }
  return {
    rows: joined.rows.subarray(0, length),
    means: joined.means.subarray(0, length),
    doubts: joined.doubts.subarray(0, length),
    total: joinedTotal,
  };
}
