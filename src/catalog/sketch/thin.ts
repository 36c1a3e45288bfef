// Which of a table's rows a sketch keeps when it cannot keep them all, and how many each then stands for.
import { clamp, range, sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { sortedBy } from "../../synopses/sketch/row-order.ts";
import { MOST_SYMBOLS, type Stream } from "../../synopses/sketch/streams.ts";
import { type KeyBins, WEIGHT_STEP } from "./codec.ts";
import { type DomainKey, importanceOf } from "./domains.ts";
import { type Coverage, isReadInPart } from "./key-bins.ts";

/** Some rows, with their bins in each key. */
export interface Pool {
  /** Positions in the sample. */
  readonly rows: Uint32Array;
  readonly keys: readonly KeyBins[];
}

const RAKING_ROUNDS = 4;

const isParent = (key: DomainKey): boolean => key.isUnique && key === key.domain.keys[0];

function sumByBin({ codes, size }: Stream, valueOf: (row: number) => number): Float64Array {
  const sums = new Float64Array(size);
  for (let row = 0; row < codes.length; row++) sums[codes[row]] += valueOf(row);
  return sums;
}

/** A parent's row that was not read is taken to exist, and to be like one in the nearest bin. */
export function withStandIns(pool: Pool, keys: readonly DomainKey[]): Pool {
  const added = keys.flatMap((key, k) => {
    if (!isParent(key)) return [];
    const rowIn = new Int32Array(pool.keys[k].size).fill(-1);
    pool.keys[k].codes.forEach((bin, row) => (rowIn[bin] = row));
    let like = Math.max(0, rowIn.subarray(1).find((row) => row >= 0) ?? 0);
    return range(rowIn.length).flatMap((bin) => {
      if (bin > 0 && rowIn[bin] >= 0) like = rowIn[bin];
      return bin > 0 && rowIn[bin] < 0 ? [{ like, k, bin }] : [];
    });
  });
  return {
    rows: Uint32Array.from([...pool.rows, ...added.map(({ like }) => pool.rows[like])]),
    keys: pool.keys.map((key, own) => ({
      ...key,
      codes: Uint32Array.from([...key.codes, ...added.map(({ like, k, bin }) => (k === own ? bin : key.codes[like]))]),
    })),
  };
}

/**
 * Each row's weight, or 0 if it is not kept. A bin of the leading key keeps its share of rows, and takes them
 * value by value in an order that all tables share, so that the rows which they keep meet each other.
 */
export function thin({ rows, keys: bins }: Pool, keys: readonly DomainKey[], coverage: Coverage, seed: number): Float32Array {
  const shuffled = new Random(seed, `sketch ${keys[0]?.table ?? rows.length}`).permutation(rows.length);
  const weights = new Float32Array(rows.length);
  if (keys.length === 0) {
    for (const row of shuffled.subarray(0, coverage.kept)) weights[row] = 1;
    return weights;
  }
  const totals = bins.map((key, k) => {
    const scaled = sumByBin(key, () => coverage.rows / coverage.read);
    const isOneEach = isReadInPart(coverage) && isParent(keys[k]);
    return isOneEach ? scaled.map((count, bin) => (bin === 0 ? count : (key.values?.[bin] ?? 1))) : scaled;
  });

  const [{ domain, values }] = keys;
  const importance = importanceOf(keys);
  const claims = sumByBin(bins[0], (row) => (importance?.[rows[row]] ?? 0) ** 0.75);
  const allClaims = sum(claims);
  // Half of the rows go by the bins' sizes, and half by their part in joins.
  const left = sumByBin(bins[0], () => 1).map((count, bin) => {
    const share = count / rows.length;
    return clamp(Math.round((coverage.kept * (share + (allClaims > 0 ? claims[bin] / allClaims : share))) / 2), 1, count);
  });
  const each = left.map((count, bin) => totals[0][bin] / count);
  const turns = new Random(seed, `domain ${domain.id}`).permutation(domain.size);
  for (const row of sortedBy(shuffled, { codes: rows.map((read) => turns[values[read]]), size: domain.size })) {
    const bin = bins[0].codes[row];
    if (left[bin]-- > 0) weights[row] = each[bin];
  }

  // A bin that kept no row would drop out of every join.
  bins.forEach((key, k) => {
    const held = sumByBin(key, (row) => weights[row]);
    for (const row of shuffled)
      held[key.codes[row]] ||= weights[row] = Math.min(totals[k][key.codes[row]], coverage.rows / coverage.kept);
  });
  // Iterative proportional fitting: the nearest weights, in entropy, that give each bin its true count.
  for (const k of range(RAKING_ROUNDS * bins.length).map((turn) => bins.length - 1 - (turn % bins.length))) {
    const [held, { codes }] = [sumByBin(bins[k], (row) => weights[row]), bins[k]];
    for (let row = 0; row < weights.length; row++)
      if (weights[row] > 0) weights[row] = Math.max(1, (weights[row] * totals[k][codes[row]]) / held[codes[row]]);
  }
  return weights;
}

/** The weights of some rows, as they are stored. Each one's rounding error is carried into the next. */
export function stepsOf(rows: Uint32Array, weights: Float32Array): Stream {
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
