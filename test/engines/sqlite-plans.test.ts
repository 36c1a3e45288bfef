// Plans under the SQLite cost model, against SQLite's own EXPLAIN QUERY PLAN and its rows for the unpinned query.
import * as fc from "fast-check";
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { analyze } from "../../src/engines/analyze.ts";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { GroundTruth } from "../../src/engines/ground-truth.ts";
import { sqliteFileOf } from "../../src/engines/source.ts";
import { writeQuery } from "../../src/engines/sql/select.ts";
import { pinPlan } from "../../src/engines/sqlite/pinned-sql.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { explain, formatExplanation } from "../../src/index.ts";
import { isJoin, isScan } from "../../src/planner/path.ts";
import { reprice } from "../../src/planner/reprice.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { databaseWith, series } from "../support/files.ts";
import { nodesOf, planOf } from "../support/plans.ts";
import { runs, seeds } from "../support/property.ts";
import { linesOf, sqliteSession } from "../support/rows.ts";
import { randomQuery, smallWorld } from "../support/small-world.ts";
import { randomJoins, randomStatement } from "../support/statements.ts";

let catalog, sqlite, demo;
beforeAll(async () => {
  const world = await smallWorld();
  catalog = world.catalog;
  sqlite = sqliteSession(world.file);
  demo = sqliteSession(await sqliteFileOf("demo", {}));
});
afterAll(() => (sqlite.close(), demo.close()));

const SQLITE = { costModel: "sqlite", estimator: "postgres" };
const sizes = (max) => fc.integer({ min: 1, max });

/** On tables this small, nothing is worth storing unless that is made cheap. */
const CHEAP_STORES = { sqlite_temp_cost: 0, sqlite_store_cost: 0, sqlite_insert_cost: 0 };
const SETTINGS = [
  {},
  CHEAP_STORES,
  { ...CHEAP_STORES, sqlite_miss_cost: 1e4, sqlite_rowid_cost: 1 },
  { ...CHEAP_STORES, enable_bushy: false },
  { sqlite_row_cost: 1 },
  { ...CHEAP_STORES, join_pair_limit: 0 },
  { enable_material: false },
];
const randomPlan = (sql, seed) => planOf(catalog, sql, SETTINGS[seed % SETTINGS.length], SQLITE);
const asWritten = (sql) => writeQuery(prepareOne(sql, catalog).written, "sqlite");

test("any statement has a plan of SQLite's operators alone, with the statement's rows", async () => {
  const seen = new Set();
  const generators = fc.constantFrom(randomStatement, randomJoins, (...args) => randomQuery(...args).sql);
  await fc.assert(
    fc.asyncProperty(seeds, sizes(6), generators, async (seed, size, generate) => {
      const sql = generate(seed, size);
      const plan = randomPlan(sql, seed);
      const pinned = pinPlan(plan);
      expect(pinned.unpinned, sql).toEqual([]);
      expect(await linesOf(sqlite, pinned.sql), sql).toEqual(await linesOf(sqlite, asWritten(sql)));
      expect(plan.cost, sql).toBeGreaterThanOrEqual(0);
      expect(reprice(plan, plan.costing.model.point).cost, sql).toBeCloseTo(plan.cost, 6);
      for (const { operator } of nodesOf(plan.path)) seen.add(operator.kind).add(operator.type);
    }),
    runs(400),
  );
  const joins = ["nested-loop", "inner", "left", "full", "semi", "anti", "materialize", "unique"];
  const others = ["seq-scan", "index-scan", "derived-scan", "result", "project", "aggregate", "window"];
  expect(seen).toEqual(new Set([...joins, ...others, "sort", "limit", undefined]));
});

const AWKWARD = readFileSync(new URL("awkward.sql", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .slice(1);

test("so has each awkward statement, with its true cost and regret", async () => {
  for (const sql of AWKWARD) {
    const rows = await linesOf(sqlite, asWritten(sql));
    for (const seed of [0, 1, 5])
      expect(await linesOf(sqlite, pinPlan(randomPlan(sql, seed)).sql), sql).toEqual(rows);
    const { statement, options } = prepareFor(catalog, sql, { ...SQLITE, objective: "p95" });
    const analyzed = await new GroundTruth(sqlite, statement, options, {}).explain(true);
    expect(analyzed.Plan["Actual Rows"], sql).toBe(rows.length);
    expect(analyzed.Regret >= 1, sql).toBe(!sql.includes("RECURSIVE"));
  }
});

/** A path's loops from the outermost, each as SQLite would describe it. A stored side lists its own. */
function loopsIn(plan, { operator, inputs: [outer, inner] }) {
  if (isScan(operator)) {
    const { alias } = plan.graph.query.relations[operator.relation];
    const { index, conditions = [] } = operator.access ?? {};
    const name = index && index.engineName !== null ? (index.engineName ?? index.name) : undefined;
    const by = name ? ` ${operator.indexOnly ? "COVERING " : ""}${name}` : "";
    return [`${alias}${by} by ${conditions.length}`];
  }
  if (operator.kind === "materialize")
    return [`[${loopsIn(plan, outer).join(", ")}] by ${operator.keys.length}`];
  return [...loopsIn(plan, outer), ...(isJoin(operator) ? loopsIn(plan, inner) : [])];
}

/** The same from EXPLAIN QUERY PLAN. Anything that a plan cannot ask for, such as a Bloom filter, is left in. */
async function loopsOfSqlite(session, plan) {
  const { rows } = await session.run(`EXPLAIN QUERY PLAN ${pinPlan(plan).sql}`);
  const under = (id) =>
    rows.flatMap(([, parent, , detail], i) => {
      const isOwnFilter = detail.startsWith("BLOOM") && rows[i + 1][3].includes("AUTOMATIC");
      if (parent !== id || isOwnFilter || /^(MATERIALIZE|CO-ROUTINE|SCAN pin|USE TEMP)/.test(detail))
        return [];
      const [, name] = /^(?:SCAN|SEARCH) (\S+)/.exec(detail) ?? [];
      const by = ` by ${detail.split("?").length - 1}`;
      const stored = rows.find((row) => row[3] === `MATERIALIZE ${name}`);
      if (stored) return `[${under(stored[0]).join(", ")}]${by}`;
      const [, covering = "", index] = /USING (COVERING )?INDEX (\S+)/.exec(detail) ?? [];
      return name ? `${name}${index ? ` ${covering}${index}` : ""}${by}` : detail;
    });
  return under(0);
}

test("SQLite runs just the loops of the plan: their order, indexes, searched columns and automatic indexes", async () => {
  let indexed = 0;
  await fc.assert(
    fc.asyncProperty(seeds, sizes(5), async (seed, relations) => {
      const sql = `SELECT t0.k ${randomQuery(seed, relations).body}`;
      const plan = randomPlan(sql, seed);
      fc.pre(!plan.graph.isEmpty);
      // SQLite also searches this partial index by its own predicate, which all its entries pass.
      const loosely = (loops) => loops.join().replaceAll(/c_k_idx by \d/g, "c_k_idx");
      expect(loosely(await loopsOfSqlite(sqlite, plan)), sql).toEqual(loosely(loopsIn(plan, plan.path)));
      indexed += nodesOf(plan.path).filter(
        ({ operator }) => operator.kind === "materialize" && operator.keys.length > 0,
      ).length;
    }),
    runs(400),
  );
  expect(indexed).toBeGreaterThan(50);
});

const stepsOf = async (plan, session = demo) =>
  (await session.run(`EXPLAIN QUERY PLAN ${pinPlan(plan).sql}`)).rows.map(([, , , detail]) => detail);

test("among outer, semi and anti joins too, it builds each automatic index, and adds no Bloom filter", async () => {
  let indexed = 0;
  await fc.assert(
    fc.asyncProperty(seeds, sizes(6), async (seed, size) => {
      const sql = randomJoins(seed, size);
      const plan = randomPlan(sql, seed);
      const planned = nodesOf(plan.path).filter(
        ({ operator }) => isJoin(operator) && operator.keys.length > 0,
      );
      // Under a condition that is plainly false, SQLite runs no loop.
      fc.pre(!/(AND|(?<!planlab_pin )WHERE|ON) 0\b/.test(pinPlan(plan).sql));
      const steps = await stepsOf(plan, sqlite);
      const built = steps.filter((step) => /AUTOMATIC|LIST SUBQUERY/.test(step));
      expect(built.length, sql).toBeGreaterThanOrEqual(planned.length);
      const added = steps.filter(
        (step, i) => step.startsWith("BLOOM") && !steps[i + 1].includes("AUTOMATIC"),
      );
      expect(added, sql).toEqual([]);
      indexed += planned.length;
    }),
    runs(200),
  );
  expect(indexed).toBeGreaterThan(50);
});

test.each([
  ["SELECT * FROM orders ORDER BY id DESC LIMIT 5", []],
  ["SELECT * FROM orders ORDER BY total LIMIT 5", []],
  ["SELECT * FROM orders ORDER BY total DESC NULLS LAST LIMIT 5", []],
  ["SELECT * FROM orders ORDER BY status LIMIT 5", ["ORDER BY"]],
  ["SELECT * FROM orders ORDER BY total, status LIMIT 5", ["LAST TERM OF ORDER BY"]],
  ["SELECT * FROM reviews WHERE product_id = 7 ORDER BY rating DESC", []],
  ["SELECT * FROM reviews ORDER BY product_id, rating NULLS FIRST LIMIT 5", []],
  ["SELECT * FROM reviews ORDER BY product_id, rating LIMIT 5", ["LAST TERM OF ORDER BY"]],
  ["SELECT rating, count(*) FROM reviews GROUP BY rating, product_id", []],
  ["SELECT status, count(*) FROM orders GROUP BY status", ["GROUP BY"]],
  ["SELECT customer_id, count(*) FROM orders GROUP BY 1 ORDER BY 1", ["ORDER BY"]],
  ["SELECT DISTINCT customer_id FROM orders", []],
  ["SELECT DISTINCT status FROM orders", ["DISTINCT"]],
  ["SELECT * FROM orders o JOIN customers c ON c.id = customer_id WHERE age > 30 ORDER BY total LIMIT 5", []],
  [
    "SELECT o.id FROM orders o JOIN reviews r ON written_on = shipped_on WHERE rating = 1 AND r.product_id < 50 ORDER BY o.id LIMIT 500",
    [],
  ],
])("SQLite sorts where the plan does: %s", async (sql, sorts) => {
  const plan = planOf(demoCatalog(), sql, {}, SQLITE);
  const planned = nodesOf(plan.path).filter(({ operator }) => operator.kind === "sort" || operator.inBtree);
  const steps = await stepsOf(plan);
  expect(steps.flatMap((step) => /^USE TEMP B-TREE FOR (.*)/.exec(step)?.[1] ?? [])).toEqual(sorts);
  expect(planned.map(({ operator }) => operator.presorted > 0)).toEqual(
    sorts.map((sort) => sort.startsWith("LAST")),
  );
});

test("an automatic index is built though the column has an index, and SQLite expects one row", async () => {
  const file = databaseWith(`CREATE TABLE t (k INTEGER, v INTEGER); CREATE INDEX t_k ON t (k);
    INSERT INTO t VALUES (0, 0); ANALYZE;
    INSERT INTO t ${series(5000)} SELECT i % 50, i % 97 FROM n`);
  const stale = await analyze(file, { synopses: ["postgres"] });
  const sql = "/*+ Leading((a b)) */ SELECT count(*) FROM t a, t b WHERE b.k = a.k AND a.v < 90 AND b.v = 3";
  const session = sqliteSession(file);
  expect(await loopsOfSqlite(session, planOf(stale, sql, {}, SQLITE))).toEqual(["a by 0", "[b by 0] by 1"]);
  session.close();
  expect(formatExplanation(explain(stale, sql, SQLITE))).toMatch(
    /Automatic Index .*\n +Index Cond: \(b.k = a.k\)\n +-> {2}Seq Scan on t b[^]*Cost Model: sqlite/,
  );
});

test("a semi join is tested where the plan has it, by searches for each outer row", async () => {
  const sql = `SELECT c.id FROM customers c JOIN regions g ON g.id = c.region_id
    WHERE c.id < 30 AND g.name < 'C' AND EXISTS
      (SELECT FROM orders o JOIN order_items i ON i.order_id = o.id WHERE o.customer_id = c.id AND i.quantity > 1)`;
  const steps = await stepsOf(planOf(demoCatalog(), `/*+ Leading((c g)) */ ${sql}`, {}, SQLITE));
  expect(steps.flatMap((step) => /^SEARCH (\w+)|^CORRELATED/.exec(step)?.[0] ?? [])).toEqual([
    "SEARCH c",
    "SEARCH g",
    "CORRELATED",
    "SEARCH o",
    "SEARCH i",
  ]);
});

const treesOf = (names) =>
  names.length === 1
    ? names
    : Array.from({ length: 2 ** names.length - 2 }, (_, i) => i + 1).flatMap((mask) => {
        const [outer, inner] = [1, 0].map((bit) =>
          treesOf(names.filter((_, i) => ((mask >> i) & 1) === bit)),
        );
        return outer.flatMap((a) => inner.map((b) => `(${a} ${b})`));
      });

test("no join tree has a lower expected cost than the one that is chosen", () => {
  const options = { costModel: "sqlite", estimator: "sec+", distribution: "uniformity" };
  const shop = demoCatalog();
  for (const limit of ["", "LIMIT 3"]) {
    const sql = `SELECT o.id FROM orders o, customers c, reviews r, products p WHERE o.customer_id = c.id
      AND r.customer_id = c.id AND p.id = r.product_id AND p.price > 400 AND c.age < 25 AND o.total > 900 ${limit}`;
    const costOf = (hint) => planOf(shop, `${hint} ${sql}`, {}, options).cost;
    // A hint may also ask for a cross join, which the search never makes.
    const costs = treesOf(["o", "c", "r", "p"]).map((tree) => costOf(`/*+ Leading(${tree}) */`));
    expect(costOf("")).toBeCloseTo(Math.min(...costs), 6);
    expect(Math.max(...costs)).toBeGreaterThan(10 * Math.min(...costs));
  }
});

test("a join of more tables than SQLite allows is planned greedily, and runs in parts", async () => {
  const copies = Array.from({ length: 70 }, (_, i) => i + 1);
  const joins = copies.map((i) => `JOIN a t${i} ON t${i}.id = t${i - 1}.id + 0 AND t${i}.id < ${105 - i}`);
  const tests = copies.slice(40).map((i) => `EXISTS (SELECT FROM c WHERE c.id <= t${i}.id)`);
  const plan = planOf(
    catalog,
    `SELECT t0.id FROM a t0 ${joins.join(" ")} WHERE ${tests.join(" AND ")}`,
    {},
    SQLITE,
  );
  expect(plan.isExhaustive).toBe(false);
  expect(await linesOf(sqlite, pinPlan(plan).sql)).toEqual(
    await linesOf(sqlite, "SELECT id FROM a WHERE id < 35 AND id >= (SELECT min(id) FROM c)"),
  );
});
