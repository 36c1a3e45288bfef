import type { Index } from "../catalog/catalog.ts";
import type { Work } from "../cost/cost.ts";
import type { BitSet } from "../math/bit-set.ts";
import type { Expression } from "../sql/expression.ts";
import type { Predicate } from "../sql/query-graph.ts";
import type { SortKey } from "../sql/query.ts";
import type { JoinKey, SubQuery } from "../sql/sub-query.ts";
import type { Order } from "./orders.ts";

/** Conditions that an operator checks on its rows, with what that takes. */
export interface Filter extends Work {
  readonly conditions: readonly Expression[];
}

/** What a scan asks of an index. */
export interface IndexAccess {
  readonly index: Index;
  /** In the order of the index's columns. */
  readonly conditions: readonly Expression[];
  /** The entries that pass all the conditions, for all outer rows together. */
  readonly matches: SubQuery;
  /** The entries that are read: those within the bounds that the leading columns set. */
  readonly entries: SubQuery;
  readonly keys: readonly JoinKey[];
  readonly predicates: readonly Predicate[];
  readonly descents: number;
  /** Whether each column of a unique index is compared with one value. */
  readonly findsOne: boolean;
}

interface ScanFields {
  readonly relation: number;
  readonly filter: Filter;
  /** How many of the filter's conditions read this relation alone. They come first. */
  readonly ownFilters: number;
  /** The relations of the nested loop's outer side, if the scan takes values from it. Otherwise empty. */
  readonly outer: BitSet;
}

export type Scan =
  | (ScanFields & { readonly kind: "seq-scan" })
  | (ScanFields & { readonly kind: "bitmap-scan"; readonly access: IndexAccess })
  | (ScanFields & {
      readonly kind: "index-scan";
      readonly access: IndexAccess;
      readonly indexOnly: boolean;
      readonly backward: boolean;
    });

interface JoinFields {
  readonly filter: Filter;
  /** Whether an outer row has at most one match. */
  readonly innerUnique: boolean;
}

interface EqualityJoinFields extends JoinFields {
  readonly keys: readonly JoinKey[];
  readonly equalities: Filter;
}

export type Join =
  | (JoinFields & { readonly kind: "nested-loop" })
  | (EqualityJoinFields & { readonly kind: "hash-join" })
  /** `descending` is the direction of the first key. */
  | (EqualityJoinFields & { readonly kind: "merge-join"; readonly descending: boolean });

export type Operator =
  | Scan
  | Join
  /** With no input: one row for a query with no FROM, or none for a contradiction. */
  | { readonly kind: "result" }
  | { readonly kind: "materialize" }
  | { readonly kind: "sort"; readonly keys: readonly SortKey[]; readonly limit?: number }
  | {
      readonly kind: "aggregate";
      /** GROUP BY and HAVING, or DISTINCT. */
      readonly stage: "having" | "distinct";
      readonly strategy: "plain" | "sorted" | "hashed";
      readonly keys: readonly Expression[];
    }
  | { readonly kind: "limit" };

/** A plan for some of the query's relations, priced in every scenario of one row model. */
export interface Path {
  readonly operator: Operator;
  /** For a join, the outer side and then the inner. */
  readonly inputs: readonly Path[];
  readonly relations: BitSet;
  /** As much of the output's order as a later operator could use. */
  readonly order: Order;
  readonly width: number;
  readonly rows: readonly number[];
  readonly startup: readonly number[];
  readonly total: readonly number[];
  /** E[total]. */
  readonly cost: number;
  /** E[cost] of running only until the query's LIMIT is met. Without a LIMIT, the same as `cost`. */
  readonly limitedCost: number;
  /** Operators in it that a setting has turned off. Fewer wins, whatever the cost. */
  readonly disabled: number;
}

export const isScan = (operator: Operator): operator is Scan => "relation" in operator;
export const isJoin = (operator: Operator): operator is Join => "innerUnique" in operator;
