// The fields of a date or timestamp in its canonical form.
import { addDays, epochDays } from "../../catalog/time.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";

export const asTimestamp = (moment: string): string => (moment.length > 10 ? moment : `${moment} 00:00:00`);

const digits = (start: number, end?: number) => (moment: string) =>
  Number(asTimestamp(moment).slice(start, end));
const [year, month, day] = [digits(0, 4), digits(5, 7), digits(8, 10)];
const [hour, minute, second] = [digits(11, 13), digits(14, 16), digits(17)];
const dayNumber = (moment: string) => epochDays(moment.slice(0, 10));
/** From 1 for Monday. 1970 began on a Thursday. */
const isodow = (moment: string) => ((((dayNumber(moment) + 3) % 7) + 7) % 7) + 1;
const doy = (moment: string) => dayNumber(moment) - epochDays(`${moment.slice(0, 4)}-01-01`) + 1;
const microseconds = (moment: string) => Math.round(second(moment) * 1e6);

export function checked(moment: string | undefined): string {
  if (moment === undefined) throw new PlanlabError("timestamp out of range");
  return moment;
}

/** An ISO week belongs to the year of its Thursday. */
const thursday = (moment: string) => checked(addDays(moment, 4 - isodow(moment)));

const TIME_FIELDS = {
  hour,
  minute,
  second,
  millisecond: (moment: string) => microseconds(moment) / 1000,
  microsecond: microseconds,
};

export const FIELDS = {
  millennium: (moment: string) => Math.ceil(year(moment) / 1000),
  century: (moment: string) => Math.ceil(year(moment) / 100),
  decade: (moment: string) => Math.floor(year(moment) / 10),
  year,
  isoyear: (moment: string) => year(thursday(moment)),
  quarter: (moment: string) => Math.ceil(month(moment) / 3),
  month,
  week: (moment: string) => Math.ceil(doy(thursday(moment)) / 7),
  day,
  doy,
  dow: (moment: string) => isodow(moment) % 7,
  isodow,
  epoch: (moment: string) =>
    Number(
      (dayNumber(moment) * 86_400 + hour(moment) * 3600 + minute(moment) * 60 + second(moment)).toFixed(6),
    ),
  ...TIME_FIELDS,
};

const keep = (length: number) => (moment: string) =>
  moment.slice(0, length) + "0001-01-01 00:00:00".slice(length);
const newYear = (first: number) => checked(first < 1 ? undefined : keep(4)(`${first}`.padStart(4, "0")));

const TRUNCATIONS: Readonly<Record<string, (moment: string) => string>> = {
  millennium: (moment) => newYear(FIELDS.millennium(moment) * 1000 - 999),
  century: (moment) => newYear(FIELDS.century(moment) * 100 - 99),
  decade: (moment) => newYear(FIELDS.decade(moment) * 10),
  year: keep(4),
  quarter: (moment) => keep(7)(moment.slice(0, 5) + `${FIELDS.quarter(moment) * 3 - 2}`.padStart(2, "0")),
  month: keep(7),
  week: (moment) => keep(10)(checked(addDays(moment, 1 - isodow(moment)))),
  day: keep(10),
  hour: keep(13),
  minute: keep(16),
  second: keep(19),
  millisecond: (moment) => moment.slice(0, 19) + moment.slice(19, 23).replace(/\.?0*$/, ""),
  microsecond: (moment) => moment,
};

const ABBREVIATIONS = new Map(
  Object.entries({
    year: "y yr",
    month: "mon",
    week: "w",
    day: "d",
    hour: "h hr",
    minute: "m min",
    second: "s sec",
    century: "centurie",
  }).flatMap(([unit, names]) => names.split(" ").map((name) => [name, unit])),
);

/** A unit's full name in the singular. */
export function unitOf(written: string): string {
  const singular = written.toLowerCase().replace(/(?<=..)s$/, "");
  return ABBREVIATIONS.get(singular) ?? singular;
}

function lookUp<T>(units: Readonly<Record<string, T>>, written: string): T {
  const unit = unitOf(written);
  if (Object.hasOwn(units, unit)) return units[unit];
  const names = Object.keys(units);
  const hint = didYouMean(written, names) ?? `Choose from: ${names.join(", ")}.`;
  throw new PlanlabError(`unit "${written}" is not supported`, hint);
}

export function extract(unit: string, moment: string): number {
  if (moment.length === 10 && Object.hasOwn(TIME_FIELDS, unitOf(unit)))
    throw new PlanlabError(`unit "${unit}" not supported for type date`);
  return lookUp(FIELDS, unit)(moment);
}

export const truncate = (unit: string, timestamp: string): string => lookUp(TRUNCATIONS, unit)(timestamp);
