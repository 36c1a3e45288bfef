// INSERT and CREATE TABLE AS. A whole table that is copied keeps its statistics, as in SQLite's rebuild of one.
import { inSchema, qualifiedName } from "../../catalog/catalog.ts";
import { layoutOf } from "../../catalog/declared-types.ts";
import { isInteger, isNumber } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { choosePlan } from "../../explain/choice.ts";
import { prepareFor } from "../../explain/request.ts";
import { reprice } from "../../planner/reprice.ts";
import { Cursor } from "../../sql/cursor.ts";
import { acceptCreate } from "../../sql/ddl.ts";
import type { DeclaredColumn, DeclaredTable } from "../../sql/ddl/schema.ts";
import { queryEnd } from "../../sql/ddl/views.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is, type Token } from "../../sql/tokens.ts";
import { TYPES_BY_NAME } from "../../sql/type-names.ts";
import { converted, typeOf, unknownValues } from "./column-values.ts";
import { migratedCatalog } from "./migrated-catalog.ts";
import type { MigrationDraft } from "./migration-draft.ts";
import { readValues } from "./read-values.ts";
import { passOverFew, takeUntil, targetOf } from "./row-changes.ts";

interface Copy {
  readonly source: DeclaredTable;
  /** Each without its alias. */
  readonly outputs: readonly (readonly Token[])[];
}

/** `SELECT … FROM table`, with one row for each of the table's. */
function readCopy(query: readonly Token[], draft: MigrationDraft): Copy | undefined {
  const cursor = new Cursor(query);
  const isAggregate = (token: Token, i: number) =>
    is(token, "count", "sum", "avg", "min", "max", "unnest", "generate_series") && is(query[i + 1], "(");
  if (!cursor.accept("select") || cursor.sees("distinct") || query.some(isAggregate)) return undefined;
  const listed = [takeUntil(cursor, ",", "from")];
  while (cursor.accept(",")) listed.push(takeUntil(cursor, ",", "from"));
  if (!cursor.accept("from") || cursor.sees("(") || is(cursor.peek(1), "(")) return undefined;
  const source = draft.tables.get(draft.knownName(cursor).key);
  cursor.accept("as");
  if (!cursor.done && !is(cursor.peek(), "where", "order", ",")) cursor.take();
  if (!cursor.accept("where", "true")) cursor.accept("where", "1");
  if (cursor.accept("order", "by")) takeUntil(cursor, "limit", "offset", "fetch");
  if (!source || !cursor.done) return undefined;
  const outputs = listed.flatMap((tokens) =>
    is(tokens.at(-1), "*")
      ? source.columns.map(({ name }): Token[] => [{ ...tokens[0], kind: "name", value: name }])
      : [is(tokens.at(-2), "as") ? tokens.slice(0, -2) : tokens],
  );
  return { source, outputs };
}

/** In SQLite, `analyze` takes a column's type from its values wherever the declaration says less. */
function keepsType(before: DeclaredColumn, declared: DeclaredColumn): boolean {
  return (
    before.type === declared.type ||
    !TYPES_BY_NAME.has(layoutOf(declared).name) ||
    (isInteger(declared.type) &&
      isNumber(before.type) &&
      !(isInteger(before.type) && declared.type === "bigint")) ||
    (declared.type === "date" && before.type === "timestamp")
  );
}

function copyRows(
  draft: MigrationDraft,
  table: DeclaredTable,
  columns: readonly DeclaredColumn[],
  { source, outputs }: Copy,
): void {
  const contents = draft.contents.get(source);
  if (!contents) return;
  draft.contents.set(table, { ...contents, isRewritten: true });
  for (const column of table.columns) {
    const output = outputs[columns.indexOf(column)] as readonly Token[] | undefined;
    const read = () => readValues(output ?? [], column, draft, (name) => draft.valuesNamed(source, name));
    const origin = output
      ?.map((token) => token.kind !== "string" && draft.find(token, source.columns))
      .find(Boolean);
    if (draft.isSqlite && origin && keepsType(origin, column)) {
      const { name, notNull } = column;
      for (const field of ["zoned", "declared", "collated"] as const) delete column[field];
      Object.assign(column, typeOf(origin), { name, notNull });
    }
    const isRowid =
      draft.isSqlite && table.indexes.some((index) => index.primary && `${index.columns}` === column.name);
    const values = output ? read() : isRowid ? unknownValues(column) : draft.defaultOf(column);
    draft.fill(table, column, converted(values, column));
    if (column.notNull && !origin) draft.onConstrained(table, column, draft.statement[0]);
  }
}

/** A query's columns, and its rows by the point estimate. */
function planned(draft: MigrationDraft, query: readonly Token[]) {
  try {
    const { statement, options } = prepareFor(migratedCatalog(draft), query, {});
    const { plan, model } = choosePlan(statement, options, () => 0);
    return {
      outputs: statement.written.outputs,
      rows: Math.round(reprice(plan, model.point).figures.rows[0]),
    };
  } catch (error) {
    if (!(error instanceof PlanlabError) || /^(column|relation) .* does not exist/.test(error.message))
      throw error;
    throw draft.notModelled(`its query cannot be planned: ${error.message}`, query[0]);
  }
}

function fillUnknown(draft: MigrationDraft, table: DeclaredTable, rows: number): void {
  draft.contents.set(table, { rows, isRewritten: true });
  for (const column of table.columns) draft.values.delete(column);
  draft.say(`${qualifiedName(table)} is planned with an estimated ${rows} rows, and no statistics`);
}

/** What follows INSERT or REPLACE. */
export function insertRows(cursor: Cursor, draft: MigrationDraft): void {
  if (cursor.accept("or")) cursor.take("word");
  cursor.expect("into");
  const table = targetOf(cursor, draft);
  if (!table) return;
  if (cursor.accept("as")) cursor.take("word", "name");
  const isListed = cursor.sees("(") && !is(cursor.peek(1), "select", "with");
  const columns = isListed
    ? cursor.list(() => draft.columnNamed(table, cursor.take("word", "name")))
    : table.columns;
  if (cursor.accept("overriding")) cursor.index += 2;
  if (cursor.accept("default", "values")) return passOverFew(draft, table, 1);
  if (cursor.accept("values")) {
    let rows = 0;
    for (cursor.skip(), rows++; cursor.accept(","); rows++) cursor.skip();
    return passOverFew(draft, table, rows);
  }
  const start = cursor.index;
  while (!cursor.done && !cursor.sees("on", "conflict") && !cursor.sees("returning")) cursor.skip();
  const query = cursor.tokens.slice(start, cursor.index);
  if (query.length === 0) throw cursor.error();
  if (draft.contents.get(table)?.rows) return passOverFew(draft, table, planned(draft, query).rows);
  const copy = readCopy(query, draft);
  if (!copy) return fillUnknown(draft, table, planned(draft, query).rows);
  if (copy.outputs.length > columns.length || (isListed && copy.outputs.length < columns.length))
    throw new SqlError(
      `INSERT has ${copy.outputs.length} expressions for ${columns.length} columns`,
      query[0],
    );
  copyRows(draft, table, columns, copy);
}

/** CREATE TABLE AS, and a materialized view, which a server's catalog also holds as a table. False for any other. */
export function createFilled(cursor: Cursor, draft: MigrationDraft): boolean {
  if (!acceptCreate(cursor) || !(cursor.accept("table") || cursor.accept("materialized", "view")))
    return false;
  const mayExist = cursor.accept("if", "not", "exists");
  const { name, schema, key, token } = draft.newName(cursor);
  const list = new Cursor(takeUntil(cursor, "as"));
  if (!cursor.accept("as")) return false;
  if (draft.isTaken(name, schema)) {
    draft.refuseTaken(`relation "${key}"`, token, mayExist);
    return true;
  }
  const names = list.sees("(") ? list.list(() => draft.nameOf(list.take("word", "name"))) : [];
  const query = cursor.tokens.slice(cursor.index, queryEnd(cursor));
  if (query.length === 0) throw cursor.error();
  const { outputs, rows } = planned(draft, query);
  const copy = readCopy(query, draft);
  const columns = outputs.map(({ name: own, expression }, j): DeclaredColumn => {
    const origin = expression.kind === "column" ? copy?.source.columns[expression.column] : undefined;
    return { type: expression.type, ...origin, name: names.at(j) ?? own, notNull: false };
  });
  const table = { name, ...inSchema(schema), columns, indexes: [], foreignKeys: [] };
  draft.tables.set(key, table);
  // A materialized view is refreshed before it is read.
  if (is(cursor.tokens.at(-2), "no") && !is(cursor.tokens[1], "materialized")) return true;
  if (copy) copyRows(draft, table, columns, copy);
  else fillUnknown(draft, table, rows);
  return true;
}
