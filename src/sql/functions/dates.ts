// A timestamp with a zone is a timestamp in UTC here, as in a session whose TimeZone is UTC.
import { parseDate } from "../../catalog/time.ts";
import type { SqlType, Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { decimalArithmetic } from "../decimal.ts";
import { extract, FIELDS, truncate } from "./calendar.ts";
import { type Definitions, DOUBLE, INTEGERS, NUMBERS, type ScalarFunction, signature } from "./definition.ts";
import { addDuration, parseDuration } from "./duration.ts";
import { formatMoment, formatNumber } from "./to-char.ts";

const sampleOf = (type: SqlType): Value =>
  type === "date" ? "2000-01-01" : type === "timestamp" ? "2000-01-01 00:00:00" : 0;

const byUnit = (
  takes: readonly SqlType[],
  gives: SqlType,
  compute: (unit: string, moment: string) => Value,
): ScalarFunction => ({
  signatures: takes.map((type) => signature(["text", type], gives)),
  compute: ([unit, moment]) => compute(`${unit}`, `${moment}`),
  check: ([unit], [, type]) => unit !== undefined && compute(`${unit}`, `${sampleOf(type)}`),
});

const clock = (type: SqlType): ScalarFunction => ({
  signatures: [signature([], type)],
  volatility: "stable",
});

const toChar = (value: Value, format: Value): string =>
  typeof value === "string" ? formatMoment(value, `${format}`) : formatNumber(value, `${format}`);

/** The second argument is the interval's text, and a third is what it is multiplied by. */
const shift = (sign: number): ScalarFunction => ({
  signatures: (["timestamp", "date"] as const).flatMap((type) => [
    signature([type, "text"], "timestamp"),
    ...INTEGERS.map((factor) => signature([type, "text", factor], "timestamp")),
  ]),
  internal: true,
  compute([moment, text, times = 1]) {
    const duration = parseDuration(`${text}`);
    if (!duration) throw new PlanlabError(`invalid input syntax for type interval: "${text}"`);
    return addDuration(`${moment}`, sign * Number(times), duration);
  },
});

export const DATE_FUNCTIONS: Definitions = {
  extract: byUnit(["timestamp", "date"], "numeric", extract),
  date_part: byUnit(["timestamp"], DOUBLE, extract),
  date_trunc: byUnit(["timestamp"], "timestamp", truncate),
  to_char: {
    signatures: (["timestamp", ...NUMBERS] as const).map((type) => signature([type, "text"], "text")),
    compute: ([value, format]: readonly Value[]) => toChar(value, format),
    check: ([, format], [type]) => format !== undefined && toChar(sampleOf(type), format),
  },
  make_date: {
    signatures: [signature(["integer", "integer", "integer"], "date")],
    compute([year, month, day]) {
      const date = parseDate(`${`${year}`.padStart(4, "0")}-${month}-${day}`);
      if (!date) throw new PlanlabError(`date field value out of range: ${year}-${month}-${day}`);
      return date;
    },
  },
  now: clock("timestamp"),
  current_timestamp: clock("timestamp"),
  localtimestamp: clock("timestamp"),
  current_date: clock("date"),
  seconds_between: {
    signatures: [signature(["timestamp", "timestamp"], "numeric")],
    internal: true,
    compute: ([later, earlier]) =>
      decimalArithmetic("-", FIELDS.epoch(`${later}`), FIELDS.epoch(`${earlier}`)),
  },
  add_interval: shift(1),
  subtract_interval: shift(-1),
};
