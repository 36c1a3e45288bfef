// A column's definition.
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { is, type Token } from "../tokens.ts";
import { atItemEnd, readConstraint } from "./constraints.ts";
import type { DeclaredColumn, DeclaredTable, SchemaDraft } from "./schema.ts";
import { readType } from "./types.ts";

/** The words that start a clause after the type. */
const CLAUSES =
  `constraint not null primary unique references check default collate generated as storage compression
  options`.split(/\s+/);

export function readColumn(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): DeclaredColumn {
  const token = cursor.take("word", "name");
  const name = draft.nameOf(token);
  if (table.columns.some((column) => column.name === name))
    throw new SqlError(`column "${name}" is declared twice`, token);
  const isSerial = /^(small|big)?serial[248]?$/.test(cursor.peek()?.value ?? "");
  const isUntyped = draft.isSqlite && (atItemEnd(cursor) || is(cursor.peek(), ...CLAUSES));
  const type = isUntyped ? ({ type: "text", declared: "any" } as const) : readType(cursor, draft);
  const column: DeclaredColumn = { name, notNull: false, ...type };
  table.columns.push(column);
  if (isSerial) draft.defaults.set(column, "generated");
  while (!atItemEnd(cursor)) {
    if (cursor.accept("collate")) readCollation(cursor, draft, column);
    else if (cursor.accept("default")) draft.defaults.set(column, readDefault(cursor));
    else if (is(cursor.peek(), "generated", "as")) readGenerated(cursor, draft, column);
    else if (cursor.accept("storage") || cursor.accept("compression") || cursor.accept("options"))
      cursor.skip();
    else if (!readConstraint(cursor, draft, table, column) && !cursor.accept("null")) {
      draft.refuse(cursor.error());
      cursor.skip();
    }
  }
  return column;
}

export function readCollation(cursor: Cursor, draft: SchemaDraft, column: DeclaredColumn): void {
  const { name } = draft.newName(cursor);
  if (/^(C|POSIX|ucs_basic|binary|BINARY)$/.test(name)) delete column.collated;
  else if (name !== "default") column.collated = true;
}

function readDefault(cursor: Cursor): Token[] {
  const start = cursor.index;
  let cases = 0;
  do {
    cases += Number(cursor.sees("case")) - Number(cursor.sees("end"));
    cursor.skip();
  } while (!atItemEnd(cursor) && (cases > 0 || !is(cursor.peek(), ...CLAUSES)));
  return cursor.tokens.slice(start, cursor.index);
}

/** `GENERATED … AS IDENTITY`, or `[GENERATED ALWAYS] AS (expression)`. */
function readGenerated(cursor: Cursor, draft: SchemaDraft, column: DeclaredColumn): void {
  while (!cursor.accept("as")) cursor.take("word");
  cursor.accept("identity");
  if (cursor.sees("(")) cursor.skip();
  if (!cursor.accept("stored")) cursor.accept("virtual");
  draft.defaults.set(column, "generated");
}
