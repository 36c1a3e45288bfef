// What NULL does to expressions and conditions.
import { type BitSet, has, intersection, singleton, unionOf } from "../math/bit-set.ts";
import { type ColumnReference, constant, type Expression } from "./expression.ts";
import { isStrict } from "./functions/properties.ts";
import { and, or } from "./logic.ts";
import { columnOf, type Query } from "./query.ts";

/** A set of whatever `tag` gives for columns: those that make the expression NULL by being NULL. */
function nulledBy(expression: Expression, tag: (column: ColumnReference) => BitSet): BitSet {
  const within = (args: readonly Expression[]) => args.map((arg) => nulledBy(arg, tag));
  switch (expression.kind) {
    case "column":
      return tag(expression);
    case "and":
    case "or":
      return within(expression.args).reduce(intersection);
    case "in":
      return nulledBy(expression.args[0], tag);
    default:
      return isStrict(expression) ? unionOf(within(expression.args)) : 0;
  }
}

function rejectedBy(condition: Expression, tag: (column: ColumnReference) => BitSet): BitSet {
  const { args } = condition;
  if (condition.kind === "and") return unionOf(args.map((arg) => rejectedBy(arg, tag)));
  if (condition.kind === "or") return args.map((arg) => rejectedBy(arg, tag)).reduce(intersection);
  if (condition.kind === "is") {
    return condition.negated === (condition.test === "null") ? nulledBy(args[0], tag) : 0;
  }
  if (condition.kind === "subquery" && condition.test === "any" && condition.operator !== "<>") {
    return unionOf(args.slice(0, condition.operands).map((arg) => nulledBy(arg, tag)));
  }
  return nulledBy(condition, tag);
}

const relationTag = ({ relation }: ColumnReference): BitSet => singleton(relation);

/** The relations whose row of NULLs makes the expression NULL. */
export const relationsThatNull = (expression: Expression): BitSet => nulledBy(expression, relationTag);

/** The relations whose row of NULLs cannot pass these conditions: those for which they are strict. */
export const strictRelations = (conditions: readonly Expression[]): BitSet =>
  unionOf(conditions.map((condition) => rejectedBy(condition, relationTag)));

/** Whether no row in which this column is NULL can pass these conditions. */
export const rejectsNull = (
  conditions: readonly Expression[],
  { relation, column }: ColumnReference,
): boolean =>
  conditions.some(
    (condition) =>
      rejectedBy(condition, (other) => Number(other.relation === relation && other.column === column)) !== 0,
  );

/** Whether this is a NOT NULL column of one of the `intact` relations, which no outer join has nulled. */
export const isNotNullColumn = (
  query: Pick<Query, "relations">,
  operand: Expression,
  intact: BitSet,
): boolean => operand.kind === "column" && has(intact, operand.relation) && columnOf(query, operand).notNull;

/** A condition of WHERE or ON without the NULL tests that the schema decides. NULL is as good as false there. */
export function foldNullTests(
  query: Pick<Query, "relations">,
  condition: Expression,
  intact: BitSet,
): Expression {
  if (condition.kind === "constant") return condition.value === null ? constant(0, "boolean") : condition;
  if (
    condition.kind === "is" &&
    condition.test === "null" &&
    isNotNullColumn(query, condition.args[0], intact)
  ) {
    return constant(Number(condition.negated), "boolean");
  }
  if (condition.kind !== "and" && condition.kind !== "or") return condition;
  const args = condition.args.map((arg) => foldNullTests(query, arg, intact));
  if (args.every((arg, i) => arg === condition.args[i])) return condition;
  return condition.kind === "and" ? and(args) : or(args);
}
