// Scans under the SQLite cost model.
import type { KeyKind } from "../../../cost/sqlite/operators.ts";
import { sum } from "../../../math/numbers.ts";
import type { IndexAccess, Scan, SpatialAccess } from "../../../planner/path.ts";
import { searchedValues } from "../../../planner/price/scan.ts";
import { checkWork, isText } from "../../../planner/sqlite/checks.ts";
import { collect, type Expression } from "../../../sql/expression.ts";
import { counterOf, effortOf, payEach, payEvaluations, payOnce } from "./expressions.ts";
import { entryCost, showMiss, showSearch } from "./sqlite-steps.ts";
import { type Context, load } from "./tape.ts";

/** One condition, checked so many `times`. */
export function payCheck(context: Context, label: string, times: string, condition: Expression): void {
  const { sheet, costing } = context;
  const counter = counterOf(costing);
  const effort = effortOf(costing, [condition]);
  const own = checkWork(counter, condition).perRow - counter.work([condition]).perRow;
  payEach(context, label, times, { ...effort, operators: effort.operators + own });
  if (collect(condition, "column").some(({ type }) => isText(type)))
    sheet.run("compare its text", `${times} × sqlite_text_cost`);
}

/** What is done with each of the `visited` rows or entries. */
function payVisits(context: Context, { filter }: Scan, visited: string): void {
  const { sheet, tape } = context;
  for (const [i, { share }] of tape.all("check").entries()) {
    sheet.show(`share of the rows that reach condition ${i + 1}`, "reached", undefined, Number(share));
    payCheck(context, `check condition ${i + 1}`, `${visited}[ × reached]`, filter[i]);
  }
  const parsed = sum(tape.all("parse").map(({ columns }) => Number(columns)));
  sheet.show("columns of a row's header that are parsed, on average", "parsed_columns", undefined, parsed);
  sheet.run("find the columns", `${visited} × parsed_columns × sqlite_column_cost`);
}

export function paySqliteScan(
  context: Context,
  scan: Extract<Scan, { kind: "seq-scan" | "index-scan" }>,
): void {
  const { sheet } = context;
  load(context, "table");
  sheet.show("the step to a table's next row", "step_cost", "sqlite_row_cost + row_bytes × sqlite_byte_cost");
  if (scan.kind === "seq-scan") {
    sheet.bind({ table_rows: Math.max(1, sheet.value("table_rows")) });
    sheet.run("step through the rows", "table_rows × step_cost");
    return payVisits(context, scan, "table_rows");
  }
  const { access } = scan;
  const { kind } = load(context, access.spatial ? "r-tree" : "b-tree");
  sheet.bind({ conditions: access.conditions.length, descents: access.descents });
  sheet.show("entries that are read", "entries");
  sheet.show("share of the searches that are for a new value", "fresh_share");
  showSearch(context, "fetch_cost", "table_rows", "rowid");
  showMiss(context, "table_miss", "table_rows", "row_bytes");
  if (access.spatial) payRtree(context, access, access.spatial);
  else payBtree(context, access, kind as KeyKind);
  payVisits(context, scan, "entries");
}

function payBtree(context: Context, access: IndexAccess, kind: KeyKind): void {
  const { sheet, costing } = context;
  showSearch(context, "search_cost", "index_rows", kind);
  showMiss(context, "index_miss", "index_rows", "entry_bytes");
  const descent = "search_cost + conditions × sqlite_operator_cost + index_miss[ × fresh_share]";
  sheet.define("one descent", "descent_cost", descent);
  payOnce(context, "Startup", "compute the values to search for", effortOf(costing, searchedValues(access)));
  sheet.startup("descend the tree", "descent_cost");
  sheet.run("descend for the other values", "(descents - 1) × descent_cost");
  sheet.run("step through the entries", `entries × ${kind === "rowid" ? "step_cost" : entryCost(kind)}`);
  sheet.show("1 less the squared correlation of index and table", "scattered_share");
  const jumps = "min(entries, descents) + max(0, entries - descents) × scattered_share";
  sheet.show("entries whose row is not the table's next", "jumps", jumps);
  sheet.show("share of the entries whose row is needed", "fetch_share");
  sheet.run(
    "search the table for their rows",
    "jumps × (fetch_cost + table_miss[ × fresh_share])[ × fetch_share]",
  );
  sheet.run("step to the rows that come next", "(entries - jumps) × step_cost[ × fetch_share]");
}

function payRtree(context: Context, access: IndexAccess, { tree, nearest }: SpatialAccess): void {
  const { sheet, costing } = context;
  sheet.bind({ tree_leaves: tree.leaves, tree_height: tree.height, fanout: tree.fanout });
  sheet.show("leaves that the search meets, by the power law", "leaves");
  sheet.show("leaves opened ahead of the rows, to find the nearest", "leaves_ahead");
  showSearch(context, "search_cost", "tree_leaves", "rowid");
  const node = nearest
    ? "search_cost + fanout × ((conditions + 1) × sqlite_operator_cost + sqlite_sort_cost × log2(fanout + 1))"
    : "search_cost + fanout × conditions × sqlite_operator_cost";
  sheet.show("finding a node, and testing its cells", "node_cost", node);
  const values = effortOf(costing, searchedValues(access));
  payEvaluations(context, "Startup", "compute the values to search for", undefined, values);
  sheet.startup("descend the tree", "tree_height × node_cost");
  sheet.startup("read leaves ahead", "leaves_ahead × node_cost");
  sheet.run("read the leaves", "(leaves - leaves_ahead) × node_cost");
  sheet.run(
    "fetch each entry's row",
    "entries × (sqlite_entry_cost + fetch_cost + table_miss[ × fresh_share])",
  );
  const recheck = effortOf(costing, access.conditions);
  payEvaluations(context, "Run", "recheck on the exact coordinates", "entries", recheck);
}
