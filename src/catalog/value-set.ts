import { bisect } from "../math/numbers.ts";
import { compareValues, type Value } from "./values.ts";

/** A place on a column's axis: just before a value (−1) or just after it (1). */
export interface Cut {
  readonly value: Value;
  readonly side: -1 | 1;
}

/** The values between two cuts. A missing cut is an open end. */
export interface Range {
  readonly from?: Cut;
  readonly to?: Cut;
}

/** The values of one column that a predicate accepts. */
export interface ValueSet {
  /** Disjoint, ascending and none empty. */
  readonly ranges: readonly Range[];
  readonly hasNull: boolean;
}

export const EVERY_VALUE: ValueSet = { ranges: [{}], hasNull: true };
export const NO_VALUE: ValueSet = { ranges: [], hasNull: false };

export const before = (value: Value): Cut => ({ value, side: -1 });
export const after = (value: Value): Cut => ({ value, side: 1 });

const compareCuts = (a: Cut, b: Cut): number => compareValues(a.value, b.value) || a.side - b.side;
const isEmptyRange = ({ from, to }: Range): boolean => !!from && !!to && compareCuts(from, to) >= 0;

export const isEmptySet = (set: ValueSet): boolean => set.ranges.length === 0 && !set.hasNull;

export function hasValue({ ranges }: ValueSet, value: Value): boolean {
  const [low, high] = [before(value), after(value)];
  const found = ranges.at(bisect(ranges.length, (i) => compareCuts(ranges[i].to ?? high, low) > 0));
  return found !== undefined && compareCuts(found.from ?? low, high) < 0;
}

/** The union of any ranges. */
export function setOf(ranges: readonly Range[], hasNull = false): ValueSet {
  const sorted = ranges
    .filter((range) => !isEmptyRange(range))
    .toSorted((a, b) => (a.from && b.from ? compareCuts(a.from, b.from) : Number(!!a.from) - Number(!!b.from)));
  const merged: Range[] = [];
  for (const range of sorted) {
    const last = merged.at(-1);
    if (!last || (last.to && range.from && compareCuts(last.to, range.from) < 0)) merged.push(range);
    else if (last.to && (!range.to || compareCuts(last.to, range.to) < 0)) {
      merged[merged.length - 1] = { from: last.from, to: range.to };
    }
  }
  return { ranges: merged, hasNull };
}

export const unionOfSets = (sets: readonly ValueSet[]): ValueSet =>
  setOf(
    sets.flatMap((set) => set.ranges),
    sets.some((set) => set.hasNull),
  );

/** Everything else, NULL included if the set lacks it. */
export function complement({ ranges, hasNull }: ValueSet): ValueSet {
  if (ranges.length === 0) return { ranges: [{}], hasNull: !hasNull };
  const gaps: Range[] = ranges.flatMap(({ from }, i) => (from ? [{ from: ranges[i - 1]?.to, to: from }] : []));
  const end = ranges[ranges.length - 1].to;
  return { ranges: end ? [...gaps, { from: end }] : gaps, hasNull: !hasNull };
}

export const intersectionOfSets = (sets: readonly ValueSet[]): ValueSet =>
  complement(unionOfSets(sets.map(complement)));

/** The same whole numbers between closed bounds, so that `x > 1 AND x < 2` shows as empty. */
export function wholeNumbersIn({ ranges, hasNull }: ValueSet): ValueSet {
  const isSmall = (value: Value): value is number => typeof value === "number" && Math.abs(value) < 2 ** 52;
  const closed = ranges.map(({ from, to }) => ({
    from:
      from && isSmall(from.value) ? before(from.side < 0 ? Math.ceil(from.value) : Math.floor(from.value) + 1) : from,
    to: to && isSmall(to.value) ? after(to.side > 0 ? Math.floor(to.value) : Math.ceil(to.value) - 1) : to,
  }));
  return setOf(closed, hasNull);
}

/** How many values the set holds, if it is a list of values and not NULL. */
export function countValues({ ranges, hasNull }: ValueSet): number | undefined {
  const isList = ranges.every(({ from, to }) => from && to && compareValues(from.value, to.value) === 0);
  return isList && !hasNull ? ranges.length : undefined;
}
