import { type Account, calc } from "../account/account.ts";
import type { Column, StoredValue } from "../../catalog/catalog.ts";
import { epochDays } from "../../catalog/time.ts";
import { compareValues, isTemporal, type SqlType } from "../../catalog/values.ts";
import { clamp } from "../../math/numbers.ts";

export type Inequality = "<" | "<=" | ">" | ">=";

export function satisfies(left: StoredValue, operator: Inequality, right: StoredValue): boolean {
  const order = compareValues(left, right);
  return order === 0 ? operator.length === 2 : order < 0 === (operator[0] === "<");
}

/**
 * The share of a histogram's rows that pass, or nothing if it has no bucket. `extremes` are what an index
 * shows: they replace an end of the histogram if the search for the value comes upon that end.
 */
export function histogramShare(
  { histogram, commonValues, extremes, type }: Column,
  distinct: number,
  operator: Inequality,
  value: StoredValue,
  account?: Account,
): number | undefined {
  const last = histogram.length - 1;
  if (last < 1) return undefined;
  const isAbove = operator[0] === ">";
  const takesEqualBelow = operator === "<=" || operator === ">";
  let [least, greatest] = (last === 1 && extremes) || [histogram[0], histogram[last]];
  let isEndKnown = last === 1 && extremes !== undefined;
  const bound = (i: number) => (i === 0 ? least : i === last ? greatest : histogram[i]);

  let next = 0;
  for (let end = last + 1; next < end;) {
    const probe = (next + end) >>> 1;
    if (extremes && probe === 0) [least, isEndKnown] = [extremes[0], true];
    if (extremes && probe === last) [greatest, isEndKnown] = [extremes[1], true];
    if (satisfies(bound(probe), takesEqualBelow ? "<=" : "<", value)) next = probe + 1;
    else end = probe;
  }

  let below = next === 0 ? 0 : 1;
  if (next > 0 && next <= last) {
    const within = placeInBucket(type, bound(next - 1), bound(next), value);
    const others = distinct - commonValues.length;
    const oneValue = others > 1 ? 1 / others : 0;
    // A bound is the last of its bucket, so the first bucket also holds the least value itself.
    below = (next - 1 + within) / last + (next === 1 ? oneValue * (1 - within) : 0);
    if (!takesEqualBelow) below -= oneValue;
    if (account) {
      const [low, high] = [bound(next - 1), bound(next)];
      const note = `bucket ${next} of ${last} runs from ${low} to ${high}`;
      if (
        typeof low === "number" &&
        typeof high === "number" &&
        typeof value === "number" &&
        high > low &&
        Number.isFinite(high - low)
      )
        account.step(
          "place in its histogram bucket: (value − low) / (high − low)",
          calc`(${value} − ${low}) / (${high} − ${low})`,
          within,
          note,
        );
      else account.fact("place in its histogram bucket, interpolated between the bounds", within, note);
      const own = oneValue * ((next === 1 ? 1 - within : 0) - Number(!takesEqualBelow));
      const sign = own < 0 ? "−" : "+";
      account.step(
        `histogram below it: (whole buckets + place) / buckets${own === 0 ? "" : ` ${sign} rows on the bound`}`,
        calc`(${next - 1} + ${within}) / ${last}${own === 0 ? [] : [` ${sign} `, Math.abs(own)]}`,
        below,
      );
    }
  } else
    account?.fact(
      `histogram below it: ${next === 0 ? "none" : "all"}`,
      below,
      `the histogram runs from ${least} to ${greatest}`,
    );
  if (isAbove) account?.step("histogram above it: 1 − that", calc`1 − ${below}`, 1 - below);
  // The histogram may be out of date, so nothing is thought rarer than a hundredth of a bucket.
  const floor = isEndKnown ? 0 : 0.01 / last;
  const share = clamp(isAbove ? 1 - below : below, floor, 1 - floor);
  account?.limit(
    isEndKnown ? "a share lies between 0 and 1" : "kept a hundredth of a bucket from 0 and 1",
    share,
  );
  return share;
}

function placeInBucket(type: SqlType, ...values: [StoredValue, StoredValue, StoredValue]): number {
  const [low, high, at] =
    type === "text" || type === "bytea"
      ? textPositions(values.map(String))
      : values.map((value) => (isTemporal(type) ? epochDays(`${value}`) : Number(value)));
  const fraction = (at - low) / (high - low);
  return high > low && !Number.isNaN(fraction) ? clamp(fraction, 0, 1) : 0.5;
}

const ALPHABETS = [
  [0x41, 0x5a],
  [0x61, 0x7a],
  [0x30, 0x39],
];
const PRINTABLE = [0x20, 0x7f];
const DIGITS_READ = 12;

const utf8 = new TextEncoder();

/** Reads the bytes after the common prefix as a fraction, in a base that spans those of the two bounds. */
function textPositions(texts: readonly string[]): number[] {
  const [low, high, at] = texts.map((text) => utf8.encode(text));
  let first = high[0] ?? 0;
  let last = first;
  for (const byte of [...low, ...high]) [first, last] = [Math.min(first, byte), Math.max(last, byte)];
  for (const [from, to] of ALPHABETS)
    if (first <= to && last >= from) [first, last] = [Math.min(first, from), Math.max(last, to)];
  if (last - first < 9) [first, last] = PRINTABLE;

  let shared = 0;
  while (shared < low.length && low[shared] === high[shared] && low[shared] === at[shared]) shared++;
  const base = last - first + 1;
  return [low, high, at].map((bytes) =>
    bytes
      .subarray(shared, shared + DIGITS_READ)
      .reduce(
        (position, byte, i) => position + (clamp(byte, first - 1, last + 1) - first) / base ** (i + 1),
        0,
      ),
  );
}
