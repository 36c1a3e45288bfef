// The value of an interval literal. planlab has no interval type: one is only ever added to a moment.
import { addMonths, addSeconds } from "../../catalog/time.ts";
import { asTimestamp, checked, unitOf } from "./calendar.ts";

export interface Duration {
  readonly months: number;
  readonly days: number;
  readonly seconds: number;
}

const UNITS = new Map<string, readonly [keyof Duration, number]>([
  ["century", ["months", 1200]],
  ["decade", ["months", 120]],
  ["year", ["months", 12]],
  ["month", ["months", 1]],
  ["week", ["days", 7]],
  ["day", ["days", 1]],
  ["hour", ["seconds", 3600]],
  ["minute", ["seconds", 60]],
  ["second", ["seconds", 1]],
]);
const PART = /\s*([+-]?)(?:(\d+):([0-5]\d)(?::([0-5]\d))?|(\d+(?:\.\d+)?) *([a-z]+))/giy;

/** Reads such as `1 year 2.5 days 03:00 ago`. Nothing for other forms, or for part of a month or second. */
export function parseDuration(written: string): Duration | undefined {
  const text = written.replace(/\sago\s*$/i, "");
  const total = { months: 0, days: 0, seconds: 0 };
  let read = 0;
  for (const [part, minus, hours, minutes, seconds = 0, count, unit] of text.matchAll(PART)) {
    const sign = (minus === "-") === (text === written) ? -1 : 1;
    read += part.length;
    if (hours) total.seconds += sign * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
    else {
      const [field, size] = UNITS.get(unitOf(unit)) ?? [];
      if (!field || !size) return undefined;
      total[field] += sign * Number(count) * size;
    }
  }
  const days = Math.trunc(total.days);
  const seconds = Number((total.seconds + (total.days - days) * 86_400).toFixed(6));
  const duration = { months: total.months, days, seconds };
  const isWhole = Object.values(duration).every(Number.isSafeInteger);
  return read > 0 && text.slice(read).trim() === "" && isWhole ? duration : undefined;
}

/** As PostgreSQL prints an interval. */
export function printDuration({ months, days, seconds }: Duration): string {
  const parts: string[] = [];
  // A sign is written after a negative part, which might else be read as covering the rest.
  const add = (count: number, text: string) =>
    parts.push(`${count < 0 ? "-" : parts.at(-1)?.startsWith("-") ? "+" : ""}${text}`);
  for (const [unit, count] of Object.entries({
    year: Math.trunc(months / 12),
    mon: months % 12,
    day: days,
  })) {
    if (count !== 0) add(count, `${Math.abs(count)} ${unit}${count === 1 ? "" : "s"}`);
  }
  const size = Math.abs(seconds);
  const clock = [size / 3600, (size / 60) % 60, size % 60].map((n) => `${Math.floor(n)}`.padStart(2, "0"));
  if (seconds !== 0 || parts.length === 0) add(seconds, clock.join(":"));
  return parts.join(" ");
}

export function addDuration(moment: string, times: number, { months, days, seconds }: Duration): string {
  const moved = checked(addMonths(asTimestamp(moment), times * months));
  return checked(addSeconds(moved, times * (days * 86_400 + seconds)));
}
