// Whether one column's values are among another's, from a bounded number of look-ups.
import { remember } from "../../math/remember.ts";
import type { StoredValue } from "../catalog.ts";
import { codeOf, type ColumnData, type ColumnProfile } from "./profile.ts";

/** Look-ups that are expected to succeed if all values are contained. */
const PROBES = 256;
const MOST_PROBES = 16_384;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The `i`th of a sequence of positions below `length`, any start of which is spread evenly. */
export const spread = (i: number, length: number): number => Math.floor((((i + 1) * GOLDEN) % 1) * length);

export const probesFor = (sampled: number): number => Math.min(MOST_PROBES, Math.ceil(PROBES / sampled));

/**
 * The share of values that a parent holds, given that `hits` of `tries` were in a `sampled` share of its rows.
 * Hits that the sampling may have cost are given back, up to two standard deviations.
 */
export function heldShare(hits: number, tries: number, sampled: number): number {
  const expected = tries * sampled;
  return Math.min(1, (hits + 2 * Math.sqrt(expected * (1 - sampled))) / expected);
}

/** Whether a first few look-ups, at `tries`, already rule out a parent. Most candidates end so. */
export const isHopeless = (hits: number, tries: number, sampled: number): boolean =>
  hits === 0 && tries * sampled >= 12;

export interface Containment {
  /** Of the child's distinct values. */
  readonly share: number;
  /** Those that were looked for, and how many were found. */
  readonly tried: readonly StoredValue[];
  readonly hits: number;
}

export function containment(child: ColumnData, parent: ColumnData, sampled: number): Containment {
  const distinct = child.values.length - child.first;
  const count = Math.min(distinct, probesFor(sampled));
  const tried: StoredValue[] = [];
  let hits = 0;
  for (let i = 0; i < count; i++) {
    const value = child.values[child.first + (count === distinct ? i : spread(i, distinct))] ?? child.least;
    tried.push(value);
    if (codeOf(parent, value) >= 0) hits++;
    // In order, the first values say little of the rest.
    if (isHopeless(hits, count === distinct ? i - count / 2 : i, sampled)) return { share: 0, tried, hits };
  }
  return { share: heldShare(hits, count, sampled), tried, hits };
}

const strides = new WeakMap<ColumnData, number>();

/** The step of a sequence such as 10, 20, 30. */
function strideOf(data: ColumnData): number {
  return remember(strides, data, () => {
    let stride = 0;
    for (let i = data.first + 1; i < data.values.length && stride !== 1; i++) {
      let gap = Number(data.values[i]) - Number(data.values[i - 1]);
      while (gap > 0) [stride, gap] = [gap, stride % gap];
    }
    return stride || 1;
  });
}

/**
 * How much likelier the hits are for a reference than for unrelated integers, as a logarithm. Those would be
 * found as often as the values next to them are, so a parent with no gaps gives no evidence.
 */
export function surprise({ tried, hits }: Containment, parent: ColumnData): number {
  const stride = strideOf(parent);
  let near = 0;
  for (const value of tried)
    for (const step of [-stride, stride]) if (codeOf(parent, Number(value) + step) >= 0) near++;
  const [found, chance] = [hits / tried.length, (near + 1) / (2 * tried.length + 1)];
  if (found <= chance) return 0;
  const missed = found < 1 ? (1 - found) * Math.log((1 - found) / (1 - chance)) : 0;
  return tried.length * (found * Math.log(found / chance) + missed);
}

/** How far an integer column stops short of a parent's greatest value, as a share of the parent's range. */
export function shortfall(child: ColumnProfile, parent: ColumnProfile): number {
  if (!child.data || !parent.data) return 1;
  const top = Number(parent.data.greatest);
  return Math.abs(top - Number(child.data.greatest)) / (top - Number(parent.data.least) + 1);
}
