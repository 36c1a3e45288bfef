import { clamp } from "../math/numbers.ts";
import { bytesOf, type Cost, type Input, PAGE_BYTES, pagesOf, runCost } from "./cost.ts";
import type { Settings } from "./settings.ts";

/** Each run of a merge needs two pages of tape buffer and 32 of read-ahead. */
const BYTES_PER_RUN = 34 * PAGE_BYTES;

export const spills = (settings: Settings, { rows, width }: Pick<Input, "rows" | "width">): boolean =>
  bytesOf(rows, width) > settings.work_mem;

/** cost_sort: quicksort in memory, a heap for the top `limit` rows, or an external merge sort. */
export function costSort(settings: Settings, input: Input, limit = Infinity): Cost {
  const rows = Math.max(2, input.rows);
  const kept = Math.min(rows, limit);
  const comparisons = 2 * settings.cpu_operator_cost * rows;
  let startup = input.total;
  if (spills(settings, { rows: kept, width: input.width })) {
    const runs = bytesOf(input.rows, input.width) / settings.work_mem;
    const order = clamp(Math.floor(settings.work_mem / BYTES_PER_RUN), 6, 500);
    const passes = runs > order ? Math.ceil(Math.log(runs) / Math.log(order)) : 1;
    // Each pass writes and reads every page, a quarter of them at random.
    const perPage = 0.75 * settings.seq_page_cost + 0.25 * settings.random_page_cost;
    startup += comparisons * Math.log2(rows) + 2 * pagesOf(input.rows, input.width) * passes * perPage;
    settings.record?.("sort", {
      method: "external",
      sorted_rows: rows,
      kept_rows: kept,
      runs,
      merge_order: order,
      passes,
    });
  } else {
    const isBounded = rows > 2 * kept || spills(settings, input);
    startup += comparisons * Math.log2(isBounded ? 2 * kept : rows);
    settings.record?.("sort", { method: isBounded ? "heap" : "quick", sorted_rows: rows, kept_rows: kept });
  }
  return { startup, total: startup + settings.cpu_operator_cost * rows };
}

/** cost_incremental_sort: the input is in order by its first keys, and each of their `groups` is sorted alone. */
export function costIncrementalSort(settings: Settings, input: Input, groups: number, limit?: number): Cost {
  const rows = Math.max(2, input.rows);
  const group = costSort(settings, { startup: 0, total: 0, rows: rows / groups, width: input.width }, limit);
  settings.record?.("incremental-sort", { groups, group_rows: rows / groups });
  return {
    startup: input.startup + runCost(input) / groups + group.startup,
    total: input.total + group.total * groups + settings.cpu_tuple_cost * (rows + 2 * groups),
  };
}

export const spillCost = (settings: Settings, input: Input): number =>
  spills(settings, input) ? settings.seq_page_cost * pagesOf(input.rows, input.width) : 0;

/** cost_material. */
export const costMaterialize = (settings: Settings, input: Input): Cost => ({
  startup: input.startup,
  total: input.total + 2 * settings.cpu_operator_cost * input.rows + spillCost(settings, input),
});
