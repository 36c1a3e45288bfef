import type { Account } from "./account/account.ts";
import type { Doubt } from "./account/doubts.ts";
import type { RTree } from "../catalog/catalog.ts";
import type { BitSet } from "../math/bit-set.ts";
import type { Expression } from "../sql/expression.ts";
import type { Query } from "../sql/query.ts";
import type { Distance, Range } from "../sql/spatial.ts";
import type { SubQuery } from "../sql/sub-query.ts";

/** The rows after GROUP BY, after HAVING, after DISTINCT, and in the end, after any LIMIT. */
export type Stage = "groups" | "having" | "distinct" | "result";

/** Two sub-queries, compared under these conditions alone, whatever kind of join the query has between them. */
export interface Pairing {
  /**
   * `pairs`: the pairs of rows that pass. `matched`: the outer rows that are in such a pair. `search`: the
   * pairs for each outer row, where the inner side is one table under some of its filters, or any
   * sub-query if `searchesVary`.
   */
  readonly kind: "pairs" | "matched" | "search";
  readonly outer: SubQuery;
  readonly inner: SubQuery;
  readonly conditions: readonly Expression[];
}

/** The distinct values of some expressions in a sub-query. NULL is one. */
export interface DistinctValues {
  readonly kind: "values";
  readonly of: SubQuery;
  readonly keys: readonly Expression[];
}

/** Something whose rows can be estimated or counted. A sub-query of several relations has all their conditions. */
export type Quantity = SubQuery | Pairing | DistinctValues | Stage;

/** A quantity, or a set of relations as `joinRows` takes it. Of the pairings, only a `search` is ever explained. */
export type Sized = Quantity | BitSet;

export const rowsOf = (model: RowModel, sized: Sized): readonly number[] =>
  typeof sized === "number" || typeof sized === "bigint" ? model.joinRows(sized) : model.rows(sized);

/** One search of an R-tree. Its shapes have their coordinates in the order of the index's columns. */
export interface LeafSearch {
  readonly kind: "leaves";
  readonly relation: number;
  readonly index: RTree;
  /** As they were written. */
  readonly conditions: readonly Expression[];
  /** A leaf is read if its rectangle meets all of these. */
  readonly ranges: readonly Range[];
  /** Set where the ranges take values from each row of this. The leaves of all those searches are then summed. */
  readonly outer?: SubQuery;
  /** Set where leaves are read nearest first, until so many `rows` of `among` are found. */
  readonly nearest?: Distance & {
    readonly expression: Expression;
    readonly rows: number;
    readonly among: SubQuery;
  };
}

/**
 * All that the planner knows about one query's row counts: a value in each of some equally likely scenarios.
 * Position i is the same scenario for every quantity, so an operator's inputs and output move together. A
 * point estimate and the exact counts are both models with one scenario.
 */
export interface RowModel {
  readonly scenarios: number;
  /** The point estimates. A model with one scenario is its own. */
  readonly point: RowModel;
  /** Set if a `search` depends on the whole outer side, and not only on what its conditions read. */
  readonly searchesVary?: true;
  /** For a correlated subquery, the rows in one call. */
  rows(quantity: Quantity): readonly number[];
  /** The same as `rows(subQueryOf(graph, relations))`. The join search asks this for every set, so it is fast. */
  joinRows(relations: BitSet): readonly number[];
  /** The model of any other query of the statement, in the same scenarios. */
  of(query: Query): RowModel;
  /**
   * The share of all pairs that one join condition passes. A model has this if, as in PostgreSQL, that share
   * does not depend on what else was joined. Then nor does a `search`, which is priced once for all outer sides.
   */
  joinShare?(condition: Expression): number;
  /** The leaves that one search reads, where they were counted. Otherwise the cost model estimates them. */
  leaves?(search: LeafSearch): number;
  /** Estimates some rows again, with each step written down. A `point` has this unless its rows were counted. */
  explain?(sized: Sized, account: Account): void;
  /** Why the scenarios differ for a sub-query's rows. */
  doubts?(of: SubQuery): Doubt[];
}
