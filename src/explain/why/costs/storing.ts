// Operators that keep their input's rows: sorts, Materialize and Memoize.
import { bytesOf, pagesOf } from "../../../cost/cost.ts";
import { spills } from "../../../cost/sort.ts";
import type { Sheet } from "./sheet.ts";
import { type Context, load } from "./tape.ts";

/** For an operator that passes rows on as they come. */
export function payInput(sheet: Sheet): void {
  sheet.startup("start the input", "input_startup");
  sheet.run("read the input", "input_run");
}

const sizeOf = (sheet: Sheet, rows: string, width: string) =>
  [sheet.value(rows), sheet.value(width)] as const;

export function showBytes(sheet: Sheet, label: string, name: string, rows: string, width: string): void {
  sheet.show(label, name, `${rows} × (8 × ceil(${width} / 8) + 24)`, bytesOf(...sizeOf(sheet, rows, width)));
}

export function showPages(sheet: Sheet, side: string, name: string): void {
  const [rows, width] = [`${side}_rows`, `${side}_width`];
  const formula = `ceil(${rows} × (8 × ceil(${width} / 8) + 24) / 8192)`;
  sheet.show(
    `pages of the ${side} rows, with their headers`,
    name,
    formula,
    pagesOf(...sizeOf(sheet, rows, width)),
  );
}

/** Whether stored rows outgrow work_mem. If so, it shows `spilled_pages`. */
export function showSpill({ sheet, costing }: Context, side: string): boolean {
  const [rows, width] = sizeOf(sheet, `${side}_rows`, `${side}_width`);
  showBytes(sheet, "the stored rows, with their headers", "stored_bytes", `${side}_rows`, `${side}_width`);
  if (!spills(costing.settings, { rows, width })) {
    sheet.note("The stored rows stay in memory: {stored_bytes} fits in {work_mem}.");
    return false;
  }
  sheet.note("The stored rows go to disk: {stored_bytes} exceeds {work_mem}.");
  sheet.show("pages on disk", "spilled_pages", "ceil(stored_bytes / 8192)", pagesOf(rows, width));
  return true;
}

export function payMaterialize(context: Context): void {
  const { sheet } = context;
  payInput(sheet);
  sheet.run("store and return each row", "input_rows × 2 × cpu_operator_cost");
  if (showSpill(context, "input")) sheet.run("write the pages", "spilled_pages × seq_page_cost");
}

export function payMemoize({ sheet }: Context): void {
  payInput(sheet);
  sheet.startup("make the first cache entry", "cpu_tuple_cost");
  sheet.note("This is the first call, a miss. The Nested Loop above prices the later ones by the hit ratio.");
}

/** What one sort of `rows` rows does before its first row comes out, as labels and products. */
function sortSteps(context: Context, rows: string): (readonly [string, string])[] {
  const { sheet, costing } = context;
  const { method, sorted_rows: sorted } = load(context, "sort");
  if (sheet.value(rows) === sorted) sheet.alias("sorted_rows", rows);
  else sheet.show("a sort is priced for at least two rows", "sorted_rows", `max(2, ${rows})`);
  showBytes(sheet, "the rows, with their headers", "sort_bytes", rows, "input_width");
  if (method === "heap") {
    sheet.show("rows that the LIMIT needs", "kept_rows");
    sheet.note("Top-N heapsort: only {kept_rows} are held.");
    return [["sift each row through the heap", "sorted_rows × log2(2 × kept_rows) × 2 × cpu_operator_cost"]];
  }
  const comparing = ["compare the rows", "sorted_rows × log2(sorted_rows) × 2 × cpu_operator_cost"] as const;
  if (method === "quick") {
    if (!costing.settings.isSqlite) sheet.note("Quicksort in memory: {sort_bytes} fits in {work_mem}.");
    return [comparing];
  }
  sheet.note("External merge sort: {sort_bytes} exceeds {work_mem}.");
  sheet.show("sorted runs", "runs", "sort_bytes / work_mem");
  sheet.show("runs merged at a time", "merge_order", "min(500, max(6, floor(work_mem / (34 × 8192))))");
  sheet.show("merge passes", "passes", "max(1, ceil(ln(runs) / ln(merge_order)))");
  sheet.define("pages on disk", "sort_pages", "ceil(sort_bytes / 8192)");
  sheet.define(
    "a quarter of them are at random",
    "page_cost",
    "0.75 × seq_page_cost + 0.25 × random_page_cost",
  );
  return [comparing, ["write and read the runs", "2 × sort_pages × passes × page_cost"]];
}

export function paySort(context: Context): void {
  const { sheet } = context;
  sheet.startup("read all of the input", "input_total");
  for (const [label, formula] of sortSteps(context, "input_rows")) sheet.startup(label, formula);
  sheet.run("return the rows", "sorted_rows × cpu_operator_cost");
}

export function payIncrementalSort(context: Context): void {
  const { sheet } = context;
  load(context, "incremental-sort");
  sheet.show("groups that tie on the presorted keys", "groups");
  sheet.show("rows in a group", "group_rows", "max(2, input_rows) / groups");
  sheet.startup("start the input", "input_startup");
  sheet.startup("read the first group", "input_run / groups");
  sheet.run("read the other groups", "input_run × (groups - 1) / groups");
  for (const [label, formula] of sortSteps(context, "group_rows")) {
    sheet.startup(`first group: ${label}`, formula);
    sheet.run(`other groups: ${label}`, `(groups - 1) × ${formula}`);
  }
  sheet.run("return the rows", "groups × sorted_rows × cpu_operator_cost");
  sheet.run("find each group's end, and start anew", "(max(2, input_rows) + 2 × groups) × cpu_tuple_cost");
}
