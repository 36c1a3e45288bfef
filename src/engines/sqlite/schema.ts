import {
  type ColumnSchema,
  type ForeignKey,
  type IndexSchema,
  nonEmpty,
  type UnmodelledIndex,
  type Table,
  type TableSchema,
  type View,
} from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import { readSchema } from "../../sql/ddl.ts";
import { columnsNamedIn } from "../../sql/ddl/named-columns.ts";
import { quoteName } from "../../sql/keywords.ts";
import { is, tokenize } from "../../sql/tokens.ts";
import type { Reporter } from "../reporter.ts";
import { type ColumnInfo, readColumns } from "./columns.ts";
import type { Connection } from "./connection.ts";
import { DECLARATIONS, type Declarations, declaredTable } from "./declarations.ts";
import { HALF_POINTS } from "./rtree/table-tree.ts";

const pragma = <Row>(connection: Connection, name: string, of: string): Row[] =>
  connection.prepare<[string], Row>(`SELECT * FROM pragma_${name}(?)`).all(of);

const keyColumns = (infos: readonly ColumnInfo[]): string[] =>
  infos
    .filter(({ pk }) => pk > 0)
    .toSorted((a, b) => a.pk - b.pk)
    .map(({ name }) => name);

/** The database's ordinary tables, by name. */
export function tableNames(connection: Connection, { tables }: Declarations, reporter: Reporter): string[] {
  const listed = connection
    .prepare<[], { name: string; type: string }>(
      "SELECT name, type FROM pragma_table_list WHERE schema = 'main' AND name NOT GLOB 'sqlite_*' ORDER BY name",
    )
    .all();
  const trees = [...tables.values()].flatMap(({ rtrees = [] }) => rtrees.map(({ engineName }) => engineName));
  for (const { name, type } of listed) {
    if (type === "virtual" && !trees.includes(name))
      reporter.onNote?.(`passed over ${name}: it is a virtual table`);
  }
  return listed.filter(({ name, type }) => type === "table" && name !== DECLARATIONS).map(({ name }) => name);
}

export const definitionOf = (connection: Connection, name: string): string =>
  connection.prepare<[string], string>("SELECT sql FROM sqlite_schema WHERE name = ?").pluck().get(name) ??
  "";

/** SQLite's own views. Their SQL is read as PostgreSQL's, like any query. */
export function readViews(connection: Connection, reporter: Reporter): View[] {
  const names = connection.prepare<[], string>(
    "SELECT name FROM sqlite_schema WHERE type = 'view' ORDER BY name",
  );
  return names
    .pluck()
    .all()
    .flatMap((name) => {
      try {
        const { views } = readSchema({ text: definitionOf(connection, name) }, () => undefined);
        return views.map((view) => ({ ...view, name }));
      } catch (error) {
        if (!(error instanceof PlanlabError)) throw error;
        reporter.onNote?.(`passed over the view ${name}: ${error.message}`);
        return [];
      }
    });
}

/** A partial index's WHERE. Nothing if it has a LIKE, which ignores case in SQLite alone. */
function predicateOf(connection: Connection, index: string): string | undefined {
  const text = definitionOf(connection, index);
  const tokens = tokenize({ text });
  const where = tokens.findIndex((token) => is(token, "where"));
  if (where < 0 || tokens.some((token) => is(token, "like"))) return undefined;
  return text.slice(tokens[where + 1].start, tokens[tokens.length - 1].end);
}

export function readTableSchema(
  connection: Connection,
  name: string,
  declarations: Declarations,
  reporter: Reporter,
): TableSchema & Pick<Table, "unmodelledIndexes"> {
  const infos = pragma<ColumnInfo>(connection, "table_xinfo", name);
  const columns = readColumns(connection, name, infos, reporter);
  const { indexes, unmodelledIndexes } = readIndexes(connection, name, columns, reporter);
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
  const table = { name, columns, indexes, foreignKeys: readForeignKeys(connection, name) };
  return { ...declaredTable(table, declarations), ...nonEmpty({ unmodelledIndexes }) };
}

function readIndexes(
  connection: Connection,
  table: string,
  columns: readonly ColumnSchema[],
  reporter: Reporter,
): { indexes: IndexSchema[]; unmodelledIndexes: UnmodelledIndex[] } {
  type Listed = { name: string; unique: number; origin: string; partial: number };
  type Part = { name: string | null; desc: number; coll: string; key: number };
  const listed = pragma<Listed>(connection, "index_list", table).toSorted((a, b) =>
    a.name < b.name ? -1 : 1,
  );
  const unmodelledIndexes: UnmodelledIndex[] = [];
  const indexes = listed.flatMap(({ name, unique, origin, partial }): IndexSchema[] => {
    if (name.startsWith(HALF_POINTS)) return [];
    const parts = pragma<Part>(connection, "index_xinfo", name).filter(({ key }) => key === 1);
    const names = parts.flatMap((part) => {
      const column = columns.find((other) => other.name === part.name);
      return column && !column.irregular && part.coll.toUpperCase() === "BINARY" ? column.name : [];
    });
    const predicate = partial ? predicateOf(connection, name) : undefined;
    if (names.length < parts.length || (partial && predicate === undefined)) {
      const reason =
        names.length < parts.length
          ? "its order is not that of whole columns' values"
          : "its LIKE ignores case";
      reporter.onNote?.(`passed over the index ${name}: ${reason}`);
      const text = [
        ...parts.map((part) => quoteName(part.name ?? "")),
        definitionOf(connection, name),
      ].join();
      unmodelledIndexes.push({
        name,
        columns: columnsNamedIn(tokenize({ text }), columns).map((column) => column.name),
      });
      return [];
    }
    // SQLite numbers the indexes of constraints. They are shown under the names that PostgreSQL gives them.
    const shown = origin === "pk" ? `${table}_pkey` : `${table}_${names.join("_")}_key`;
    const fields = {
      columns: names,
      descending: parts.map(({ desc }) => desc === 1),
      unique: unique === 1,
      primary: origin === "pk",
      ...(predicate !== undefined && { predicate, enginePartial: true as const }),
    };
    return [origin === "c" ? { name, ...fields } : { name: shown, ...fields, engineName: name }];
  });
  return { indexes, unmodelledIndexes };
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
