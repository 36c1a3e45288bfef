// The steps that SQLite's operators are made of. `rows` and `bytes` are names on the sheet.
import { costMiss, costSearch, type KeyKind } from "../../../cost/sqlite/operators.ts";
import type { Part } from "./sheet.ts";
import type { Context } from "./tape.ts";

const SEARCHES: Record<KeyKind, readonly [string, string]> = {
  rowid: ["one search by rowid", "sqlite_rowid_cost × log2(tree_rows + 1)"],
  integer: ["one search for an integer", "sqlite_search_cost + sqlite_compare_cost × log2(tree_rows + 1)"],
  record: [
    "one search for a record",
    "sqlite_search_cost + (sqlite_compare_cost + sqlite_record_cost) × log2(tree_rows + 1)",
  ],
};

export function showSearch({ sheet, costing }: Context, name: string, rows: string, kind: KeyKind): void {
  const [label, formula] = SEARCHES[kind];
  sheet.alias("tree_rows", rows);
  sheet.show(label, name, formula, costSearch(costing.settings, sheet.value(rows), kind));
}

export function showMiss({ sheet, costing }: Context, name: string, rows: string, bytes: string): void {
  const value = costMiss(costing.settings, { rows: sheet.value(rows), bytes: sheet.value(bytes) });
  const formula = `sqlite_miss_cost × ${rows} × ${bytes} / (${rows} × ${bytes} + 4194304)`;
  sheet.show("the wait for memory at a random row", name, formula, value);
}

/** The step from one entry of an index to the next. */
export const entryCost = (kind: KeyKind): string =>
  kind === "record" ? "(sqlite_entry_cost + sqlite_record_cost)" : "sqlite_entry_cost";

export function payStore({ sheet }: Context, part: Part, rows: string, share = ""): void {
  sheet.pay(part, "open a temporary table", `sqlite_temp_cost${share}`);
  sheet.pay(
    part,
    "write the rows to it",
    `${rows} × (sqlite_store_cost + columns × sqlite_operator_cost)${share}`,
  );
}

/** Of entries of `entry_bytes` each. */
export function payIndexBuild(context: Context, part: Part, rows: string, kind: KeyKind): void {
  const { sheet } = context;
  const comparison = kind === "record" ? "(sqlite_insert_cost + sqlite_record_cost)" : "sqlite_insert_cost";
  showMiss(context, "insert_miss", rows, "entry_bytes");
  sheet.pay(part, "open a temporary index", "sqlite_temp_cost");
  sheet.pay(part, "insert the rows", `${rows} × (${comparison} × log2(${rows} + 1) + insert_miss)`);
}
