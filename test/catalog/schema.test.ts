// Catalogs from DDL, alone or through `load`. test/postgres checks the same schema against a real server.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { qualifiedName } from "../../src/catalog/catalog.ts";
import { readRowCounts } from "../../src/engines/schema/row-counts.ts";
import { analyze, estimate, explain, load, openDatabase } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";

const WAREHOUSE = "test/fixtures/warehouse.sql";
const tableOf = (catalog, name) => catalog.tables.find((table) => qualifiedName(table) === name);
const fromDdl = (sql, options) => analyze(join(folderWith({ "s.sql": sql }), "s.sql"), options);

test("row counts size the tables and indexes, and a table without one gets PostgreSQL's guess", async () => {
  const notes = [];
  const rows = { "SALES.Orders": 1e6, "public.people": 0, events_2023: 400_000, events_2024: 600_000 };
  const catalog = await analyze(WAREHOUSE, { rows, onNote: (note) => notes.push(note) });
  // PostgreSQL stores a million rows of three small columns in 5,406 pages, and their key in 2,745.
  expect(tableOf(catalog, "events")).toMatchObject({ rows: 1e6, pages: 5406, indexes: [{ pages: 2745, height: 2 }] });
  expect(tableOf(catalog, "sales.orders").indexes.at(-1)).toMatchObject({ name: "one_open", rows: 5000 });
  expect([tableOf(catalog, "people").pages, tableOf(catalog, "orders").pages]).toEqual([0, 10]);
  expect(notes.at(-1)).toMatch(/no row count.*: orders\. Give counts/);
  expect(explain(catalog, "SELECT * FROM sales.orders WHERE id = 5").Plan["Index Name"]).toBe("orders_pkey");
  await expect(analyze(WAREHOUSE, { rows: { peeple: 1 } })).rejects.toMatchObject({ hint: 'Did you mean "people"?' });
  await expect(analyze(WAREHOUSE, { rows: { people: 1.5 } })).rejects.toThrow("whole number");
  await expect(analyze("demo", { rows: { orders: 1 } })).rejects.toThrow("only for a schema");
});

test("later statements change what earlier ones made", async () => {
  const { tables, views } = await fromDdl(`
    SET search_path = app, public;
    CREATE TABLE gone (a int); CREATE VIEW v AS SELECT 1; DROP TABLE gone; DROP VIEW v;
    CREATE TABLE base (id int, exclude text COLLATE "de_DE");
    CREATE TABLE t (extra float(10), UNIQUE (id) DEFERRABLE) INHERITS (base);
    CREATE TABLE IF NOT EXISTS t (other int);
    ALTER TABLE t ALTER id SET NOT NULL, ALTER COLUMN extra TYPE int8, ADD n int[3];
    CREATE INDEX i ON t (extra); DROP INDEX i; CREATE INDEX ON t (id DESC NULLS LAST);
COPY t (id) FROM stdin;
it's; not SQL
\\.
    DROP TABLE base`);
  expect([tables.map(qualifiedName), views]).toEqual([["app.t"], undefined]);
  expect(tables[0].columns).toMatchObject([{ notNull: true }, { collated: true }, { type: "bigint" }, { type: "text" }]);
  expect(tables[0].indexes).toMatchObject([{ name: "t_id_key", unique: false }, { descending: [true] }]);
});

test.each([
  ["CREATE TABLE t (a int); CREATE INDEX ON u (a)", 'table "u" does not exist'],
  ["CREATE TABLE t (a int); CREATE INDEX ON t (a) CREATE TABLE u (b int)", "syntax error"],
  ["CREATE TABLE t (a int); CREATE FUNCTION f() AS $$ oops", "unterminated"],
  ["CREATE TABLE `t` (a int)", "quotes names"],
  ["CREATE VIEW v", "end of input"],
  ["SELECT 1", "has no tables"],
])("%s is refused", (sql, message) => expect(fromDdl(sql)).rejects.toThrow(message));

test.each([
  "orders=1500\nsales.items = 2_000_000\n",
  '\uFEFFtable,rows\r\n"orders","1,500"\r\nsales.items,2e6\r\n,\r\n',
  "# counts\norders\t1500\nsales.items 2000000\nfresh -1",
  "   relname   | reltuples \n-------------+-----------\n orders      |      1500\n sales.items |     2e+06\n(2 rows)\n",
  '{"orders": 1500, "sales.items": 2000000}',
])("a file of counts: %j", (text) => {
  expect(readRowCounts([join(folderWith({ counts: text }), "counts")])).toEqual({ orders: 1500, "sales.items": 2e6 });
});

test.each(["orders;1.500", "a,1\norders,many", "orders,1\norders,2", "orders,-5", "orders,1,2", "", "{"])(
  "a file of counts is refused: %j",
  (text) => expect(() => readRowCounts([join(folderWith({ counts: text }), "counts")])).toThrow("counts"),
);

test("the command plans from a schema, or a folder with only that", async () => {
  const cwd = folderWith({ "schema.sql": "CREATE TABLE t (a int); CREATE TABLE u (b int)", "counts.txt": "t 7\nu 9" });
  const run = (...args) => planlab(args, { cwd });
  expect((await run("analyze", "--db", "schema.sql", "--rows", "t=5", "u=6", "--catalog", "c.json")).stdout).toMatch(/t +5 .*\nu +6 /);
  expect((await run("explain", "--db", "schema.sql", "--rows", "counts.txt", "--rows", "u=2", "SELECT * FROM t, u")).stdout).toContain("rows=14 ");
  expect(await run("explain", "--db", ".", "SELECT * FROM t")).toMatchObject({
    stdout: expect.stringContaining("cost=0.00..35.50 rows=2550 width=4"),
    stderr: expect.stringContaining("no row count"),
  });
  expect((await run("explain", "--db", "schema.sql", "--analyze", "SELECT 1")).stderr).toContain("no rows to count");
});

test("schemas, views and partial indexes come through `load`", async () => {
  const folder = folderWith({
    "schema.sql": readFileSync(WAREHOUSE),
    "orders.csv": "id,coupon\n1,x\n",
    "sales.orders.csv": `id,person_id,status,low,high\n${range(4000).map((i) => `${i},${i % 50},${i < 40 ? "open" : "done"},1,2\n`).join("")}`,
  });
  const file = join(folder, "out.db");
  await load([folder], file);
  await load([folder], file, { replace: true });
  const catalog = await analyze(file);
  expect(catalog.tables.map(qualifiedName).toSorted()).toEqual(["events", "orders", "people", "sales.orders"]);
  expect(tableOf(catalog, "sales.orders").indexes.find(({ name }) => name === "one_open")).toMatchObject({ unique: true, rows: 40 });
  expect(tableOf(catalog, "people").indexes.find(({ name }) => name === "people_recent").included).toEqual(["height"]);
  expect(estimate(catalog, "SELECT person FROM sales.open_orders, orders", { distribution: "point" }).rows).toBe(40);

  const database = await openDatabase(file);
  const sql = "SELECT low FROM sales.orders s JOIN orders o ON o.id = s.low WHERE status = 'open'";
  const { Plan, Execution } = await database.explain(catalog, sql, { analyze: true });
  database.close();
  expect([JSON.stringify(Plan).includes("one_open"), Plan["Actual Rows"], Execution.Rows]).toEqual([true, 40, 40]);
});
