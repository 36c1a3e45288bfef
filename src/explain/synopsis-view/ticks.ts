// Round values of a column, each at its true place on the axis.
import { axisOf } from "../../catalog/axis.ts";
import type { Column, StoredValue } from "../../catalog/catalog.ts";
import { knownValues } from "../../catalog/known-values.ts";
import { compareValues, isInteger, isNumber, isTemporal, type SqlType } from "../../catalog/values.ts";
import { bisect, mean, range } from "../../math/numbers.ts";
import type { Mapping } from "../../synopses/synopsis.ts";
import type { AxisView } from "./types.ts";
import { inverseAxis, labelOf } from "./values.ts";

/** The ends, the middle, the quarters and the eighths: every start of this list is spread evenly. */
const PLACES = [0, 8, 4, 2, 6, 1, 3, 5, 7].map((eighths) => eighths / 8);
/** How far a tick may move to reach a rounder value. */
const REACH = 1 / 32;
/** A column with no more values than this has each one named. */
const FEW_VALUES = 16;
const MOST_STEPS = 8;

const tidy = (x: number): number => Number(x.toPrecision(13)) + 0;

/** 1, 2 and 5 times the powers of ten, falling from above `size`. */
const stepsBelow = (size: number, type: SqlType): number[] =>
  range(16)
    .flatMap((i) => [5, 2, 1].map((digit) => digit * 10 ** (Math.ceil(Math.log10(size)) - i)))
    .filter((step) => Number.isFinite(step) && step >= (isInteger(type) ? 1 : Number.MIN_VALUE));

function roundest(type: SqlType, low: StoredValue, high: StoredValue): StoredValue {
  if (typeof low === "number" && typeof high === "number") {
    const steps = stepsBelow(Math.max(Math.abs(low), Math.abs(high)), type);
    return steps.map((step) => tidy(Math.ceil(low / step) * step)).find((x) => x >= low && x <= high) ?? low;
  }
  const origin = type === "date" ? "0001-01-01" : "0001-01-01 00:00:00";
  const starts = [4, 7, 10, 13, 16].map((kept) => `${high}`.slice(0, kept) + origin.slice(kept));
  return starts.find((start) => compareValues(start, low) >= 0) ?? low;
}

/** Multiples of one round step, and of its double first. */
function evenSteps(type: SqlType, low: number, high: number): number[] {
  const span = high / 2 - low / 2;
  const step = stepsBelow(span, type).findLast((size) => span / size <= MOST_STEPS / 2) ?? 1;
  const multiples = range(MOST_STEPS + 1).map((i) => Math.ceil(low / step) + i);
  return multiples
    .toSorted((a, b) => Math.abs(a % 2) - Math.abs(b % 2))
    .map((multiple) => tidy(multiple * step))
    .filter((value) => value <= high);
}

function tickValues(column: Column, mapping: Mapping): StoredValue[] {
  const { type, nullShare, commonValues, commonShares } = column;
  const known = knownValues(column);
  if (known.length <= 1) return known;
  if (mapping === "raw" && isNumber(type)) return evenSteps(type, Number(known[0]), Number(known.at(-1)));
  if (column.distinct <= FEW_VALUES) return [...commonValues, ...known];
  const valueAt = inverseAxis(column, mapping);
  const at = (place: number) => valueAt(nullShare + (1 - nullShare) * Math.max(0, place)) ?? known[0];
  if (isNumber(type) || isTemporal(type))
    return PLACES.map((place) => roundest(type, at(place - REACH), at(place + REACH)));
  // Text between two known values is made up, and must not be shown.
  const named = (value: StoredValue) =>
    known[bisect(known.length - 1, (i) => compareValues(known[i], value) >= 0)];
  return [
    ...commonValues.filter((_, i) => commonShares[i] > 1 / FEW_VALUES),
    ...PLACES.map((place) => named(at(place))),
  ];
}

export function axisView(column: Column, mapping: Mapping): AxisView {
  const { name, nullShare } = column;
  const axis = axisOf(column, mapping);
  const ticks = [...new Set(tickValues(column, mapping))].map((value) => ({
    at: mean(axis(value)),
    label: labelOf(column, value),
  }));
  // A sliver of NULLs does not take the place of the least value.
  if (nullShare > 0)
    ticks.splice(nullShare < 0.01 ? ticks.length : 0, 0, { at: nullShare / 2, label: "NULL" });
  return { column: name, mapping, nullShare, ticks };
}
