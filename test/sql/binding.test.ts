// The binder against PostgreSQL: the same verdict, columns and rows for each line of statements.sql.
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { readServerCatalog } from "../../src/engines/postgres/catalog.ts";
import { writeQuery } from "../../src/engines/sql/select.ts";
import { SqlError } from "../../src/sql/sql-error.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { smallWorldInPostgres } from "../support/small-world.ts";

const STATEMENTS = readFileSync(new URL("statements.sql", import.meta.url), "utf8")
  .split("\n")
  .filter((line) => line !== "" && !line.startsWith("--"));

/** By the type's number in pg_type. */
const TYPES = {
  16: "boolean",
  20: "bigint",
  21: "smallint",
  23: "integer",
  25: "text",
  701: "double precision",
  1043: "text",
  1082: "date",
  1114: "timestamp",
  1700: "numeric",
};

let postgres;
let catalog;

beforeAll(async () => {
  postgres = await smallWorldInPostgres();
  await postgres.exec(`
    CREATE SCHEMA shop;
    CREATE TABLE shop.a AS SELECT 7 AS id;
    CREATE TABLE shop."Order Lines" AS SELECT 'x'::varchar(5) AS "Select";
    CREATE VIEW totals (key, total) AS SELECT k, sum(v) FROM a GROUP BY k;
    CREATE VIEW shop.large AS SELECT key FROM totals WHERE total > 3;
    CREATE INDEX partial ON b (v) WHERE s::varchar IN ('ab', 'Ab', 'b', 'abc', '10') AND s NOT LIKE 'A%' AND d >= '2024-02-20';`);
  catalog = await readServerCatalog(async (sql, values) => (await postgres.query(sql, values)).rows);
}, 120_000);

afterAll(() => postgres.close());

async function run(sql, values?) {
  const { fields, rows } = await postgres.query(sql, values, { rowMode: "array", parsers: { 1700: Number } });
  return {
    columns: fields.map(({ name, dataTypeID }) => [name, TYPES[dataTypeID]]),
    rows: rows.map((row) => JSON.stringify(row)).toSorted(),
  };
}

/** What a bound query says that it gives, and what it does give when written out again. */
const resultOf = async (query) => ({
  columns: query.outputs.map(({ name, expression }) => [name, expression.type]),
  rows: (await run(writeQuery(query, "postgres"))).rows,
});

test.each(STATEMENTS)("%s", async (sql) => {
  const expected = await run(sql).catch((error) => error);
  if (expected instanceof Error) {
    expect(() => prepareOne(sql, catalog)).toThrow(SqlError);
    // PostgreSQL leaves the quotes off a qualified column.
    const words = sql.endsWith("-- worded")
      ? ""
      : expected.message.replace(/^column (\w+\.\w+)/, 'column "$1"');
    expect(() => prepareOne(sql, catalog)).toThrow(words || undefined);
    return;
  }
  expect(await resultOf(prepareOne(sql, catalog).written)).toEqual(expected);

  // The same query as PostgreSQL prints a view of it.
  const names = expected.columns.map((_, i) => `c${i}`);
  await postgres.exec(`CREATE TEMPORARY VIEW printed (${names}) AS ${sql}`);
  const { rows } = await postgres.query("SELECT pg_get_viewdef('printed') AS sql");
  await postgres.exec("DROP VIEW printed");
  const withView = { ...catalog, views: [...catalog.views, { name: "printed", sql: rows[0].sql }] };
  expect((await resultOf(prepareOne("TABLE printed", withView).written)).rows, rows[0].sql).toEqual(
    expected.rows,
  );
});

test.each([
  ["SELECT id, $2 FROM a WHERE k = $1 OR s = $2 OR v IN ($1, $3)", [1, "ab", null]],
  [
    "SELECT id FROM a WHERE f = $1 AND d > $2 AND $3 < m AND t < $2::date + $4::interval",
    [true, "2024-02-21", 0.5, "5 days"],
  ],
  [
    "SELECT id FROM a WHERE k = ANY ($1) AND s LIKE $2 || '%' ORDER BY id LIMIT $3 OFFSET $4",
    ["{0,1}", "a", 3, 1n],
  ],
])("%s with values", async (sql, values) => {
  const sent = values.map((value) => (typeof value === "bigint" ? `${value}` : value));
  expect(await resultOf(prepareOne(sql, catalog, values).written)).toEqual(await run(sql, sent));
});

test("a partial index's predicate, as the server prints it, accepts the rows that the index holds", async () => {
  const { written } = prepareOne("SELECT b.id FROM a, b", catalog);
  const conditions = written.relations[1].indexPredicates.get("partial");
  const { rows } = await resultOf({ ...written, from: { ...written.from, conditions } });
  const expected = await run(
    "SELECT b.id FROM a, b WHERE b.s IN ('ab', 'b', 'abc', '10') AND b.d IS NOT NULL",
  );
  expect(rows).toEqual(expected.rows);
  expect(rows).not.toEqual([]);
});
