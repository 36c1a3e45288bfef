// Which clauses a query has.
import { collect, constant, type Expression, type ExpressionOf } from "../expression.ts";
import { hasLimit, type Query, type Source, upperExpressions } from "../query.ts";

export const isLimited = (query: Query): boolean => hasLimit(query) || !!query.fenced;

export const windowsOf = (query: Query): ExpressionOf<"window">[] =>
  upperExpressions(query).flatMap((root) => collect(root, "window"));

/** Whether it only joins, filters and computes a select list. */
export const isPlain = (query: Query): boolean =>
  !query.isGrouped &&
  !query.distinct &&
  query.orderBy.length === 0 &&
  !isLimited(query) &&
  windowsOf(query).length === 0;

export type SetOperation = Extract<Source, { kind: "set-operation" }>;

/** The source that a query selects all of, whatever its ORDER BY and LIMIT. */
export function wholeSourceOf(query: Query): Source | undefined {
  if (query.relations.length !== 1 || query.from.conditions.length > 0) return undefined;
  const [{ source, table }] = query.relations;
  const isWhole =
    query.from.inputs.every((input) => input.kind === "relation") &&
    query.outputs.length === table.columns.length &&
    query.outputs.every(({ expression }, i) => expression.kind === "column" && expression.column === i);
  return isWhole ? source : undefined;
}

export function setOperationOf(query: Query): SetOperation | undefined {
  const source = wholeSourceOf(query);
  return source?.kind === "set-operation" ? source : undefined;
}

/** A subquery's output where it stands for a column of this type. */
export function outputAs(query: Query, column: number, { type }: Pick<Expression, "type">): Expression {
  const { expression } = query.outputs[column];
  if (expression.kind === "constant" && (expression.value === null || expression.untyped)) {
    return constant(expression.value, type);
  }
  return expression.type === type ? expression : { kind: "cast", type, args: [expression] };
}
