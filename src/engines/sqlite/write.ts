import Sqlite from "better-sqlite3";
import { statSync } from "node:fs";
import { qualifiedName, type View } from "../../catalog/catalog.ts";
import type { Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import type { DeclaredTable } from "../../sql/ddl.ts";
import { quoteName } from "../../sql/keywords.ts";
import { fileError, Replacement } from "../files.ts";
import type { Reporter } from "../reporter.ts";
import type { Connection } from "./connection.ts";
import { readDeclarations, type StoredTable, storedTables, writeDeclarations } from "./declarations.ts";
import { createTree, isTree } from "./rtree/table-tree.ts";

export interface TableSource {
  readonly table: DeclaredTable;
  /** Calls `insert` with each row, in the order of the table's columns. */
  fill(insert: (row: readonly (Value | null)[]) => void): Promise<void> | void;
}

/** Writes tables to a new or existing database: all of them, or on any failure none. Returns their rows. */
export async function writeTables(
  path: string,
  sources: readonly TableSource[],
  options: Reporter & { readonly replace?: boolean; readonly views?: readonly View[] },
): Promise<number[]> {
  let replacement: Replacement | undefined;
  let connection: Connection | undefined;
  const close = () => connection?.close();
  try {
    // An existing database is changed in one transaction. A new one gets its name only when it is complete.
    if (!statSync(path, { throwIfNoEntry: false })) replacement = new Replacement(path);
    connection = new Sqlite(replacement?.temporary ?? path);
    process.prependOnceListener("exit", close);
    connection.pragma("foreign_keys = OFF");
    connection.exec("BEGIN IMMEDIATE");
    const stored = storedTables(
      connection,
      sources.map(({ table }) => table),
    );
    for (const { engineName } of stored) makeRoom(connection, engineName, path, options.replace);
    const counts: number[] = [];
    for (const [i, { fill }] of sources.entries())
      counts.push(await writeTable(connection, stored[i], fill, options));
    writeDeclarations(connection, stored, options.views ?? []);
    connection.exec("COMMIT").close();
    replacement?.commit();
    return counts;
  } catch (error) {
    throw fileError(error, `write ${path}`);
  } finally {
    process.off("exit", close);
    close();
    replacement?.discard();
  }
}

function makeRoom(connection: Connection, table: string, path: string, replace = false): void {
  const exists = connection.prepare("SELECT 1 FROM sqlite_schema WHERE name = ? COLLATE NOCASE").get(table);
  if (exists && !replace)
    throw new PlanlabError(`${path} already has a table "${table}"`, "Use --replace to drop it first.");
  if (exists) connection.exec(`DROP TABLE ${quoteName(table)}`);
  // An R*Tree is a table of its own, which outlives the one that it indexes.
  for (const [name, { rtrees = [] }] of readDeclarations(connection).tables) {
    if (name.toLowerCase() !== table.toLowerCase()) continue;
    for (const { engineName } of rtrees)
      if (isTree(connection, engineName)) connection.exec(`DROP TABLE ${quoteName(engineName)}`);
  }
}

const listOf = (columns: readonly string[]): string => `(${columns.map(quoteName).join(", ")})`;

async function writeTable(
  connection: Connection,
  table: StoredTable,
  fill: TableSource["fill"],
  reporter: Reporter,
): Promise<number> {
  const name = quoteName(table.engineName);
  const parts = [
    ...table.columns.map(
      (column) =>
        `${quoteName(column.name)} ${column.type.toUpperCase()}${column.zoned ? "TZ" : ""}${column.notNull ? " NOT NULL" : ""}`,
    ),
    ...table.indexes.filter(({ primary }) => primary).map(({ columns }) => `PRIMARY KEY ${listOf(columns)}`),
    ...table.foreignKeys.map(
      ({ columns, table: parent, references }) =>
        `FOREIGN KEY ${listOf(columns)} REFERENCES ${quoteName(parent)}${references.length > 0 ? ` ${listOf(references)}` : ""}`,
    ),
  ];
  connection.exec(`CREATE TABLE ${name} (\n  ${parts.join(",\n  ")}\n)`);
  const insert = connection.prepare(`INSERT INTO ${name} VALUES (${table.columns.map(() => "?").join()})`);
  let rows = 0;
  await fill((row) => {
    insert.run(row);
    rows++;
  });

  for (const index of table.indexes.filter(({ primary }) => !primary)) {
    reporter.onProgress?.(`${qualifiedName(table)}: building ${index.name}`);
    // Lets a signal be heard between the long steps.
    await new Promise(setImmediate);
    const keys = index.columns.map((column, i) => quoteName(column) + (index.descending[i] ? " DESC" : ""));
    // A partial index is stored whole: its WHERE is in PostgreSQL's dialect, and only the catalog needs it.
    const kind = index.unique && index.predicate === undefined ? "UNIQUE INDEX" : "INDEX";
    connection.exec(
      `CREATE ${kind} ${quoteName(index.engineName ?? index.name)} ON ${name} (${keys.join(", ")})`,
    );
  }
  for (const rtree of table.rtrees ?? []) {
    reporter.onProgress?.(`${qualifiedName(table)}: building ${rtree.name}`);
    await new Promise(setImmediate);
    createTree(connection, rtree.engineName, table.engineName, rtree.columns);
  }
  // For SQLite's own planner, which runs the statements that count rows.
  connection.exec(`ANALYZE ${name}`);
  return rows;
}
