import { indexNames } from "../../catalog/catalog.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { is, type Token } from "../tokens.ts";
import { asCoordinates, readPoint } from "./points.ts";
import { type DeclaredTable, type SchemaDraft, textUpTo } from "./schema.ts";

/** Those that a b-tree has when none is named. Drizzle spells them out. */
const USUAL_CLASS =
  /^(int[248]|float[48]|numeric|text|varchar|bpchar|bool|date|time(stamp)?(tz)?|uuid|enum|bytea)_ops$/;

/** What follows CREATE [UNIQUE] INDEX. */
export function createIndex(cursor: Cursor, draft: SchemaDraft, unique: boolean): void {
  cursor.accept("concurrently");
  const mayExist = cursor.accept("if", "not", "exists");
  const given = cursor.sees("on") ? undefined : draft.newName(cursor);
  const name = given?.name;
  cursor.expect("on");
  cursor.accept("only");
  const target = draft.knownName(cursor);
  const table = draft.tableNamed(target);
  if (!table) {
    if (draft.views.has(target.key))
      draft.refuse(new SqlError(`cannot create an index on the view "${target.key}"`, target.token));
    else draft.refuse(new SqlError("an index on one partition is not modelled", target.token));
    return;
  }
  if (given && draft.isTaken(given.name, table.schema)) {
    draft.refuseTaken(
      `${indexNames(table).includes(given.name) ? "index" : "relation"} "${name}"`,
      given.token,
      mayExist,
    );
    if (mayExist) return;
  }
  if (!unique && cursor.accept("using", "gist")) return createRTree(cursor, draft, table, name);

  const isBTree = !cursor.accept("using") || cursor.take("word", "name").value === "btree";
  const keys = cursor.list(() => readKey(cursor, draft));
  if (!isBTree || keys.some(({ form }) => form !== "plain")) {
    // Django puts one for LIKE beside each index on text.
    const names =
      isBTree &&
      !unique &&
      keys.every(({ form }) => form !== "other") &&
      keys.map(({ token }) => token.value);
    const twin = table.indexes.find(
      ({ columns, predicate }) => `${columns}` === `${names}` && predicate === undefined,
    );
    const reason =
      "only b-tree indexes on whole columns, with their own operator class and collation, are modelled";
    const own = name ?? nameByKeys(draft, table, keys);
    return draft.passOverIndex(cursor, reason, { table, name: own, twin: twin?.name });
  }
  const columns = keys.map(({ token }) => draft.columnNamed(table, token).name);
  const included = cursor.accept("include") ? draft.columnList(cursor, table) : undefined;
  skipToWhere(cursor, draft);
  const index = {
    name: name ?? draft.freeIndexName(table, numbered([...columns, ...(included ?? [])]), "idx"),
    columns,
    descending: keys.map((key) => key.descending),
    ...(keys.some((key) => key.movesNulls) && { movesNulls: keys.map((key) => key.movesNulls) }),
    unique,
    primary: false,
    ...(included && { included }),
    ...(cursor.accept("where") && { predicate: textUpTo(cursor) }),
  };
  table.indexes.push(index);
  draft.onConstrained(table, index, target.token);
}

/** In a default name, a column that comes again has a number. */
const numbered = (names: readonly string[]): string[] =>
  names.map((name, i) => name + (names.slice(0, i).filter((other) => other === name).length || ""));

/** A call goes by its function's name. */
const nameByKeys = (draft: SchemaDraft, table: DeclaredTable, keys: readonly { token: Token }[]): string =>
  draft.freeIndexName(
    table,
    numbered(keys.map(({ token }) => (is(token, "(") ? "expr" : token.value))),
    "idx",
  );

function readKey(cursor: Cursor, draft: SchemaDraft) {
  const token = cursor.tokens[cursor.index];
  cursor.skip();
  if (draft.isSqlite) cursor.accept("collate", "binary");
  const operatorClass = cursor.peek()?.kind === "word" ? (cursor.peek()?.value ?? "") : "";
  const isForPatterns = operatorClass.endsWith("_pattern_ops");
  if (isForPatterns || USUAL_CLASS.test(operatorClass)) cursor.take();
  const descending = !cursor.accept("asc") && cursor.accept("desc");
  cursor.accept("nulls", descending ? "first" : "last");
  const movesNulls = cursor.accept("nulls", descending ? "last" : "first");
  let isWhole = !is(token, "(");
  for (; !is(cursor.peek(), ",", ")"); cursor.skip()) isWhole = false;
  return {
    token,
    descending,
    movesNulls,
    form: !isWhole ? "other" : isForPatterns ? "pattern" : "plain",
  } as const;
}

function skipToWhere(cursor: Cursor, draft: SchemaDraft): void {
  if (!cursor.accept("nulls", "not", "distinct")) cursor.accept("nulls", "distinct");
  while (cursor.accept("with") || cursor.accept("tablespace")) cursor.skip();
  while (!cursor.done && !cursor.sees("where")) {
    if (is(cursor.peek(), "create", "alter")) throw cursor.error("A semicolon is missing before this.");
    draft.refuse(cursor.error());
    cursor.skip();
  }
}

/** What follows USING gist. */
function createRTree(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable, name?: string): void {
  const start = cursor.index;
  cursor.expect("(");
  const point = readPoint(cursor);
  cursor.accept("point_ops");
  const columns =
    point && cursor.accept(")") && asCoordinates(point.map((token) => draft.columnNamed(table, token)));
  if (columns) skipToWhere(cursor, draft);
  if (!columns || !cursor.done) {
    const reason = "a GiST index is modelled only on point(x, y) of two numeric columns, with no WHERE";
    cursor.index = start;
    const keys = cursor.list(() => readKey(cursor, draft));
    return draft.passOverIndex(cursor, reason, { table, name: name ?? nameByKeys(draft, table, keys) });
  }
  (table.rtrees ??= []).push({ name: name ?? draft.freeIndexName(table, ["point"], "idx"), columns });
}
