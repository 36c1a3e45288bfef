// Nested loops, and what their inner sides cost to read again.
import type { Join, Path } from "../../../planner/path.ts";
import { innerOf } from "../../../planner/price/join.ts";
import { figuresOf } from "../../../planner/price/price.ts";
import { conditionEffort, payEach } from "./expressions.ts";
import type { Sheet } from "./sheet.ts";
import { showSpill } from "./storing.ts";
import { type Context, load } from "./tape.ts";

/** For a join that stops at an outer row's first match. */
export function showMatched(context: Context): void {
  const { sheet } = context;
  load(context, "first-match");
  sheet.note("An outer row's search ends at its first match.");
  if (context.tape.last("join").sharesPairs)
    sheet.note(
      "As in PostgreSQL, match_share is here the share of all pairs that match, which is often far less.",
    );
  sheet.show("share of the outer rows that find a match", "match_share");
  sheet.show("matches of a row that has any", "match_count");
  sheet.show("outer rows with a match", "matched", "round(outer_rows × match_share)");
  sheet.define("outer rows with none", "unmatched", "outer_rows - matched");
}

export function payOutput(context: Context, { joinFilter, filter }: Join, rows: string): void {
  context.sheet.run("handle each pair", `${rows} × cpu_tuple_cost`);
  const effort = conditionEffort(context.costing, [...joinFilter, ...filter]);
  payEach(context, "check the join filter", rows, effort);
}

export function payNestedLoop(context: Context, join: Join, inner: Path): void {
  const { sheet, tape } = context;
  const { isIndexed } = load(context, "join");
  load(context, "nested-loop");
  showRescan(context, inner);
  sheet.startup("start the outer side", "outer_startup");
  sheet.startup("start the inner side", "inner_startup");
  sheet.run("read the outer side", "outer_run");
  sheet.run("start the inner side again", "(outer_rows - 1) × rescan_startup");
  if (tape.has("first-match")) {
    showMatched(context);
    payUntilMatch(sheet, isIndexed === true);
  } else {
    sheet.show("pairs of rows", "pairs", "outer_rows × inner_rows");
    sheet.run("read the inner side once", "inner_run");
    sheet.run("read it for each later outer row", "(outer_rows - 1) × rescan_run");
  }
  payOutput(context, join, "pairs");
}

function payUntilMatch(sheet: Sheet, isIndexed: boolean): void {
  sheet.show("share of the inner side read until a match", "scan_share", "2 / (match_count + 1)");
  if (isIndexed) {
    sheet.show("pairs of rows", "pairs", "matched × inner_rows × scan_share");
    sheet.run("search the inner side once", "inner_run × scan_share");
    sheet.run("search for the later rows with a match", "max(0, matched - 1) × rescan_run × scan_share");
    sheet.run("search in vain for the others", "unmatched × rescan_run / inner_rows");
    return;
  }
  sheet.show("pairs of rows", "pairs", "(matched × scan_share + unmatched) × inner_rows");
  sheet.run("read the inner side once", "inner_run");
  if (sheet.value("unmatched") >= 1) {
    sheet.run("read it until each match", "matched × scan_share × rescan_run");
    sheet.run("read all of it for the other rows", "(unmatched - 1) × rescan_run");
  } else sheet.run("read it until each later match", "(matched - 1) × scan_share × rescan_run");
}

function showRescan(context: Context, inner: Path): void {
  const { sheet, costing } = context;
  const { rescan } = innerOf(costing, inner, figuresOf(costing, inner));
  if (rescan === "memoized") return showCache(context);
  if (rescan === "rerun" || rescan === "hashed") {
    if (rescan === "rerun") sheet.alias("rescan_startup", "inner_startup");
    else sheet.note("The inner hash join keeps its table, so it starts only once.");
    sheet.alias("rescan_run", "inner_run");
    return;
  }
  const reading = rescan === "cte" ? "inner_rows × cpu_tuple_cost" : "inner_rows × cpu_operator_cost";
  if (showSpill(context, "inner"))
    sheet.show(
      "reading the stored rows from disk",
      "rescan_run",
      `${reading} + spilled_pages × seq_page_cost`,
    );
  else sheet.show("reading the stored rows again", "rescan_run", reading);
}

function showCache(context: Context): void {
  const { sheet } = context;
  load(context, "memoize");
  sheet.show("different keys among the outer rows", "distinct_keys");
  sheet.show(
    "one key's entry in the cache",
    "entry_bytes",
    "inner_rows × (8 × ceil(inner_width / 8) + 40) + 48 + key_width",
  );
  const cached = "min(1, floor(work_mem × hash_mem_multiplier / entry_bytes) / distinct_keys)";
  sheet.show("share of the keys that fit in memory", "cached_share", cached);
  sheet.show("Memoize's hit ratio", "hit_ratio", "(outer_rows - distinct_keys) / outer_rows × cached_share");
  const evicting = "(1 - cached_share) × (cpu_tuple_cost + inner_rows × cpu_operator_cost / 10)";
  sheet.define("making room in the cache", "eviction_cost", evicting);
  const startup = "(inner_startup - cpu_tuple_cost) × (1 - hit_ratio) + cpu_tuple_cost";
  sheet.show("a later call's start: a look-up, and any miss", "rescan_startup", startup);
  const run = "inner_run × (1 - hit_ratio) + (inner_rows + 1) × cpu_operator_cost + eviction_cost";
  sheet.show("a later call's run: any miss, and caching its rows", "rescan_run", run);
  sheet.keep("hit_ratio");
}
