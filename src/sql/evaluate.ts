import { compareValues, type SqlType, type Value } from "../catalog/values.ts";
import { calculate, convert } from "./arithmetic.ts";
import type { ColumnReference, Expression } from "./expression.ts";
import { SCALAR_FUNCTIONS } from "./functions/registry.ts";
import { matchesLike } from "./like.ts";
import type { Comparison } from "./syntax.ts";

const HOLDS: Record<Comparison, (order: number) => boolean> = {
  "=": (order) => order === 0,
  "<>": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/** The value of every column, or a way to look each up. */
export type Row = Value | null | ((column: ColumnReference) => Value | null);

/**
 * The value of an expression that `isEvaluable`, with SQL's three-valued logic. Throws a PlanlabError where
 * PostgreSQL would raise one.
 */
export function evaluate(expression: Expression, row: Row = null): Value | null {
  const { args } = expression;
  // CASE and COALESCE guard against errors, so they compute no more than they need.
  if (expression.kind === "case") {
    let arm = 0;
    while (arm < args.length - 1 && evaluate(args[arm], row) !== 1) arm += 2;
    return evaluate(args[Math.min(arm + 1, args.length - 1)], row);
  }
  if (expression.kind === "function" && expression.name === "coalesce")
    return args.reduce<Value | null>((found, arg) => found ?? evaluate(arg, row), null);

  const values = args.map((arg) => evaluate(arg, row));
  const [a, b] = values;
  const truth = (holds: boolean) => Number(holds !== ("negated" in expression && expression.negated));
  switch (expression.kind) {
    case "column":
      return typeof row === "function" ? row(expression) : row;
    case "constant":
      return expression.value;
    case "and":
      return values.includes(0) ? 0 : values.includes(null) ? null : 1;
    case "or":
      return values.includes(1) ? 1 : values.includes(null) ? null : 0;
    case "is":
      return truth(a === { null: null, true: 1, false: 0 }[expression.test]);
    case "distinct":
      return truth(a === null || b === null ? a !== b : compareValues(a, b) !== 0);
    case "in": {
      if (a === null) return null;
      const found = values.some((value, i) => i > 0 && value !== null && compareValues(a, value) === 0);
      return !found && values.includes(null) ? null : truth(found);
    }
    case "function":
      return compute(expression.name, values, expression.type);
    case "aggregate":
    case "window":
    case "subquery":
    case "parameter":
    case "outer":
      throw new Error(`this ${expression.kind} has no value while planning`);
    default:
  }
  if (a === null || b === null) return null;
  switch (expression.kind) {
    case "not":
      return 1 - Number(a);
    case "compare":
      return truth(HOLDS[expression.operator](compareValues(a, b)));
    case "like":
      return truth(matchesLike(`${a}`, `${b}`, expression.escape, expression.ignoreCase));
    case "negate":
      return calculate("-", 0, a, expression.type);
    case "arithmetic":
      return calculate(expression.operator, a, b, expression.type);
    case "cast":
      return convert(a, args[0].type, expression.type);
  }
}

/** A scalar function's value, as the type that its call was given. */
export function compute(name: string, args: readonly (Value | null)[], type: SqlType): Value | null {
  const definition = SCALAR_FUNCTIONS[name];
  if (!definition.compute) throw new Error(`${name}() has no value while planning`);
  return !definition.acceptsNull && args.includes(null) ? null : definition.compute(args, type);
}
