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
  /** Its counts by each of the sketch's keys, once they are made. */
  readonly byKey: BinCounts[];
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

  constructor(size: number, capacity: number) {
    // One allocation for the three.
    const buffer = new ArrayBuffer(20 * (capacity + 2));
    this.size = size;
    this.means = new Float64Array(buffer, 0, capacity + 2);
    this.doubts = new Float64Array(buffer, 8 * (capacity + 2), capacity + 2);
    this.bins = new Int32Array(buffer, 16 * (capacity + 2));
  }

  /** For each bin, its entry. */
  get entries(): Int32Array {
    if (this.#entries) return this.#entries;
    const { bins, length } = this;
    const entries = new Int32Array(this.size);
    for (let i = 1; i < length; i++) entries[bins[i]] = i;
    return (this.#entries = entries);
  }
}

/** For each bin, a sum and its variance. All zeros between calls. Fresh memory would cost more than the counting. */
let tallies = new Float64Array(0);

/** Adds up rows by their bin. NULL joins nothing, and is left out. */
export function countByBin(
  { rows, means, doubts }: Selection | Weighted,
  { codes, size }: Stream,
): BinCounts {
  if (tallies.length < 2 * size) tallies = new Float64Array(2 * size);
  tally(tallies, rows, means, doubts, codes);
  const counts = new BinCounts(size, binsUsed(tallies, size));
  collectBins(tallies, counts);
  return counts;
}

function tally(
  sums: Float64Array,
  rows: Int32Array,
  means: Float32Array | Float64Array,
  doubts: Float32Array,
  codes: Stream["codes"],
): void {
  for (let i = 0; i < rows.length; i++) {
    const at = 2 * codes[rows[i]];
    const mean = means[i];
    sums[at] += mean;
    sums[at + 1] += mean * mean * doubts[i];
  }
  sums[0] = sums[1] = 0;
}

function binsUsed(sums: Float64Array, size: number): number {
  let used = 0;
  for (let bin = 1; bin < size; bin++) used += +(sums[2 * bin] > 0);
  return used;
}

/** Moves the tallies into `counts`. */
function collectBins(sums: Float64Array, counts: BinCounts): void {
  const { size, bins, means, doubts } = counts;
  let length = 1;
  // An empty bin is written too, and then written over, which is quicker than a branch.
  for (let bin = 1; bin < size; bin++) {
    bins[length] = bin;
    length += +(sums[2 * bin] > 0);
  }
  let total = 0;
  let variance = 0;
  for (let i = 1; i < length; i++) {
    const mean = (means[i] = sums[2 * bins[i]]);
    const own = sums[2 * bins[i] + 1];
    doubts[i] = own / (mean * mean) || 0;
    total += mean;
    variance += own;
  }
  sums.fill(0, 0, 2 * size);
  counts.length = length;
  counts.total = total;
  counts.noise = variance / (total * total) || 0;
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
  for (let i = 1, end = a.length; i < end; i++) {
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
  const matched = matchingRows(rows, codes, entries);
  const { length } = matched;
  const buffer = new ArrayBuffer(16 * length);
  const joinedMeans = new Float64Array(buffer, 0, length);
  const joinedRows = new Int32Array(buffer, 8 * length, length);
  const joinedDoubts = new Float32Array(buffer, 12 * length);
  const growth = total / own.total;
  let joinedTotal = 0;
  for (let j = 0; j < length; j++) {
    const i = matched[j];
    const bin = codes[(joinedRows[j] = rows[i])];
    const entry = entries[bin];
    const shared = otherDoubts[entry];
    const mean = means[i] * otherMeans[entry];
    joinedTotal += joinedMeans[j] = values ? mean / values[bin] : mean;
    joinedDoubts[j] = doubts[i] + (shared > 0 ? (shared * growth * ownMeans[ownEntries[bin]]) / means[i] : 0);
  }
  return { rows: joinedRows, means: joinedMeans, doubts: joinedDoubts, total: joinedTotal };
}

let positions = new Int32Array(0);

/** The positions of the rows whose bin has an entry, until the next call. */
function matchingRows(rows: Int32Array, codes: Stream["codes"], entries: Int32Array): Int32Array {
  if (positions.length < rows.length) positions = new Int32Array(rows.length);
  const found = positions;
  let length = 0;
  for (let i = 0; i < rows.length; i++) {
    found[length] = i;
    length += +(entries[codes[rows[i]]] > 0);
  }
  return found.subarray(0, length);
}
