import { clampRows } from "../math/numbers.ts";
import { type Cost, PAGE_BYTES, type Work } from "./cost.ts";
import type { Settings } from "./settings.ts";

export interface Heap {
  readonly rows: number;
  readonly pages: number;
  readonly visibleShare?: number;
}

/** cost_seqscan. */
export const costSeqScan = (settings: Settings, heap: Heap, filter: Work): Cost => ({
  startup: filter.once,
  total:
    filter.once + settings.seq_page_cost * heap.pages + (settings.cpu_tuple_cost + filter.perRow) * heap.rows,
});

/** A table, as a scan that may be repeated for each outer row of a nested loop sees it. */
export interface HeapAccess {
  readonly heap: Heap;
  /** Pages of all the query's tables and of the scan's indexes, which compete for the cache. */
  readonly competingPages: number;
  /** Rows that the indexes point to. */
  readonly matches: number;
  /** Repeats, over which cached pages are shared. */
  readonly loops: number;
}

/** One search of an index. */
export interface IndexSearch extends HeapAccess {
  readonly index: { readonly pages: number; readonly height: number; readonly rows?: number };
  readonly conditions: number;
  /** The cost of computing the values that are searched for. */
  readonly operands: number;
  /** More than one for an IN list or a skip scan. */
  readonly descents: number;
  /** Index entries between the bounds of the search. */
  readonly entries: number;
  /** Set for an R-tree. */
  readonly rtree?: RTreeSearch;
}

export interface RTreeSearch {
  readonly tree: { readonly leaves: number; readonly fanout: number };
  /** Leaves that are read, and of those the ones that are read before the first row. */
  readonly leaves: number;
  readonly ahead: number;
  readonly isOrdered: boolean;
}

/** Mackert and Lohman's approximation: the pages read for `rows` random fetches through an LRU cache. */
function pagesFetched(settings: Settings, rows: number, pages: number, competingPages: number): number {
  const T = Math.max(1, pages);
  const b = Math.max(
    1,
    Math.ceil(((settings.effective_cache_size / PAGE_BYTES) * T) / Math.max(1, competingPages)),
  );
  const distinct = (2 * T * rows) / (2 * T + rows);
  const untilFull = T <= b ? Infinity : (2 * T * b) / (2 * T - b);
  const read = Math.ceil(rows <= untilFull ? distinct : b + ((rows - untilFull) * (T - b)) / T);
  const fetched = T <= b ? Math.min(T, read) : read;
  settings.record?.("mackert-lohman", { N: rows, T, b, untilFull, fetched });
  return fetched;
}

/** A binary search's comparisons, and 50 operators for each page on the way down a b-tree. */
export const costDescent = (settings: Settings, index: IndexSearch["index"], heap: Heap): number =>
  settings.cpu_operator_cost *
  (Math.ceil(Math.log2(Math.max(1, index.rows ?? heap.rows))) + 50 * (index.height + 1));

/** The index's part of one search. */
export function costIndexSearch(settings: Settings, search: IndexSearch): Cost {
  settings.record?.("search", {
    entries: search.entries,
    loops: search.loops,
    competing_pages: search.competingPages,
  });
  return search.rtree ? costRtreeSearch(settings, search, search.rtree) : costBtreeSearch(settings, search);
}

/**
 * As gistcostestimate, but by the leaves that are read, all of whose entries are tested. PostgreSQL counts
 * only the entries that match, and so takes a search to read no leaf in vain.
 */
function costRtreeSearch(settings: Settings, search: IndexSearch, rtree: RTreeSearch): Cost {
  const { index, loops } = search;
  const { tree } = rtree;
  const leaves = Math.max(1, rtree.leaves);
  const touched = Math.max(1, (leaves * index.pages) / Math.max(1, tree.leaves));
  const pages =
    loops > 1 ? pagesFetched(settings, touched * loops, index.pages, search.competingPages) / loops : touched;
  const tests = tree.fanout * (search.conditions + Number(rtree.isOrdered));
  const reading = pages * settings.random_page_cost + leaves * tests * settings.cpu_operator_cost;
  const descent = costDescent(settings, index, search.heap);
  const start = search.operands + descent;
  settings.record?.("r-tree", {
    leaves,
    leaves_ahead: rtree.ahead,
    touched_pages: touched,
    index_reads: pages,
    tests,
    descent_cost: descent,
  });
  return {
    startup: start + (reading * rtree.ahead) / leaves,
    total: start + reading + clampRows(search.entries) * settings.cpu_index_tuple_cost,
  };
}

/** btcostestimate. */
function costBtreeSearch(settings: Settings, search: IndexSearch): Cost {
  const { index, loops } = search;
  const size = index.rows ?? search.heap.rows;
  // Neighbouring values of a list are found without a new descent.
  const descents = Math.max(1, Math.min(search.descents, Math.ceil(index.pages * 0.3333333)));
  const entries = clampRows(Math.min(size, search.entries / descents));
  // The first page holds no entries.
  const leaves = index.pages > 1 && size > 1 ? Math.ceil((entries * (index.pages - 1)) / size) : 1;
  const repeats = descents * loops;
  const pages =
    repeats > 1
      ? pagesFetched(settings, leaves * repeats, index.pages, search.competingPages) / loops
      : leaves;
  const perEntry = settings.cpu_index_tuple_cost + settings.cpu_operator_cost * search.conditions;
  const descent = costDescent(settings, index, search.heap);
  settings.record?.("b-tree", {
    descents,
    entries_read: entries,
    leaves,
    index_reads: pages,
    descent_cost: descent,
  });
  return {
    startup: search.operands + descent,
    total: search.operands + descents * (descent + entries * perEntry) + pages * settings.random_page_cost,
  };
}

/** cost_index. An index-only scan reads just the heap pages that are not marked all-visible. */
export function costIndexScan(
  settings: Settings,
  search: IndexSearch,
  scan: { readonly correlation: number; readonly indexOnly: boolean; readonly filter: Work },
): Cost {
  const { heap, loops, competingPages } = search;
  const index = costIndexSearch(settings, search);
  const rows = clampRows(search.matches);
  const visited = scan.indexOnly ? 1 - (heap.visibleShare ?? 1) : 1;
  const perPage = settings.random_page_cost / loops;
  const scattered =
    Math.ceil(pagesFetched(settings, rows * loops, heap.pages, competingPages) * visited) * perPage;
  const adjacent = Math.ceil((search.matches * heap.pages) / Math.max(1, heap.rows));
  const inOrder = Math.ceil(
    (loops > 1 ? pagesFetched(settings, adjacent * loops, heap.pages, competingPages) : adjacent) * visited,
  );
  const clustered =
    loops > 1 || inOrder === 0
      ? inOrder * perPage
      : settings.random_page_cost + (inOrder - 1) * settings.seq_page_cost;
  const io = scattered + scan.correlation * scan.correlation * (clustered - scattered);
  settings.record?.("heap", {
    matches: search.matches,
    fetched_rows: rows,
    unmarked_share: visited,
    scattered_cost: scattered,
    adjacent_pages: adjacent,
    ordered_pages: inOrder,
    ordered_cost: clustered,
    correlation: scan.correlation,
  });
  return {
    startup: index.startup + scan.filter.once,
    total: index.total + scan.filter.once + io + (settings.cpu_tuple_cost + scan.filter.perRow) * rows,
  };
}

/** Bytes of one page's entry in a bitmap. */
const BITMAP_ENTRY = 64;

/** What it costs to put the rows that a scan returns into a bitmap. */
export const costBitmapEntries = (settings: Settings, rows: number): number =>
  0.1 * settings.cpu_operator_cost * rows;

/** What it costs to intersect or unite two whole bitmaps. */
export const costBitmapMerge = (settings: Settings): number => 100 * settings.cpu_operator_cost;

/** The least that a bitmap scan pays for a table's pages. The cost is concave from two pages to all of them. */
export function leastBitmapPages(settings: Settings, heap: Heap): number {
  const T = Math.max(1, heap.pages);
  const onePage = bitmapPages(settings, 1, T);
  return T < 2 ? onePage : Math.min(onePage, bitmapPages(settings, 2, T), bitmapPages(settings, T, T));
}

/** Pages come in order, so the more of a table's `T` are read, the closer each is to a sequential read. */
function bitmapPages(settings: Settings, pages: number, T: number): number {
  const { random_page_cost: random, seq_page_cost: sequential } = settings;
  return pages * (pages >= 2 ? random - (random - sequential) * Math.sqrt(pages / T) : random);
}

/** cost_bitmap_heap_scan. `bitmap` is the cost of building it, and `recheck` is every condition, the indexes' too. */
export function costBitmapScan(settings: Settings, access: HeapAccess, bitmap: number, recheck: Work): Cost {
  const { heap, loops } = access;
  const T = Math.max(1, heap.pages);
  let rows = clampRows(access.matches);
  const touched = (2 * T * rows) / (2 * T + rows);
  const pages = Math.min(
    T,
    Math.ceil(
      loops > 1 ? pagesFetched(settings, rows * loops, heap.pages, access.competingPages) / loops : touched,
    ),
  );
  // A bitmap that outgrows work_mem keeps only page numbers, and every row of those pages is rechecked.
  const entries = Math.floor(settings.work_mem / BITMAP_ENTRY);
  const isLossy = Math.min(heap.pages, touched) > entries;
  if (isLossy) {
    const exactShare = entries / 2 / Math.min(heap.pages, touched);
    rows = clampRows(exactShare * access.matches + (1 - exactShare) * heap.rows);
  }
  settings.record?.("bitmap-heap", {
    matches: access.matches,
    loops,
    competing_pages: access.competingPages,
    touched_pages: touched,
    heap_reads: pages,
    bitmap_capacity: entries,
    isLossy,
    checked_rows: rows,
  });
  const startup = bitmap + recheck.once;
  return {
    startup,
    total: startup + bitmapPages(settings, pages, T) + rows * (settings.cpu_tuple_cost + recheck.perRow),
  };
}
