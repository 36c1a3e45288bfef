// Scans of tables: sequential, by an index, and by a bitmap.
import type { BitSet } from "../../../math/bit-set.ts";
import type { Bitmap, IndexScan, Scan } from "../../../planner/path.ts";
import { priceBitmap } from "../../../planner/price/scan.ts";
import { conditionEffort, payEach } from "./expressions.ts";
import { payIndexSearch, showLoops, showPagesFetched } from "./indexes.ts";
import { type Context, load } from "./tape.ts";

function bindTable({ sheet, costing }: Context, { relation }: Scan): void {
  const { rows, pages } = costing.query.relations[relation].table;
  sheet.bind({ table_rows: rows, table_pages: pages });
}

export function paySeqScan(context: Context, scan: Scan): void {
  const { sheet, costing } = context;
  bindTable(context, scan);
  sheet.run("read the pages", "table_pages × seq_page_cost");
  sheet.run("handle each row", "table_rows × cpu_tuple_cost");
  payEach(context, "check the filter", "table_rows", conditionEffort(costing, scan.filter));
}

export function payIndexScan(context: Context, scan: IndexScan): void {
  const { sheet, tape, costing } = context;
  payIndexSearch(context, scan.relation, scan.access, "Startup");
  load(context, "heap");
  bindTable(context, scan);
  const isRepeated = sheet.value("loops") > 1;
  const [scattered, ordered] = tape.all("mackert-lohman").slice(isRepeated ? -2 : -1);
  sheet.show("rows that the index points to", "matches");
  sheet.show("rows fetched", "fetched_rows", "max(1, round(matches))");
  if (scan.indexOnly) {
    sheet.show("share of the table's pages not marked all-visible", "unmarked_share");
    sheet.note("The index has every column, so only the table's pages in {unmarked_share} are read.");
  }
  const adjacent = "ceil(matches × table_pages / max(1, table_rows))";
  sheet.show("pages, if the rows lie together", "adjacent_pages", adjacent);
  if (isRepeated) showPagesFetched(sheet, "adjacent_fetched", "table", "adjacent_pages × loops", ordered);
  sheet.alias("together", isRepeated ? "adjacent_fetched" : "adjacent_pages");
  if (scan.indexOnly)
    sheet.show("those that must be read", "ordered_pages", "ceil(together × unmarked_share)");
  else sheet.alias("ordered_pages", "together");
  if (isRepeated || sheet.value("ordered_pages") === 0)
    sheet.show(
      "best case: rows in the index's order",
      "ordered_cost",
      "ordered_pages × random_page_cost[ / loops]",
    );
  else {
    const formula = "random_page_cost + (ordered_pages - 1) × seq_page_cost";
    sheet.show("best case: one seek, then pages in sequence", "ordered_cost", formula);
  }
  showPagesFetched(
    sheet,
    "scattered_pages",
    "table",
    isRepeated ? "fetched_rows × loops" : "fetched_rows",
    scattered,
  );
  const worst = scan.indexOnly
    ? "ceil(scattered_pages × unmarked_share) × random_page_cost[ / loops]"
    : "scattered_pages × random_page_cost[ / loops]";
  sheet.show("worst case: rows scattered at random", "scattered_cost", worst);
  sheet.show("how closely the table follows the index's order", "correlation");
  sheet.run(
    "read the table's pages: a blend of the two cases",
    "scattered_cost + correlation^2 × (ordered_cost - scattered_cost)",
  );
  sheet.run("handle each row", "fetched_rows × cpu_tuple_cost");
  payEach(context, "check the filter", "fetched_rows", conditionEffort(costing, scan.filter));
}

/** What the node above a bitmap pays for it. Each index's entries are put in by whatever reads it. */
function payBitmapInput(context: Context, scan: Scan, bitmap: Bitmap, scope: BitSet, label: string): void {
  const { sheet, tape, costing } = context;
  sheet.bind({ input_total: tape.capture(() => priceBitmap(costing, scan, bitmap, scope)).shown[0] });
  sheet.startup(label, "input_total");
  if (bitmap.kind !== "index") return;
  load(context, "bitmap-entries");
  sheet.startup("set a bit for each row of the scan", "scan_rows × 0.1 × cpu_operator_cost");
}

export function payBitmap(context: Context, scan: Scan, bitmap: Bitmap, scope: BitSet): void {
  const { sheet, tape, costing } = context;
  tape.capture(() => priceBitmap(costing, scan, bitmap, scope));
  if (bitmap.kind === "index") return payIndexSearch(context, scan.relation, bitmap.access, "Run");
  load(context, "bitmap-merges");
  for (const [i, input] of bitmap.inputs.entries())
    payBitmapInput(context, scan, input, scope, `build bitmap ${i + 1}`);
  const label = bitmap.kind === "and" ? "intersect the bitmaps" : "unite the bitmaps";
  sheet.startup(label, "merges × 100 × cpu_operator_cost");
}

export function payBitmapScan(context: Context, scan: Extract<Scan, { kind: "bitmap-scan" }>, scope: BitSet) {
  const { sheet, tape, costing } = context;
  const { isLossy } = load(context, "bitmap-heap");
  bindTable(context, scan);
  showLoops(sheet);
  sheet.show("rows in the bitmap", "matches");
  sheet.define("rows fetched", "fetched_rows", "max(1, round(matches))");
  sheet.bind({ table_pages: Math.max(1, sheet.value("table_pages")) });
  const touched = "2 × table_pages × fetched_rows / (2 × table_pages + fetched_rows)";
  sheet.show("Mackert-Lohman: pages that hold them", "touched_pages", touched);
  if (sheet.value("loops") > 1) {
    showPagesFetched(sheet, "table_fetched", "table", "fetched_rows × loops", tape.last("mackert-lohman"));
    sheet.show("pages read by one search", "heap_reads", "min(table_pages, ceil(table_fetched / loops))");
  } else sheet.show("pages read", "heap_reads", "min(table_pages, ceil(touched_pages))");
  if (sheet.value("heap_reads") >= 2) {
    const formula = "random_page_cost - (random_page_cost - seq_page_cost) × sqrt(heap_reads / table_pages)";
    sheet.define("a page costs less as more are read in order", "page_cost", formula);
  } else sheet.alias("page_cost", "random_page_cost");
  if (isLossy) {
    sheet.show("pages whose rows a bitmap can list", "bitmap_capacity", "floor(work_mem / 64)");
    sheet.note("The bitmap is lossy: its pages outnumber {bitmap_capacity}, so whole pages are rechecked.");
    const exact = "bitmap_capacity / 2 / min(table_pages, touched_pages)";
    sheet.define("share of the pages that stay exact", "exact_share", exact);
    const checked = "max(1, round(exact_share × matches + (1 - exact_share) × table_rows))";
    sheet.show("rows checked", "checked_rows", checked);
  } else sheet.alias("checked_rows", "fetched_rows");

  payBitmapInput(context, scan, scan.bitmap, scope, "build the bitmap");
  sheet.run("read the table's pages", "heap_reads × page_cost");
  sheet.run("handle each row", "checked_rows × cpu_tuple_cost");
  const filters = costing.filtersOf(scan.relation).map(({ expression }) => expression);
  const recheck = conditionEffort(costing, [...filters, ...scan.joined]);
  payEach(context, "check every condition, the index's too", "checked_rows", recheck);
}
