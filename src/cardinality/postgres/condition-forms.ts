// What PostgreSQL reads from the form of a condition, before it looks at any statistics.
import type { StoredValue } from "../../catalog/catalog.ts";
import { isSingleton } from "../../math/bit-set.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import { operandsOf } from "./variables.ts";

/** One end of a range. */
export interface Bound {
  readonly key: Expression;
  readonly side: "<" | ">";
}

/** One that reads no row is checked once, and either all rows pass or none. */
export const isGate = (condition: Expression): boolean =>
  condition.kind !== "constant" &&
  relationsOf(condition) === 0 &&
  !readsGroup(condition) &&
  !isVolatile(condition);

const readsGroup = (root: Expression): boolean =>
  root.kind === "aggregate" || root.kind === "window" || root.args.some(readsGroup);

/** A constant as the statistics of `key` would hold it. Nothing if it is not known. */
export function valueOf(expression: Expression, key: Expression): StoredValue | null | undefined {
  if (expression.kind !== "constant") return undefined;
  const { value } = expression;
  if (typeof value === "bigint") return Number(value);
  if (typeof value !== "string") return value;
  if (key.type === "date") return value.replace(/ 00:00:00$/, "");
  return key.type === "timestamp" && expression.type === "date" ? `${value} 00:00:00` : value;
}

/** For a comparison of one relation's expression with a fixed value, which end of a range it gives. */
export function boundOf(condition: Expression): Bound | undefined {
  if (condition.kind !== "compare" || condition.operator === "=" || condition.operator === "<>")
    return undefined;
  if (!isSingleton(relationsOf(condition))) return undefined;
  const [left, right] = operandsOf(condition);
  const isFixed = (side: Expression) => relationsOf(side) === 0 && !isVolatile(side);
  const isUpper = condition.operator[0] === "<";
  if (isFixed(right)) return { key: left, side: isUpper ? "<" : ">" };
  return isFixed(left) ? { key: right, side: isUpper ? ">" : "<" } : undefined;
}
