// One search of a b-tree or an R-tree, and the pages that repeated fetches read.
import type { Recorded } from "../../../cost/recorder.ts";
import type { IndexAccess } from "../../../planner/path.ts";
import { searchedValues } from "../../../planner/price/scan.ts";
import { effortOf, payOnce } from "./expressions.ts";
import type { Part, Sheet } from "./sheet.ts";
import { type Context, load } from "./tape.ts";

/** Shows as `name` the pages that so many `fetches` read of a table or an index. */
export function showPagesFetched(
  sheet: Sheet,
  name: string,
  of: "table" | "index",
  fetches: string,
  recorded: Recorded,
): void {
  const { N, T, b, untilFull, fetched } = recorded as Record<string, number>;
  sheet.bind({ [`${of}_pages`]: T });
  sheet.alias("T", `${of}_pages`);
  if (/\W/.test(fetches)) sheet.show("fetches of a page", "fetches", fetches, N);
  sheet.alias("N", /\W/.test(fetches) ? "fetches" : fetches);
  if (T <= b) {
    const formula = "min(T, ceil(2 × T × N / (2 × T + N)))";
    sheet.show("Mackert-Lohman: pages read, if all stay in the cache", name, formula, fetched);
    return;
  }
  const share = "max(1, ceil(effective_cache_size / 8192 × T / max(1, competing_pages)))";
  sheet.show(`the ${of}'s share of the cache`, "cached_pages", share, b);
  const filling = "2 × T × cached_pages / (2 × T - cached_pages)";
  sheet.show("fetches that fill that share", "until_full", filling, untilFull);
  if (N <= untilFull) {
    sheet.keep("until_full");
    const formula = "ceil(2 × T × N / (2 × T + N))";
    sheet.show("Mackert-Lohman: pages read, before the cache is full", name, formula, fetched);
  } else {
    const formula = "ceil(cached_pages + (N - until_full) × (T - cached_pages) / T)";
    sheet.show("Mackert-Lohman: pages read, some of them again", name, formula, fetched);
  }
}

export function showLoops(sheet: Sheet): void {
  sheet.show("searches, which share the pages that they read", "loops");
  if (sheet.value("loops") > 1) sheet.note("The cost is that of one search. The loop above repeats it.");
}

/** The index's part of a scan. `first` is where what comes before the first entry is counted. */
export function payIndexSearch(context: Context, relation: number, access: IndexAccess, first: Part): void {
  const { sheet, costing } = context;
  const { index, conditions } = access;
  load(context, "search");
  load(context, access.spatial ? "r-tree" : "b-tree");
  sheet.bind({
    index_rows: index.rows ?? costing.query.relations[relation].table.rows,
    index_pages: index.pages,
    tree_height: index.height,
    conditions: conditions.length,
  });
  showLoops(sheet);
  sheet.show("index entries within the search's bounds", "entries");
  const descent = "(ceil(log2(max(1, index_rows))) + 50 × (tree_height + 1)) × cpu_operator_cost";
  sheet.show("comparisons, and 50 operators for each level", "descent_cost", descent);
  payOnce(context, first, "compute the values to search for", effortOf(costing, searchedValues(access)));
  sheet.pay(first, "descend the index", "descent_cost");
  if (access.spatial) payRtreeLeaves(context, access, first);
  else payBtreeLeaves(context, access);
}

function payBtreeLeaves({ sheet, tape }: Context, { descents, index }: IndexAccess): void {
  sheet.bind({ search_values: descents });
  if (descents > 1) {
    const formula = "max(1, min(search_values, ceil(index_pages × 0.3333333)))";
    sheet.show("descents; neighbouring values share one", "descents", formula);
  }
  const fits = sheet.value("entries") <= sheet.value("index_rows");
  const entries = `max(1, round(${fits ? "entries[ / descents]" : "min(index_rows, entries[ / descents])"}))`;
  sheet.show("entries read after a descent", "entries_read", entries);
  if (index.pages > 1 && sheet.value("index_rows") > 1)
    sheet.show("leaf pages that hold them", "leaves", "ceil(entries_read × (index_pages - 1) / index_rows)");
  else sheet.show("leaf pages: the index has only one", "leaves");
  if (sheet.value("descents") * sheet.value("loops") > 1) {
    const fetches = "leaves[ × descents][ × loops]";
    showPagesFetched(sheet, "index_fetched", "index", fetches, tape.all("mackert-lohman")[0]);
    sheet.run("read the index's pages", "index_fetched[ / loops] × random_page_cost");
  } else sheet.run("read the index's pages", "leaves × random_page_cost");
  sheet.run("descend for the other values", "(descents - 1) × descent_cost");
  sheet.run("step through the entries", "entries_read[ × descents] × cpu_index_tuple_cost");
  sheet.run("check the index conditions", "entries_read[ × descents] × conditions × cpu_operator_cost");
}

function payRtreeLeaves({ sheet, tape }: Context, { spatial }: IndexAccess, first: Part): void {
  const { tree, nearest } = spatial as NonNullable<typeof spatial>;
  sheet.bind({ tree_leaves: tree.leaves, fanout: tree.fanout });
  sheet.show("leaves that the search meets, by the power law", "leaves");
  sheet.show("leaves opened ahead of the rows, to find the nearest", "leaves_ahead");
  sheet.show("their pages", "touched_pages", "max(1, leaves × index_pages / max(1, tree_leaves))");
  if (sheet.value("loops") > 1) {
    showPagesFetched(sheet, "index_fetched", "index", "touched_pages × loops", tape.all("mackert-lohman")[0]);
    sheet.show("index pages for one search", "index_reads", "index_fetched / loops");
  } else sheet.alias("index_reads", "touched_pages");
  if (nearest) sheet.show("tests in a leaf, with the distances", "tests", "fanout × (conditions + 1)");
  else sheet.show("tests in a leaf", "tests", "fanout × conditions");
  sheet.pay(first, "read leaves ahead", "index_reads × leaves_ahead / leaves × random_page_cost");
  sheet.pay(first, "test their entries", "leaves_ahead × tests × cpu_operator_cost");
  sheet.define("share of the leaves that is left", "later_share", "1 - leaves_ahead / leaves");
  sheet.run("read the leaves", "index_reads[ × later_share] × random_page_cost");
  sheet.run("test every entry of them", "leaves[ × later_share] × tests × cpu_operator_cost");
  sheet.run("return the entries that match", "max(1, round(entries)) × cpu_index_tuple_cost");
}
