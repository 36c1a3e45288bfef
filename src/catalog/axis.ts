import type { Interval } from "../math/box.ts";
import { bisect, clamp, range } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Dimension, Mapping } from "../synopses/synopsis.ts";
import { type Column, otherValues, type StoredSynopsis } from "./catalog.ts";
import type { EncodedColumn } from "./column-statistics.ts";
import { epochDays } from "./time.ts";
import type { Cut, ValueSet } from "./value-set.ts";
import { compareValues, isInteger, isTemporal, type SqlType, type Value } from "./values.ts";

/**
 * Lays a column on [0, 1], from its statistics alone: the interval that a value owns. NULL owns
 * [0, nullShare]. Both ends rise with the value.
 */
export type Axis = (value: Value) => Interval;

/** `raw-mean-gap` is the raw mapping of catalogs before version 4, which their synopses still lie on. */
export type AxisKind = Mapping | "raw-mean-gap";

export const axisKindOf = ({ mapping, medianGap }: Pick<StoredSynopsis, "mapping" | "medianGap">): AxisKind =>
  mapping === "raw" && !medianGap ? "raw-mean-gap" : mapping;

const axes: Record<AxisKind, WeakMap<Column, Axis>> = { rank: new WeakMap(), raw: new WeakMap(), "raw-mean-gap": new WeakMap() };

export function axisOf(column: Column, kind: AxisKind = "rank"): Axis {
  return remember(axes[kind], column, () => (kind === "rank" ? rankAxis(column) : rawAxis(column, kind)));
}

/** Whether a column can be a dimension. Text has no raw value to scale. */
export const hasAxis = ({ type, excluded }: Column, mapping: Mapping): boolean =>
  !excluded && type !== "bytea" && (mapping === "rank" || type !== "text");

/** An interval's length is the estimated share of rows in it. */
function rankAxis(column: Column): Axis {
  const { commonValues, commonShares, histogram, type } = column;
  const order = range(commonValues.length).toSorted((a, b) => compareValues(commonValues[a], commonValues[b]));
  const starts = [column.nullShare];
  for (const i of order) starts.push(starts[starts.length - 1] + commonShares[i]);
  const others = otherValues(column);
  const width = 1 / Math.max(1, others.distinct);

  /** Where a value falls among the uncommon ones, each of which has the same share. */
  const amongOthers = (value: Value): Interval => {
    const next = bisect(histogram.length, (i) => compareValues(histogram[i], value) >= 0);
    if (next === histogram.length) return [1, 1];
    if (next === 0) return [0, compareValues(histogram[0], value) === 0 ? width : 0];
    const buckets = next - 1 + interpolate(type, histogram[next - 1], histogram[next], value);
    const start = (buckets / (histogram.length - 1)) * (1 - width);
    return [start, start + width];
  };

  return (value) => {
    const next = bisect(order.length, (i) => compareValues(commonValues[order[i]], value) >= 0);
    const [low, high] = amongOthers(value);
    const isCommon = next < order.length && compareValues(commonValues[order[next]], value) === 0;
    if (!isCommon) return [snap(starts[next] + others.share * low), snap(starts[next] + others.share * high)];
    const offset = (others.share * (low + high)) / 2;
    return [snap(starts[next] + offset), snap(starts[next + 1] + offset)];
  };
}

/** Shares are stored rounded, so their sum may stop just short of 1. */
const snap = (x: number): number => (x > 1 - 1e-9 ? 1 : x);

/** Between neighbouring values. One outlier would make the mean gap wider than all the other values span. */
function medianGapOf({ type, commonValues, histogram, distinct }: Column): number {
  const known = Float64Array.from(new Set([...commonValues, ...histogram].map((value) => toNumber(type, value)))).toSorted();
  const gaps = known.slice(1).map((x, i) => x - known[i]).toSorted();
  return gaps.length > 0 ? (gaps[(gaps.length - 1) >> 1] * gaps.length) / Math.max(gaps.length, distinct - 1) : 0;
}

/** A value owns the step that follows it. */
function rawAxis(column: Column, kind: AxisKind): Axis {
  const { type, nullShare } = column;
  const [least, most] = (valueRange(column) ?? [0, 0]).map((value) => toNumber(type, value));
  const isDiscrete = isInteger(type) || type === "date" || type === "boolean";
  const meanGap = (most - least) / Math.max(1, column.distinct - 1);
  const step = isDiscrete ? 1 : (kind === "raw" ? Math.min(meanGap, medianGapOf(column)) : meanGap) || 1;
  const place = (x: number) => snap(nullShare + (1 - nullShare) * (clamp(x / (most - least + step), 0, 1) || 0));
  return (value) => [place(toNumber(type, value) - least), place(toNumber(type, value) - least + step)];
}

/** The least and greatest value seen. */
export function valueRange({ commonValues, histogram }: Column): [Value, Value] | undefined {
  const ends = [...commonValues, ...histogram.slice(0, 1), ...histogram.slice(-1)].toSorted(compareValues);
  return ends.length > 0 ? [ends[0], ends[ends.length - 1]] : undefined;
}

const toNumber = (type: SqlType, value: Value): number =>
  isTemporal(type) && typeof value === "string" ? epochDays(value) : Number(value);

/** How far `value` lies from `low` to `high`. */
export function interpolate(type: SqlType, low: Value, high: Value, value: Value): number {
  const texts = [low, high, value].map(String);
  const [from, to, at] = type === "text" ? textAsNumbers(texts) : [low, high, value].map((v) => toNumber(type, v));
  const fraction = (at - from) / (to - from);
  return Number.isFinite(fraction) ? clamp(fraction, 0, 1) : 1;
}

/** Reads what follows the bounds' common prefix as digits, in a base just wide enough for the bounds. */
function textAsNumbers(texts: readonly string[]): number[] {
  const [low, high] = texts;
  let shared = 0;
  while (shared < low.length && low[shared] === high[shared]) shared++;
  const seen = low.slice(shared) + high.slice(shared);
  const [first, last] = /^\d*$/.test(seen) ? [48, 57] : /^[a-z]*$/.test(seen) ? [97, 122] : [32, 127];
  return texts.map((text) => {
    let number = 0;
    for (let i = shared, scale = 1; i < Math.min(text.length, shared + 6); i++) {
      const unit = text.charCodeAt(i);
      scale /= last - first + 1;
      number += scale * (clamp(unit, first, last + 1) - first);
      // Past a digit that is out of range, later ones would break the order.
      if (unit < first || unit > last) break;
    }
    return number;
  });
}

/** A set of values as disjoint, ascending intervals of an axis. */
export function intervalsOf(column: Column, set: ValueSet, kind: AxisKind = "rank"): Interval[] {
  const axis = axisOf(column, kind);
  const place = (cut: Cut) => axis(cut.value)[cut.side < 0 ? 0 : 1];
  const spans = set.ranges.map(({ from, to }): Interval => [from ? place(from) : column.nullShare, to ? place(to) : 1]);
  const intervals: [number, number][] = [];
  for (const [low, high] of set.hasNull ? [[0, column.nullShare], ...spans] : spans) {
    const last = intervals.at(-1);
    if (last && low <= last[1]) last[1] = Math.max(last[1], high);
    else if (low < high) intervals.push([low, high]);
  }
  return intervals;
}

export function dimensionOf(column: Column, { values, codes }: EncodedColumn, kind: AxisKind): Dimension {
  const axis = axisOf(column, kind);
  const intervals = values.map((value): Interval => (value === null ? [0, column.nullShare] : axis(value)));
  return {
    codes,
    low: Float64Array.from(intervals, ([low]) => low),
    high: Float64Array.from(intervals, ([, high]) => high),
    hasNull: values[0] === null,
    nominal: column.type === "text",
    identifier: (column.type === "text" || isInteger(column.type)) && values.length === codes.length,
  };
}
