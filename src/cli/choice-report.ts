// What `auto` chose for each table, and why.
import type { TableChoice } from "../cardinality/auto/choose.ts";
import { qualifiedName, type Table } from "../catalog/catalog.ts";
import type { KeyColumns } from "../catalog/joins/join-edge.ts";
import { isFineEnough } from "../catalog/sketch/allot.ts";
import type { Score } from "../catalog/sketch/draft.ts";
import { storedSize } from "../engines/catalog-size.ts";
import type { Fitted } from "../engines/fit-catalog.ts";
import { counted } from "../engines/reporter.ts";
import { alignColumns, printable } from "../explain/text.ts";

const q95 = (score: Score | undefined): string => (score ? score.q95.toFixed(score.q95 < 100 ? 2 : 0) : "-");

function rowOf({ table, statistics, secPlus, sketch }: TableChoice): string[] {
  const scores = [statistics, secPlus, sketch].map(q95);
  const name = printable(qualifiedName(table));
  if (!sketch || !table.sketch)
    return [name, ...scores, secPlus ? "sec+" : "statistics", "-", "-", sketch ? "error" : "size"];
  const kept = sketch.rows >= table.rows ? "all" : `${sketch.rows}`;
  const limit = kept === "all" && isFineEnough(sketch, table.sketch.keys.length > 0) ? "no need" : "size";
  return [name, ...scores, "sketch", kept, `${sketch.levels}`, limit];
}

const keyName = (tables: readonly Table[], { table, columns }: KeyColumns): string =>
  printable(
    `${qualifiedName(tables[table])} (${columns.map((j) => tables[table].columns[j].name).join(", ")})`,
  );

/** No lines for a catalog that was not built for `auto`. */
export function choiceReport({ catalog, choices, edges, size }: Fitted): string[] {
  if (!choices || choices.tables.length === 0) return [];
  const header = ["table", "statistics", "sec+", "sketch", "chosen", "rows", "levels", "no larger for"];
  const lines = [
    "",
    "auto tried each candidate on generated queries (95th-percentile q-error):",
    ...alignColumns([header, ...choices.tables.map(rowOf)]),
  ];
  if (edges.length > 0) {
    lines.push("", "Join keys:");
    for (const { from, to, origin } of edges)
      lines.push(`  ${keyName(catalog.tables, from)} = ${keyName(catalog.tables, to)}: ${origin}`);
  }
  if (choices.joins)
    lines.push(
      `On generated joins, the q-error is ${q95(choices.joins.sketches)} with the sketches and ${q95(choices.joins.statistics)} without.`,
    );
  const extra =
    size !== undefined && storedSize(catalog) > size
      ? ", besides any synopses that were asked for by name"
      : "";
  const limit =
    size === undefined
      ? ""
      : `; auto aimed at ${size.toLocaleString("en-US")} or less (--catalog-size)${extra}`;
  return [...lines, "", `The catalog takes ${counted(storedSize(catalog), "byte")}${limit}.`];
}
