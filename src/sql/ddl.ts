// Reads the tables, keys, indexes and views of a schema.sql, or of what pg_dump writes.
import { Cursor } from "./cursor.ts";
import { alterIndex, alterTable } from "./ddl/alter.ts";
import { dropIndexes, dropRelations } from "./ddl/drop.ts";
import { createIndex } from "./ddl/indexes.ts";
import { type DeclaredSchema, SchemaDraft } from "./ddl/schema.ts";
import { ddlStatements, psqlCommand } from "./ddl/statements.ts";
import { createTable } from "./ddl/tables.ts";
import { createDomain, createType } from "./ddl/types.ts";
import { createView, viewsOf } from "./ddl/views.ts";
import type { Source } from "./sql-error.ts";
import { is } from "./tokens.ts";

export type { DeclaredColumn, DeclaredSchema, DeclaredTable } from "./ddl/schema.ts";

const words = (text: string): string[] => text.split(/\s+/);

/** Statements, and kinds of object, that change no plan. */
const HARMLESS = words(`select comment grant revoke begin commit start end pragma analyze vacuum reset
  security refresh cluster reindex set drop`);
const HARMLESS_OBJECTS =
  words(`schema sequence function procedure aggregate trigger constraint event extension
  rule policy role user group database server foreign publication subscription cast collation conversion
  operator text language trusted procedural default access transform tablespace large`);

/** `note` is told of whatever is passed over and could have changed a plan. */
export function readSchema(source: Source, note: (message: string) => void): DeclaredSchema {
  const draft = new SchemaDraft(note);
  let hasRows = false;
  for (const tokens of ddlStatements(source)) {
    const cursor = new Cursor(tokens);
    const command = psqlCommand(tokens);
    if (command !== undefined) {
      if (/^(ir?|include\w*)$/.test(command)) draft.passOver(cursor);
    } else if (is(tokens[0], "insert", "copy", "update", "delete", "truncate")) hasRows = true;
    else if (!readDefinition(cursor, draft)) passOver(cursor, draft);
  }
  if (hasRows) note("the statements that change rows were passed over");
  return {
    tables: [...draft.tables.values()],
    withNames: (table) => ({
      ...table,
      indexes: table.indexes.map((index) => ({ ...index, constraint: draft.constraintIndexes.has(index) })),
      foreignKeys: table.foreignKeys.map((key) => draft.named(key)),
      ...draft.namesOf(table),
    }),
    views: viewsOf(draft),
    partitions: draft.partitions,
  };
}

function passOver(cursor: Cursor, draft: SchemaDraft): void {
  if (acceptCreate(cursor)) {
    if (!is(cursor.peek(), ...HARMLESS_OBJECTS)) draft.passOver(cursor);
  } else if (cursor.sees("alter")) {
    if (cursor.tokens.some((token) => is(token, "rename")))
      draft.passOver(cursor, "this change is not applied");
  } else if (is(cursor.peek(), "do", "call")) draft.passOver(cursor, "code is not run");
  else if (!is(cursor.peek(), ...HARMLESS)) throw cursor.error("Expected CREATE TABLE or CREATE INDEX.");
}

/** Passes CREATE and the words before the kind of object. */
export function acceptCreate(cursor: Cursor): boolean {
  if (!cursor.accept("create")) return false;
  cursor.accept("or", "replace");
  while (is(cursor.peek(), "global", "local", "temp", "temporary", "unlogged")) cursor.take();
  return true;
}

/** Applies a statement about a table, view, index or type. For any other, the cursor is left at its start. */
export function readDefinition(cursor: Cursor, draft: SchemaDraft): boolean {
  const kinds = [["table"], ["foreign", "table"], ["view"], ["materialized", "view"]];
  const accepts = (verb: string) => kinds.some((kind) => cursor.accept(verb, ...kind));
  if (accepts("alter")) alterTable(cursor, draft);
  else if (accepts("drop")) dropRelations(cursor, draft);
  else if (cursor.accept("alter", "index")) alterIndex(cursor, draft);
  else if (cursor.accept("drop", "index")) dropIndexes(cursor, draft);
  else if (!(acceptCreate(cursor) ? create(cursor, draft) : setSearchPath(cursor, draft))) {
    cursor.index = 0;
    return false;
  }
  return true;
}

function create(cursor: Cursor, draft: SchemaDraft): boolean {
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
  else return false;
  return true;
}

function setSearchPath(cursor: Cursor, draft: SchemaDraft): boolean {
  if (!cursor.accept("set")) return false;
  if (!cursor.accept("session")) cursor.accept("local");
  if (!cursor.accept("search_path")) return false;
  const schemas = cursor.tokens
    .slice(cursor.index + 1)
    .filter((token) => !is(token, ",", "default") && !["", "$user", "pg_catalog"].includes(token.value));
  draft.searchPath = schemas.length > 0 ? schemas.map(({ value }) => value) : ["public"];
  return true;
}
