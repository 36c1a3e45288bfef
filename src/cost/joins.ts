import { clampRows } from "../math/numbers.ts";
import { type Cost, type Input, pagesOf, runCost, type Work } from "./cost.ts";
import { hashTableSize } from "./hash-table.ts";
import type { Settings } from "./settings.ts";
import { spills } from "./sort.ts";

/**
 * Given when an outer row has at most one match, so that its search stops there. PostgreSQL costs such a
 * join with its formulas for semi joins.
 */
export interface UniqueInner {
  /** Outer rows that are costed as finding their match. */
  readonly matched: number;
  /** The share of the inner rows that such a search reads. */
  readonly scanShare: number;
}

/** compute_semi_anti_join_factors. For an inner join, PostgreSQL takes the match share to be the selectivity. */
export function uniqueInner(outerRows: number, innerRows: number, joinRows: number): UniqueInner {
  const selectivity = Math.min(1, joinRows / (outerRows * innerRows));
  return { matched: Math.round(outerRows * selectivity), scanShare: 2 / (innerRows + 1) };
}

const filterCost = (settings: Settings, filter: Work, rows: number): number =>
  (settings.cpu_tuple_cost + settings.cpu_operator_cost * filter.perRow) * rows;

export interface NestedLoop {
  /** The inner side's cost each time after the first. */
  readonly rescan: Cost;
  readonly filter: Work;
  readonly unique?: UniqueInner;
  /** Whether an index enforces every join condition, so that a search with no match ends at once. */
  readonly isIndexed: boolean;
}

/** initial_cost_nestloop and final_cost_nestloop. */
export function costNestedLoop(settings: Settings, outer: Input, inner: Input, join: NestedLoop): Cost {
  const startup = outer.startup + inner.startup + settings.cpu_operator_cost * join.filter.once;
  const rescan = runCost(join.rescan);
  let run = runCost(outer) + (outer.rows - 1) * join.rescan.startup;
  let pairs = outer.rows * inner.rows;
  if (!join.unique) {
    run += runCost(inner) + (outer.rows - 1) * rescan;
  } else {
    const { matched, scanShare } = join.unique;
    const unmatched = outer.rows - matched;
    pairs = matched * inner.rows * scanShare;
    if (join.isIndexed) {
      run +=
        (runCost(inner) + Math.max(0, matched - 1) * rescan) * scanShare + (unmatched * rescan) / inner.rows;
    } else {
      pairs += unmatched * inner.rows;
      // The first pass is whole, and is an unmatched row's if there is one.
      const later = unmatched >= 1 ? matched * scanShare + unmatched - 1 : (matched - 1) * scanShare;
      run += runCost(inner) + later * rescan;
    }
  }
  return { startup, total: startup + run + filterCost(settings, join.filter, pairs) };
}

export interface EqualityJoin {
  readonly keys: number;
  /** The equalities, with any expressions in them. */
  readonly equalities: Work;
  /** Pairs of rows that agree on the keys. */
  readonly matches: number;
  readonly filter: Work;
}

/** initial_cost_hashjoin and final_cost_hashjoin. `bucketShare` is given the buckets of all batches. */
export function costHashJoin(
  settings: Settings,
  outer: Input,
  inner: Input,
  join: EqualityJoin,
  bucketShare: (buckets: number) => number,
  unique?: UniqueInner,
): Cost {
  const hashing = settings.cpu_operator_cost * join.keys;
  let startup =
    outer.startup +
    inner.total +
    (hashing + settings.cpu_tuple_cost) * inner.rows +
    settings.cpu_operator_cost * join.filter.once;
  let run = runCost(outer) + hashing * outer.rows;
  const { buckets, batches } = hashTableSize(settings, inner.rows, inner.width);
  if (batches > 1) {
    // Both sides are written out and read back, however many the batches: a step in the cost.
    const innerPages = pagesOf(inner.rows, inner.width);
    startup += settings.seq_page_cost * innerPages;
    run += settings.seq_page_cost * (innerPages + 2 * pagesOf(outer.rows, outer.width));
  }
  // Keys are compared only where hash values agree: half a bucket, or a twentieth for a row with no match.
  const inBucket = inner.rows * bucketShare(buckets * batches);
  const comparisons = unique
    ? 0.5 * unique.matched * clampRows(inBucket * unique.scanShare) +
      0.05 * (outer.rows - unique.matched) * clampRows(inner.rows / (buckets * batches))
    : 0.5 * outer.rows * clampRows(inBucket);
  run += settings.cpu_operator_cost * join.equalities.perRow * comparisons;
  return {
    startup,
    total: startup + run + filterCost(settings, join.filter, unique?.matched ?? join.matches),
  };
}

/** The shares of a sorted input that come before the other's first key, and up to its last. */
export interface MergeRange {
  readonly start: number;
  readonly end: number;
}

export const WHOLE_INPUT: MergeRange = { start: 0, end: 1 };

export interface Merge {
  readonly outerRange: MergeRange;
  readonly innerRange: MergeRange;
  /** Whether the inner side is read again for an outer row that repeats a key. */
  readonly restores: boolean;
  /** A join cannot go back by itself. A sort can, but not cheaply once it is on disk. */
  readonly innerKind: "scan" | "sort" | "join";
}

/** initial_cost_mergejoin and final_cost_mergejoin, which also decide whether to materialize the inner side. */
export function costMergeJoin(
  settings: Settings,
  outer: Input,
  inner: Input,
  join: EqualityJoin,
  { outerRange, innerRange, restores, innerKind }: Merge,
): Cost & { readonly materializes: boolean } {
  const outerSkipped = Math.round(outer.rows * outerRange.start);
  const innerSkipped = Math.round(inner.rows * innerRange.start);
  const outerRead = clampRows(outer.rows * outerRange.end);
  const innerRead = clampRows(inner.rows * innerRange.end);
  const repeats = 1 + (restores ? Math.max(0, join.matches - inner.rows) / innerRead : 0);

  const innerRun = runCost(inner) * (innerRange.end - innerRange.start);
  const bare = innerRun * repeats;
  const stored = innerRun + settings.cpu_operator_cost * innerRead * repeats;
  const isWorthIt = stored < bare || (innerKind === "sort" && spills(settings, inner));
  const materializes = restores && (innerKind === "join" || (settings.enable_material && isWorthIt));

  const comparison = settings.cpu_operator_cost * join.equalities.perRow;
  const startup =
    outer.startup +
    inner.startup +
    runCost(outer) * outerRange.start +
    runCost(inner) * innerRange.start +
    comparison * (outerSkipped + innerSkipped * repeats) +
    settings.cpu_operator_cost * join.filter.once;
  const run =
    runCost(outer) * (outerRange.end - outerRange.start) +
    (materializes ? stored : bare) +
    comparison * (outerRead - outerSkipped + (innerRead - innerSkipped) * repeats) +
    filterCost(settings, join.filter, join.matches);
  return { startup, total: startup + run, materializes };
}
