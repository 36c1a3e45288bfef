// Reads the tables, keys, indexes and views of a schema.sql, or of what pg_dump writes.
import { inSchema } from "../catalog/catalog.ts";
import { Cursor } from "./cursor.ts";
import { createIndex } from "./ddl/indexes.ts";
import { type DeclaredSchema, SchemaDraft, textUpTo } from "./ddl/schema.ts";
import { alterTable, createTable } from "./ddl/tables.ts";
import { createDomain, createType } from "./ddl/types.ts";
import type { Source } from "./sql-error.ts";
import { is, rejectInvalid, splitStatements, type Token } from "./tokens.ts";

export type { DeclaredColumn, DeclaredSchema, DeclaredTable } from "./ddl/schema.ts";

const words = (text: string): string[] => text.split(/\s+/);

/** Statements, and kinds of object, that change no plan. */
const HARMLESS = words(`select comment grant revoke begin commit start end pragma analyze vacuum reset
  security refresh cluster reindex`);
const HARMLESS_OBJECTS =
  words(`schema sequence function procedure aggregate trigger constraint event extension
  rule policy role user group database server foreign publication subscription cast collation conversion
  operator text language trusted procedural default access transform tablespace large`);

/** The rows of a full dump, which are not SQL. */
const COPY_DATA = /^(COPY .* FROM stdin;\r?\n)([^]*?^\\\.$)/gim;

/** `note` is told of whatever is passed over and could have changed a plan. */
export function readSchema(source: Source, note: (message: string) => void): DeclaredSchema {
  const draft = new SchemaDraft(note);
  const text = source.text.replaceAll(
    COPY_DATA,
    (_, copy: string, data: string) => copy + data.replaceAll(/.+/g, ""),
  );
  let endsBody: ((tokens: readonly Token[]) => boolean) | undefined;
  let hasRows = false;
  for (const tokens of splitStatements({ ...source, text })) {
    const cursor = new Cursor(tokens);
    if (text[tokens[0].start] === "\\") {
      if (/^\\(ir?|include\w*)\s/.test(text.slice(tokens[0].start, tokens[0].end))) draft.passOver(cursor);
      continue;
    }
    // A character that planlab's SQL lacks may well stand in a default or a check.
    rejectInvalid(tokens.filter(({ value }) => !value.startsWith("syntax error")));
    if (endsBody) endsBody = endsBody(tokens) ? undefined : endsBody;
    else if (is(tokens[0], "insert", "copy", "update", "delete", "truncate")) hasRows = true;
    else {
      readStatement(cursor, draft);
      endsBody = openBody(tokens);
    }
  }
  if (hasRows) note("the statements that change rows were passed over");
  return {
    tables: [...draft.tables.values()],
    views: [...draft.views.values()],
    partitions: draft.partitions,
  };
}

const depthOf = (tokens: readonly Token[]): number =>
  tokens.reduce((depth, token) => depth + Number(is(token, "(")) - Number(is(token, ")")), 0);

/** A function, trigger or rule may hold semicolons outside quotes. If this one does, the test for its end. */
function openBody(tokens: readonly Token[]): ((next: readonly Token[]) => boolean) | undefined {
  const creates = (...kinds: string[]) =>
    is(tokens[0], "create") && tokens.slice(1, 4).some((t) => is(t, ...kinds));
  if (creates("table", "view", "index")) return undefined;
  if (creates("rule") && depthOf(tokens) > 0) return (next) => depthOf(next) < 0;
  const begin = creates("function", "procedure", "trigger") ? tokens.findIndex((t) => is(t, "begin")) : -1;
  if (begin < 0 || is(tokens[begin + 2], "end")) return undefined;
  return (next) => is(next[0], "end");
}

function readStatement(cursor: Cursor, draft: SchemaDraft): void {
  if (cursor.accept("create")) create(cursor, draft);
  else if (cursor.accept("alter", "table") || cursor.accept("alter", "foreign", "table"))
    alterTable(cursor, draft);
  else if (cursor.accept("drop")) drop(cursor, draft);
  else if (cursor.accept("set")) setSearchPath(cursor, draft);
  else if (cursor.sees("alter")) {
    if (cursor.tokens.some((token) => is(token, "rename")))
      draft.passOver(cursor, "this change is not applied");
  } else if (is(cursor.peek(), "do", "call")) draft.passOver(cursor, "code is not run");
  else if (!is(cursor.peek(), ...HARMLESS)) throw cursor.error("Expected CREATE TABLE or CREATE INDEX.");
}

function create(cursor: Cursor, draft: SchemaDraft): void {
  cursor.accept("or", "replace");
  while (is(cursor.peek(), "global", "local", "temp", "temporary", "unlogged")) cursor.take();
  if (cursor.accept("table") || cursor.accept("foreign", "table")) createTable(cursor, draft);
  else if (cursor.accept("index")) createIndex(cursor, draft, false);
  else if (cursor.accept("unique", "index")) createIndex(cursor, draft, true);
  else if (cursor.accept("view")) createView(cursor, draft);
  else if (cursor.accept("materialized", "view"))
    draft.note(
      `the materialized view ${createView(cursor, draft)} is planned as its query, without its indexes`,
    );
  else if (cursor.accept("type")) createType(cursor, draft);
  else if (cursor.accept("domain")) createDomain(cursor, draft);
  else if (!is(cursor.peek(), ...HARMLESS_OBJECTS)) draft.passOver(cursor);
}

/** Keeps the SELECT as text, and gives the view's name. */
function createView(cursor: Cursor, draft: SchemaDraft): string {
  cursor.accept("if", "not", "exists");
  const { name, schema, key } = draft.newName(cursor);
  const columns = cursor.sees("(") ? cursor.list(() => cursor.take("word", "name").value) : undefined;
  while (!cursor.accept("as")) cursor.skip();
  // WITH [CASCADED | LOCAL] CHECK OPTION, or WITH [NO] DATA.
  const { tokens } = cursor;
  const ending = is(tokens.at(-1), "option", "data")
    ? tokens.findLastIndex((token) => is(token, "with"))
    : -1;
  const sql = textUpTo(cursor, ending > Math.max(cursor.index, tokens.length - 5) ? ending : undefined);
  draft.views.set(key, { name, ...inSchema(schema), ...(columns && { columns }), sql });
  return key;
}

function drop(cursor: Cursor, draft: SchemaDraft): void {
  const { value: kind } = cursor.take();
  if (!["table", "view", "index"].includes(kind)) return;
  cursor.accept("concurrently");
  cursor.accept("if", "exists");
  do {
    const { name, schema, key } = draft.knownName(cursor);
    if (kind !== "index") (kind === "table" ? draft.tables : draft.views).delete(key);
    for (const table of kind === "index" ? draft.tables.values() : []) {
      if (table.schema !== schema) continue;
      table.indexes = table.indexes.filter((index) => index.name !== name);
      const rtrees = table.rtrees?.filter((rtree) => rtree.name !== name);
      if (rtrees?.length) table.rtrees = rtrees;
      else delete table.rtrees;
    }
  } while (cursor.accept(","));
}

function setSearchPath(cursor: Cursor, draft: SchemaDraft): void {
  if (!cursor.accept("session")) cursor.accept("local");
  if (!cursor.accept("search_path")) return;
  const schemas = cursor.tokens
    .slice(cursor.index + 1)
    .filter((token) => !is(token, ",", "default") && !["", "$user", "pg_catalog"].includes(token.value));
  draft.searchPath = schemas.length > 0 ? schemas.map(({ value }) => value) : ["public"];
}
