// Primary keys, unique constraints, foreign keys and checks, on a column or on a table.
import { type ForeignKey, type IndexSchema, inSchema, qualifiedName } from "../../catalog/catalog.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { is, type Token } from "../tokens.ts";
import { defaultName } from "./default-names.ts";
import type { DeclaredColumn, DeclaredTable, Mutable, SchemaDraft } from "./schema.ts";

export const seesConstraint = (cursor: Cursor): boolean =>
  is(cursor.peek(), "constraint", "primary", "unique", "foreign", "check", "not") ||
  (cursor.sees("exclude") && is(cursor.peek(1), "using", "("));

export const atItemEnd = (cursor: Cursor): boolean => cursor.done || is(cursor.peek(), ",", ")");

export function skipItem(cursor: Cursor): void {
  while (!atItemEnd(cursor)) cursor.skip();
}

export function readTableConstraint(cursor: Cursor, draft: SchemaDraft, table: DeclaredTable): void {
  // SQLite needs no comma between two.
  while (readConstraint(cursor, draft, table) && draft.isSqlite);
  if (!atItemEnd(cursor)) draft.refuse(cursor.error());
}

/** Reads a constraint if one comes next: on `own` after a column's type, or else on the columns that it lists. */
export function readConstraint(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  own?: DeclaredColumn,
): boolean {
  const name = cursor.accept("constraint") ? cursor.take("word", "name") : undefined;
  const at = cursor.tokens[cursor.index];
  if (cursor.sees("primary", "key") || cursor.sees("unique")) readKey(cursor, draft, table, name, own);
  else if (cursor.accept("foreign", "key") || cursor.sees("references"))
    readForeignKey(cursor, draft, table, name, own);
  else if (cursor.accept("not", "null")) {
    const column = own ?? draft.columnNamed(table, cursor.take("word", "name"));
    column.notNull = true;
    if (!own) draft.onConstrained(table, column, at);
  } else if (cursor.accept("check")) {
    cursor.skip();
    if (name) draft.checks.push({ name: name.value, table });
  } else if (cursor.accept("exclude")) {
    draft.passOverIndex(cursor, "the index of an exclusion constraint is not modelled", {
      table,
      name: name?.value,
    });
    skipItem(cursor);
  } else return name !== undefined;
  readAttributes(cursor);
  return true;
}

const ATTRIBUTES =
  `not deferrable, initially immediate, not valid, no inherit, enforced, autoincrement, asc, desc`
    .split(", ")
    .map((attribute) => attribute.split(" "));
const ATTRIBUTES_WITH_VALUE = [["with"], ["using", "index", "tablespace"], ["on", "conflict"], ["match"]];

/** Passes what may follow a constraint, and says whether it holds at all times. */
function readAttributes(cursor: Cursor): boolean {
  let holds = true;
  for (;;) {
    if (cursor.accept("deferrable") || cursor.accept("initially", "deferred")) holds = false;
    else if (ATTRIBUTES_WITH_VALUE.some((words) => cursor.accept(...words))) cursor.skip();
    else if (cursor.accept("on", "delete") || cursor.accept("on", "update")) {
      if (!cursor.accept("set")) cursor.accept("no");
      cursor.take("word");
      if (cursor.sees("(")) cursor.skip();
    } else if (!ATTRIBUTES.some((words) => cursor.accept(...words))) return holds;
  }
}

function readKey(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  given?: Token,
  own?: DeclaredColumn,
): void {
  const at = cursor.take();
  const primary = cursor.accept("key");
  if (!cursor.accept("nulls", "not", "distinct")) cursor.accept("nulls", "distinct");
  if (primary && table.indexes.some((index) => index.primary))
    draft.refuseTaken(`a primary key of "${qualifiedName(table)}"`, at);
  const isBuilt = !own && cursor.accept("using", "index");
  const index = isBuilt ? builtIndex(cursor, draft, table) : keyIndex(cursor, draft, table, primary, own);
  if (!index) return;
  // In SQLite, a constraint's name is not its index's.
  if (given && !draft.isSqlite && !(isBuilt && given.value === index.name)) {
    if (draft.isTaken(given.value, table.schema, table))
      draft.refuseTaken(`relation "${given.value}"`, given);
    index.name = given.value;
  }
  if (!isBuilt) table.indexes.push(index);
  index.primary = primary;
  // The planner does not rely on a constraint that may be checked later.
  index.unique = readAttributes(cursor);
  draft.constraintIndexes.add(index);
  for (const column of primary && !draft.isSqlite ? table.columns : []) {
    if (column.notNull || !index.columns.includes(column.name)) continue;
    column.notNull = true;
    if (!own) draft.onConstrained(table, column, at);
  }
  if (!isBuilt && !own) draft.onConstrained(table, index, at);
}

function keyIndex(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  primary: boolean,
  own?: DeclaredColumn,
): Mutable<IndexSchema> {
  const readPart = () => {
    const { name } = own ?? draft.columnNamed(table, cursor.take("word", "name"));
    const isDescending = draft.isSqlite && !cursor.accept("asc") && cursor.accept("desc");
    cursor.accept("autoincrement");
    return { name, isDescending };
  };
  const parts = own ? [readPart()] : cursor.list(readPart);
  const columns = parts.map(({ name }) => name);
  const included = cursor.accept("include") ? draft.columnList(cursor, table) : undefined;
  return {
    name: draft.freeIndexName(
      table,
      primary ? [] : [...columns, ...(included ?? [])],
      primary ? "pkey" : "key",
    ),
    columns,
    descending: parts.map(({ isDescending }) => isDescending),
    unique: true,
    primary,
    ...(included && { included }),
  };
}

/** What follows USING INDEX. */
function builtIndex(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
): Mutable<IndexSchema> | undefined {
  const token = cursor.take("word", "name");
  const index = draft.find(token, table.indexes);
  const what = `index "${token.value}"`;
  if (!index)
    draft.refuseMissing(
      what,
      token,
      table.indexes.map(({ name }) => name),
    );
  else if (index.primary || draft.constraintIndexes.has(index))
    draft.refuse(new SqlError(`${what} is already associated with a constraint`, token));
  else if (!index.unique || index.predicate !== undefined || index.descending.includes(true))
    draft.refuse(
      new SqlError(`${what} must be unique, ascending and not partial to serve a constraint`, token),
    );
  else return index;
  return undefined;
}

function readForeignKey(
  cursor: Cursor,
  draft: SchemaDraft,
  table: DeclaredTable,
  name?: Token,
  own?: DeclaredColumn,
): void {
  const columns = own ? [own.name] : draft.columnList(cursor, table);
  cursor.expect("references");
  const parent = draft.knownName(cursor);
  const known = draft.tables.get(parent.key)?.columns ?? [];
  const references = cursor.sees("(")
    ? cursor.list(() => {
        const token = cursor.take("word", "name");
        return draft.find(token, known)?.name ?? draft.nameOf(token);
      })
    : [];
  readAttributes(cursor);
  if (cursor.accept("not", "enforced")) return;
  const key = { columns, table: parent.name, ...inSchema(parent.schema), references };
  const names = table.foreignKeys.map((other) => draft.foreignKeyNames.get(other));
  if (name && names.includes(name.value)) draft.refuseTaken(`constraint "${name.value}"`, name);
  const numbered = (n: number): string => {
    const candidate = defaultName(table.name, columns, `fkey${n || ""}`, draft.longestName);
    return names.includes(candidate) ? numbered(n + 1) : candidate;
  };
  table.foreignKeys.push(key);
  draft.foreignKeyNames.set(key, name?.value ?? numbered(0));
  draft.uncheckedKeys.set(key, parent.token);
}

/** Checks a statement's foreign keys once it has made all its columns and keys. SQLite checks none. */
export function checkForeignKeys(draft: SchemaDraft, table: DeclaredTable): void {
  for (const key of draft.isSqlite ? [] : table.foreignKeys) {
    const at = draft.uncheckedKeys.get(key);
    if (!at) continue;
    draft.uncheckedKeys.delete(key);
    const name = qualifiedName({ name: key.table, schema: key.schema });
    const parent = draft.tables.get(name);
    if (!draft.has(name)) draft.refuseMissing(`table "${name}"`, at, draft.tables.keys());
    if (!parent) continue;
    const references = referencesOf(key, parent);
    const known = parent.columns.map((column) => column.name);
    const missing = references.find((column) => !known.includes(column));
    if (missing !== undefined)
      draft.refuseMissing(`column "${missing}" of "${name}"`, { ...at, value: missing }, known);
    else if (references.length !== key.columns.length)
      draft.refuse(
        new SqlError(
          `the foreign key has ${key.columns.length} columns, and its key in "${name}" has ${references.length}`,
          at,
        ),
      );
    else if (!parent.indexes.some((index) => isKeyOn(index, references)))
      draft.refuse(
        new SqlError(`there is no unique constraint matching given keys for referenced table "${name}"`, at),
      );
  }
}

export const referencesOf = ({ references }: ForeignKey, parent: DeclaredTable): readonly string[] =>
  references.length > 0 ? references : (parent.indexes.find(({ primary }) => primary)?.columns ?? []);

/** Whether a foreign key to these columns could rest on the index. */
export const isKeyOn = (
  { unique, predicate, columns }: IndexSchema,
  references: readonly string[],
): boolean =>
  unique &&
  predicate === undefined &&
  columns.length === references.length &&
  columns.every((name) => references.includes(name));
