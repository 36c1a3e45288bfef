import { indexNames } from "../../catalog/catalog.ts";
import type { Cursor } from "../cursor.ts";
import { is } from "../tokens.ts";
import { asCoordinates, readPoint } from "./points.ts";
import { columnList, columnNamed, type DeclaredTable, type SchemaDraft, textUpTo } from "./schema.ts";

/** What follows CREATE [UNIQUE] INDEX. */
export function createIndex(cursor: Cursor, draft: SchemaDraft, unique: boolean): void {
  cursor.accept("concurrently");
  const mayExist = cursor.accept("if", "not", "exists");
  const name = cursor.sees("on") ? undefined : draft.newName(cursor).name;
  cursor.expect("on");
  cursor.accept("only");
  const target = draft.knownName(cursor);
  const table = draft.tableNamed(target);
  if (!table || (mayExist && name !== undefined && indexNames(table).includes(name))) return;
  if (!unique && cursor.accept("using", "gist")) return createRTree(cursor, draft, table, name);

  let isPlain = !cursor.accept("using") || cursor.take("word", "name").value === "btree";
  const keys = cursor.list(() => {
    const token = cursor.tokens[cursor.index];
    cursor.skip();
    const descending = !cursor.accept("asc") && cursor.accept("desc");
    cursor.accept("nulls", descending ? "first" : "last");
    const movesNulls = cursor.accept("nulls", descending ? "last" : "first");
    for (; !is(cursor.peek(), ",", ")"); cursor.skip()) isPlain = false;
    isPlain &&= !is(token, "(") && (!movesNulls || columnNamed(table, token).notNull);
    return { token, descending };
  });
  if (!isPlain) {
    draft.passOver(cursor, "only b-tree indexes on whole columns, in their usual order, are modelled");
    return;
  }
  const columns = keys.map(({ token }) => columnNamed(table, token).name);
  const included = cursor.accept("include") ? columnList(cursor, table) : undefined;
  skipToWhere(cursor);
  table.indexes.push({
    name:
      name ?? draft.freeIndexName(`${[table.name, ...columns, ...(included ?? [])].join("_")}_idx`, table),
    columns,
    descending: keys.map((key) => key.descending),
    unique,
    primary: false,
    ...(included && { included }),
    ...(cursor.accept("where") && { predicate: textUpTo(cursor) }),
  });
}

function skipToWhere(cursor: Cursor): void {
  while (!cursor.done && !cursor.sees("where")) {
    if (is(cursor.peek(), "create", "alter")) throw cursor.error("A semicolon is missing before this.");
    cursor.skip();
  }
}

/** What follows USING gist. */
function createRTree(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable, name?: string): void {
  cursor.expect("(");
  const point = readPoint(cursor);
  cursor.accept("point_ops");
  const columns =
    point && cursor.accept(")") && asCoordinates(point.map((token) => columnNamed(table, token)));
  if (columns) skipToWhere(cursor);
  if (!columns || !cursor.done) {
    draft.passOver(
      cursor,
      "a GiST index is modelled only on point(x, y) of two numeric columns, with no WHERE",
    );
    return;
  }
  (table.rtrees ??= []).push({
    name: name ?? draft.freeIndexName(`${table.name}_point_idx`, table),
    columns,
  });
}
