// The database's schema as it is now, under the catalog's names. The catalog may lack parts of it, or be older.
import { type Catalog, type Index, qualifiedName, type Table } from "../../../catalog/catalog.ts";
import type { Session } from "../../../engines/session.ts";
import { HALF_POINTS } from "../../../engines/sqlite/rtree/table-tree.ts";
import { remember } from "../../../math/remember.ts";
import { digest } from "../../record.ts";
import { fold, isWord, wordsIn } from "./words.ts";

export interface LiveIndex {
  /** The catalog's, if it has the index. */
  readonly name: string;
  /** SQLite's. The key of a table's own b-tree has none. */
  readonly engineName?: string;
  /** Folded. An expression is `<expr>`, as in a plan. */
  readonly columns: readonly string[];
  readonly isUnique: boolean;
  readonly isPrimary: boolean;
  readonly definition: string;
  readonly known?: Index;
}

export interface LiveTable {
  /** The catalog's qualified name, if it has the table. */
  readonly name: string;
  readonly rootPage: number;
  /** Folded. */
  readonly columns: readonly string[];
  readonly indexes: readonly LiveIndex[];
  /** A digest of what ANALYZE has stored for it. */
  readonly analysis: string;
  /** The catalog's, or else those that ANALYZE counted. */
  readonly rows?: number;
  /** Without the indexes that the database no longer has. */
  readonly known?: Table;
}

/** Both maps are by SQLite's names, folded. */
export interface LiveSchema {
  readonly version: string;
  readonly tables: ReadonlyMap<string, LiveTable>;
  /** Each one's CREATE VIEW. */
  readonly views: ReadonlyMap<string, string>;
  /** Without the tables and indexes that the database no longer has. */
  readonly catalog: Catalog;
}

export const EXPRESSION = "<expr>";

/** A virtual table has no root page, and cannot be asked for its columns without its module. */
const STORED = "t.type = 'table' AND t.rootpage > 0";

const COLUMNS = `SELECT t.name, c.name, c.pk FROM sqlite_schema t, pragma_table_xinfo(t.name) c WHERE ${STORED}`;

const INDEXES = `SELECT t.name, i.name, i."unique", i.origin, (SELECT sql FROM sqlite_schema WHERE name = i.name),
    (SELECT json_group_array(coalesce(name, '${EXPRESSION}') ORDER BY seqno) FROM pragma_index_info(i.name))
  FROM sqlite_schema t, pragma_index_list(t.name) i WHERE ${STORED} ORDER BY i.name`;

const STATISTICS = {
  sqlite_stat1: "SELECT tbl, stat, idx FROM sqlite_stat1 ORDER BY idx, stat",
  sqlite_stat4: "SELECT tbl, neq, nlt, ndlt, hex(sample), idx FROM sqlite_stat4 ORDER BY idx, nlt, sample",
};

type Row = readonly unknown[];

/** The rest of each row, by the table that its first value names. */
async function byTable(session: Session, sql: string): Promise<Map<string, Row[]>> {
  const rows = new Map<string, Row[]>();
  for (const [table, ...rest] of (await session.run(sql)).rows)
    remember(rows, fold(String(table)), () => []).push(rest);
  return rows;
}

/** From its first parenthesis on, on one line and without comments. */
function keysOf(createIndex: string): string {
  const words = wordsIn(createIndex);
  return words
    .slice(words.findIndex((word) => isWord(word, "(")))
    .map(
      ({ start, end }, i, all) =>
        (i > 0 && all[i - 1].end < start ? " " : "") + createIndex.slice(start, end),
    )
    .join("");
}

function indexesOf(table: string, rows: readonly Row[], key: readonly string[], known?: Table): LiveIndex[] {
  const find = (engineName: string | null, columns: readonly string[]) =>
    known?.indexes.find(
      (index) =>
        (index.engineName === undefined ? index.name : index.engineName) === engineName &&
        JSON.stringify(index.columns.map(fold)) === JSON.stringify(columns),
    );
  const indexes = rows.flatMap(([name, unique, origin, sql, keys]): LiveIndex | [] => {
    const engineName = String(name);
    if (engineName.startsWith(HALF_POINTS)) return [];
    const written = JSON.parse(String(keys)) as string[];
    const columns = written.map(fold);
    const index = find(engineName, columns);
    // The number in the name of a constraint's index moves when another constraint goes.
    const shown = origin === "pk" ? `${table}_pkey` : `${table}_${written.join("_")}_key`;
    return {
      name: index?.name ?? (origin === "c" ? engineName : shown),
      engineName,
      columns,
      isUnique: unique === 1,
      isPrimary: origin === "pk",
      definition:
        (unique ? "UNIQUE " : "") + (typeof sql === "string" ? keysOf(sql) : `(${written.join(", ")})`),
      known: index,
    };
  });
  if (key.length !== 1 || indexes.some(({ isPrimary }) => isPrimary)) return indexes;
  const index = find(null, key);
  const name = index?.name ?? `${table}_pkey`;
  return [
    { name, columns: key, isUnique: true, isPrimary: true, definition: `UNIQUE (${key[0]})`, known: index },
    ...indexes,
  ];
}

export async function readLiveSchema(session: Session, catalog: Catalog): Promise<LiveSchema> {
  const [[version]] = (await session.run("SELECT sqlite_version()")).rows;
  const { rows: objects } = await session.run("SELECT type, name, rootpage, sql FROM sqlite_schema");
  const [columns, indexes] = [await byTable(session, COLUMNS), await byTable(session, INDEXES)];
  const [counts, samples] = await Promise.all(
    Object.entries(STATISTICS).map(([table, sql]) =>
      objects.some(([, name]) => name === table) ? byTable(session, sql) : new Map<string, Row[]>(),
    ),
  );
  const listed = new Map(catalog.tables.map((table) => [fold(table.engineName ?? table.name), table]));
  const tables = new Map<string, LiveTable>();
  const views = new Map<string, string>();
  for (const [type, name, rootPage, sql] of objects) {
    const id = fold(String(name));
    if (type === "view") views.set(id, String(sql));
    if (type !== "table") continue;
    const [known, own = [], stats = []] = [listed.get(id), columns.get(id), counts.get(id)];
    const key = own.flatMap(([column, place]) => (place ? fold(String(column)) : []));
    const live = indexesOf(String(name), indexes.get(id) ?? [], key, known);
    const counted = stats.map(([stat]) => Number.parseInt(String(stat)) || 0);
    tables.set(id, {
      name: known ? qualifiedName(known) : String(name),
      rootPage: Number(rootPage),
      columns: own.map(([column]) => fold(String(column))),
      indexes: live,
      analysis: digest(JSON.stringify([stats, samples.get(id) ?? []])),
      rows: known?.rows ?? (counted.length > 0 ? Math.max(...counted) : undefined),
      known: known && withIndexes(known, live),
    });
  }
  const kept = [...listed.keys()].flatMap((id) => tables.get(id)?.known ?? []);
  return {
    version: String(version),
    tables,
    views,
    catalog: { ...catalog, tables: kept, settings: undefined },
  };
}

function withIndexes(table: Table, live: readonly LiveIndex[]): Table {
  const indexes = table.indexes.filter((index) => live.some(({ known }) => known === index));
  return indexes.length === table.indexes.length ? table : { ...table, indexes };
}

/** An INTEGER PRIMARY KEY. */
export const rowidKeyOf = ({ indexes }: LiveTable): LiveIndex | undefined =>
  indexes.find(({ engineName }) => engineName === undefined);
