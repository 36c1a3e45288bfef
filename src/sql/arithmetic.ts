// Operators and casts on values. Each throws a PlanlabError where PostgreSQL would raise an error.
import { fitsInteger, parseValue } from "../catalog/parse-value.ts";
import { addDays, epochDays } from "../catalog/time.ts";
import { isInteger, type SqlType, type Value } from "../catalog/values.ts";
import { PlanlabError } from "../errors.ts";
import {
  decimalArithmetic,
  doubleArithmetic,
  integerArithmetic,
  printDecimal,
  printDouble,
  roundToEven,
} from "./decimal.ts";
import type { Arithmetic } from "./syntax.ts";

const WIDENING: readonly SqlType[] = ["smallint", "integer", "bigint", "numeric", "double precision"];

export const widerNumber = (a: SqlType, b: SqlType): SqlType =>
  WIDENING.indexOf(a) > WIDENING.indexOf(b) ? a : b;

export function inRange<T extends Value>(value: T | undefined, type: SqlType): T {
  const isWhole = type === "smallint" || type === "integer" || type === "bigint";
  const fits =
    typeof value === "string" ||
    (value !== undefined && (isWhole ? fitsInteger(value, type) : Number.isFinite(Number(value))));
  if (!fits || value === undefined) throw new PlanlabError(`${type} out of range`);
  return value;
}

export function calculate(operator: Arithmetic, a: Value, b: Value, type: SqlType): Value {
  if (operator === "||") return `${a}${b}`;
  if (typeof a === "string" && typeof b === "string") return epochDays(a) - epochDays(b);
  if (typeof a === "string") return inRange(addDays(a, Number(operator === "-" ? -b : b)), type);
  if ((operator === "/" || operator === "%") && Number(b) === 0) throw new PlanlabError("division by zero");
  if (typeof b === "string") throw new Error("a date is always the left operand");
  if (isInteger(type)) return inRange(integerArithmetic(operator, a, b), type);
  return inRange(
    type === "numeric" ? decimalArithmetic(operator, a, b) : doubleArithmetic(operator, Number(a), Number(b)),
    type,
  );
}

export function convert(value: Value, from: SqlType, to: SqlType): Value {
  if (from === "text") {
    const read = parseValue(`${value}`, to);
    if (read === undefined) throw new PlanlabError(`invalid input syntax for type ${to}: "${value}"`);
    return read;
  }
  if (to === "text") {
    if (from === "double precision") return printDouble(Number(value));
    return from === "boolean"
      ? `${value === 1}`
      : typeof value === "number"
        ? printDecimal(value)
        : `${value}`;
  }
  if (to === "date") return `${value}`.slice(0, 10);
  if (to === "timestamp") return `${value} 00:00:00`;
  if (to === "boolean") return Number(value !== 0);
  if (to === "double precision") return Number(value);
  if (to === "numeric") return from === "double precision" ? Number(Number(value).toPrecision(15)) : value;
  if (typeof value !== "number") return inRange(value, to);
  // A half goes to the even neighbour from a double, and away from zero from a numeric.
  const whole =
    from === "double precision" ? roundToEven(value) : Math.sign(value) * Math.round(Math.abs(value));
  return inRange(whole + 0, to);
}
