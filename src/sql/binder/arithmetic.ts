import { isInteger, isNumber, isTemporal, type SqlType } from "../../catalog/values.ts";
import { cast, fold, noOperator, resolve, widerNumber } from "../coercion.ts";
import type { Expression } from "../expression.ts";
import { callFunction } from "../functions/call.ts";
import { parseDuration } from "../functions/duration.ts";
import { addInterval } from "../functions/interval.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { Syntax, SyntaxOf } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import type { Context } from "./context.ts";
import { bindExpression } from "./parts.ts";

export function bindSign({ at, operator, operand: written }: SyntaxOf<"sign">, context: Context): Expression {
  const operand = resolve(bindExpression(written, context), "double precision", written.at);
  if (!isNumber(operand.type)) throw new SqlError(`operator does not exist: ${operator} ${operand.type}`, at);
  return operator === "+" ? operand : fold({ kind: "negate", type: operand.type, args: [operand] }, at);
}

/** The text of an interval, if the syntax is one. There is no interval type, so it must be a constant. */
function intervalIn(syntax: Syntax, context: Context): Token | undefined {
  if (syntax.kind !== "cast" || !/^interval( |$)/.test(syntax.type.name)) return undefined;
  const { at } = syntax.operand;
  const bound = bindExpression(syntax.operand, context);
  if (bound.kind !== "constant" || typeof bound.value !== "string")
    throw unsupported(
      "an interval that is not a constant",
      at,
      at.kind === "parameter" ? "Give the parameter a value." : undefined,
    );
  const unit = syntax.type.name.split(" ").at(1);
  if (!unit) return { ...at, value: bound.value };
  const value = /^\s*[+-]?\d+\s*$/.test(bound.value) ? `${bound.value} ${unit}` : bound.value;
  // PostgreSQL would drop the parts that are smaller than the unit.
  const { months = 0, days = 0, seconds = 0 } = parseDuration(value) ?? {};
  const smaller = {
    year: months % 12 || days || seconds,
    month: days || seconds,
    day: seconds,
    hour: seconds % 3600,
    minute: seconds % 60,
  };
  if (Reflect.get(smaller, unit)) throw unsupported(`an interval cut to the ${unit}`, at);
  return { ...at, value };
}

export function bindArithmetic(
  { at, operator, left, right }: SyntaxOf<"arithmetic">,
  context: Context,
): Expression {
  const after = operator === "+" || operator === "-" ? intervalIn(right, context) : undefined;
  if (after) return addInterval(bindExpression(left, context), operator === "+" ? 1 : -1, after);
  const before = operator === "+" ? intervalIn(left, context) : undefined;
  if (before) return addInterval(bindExpression(right, context), 1, before);

  let [a, b] = [bindExpression(left, context), bindExpression(right, context)];
  if (operator === "^") return callFunction("power", [a, b], at);
  const result = (type: SqlType, args: readonly Expression[]) =>
    fold({ kind: "arithmetic", type, operator, args }, at);
  if (operator === "||") {
    if (a.type !== "text" && b.type !== "text") throw noOperator(a.type, operator, b.type, at);
    return result("text", [cast(a, "text", at), cast(b, "text", at)]);
  }
  // All that can be added to a timestamp is an interval.
  if (operator === "+" && a.type === "timestamp" && b.kind === "constant" && b.untyped && b.value !== null)
    return addInterval(a, 1, { ...right.at, value: `${b.value}` });
  [a, b] = [resolve(a, b.type, left.at), resolve(b, a.type, right.at)];
  if (isNumber(a.type) && isNumber(b.type)) {
    const type = widerNumber(a.type, b.type);
    if (operator === "%" && type === "double precision") throw noOperator(a.type, operator, b.type, at);
    if ("/%".includes(operator) && b.kind === "constant" && b.value === 0)
      throw new SqlError("division by zero", at);
    return result(type, [a, b]);
  }
  if (a.type === "date" && isInteger(b.type) && "+-".includes(operator)) return result("date", [a, b]);
  if (isInteger(a.type) && b.type === "date" && operator === "+") return result("date", [b, a]);
  if (a.type === "date" && b.type === "date" && operator === "-") return result("integer", [a, b]);
  if (isTemporal(a.type) && isTemporal(b.type) && operator === "-")
    throw unsupported("the difference of timestamps", at);
  throw noOperator(a.type, operator, b.type, at);
}
