// DROP of tables, views, indexes, columns and constraints, with what depends on them.
import {
  type ForeignKey,
  indexNames,
  type IndexSchema,
  qualifiedName,
  type RTreeSchema,
} from "../../catalog/catalog.ts";
import type { Cursor } from "../cursor.ts";
import { displayName } from "../keywords.ts";
import { SqlError } from "../sql-error.ts";
import { is, type Token } from "../tokens.ts";
import { isKeyOn, referencesOf } from "./constraints.ts";
import { placesOf, viewsOnColumn } from "./dependents.ts";
import type { DeclaredColumn, DeclaredTable, Name, SchemaDraft } from "./schema.ts";
import { type DeclaredView, readersOf } from "./views.ts";

interface Dependents {
  readonly keys?: readonly { readonly table: DeclaredTable; readonly key: ForeignKey }[];
  readonly views?: readonly DeclaredView[];
}

/** Passes CASCADE or RESTRICT. */
export const readCascade = (cursor: Cursor): boolean =>
  !cursor.accept("restrict") && cursor.accept("cascade");

function dependencyError(
  what: string,
  { keys = [], views = [] }: Dependents,
  at: Token,
): SqlError | undefined {
  const names = new Set([
    ...keys.map(({ table, key }) => `the foreign key of ${qualifiedName(table)} (${key.columns.join(", ")})`),
    ...views.map((view) => `the view ${qualifiedName(view)}`),
  ]);
  if (names.size === 0) return undefined;
  const hint = `First drop ${[...names].join(" and ")}, or add CASCADE.`;
  return new SqlError(`cannot drop ${what} because other objects depend on it`, at, hint);
}

function dropDependents(draft: SchemaDraft, { keys = [], views = [] }: Dependents): void {
  for (const { table, key } of keys) dropForeignKey(table, key);
  for (const view of views) {
    const readers = readersOf(draft, view).map((reader) => reader.view);
    if (draft.views.delete(qualifiedName(view))) dropDependents(draft, { views: readers });
  }
}

export function dropForeignKey(table: DeclaredTable, key: ForeignKey): void {
  table.foreignKeys = table.foreignKeys.filter((other) => other !== key);
}

/** What follows DROP TABLE or DROP [MATERIALIZED] VIEW. A materialized view may be held as either. */
export function dropRelations(cursor: Cursor, draft: SchemaDraft): void {
  const kind = is(cursor.tokens[1], "view", "materialized") ? "view" : "table";
  const mayBeMissing = cursor.accept("if", "exists");
  const dropped: [DeclaredTable | DeclaredView, Token][] = [];
  do {
    const { key, token } = draft.knownName(cursor);
    const found = draft.tables.get(key) ?? draft.views.get(key);
    if (found && ("sql" in found === (kind === "view") || is(cursor.tokens[1], "materialized")))
      dropped.push([found, token]);
    else if (found) draft.refuse(new SqlError(`"${key}" is not a ${kind}`, token));
    else if (!draft.partitions.delete(key) && !draft.ignored.delete(key))
      draft.refuseMissing(
        `${kind} "${key}"`,
        token,
        (kind === "view" ? draft.views : draft.tables).keys(),
        mayBeMissing,
      );
  } while (cursor.accept(","));
  dropAll(draft, dropped, readCascade(cursor));
  if (!cursor.done) draft.refuse(cursor.error());
}

export function dropAll(
  draft: SchemaDraft,
  dropped: readonly (readonly [DeclaredTable | DeclaredView, Token])[],
  cascades: boolean,
): void {
  const stays = (relation: unknown) => !dropped.some(([other]) => other === relation);
  for (const [relation, at] of dropped) {
    const key = qualifiedName(relation);
    const dependents = {
      keys: draft.referrers(relation).filter(({ table }) => stays(table)),
      views: readersOf(draft, relation)
        .map(({ view }) => view)
        .filter(stays),
    };
    const error = dependencyError(`${"sql" in relation ? "view" : "table"} ${key}`, dependents, at);
    if (cascades) dropDependents(draft, dependents);
    else if (error) draft.onOrphaned(relation, error);
    draft.tables.delete(key);
    draft.views.delete(key);
  }
}

export function dropIndexes(cursor: Cursor, draft: SchemaDraft): void {
  cursor.accept("concurrently");
  const mayBeMissing = cursor.accept("if", "exists");
  const found = [draft.knownIndex(cursor)];
  while (cursor.accept(",")) found.push(draft.knownIndex(cursor));
  const cascades = readCascade(cursor);
  if (!cursor.done) draft.refuse(cursor.error());
  for (const known of found) {
    const { table, index, key, token } = known;
    if (!table || !index) {
      if (dropUnmodelled(draft, known)) continue;
      draft.refuseMissing(
        `index "${key}"`,
        token,
        [...draft.tables.values()].flatMap(indexNames),
        mayBeMissing,
      );
      continue;
    }
    if ("unique" in index && draft.constraintIndexes.has(index)) {
      const instead = `ALTER TABLE ${displayName(table.name)} DROP CONSTRAINT ${displayName(index.name)}`;
      const message = `cannot drop index ${index.name} because a constraint on table ${qualifiedName(table)} requires it`;
      draft.refuse(new SqlError(message, token, `In PostgreSQL, write ${instead}.`));
    }
    dropIndex(draft, table, index, cascades, token);
  }
}

/** False if there is no such index. */
export function dropUnmodelled(draft: SchemaDraft, name: Name): boolean {
  const index = draft.unmodelledIndex(name);
  if (!index) return false;
  draft.onUnmodelledDropped(index, name.token);
  draft.unmodelledIndexes.splice(draft.unmodelledIndexes.indexOf(index), 1);
  return true;
}

export function dropIndex(
  draft: SchemaDraft,
  table: DeclaredTable,
  index: IndexSchema | RTreeSchema,
  cascades: boolean,
  at: Token,
): void {
  // Where two indexes could serve a foreign key, PostgreSQL rests it on the older.
  const restsOnIt = ({ key }: { key: ForeignKey }) =>
    table.indexes.find((other) => isKeyOn(other, referencesOf(key, table))) === index;
  const keys = draft.isSqlite ? [] : draft.referrers(table).filter(restsOnIt);
  const error = dependencyError(index.name, { keys }, at);
  if (cascades) dropDependents(draft, { keys });
  else if (error) draft.refuse(error);
  keepIndexes(table, (other) => other !== index);
}

function keepIndexes(
  table: DeclaredTable,
  isKept: (index: (Partial<IndexSchema> & RTreeSchema) | IndexSchema) => boolean,
): void {
  table.indexes = table.indexes.filter(isKept);
  const rtrees = table.rtrees?.filter(isKept);
  if (rtrees?.length) table.rtrees = rtrees;
  else delete table.rtrees;
}

/** Its indexes and its own foreign keys go with it. */
export function dropColumn(
  draft: SchemaDraft,
  table: DeclaredTable,
  column: DeclaredColumn,
  cascades: boolean,
  at: Token,
): void {
  const { name } = column;
  const own = table.foreignKeys.filter(({ columns }) => columns.includes(name));
  const keys = draft
    .referrers(table)
    .filter(({ key }) => !own.includes(key) && referencesOf(key, table).includes(name));
  const views = viewsOnColumn(draft, table, column).flatMap(({ view, isCertain }) =>
    isCertain || cascades ? view : [],
  );
  const error = dependencyError(`column ${name} of table ${qualifiedName(table)}`, { keys, views }, at);
  if (error && !cascades) draft.refuse(error);
  dropDependents(draft, { keys: [...keys, ...own.map((key) => ({ table, key }))], views });
  for (const { read } of readersOf(draft, table)) read.aliases.delete(name);
  keepIndexes(
    table,
    ({ columns, included = [], predicate = "" }) =>
      ![...columns, ...included].includes(name) && placesOf(predicate, table, column).length === 0,
  );
  for (const index of draft.unmodelledIndexes.filter(({ columns }) => columns.includes(column))) {
    draft.onUnmodelledDropped(index, at, column);
    draft.unmodelledIndexes.splice(draft.unmodelledIndexes.indexOf(index), 1);
  }
  table.columns = table.columns.filter((other) => other !== column);
}
