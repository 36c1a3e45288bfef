// ADD COLUMN and ALTER COLUMN.
import { qualifiedName } from "../../catalog/catalog.ts";
import { isNumber } from "../../catalog/values.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { is, type Token } from "../tokens.ts";
import { readCollation, readColumn } from "./columns.ts";
import { skipItem } from "./constraints.ts";
import { viewsOnColumn } from "./dependents.ts";
import type { DeclaredColumn, DeclaredTable, SchemaDraft } from "./schema.ts";
import { readType } from "./types.ts";
import { mentions, readersOf } from "./views.ts";

/** What follows ADD. */
export function addColumn(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): void {
  cursor.accept("column");
  const mayExist = cursor.accept("if", "not", "exists");
  const at = cursor.peek();
  if (!at) throw cursor.error();
  if (table.columns.some(({ name }) => name === draft.nameOf(at))) {
    draft.refuseTaken(`column "${at.value}" of "${qualifiedName(table)}"`, at, mayExist);
    if (mayExist) return skipItem(cursor);
  }
  const readers = readersOf(draft, table);
  const column = readColumn(cursor, draft, table);
  // A name in a view goes on meaning what it meant.
  for (const { view, read } of readers) {
    const isInUse =
      [...read.aliases.values()].includes(column.name) ||
      (!draft.isSqlite && mentions(view.sql, column.name));
    if (isInUse) read.aliases.set(column.name, `${column.name} (added)`);
  }
  draft.onColumnAdded(table, column, at);
}

/** What follows ALTER in ALTER TABLE. */
export function alterColumn(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): void {
  cursor.accept("column");
  const at = cursor.take("word", "name");
  const column = draft.columnNamed(table, at);
  if (cursor.accept("set", "not", "null")) {
    column.notNull = true;
    draft.onConstrained(table, column, at);
  } else if (cursor.accept("drop", "not", "null")) {
    if (table.indexes.some(({ primary, columns }) => primary && columns.includes(column.name)))
      draft.refuse(new SqlError(`column "${column.name}" is in a primary key`, at));
    column.notNull = false;
  } else if (cursor.accept("type") || cursor.accept("set", "data", "type"))
    retype(cursor, draft, table, column, at);
  else {
    const start = cursor.index;
    if (
      !is(cursor.peek(), "set", "drop", "add", "reset", "restart", "options") ||
      is(cursor.peek(1), "not", "null")
    )
      draft.refuse(cursor.error());
    skipItem(cursor);
    const action = cursor.tokens.slice(start, cursor.index);
    if (is(action[1], "default")) draft.defaults.set(column, action.slice(2));
    const unmodelled = action.find(
      (token) => is(token, "n_distinct") || (is(token, "expression") && is(action[0], "set")),
    );
    if (unmodelled)
      draft.refuse(new SqlError("this changes the column's statistics, and is not modelled", unmodelled));
    draft.ignore(cursor);
  }
}

function retype(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  column: DeclaredColumn,
  at: Token,
): void {
  const user = viewsOnColumn(draft, table, column).find(({ isCertain }) => isCertain);
  if (user) {
    const hint = `Drop the view ${qualifiedName(user.view)} first, and create it again afterwards.`;
    draft.refuse(new SqlError("cannot alter type of a column used by a view", at, hint));
  }
  for (const field of ["zoned", "irregular", "declared", "collated"] as const) delete column[field];
  Object.assign(column, readType(cursor, draft));
  if (cursor.accept("collate")) readCollation(cursor, draft, column);
  if (!isNumber(column.type) && table.rtrees?.some(({ columns }) => columns.includes(column.name)))
    throw new SqlError(`column "${column.name}" is a coordinate of an index, and must stay a number`, at);
  const hasUsing = cursor.accept("using");
  const start = cursor.index;
  if (hasUsing) skipItem(cursor);
  draft.onColumnRetyped(table, column, cursor.tokens.slice(start, cursor.index), at);
}
