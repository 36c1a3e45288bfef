// Statistics are built, the data is then changed behind them, and the counts come from SQLite itself.
import Sqlite from "better-sqlite3";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { analyze } from "../../src/engines/analyze.ts";
import { TimeoutError } from "../../src/engines/session.ts";
import { openSession } from "../../src/engines/source.ts";
import { DriftFinder } from "../../src/regression/drift.ts";
import { planFromCatalog } from "../../src/regression/engines/planlab.ts";
import { tokenize } from "../../src/sql/tokens.ts";
import { databaseWith, folderWith, rowsOf, series } from "../support/files.ts";

let original;
let catalog;
beforeAll(async () => {
  original = databaseWith(`
    CREATE TABLE customers (id integer PRIMARY KEY, tier integer NOT NULL);
    CREATE TABLE orders (id integer PRIMARY KEY, customer_id integer REFERENCES customers, status integer);
    CREATE TABLE items (order_id integer REFERENCES orders, size integer);
    ${series(200)} INSERT INTO customers SELECT i, i % 10 FROM n;
    ${series(1000)} INSERT INTO orders SELECT i, 1 + i % 200, i / 7 % 20 FROM n;
    ${series(2000)} INSERT INTO items SELECT 1 + i % 1000, i % 3 FROM n;`);
  catalog = await analyze(original);
});

const textOf = (sql) => ({ sql, tokens: tokenize({ text: sql }) });

/** The database after `change`, under the statistics from before it. */
async function after(change) {
  const file = join(folderWith(), "changed.db");
  copyFileSync(original, file);
  new Sqlite(file).exec(`PRAGMA foreign_keys = off; ${change}`).close();
  const session = await openSession(file, {});
  onTestFinished(() => session.close());
  const finder = new DriftFinder(session, catalog);
  const find = (sql, { ratio = 2, edit = (record) => record, ...options } = {}) =>
    finder.find(textOf(sql), options, edit(planFromCatalog(catalog, textOf(sql), options).record), ratio);
  return {
    session,
    finder,
    find,
    subjects: async (...args) => (await find(...args)).drift.map(({ subject }) => subject),
    count: (from) => rowsOf(file, `SELECT count(*) FROM ${from}`)[0][0],
  };
}

const JOIN = "customers c JOIN orders o ON o.customer_id = c.id JOIN items i ON i.order_id = o.id";
const THREE = `SELECT * FROM ${JOIN} WHERE o.status = 3 AND c.tier < 5`;
const NESTED = [
  "SELECT * FROM customers c WHERE NOT EXISTS (SELECT FROM orders o WHERE o.customer_id = c.id AND o.status = 3)",
  "SELECT * FROM customers c JOIN (SELECT customer_id, count(*) FROM orders o WHERE status = 3 GROUP BY 1) s ON s.customer_id = c.id",
  "SELECT * FROM customers c WHERE c.id NOT IN (SELECT customer_id FROM orders o WHERE o.status = 3)",
];

test("fresh statistics raise nothing", async () => {
  const { find } = await after("");
  const others = [
    "SELECT min(id) FROM orders",
    "SELECT * FROM orders WHERE status = 1 AND status = 2",
    "SELECT * FROM customers c WHERE tier = 1 OR EXISTS (SELECT FROM orders o WHERE o.customer_id = c.id)",
    "SELECT (SELECT count(*) FROM orders o WHERE o.customer_id = c.id) FROM customers c",
    "SELECT 1",
  ];
  for (const sql of [THREE, ...NESTED, ...others])
    expect(await find(sql), sql).toEqual({ drift: [], notes: [] });
});

test("inserted rows are the table's drift, and not that of each filter and join on it", async () => {
  const { find, subjects } = await after(`
    ${series(4000)} INSERT INTO orders SELECT 1000 + i, 1 + i % 200, i / 7 % 20 FROM n;
    ${series(8000)} INSERT INTO items SELECT 1001 + i % 4000, i % 3 FROM n`);
  expect((await find(THREE)).drift).toEqual([
    { subject: "the table items", estimate: 2000, actual: 10_000 },
    { subject: "the table orders", estimate: 1000, actual: 5000 },
  ]);
  expect(await subjects("SELECT * FROM orders a JOIN orders b USING (customer_id)")).toEqual([
    "the table orders",
  ]);
  expect(await subjects(THREE, { ratio: 6 })).toEqual([]);
});

test("deleted rows, even all of them, are the table's drift", async () => {
  for (const kept of [100, 0]) {
    const { find } = await after(`DELETE FROM items WHERE rowid % 20 > 0 OR ${kept} = 0`);
    expect((await find(`SELECT * FROM ${JOIN} WHERE i.size = 1`)).drift).toEqual([
      { subject: "the table items", estimate: 2000, actual: kept },
    ]);
  }
});

test("updated rows are the filter's drift, through joins, anti joins and subqueries", async () => {
  const { find, subjects, count } = await after("UPDATE orders SET status = 3 WHERE id <= 600");
  const actual = count("orders WHERE status = 3");
  expect((await find(THREE)).drift).toEqual([{ subject: "the filter on o", estimate: 49, actual }]);
  for (const sql of NESTED) expect(await subjects(sql), sql).toEqual(["the filter on o"]);
  const { drift } = await find("SELECT * FROM orders o WHERE status = :s", { parameters: { s: 3 } });
  expect(drift).toMatchObject([{ subject: "the filter on o", actual }]);
});

test("rows that moved to other keys are the lowest join's drift", async () => {
  const { find, count } = await after("UPDATE orders SET customer_id = 10");
  const actual = count("customers c JOIN orders o ON o.customer_id = c.id WHERE c.tier = 0");
  expect((await find(`SELECT * FROM ${JOIN} WHERE c.tier = 0`)).drift).toEqual([
    { subject: "the join of c, o", estimate: 100, actual },
  ]);
});

test("a filter that is further off than its table explains is named too", async () => {
  const { subjects } = await after(
    `${series(2000)} INSERT INTO orders SELECT 1000 + i, 1 + i % 200, 3 FROM n`,
  );
  expect(await subjects("SELECT * FROM orders o WHERE status = 3")).toEqual([
    "the table orders",
    "the filter on o",
  ]);
});

test("an error is drift only past the ratio, the interval and a handful of rows", async () => {
  const { subjects } = await after("");
  const flags = async (where, estimate) => {
    const edit = (record) => ({ ...record, estimates: [{ aliases: ["c"], ...estimate }] });
    return (await subjects(`SELECT * FROM customers c WHERE ${where}`, { edit })).length;
  };
  expect(await flags("id <= 100", { rows: 50 })).toBe(1);
  expect(await flags("id <= 100", { rows: 51 })).toBe(0);
  expect(await flags("id <= 100", { rows: 200 })).toBe(1);
  expect(await flags("id <= 100", { rows: 199 })).toBe(0);
  expect(await flags("id <= 100", { rows: 20, interval: [5, 99] })).toBe(1);
  expect(await flags("id <= 100", { rows: 20, interval: [5, 100] })).toBe(0);
  expect(await flags("id <= 12", { rows: 1 })).toBe(1);
  expect(await flags("id <= 11", { rows: 1 })).toBe(0);
});

test("a table is counted once for all queries", async () => {
  const { session, find } = await after("");
  const run = vi.spyOn(session, "run");
  await find("SELECT * FROM orders");
  await find("SELECT * FROM orders o ORDER BY status");
  expect(run.mock.calls).toEqual([['SELECT count(*) FROM "orders"']]);
});

test("what cannot be counted gets a note, and the rest is still checked", async () => {
  const { session, finder, find } = await after("DROP TABLE items; UPDATE customers SET tier = 0");
  const tier = { subject: "the filter on c", estimate: 20, actual: 200 };
  const lacking = await find(`SELECT * FROM ${JOIN} WHERE c.tier = 0`);
  expect(lacking.drift).toEqual([tier]);
  expect(lacking.notes.join()).toMatch(/^Could not count the table items.*no such table/);

  const two =
    "SELECT * FROM customers c JOIN orders o ON o.customer_id = c.id WHERE c.tier = 0 AND o.status =";
  expect(await find(`${two} $1`)).toEqual({
    drift: [tier],
    notes: ["Could not count the filter on o; the join of c, o: the parameter $1 has no value."],
  });

  const { record } = planFromCatalog(catalog, textOf(`${two} 1`), {});
  expect((await finder.find(textOf(`${two} soundex(1)`), {}, record, 2)).notes).toEqual([
    expect.stringMatching(/^Could not count the filters and joins: planlab cannot plan .*soundex/),
  ]);

  const run = vi.spyOn(session, "run").mockRejectedValue(new TimeoutError("too long"));
  expect((await find(`${two} 1`)).notes).toEqual([
    expect.stringMatching(/; the join of c, o: counting passed the time limit of 30000 ms\.$/),
  ]);
  expect(run).toHaveBeenCalledTimes(2);
});
