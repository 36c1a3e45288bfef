// What SQLite's steps cost, in microseconds, with the database in its page cache. Each formula is linear in the
// constants, so that a calibration run can fit them by least squares.
import type { Input, Work } from "../cost.ts";
import type { SqliteCosts } from "./constants.ts";

/** A b-tree: a table, an index, or a temporary one of either. */
export interface Tree {
  readonly rows: number;
  /** Of one row. */
  readonly bytes: number;
}

/** How a search compares keys. SQLite has quick routines for a rowid, and for a record that is one integer. */
export type KeyKind = "rowid" | "integer" | "record";

/** In a tree of this size, half of the visits to a random row are taken to miss the processor's caches. */
const CACHED_BYTES = 4 * 2 ** 20;

/** An automatic index has a Bloom filter of this many bits, and sets one for each key. */
const BLOOM_BITS = 80_000;

const depthOf = (rows: number): number => Math.log2(rows + 1);

/** The wait for memory on a visit to a random row. */
export const costMiss = (costs: SqliteCosts, { rows, bytes }: Tree): number =>
  (costs.sqlite_miss_cost * rows * bytes) / (rows * bytes + CACHED_BYTES);

/** One search from the root, with its pages at hand. */
export function costSearch(costs: SqliteCosts, rows: number, key: KeyKind): number {
  if (key === "rowid") return costs.sqlite_rowid_cost * depthOf(rows);
  const comparison = costs.sqlite_compare_cost + (key === "record" ? costs.sqlite_record_cost : 0);
  return costs.sqlite_search_cost + comparison * depthOf(rows);
}

/** Reading one node of an R*Tree, each of whose `cells` is put to so many `tests`. */
export const costNode = (costs: SqliteCosts, cells: number, tests: number): number =>
  cells * tests * costs.sqlite_operator_cost;

/** The step to the next row of a table. */
export const costRow = (costs: SqliteCosts, bytes: number): number =>
  costs.sqlite_row_cost + costs.sqlite_byte_cost * bytes;

/** Writing rows to a new temporary table. */
export const costStore = (costs: SqliteCosts, rows: number, columns: number): number =>
  costs.sqlite_temp_cost + rows * (costs.sqlite_store_cost + costs.sqlite_operator_cost * columns);

/** Filling a new temporary index, by one insertion for each row. */
export function costIndexBuild(costs: SqliteCosts, tree: Tree, key: KeyKind): number {
  const comparison = costs.sqlite_insert_cost + (key === "record" ? costs.sqlite_record_cost : 0);
  return costs.sqlite_temp_cost + tree.rows * (comparison * depthOf(tree.rows) + costMiss(costs, tree));
}

/** `IN (SELECT …)`, which PostgreSQL would hash: its rows go into a temporary index, once. */
export const costInList = (costs: SqliteCosts, { total, rows, width }: Input): Work => ({
  once: total + costIndexBuild(costs, { rows, bytes: width }, "integer"),
  perRow: costSearch(costs, rows, "integer"),
});

/** The share of searches that get past a Bloom filter of so many keys, if `matched` of them have a match. */
export const bloomShare = (keys: number, matched: number): number =>
  matched + (1 - matched) * (1 - Math.exp(-keys / BLOOM_BITS));

/** Sorting rows in batches of `batch`: all of them, those that tie on the first keys, or those that a LIMIT keeps. */
export const costSorter = (costs: SqliteCosts, rows: number, batch: number, columns: number): number =>
  costStore(costs, rows, columns) + rows * costs.sqlite_sort_cost * depthOf(batch);
