// Joins, stored rows, sorts and DISTINCT under the SQLite cost model.
import type { KeyKind } from "../../../cost/sqlite/operators.ts";
import type { Join, JoinKey, Path } from "../../../planner/path.ts";
import { storedFigures } from "../../../planner/sqlite/price-join.ts";
import { CELL_BYTES, keyKindOf } from "../../../planner/sqlite/price-scan.ts";
import { effortOf, payEvaluations } from "./expressions.ts";
import type { Part } from "./sheet.ts";
import { payCheck, paySqliteScan } from "./sqlite-scans.ts";
import { entryCost, payIndexBuild, payStore, showMiss, showSearch } from "./sqlite-steps.ts";
import { payInput } from "./storing.ts";
import { type Context, load } from "./tape.ts";

/** False for an operator that keeps PostgreSQL's formula, as in `sqliteFigures`. */
export function payInSqlite(context: Context, { operator, inputs }: Path): boolean {
  const { sheet } = context;
  switch (operator.kind) {
    case "seq-scan":
    case "index-scan":
      paySqliteScan(context, operator);
      return true;
    case "nested-loop":
      payLoop(context, operator, inputs);
      return true;
    case "materialize":
      payStored(context, "input", inputs[0], operator.keys ?? []);
      return true;
    case "sort":
      paySorter(context, operator.presorted > 0);
      return true;
    case "unique":
      sheet.bind({ columns: operator.keys.length });
      sheet.startup("read all of the input", "input_total");
      sheet.startup("compare the keys", "input_rows × columns × sqlite_operator_cost");
      payStore(context, "Startup", "output_rows");
      sheet.run("return the rows", "output_rows × sqlite_row_cost");
      return true;
    case "aggregate":
      if (operator.inBtree) payBtreeUnique(context, keyKindOf(operator.keys));
      return operator.inBtree === true;
    default:
      return false;
  }
}

function payStored(context: Context, side: string, input: Path, keys: readonly JoinKey[]): void {
  const { sheet, tape, costing } = context;
  tape.capture(() => storedFigures(costing, input, keys));
  const { kind } = load(context, "store");
  sheet.startup(`read all of the ${side === "input" ? side : "outer side"}`, `${side}_total`);
  if (input.operator.kind !== "unique") payStore(context, "Startup", `${side}_rows`);
  if (keys.length > 0) payIndexBuild(context, "Startup", `${side}_rows`, kind as KeyKind);
}

function payLoop(context: Context, join: Join, [outer, inner]: readonly Path[]): void {
  const { sheet } = context;
  const isFull = join.type === "full";
  const isStored = inner.operator.kind === "materialize";
  load(context, "loop");
  if (isFull) {
    sheet.note("A full join is run as two left joins, one from each side, so the outer side is stored too.");
    sheet.define("loops of both joins", "loops", "2 × outer_rows");
    sheet.define("searches of both joins", "starts", "loops + inner_rows");
  } else {
    sheet.alias("loops", "outer_rows");
    sheet.alias("starts", "outer_rows");
    sheet.startup("start the outer side", "outer_startup");
    sheet.run("read the outer side", "outer_run");
  }
  if (isStored && join.keys.length > 0) sheet.show("inner rows that one search finds", "found_rows");
  else sheet.alias("found_rows", "inner_rows");
  if (join.type === "semi" || join.type === "anti") {
    load(context, "first-match");
    sheet.show("share of the outer rows that find a match", "match_share");
    const formula = "1 - match_share + match_share × min(1, match_share / max(found_rows, 1e-9))";
    sheet.show("share of those read, as a loop ends at a match", "read_share", formula);
  }
  const passes = "loops[ × read_share]";
  if (isStored) sheet.startup("store the inner side", "inner_total");
  if (!isStored) {
    sheet.run("start the inner side each time", "starts × inner_startup");
    sheet.run("read it each time", `${passes} × inner_run`);
  } else if (join.keys.length > 0) payAutomaticIndex(context, join, passes);
  else sheet.run("read the stored rows each time", `${passes} × inner_rows × sqlite_row_cost`);
  for (const [i, condition] of [...join.joinFilter, ...join.filter].entries())
    payCheck(context, `check condition ${i + 1}`, `${passes} × found_rows`, condition);
  if (isFull) payStored(context, "outer", outer, join.keys);
}

function payAutomaticIndex(context: Context, { keys }: Join, passes: string): void {
  const { sheet, costing } = context;
  const { kind, isFiltered } = load(context, "automatic-index");
  sheet.bind({ keys: keys.length });
  const operands = effortOf(
    costing,
    keys.map(({ outer }) => outer),
  );
  payEvaluations(context, "Run", "compute the values to search for", "starts", operands);
  sheet.run("make each key", "starts × (keys + 1) × sqlite_operator_cost");
  if (isFiltered) {
    const formula = "1 - (1 - min(1, found_rows)) × exp(-inner_rows / 80000)";
    sheet.show("share of the searches that pass the Bloom filter", "searched_share", formula);
  }
  sheet.show("share of the searches that are for a new value", "fresh_share");
  showSearch(context, "search_cost", "inner_rows", kind as KeyKind);
  showMiss(context, "index_miss", "inner_rows", "entry_bytes");
  sheet.run(
    "search the automatic index",
    "starts[ × searched_share] × (search_cost + index_miss[ × fresh_share])",
  );
  sheet.run("step through the entries", `${passes} × found_rows × ${entryCost(kind as KeyKind)}`);
}

function paySorter(context: Context, isIncremental: boolean): void {
  const { sheet } = context;
  load(context, "sorter");
  sheet.show("values in a row, judged by its width", "columns", "input_width / 6");
  sheet.show("groups that tie on the presorted keys", "groups");
  sheet.show("rows in the sorter at a time", "batch_rows");
  sheet.startup("start the input", "input_startup");
  const shares = isIncremental ? { Startup: " / groups", Run: " × (groups - 1) / groups" } : { Startup: "" };
  for (const [part, share] of Object.entries(shares) as [Part, string][]) {
    sheet.pay(part, "read the input", `input_run${share}`);
    payStore(context, part, "input_rows", share);
    sheet.pay(part, "compare the rows", `input_rows × log2(batch_rows + 1) × sqlite_sort_cost${share}`);
  }
  sheet.run("return the rows", "kept_rows × sqlite_row_cost");
}

function payBtreeUnique(context: Context, kind: KeyKind): void {
  const { sheet } = context;
  sheet.bind({ entry_bytes: CELL_BYTES + sheet.value("input_width") });
  payInput(sheet);
  payIndexBuild(context, "Run", "output_rows", kind);
  showSearch(context, "search_cost", "output_rows", kind);
  sheet.run("find the repeated rows in it", "max(0, input_rows - output_rows) × search_cost");
}
