// UPDATE, DELETE, TRUNCATE and INSERT into a table that has rows. What statistics cannot follow must be small.
import { estimateRows, rowModelOf } from "../../cardinality/models.ts";
import { qualifiedName } from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import { resolveOptions } from "../../explain/options.ts";
import type { Cursor } from "../../sql/cursor.ts";
import type { DeclaredColumn, DeclaredTable } from "../../sql/ddl/schema.ts";
import { prepare } from "../../sql/statement.ts";
import { is, type Token } from "../../sql/tokens.ts";
import { filled, unknownValues } from "./column-values.ts";
import { migratedCatalog } from "./migrated-catalog.ts";
import type { MigrationDraft } from "./migration-draft.ts";
import { readValues } from "./read-values.ts";

/** A change to so few rows, or to so small a share of a table, leaves its statistics good. */
const FEW_ROWS = 10;
const SMALL_SHARE = 0.01;

/** Where migration tools record what they have run. */
const BOOKKEEPING =
  /migration|^(alembic_version|flyway_schema_history|goose_db_version|ar_internal_metadata|databasechangelog\w*|sqlite_sequence)$/i;

/** The tokens up to the first of these words that is outside parentheses. */
export function takeUntil(cursor: Cursor, ...ends: readonly string[]): Token[] {
  const start = cursor.index;
  while (!cursor.done && !is(cursor.peek(), ...ends)) cursor.skip();
  return cursor.tokens.slice(start, cursor.index);
}

/** Nothing, and a note, for a table that no query is planned on. */
export function targetOf(cursor: Cursor, draft: MigrationDraft): DeclaredTable | undefined {
  cursor.accept("only");
  const name = draft.knownName(cursor);
  if (BOOKKEEPING.test(name.name)) return void draft.ignore(cursor, "it is a migration tool's own table");
  const table = draft.tableNamed(name);
  if (!table) throw draft.notModelled(`rows that go through ${name.key} are not followed`, name.token);
  return table;
}

export function passOverFew(draft: MigrationDraft, table: DeclaredTable, changed: number | undefined): void {
  const rows = draft.contents.get(table)?.rows;
  const name = qualifiedName(table);
  draft.hasUnseenChanges = true;
  if (rows === undefined)
    return draft.ignore(undefined, `${name} is new, and is planned as a table that was never analyzed`);
  if (!draft.hasStatistics(table))
    return draft.ignore(undefined, `${name} has no statistics that it could change`);
  const share = changed === undefined ? "rows" : `up to ${changed} of the ${Math.round(rows)} rows`;
  if (changed === undefined || changed > Math.max(FEW_ROWS, SMALL_SHARE * rows))
    throw draft.notModelled(`it changes ${share} of ${name} in a way that statistics cannot follow`);
  draft.ignore(undefined, `it changes ${share} of ${name}, whose statistics are kept`);
}

/** The 95th percentile of the rows that `FROM …` gives, if planlab can read it. */
function mostRows(draft: MigrationDraft, from: readonly Token[]): number | undefined {
  const [at] = draft.statement;
  const opening = ["select", "null", "from"].map((value): Token => ({ ...at, kind: "word", value }));
  const catalog = migratedCatalog(draft);
  try {
    const { graph } = prepare([...opening, ...from], catalog);
    return estimateRows(rowModelOf(graph, resolveOptions(catalog, {})), graph).p95;
  } catch (error) {
    if (error instanceof PlanlabError && !/^(column|relation) .* does not exist/.test(error.message))
      return undefined;
    throw error;
  }
}

/** The rest of an UPDATE or a DELETE, as what follows FROM in a SELECT of the rows that it changes. */
function changedRows(cursor: Cursor, target: readonly Token[]): Token[] {
  const others = is(cursor.peek(), "from", "using")
    ? [{ ...cursor.take(), kind: "symbol", value: "," } as const]
    : [];
  return [...target.filter((token) => !is(token, "only")), ...others, ...takeUntil(cursor, "returning")];
}

/** What follows DELETE FROM. */
export function deleteRows(cursor: Cursor, draft: MigrationDraft): void {
  const start = cursor.index;
  const table = targetOf(cursor, draft);
  if (!table) return;
  cursor.index = start;
  const from = changedRows(cursor, takeUntil(cursor, "using", "where", "returning"));
  passOverFew(draft, table, mostRows(draft, from));
}

export function truncate(cursor: Cursor, draft: MigrationDraft): void {
  cursor.accept("table");
  if (is(cursor.tokens.at(-1), "cascade"))
    throw draft.notModelled("the tables that CASCADE empties are not followed");
  do {
    const table = targetOf(cursor, draft);
    if (table) passOverFew(draft, table, draft.contents.get(table)?.rows);
  } while (cursor.accept(","));
}

/** What follows UPDATE. */
export function updateRows(cursor: Cursor, draft: MigrationDraft): void {
  if (cursor.accept("or")) cursor.take("word");
  const start = cursor.index;
  const table = targetOf(cursor, draft);
  if (!table) return;
  cursor.index = start;
  const target = takeUntil(cursor, "set");
  cursor.expect("set");
  const assignments: { column: DeclaredColumn; value: readonly Token[] }[] = [];
  do {
    const readName = () => draft.columnNamed(table, cursor.take("word", "name"));
    const columns = cursor.sees("(") ? cursor.list(readName) : [readName()];
    cursor.expect("=");
    const value = takeUntil(cursor, ",", "from", "where", "returning");
    assignments.push(...columns.map((column) => ({ column, value: columns.length > 1 ? [] : value })));
  } while (cursor.accept(","));
  const from = changedRows(cursor, target);
  const rest = from.slice(target.length).filter((token) => !is(token, "(", ")"));
  const isAlone = !is(rest[0], ",");

  // All of them read the row as it was.
  const results = assignments.map(({ column, value }) => {
    const before = draft.valuesOf(column);
    const given = !isAlone
      ? unknownValues(column)
      : is(value[0], "default")
        ? draft.defaultOf(column)
        : readValues(value, column, draft, (name) => draft.valuesNamed(table, name));
    const fillsNulls =
      rest.length === 4 && draft.find(rest[1], [column]) && is(rest[2], "is") && is(rest[3], "null");
    const after = rest.length === 0 ? given : fillsNulls ? filled(before, given) : unknownValues(column);
    const isFollowed = after === before || !after.column.unanalyzed;
    return { column, before, after, isFollowed, isNew: before.position === undefined };
  });
  for (const { column, before, after, isFollowed, isNew } of results) {
    if (after === before || !(isFollowed || isNew)) continue;
    draft.fill(table, column, after);
    draft.rewrite(table);
  }
  if (results.some(({ isFollowed, isNew }) => !isFollowed && !isNew))
    passOverFew(draft, table, mostRows(draft, from));
}
