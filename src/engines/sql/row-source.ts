// What a FROM clause is written from: a join tree, with the extra steps of pinned plans and of counting.
import type { ColumnPair } from "../../catalog/catalog.ts";
import type { Expression, ExpressionOf } from "../../sql/expression.ts";
import type { Query } from "../../sql/query.ts";
import type { Distance, Range } from "../../sql/spatial.ts";

/** How SQLite must read a table. */
export type Access =
  /** With no `index`, its own b-tree. `predicate` is a partial index's, as SQLite was given it. */
  | {
      readonly kind: "index";
      readonly index?: string;
      readonly predicate?: string;
      /** Set where SQLite lacks the index, and may use or build whichever it likes. */
      readonly isFree?: true;
      readonly conditions: readonly Expression[];
      /** Set where an R*Tree finds the rows. `index` then only fetches them, and `conditions` check them. */
      readonly search?: Search;
    }
  /** The rows that all, or any, of several indexes find. */
  | { readonly kind: "and" | "or"; readonly inputs: readonly Access[] };

/** The `rows` that are nearest among those that pass the `conditions`. */
export interface Nearest extends Distance {
  readonly rows: number;
  readonly conditions: readonly Expression[];
}

/** A search of a relation by the point in two of its columns, in the order of any R-tree on them. */
export interface Search {
  readonly relation: number;
  readonly columns: ColumnPair;
  readonly ranges: readonly Range[];
  readonly nearest?: Nearest;
}

/** Every `JoinTree` is one. */
export type RowSource =
  | { readonly kind: "relation"; readonly relation: number; readonly access?: Access }
  | {
      readonly kind: "inner";
      readonly inputs: readonly RowSource[];
      readonly conditions: readonly Expression[];
    }
  | {
      readonly kind: "left" | "full" | "semi" | "anti";
      readonly left: RowSource;
      readonly right: RowSource;
      readonly conditions: readonly Expression[];
      /** For a semi or anti join: SQLite must test it here, and not as soon as it has the values. */
      readonly isPlaced?: boolean;
    }
  /** One row with no columns, and no statistics. With `isLarge`, SQLite takes it for a great many. */
  | { readonly kind: "pin"; readonly isLarge: boolean }
  /**
   * At least the rows that a search finds, so the conditions that it comes from are still tested above. It may
   * take values from the relations that are written before it.
   */
  | { readonly kind: "searched"; readonly input: RowSource; readonly search: Search }
  /** Computed once, before whatever reads it. */
  | { readonly kind: "stored"; readonly input: RowSource }
  /** A row for each value of the columns that are read above, with the number of rows that it stands for. */
  | { readonly kind: "summed"; readonly input: RowSource }
  /** Any one row for each value of the keys. */
  | { readonly kind: "distinct"; readonly input: RowSource; readonly keys: readonly Expression[] }
  /** No rows of these relations. */
  | { readonly kind: "empty"; readonly relations: readonly number[] };

/** A query with the FROM to write for it, and for each query within it. */
export interface Layout {
  readonly query: Query;
  readonly from: RowSource;
  nested(query: Query): Layout;
  /** For an EXISTS, an IN to write in its place, which may be NULL where it is false. */
  hashed?(call: ExpressionOf<"subquery">): ExpressionOf<"subquery"> | undefined;
}

export const asWritten = (query: Query): Layout => ({ query, from: query.from, nested: asWritten });

export const joined = (inputs: readonly RowSource[], conditions: readonly Expression[]): RowSource =>
  inputs.length === 1 && conditions.length === 0 ? inputs[0] : { kind: "inner", inputs, conditions };

function inputsOf(source: RowSource): readonly RowSource[] {
  if ("inputs" in source) return source.inputs;
  if ("left" in source) return [source.left, source.right];
  return "input" in source ? [source.input] : [];
}

export function relationsUnder(source: RowSource): readonly number[] {
  if (source.kind === "relation") return [source.relation];
  return source.kind === "empty" ? source.relations : inputsOf(source).flatMap(relationsUnder);
}

const searchesOf = (access: Access): readonly Expression[] =>
  access.kind === "index" ? access.conditions : access.inputs.flatMap(searchesOf);

export function expressionsUnder(source: RowSource): readonly Expression[] {
  if (source.kind === "relation") return source.access ? searchesOf(source.access) : [];
  const own = "conditions" in source ? source.conditions : "keys" in source ? source.keys : [];
  return [...own, ...inputsOf(source).flatMap(expressionsUnder)];
}
