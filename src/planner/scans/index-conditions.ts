// Which conditions a b-tree can search by, and when a partial index holds all the rows that are wanted.
import { complement, intersectionOfSets, isEmptySet } from "../../catalog/value-set.ts";
import { has } from "../../math/bit-set.ts";
import {
  type ColumnReference,
  COMMUTED,
  comparison,
  constant,
  type Expression,
  keyOf,
  relationsOf,
} from "../../sql/expression.ts";
import { implicitCast, isVolatile } from "../../sql/functions/properties.ts";
import { likeRange, valueSetOf } from "../../sql/regions.ts";

export interface IndexMatch {
  /** Each with the column on the left. */
  readonly conditions: readonly Expression[];
  /** False if they only narrow the search, as for LIKE. */
  readonly isExact: boolean;
}

const exactly = (condition: Expression): IndexMatch => ({ conditions: [condition], isExact: true });

/** `inCodeOrder` is whether text in the column sorts by code point, which a search by prefix needs. */
export function matchIndexColumn(
  condition: Expression,
  column: ColumnReference,
  inCodeOrder: boolean,
): IndexMatch | undefined {
  const isColumn = (node: Expression | undefined) =>
    node?.kind === "column" && node.relation === column.relation && node.column === column.column;
  const isValue = (node: Expression) => !has(relationsOf(node), column.relation) && !isVolatile(node);
  const [left, right] = condition.args;
  const isOperand = (position: number) =>
    isColumn(condition.args[position]) && !implicitCast(condition, position);
  const equals = (truth: boolean) => exactly(comparison(column, "=", constant(Number(truth), "boolean")));
  switch (condition.kind) {
    case "compare":
      if (condition.operator === "<>") return undefined;
      if (isOperand(0) && isValue(right)) return exactly(condition);
      return isOperand(1) && isValue(left)
        ? exactly(comparison(right, COMMUTED[condition.operator], left))
        : undefined;
    case "in":
      return isOperand(0) && !condition.negated ? exactly(condition) : undefined;
    case "is":
      if (!isColumn(left)) return undefined;
      return condition.test === "null"
        ? exactly(condition)
        : condition.negated
          ? undefined
          : equals(condition.test === "true");
    case "column":
      return isColumn(condition) ? equals(true) : undefined;
    case "not":
      return isColumn(left) ? equals(false) : undefined;
    case "or": {
      const list = asList(condition.args);
      return list && isColumn(list.args[0]) ? exactly(list) : undefined;
    }
    case "like": {
      const { from, to } =
        (isColumn(left) && !condition.negated ? likeRange(condition)?.range : undefined) ?? {};
      const isEquality = to?.side === 1;
      if (!from || !(isEquality || inCodeOrder)) return undefined;
      const conditions = [comparison(left, isEquality ? "=" : ">=", constant(from.value, "text"))];
      if (to && !isEquality) conditions.push(comparison(left, "<", constant(to.value, "text")));
      return { conditions, isExact: false };
    }
    default:
      return undefined;
  }
}

/** The column of `column = constant`. */
export function listedColumn(arm: Expression): Expression | undefined {
  const [left, right] = arm.args;
  const isEquality =
    arm.kind === "compare" && arm.operator === "=" && left.kind === "column" && !implicitCast(arm, 0);
  return isEquality && (right.kind === "constant" || right.kind === "parameter") ? left : undefined;
}

/** `x = 1 OR x = 2` as `x IN (1, 2)`. */
export function asList(arms: readonly Expression[]): Expression | undefined {
  const [first, ...others] = arms.map(listedColumn);
  if (!first || !others.every((other) => other && keyOf(other) === keyOf(first))) return undefined;
  return { kind: "in", type: "boolean", negated: false, args: [first, ...arms.map(({ args }) => args[1])] };
}

/** Whether `wanted` is true of every row that passes `given`. It may miss a proof, and never makes a false one. */
export function implies(given: readonly Expression[], wanted: Expression): boolean {
  if (given.some((condition) => keyOf(condition) === keyOf(wanted))) return true;
  const goal = valueSetOf(wanted);
  if (goal) {
    const isSame = (column: Expression) => keyOf(column) === keyOf(goal.column);
    const sets = given.flatMap((condition) => {
      const known = valueSetOf(condition);
      if (known) return isSame(known.column) ? known.set : [];
      // Whatever a column is compared with, it is not NULL.
      return (condition.kind === "compare" || condition.kind === "like") && condition.args.some(isSame)
        ? { ranges: [{}], hasNull: false }
        : [];
    });
    if (isEmptySet(intersectionOfSets([...sets, complement(goal.set)]))) return true;
  }
  if (wanted.kind === "and") return wanted.args.every((part) => implies(given, part));
  if (wanted.kind === "or" && wanted.args.some((arm) => implies(given, arm))) return true;
  return given.some(
    (condition) =>
      condition.kind === "or" &&
      condition.args.every((arm) => implies(arm.kind === "and" ? arm.args : [arm], wanted)),
  );
}
