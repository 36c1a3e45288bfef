// to_char's usual patterns. One that PostgreSQL knows and this file does not is an error, never plain text.
import { PlanlabError } from "../../errors.ts";
import { roundDecimal } from "../decimal.ts";
import { FIELDS } from "./calendar.ts";

type Field = (moment: string) => number;

const hour12: Field = (moment) => FIELDS.hour(moment) % 12 || 12;

/** Each with its width. */
const NUMBERS: Readonly<Record<string, readonly [Field, number]>> = {
  YYYY: [FIELDS.year, 4],
  YYY: [(moment) => FIELDS.year(moment) % 1000, 3],
  YY: [(moment) => FIELDS.year(moment) % 100, 2],
  Y: [(moment) => FIELDS.year(moment) % 10, 1],
  IYYY: [FIELDS.isoyear, 4],
  IW: [FIELDS.week, 2],
  ID: [FIELDS.isodow, 1],
  Q: [FIELDS.quarter, 1],
  MM: [FIELDS.month, 2],
  WW: [(moment) => Math.ceil(FIELDS.doy(moment) / 7), 2],
  W: [(moment) => Math.ceil(FIELDS.day(moment) / 7), 1],
  DDD: [FIELDS.doy, 3],
  DD: [FIELDS.day, 2],
  D: [(moment) => FIELDS.dow(moment) + 1, 1],
  HH24: [FIELDS.hour, 2],
  HH12: [hour12, 2],
  HH: [hour12, 2],
  MI: [FIELDS.minute, 2],
  SS: [(moment) => Math.floor(FIELDS.second(moment)), 2],
  MS: [(moment) => Math.floor(FIELDS.millisecond(moment)) % 1000, 3],
  US: [(moment) => FIELDS.microsecond(moment) % 1e6, 6],
};

const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);
const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const monthName = (moment: string) => MONTHS[FIELDS.month(moment) - 1];
const dayName = (moment: string) => DAYS[FIELDS.dow(moment)];
const meridiem = (moment: string) => (FIELDS.hour(moment) < 12 ? "AM" : "PM");

const NAMES: Readonly<Record<string, readonly [(moment: string) => string, number]>> = {
  MONTH: [monthName, 9],
  MON: [monthName, 3],
  DAY: [dayName, 9],
  DY: [dayName, 3],
  AM: [meridiem, 2],
  PM: [meridiem, 2],
};

const OTHERS = "SSSS FF Y,YYY IYY IY IDDD I BC AD B.C. A.D. A.M. P.M. CC J RM TZ OF TM FX".split(" ");
const KEYWORDS = [...Object.keys(NUMBERS), ...Object.keys(NAMES), ...OTHERS]
  .flatMap((keyword) => [keyword, keyword.toLowerCase()])
  .concat("Month", "Mon", "Day", "Dy")
  .toSorted((a, b) => b.length - a.length)
  .map((keyword) => keyword.replaceAll(".", "\\."));
const PATTERN = new RegExp(`"((?:\\\\.|[^"])*)"?|\\\\(")|(FM|fm)?(${KEYWORDS.join("|")})(TH|th)?`, "g");

const unsupportedPattern = (pattern: string) =>
  new PlanlabError(`the to_char pattern "${pattern}" is not supported`);

const inCaseOf = (model: string, text: string): string =>
  model === model.toUpperCase()
    ? text.toUpperCase()
    : model === model.toLowerCase()
      ? text.toLowerCase()
      : text;

export function formatMoment(moment: string, format: string): string {
  return format.replaceAll(
    PATTERN,
    (_, quoted?: string, quote?: string, fill?: string, keyword = "", th = "") => {
      if (keyword === "") return quote ?? `${quoted}`.replaceAll(/\\(.)/g, "$1");
      const key = keyword.toUpperCase();
      if (Object.hasOwn(NAMES, key)) {
        const [name, width] = NAMES[key];
        return inCaseOf(keyword, name(moment).slice(0, width)).padEnd(fill ? 0 : width);
      }
      if (!Object.hasOwn(NUMBERS, key)) throw unsupportedPattern(keyword);
      const [field, width] = NUMBERS[key];
      const n = field(moment);
      const ordinal = (Math.floor(n / 10) % 10 !== 1 && ["th", "st", "nd", "rd"][n % 10]) || "th";
      const isFraction = key === "MS" || key === "US";
      return `${n}`.padStart(fill && !isFraction ? 0 : width, "0") + (th && inCaseOf(th, ordinal));
    },
  );
}

/** Digits, commas and a point, as in `FM999,990.00`. */
export function formatNumber(value: number | bigint, format: string): string {
  const match = /^(FM)?([09](?:[09,G]*[09])?)(?:[.D]([09]+))?$/i.exec(format);
  if (!match) throw unsupportedPattern(format);
  const [, fill, written, fractionPattern = ""] = match;
  const pattern = written.replaceAll(/g/gi, ",");
  const places = fractionPattern.length;
  const rounded = typeof value === "bigint" ? value : roundDecimal(value, places);
  const size = rounded < 0 ? -rounded : rounded;
  const [whole, fraction = "0".repeat(places)] = (
    typeof size === "bigint" ? `${size}` : size.toFixed(places)
  ).split(".");
  const sign = rounded < 0 ? "-" : fill ? "" : " ";
  const slots = pattern.replaceAll(",", "");
  const point = places > 0 ? "." : "";
  if (whole.length > slots.length) return sign + pattern.replaceAll(/\d/g, "#") + point + "#".repeat(places);

  const forced = slots.includes("0") ? slots.length - slots.indexOf("0") : 0;
  const kept = fill
    ? fraction.replace(/0+$/, "").padEnd(fractionPattern.lastIndexOf("0") + 1, "0")
    : fraction;
  const shown = whole === "0" && kept !== "" ? "" : whole;
  const digits = Array.from(shown.padStart(forced, "0").padStart(slots.length));
  const body = pattern.replaceAll(/\d/g, () => digits.shift() ?? "").replace(/^[ ,]+/, "");
  return (sign + body).padStart(fill ? 0 : pattern.length + 1) + point + kept;
}
