import type { Column, Table } from "../catalog/catalog.ts";
import type { ColumnReference, Expression, ExpressionOf } from "./expression.ts";

/** One entry of FROM. A self join has several for one table. */
export interface Relation {
  readonly table: Table;
  readonly alias: string;
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** A bound, typed SELECT. Its joins are inner, so ON, USING and WHERE are one list of conditions. */
export interface Query {
  readonly relations: readonly Relation[];
  readonly conditions: readonly Expression[];
  readonly outputs: readonly { readonly name: string; readonly expression: Expression }[];
  /** Whether rows are aggregated, with GROUP BY or into one. */
  readonly isGrouped: boolean;
  readonly groupBy: readonly Expression[];
  readonly aggregates: readonly ExpressionOf<"aggregate">[];
  readonly having?: Expression;
  readonly distinct: boolean;
  readonly orderBy: readonly SortKey[];
  readonly limit?: number;
  readonly offset: number;
}

export const columnOf = (query: Pick<Query, "relations">, { relation, column }: ColumnReference): Column =>
  query.relations[relation].table.columns[column];

export function referenceTo(
  query: Pick<Query, "relations">,
  relation: number,
  column: number,
): ColumnReference {
  const { type, zoned } = query.relations[relation].table.columns[column];
  return { kind: "column", type, args: [], relation, column, zoned };
}

/** Every expression that is computed after the joins. */
export const upperExpressions = (query: Query): Expression[] => [
  ...query.outputs.map((output) => output.expression),
  ...query.groupBy,
  ...(query.having ? [query.having] : []),
  ...query.orderBy.map((key) => key.expression),
];
