// What rewriting, estimation and costing need to know of an expression.
import { isInteger, isNumber, type SqlType } from "../../catalog/values.ts";
import { widerNumber } from "../arithmetic.ts";
import type { Expression, ExpressionOf } from "../expression.ts";
import { AGGREGATES } from "./aggregates.ts";
import { isGeometric } from "./geometry.ts";
import { SCALAR_FUNCTIONS } from "./registry.ts";

/** PostgreSQL looks a value up in a hash table once an IN list is this long. */
const SHORTEST_HASHED_LIST = 9;

/** Whether this node is NULL if any of its arguments is. */
export function isStrict(node: Expression): boolean {
  if (node.kind === "function") return !SCALAR_FUNCTIONS[node.name].acceptsNull;
  return ["cast", "negate", "not", "arithmetic", "compare", "like"].includes(node.kind);
}

const calls = (root: Expression, volatility: "stable" | "volatile"): boolean =>
  (root.kind === "function" && SCALAR_FUNCTIONS[root.name].volatility === volatility) ||
  root.args.some((arg) => calls(arg, volatility));

/** Whether it may differ each time that it is computed. A subquery's own expressions are not searched. */
export const isVolatile = (root: Expression): boolean => calls(root, "volatile");

/** Whether it reads the clock, which stands still for a statement and is unknown while planning. */
export const isStable = (root: Expression): boolean => calls(root, "stable");

/** Whether `evaluate` can compute it, given its columns. */
export function isEvaluable(root: Expression): boolean {
  if (["subquery", "parameter", "outer", "window", "aggregate"].includes(root.kind)) return false;
  if (root.kind === "function" && SCALAR_FUNCTIONS[root.name].volatility) return false;
  return root.args.every(isEvaluable);
}

/**
 * The type that PostgreSQL casts an operator's operand to, as it does `n` in `n > 1.5`. No node stands for
 * such a cast, but it costs a call and hides the column's statistics and indexes.
 */
export function implicitCast(node: Expression, position: number): SqlType | undefined {
  const { kind, type } = node.args[position];
  if (kind === "constant" || !["compare", "distinct", "in", "arithmetic"].includes(node.kind))
    return undefined;
  if (!node.args.every((arg) => isNumber(arg.type))) return undefined;
  const common = node.args.map((arg) => arg.type).reduce(widerNumber);
  // Every operator but % has a version for each pair of integer types.
  const isMixable = isInteger(common) && !(node.kind === "arithmetic" && node.operator === "%");
  return type === common || isMixable ? undefined : common;
}

/** Whether this operand is a date made a timestamp to be compared, which PostgreSQL compares as it is. */
export function isWidenedDate(node: Expression, position: number): boolean {
  const { kind, type, args } = node.args[position];
  return node.kind === "compare" && kind === "cast" && type === "timestamp" && args[0].type === "date";
}

/**
 * How many times `cpu_operator_cost` PostgreSQL charges for a row at this node, leaving out its arguments.
 * For an aggregate that is its transition function. A subquery's plan is priced apart.
 */
export function operatorCalls(node: Expression): number {
  let count = ownCalls(node);
  for (let i = 0; i < (node.kind === "in" ? 1 : node.args.length); i++) {
    // A widened date's own node is charged, so that is given back.
    count += Number(implicitCast(node, i) !== undefined) - Number(isWidenedDate(node, i));
  }
  return count;
}

function ownCalls(node: Expression): number {
  const [first, second] = node.args;
  switch (node.kind) {
    case "cast":
      // One function prints the value and another reads it.
      return first.type === "text" || (node.type === "text" && first.type !== "boolean") ? 2 : 1;
    case "in": {
      const list = node.args.slice(1);
      const isHashable = list.every(
        ({ kind, type }) => kind === "constant" && !isWiderInteger(type, first.type),
      );
      return list.length >= SHORTEST_HASHED_LIST && isHashable ? 2 : list.length / 2;
    }
    case "like":
      return node.escape !== "\\" && second.kind !== "constant" ? 2 : 1;
    case "function":
      if (node.name === "seconds_between") return 2;
      if (isGeometric(node.name)) return 1 + shapesBuilt(node.args);
      // A factor is cast to double precision, and multiplies the interval.
      if (node.name.endsWith("_interval") && node.args.length > 2)
        return node.args[2].kind === "constant" ? 1 : 3;
      return node.name === "coalesce" ? 0 : 1;
    case "negate":
    case "arithmetic":
    case "compare":
    case "distinct":
    case "aggregate":
    case "window":
      return 1;
    default:
      return 0;
  }
}

/** The calls of point(), circle() and box() that make a geometric operator's operands, where they are not constants. */
function shapesBuilt(args: readonly Expression[]): number {
  const varies = (from: number, to?: number) =>
    Number(args.slice(from, to).some(({ kind }) => kind !== "constant"));
  const points = varies(0, 2) + varies(2, 4) + (args.length === 6 ? varies(4) : 0);
  return points + (args.length > 4 ? varies(2) : 0);
}

const isWiderInteger = (type: SqlType, than: SqlType): boolean =>
  isInteger(type) && widerNumber(type, than) !== than;

/** Whether each group, or each row of a window, costs one more call to finish this aggregate. */
export const hasFinalFunction = ({ name, args }: ExpressionOf<"aggregate" | "window">): boolean =>
  Object.hasOwn(AGGREGATES, name) && AGGREGATES[name].hasFinalFunction(args.at(0)?.type);
