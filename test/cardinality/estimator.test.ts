import { beforeAll, expect, test } from "vitest";
import { Estimator } from "../../src/cardinality/estimator.ts";
import { analyze, estimate, explain } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { subQueryOf } from "../../src/sql/sub-query.ts";
import { databaseWith, rowsOf, series } from "../support/files.ts";
import { qError } from "../support/workloads.js";

// `a` and `b` are unrelated to everything, so that the estimator's own assumptions hold.
const file = databaseWith(`
  CREATE TABLE parent (id integer PRIMARY KEY, a integer, b integer, name text);
  CREATE TABLE child (parent_id integer, year integer, team integer);
  CREATE TABLE season (year integer, team integer, PRIMARY KEY (year, team));
  CREATE TABLE nothing_yet (id integer);
  ${series(2000)} INSERT INTO parent SELECT i, i * i * 7919 % 10007 % 100, i * i * i % 9973 % 50, 'n' || (i * 7 % 2003) || iif(i % 4, 'x', 'y') FROM n;
  ${series(20_000)} INSERT INTO child SELECT 1 + CAST(2000 * pow(i / 20001.0, 2) AS integer), i % 40, i % 40 + i / 40 % 3 FROM n;
  INSERT INTO season SELECT DISTINCT year, team FROM child;`);
let catalog;
beforeAll(
  async () => (catalog = await analyze(file, { synopses: ["sec+", "dct", "stholes"], budget: 4000 })),
);
const actual = (from) => rowsOf(file, `SELECT count(*) FROM ${from}`)[0][0];

test.each([
  ["a foreign key", "parent p, child c WHERE p.id = c.parent_id", 1.02],
  ["a skewed self join", "child x, child y WHERE x.parent_id = y.parent_id", 1.1],
  [
    "three ways on a skewed key",
    "child x, child y, child z WHERE x.parent_id = y.parent_id AND y.parent_id = z.parent_id",
    1.1,
  ],
  ["a two-column key", "child c, season s WHERE c.year = s.year AND c.team = s.team", 1.05],
  ["a cross join", "parent, season", 1],
  ["a suffix", "parent WHERE name LIKE '%y'", 1.3],
  ["a prefix and a suffix", "parent WHERE name LIKE 'n1%y'", 1.3],
  ["arithmetic", "parent WHERE a % 10 < 3", 1.05],
  ["two columns compared", "parent WHERE a = b", 1.6],
])("%s", (_, from, most) => {
  expect(qError(estimate(catalog, `SELECT 1 FROM ${from}`).rows, actual(from))).toBeLessThanOrEqual(most);
});

test("a unique key bounds the rows, and an empty table has none", () => {
  expect(estimate(catalog, "SELECT 1 FROM parent WHERE id IN (3, 500, 900)").p95).toBe(3);
  expect(estimate(catalog, "SELECT 1 FROM parent JOIN nothing_yet USING (id)").mean).toBe(0);
});

test("a join's interval covers the fan-out of whichever rows a filter keeps", () => {
  const results = range(100).map((a) => {
    const from = `parent p, child c WHERE p.id = c.parent_id AND p.a = ${a}`;
    return { ...estimate(catalog, `SELECT 1 FROM ${from}`), rows: actual(from) };
  });
  expect(results.filter(({ p05, rows, p95 }) => p05 <= rows && rows <= p95).length).toBeGreaterThanOrEqual(
    85,
  );
  expect(Math.max(...results.map(({ p05, p95 }) => p95 / p05))).toBeLessThan(8);
});

test("a join moves with its filtered input from scenario to scenario", () => {
  const { graph } = prepareOne("SELECT 1 FROM parent p, season s WHERE p.a = 5", catalog);
  const estimator = new Estimator(graph, { method: "sec+", distribution: "uniformity", seed: 1 });
  const [filtered, joined] = [0b01, 0b11].map((relations) => estimator.rows(subQueryOf(graph, relations)));
  expect(new Set(filtered).size).toBeGreaterThan(5);
  expect(joined).toEqual(filtered.map((rows) => 120 * rows));
});

test("a set of relations has one distribution, however the plan reaches it", () => {
  const sql =
    "SELECT 1 FROM parent p, child c, season s WHERE p.id = c.parent_id AND c.year = s.year AND p.a < 3 AND s.team < 9";
  const { rows, p05, p95 } = estimate(catalog, sql);
  for (const settings of [
    {},
    { enable_hashjoin: false },
    { enable_hashjoin: false, enable_mergejoin: false },
  ]) {
    expect(explain(catalog, sql, { settings }).Plan).toMatchObject({
      "Plan Rows": rows,
      "Rows P05": p05,
      "Rows P95": p95,
    });
  }
});

test.each(["sec+", "dct", "stholes"])("%s: each distribution has its own width", (estimator) => {
  const width = (distribution) => {
    const { p05, p95 } = estimate(
      catalog,
      "SELECT 1 FROM child WHERE year BETWEEN 10 AND 20 AND team BETWEEN 12 AND 30",
      { estimator, distribution },
    );
    return p95 - p05;
  };
  expect(width("point")).toBe(0);
  expect(width("uniformity")).toBeGreaterThan(0);
  expect(width("sample-based")).toBeGreaterThan(width("uniformity"));
});
