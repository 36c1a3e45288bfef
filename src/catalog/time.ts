// Canonical forms: a date is `YYYY-MM-DD`. A timestamp is `YYYY-MM-DD HH:MM:SS`, with a fraction only if it
// is not zero, and then without trailing zeros.

const DAY_MS = 86_400_000;
const ISO =
  /^(\d{4})([-/])(\d{1,2})\2(\d{1,2})(?:(?:T| +)(\d{1,2}):(\d{2})(?::(\d{2})(?:\.(\d+))?)?\s*(Z|UTC|[+-]\d{2}(?::?\d{2})?)?)?$/i;

const two = (n: number): string => (n < 10 ? `0${n}` : `${n}`);

export function daysInMonth(year: number, month: number): number {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 ? 28 + Number(isLeap) : [4, 6, 9, 11].includes(month) ? 30 : 31;
}

/**
 * The canonical timestamp for year-first text, or nothing. PostgreSQL drops a zone from a `timestamp`
 * literal; `toUtc` applies it instead, for data that would otherwise lose it.
 */
export function parseTimestamp(text: string, toUtc = false): string | undefined {
  const match = ISO.exec(text.trim());
  if (!match) return undefined;
  const [year, month, day, hour, minute, second] = [1, 3, 4, 5, 6, 7].map((i) => Number(match[i] ?? 0));
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) return undefined;
  const micros = match[8] ? Math.round(Number(`0.${match[8]}`) * 1e6) : 0;
  const isMidnight = hour === 24 && minute + second + micros === 0;
  if ((hour > 23 && !isMidnight) || minute > 59 || second > 59) return undefined;

  const whole = `${match[1]}-${two(month)}-${two(day)} ${two(hour % 24)}:${two(minute)}:${two(second)}`;
  const zone = toUtc ? /^([+-])(\d{2}):?(\d{2})?$/.exec(match[9] ?? "") : null;
  const offset = zone ? Number(`${zone[1]}1`) * (Number(zone[2]) * 3600 + Number(zone[3] ?? 0) * 60) : 0;
  const carry = (isMidnight ? 86_400 : 0) + Math.floor(micros / 1e6) - offset;
  const fraction = micros % 1e6 === 0 ? "" : `.${`${micros}`.padStart(6, "0").replace(/0+$/, "")}`;
  const shifted = carry === 0 ? whole : addSeconds(whole, carry);
  return shifted && shifted + fraction;
}

export function parseDate(text: string): string | undefined {
  // Without its time, so that 24:00 stays on the day that was written.
  return parseTimestamp(text) && parseTimestamp(text.trim().split(/[T ]/i)[0])?.slice(0, 10);
}

const epochMs = (canonical: string): number =>
  Date.parse(`${canonical.slice(0, 10)}T${canonical.slice(11) || "00:00:00"}Z`);

/** Days since 1970, with a fraction for the time of day. */
export const epochDays = (canonical: string): number => epochMs(canonical) / DAY_MS;

/** Moves a date or timestamp by whole seconds, keeping its form. Nothing if it leaves the years 1 to 9999. */
export function addSeconds(canonical: string, seconds: number): string | undefined {
  const moved = new Date(epochMs(canonical.slice(0, 19)) + seconds * 1000);
  if (!(moved.getUTCFullYear() >= 1 && moved.getUTCFullYear() <= 9999)) return undefined;
  return moved.toISOString().replace("T", " ").slice(0, Math.min(19, canonical.length)) + canonical.slice(19);
}

export const addDays = (canonical: string, days: number): string | undefined => addSeconds(canonical, days * 86_400);

/** As PostgreSQL does it: a day past the end of the new month becomes its last. */
export function addMonths(canonical: string, months: number): string | undefined {
  const [year, month, day] = canonical.slice(0, 10).split("-").map(Number);
  const total = year * 12 + month - 1 + months;
  const [newYear, newMonth] = [Math.floor(total / 12), (total % 12) + 1];
  if (newYear < 1 || newYear > 9999) return undefined;
  const newDay = Math.min(day, daysInMonth(newYear, newMonth));
  return `${`${newYear}`.padStart(4, "0")}-${two(newMonth)}-${two(newDay)}${canonical.slice(10)}`;
}
