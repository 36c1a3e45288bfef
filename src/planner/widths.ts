import { typeWidth } from "../catalog/storage.ts";
import { type BitSet, has, singleton, unionOf } from "../math/bit-set.ts";
import { sum } from "../math/numbers.ts";
import {
  collect,
  type ColumnReference,
  distinctExpressions,
  type Expression,
  keyOf,
} from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { columnOf, type Query, upperExpressions } from "../sql/query.ts";

/** Stands for the operators above the joins, which no set of relations includes. */
const ABOVE_JOINS = singleton(30);

/** A column that the query reads, with the relations that must be joined before it can be dropped. */
export interface NeededColumn {
  readonly column: ColumnReference;
  readonly until: BitSet;
}

export function neededColumns({ query, predicates, classes }: QueryGraph): NeededColumn[] {
  const uses = [
    ...upperExpressions(query).map((expression) => ({ expression, until: ABOVE_JOINS })),
    ...predicates.map(({ expression, relations }) => ({ expression, until: relations })),
    ...classes.flatMap(({ members, relations }) =>
      members.map(({ expression }) => ({ expression, until: relations })),
    ),
  ].flatMap(({ expression, until }) => collect(expression, "column").map((column) => ({ column, until })));
  return distinctExpressions(uses.map((use) => use.column)).map((column) => ({
    column,
    until: unionOf(uses.filter((use) => keyOf(use.column) === keyOf(column)).map((use) => use.until)),
  }));
}

/** The columns that a plan of these relations passes up. */
export const columnsPassedUp = (needed: readonly NeededColumn[], relations: BitSet): ColumnReference[] =>
  needed
    .filter(({ column, until }) => has(relations, column.relation) && (until & ~relations) !== 0)
    .map(({ column }) => column);

/** Bytes of a row of these values. */
export const widthOf = (query: Query, values: readonly Expression[]): number =>
  sum(
    values.map((value) => (value.kind === "column" ? columnOf(query, value).width : typeWidth(value.type))),
  );

/** The select list, and the sort and group keys that are not in it. */
export function finalValues(query: Query): Expression[] {
  const outputs = query.outputs.map((output) => output.expression);
  const listed = new Set(outputs.map(keyOf));
  const keys = distinctExpressions([...query.orderBy.map((key) => key.expression), ...query.groupBy]);
  return [...outputs, ...keys.filter((key) => !listed.has(keyOf(key)))];
}

/** What the joins hand to the operators above them. */
export function joinedValues(query: Query): Expression[] {
  if (!query.isGrouped) return finalValues(query);
  const grouped = new Set(query.groupBy.map(keyOf));
  const others = upperExpressions(query).filter((expression) => !grouped.has(keyOf(expression)));
  return distinctExpressions([
    ...query.groupBy,
    ...others.flatMap((expression) => collect(expression, "column")),
  ]);
}
