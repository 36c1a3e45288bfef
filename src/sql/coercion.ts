// PostgreSQL's rules for types: what a literal is, which operands go together, and what a cast does.
import { parseValue } from "../catalog/parse-value.ts";
import { addMonths, addSeconds, parseTimestamp } from "../catalog/time.ts";
import { isInteger, isNumber, isTemporal, type SqlType } from "../catalog/values.ts";
import { PlanlabError } from "../errors.ts";
import { evaluate } from "./evaluate.ts";
import { collect, constant, type Expression } from "./expression.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import type { Token } from "./tokens.ts";

const WIDENING: readonly SqlType[] = ["smallint", "integer", "bigint", "numeric", "double precision"];

export const widerNumber = (a: SqlType, b: SqlType): SqlType =>
  WIDENING.indexOf(a) > WIDENING.indexOf(b) ? a : b;

export const isUntyped = (expression: Expression): boolean =>
  expression.kind === "constant" && !!expression.untyped;

export function literal(token: Token): Expression {
  if (token.kind === "string" || token.value === "null") {
    return {
      kind: "constant",
      type: "text",
      args: [],
      value: token.kind === "string" ? token.value : null,
      untyped: true,
    };
  }
  if (token.kind === "word") return constant(Number(token.value === "true"), "boolean");
  const text = /^0[xob]/i.test(token.value) ? `${Number(token.value)}` : token.value;
  for (const type of ["integer", "bigint", "numeric"] as const) {
    const value = parseValue(text, type);
    if (value !== undefined) return constant(value, type);
  }
  throw new SqlError(`the number ${token.value} is out of range`, token);
}

/** Replaces an operation on constants by its value. */
export function fold(expression: Expression, at: Token): Expression {
  if (!expression.args.every((arg) => arg.kind === "constant")) return expression;
  try {
    return constant(evaluate(expression), expression.type);
  } catch (error) {
    throw error instanceof PlanlabError ? new SqlError(error.message, at) : error;
  }
}

/** Gives an untyped literal a type. Anything else keeps its own. */
export function resolve(expression: Expression, type: SqlType, at: Token): Expression {
  return isUntyped(expression) ? cast(expression, type, at) : expression;
}

/** Whether text that planlab cannot read as a type looks like a form that PostgreSQL can. */
function isUnreadForm(text: string, type: SqlType): boolean {
  if (isTemporal(type)) return /^\s*\d{8}\s*$|\d\/|[a-z]{2}/i.test(text);
  return isNumber(type) && !isInteger(type) && /^[+-]?(nan|inf)/i.test(text);
}

export function cast(operand: Expression, to: SqlType, at: Token): Expression {
  const from = operand.type;
  if (operand.kind === "constant" && operand.value === null) return constant(null, to);
  if (operand.kind === "constant" && from === "text") {
    const value = parseValue(`${operand.value}`, to);
    if (value !== undefined) return constant(value, to);
    if (to === "bytea") throw unsupported("a bytea literal", at);
    const hint = isTemporal(to)
      ? "Write the year first, as in '2024-01-31' or '2024-01-31 09:30:00'."
      : undefined;
    if (isUnreadForm(`${operand.value}`, to)) throw unsupported(`the ${to} '${operand.value}'`, at, hint);
    throw new SqlError(`invalid input syntax for type ${to}: "${operand.value}"`, at, hint);
  }
  if (from === to) return operand;
  const isSupported =
    (isNumber(from) && isNumber(to)) ||
    (isTemporal(from) && isTemporal(to)) ||
    (from === "boolean" && to === "integer") ||
    (from === "integer" && to === "boolean") ||
    // SQLite and PostgreSQL print fractions differently.
    (to === "text" && (isInteger(from) || isTemporal(from) || from === "boolean"));
  if (!isSupported) throw unsupported(`a cast from ${from} to ${to}`, at);
  return fold({ kind: "cast", type: to, args: [operand] }, at);
}

/** A literal with its zone applied, as for `timestamptz` when the session's zone is UTC. */
export function inUtc(operand: Expression): Expression {
  const value =
    operand.kind === "constant" && operand.type === "text" && parseTimestamp(`${operand.value}`, true);
  return value ? constant(value, "timestamp") : operand;
}

export const noOperator = (left: SqlType, operator: string, right: SqlType, at: Token): SqlError =>
  new SqlError(
    `operator does not exist: ${left} ${operator} ${right}`,
    at,
    [left, right].includes("text") ? "A value that is compared with text needs quotes." : undefined,
  );

/** The operands of a comparison, in types that compare. `places` are where each was written. */
export function unify(
  operands: readonly Expression[],
  places: readonly Token[],
  operator: string,
  at: Token,
) {
  const types = operands.filter((operand) => !isUntyped(operand)).map((operand) => operand.type);
  const common = types.reduce((a, b) => {
    if (isNumber(a) && isNumber(b)) return widerNumber(a, b);
    if (a !== b && !(isTemporal(a) && isTemporal(b))) throw noOperator(a, operator, b, at);
    return a === b ? a : "timestamp";
  }, types[0] ?? "text");
  if (common !== "timestamp") return operands.map((operand, i) => resolve(operand, common, places[i]));
  const isZoned = operands.flatMap((operand) => collect(operand, "column")).some(({ zoned }) => zoned);
  return operands.map((operand, i) => cast(isZoned ? inUtc(operand) : operand, common, places[i]));
}

const MONTHS: Record<string, number> = { year: 12, month: 1, mon: 1 };
const SECONDS: Record<string, number> = {
  week: 604_800,
  day: 86_400,
  hour: 3600,
  minute: 60,
  min: 60,
  second: 1,
  sec: 1,
};

/** A constant date or timestamp plus `sign` times an interval such as '1 year 2 days'. */
export function addInterval(start: Expression, sign: number, interval: Token): Expression {
  const from = isTemporal(start.type) ? cast(start, "timestamp", interval) : start;
  if (from.kind !== "constant" || from.type !== "timestamp") {
    throw unsupported("an interval added to anything but a constant date or timestamp", interval);
  }
  let months = 0;
  let seconds = 0;
  const rest = interval.value
    .toLowerCase()
    .replaceAll(/([+-]?\d+) *([a-z]+?)s?\b/g, (whole, count: string, unit: string) => {
      if (Object.hasOwn(MONTHS, unit)) months += Number(count) * MONTHS[unit];
      else if (Object.hasOwn(SECONDS, unit)) seconds += Number(count) * SECONDS[unit];
      else return whole;
      return "";
    });
  if (rest.trim() !== "" || interval.value.trim() === "") {
    throw unsupported(
      `the interval '${interval.value}'`,
      interval,
      "Write whole numbers with units, as in '1 year 2 days'.",
    );
  }
  if (from.value === null) return from;
  const moved = addMonths(`${from.value}`, sign * months);
  const value = moved && addSeconds(moved, sign * seconds);
  if (!value) throw new SqlError("timestamp out of range", interval);
  return constant(value, "timestamp");
}
