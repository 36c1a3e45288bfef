import { clamp, range, sum } from "../math/numbers.ts";
import type { ColumnStatistics, StoredValue } from "./catalog.ts";
import { compareValues, type SqlType } from "./values.ts";

/** Longer text is never a common value, and is cut to this as a histogram bound. */
const LONGEST_KEPT = 120;

/** A column of sampled rows, by dictionary. */
export interface EncodedColumn {
  /** The distinct values in ascending order, after NULL if there is one. */
  readonly values: readonly (StoredValue | null)[];
  readonly counts: readonly number[];
  /** For each row, the index of its value. */
  readonly codes: Uint32Array;
}

/** Encodes a column row by row, and holds each distinct value once. */
export class ColumnEncoder {
  readonly #arrivals = new Map<StoredValue | null, number>();
  readonly #codes: Uint32Array;
  #length = 0;

  constructor(mostRows: number) {
    this.#codes = new Uint32Array(mostRows);
  }

  add(value: StoredValue | null): void {
    let arrival = this.#arrivals.get(value);
    if (arrival === undefined) this.#arrivals.set(value, (arrival = this.#arrivals.size));
    this.#codes[this.#length++] = arrival;
  }

  finish(): EncodedColumn {
    const values = [...this.#arrivals.keys()].toSorted((a, b) => (a === null ? -1 : b === null ? 1 : compareValues(a, b)));
    const codeOf = new Uint32Array(values.length);
    values.forEach((value, code) => (codeOf[this.#arrivals.get(value) ?? 0] = code));
    this.#arrivals.clear();
    const counts = values.map(() => 0);
    const codes = this.#codes.subarray(0, this.#length);
    for (let row = 0; row < codes.length; row++) counts[(codes[row] = codeOf[codes[row]])]++;
    return { values, counts, codes };
  }
}

export function encodeColumn(rows: readonly (StoredValue | null)[]): EncodedColumn {
  const encoder = new ColumnEncoder(rows.length);
  for (const value of rows) encoder.add(value);
  return encoder.finish();
}

/** Haas and Stokes's Duj1, as ANALYZE uses: `counts` are of each value in a sample drawn from `rows`. */
export function estimateDistinct(counts: readonly number[], rows: number): number {
  const sampled = sum(counts);
  if (sampled === 0) return 0;
  const once = counts.filter((count) => count === 1).length;
  const estimate = (sampled * counts.length) / (sampled - once + (once * sampled) / rows);
  return Math.round(clamp(estimate, counts.length, Math.max(rows, counts.length)));
}

const rounded = (x: number): number => Number(x.toPrecision(6));

/** `target` limits both the common values and the histogram's buckets. The rows are in table order. */
export function columnStatistics(
  column: EncodedColumn,
  type: SqlType,
  tableRows: number,
  target: number,
): Omit<ColumnStatistics, "width"> {
  const sampled = column.codes.length;
  const entries = column.values.flatMap((value, code) =>
    value === null ? [] : [{ value, count: column.counts[code] }],
  );
  const counts = entries.map((entry) => entry.count);
  const present = sum(counts);
  const distinct = estimateDistinct(counts, (tableRows * present) / Math.max(1, sampled));
  const listed = type === "bytea" ? [] : entries;
  const common = commonEntries(listed, { sampled, present, distinct, tableRows, target });
  const isCommon = new Set(common);
  return {
    nullShare: sampled === 0 ? 0 : rounded(1 - present / sampled),
    distinct,
    correlation: Number(orderCorrelation(column).toFixed(4)) + 0,
    commonValues: common.map((entry) => entry.value),
    commonShares: common.map((entry) => rounded(entry.count / sampled)),
    histogram: equiDepthBounds(
      listed.filter((entry) => !isCommon.has(entry)),
      target,
    ),
  };
}

interface Entry {
  readonly value: StoredValue;
  readonly count: number;
}

/** Every value if all fit. Otherwise those clearly more common than the rest would be taken to be. */
function commonEntries(
  entries: readonly Entry[],
  facts: { sampled: number; present: number; distinct: number; tableRows: number; target: number },
): Entry[] {
  const { sampled, present, distinct, tableRows, target } = facts;
  const short = entries.filter(({ value }) => typeof value === "number" || value.length <= LONGEST_KEPT);
  const byCount = short.toSorted((a, b) => b.count - a.count);
  if (distinct <= target && byCount.length === distinct) return byCount;

  const common = byCount.slice(0, target).filter((entry) => entry.count > 1);
  while (common.length > 0) {
    const { count } = common[common.length - 1];
    const others = present - sum(common.map((entry) => entry.count)) + count;
    const typical = others / Math.max(1, distinct - common.length + 1);
    // Hypergeometric, so there is no doubt left when the sample is the table.
    const variance = count * (1 - count / sampled) * Math.max(0, 1 - sampled / tableRows);
    if (count > typical + 2 * Math.sqrt(variance) + 0.5) break;
    common.pop();
  }
  return common;
}

function equiDepthBounds(entries: readonly Entry[], target: number): StoredValue[] {
  const rows = sum(entries.map((entry) => entry.count));
  const bounds = Math.min(target + 1, entries.length);
  let index = 0;
  let before = 0;
  return range(bounds).map((bound) => {
    const position = Math.floor((bound * (rows - 1)) / Math.max(1, bounds - 1));
    while (before + entries[index].count <= position) before += entries[index++].count;
    const { value } = entries[index];
    return typeof value === "string" ? Array.from(value).slice(0, LONGEST_KEPT).join("") : value;
  });
}

/** Spearman's correlation of row order and value order. Ties keep their row order, as in a b-tree. */
function orderCorrelation({ values, counts, codes }: EncodedColumn): number {
  const nullCode = values[0] === null ? 0 : -1;
  let n = 0;
  const nextRank = counts.map((count, code) => (code === nullCode ? 0 : (n += count) - count));
  if (n < 2) return 1;
  let position = 0;
  let squares = 0;
  for (const code of codes) if (code !== nullCode) squares += (nextRank[code]++ - position++) ** 2;
  return 1 - (6 * squares) / (n * (n * n - 1));
}
