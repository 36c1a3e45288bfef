// PostgreSQL's rules for types: what a literal is, which operands go together, and what a cast does.
import { parseValue } from "../catalog/parse-value.ts";
import { parseTimestamp } from "../catalog/time.ts";
import { isInteger, isNumber, isTemporal, type SqlType } from "../catalog/values.ts";
import { PlanlabError } from "../errors.ts";
import { widerNumber } from "./arithmetic.ts";
import { collect, constant, type Expression } from "./expression.ts";
import { folded } from "./fold.ts";
import { isStable } from "./functions/properties.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import type { Token } from "./tokens.ts";

export { widerNumber };

export const isUntyped = (expression: Expression): boolean =>
  (expression.kind === "constant" || expression.kind === "parameter") && !!expression.untyped;

/** A parameter with no value. Like a quoted literal, it takes the type of what it meets. */
export const parameter = (name: string): Expression => ({
  kind: "parameter",
  type: "text",
  args: [],
  name,
  untyped: true,
});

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

/** Gives an error in computing a value the place that asked for it. */
export function pointingAt<T>(at: Token, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof PlanlabError ? new SqlError(error.message, at, error.hint) : error;
  }
}

/** Replaces an operation on constants by its value. */
export const fold = (expression: Expression, at: Token): Expression =>
  pointingAt(at, () => folded(expression));

/** Gives an untyped literal or parameter a type. Anything else keeps its own. */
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
  if (operand.kind === "parameter" && operand.untyped)
    return { kind: "parameter", type: to, args: [], name: operand.name };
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
  const exists =
    (isNumber(from) && isNumber(to)) ||
    (isTemporal(from) && isTemporal(to)) ||
    (from === "boolean" && to === "integer") ||
    (from === "integer" && to === "boolean") ||
    from === "text" ||
    to === "text";
  if (from === "bytea" || to === "bytea") throw unsupported(`a cast from ${from} to ${to}`, at);
  if (!exists) throw new SqlError(`cannot cast type ${from} to ${to}`, at);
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

function sharedType(
  expressions: readonly Expression[],
  mismatch: (a: SqlType, b: SqlType) => Error,
): SqlType {
  const types = expressions.filter((expression) => !isUntyped(expression)).map(({ type }) => type);
  return types.reduce((a, b) => {
    if (isNumber(a) && isNumber(b)) return widerNumber(a, b);
    if (a !== b && !(isTemporal(a) && isTemporal(b))) throw mismatch(a, b);
    return a === b ? a : "timestamp";
  }, types[0] ?? "text");
}

/** The operands of a comparison, in types that compare. `places` are where each was written. */
export function unify(
  operands: readonly Expression[],
  places: readonly Token[],
  operator: string,
  at: Token,
) {
  const common = sharedType(operands, (a, b) => noOperator(a, operator, b, at));
  if (common !== "timestamp") return operands.map((operand, i) => resolve(operand, common, places[i]));
  const isZoned = operands.some(
    (operand) => isStable(operand) || collect(operand, "column").some(({ zoned }) => zoned),
  );
  return operands.map((operand, i) => cast(isZoned ? inUtc(operand) : operand, common, places[i]));
}

/** The type that the branches of a CASE, UNION, VALUES or the like are all cast to. */
export function commonType(branches: readonly Expression[], construct: string, at: Token): SqlType {
  return sharedType(
    branches,
    (a, b) => new SqlError(`${construct} types ${a} and ${b} cannot be matched`, at),
  );
}
