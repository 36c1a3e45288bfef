import { clampRows } from "../math/numbers.ts";
import { type Cost, PAGE_BYTES, type Work } from "./cost.ts";
import type { Settings } from "./settings.ts";

export interface Heap {
  readonly rows: number;
  readonly pages: number;
}

/** cost_seqscan. */
export function costSeqScan(settings: Settings, heap: Heap, filter: Work): Cost {
  const startup = settings.cpu_operator_cost * filter.once;
  const perRow = settings.cpu_tuple_cost + settings.cpu_operator_cost * filter.perRow;
  return { startup, total: startup + settings.seq_page_cost * heap.pages + perRow * heap.rows };
}

/** One search of a b-tree, which may be repeated for each outer row of a nested loop. */
export interface IndexSearch {
  readonly heap: Heap;
  readonly index: { readonly pages: number; readonly height: number };
  /** Pages of all the query's tables, which compete for the cache. */
  readonly queryPages: number;
  readonly conditions: number;
  /** More than one for an IN list. */
  readonly descents: number;
  /** Index entries between the bounds of the search. */
  readonly entries: number;
  /** Entries that pass all the index conditions. */
  readonly matches: number;
  /** Repeats, over which cached pages are shared. */
  readonly loops: number;
}

/** Mackert and Lohman's approximation: the pages read for `rows` random fetches through an LRU cache. */
export function pagesFetched(
  settings: Settings,
  rows: number,
  pages: number,
  competingPages: number,
): number {
  const T = Math.max(1, pages);
  const b = Math.max(
    1,
    Math.ceil(((settings.effective_cache_size / PAGE_BYTES) * T) / Math.max(1, competingPages)),
  );
  const distinct = (2 * T * rows) / (2 * T + rows);
  if (T <= b) return Math.min(T, Math.ceil(distinct));
  const untilFull = (2 * T * b) / (2 * T - b);
  return Math.ceil(rows <= untilFull ? distinct : b + ((rows - untilFull) * (T - b)) / T);
}

/** btcostestimate: the index's part of one search. */
export function costBtreeSearch(settings: Settings, search: IndexSearch): Cost {
  const { heap, index, loops } = search;
  // Neighbouring values of a list are found without a new descent.
  const descents = Math.max(1, Math.min(search.descents, Math.ceil(index.pages / 3)));
  const entries = clampRows(Math.min(heap.rows, search.entries / descents));
  const leaves = index.pages > 1 && heap.rows > 1 ? Math.ceil((entries * index.pages) / heap.rows) : 1;
  const repeats = descents * loops;
  const pages =
    repeats > 1
      ? pagesFetched(settings, leaves * repeats, index.pages, search.queryPages + index.pages) / loops
      : leaves;
  const perEntry = settings.cpu_index_tuple_cost + settings.cpu_operator_cost * search.conditions;
  // A binary search's comparisons, and 50 operators for each page on the way down.
  const descent =
    settings.cpu_operator_cost * (Math.ceil(Math.log2(Math.max(1, heap.rows))) + 50 * (index.height + 1));
  return {
    startup: descent,
    total: descents * (descent + entries * perEntry) + pages * settings.random_page_cost,
  };
}

/** cost_index. An index-only scan reads no heap pages: the table is taken to be freshly vacuumed. */
export function costIndexScan(
  settings: Settings,
  search: IndexSearch,
  scan: { readonly correlation: number; readonly indexOnly: boolean; readonly filter: Work },
): Cost {
  const { heap, loops } = search;
  const index = costBtreeSearch(settings, search);
  const rows = clampRows(search.matches);
  const fetch = (fetches: number) =>
    (pagesFetched(settings, fetches * loops, heap.pages, search.queryPages + search.index.pages) *
      settings.random_page_cost) /
    loops;
  const adjacent = Math.ceil((Math.max(search.matches, 1e-9) * heap.pages) / Math.max(1, heap.rows));
  const scattered = fetch(rows);
  const clustered =
    loops > 1 || adjacent === 0
      ? fetch(adjacent)
      : settings.random_page_cost + (adjacent - 1) * settings.seq_page_cost;
  const io = scan.indexOnly ? 0 : scattered + scan.correlation ** 2 * (clustered - scattered);
  const once = settings.cpu_operator_cost * scan.filter.once;
  const perRow = settings.cpu_tuple_cost + settings.cpu_operator_cost * scan.filter.perRow;
  return { startup: index.startup + once, total: index.total + once + io + perRow * rows };
}

/** Bytes of one page's entry in a bitmap. */
const BITMAP_ENTRY = 64;

/** cost_bitmap_heap_scan. `recheck` is every condition, the index's too. */
export function costBitmapScan(
  settings: Settings,
  search: IndexSearch,
  recheck: Work,
  outputRows: number,
): Cost {
  const { heap, loops } = search;
  const T = Math.max(1, heap.pages);
  let rows = clampRows(search.matches);
  const touched = Math.min(heap.pages, (2 * T * rows) / (2 * T + rows));
  const pages = Math.min(
    T,
    Math.ceil(
      loops > 1
        ? pagesFetched(settings, rows * loops, heap.pages, search.queryPages + search.index.pages) / loops
        : Math.max(1, touched),
    ),
  );
  // A bitmap that outgrows work_mem keeps only page numbers, and every row of those pages is rechecked.
  const entries = Math.floor(settings.work_mem / BITMAP_ENTRY);
  if (touched > entries) {
    const exactShare = entries / 2 / touched;
    rows = clampRows(exactShare * search.matches + (1 - exactShare) * heap.rows);
  }
  // Pages come in order, so the more of the table is read, the closer each is to a sequential read.
  const { random_page_cost: random, seq_page_cost: sequential } = settings;
  const perPage = pages >= 2 ? random - (random - sequential) * Math.sqrt(pages / T) : random;
  const startup =
    costBtreeSearch(settings, search).total + settings.cpu_operator_cost * (0.1 * outputRows + recheck.once);
  const perRow = settings.cpu_tuple_cost + settings.cpu_operator_cost * recheck.perRow;
  return { startup, total: startup + pages * perPage + rows * perRow };
}
