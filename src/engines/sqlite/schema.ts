import type { ColumnSchema, ForeignKey, IndexSchema, TableSchema } from "../../catalog/catalog.ts";
import type { Reporter } from "../reporter.ts";
import { type ColumnInfo, readColumns } from "./columns.ts";
import type { Connection } from "./connection.ts";

const pragma = <Row>(connection: Connection, name: string, of: string): Row[] =>
  connection.prepare<[string], Row>(`SELECT * FROM pragma_${name}(?)`).all(of);

const keyColumns = (infos: readonly ColumnInfo[]): string[] =>
  infos
    .filter(({ pk }) => pk > 0)
    .toSorted((a, b) => a.pk - b.pk)
    .map(({ name }) => name);

/** The database's ordinary tables, by name. */
export function tableNames(connection: Connection, reporter: Reporter): string[] {
  const listed = connection
    .prepare<[], { name: string; type: string }>(
      "SELECT name, type FROM pragma_table_list WHERE schema = 'main' AND name NOT GLOB 'sqlite_*' ORDER BY name",
    )
    .all();
  for (const { name, type } of listed) {
    if (type === "view" || type === "virtual")
      reporter.onNote?.(
        `passed over ${name}: only tables are analyzed, and it is ${type === "view" ? "a view" : "virtual"}`,
      );
  }
  return listed.filter(({ type }) => type === "table").map(({ name }) => name);
}

export function readTableSchema(connection: Connection, name: string, reporter: Reporter): TableSchema {
  const infos = pragma<ColumnInfo>(connection, "table_xinfo", name);
  const columns = readColumns(connection, name, infos, reporter);
  const indexes = readIndexes(connection, name, columns, reporter);
  const key = keyColumns(infos);
  const hasKeyIndex = pragma<{ origin: string }>(connection, "index_list", name).some(
    ({ origin }) => origin === "pk",
  );
  // An INTEGER PRIMARY KEY has no index of its own: it is the key of the table's b-tree.
  if (key.length === 1 && !hasKeyIndex) {
    indexes.unshift({
      name: `${name}_pkey`,
      columns: key,
      descending: [false],
      unique: true,
      primary: true,
      engineName: null,
    });
  }
  return { name, columns, indexes, foreignKeys: readForeignKeys(connection, name) };
}

function readIndexes(
  connection: Connection,
  table: string,
  columns: readonly ColumnSchema[],
  reporter: Reporter,
): IndexSchema[] {
  type Listed = { name: string; unique: number; origin: string; partial: number };
  type Part = { name: string | null; desc: number; coll: string; key: number };
  const listed = pragma<Listed>(connection, "index_list", table).toSorted((a, b) =>
    a.name < b.name ? -1 : 1,
  );
  return listed.flatMap(({ name, unique, origin, partial }): IndexSchema[] => {
    const parts = pragma<Part>(connection, "index_xinfo", name).filter(({ key }) => key === 1);
    const names = parts.flatMap((part) => {
      const column = columns.find((other) => other.name === part.name);
      return column && !column.irregular && part.coll.toUpperCase() === "BINARY" ? column.name : [];
    });
    if (partial || names.length < parts.length) {
      reporter.onNote?.(
        `passed over the index ${name}: it is partial, or its order is not that of whole columns' values`,
      );
      return [];
    }
    // SQLite numbers the indexes of constraints. They are shown under the names that PostgreSQL gives them.
    const shown = origin === "pk" ? `${table}_pkey` : `${table}_${names.join("_")}_key`;
    const fields = {
      columns: names,
      descending: parts.map(({ desc }) => desc === 1),
      unique: unique === 1,
      primary: origin === "pk",
    };
    return [origin === "c" ? { name, ...fields } : { name: shown, ...fields, engineName: name }];
  });
}

function readForeignKeys(connection: Connection, table: string): ForeignKey[] {
  const parts = pragma<{ id: number; table: string; from: string; to: string | null }>(
    connection,
    "foreign_key_list",
    table,
  );
  return [...new Set(parts.map(({ id }) => id))].toReversed().flatMap((id) => {
    const own = parts.filter((part) => part.id === id);
    const named = own.flatMap(({ to }) => to ?? []);
    const references = named.length > 0 ? named : keyColumns(pragma(connection, "table_xinfo", own[0].table));
    return references.length === own.length
      ? { columns: own.map(({ from }) => from), table: own[0].table, references }
      : [];
  });
}
