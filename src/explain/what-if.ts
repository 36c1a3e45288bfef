// A catalog with indexes that the database lacks, or without some that it has.
import { castDraft, produce } from "immer";
import { postgresModel } from "../cardinality/postgres/model.ts";
import {
  type Catalog,
  columnIndex,
  type Index,
  indexNames,
  type IndexSchema,
  qualifiedName,
  type RTree,
  type RTreeSchema,
  type Table,
} from "../catalog/catalog.ts";
import { rtreeSize } from "../catalog/rtree-size.ts";
import { didYouMean, PlanlabError } from "../errors.ts";
import { remember } from "../math/remember.ts";
import { bindIndexPredicate } from "../sql/binder/bind.ts";
import { Cursor } from "../sql/cursor.ts";
import { createIndex } from "../sql/ddl/indexes.ts";
import { SchemaDraft } from "../sql/ddl/schema.ts";
import { isEvaluable } from "../sql/functions/properties.ts";
import { quoteName } from "../sql/keywords.ts";
import { SqlError } from "../sql/sql-error.ts";
import { prepareOne } from "../sql/statement.ts";
import { is, rejectInvalid, splitStatements, type Token } from "../sql/tokens.ts";
import { indexSize } from "./index-size.ts";

export interface IndexChanges {
  /** Each a `CREATE INDEX` statement, or only what follows its ON, as in `orders(status, placed_at)`. */
  readonly add?: readonly string[];
  /** Names of indexes that no plan may scan. A unique one still proves that its key is unique. */
  readonly hide?: readonly string[];
}

const FORMS = "Write table(column, ...) or a CREATE INDEX statement.";

/** Every statement of a workload asks for the same changes. */
const changedCatalogs = new WeakMap<Catalog, Map<string, Catalog>>();

export function withIndexChanges(catalog: Catalog, { add = [], hide = [] }: IndexChanges): Catalog {
  const known = remember(changedCatalogs, catalog, () => new Map<string, Catalog>());
  return remember(known, JSON.stringify([add, hide]), () =>
    hide.reduce(withHidden, add.reduce(withAdded, catalog)),
  );
}

function withAdded(catalog: Catalog, text: string): Catalog {
  const { position, index } = readIndex(catalog, text);
  const table = catalog.tables[position];
  return produce(catalog, (draft) => {
    const changed = draft.tables[position];
    if ("unique" in index)
      changed.indexes.push(castDraft(sizedIndex(catalog, table, { ...index, hypothetical: true })));
    else (changed.rtrees ??= []).push(castDraft(sizedRTree(table, { ...index, hypothetical: true })));
  });
}

function withHidden(catalog: Catalog, name: string): Catalog {
  const all = catalog.tables.flatMap(({ schema, indexes, rtrees = [] }, table) =>
    [...indexes, ...rtrees].map((index, position) => ({
      table,
      position,
      names: [qualifiedName({ schema, name: index.name }), index.name, `${schema ?? "public"}.${index.name}`],
    })),
  );
  const [found, rival] = all.filter(({ names }) => names.includes(name));
  if (!found) {
    const known = all.map(({ names }) => names[0]);
    const listed =
      known.length > 0
        ? `The indexes are ${known.slice(0, 20).join(", ")}${known.length > 20 ? ", ..." : "."}`
        : undefined;
    throw new PlanlabError(`there is no index "${name}" to hide`, didYouMean(name, known) ?? listed);
  }
  if (rival)
    throw new PlanlabError(
      `more than one index is named "${name}"`,
      `Write ${found.names[2]} or ${rival.names[2]}.`,
    );
  return produce(catalog, (draft) => {
    const { indexes, rtrees = [] } = draft.tables[found.table];
    [...indexes, ...rtrees][found.position].hidden = true;
  });
}

/** A cursor on what follows CREATE [UNIQUE] INDEX. */
function openStatement(text: string): { cursor: Cursor; unique: boolean } {
  const [tokens, second] = splitStatements({ text });
  if (!tokens) throw new PlanlabError("the index to add is empty", FORMS);
  if (second) throw new SqlError("expected one index, and a second starts here", second[0]);
  rejectInvalid(tokens);
  const on: Token = { ...tokens[0], kind: "word", value: "on" };
  const cursor = new Cursor(is(tokens[0], "create") ? tokens : [on, ...tokens]);
  const unique = cursor.accept("create", "unique", "index");
  if (!unique && cursor.accept("create")) cursor.expect("index");

  // The reader of schemas passes over whatever follows the columns, which here would hide a slip.
  const ahead = new Cursor(cursor.tokens);
  while (!ahead.done && !ahead.sees("(")) ahead.take();
  if (ahead.done) throw ahead.error(FORMS);
  ahead.skip();
  if (ahead.accept("include")) ahead.skip();
  if (!ahead.done && !ahead.sees("where"))
    throw ahead.error("Only INCLUDE and WHERE may follow the columns.");
  return { cursor, unique };
}

function readIndex(catalog: Catalog, text: string): { position: number; index: IndexSchema | RTreeSchema } {
  const { cursor, unique } = openStatement(text);
  const draft = new SchemaDraft(() => {
    throw new PlanlabError(
      `cannot add the index ${text}`,
      "Only b-trees on whole columns, in their own collation, and USING gist (point(x, y)) with no WHERE are modelled.",
    );
  });
  const schemas = catalog.tables.map(({ schema }) => schema ?? "public");
  draft.searchPath = [...new Set([...(catalog.searchPath ?? ["public"]), ...schemas])];
  const tables = catalog.tables.map(({ name, schema, columns, indexes, rtrees = [] }) => ({
    name,
    schema,
    columns: [...columns],
    indexes: [...indexes],
    rtrees: [...rtrees],
    foreignKeys: [],
  }));
  for (const table of tables) draft.tables.set(qualifiedName(table), table);
  createIndex(cursor, draft, unique);

  const position = tables.findIndex(
    (table, i) => indexNames(table).length > indexNames(catalog.tables[i]).length,
  );
  const isRTree = tables[position]?.rtrees.length > (catalog.tables[position]?.rtrees?.length ?? 0);
  const index = tables[position]?.[isRTree ? "rtrees" : "indexes"].pop();
  const neighbours = tables.filter(({ schema }) => schema === tables[position]?.schema);
  if (!index || neighbours.some((table) => indexNames(table).includes(index.name)))
    throw new PlanlabError(
      `cannot add the index ${text}: its name is taken`,
      "Leave the name out, or choose another.",
    );
  return { position, index };
}

export function sizedIndex(catalog: Catalog, table: Table, index: IndexSchema): Index {
  if (index.predicate === undefined) return { ...index, ...indexSize(table, index, table.rows, []) };
  const { rows, conditions } = partOf(catalog, table, index.predicate);
  return { ...index, rows, ...indexSize(table, index, rows, conditions) };
}

/** Rows that lack one coordinate mostly lack both. */
export function sizedRTree(table: Table, schema: RTreeSchema): RTree {
  const nullShares = schema.columns.map((name) => table.columns[columnIndex(table, name)].nullShare);
  return { ...schema, ...rtreeSize(Math.round(table.rows * (1 - Math.max(...nullShares)))) };
}

/** A partial index's conditions, and how many rows pass them by the one-column statistics. */
function partOf(catalog: Catalog, table: Table, predicate: string) {
  const conditions = bindIndexPredicate(table, predicate);
  if (!conditions.every(isEvaluable))
    throw new PlanlabError("an index's WHERE cannot hold a parameter or the current time");
  const from = `${quoteName(table.schema ?? "public")}.${quoteName(table.name)}`;
  const { graph } = prepareOne(`SELECT 1 FROM ${from} WHERE ${predicate}`, catalog);
  const [rows] = graph.isEmpty ? [0] : postgresModel(graph.query).joinRows(1);
  return { conditions, rows: Math.min(table.rows, Math.round(rows)) };
}
