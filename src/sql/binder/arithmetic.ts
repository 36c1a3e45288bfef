import { isInteger, isNumber, isTemporal, type SqlType } from "../../catalog/values.ts";
import { cast, fold, noOperator, resolve, widerNumber } from "../coercion.ts";
import type { Expression } from "../expression.ts";
import { callFunction } from "../functions/call.ts";
import { addInterval } from "../functions/interval.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import { isGeometricOperator, type SyntaxOf } from "../syntax.ts";
import type { Context } from "./context.ts";
import { bindGeometric } from "./geometry.ts";
import { bindShift } from "./intervals.ts";
import { bindExpression } from "./parts.ts";

export function bindSign({ at, operator, operand: written }: SyntaxOf<"sign">, context: Context): Expression {
  const operand = resolve(bindExpression(written, context), "double precision", written.at);
  if (!isNumber(operand.type)) throw new SqlError(`operator does not exist: ${operator} ${operand.type}`, at);
  return operator === "+" ? operand : fold({ kind: "negate", type: operand.type, args: [operand] }, at);
}

export function bindArithmetic(syntax: SyntaxOf<"arithmetic">, context: Context): Expression {
  const { at, operator, left, right } = syntax;
  if (isGeometricOperator(operator)) return bindGeometric(syntax, operator, context);
  const shifted =
    (operator === "+" || operator === "-"
      ? bindShift(left, operator === "+" ? 1 : -1, right, context)
      : undefined) ?? (operator === "+" ? bindShift(right, 1, left, context) : undefined);
  if (shifted) return shifted;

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
    throw unsupported(
      "the difference of timestamps",
      at,
      "Compare it with an interval, or write extract(epoch FROM a - b).",
    );
  throw noOperator(a.type, operator, b.type, at);
}
