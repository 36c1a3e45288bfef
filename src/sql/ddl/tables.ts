// CREATE TABLE. Checks and storage options change no plan.
import { inSchema } from "../../catalog/catalog.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { is } from "../tokens.ts";
import { readColumn } from "./columns.ts";
import { atItemEnd, readTableConstraint, checkForeignKeys, seesConstraint, skipItem } from "./constraints.ts";
import type { DeclaredTable, SchemaDraft } from "./schema.ts";

export function createTable(cursor: Cursor, draft: SchemaDraft): void {
  const mayExist = cursor.accept("if", "not", "exists");
  const { name, schema, key, token } = draft.newName(cursor);
  // SQLite makes these itself, and `.schema` prints them.
  if (/^sqlite_(sequence|stat\d)$/.test(name)) return;
  if (draft.isTaken(name, schema)) draft.refuseTaken(`relation "${key}"`, token, mayExist);
  if (mayExist && draft.has(key)) return;
  if (draft.tables.has(key)) throw new SqlError(`table "${key}" is created twice`, token);
  if (cursor.accept("partition", "of")) {
    const parent = draft.knownName(cursor);
    if (!draft.has(parent.key))
      draft.refuseMissing(`table "${parent.key}"`, parent.token, draft.tables.keys());
    draft.partitions.set(key, parent.key);
    draft.ignore(cursor, "a new partition is empty, and is planned as part of its table");
    return;
  }
  if (is(cursor.peek(), "as", "of")) {
    draft.ignored.add(key);
    draft.passOver(cursor, "its columns are not listed");
    return;
  }
  const table: DeclaredTable = { name, ...inSchema(schema), columns: [], indexes: [], foreignKeys: [] };
  const otherTable = () => draft.tableNamed(draft.knownName(cursor));
  // A constraint may name columns that come after it.
  const constraints: number[] = [];
  if (!cursor.accept("(", ")")) {
    cursor.list(() => {
      if (seesConstraint(cursor)) constraints.push(cursor.index);
      else if (cursor.accept("like")) copyTable(cursor, draft, table, otherTable());
      else readColumn(cursor, draft, table);
      skipItem(cursor);
    });
  }
  if (cursor.accept("inherits")) {
    const inherited = cursor.list(() => otherTable()?.columns.map((column) => ({ ...column })) ?? []);
    const all = [...inherited.flat(), ...table.columns];
    table.columns = all.filter((column, j) => all.findIndex((other) => other.name === column.name) === j);
  }
  const swallowed = cursor.tokens.slice(cursor.index).find((next) => is(next, "create", "alter"));
  if (swallowed) throw new SqlError("syntax error: a semicolon is missing before this", swallowed);
  for (cursor.index of constraints) readTableConstraint(cursor, draft, table);
  draft.tables.set(key, table);
  checkForeignKeys(draft, table);
}

/** What follows LIKE and its table. */
function copyTable(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable, model?: DeclaredTable): void {
  table.columns.push(...(model?.columns.map((column) => ({ ...column })) ?? []));
  let hasIndexes = false;
  while (!atItemEnd(cursor)) {
    const isIncluded = is(cursor.take(), "including");
    if (is(cursor.take(), "all", "indexes")) hasIndexes = isIncluded;
  }
  if (!model || !hasIndexes) return;
  for (const index of model.indexes) {
    const { columns, descending, unique, primary, included, predicate } = index;
    const isKey = primary || draft.constraintIndexes.has(index);
    const label = primary ? "pkey" : isKey ? "key" : "idx";
    const name = draft.freeIndexName(table, primary ? [] : [...columns, ...(included ?? [])], label);
    const copy = {
      name,
      columns,
      descending,
      unique,
      primary,
      ...(included && { included }),
      ...(predicate && { predicate }),
    };
    table.indexes.push(copy);
    if (isKey) draft.constraintIndexes.add(copy);
  }
  for (const { columns } of model.rtrees ?? [])
    (table.rtrees ??= []).push({ name: draft.freeIndexName(table, ["point"], "idx"), columns });
}
