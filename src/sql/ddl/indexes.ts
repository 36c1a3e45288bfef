import type { Cursor } from "../cursor.ts";
import { is } from "../tokens.ts";
import { columnList, columnNamed, type SchemaDraft, textUpTo } from "./schema.ts";

/** What follows CREATE [UNIQUE] INDEX. */
export function createIndex(cursor: Cursor, draft: SchemaDraft, unique: boolean): void {
  cursor.accept("concurrently");
  const mayExist = cursor.accept("if", "not", "exists");
  const name = cursor.sees("on") ? undefined : draft.newName(cursor).name;
  cursor.expect("on");
  cursor.accept("only");
  const target = draft.knownName(cursor);
  const table = draft.tableNamed(target);
  if (!table || (mayExist && table.indexes.some((index) => index.name === name))) return;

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
  while (!cursor.done && !cursor.sees("where")) {
    if (is(cursor.peek(), "create", "alter")) throw cursor.error("A semicolon is missing before this.");
    cursor.skip();
  }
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
