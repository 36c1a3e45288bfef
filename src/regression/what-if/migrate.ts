// A migration, applied to a catalog with no database.
import { type Catalog, qualifiedName } from "../../catalog/catalog.ts";
import { Cursor } from "../../sql/cursor.ts";
import { readDefinition } from "../../sql/ddl.ts";
import { dropForeignKey } from "../../sql/ddl/drop.ts";
import { psqlCommand } from "../../sql/ddl/statements.ts";
import { readersOf } from "../../sql/ddl/views.ts";
import { type Source, SqlError } from "../../sql/sql-error.ts";
import { is, type Token } from "../../sql/tokens.ts";
import { migratedCatalog } from "./migrated-catalog.ts";
import { MigrationDraft, TakenError } from "./migration-draft.ts";
import { readBlock, readMigration, rejectRunOn } from "./migration-text.ts";
import { applyOther } from "./other-statements.ts";
import { deleteRows, passOverFew, targetOf, truncate, updateRows } from "./row-changes.ts";
import { createFilled, insertRows } from "./row-copies.ts";

/** The catalog as it would be after a migration. Each note is a sentence that begins with `file:line: `. */
export function applyMigration(catalog: Catalog, migration: Source): { catalog: Catalog; notes: string[] } {
  const text = readMigration(migration, catalog);
  if (text.statements.length === 0)
    return { catalog, notes: [`${migration.name ?? "migration"}:1: the migration has no statements.`] };
  const draft = new MigrationDraft(catalog, text);
  for (const { tokens, isSkipped } of text.statements) {
    draft.statement = tokens;
    if (isSkipped) skip(tokens, draft);
    else apply(tokens, draft);
  }
  settleReferences(draft);
  return { catalog: migratedCatalog(draft), notes: [...draft.notes] };
}

function skip(tokens: readonly Token[], draft: MigrationDraft): void {
  rejectRunOn(tokens);
  draft.hasUnseenChanges = true;
  draft.ignore(undefined, "it is marked to be skipped");
}

function apply(tokens: readonly Token[], draft: MigrationDraft): void {
  draft.statement = tokens;
  const cursor = new Cursor(tokens);
  if (psqlCommand(tokens) !== undefined) return applyOther(cursor, draft);
  const placeholder = tokens.find(
    ({ kind, source, start }) => kind === "invalid" && source.text.startsWith("${", start),
  );
  if (placeholder)
    throw new SqlError("a placeholder has no value here", placeholder, "Put the value in its place.");
  rejectRunOn(tokens);
  if (cursor.accept("insert") || cursor.accept("replace")) insertRows(cursor, draft);
  else if (cursor.accept("update")) updateRows(cursor, draft);
  else if (cursor.accept("delete", "from")) deleteRows(cursor, draft);
  else if (cursor.accept("truncate")) truncate(cursor, draft);
  else if (cursor.accept("copy")) copy(cursor, draft);
  else if (cursor.sees("do")) applyBlock(tokens, draft);
  else if (createFilled(new Cursor(tokens), draft)) return;
  else if (!readDefinition(cursor, draft)) applyOther(cursor, draft);
  else if (is(tokens[1], "type", "domain")) draft.ignore(cursor, "a type changes no plan by itself");
}

function copy(cursor: Cursor, draft: MigrationDraft): void {
  if (cursor.sees("(") || !cursor.tokens.some((token) => is(token, "from"))) return draft.ignore();
  const table = targetOf(cursor, draft);
  if (table) passOverFew(draft, table, undefined);
}

function applyBlock(tokens: readonly Token[], draft: MigrationDraft): void {
  const block = readBlock(tokens);
  // An error undoes all of the block, which is simple to follow only where there is nothing to undo.
  if (!block || (block.mayExist && block.statements.length > 1)) throw draft.notModelled("code is not run");
  try {
    for (const statement of block.statements) apply(statement, draft);
  } catch (error) {
    if (!(block.mayExist && error instanceof TakenError)) throw error;
    draft.say(`${error.message}, and is left as it is`);
  }
}

/** SQLite lets a foreign key or a view name a table that is not there, as its rebuild of a table needs. */
function settleReferences(draft: MigrationDraft): void {
  const isSqlite = draft.text.dialect === "sqlite";
  for (const [relation, error] of draft.orphaned) {
    if (draft.has(qualifiedName(relation))) continue;
    const keys = draft.referrers(relation);
    if (!isSqlite && keys.length + readersOf(draft, relation).length > 0) throw error;
    for (const { table, key } of keys) dropForeignKey(table, key);
  }
  for (const table of isSqlite ? [] : draft.tables.values()) {
    for (const key of table.foreignKeys) {
      const [at, name] = [
        draft.uncheckedKeys.get(key),
        qualifiedName({ name: key.table, schema: key.schema }),
      ];
      if (at && !draft.has(name)) draft.refuseMissing(`table "${name}"`, at, draft.tables.keys());
    }
  }
}
