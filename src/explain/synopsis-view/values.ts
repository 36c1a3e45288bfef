// From a place on a column's axis back to a value, and values as they are shown.
import { axisOf } from "../../catalog/axis.ts";
import type { Column, StoredValue } from "../../catalog/catalog.ts";
import { knownValues } from "../../catalog/known-values.ts";
import { addSeconds, epochDays } from "../../catalog/time.ts";
import { compareValues, isInteger, isTemporal, type SqlType } from "../../catalog/values.ts";
import { bisect, clamp } from "../../math/numbers.ts";
import type { Mapping } from "../../synopses/synopsis.ts";
import { printable } from "../text.ts";

const LONGEST_SHOWN = 24;

/** Text parts from its bounds at the first character in which they differ. */
function textBetween(low: string, high: string, along: number): string {
  let shared = 0;
  while (shared < low.length && low[shared] === high[shared]) shared++;
  const [from, to] = [low.charCodeAt(shared) || 32, high.charCodeAt(shared)];
  const unit = Math.floor(from + along * (to - from));
  const text = unit > from && unit < 127 ? low.slice(0, shared) + String.fromCharCode(unit) : `${low} `;
  return compareValues(text, high) < 0 ? text : low;
}

/** A value so far along from `low` to `high`, and neither of them if there is room. */
export function valueBetween(type: SqlType, low: StoredValue, high: StoredValue, along: number): StoredValue {
  const steps = (gap: number) => (gap > 1 ? 1 + Math.min(gap - 2, Math.floor(along * (gap - 1))) : 0);
  if (typeof low === "number" && typeof high === "number")
    return isInteger(type) || type === "boolean" ? low + steps(high - low) : low * (1 - along) + high * along;
  if (!isTemporal(type)) return textBetween(`${low}`, `${high}`, along);
  const unit = type === "date" ? 86_400 : 1;
  const gap = Math.round(((epochDays(`${high}`) - epochDays(`${low}`)) * 86_400) / unit);
  return addSeconds(`${low}`, unit * steps(gap)) ?? low;
}

/** The inverse of a column's axis, as nearly as the statistics tell. */
export function inverseAxis(column: Column, mapping: Mapping): (place: number) => StoredValue | null {
  const values = knownValues(column);
  const intervals = values.map(axisOf(column, mapping));
  return (place) => {
    if (place < column.nullShare || values.length === 0) return null;
    const next = bisect(values.length - 1, (i) => intervals[i][1] > place);
    if (next === 0 || place >= intervals[next][0]) return values[next];
    const [from, to] = [intervals[next - 1][1], intervals[next][0]];
    return valueBetween(
      column.type,
      values[next - 1],
      values[next],
      clamp((place - from) / (to - from), 0, 1),
    );
  };
}

export function shortened(text: string, most = LONGEST_SHOWN): string {
  const characters = Array.from(printable(text));
  return characters.length > most ? `${characters.slice(0, most - 1).join("")}…` : characters.join("");
}

function numberLabel(value: number, useGrouping: boolean): string {
  const size = Math.abs(value);
  if (size >= 1e13 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(4)).toExponential();
  const digits = size < 1e4 ? { maximumSignificantDigits: 6 } : { maximumFractionDigits: 2 };
  return (value + 0).toLocaleString("en-US", { ...digits, useGrouping });
}

export function labelOf(column: Column, value: StoredValue | null): string {
  const { type } = column;
  if (value === null) return "NULL";
  if (type === "boolean") return `${value === 1}`;
  // A column of years has no commas.
  if (typeof value === "number")
    return numberLabel(
      value,
      knownValues(column).some((known) => Math.abs(Number(known)) >= 1e4),
    );
  if (isTemporal(type)) return value.replace(/ 00:00:00$/, "").replace(/( \d\d:\d\d):00$/, "$1");
  return value === "" ? "''" : shortened(value);
}

/** A count or an estimate of rows, with a decimal only where it is small. */
export const rowsLabel = (rows: number): string =>
  (Number(rows.toFixed(Math.abs(rows) < 10 ? 1 : 0)) + 0).toLocaleString("en-US");

export const howMany = (count: number, noun: string): string =>
  `${rowsLabel(count)} ${noun}${rowsLabel(count) === "1" ? "" : "s"}`;
