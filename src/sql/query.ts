import type { Column, ColumnSchema, Table } from "../catalog/catalog.ts";
import type { ColumnReference, Expression, ExpressionOf } from "./expression.ts";

/** One entry of FROM. A self join has several for one table. */
export interface Relation {
  /** For a derived relation, only its name and its columns' names and types: they are all `unanalyzed`. */
  readonly table: Table;
  /** Unique in the whole statement, as EXPLAIN makes it: a second `t` is `t_1`. */
  readonly alias: string;
  readonly source?: Source;
  /** Each partial index's WHERE as conditions on this relation. One that is missing here cannot be used. */
  readonly indexPredicates?: ReadonlyMap<string, readonly Expression[]>;
  /** Filters that rewriting has copied into the source's queries, so that the graph leaves them out. */
  readonly enforced?: readonly Expression[];
}

/** A WITH query. All references share one object. */
export interface CommonTable {
  readonly name: string;
  readonly query: Query;
  /** As written with [NOT] MATERIALIZED. */
  readonly materialized?: boolean;
}

/** Where a derived relation's rows come from. Its columns are their outputs, by position. */
export type Source =
  /** A FROM subquery, a view, or a WITH query that was inlined. */
  | { readonly kind: "subquery"; readonly query: Query }
  | { readonly kind: "cte"; readonly cte: CommonTable }
  | { readonly kind: "values"; readonly rows: readonly (readonly Expression[])[] }
  /** A statement that is a set operation selects all of one such relation. Only a union has over two inputs. */
  | {
      readonly kind: "set-operation";
      readonly operator: "union" | "intersect" | "except";
      readonly all: boolean;
      readonly inputs: readonly Query[];
      /** For the union of a recursive WITH query, its name. The second input reads the work table. */
      readonly recursive?: string;
    }
  /** The last round's rows of the recursive union `name`, whose first input is `start`. */
  | { readonly kind: "work-table"; readonly name: string; readonly start: Query };

/** FROM, with each condition where it was written. A RIGHT JOIN is a left one with its sides swapped. */
export type JoinTree =
  | { readonly kind: "relation"; readonly relation: number }
  | InnerJoin
  /** Semi and anti joins come from rewriting. Nothing above them reads their right side. */
  | {
      readonly kind: "left" | "full" | "semi" | "anti";
      readonly left: JoinTree;
      readonly right: JoinTree;
      readonly conditions: readonly Expression[];
    };

/** Any number of inputs. With one it is a filter, and with none a single row. */
export interface InnerJoin {
  readonly kind: "inner";
  readonly inputs: readonly JoinTree[];
  readonly conditions: readonly Expression[];
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** A bound, typed SELECT. Its columns refer to its own relations alone. */
export interface Query {
  readonly relations: readonly Relation[];
  /** The FROM list, with WHERE as its conditions. */
  readonly from: InnerJoin;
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
  /** Parameters with no value, in place of `limit` or `offset`. */
  readonly unknownLimit?: Expression;
  readonly unknownOffset?: Expression;
  /** Set by OFFSET 0, which changes no row but keeps a subquery from being pulled up. */
  readonly fenced?: true;
}

/** The clauses of a query that has only a select list, FROM and WHERE. */
export const NO_CLAUSES = {
  isGrouped: false,
  groupBy: [],
  aggregates: [],
  distinct: false,
  orderBy: [],
  offset: 0,
} as const satisfies Partial<Query>;

/** Whether it has a LIMIT or an OFFSET, with a value or without. */
export const hasLimit = ({ limit, offset, unknownLimit, unknownOffset }: Query): boolean =>
  limit !== undefined || offset > 0 || unknownLimit !== undefined || unknownOffset !== undefined;

/** The queries that a derived relation reads. */
export function queriesOf(source: Source): readonly Query[] {
  if (source.kind === "subquery") return [source.query];
  if (source.kind === "cte") return [source.cte.query];
  return source.kind === "set-operation" ? source.inputs : [];
}

export const columnOf = (query: Pick<Query, "relations">, { relation, column }: ColumnReference): Column =>
  query.relations[relation].table.columns[column];

export function referenceTo(
  query: Pick<Query, "relations">,
  relation: number,
  column: number,
): ColumnReference {
  return referenceAt(query.relations[relation].table.columns[column], relation, column);
}

export function referenceAt(
  { type, zoned, declared }: ColumnSchema,
  relation: number,
  column: number,
): ColumnReference {
  const reference = { kind: "column", type, args: [], relation, column, zoned } as const;
  const isString = declared === undefined || /^(character|bpchar)\b[^[]*$/.test(declared);
  return type === "text" && !isString ? { ...reference, standsIn: true } : reference;
}

/** Every expression that is computed after the joins. */
export const upperExpressions = (query: Query): Expression[] => [
  ...query.outputs.map((output) => output.expression),
  ...query.groupBy,
  ...(query.having ? [query.having] : []),
  ...query.orderBy.map((key) => key.expression),
];
