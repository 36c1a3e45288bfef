// Where a sketch keeps only some of a table's rows, a key's values are grouped into bins that each keep a few.
// Values share a bin if they are about as common as each other in every table.
import { sum } from "../../math/numbers.ts";
import type { Domain, DomainKey } from "./domains.ts";

export interface Binning {
  /** With NULL, which is bin 0. */
  readonly size: number;
  readonly binOf: Uint32Array;
  /** The values in each bin, unless every bin is one value. */
  readonly values: Uint32Array | undefined;
}

/** A table's rows: in all, read, and to be kept. */
export interface Coverage {
  readonly rows: number;
  readonly read: number;
  readonly kept: number;
}

/** A bin is split only if each half can expect to keep this many rows of each table that has any in it. */
const LEAST_KEPT = 4;
/** In a table that was read in part, so few rows say nothing of how common a value is. */
export const CHANCE_ROWS = 3;

/** A server's row count is an estimate, so a few rows may seem to be missing. */
export const isReadInPart = ({ rows, read }: Omit<Coverage, "kept">): boolean => read < 0.95 * rows;

export function binValues(domain: Domain, coverageOf: (table: number) => Coverage): Binning {
  const keys = domain.keys.map((key) => {
    const { rows, read, kept } = coverageOf(key.table);
    const isPartial = isReadInPart({ rows, read });
    const logs = Float32Array.from(key.counts, (count) => Math.log1p(Math.max(0, count - (isPartial ? CHANCE_ROWS : 0))));
    return { ...key, logs, isPartial, kept, rate: kept / read, scale: rows / read };
  });
  const [parent, ...children] = keys;
  const thinned = keys.filter(({ rate, isPartial }) => rate < 1 || isPartial);
  // A value's part in a join of all the keys, and in one of any two.
  const heft = Float64Array.from(keys[0].counts, (_, value) => Math.exp(sum(keys.map(({ logs }) => logs[value]))));
  const pairs = Float64Array.from(heft, (_, value) => sum(keys.map(({ counts }) => counts[value])) ** 2);
  const [allHeft, allPairs] = [heft, pairs].map((parts) => sum(parts.subarray(1)));
  // Bins that are split off for their weight in joins add rows, up to about a quarter.
  const leastShare = 8 / Math.min(...thinned.map(({ kept }) => kept));

  const rowsIn = ({ counts }: DomainKey, values: Uint32Array) => values.reduce((rows, value) => rows + counts[value], 0);
  const split = (values: Uint32Array): Uint32Array[] | undefined => {
    if (values.length < 2) return undefined;
    const share = values.reduce((part, value) => part + heft[value] / allHeft + pairs[value] / allPairs, 0);
    const isSound = (half: Uint32Array) =>
      thinned.every((key) => {
        const rows = rowsIn(key, half);
        // A parent gets a stand-in for a row that was not read.
        if (key === parent && key.isPartial && key.isUnique && share > leastShare) return true;
        if (key.isPartial) return rows * key.rate >= LEAST_KEPT || rowsIn(key, values) === 0 || (rows > 0 && share > leastShare);
        return rows === 0 || rows * key.rate >= LEAST_KEPT || share > leastShare;
      });
    for (const logs of bySpread(keys, values)) {
      const centre = values.reduce((total, value) => total + logs[value], 0) / values.length;
      const halves = [values.filter((value) => logs[value] <= centre), values.filter((value) => logs[value] > centre)];
      if (halves.every((half) => half.length > 0 && isSound(half))) return halves;
    }
    const halves = [values.subarray(0, values.length >> 1), values.subarray(values.length >> 1)];
    return halves.every(isSound) ? halves : undefined;
  };

  const binOf = new Uint32Array(domain.size);
  const sizes = [1];
  const waiting: Uint32Array[] = [binOf.map((_, value) => value).subarray(1)];
  for (let values = waiting.pop(); values; values = waiting.pop()) {
    const halves = split(values);
    if (halves) {
      waiting.push(...halves.toReversed());
      continue;
    }
    for (const value of values) binOf[value] = sizes.length;
    // A value that was seen by chance stands for others that a parent has in the part that was not read.
    const byChance = values.filter((value) => children.every(({ logs }) => logs[value] === 0));
    const stoodFor = parent.isPartial && parent.isUnique ? rowsIn(parent, byChance) * parent.scale : 0;
    sizes.push(Math.round(Math.max(1, values.length, values.length - byChance.length + stoodFor)));
  }
  return { size: sizes.length, binOf, values: sizes.some((size) => size > 1) ? Uint32Array.from(sizes) : undefined };
}

/** The log counts of the two keys in which these values differ most. */
function bySpread(keys: readonly { readonly logs: Float32Array }[], values: Uint32Array): Float32Array[] {
  return keys
    .map(({ logs }) => {
      let total = 0;
      let squares = 0;
      for (const value of values) {
        total += logs[value];
        squares += logs[value] ** 2;
      }
      return { logs, variance: squares / values.length - (total / values.length) ** 2 };
    })
    .filter(({ variance }) => variance > 0.01)
    .toSorted((a, b) => b.variance - a.variance)
    .slice(0, 2)
    .map(({ logs }) => logs);
}

/** Each value is a bin. They are numbered as the parent's rows come, which leaves its key nothing to store. */
export function numberInOrder({ size, keys: [parent] }: Domain, rows: Uint32Array): Binning {
  const binOf = new Uint32Array(size);
  let next = 1;
  for (const row of rows) if (parent.values[row] > 0) binOf[parent.values[row]] ||= next++;
  for (let value = 1; value < size; value++) binOf[value] ||= next++;
  return { size, binOf, values: undefined };
}

/** Bits for each of a table's rows. */
const MOST_FOR_INTEGERS = 2;

/** Each bin's value, if they are integers whose steps take little room in a table of so many rows. */
export function integersOf({ values = [] }: Domain, binning: Binning, rows: number): Float64Array | undefined {
  const isSmall = (value: unknown) => Number.isInteger(value) && Math.abs(Number(value)) < 2 ** 50;
  if (binning.values || values.length === 0 || !values.every(isSmall)) return undefined;
  const integers = new Float64Array(binning.size);
  values.forEach((value, i) => (integers[binning.binOf[i + 1]] = Number(value)));
  const bits = sum(integers.map((value, bin) => 3 * Math.log2(1 + Math.abs(value - 1 - (integers[bin - 1] ?? 0)))));
  return bits <= MOST_FOR_INTEGERS * rows + 256 ? integers : undefined;
}
