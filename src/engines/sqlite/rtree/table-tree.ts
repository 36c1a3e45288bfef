// The SQL of an R*Tree over two columns of a table. An entry's id is its row's rowid.
import type { ColumnPair } from "../../../catalog/catalog.ts";
import { quoteName } from "../../../sql/keywords.ts";
import type { Connection } from "../connection.ts";

export const TREE_COLUMNS = "id, min_x, max_x, min_y, max_y";

/**
 * The least and greatest x and y of a row's entry. SQLite rounds them outwards to 32 bits, except for numbers
 * that are too large or too near zero for that, which are widened here.
 */
export const entryBounds = (columns: ColumnPair, row: string): string =>
  columns
    .map((name) => `${row}.${quoteName(name)}`)
    .map((value) => `min(${value} - 1e-37, 3e38), max(${value} + 1e-37, -3e38)`)
    .join(", ");

export const hasPoint = (columns: ColumnPair, row: string): string =>
  columns.map((name) => `typeof(${row}.${quoteName(name)}) IN ('integer', 'real')`).join(" AND ");

export const hasOneOf = ([x, y]: readonly string[]): string => `(${x} IS NULL) <> (${y} IS NULL)`;

/**
 * Starts the name of a b-tree of the rows that have just one coordinate. It also keeps VACUUM from numbering the
 * rows anew, as that does in a table with no index.
 */
export const HALF_POINTS = "planlab_half_";

/** Builds the tree, with triggers that keep it true to the table. All names are SQLite's. */
export function createTree(connection: Connection, name: string, table: string, columns: ColumnPair): void {
  const [tree, source] = [name, table].map(quoteName);
  const pair = columns.map(quoteName);
  const insert = (row: string, from = "") =>
    `INSERT INTO ${tree} SELECT ${row}._rowid_, ${entryBounds(columns, row)}${from} WHERE ${hasPoint(columns, row)};`;
  const remove = (row: string) => `DELETE FROM ${tree} WHERE id = ${row}._rowid_;`;
  const trigger = (event: string, ...steps: string[]) =>
    `CREATE TRIGGER ${quoteName(`planlab_${event.toLowerCase()}_${name}`)} AFTER ${event} ON ${source} BEGIN ${steps.join(" ")} END;`;
  // A row that REPLACE deletes fires no trigger, so its entry may still be there.
  connection.exec(`
    CREATE VIRTUAL TABLE ${tree} USING rtree(${TREE_COLUMNS});
    ${insert("t", ` FROM ${source} AS t NOT INDEXED`)}
    CREATE INDEX ${quoteName(HALF_POINTS + name)} ON ${source} (${pair.join(", ")}) WHERE ${hasOneOf(pair)};
    ${trigger("INSERT", remove("new"), insert("new"))}
    ${trigger("UPDATE", remove("old"), remove("new"), insert("new"))}
    ${trigger("DELETE", remove("old"))}`);
}

export const isTree = (connection: Connection, name: string): boolean =>
  connection
    .prepare("SELECT 1 FROM sqlite_schema WHERE name = ? AND sql GLOB ?")
    .get(name, `CREATE VIRTUAL TABLE * USING rtree(${TREE_COLUMNS})`) !== undefined;

/** Whether every point of the table lies in the entry of its row, so that no search can miss one. */
export function coversTable(
  connection: Connection,
  name: string,
  table: string,
  columns: ColumnPair,
): boolean {
  const [x, y] = columns.map((column) => `CAST(t.${quoteName(column)} AS REAL)`);
  const entry = `SELECT 1 FROM ${quoteName(name)} AS e WHERE e.id = t._rowid_
    AND ${x} BETWEEN e.min_x AND e.max_x AND ${y} BETWEEN e.min_y AND e.max_y`;
  const missed = `SELECT 1 FROM ${quoteName(table)} AS t WHERE ${hasPoint(columns, "t")} AND NOT EXISTS (${entry})`;
  return connection.prepare(missed).get() === undefined;
}
