// CREATE TABLE and ALTER TABLE. Defaults, checks and storage options change no plan.
import { inSchema } from "../../catalog/catalog.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { is } from "../tokens.ts";
import {
  columnList,
  columnNamed,
  type DeclaredColumn,
  type DeclaredTable,
  type SchemaDraft,
} from "./schema.ts";
import { readType } from "./types.ts";

const seesConstraint = (cursor: Cursor): boolean =>
  is(cursor.peek(), "constraint", "primary", "unique", "foreign", "check", "not") ||
  (cursor.sees("exclude") && is(cursor.peek(1), "using", "("));

const atItemEnd = (cursor: Cursor): boolean => cursor.done || is(cursor.peek(), ",", ")");

function skipItem(cursor: Cursor): void {
  while (!atItemEnd(cursor)) cursor.skip();
}

export function createTable(cursor: Cursor, draft: SchemaDraft): void {
  const mayExist = cursor.accept("if", "not", "exists");
  const { name, schema, key, token } = draft.newName(cursor);
  if (draft.tables.has(key)) {
    if (mayExist) return;
    throw new SqlError(`table "${key}" is created twice`, token);
  }
  if (cursor.accept("partition", "of")) {
    draft.partitions.set(key, draft.knownName(cursor).key);
    return;
  }
  if (is(cursor.peek(), "as", "of")) {
    draft.ignored.add(key);
    draft.passOver(cursor, "its columns are not listed");
    return;
  }
  const table: DeclaredTable = { name, ...inSchema(schema), columns: [], indexes: [], foreignKeys: [] };
  const columnsOfOther = () =>
    draft.tableNamed(draft.knownName(cursor))?.columns.map((c) => ({ ...c })) ?? [];
  // A constraint may name columns that come after it.
  const constraints: number[] = [];
  if (!cursor.accept("(", ")")) {
    cursor.list(() => {
      if (seesConstraint(cursor)) constraints.push(cursor.index);
      else if (!cursor.accept("like")) readColumn(cursor, draft, table);
      else {
        table.columns.push(...columnsOfOther());
        if (cursor.sees("including")) draft.note(`${key}: LIKE copied the columns, and no indexes`);
      }
      skipItem(cursor);
    });
  }
  if (cursor.accept("inherits")) {
    const all = [...cursor.list(columnsOfOther).flat(), ...table.columns.splice(0)];
    table.columns.push(
      ...all.filter((column, j) => all.findIndex((other) => other.name === column.name) === j),
    );
  }
  const swallowed = cursor.tokens.slice(cursor.index).find((next) => is(next, "create", "alter"));
  if (swallowed) throw new SqlError("syntax error: a semicolon is missing before this", swallowed);
  for (cursor.index of constraints) readConstraint(cursor, draft, table);
  draft.tables.set(key, table);
}

function readColumn(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): void {
  const name = cursor.take("word", "name");
  if (table.columns.some((column) => column.name === name.value)) {
    throw new SqlError(`column "${name.value}" is declared twice`, name);
  }
  const column: DeclaredColumn = { name: name.value, notNull: false, ...readType(cursor, draft) };
  table.columns.push(column);
  while (!atItemEnd(cursor)) {
    if (cursor.accept("collate")) {
      if (!/^(C|POSIX|default|ucs_basic)$/.test(draft.newName(cursor).name))
        Object.assign(column, { collated: true });
    } else if (!readConstraint(cursor, draft, table, column)) cursor.skip();
  }
}

/** Reads a constraint if one comes next: on `own` after a column's type, or else on the columns that it lists. */
function readConstraint(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  own?: DeclaredColumn,
): boolean {
  const name = cursor.accept("constraint") ? cursor.take("word", "name").value : undefined;
  const listed = () => (own ? [own.name] : columnList(cursor, table));
  const primary = cursor.accept("primary", "key");
  if (primary || cursor.accept("unique")) {
    if (!cursor.accept("nulls", "not", "distinct")) cursor.accept("nulls", "distinct");
    // The index is there already.
    if (cursor.sees("using", "index") && !own) return true;
    const columns = listed();
    const included = cursor.accept("include") ? columnList(cursor, table) : undefined;
    for (const column of table.columns) column.notNull ||= primary && columns.includes(column.name);
    const suffix = primary ? "pkey" : `${[...columns, ...(included ?? [])].join("_")}_key`;
    table.indexes.push({
      name: name ?? draft.freeIndexName(`${table.name}_${suffix}`, table),
      columns,
      descending: columns.map(() => false),
      // The planner does not rely on a constraint that may be checked later.
      unique: !cursor.sees("deferrable"),
      primary,
      ...(included && { included }),
    });
  } else if (cursor.accept("foreign", "key") || cursor.sees("references")) {
    const columns = listed();
    cursor.expect("references");
    const parent = draft.knownName(cursor);
    const references = cursor.sees("(") ? cursor.list(() => cursor.take("word", "name").value) : [];
    table.foreignKeys.push({ columns, table: parent.name, ...inSchema(parent.schema), references });
  } else if (cursor.accept("not", "null")) {
    (own ?? columnNamed(table, cursor.take("word", "name"))).notNull = true;
  } else return name !== undefined;
  return true;
}

/** The first words of the actions that change nothing which planlab models. */
const HARMLESS_ACTIONS = "owner enable disable force no replica cluster reset validate options".split(" ");

export function alterTable(cursor: Cursor, draft: SchemaDraft): void {
  const mayBeMissing = cursor.accept("if", "exists");
  cursor.accept("only");
  const name = draft.knownName(cursor);
  if (is(cursor.peek(), ...HARMLESS_ACTIONS) && !cursor.tokens.some((token) => is(token, "add"))) return;
  if (cursor.accept("attach", "partition")) {
    const { key } = draft.knownName(cursor);
    draft.tables.delete(key);
    draft.partitions.set(key, name.key);
    return;
  }
  // pg_dump --clean takes a table apart before it has made it.
  const isCleaning = cursor.sees("drop") || is(cursor.tokens.at(-2), "drop");
  const table = mayBeMissing || isCleaning ? draft.tables.get(name.key) : draft.tableNamed(name);
  if (!table) return;
  do {
    if (!alter(cursor, draft, table)) draft.passOver(cursor, "this change is not applied");
    skipItem(cursor);
  } while (cursor.accept(","));
}

/** Applies one action, and says whether the table is now as PostgreSQL would have it. */
function alter(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): boolean {
  if (cursor.accept("add")) {
    if (seesConstraint(cursor)) readConstraint(cursor, draft, table);
    else {
      cursor.accept("column");
      const mayExist = cursor.accept("if", "not", "exists");
      if (!mayExist || !table.columns.some(({ name }) => name === cursor.peek()?.value))
        readColumn(cursor, draft, table);
    }
    return true;
  }
  if (cursor.accept("drop", "constraint")) {
    cursor.accept("if", "exists");
    const { value } = cursor.take("word", "name");
    const before = table.indexes.length;
    table.indexes = table.indexes.filter(({ name }) => name !== value);
    return table.indexes.length < before;
  }
  if (cursor.sees("alter", "constraint") || cursor.sees("set", "(")) return true;
  if (!cursor.accept("alter")) return is(cursor.peek(), ...HARMLESS_ACTIONS);
  cursor.accept("column");
  const column = columnNamed(table, cursor.take("word", "name"));
  if (cursor.accept("set", "not", "null")) column.notNull = true;
  else if (cursor.accept("drop", "not", "null")) column.notNull = false;
  else if (cursor.accept("type") || cursor.accept("set", "data", "type")) {
    const { name, notNull } = column;
    table.columns[table.columns.indexOf(column)] = { name, notNull, ...readType(cursor, draft) };
  }
  return true;
}
