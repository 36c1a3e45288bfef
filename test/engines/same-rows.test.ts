// The SQL that planlab writes, run in SQLite, against the query as written, run in PostgreSQL.
import * as fc from "fast-check";
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { GroundTruth } from "../../src/engines/ground-truth.ts";
import { writeQuery } from "../../src/engines/sql/select.ts";
import { pinPlan } from "../../src/engines/sqlite/pinned-sql.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { range } from "../../src/math/numbers.ts";
import { isJoin, isScan } from "../../src/planner/path.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { nodesOf, planOf } from "../support/plans.ts";
import { runs, seeds } from "../support/property.ts";
import { linesOf, pgliteSession, sqliteSession } from "../support/rows.ts";
import { randomQuery, randomSettings, smallWorld, smallWorldInPostgres } from "../support/small-world.ts";
import { randomJoins, randomStatement } from "../support/statements.ts";

let catalog, postgres, sqlite;
beforeAll(async () => {
  const world = await smallWorld();
  catalog = world.catalog;
  sqlite = sqliteSession(world.file);
  postgres = pgliteSession(await smallWorldInPostgres());
});
afterAll(() => (sqlite.close(), postgres.close()));

/** By either join search, and mostly by the quickest estimator. */
function randomPlan(sql, seed) {
  const settings = { ...randomSettings(seed), ...(seed % 5 === 0 && { join_pair_limit: 2 }) };
  return planOf(catalog, sql, settings, { estimator: seed % 4 === 0 ? "sec+" : "postgres" });
}

const generators = fc.constantFrom(randomStatement, randomJoins);
const sizes = (max) => fc.integer({ min: 1, max });

test("a statement written out again, in either dialect, has the same rows", async () => {
  await fc.assert(
    fc.asyncProperty(seeds, sizes(7), async (seed, size) => {
      const sql = randomStatement(seed, size);
      const { written } = prepareOne(sql, catalog);
      const theirs = await linesOf(postgres, sql);
      for (const session of [sqlite, postgres])
        expect(await linesOf(session, writeQuery(written, session.dialect)), sql).toEqual(theirs);
    }),
    runs(200),
  );
});

test("a pinned plan of inner joins has the rows of the query, in their order, for every type", async () => {
  let withRows = 0;
  await fc.assert(
    fc.asyncProperty(seeds, sizes(5), async (seed, relations) => {
      const { sql, isOrdered } = randomQuery(seed, relations);
      const pinned = pinPlan(randomPlan(sql, seed));
      const theirs = await linesOf(postgres, sql, isOrdered);
      expect(await linesOf(sqlite, pinned.sql, isOrdered), sql).toEqual(theirs);
      withRows += Number(theirs.length > 1);
    }),
    runs(300),
  );
  expect(withRows).toBeGreaterThan(100);
});

test("so has a pinned plan with outer, semi and anti joins, subqueries and set operations", async () => {
  const seen = new Set();
  let withRows = 0;
  await fc.assert(
    fc.asyncProperty(seeds, sizes(7), generators, async (seed, size, generate) => {
      const sql = generate(seed, size);
      const plan = randomPlan(sql, seed);
      const isOrdered = plan.graph.query.orderBy.length === 4;
      const theirs = await linesOf(postgres, sql, isOrdered);
      expect(await linesOf(sqlite, pinPlan(plan).sql, isOrdered), sql).toEqual(theirs);
      for (const { operator } of nodesOf(plan.path)) seen.add(operator.kind).add(operator.type);
      withRows += Number(theirs.length > 1);
    }),
    runs(500),
  );
  const types = ["inner", "left", "right", "full", "semi", "anti", "right-semi", "right-anti"];
  const operators = ["unique", "memoize", "materialize", "derived-scan", "bitmap-scan", "window", "result"];
  expect([...seen]).toEqual(expect.arrayContaining([...types, ...operators]));
  expect(withRows).toBeGreaterThan(200);
});

const AWKWARD = readFileSync(new URL("awkward.sql", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .slice(1);

test.each(AWKWARD)("written, pinned and counted: %s", async (sql) => {
  const theirs = await linesOf(postgres, sql);
  const { statement, options } = prepareFor(catalog, sql);
  for (const session of [sqlite, postgres]) {
    expect(await linesOf(session, writeQuery(statement.graph.query, session.dialect))).toEqual(theirs);
    const analyzed = await new GroundTruth(session, statement, options, {}).explain(true);
    expect(analyzed.Plan["Actual Rows"]).toBe(theirs.length);
    expect(analyzed.Regret >= 1).toBe(!sql.includes("RECURSIVE"));
  }
  for (const seed of range(4))
    expect(await linesOf(sqlite, pinPlan(randomPlan(sql, seed)).sql)).toEqual(theirs);
});

test("SQLite follows the pinned join order and indexes", async () => {
  await fc.assert(
    fc.asyncProperty(seeds, sizes(5), async (seed, relations) => {
      const plan = randomPlan(`SELECT t0.s ${randomQuery(seed, relations).body}`, seed);
      const scans = nodesOf(plan.path).flatMap(({ operator }) => (isScan(operator) ? operator : []));
      fc.pre(scans.length > 0 && scans.every(({ bitmap }) => !bitmap?.inputs));
      const aliasOf = ({ relation }) => plan.graph.query.relations[relation].alias;
      const loops = (await sqlite.run(`EXPLAIN QUERY PLAN ${pinPlan(plan).sql}`)).rows
        .map(([, parent, , detail]) => ({ parent, detail, name: detail.split(" ")[1] }))
        .filter(({ detail }) => /^(SCAN|SEARCH) /.test(detail));
      const spine = ({ operator, inputs: [outer, inner] }) => {
        if (!isJoin(operator)) return outer ? spine(outer) : [aliasOf(operator)];
        const direct = inner.operator.kind === "memoize" ? inner.inputs[0].operator : inner.operator;
        return [
          ...spine(outer),
          operator.kind === "nested-loop" && isScan(direct) ? aliasOf(direct) : "stored",
        ];
      };
      const top = loops
        .filter(({ parent }) => parent === 0)
        .map(({ name }) => name.replace(/^planlab.*/, "stored"));
      expect(top).toEqual(spine(plan.path));
      for (const scan of scans) {
        const { detail } = loops.find(({ name }) => name === aliasOf(scan));
        const index = (scan.bitmap ?? scan).access?.index;
        if (!index) expect(detail).toBe(`SCAN ${aliasOf(scan)}`);
        else if (index.engineName !== null)
          expect(detail).toContain(`INDEX ${index.engineName ?? index.name}`);
        else expect(detail).toMatch(/^SCAN t\d$|INTEGER PRIMARY KEY/);
      }
    }),
    runs(200),
  );
});
