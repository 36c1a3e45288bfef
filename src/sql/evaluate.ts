import { fitsInteger } from "../catalog/parse-value.ts";
import { addDays, epochDays } from "../catalog/time.ts";
import { compareValues, isInteger, type SqlType, type Value } from "../catalog/values.ts";
import { PlanlabError } from "../errors.ts";
import { decimalArithmetic, doubleArithmetic, integerArithmetic } from "./decimal.ts";
import type { Expression } from "./expression.ts";
import { matchesLike } from "./like.ts";
import type { Arithmetic, Comparison } from "./syntax.ts";

const HOLDS: Record<Comparison, (order: number) => boolean> = {
  "=": (order) => order === 0,
  "<>": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/**
 * An expression's value, with SQL's three-valued logic, where any column in it holds `columnValue`.
 * Throws a PlanlabError where PostgreSQL would raise one.
 */
export function evaluate(expression: Expression, columnValue: Value | null = null): Value | null {
  const values = expression.args.map((arg) => evaluate(arg, columnValue));
  const [a, b] = values;
  const truth = (holds: boolean) => Number(holds !== ("negated" in expression && expression.negated));
  switch (expression.kind) {
    case "column":
      return columnValue;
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
      return convert(a, expression.args[0].type, expression.type);
    case "aggregate":
      throw new Error("an aggregate has no value in one row");
  }
}

function inRange<T extends Value>(value: T | undefined, type: SqlType): T {
  const isWhole = type === "smallint" || type === "integer" || type === "bigint";
  const fits =
    typeof value === "string" ||
    (value !== undefined && (isWhole ? fitsInteger(value, type) : Number.isFinite(Number(value))));
  if (!fits || value === undefined) throw new PlanlabError(`${type} out of range`);
  return value;
}

function calculate(operator: Arithmetic, a: Value, b: Value, type: SqlType): Value {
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

function convert(value: Value, from: SqlType, to: SqlType): Value {
  if (to === "text") return from === "boolean" ? `${value === 1}` : `${value}`;
  if (to === "date") return `${value}`.slice(0, 10);
  if (to === "timestamp") return `${value} 00:00:00`;
  if (to === "boolean") return Number(value !== 0);
  if (to === "double precision") return Number(value);
  if (!isInteger(to) || typeof value !== "number") return inRange(value, to);
  // A half goes to the even neighbour from a double, and away from zero from a numeric.
  const toEven = from === "double precision" && Math.abs(value % 1) === 0.5;
  return inRange(
    (toEven ? 2 * Math.round(value / 2) : Math.sign(value) * Math.round(Math.abs(value))) + 0,
    to,
  );
}
