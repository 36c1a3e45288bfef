// What a schema.sql declares and SQLite cannot hold: schemas, PostgreSQL's own types, the WHERE and INCLUDE of
// an index, what an R*Tree indexes, and views in PostgreSQL's dialect. `load` keeps them in a table of their own.
import * as v from "valibot";
import {
  type IndexSchema,
  inSchema,
  qualifiedName,
  type RTreeSchema,
  type TableSchema,
  type View,
} from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import type { DeclaredTable } from "../../sql/ddl.ts";
import type { Connection } from "./connection.ts";

export const DECLARATIONS = "planlab_declarations";

const names = v.array(v.string());
const named = { name: v.string(), schema: v.optional(v.string()) };

const ViewEntry = v.object({ ...named, columns: v.optional(names), sql: v.string() });
const TableEntry = v.object({
  ...named,
  columns: v.array(v.object({ name: v.string(), type: v.string(), declared: v.optional(v.string()) })),
  indexes: v.array(
    v.object({
      name: v.string(),
      engineName: v.nullish(v.string()),
      unique: v.boolean(),
      primary: v.boolean(),
      movesNulls: v.optional(v.array(v.boolean())),
      included: v.optional(names),
      predicate: v.optional(v.string()),
    }),
  ),
  rtrees: v.optional(
    v.array(
      v.object({
        name: v.string(),
        engineName: v.string(),
        columns: v.strictTuple([v.string(), v.string()]),
      }),
    ),
  ),
  foreignKeys: v.array(v.object({ columns: names, table: v.string(), schema: named.schema })),
});

export interface Declarations {
  /** By SQLite's name. */
  readonly tables: ReadonlyMap<string, v.InferOutput<typeof TableEntry>>;
  readonly views: readonly View[];
}

export function readDeclarations(connection: Connection): Declarations {
  const exists = connection.prepare("SELECT 1 FROM sqlite_schema WHERE name = ?").get(DECLARATIONS);
  const read = <Entry>(kind: string, format: v.GenericSchema<unknown, Entry>): [string, Entry][] => {
    if (!exists) return [];
    const sql = `SELECT name, definition FROM ${DECLARATIONS} WHERE kind = ? ORDER BY name`;
    const rows = connection.prepare<[string], { name: string; definition: string }>(sql).all(kind);
    return rows.map(({ name, definition }) => {
      const result = v.safeParse(v.pipe(v.string(), v.parseJson(), format), definition);
      if (result.success) return [name, result.output];
      throw new PlanlabError(
        `the row for "${name}" in ${DECLARATIONS} is damaged`,
        "Delete it, or load again.",
      );
    });
  };
  return {
    tables: new Map(read("table", TableEntry)),
    views: read("view", ViewEntry).map(([, view]) => view),
  };
}

/** A table with the names that SQLite has for it and its indexes. */
export interface StoredTable extends DeclaredTable {
  readonly engineName: string;
  readonly rtrees?: (RTreeSchema & { readonly engineName: string })[];
}

/** SQLite has one schema. A name is qualified there only if another schema has it too. */
export function storedTables(connection: Connection, tables: readonly DeclaredTable[]): StoredTable[] {
  const earlier = readDeclarations(connection).tables;
  const all = [...tables, ...earlier.values()];
  const engineName = (schema: string | undefined, name: string) => {
    const isShared = all.some(
      (other) =>
        other.schema !== schema &&
        [other, ...other.indexes, ...(other.rtrees ?? [])].some((object) => object.name === name),
    );
    return isShared ? qualifiedName({ schema, name }) : name;
  };
  return tables.map((table) => ({
    ...table,
    engineName:
      [...earlier].find(([, other]) => qualifiedName(other) === qualifiedName(table))?.[0] ??
      engineName(table.schema, table.name),
    indexes: table.indexes.map((index) => ({ ...index, engineName: engineName(table.schema, index.name) })),
    rtrees: table.rtrees?.map((rtree) => ({ ...rtree, engineName: engineName(table.schema, rtree.name) })),
  }));
}

export function writeDeclarations(
  connection: Connection,
  tables: readonly StoredTable[],
  views: readonly View[],
): void {
  const saysMore = (table: StoredTable) =>
    [table, ...table.foreignKeys].some(({ schema }) => schema !== undefined) ||
    table.rtrees !== undefined ||
    table.columns.some(({ declared }) => declared) ||
    table.indexes.some(({ movesNulls, included, predicate }) => movesNulls ?? included ?? predicate);
  if (!tables.some(saysMore) && views.length === 0 && readDeclarations(connection).tables.size === 0) return;
  connection.exec(
    `CREATE TABLE IF NOT EXISTS ${DECLARATIONS} (kind TEXT, name TEXT COLLATE NOCASE, definition TEXT, PRIMARY KEY (kind, name))`,
  );
  const put = connection.prepare(`REPLACE INTO ${DECLARATIONS} VALUES (?, ?, ?)`);
  for (const table of tables) put.run("table", table.engineName, JSON.stringify(v.parse(TableEntry, table)));
  for (const view of views) put.run("view", qualifiedName(view), JSON.stringify(view));
}

/** A table as SQLite has it now, with what was declared of the parts that are still there. */
export function declaredTable(table: TableSchema, { tables }: Declarations): TableSchema {
  const entry = tables.get(table.name);
  if (!entry) return table;
  const hasColumn = (name: string) => table.columns.some((column) => column.name === name);
  const declaredIndex = (index: IndexSchema): IndexSchema => {
    const found = entry.indexes.find((other) =>
      index.primary ? other.primary : other.engineName === index.name,
    );
    if (!found || index.predicate !== undefined) return index;
    const { name, unique, movesNulls, included, predicate } = found;
    return {
      ...index,
      name,
      unique,
      ...(name !== index.name && !index.primary && { engineName: index.name }),
      ...(movesNulls?.length === index.columns.length && { movesNulls }),
      ...(included?.every(hasColumn) && { included }),
      ...(predicate !== undefined && { predicate }),
    };
  };
  return {
    name: entry.name,
    ...inSchema(entry.schema),
    ...(entry.name !== table.name && { engineName: table.name }),
    columns: table.columns.map((column) => {
      const { declared } =
        entry.columns.find(({ name, type }) => name === column.name && type === column.type) ?? {};
      return declared === undefined ? column : { ...column, declared };
    }),
    indexes: table.indexes.map(declaredIndex),
    foreignKeys: table.foreignKeys.map((key) => {
      const found = entry.foreignKeys.find(
        (other) => other.table === key.table && `${other.columns}` === `${key.columns}`,
      );
      return { ...key, ...inSchema(found?.schema) };
    }),
  };
}
