// Which rows each table's sketch keeps, in what order, with what weights and in which bins.
import { clamp, range, sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { remember } from "../../math/remember.ts";
import { MOST_SYMBOLS, type Stream } from "../../synopses/sketch/streams.ts";
import type { Sample } from "../build.ts";
import { type KeyBins, WEIGHT_STEP } from "./codec.ts";
import { type Domain, type DomainKey, importanceOf, keysOf } from "./domains.ts";
import { type Binning, binValues, type Coverage, numberInOrder } from "./key-bins.ts";

export interface Layout {
  /** Positions in the sample. */
  readonly rows: Uint32Array;
  readonly keys: readonly KeyBins[];
  readonly weights: Stream;
}

const RAKING_ROUNDS = 4;

export const allRows = (count: number): Uint32Array => new Uint32Array(count).map((_, row) => row);

/** A stable counting sort. */
export function sortedBy(rows: Uint32Array, { codes, size }: Stream): Uint32Array {
  const next = new Uint32Array(size + 1);
  for (let i = 0; i < rows.length; i++) next[codes[rows[i]] + 1]++;
  for (let code = 1; code < size; code++) next[code] += next[code - 1];
  const sorted = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[next[codes[rows[i]]]++] = rows[i];
  return sorted;
}

/** No table keeps many more than `mostRows`. */
export function layOut(samples: readonly Sample[], domains: readonly Domain[], mostRows: number, seed: number): Layout[] {
  const coverageOf = (table: number): Coverage => {
    const read = samples[table].columns[0]?.codes.length ?? 0;
    return { rows: samples[table].rows, read, kept: Math.min(read, mostRows) };
  };
  const keys = samples.map((_, table) => keysOf(domains, table));
  const binnings = new Map<Domain, Binning>();
  const pending = new Set<Domain>();
  const binningOf = (domain: Domain): Binning =>
    remember(binnings, domain, () => {
      const coverages = domain.keys.map(({ table }) => coverageOf(table));
      if (coverages.some(({ kept, rows }) => kept < 0.95 * rows)) return binValues(domain, coverageOf);
      pending.add(domain);
      const [lead] = keys[domain.keys[0].table];
      const rows = allRows(lead.values.length);
      return numberInOrder(domain, pending.has(lead.domain) && !binnings.has(lead.domain) ? rows : sortedBy(rows, binsOf(lead)));
    });
  const binsOf = (key: DomainKey): KeyBins => {
    const { size, binOf, values } = binningOf(key.domain);
    return { size, values, codes: key.values.map((value) => binOf[value]) };
  };

  return samples.map((_, table) => {
    const { read, kept } = coverageOf(table);
    const bins = keys[table].map(binsOf);
    const weights = kept < read ? thin(keys[table], bins, read, kept / read, seed) : undefined;
    const chosen = allRows(read).filter((row) => !weights || weights[row] > 0);
    const rows = bins.length > 0 ? sortedBy(chosen, bins[0]) : chosen;
    return {
      rows,
      keys: bins.map((key) => ({ ...key, codes: rows.map((row) => key.codes[row]) })),
      weights: weights && bins.length > 0 ? stepsOf(rows, weights) : { codes: new Uint8Array(rows.length), size: 1 },
    };
  });
}

/**
 * Each row's weight, or 0 if it is not kept. A bin of the leading key keeps its share of rows, and takes them
 * value by value in an order that all tables share, so that the rows which they keep meet each other.
 */
function thin(keys: readonly DomainKey[], bins: readonly KeyBins[], read: number, rate: number, seed: number): Float32Array {
  const shuffled = new Random(seed, `sketch ${keys[0]?.table ?? read}`).permutation(read);
  const weights = new Float32Array(read);
  if (keys.length === 0) {
    for (const row of shuffled.subarray(0, Math.round(rate * read))) weights[row] = 1;
    return weights;
  }
  const totals = bins.map(({ codes, size }) => {
    const rows = new Uint32Array(size);
    for (const bin of codes) rows[bin]++;
    return rows;
  });
  const [{ domain, values }] = keys;
  const turns = new Random(seed, `domain ${domain.id}`).permutation(domain.size);
  const claims = new Float64Array(bins[0].size);
  importanceOf(keys)?.forEach((importance, row) => (claims[bins[0].codes[row]] += importance ** 0.75));
  const allClaims = sum(claims);
  // Half of the rows go by the bins' sizes, and half by their part in joins.
  const left = totals[0].map((rows, bin) => {
    const claimed = allClaims > 0 ? (read * claims[bin]) / allClaims : rows;
    return clamp(Math.round((rate * (rows + claimed)) / 2), 1, rows);
  });
  const each = Float32Array.from(left, (rows, bin) => totals[0][bin] / rows);
  for (const row of sortedBy(shuffled, { codes: values.map((value) => turns[value]), size: domain.size })) {
    const bin = bins[0].codes[row];
    if (left[bin] > 0) [weights[row], left[bin]] = [each[bin], left[bin] - 1];
  }

  const heldIn = ({ codes, size }: KeyBins) => {
    const held = new Float64Array(size);
    for (let row = 0; row < read; row++) held[codes[row]] += weights[row];
    return held;
  };
  // A bin that kept no row would drop out of every join.
  bins.forEach((key, k) => {
    const held = heldIn(key);
    for (const row of shuffled) held[key.codes[row]] ||= weights[row] = Math.min(totals[k][key.codes[row]], 1 / rate);
  });
  // Iterative proportional fitting: the nearest weights, in entropy, that give each bin its true count.
  for (const k of range(RAKING_ROUNDS * bins.length).map((turn) => bins.length - 1 - (turn % bins.length))) {
    const [held, { codes }] = [heldIn(bins[k]), bins[k]];
    for (let row = 0; row < read; row++)
      if (weights[row] > 0) weights[row] = Math.max(1, (weights[row] * totals[k][codes[row]]) / held[codes[row]]);
  }
  return weights;
}

/** Each weight's rounding error is carried into the next. */
function stepsOf(rows: Uint32Array, weights: Float32Array): Stream {
  const codes = new Uint8Array(rows.length);
  let [size, owed] = [1, 0];
  rows.forEach((row, i) => {
    const wanted = weights[row] + clamp(owed, -0.04 * weights[row], 0.04 * weights[row]);
    codes[i] = clamp(Math.round(Math.log(wanted) / Math.log(WEIGHT_STEP)), 0, MOST_SYMBOLS - 1);
    owed += weights[row] - WEIGHT_STEP ** codes[i];
    size = Math.max(size, codes[i] + 1);
  });
  return { codes, size };
}
