// The join search calls these for every scenario of every promising candidate, so they write their result
// into a record of the caller's.
import { clampRows, roundToEven } from "../math/numbers.ts";
import { type Cost, type Input, pagesOf, type Work, type Writable } from "./cost.ts";
import type { Settings } from "./settings.ts";
import { spills } from "./sort.ts";

export interface JoinTerms {
  /** The conditions that are not hashed, merged on or checked by the inner side. */
  readonly filter: Work;
  /** Whether an outer row's search ends at its first match: a semi or anti join, or a unique inner side. */
  readonly stopsAtMatch: boolean;
  /** If so, the share of the outer rows that find a match. */
  readonly matchShare: number;
  /** If so, the matches of an outer row that has any. */
  readonly matchCount: number;
}

export interface NestedLoop extends JoinTerms {
  /** The inner side's cost each time after the first. */
  readonly rescan: Cost;
  /** Whether an index enforces every join condition, so that a search with no match ends at once. */
  readonly isIndexed: boolean;
}

/** initial_cost_nestloop and final_cost_nestloop. */
export function costNestedLoop(
  settings: Settings,
  outer: Input,
  inner: Input,
  join: NestedLoop,
  cost: Writable<Cost>,
): void {
  const first = inner.total - inner.startup;
  const rescan = join.rescan.total - join.rescan.startup;
  let run = outer.total - outer.startup + (outer.rows - 1) * join.rescan.startup;
  let pairs = outer.rows * inner.rows;
  if (!join.stopsAtMatch) {
    run += first + (outer.rows - 1) * rescan;
  } else {
    const matched = roundToEven(outer.rows * join.matchShare);
    const unmatched = outer.rows - matched;
    // Twice what evenly spread matches would need.
    const scanShare = 2 / (join.matchCount + 1);
    pairs = matched * inner.rows * scanShare;
    if (join.isIndexed) {
      run += (first + Math.max(0, matched - 1) * rescan) * scanShare + (unmatched * rescan) / inner.rows;
    } else {
      pairs += unmatched * inner.rows;
      // The first pass is whole, and is an unmatched row's if there is one.
      run +=
        first + (unmatched >= 1 ? matched * scanShare + unmatched - 1 : (matched - 1) * scanShare) * rescan;
    }
    settings.record?.("first-match", { matched, scan_share: scanShare });
  }
  settings.record?.("nested-loop", { pairs });
  cost.startup = outer.startup + inner.startup + join.filter.once;
  cost.total = cost.startup + run + (settings.cpu_tuple_cost + join.filter.perRow) * pairs;
}

export interface EqualityJoin extends JoinTerms {
  readonly keys: number;
  /** The equalities, with any expressions in them. */
  readonly equalities: Work;
  /** Pairs of rows that agree on the keys. */
  readonly matches: number;
}

export interface HashJoin extends EqualityJoin {
  /** Of all batches together. */
  readonly buckets: number;
  readonly batches: number;
  /** The share of the inner rows in the bucket that a matching row meets. */
  readonly bucketShare: number;
  readonly isAnti: boolean;
}

/** initial_cost_hashjoin and final_cost_hashjoin. */
export function costHashJoin(
  settings: Settings,
  outer: Input,
  inner: Input,
  join: HashJoin,
  cost: Writable<Cost>,
): void {
  const hashing = settings.cpu_operator_cost * join.keys;
  let startup = outer.startup + inner.total + (hashing + settings.cpu_tuple_cost) * inner.rows;
  let run = outer.total - outer.startup + hashing * outer.rows;
  if (join.batches > 1) {
    // Both sides are written out and read back, however many the batches: a step in the cost.
    const innerPages = pagesOf(inner.rows, inner.width);
    startup += settings.seq_page_cost * innerPages;
    run += settings.seq_page_cost * (innerPages + 2 * pagesOf(outer.rows, outer.width));
  }
  // Keys are compared only where hash values agree: half a bucket, or a twentieth for a row with no match.
  const inBucket = inner.rows * join.bucketShare;
  let comparisons = 0.5 * outer.rows * clampRows(inBucket);
  let passed = join.matches;
  if (join.stopsAtMatch) {
    const matched = roundToEven(outer.rows * join.matchShare);
    comparisons =
      0.5 * matched * clampRows((inBucket * 2) / (join.matchCount + 1)) +
      0.05 * (outer.rows - matched) * clampRows(inner.rows / join.buckets);
    passed = join.isAnti ? outer.rows - matched : matched;
    settings.record?.("first-match", { matched });
  }
  settings.record?.("hash-join", { comparisons, passed });
  run += join.equalities.perRow * comparisons + (settings.cpu_tuple_cost + join.filter.perRow) * passed;
  cost.startup = startup + join.equalities.once + join.filter.once;
  cost.total = cost.startup + run;
}

/** The shares of a sorted input that come before the other's first key, and up to its last. */
export interface MergeRange {
  readonly start: number;
  readonly end: number;
}

export const WHOLE_INPUT: MergeRange = { start: 0, end: 1 };

export interface MergeJoin extends EqualityJoin {
  readonly outerRange: MergeRange;
  readonly innerRange: MergeRange;
  /** Whether the inner side must be able to go back, for an outer row that repeats a key. */
  readonly restores: boolean;
  /** Whether outer rows can repeat a key at all. */
  readonly repeats: boolean;
  /** An index scan can go back. A sort can, but not cheaply once it is on disk. */
  readonly innerKind: "index" | "sort" | "other";
}

/** initial_cost_mergejoin and final_cost_mergejoin. Returns whether the inner side is to be materialized. */
export function costMergeJoin(
  settings: Settings,
  outer: Input,
  inner: Input,
  join: MergeJoin,
  cost: Writable<Cost>,
): boolean {
  const outerSkipped = roundToEven(outer.rows * join.outerRange.start);
  const innerSkipped = roundToEven(inner.rows * join.innerRange.start);
  const outerRead = clampRows(outer.rows * join.outerRange.end);
  const innerRead = clampRows(inner.rows * join.innerRange.end);
  const outerPerRow = (outer.total - outer.startup) / outer.rows;
  const innerPerRow = (inner.total - inner.startup) / inner.rows;
  const passes = 1 + (join.restores && join.repeats ? Math.max(0, join.matches - inner.rows) / innerRead : 0);

  const innerRun = innerPerRow * (innerRead - innerSkipped);
  const bare = innerRun * passes;
  const stored = innerRun + settings.cpu_operator_cost * innerRead * passes;
  const materializes =
    join.restores &&
    (join.innerKind === "other" ||
      (settings.enable_material &&
        (stored < bare || (join.innerKind === "sort" && spills(settings, inner)))));

  settings.record?.("merge-join", {
    outer_skipped: outerSkipped,
    inner_skipped: innerSkipped,
    outer_read: outerRead,
    inner_read: innerRead,
    passes,
    materializes,
  });

  const comparison = join.equalities.perRow;
  cost.startup =
    outer.startup +
    inner.startup +
    (outerPerRow + comparison) * outerSkipped +
    (innerPerRow + comparison * passes) * innerSkipped +
    join.equalities.once +
    join.filter.once;
  cost.total =
    cost.startup +
    (outerPerRow + comparison) * (outerRead - outerSkipped) +
    (materializes ? stored : bare) +
    comparison * (innerRead - innerSkipped) * passes +
    (settings.cpu_tuple_cost + join.filter.perRow) * join.matches;
  return materializes;
}
