// Whether one column's values are among another's, from a bounded number of look-ups.
import { remember } from "../../math/remember.ts";
import type { StoredValue } from "../catalog.ts";
import { codeOf, type ColumnData, type ColumnProfile } from "./profile.ts";

/** Look-ups that are expected to succeed if all values are contained. */
const PROBES = 256;
const MOST_PROBES = 16_384;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** A step whose multiples, modulo `length`, visit every position once and are spread evenly from the start. */
export function stepThrough(length: number): number {
  let step = Math.ceil(GOLDEN * length);
  while (gcd(step, length) > 1) step++;
  return step;
}

export const probesFor = (sampled: number): number => Math.min(MOST_PROBES, Math.ceil(PROBES / sampled));

/**
 * The share of values that a parent holds, given that `hits` of `tries` were in a `sampled` share of its rows.
 * Hits that the sampling may have cost are given back, up to two standard deviations.
 */
export function heldShare(hits: number, tries: number, sampled: number): number {
  const expected = tries * sampled;
  return Math.min(1, (hits + 2 * Math.sqrt(expected * (1 - sampled))) / expected);
}

/** Whether the look-ups so far all but rule out that a parent holds the `least` share. Most candidates end so. */
export function isHopeless(hits: number, tries: number, sampled: number, least: number): boolean {
  const chance = sampled * least;
  return hits + 0.5 < tries * chance - 3 * Math.sqrt(tries * chance * (1 - chance));
}

export interface Containment {
  /** Of the child's distinct values. */
  readonly share: number;
  /** Those that were looked for, and how many were found. */
  readonly tried: readonly StoredValue[];
  readonly hits: number;
}

/** Undefined unless both have values, and the parent holds at least the `least` share of the child's. */
export function containment(child: ColumnProfile, parent: ColumnProfile, least: number): Containment | undefined {
  const { data, distinct } = child;
  if (!data || !parent.data) return undefined;
  const { sampled } = parent.owner;
  const count = Math.min(distinct, probesFor(sampled));
  const step = stepThrough(distinct);
  const tried: StoredValue[] = [];
  let hits = 0;
  while (tried.length < count) {
    const value = data.values[data.first + (((tried.length + 1) * step) % distinct)] ?? data.least;
    tried.push(value);
    if (codeOf(parent.data, value) >= 0) hits++;
    else if (isHopeless(hits, tried.length, sampled, least)) return undefined;
  }
  const share = heldShare(hits, count, sampled);
  return share >= least ? { share, tried, hits } : undefined;
}

const strides = new WeakMap<ColumnData, number>();

/** The step of a sequence such as 10, 20, 30. */
function strideOf(data: ColumnData): number {
  return remember(strides, data, () => {
    let stride = 0;
    for (let i = data.first + 1; i < data.values.length && stride !== 1; i++)
 stride = gcd(stride, Number(data.values[i]) - Number(data.values[i - 1]));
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
