// The SQL that planlab writes, run in SQLite, against the query as written, run in PostgreSQL.
import Sqlite from "better-sqlite3";
import * as fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openSession } from "../../src/engines/source.ts";
import { countSql } from "../../src/engines/sqlite/count-sql.ts";
import { defineFunctions } from "../../src/engines/sqlite/functions.ts";
import { pinPlan } from "../../src/engines/sqlite/pinned-sql.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { resolveOptions } from "../../src/explain/options.ts";
import { openDatabase } from "../../src/index.ts";
import { isJoin, isScan } from "../../src/planner/path.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { wholeQuery } from "../../src/sql/sub-query.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, randomSettings, smallWorld, smallWorldInPostgres } from "../support/small-world.ts";

let file, catalog, postgres, session;
beforeAll(async () => {
  ({ file, catalog } = await smallWorld());
  postgres = await smallWorldInPostgres();
  session = await openSession(file, {});
});
afterAll(() => (session.close(), postgres.close()));

const [BOOLEAN, DATE, TIMESTAMP, NUMERIC] = [16, 1082, 1114, 1700];
const parsers = {
  [BOOLEAN]: (text) => Number(text === "t"),
  [DATE]: String,
  [TIMESTAMP]: String,
  [NUMERIC]: Number,
};
const inPostgres = async (sql) => (await postgres.query(sql, [], { rowMode: "array", parsers })).rows;
const shown = (rows) =>
  rows.map((row) => JSON.stringify(row.map((v) => (typeof v === "number" ? Number(v.toFixed(6)) : v))));
const nodesOf = (path) => [path, ...path.inputs.flatMap(nodesOf)];

function plan(sql, settings) {
  const { graph } = prepareOne(sql, catalog);
  return {
    graph,
    path: choosePlan(graph, resolveOptions(catalog, { settings, distribution: "point" }), () => 0).path,
  };
}

test("a pinned plan returns the rows of the query as written", async () => {
  const operators = new Set();
  let withRows = 0;
  await fc.assert(
    fc.asyncProperty(seeds, fc.integer({ min: 1, max: 5 }), async (seed, relations) => {
      const { sql, isOrdered } = randomQuery(seed, relations);
      const { graph, path } = plan(sql, randomSettings(seed));
      const ours = shown((await session.run(pinPlan(graph, path).sql)).rows);
      const theirs = shown(await inPostgres(sql));
      expect(isOrdered ? ours : ours.toSorted(), sql).toEqual(isOrdered ? theirs : theirs.toSorted());
      for (const { operator } of nodesOf(path)) operators.add(operator.kind);
      withRows += Number(theirs.length > 1);
    }),
    runs(600),
  );
  expect(operators.size).toBe(11);
  expect(withRows).toBeGreaterThan(200);
});

test("counting by aggregation agrees with PostgreSQL, for the join and for the result", async () => {
  let summed = 0;
  await fc.assert(
    fc.asyncProperty(seeds, fc.integer({ min: 1, max: 5 }), async (seed, relations) => {
      const { sql, body } = randomQuery(seed, relations);
      const { graph } = prepareOne(sql, catalog);
      const { distinct, isGrouped } = graph.query;
      const joined = countSql(graph, wholeQuery(graph));
      summed += Number(joined.startsWith("WITH"));
      expect((await session.run(joined)).rows, sql).toEqual(await inPostgres(`SELECT count(*) ${body}`));
      if (!distinct && !isGrouped) return;
      const result = await inPostgres(sql.replace(/ ORDER BY.*/, ""));
      expect((await session.run(countSql(graph, distinct ? "distinct" : "having"))).rows, sql).toEqual([
        [result.length],
      ]);
    }),
    runs(400),
  );
  expect(summed).toBeGreaterThan(100);
});

test("SQLite follows the pinned join order and indexes", () => {
  const connection = defineFunctions(new Sqlite(file, { readonly: true }));
  fc.assert(
    fc.property(seeds, fc.integer({ min: 1, max: 5 }), (seed, relations) => {
      const { graph, path } = plan(`SELECT t0.s ${randomQuery(seed, relations).body}`, randomSettings(seed));
      fc.pre(!graph.isEmpty);
      const steps = connection.prepare(`EXPLAIN QUERY PLAN ${pinPlan(graph, path).sql}`).all();
      const loops = steps.filter(({ detail }) => /^(SCAN|SEARCH) /.test(detail));
      const spine = ({ operator, inputs: [outer, inner] }) => {
        if (!isJoin(operator)) return outer ? spine(outer) : [`r${operator.relation}`];
        const isDirect = operator.kind === "nested-loop" && isScan(inner.operator);
        return [...spine(outer), isDirect ? `r${inner.operator.relation}` : "stored"];
      };
      const top = loops
        .filter(({ parent }) => parent === 0)
        .map(({ detail }) => detail.split(" ")[1].replace(/^planlab.*/, "stored"));
      expect(top).toEqual(spine(path));
      for (const { operator } of nodesOf(path).filter((node) => isScan(node.operator))) {
        const { detail } = loops.find((step) => step.detail.split(" ")[1] === `r${operator.relation}`);
        const index = operator.access?.index;
        if (!index) expect(detail).toBe(`SCAN r${operator.relation}`);
        else if (index.engineName !== null)
          expect(detail).toContain(`INDEX ${index.engineName ?? index.name}`);
        else expect(detail).toMatch(/^SCAN r\d$|INTEGER PRIMARY KEY/);
      }
    }),
    runs(300),
  );
});

test("an analyzed plan has the real rows at its root, and no plan beats the optimal cost", async () => {
  const database = await openDatabase(file);
  await fc.assert(
    fc.asyncProperty(seeds, fc.integer({ min: 1, max: 4 }), async (seed, relations) => {
      const { sql } = randomQuery(seed, relations);
      const settings = { random_page_cost: 1 + (seed % 4) };
      const estimator = ["sec+", "dct", "stholes", "postgres"][seed % 4];
      const distribution = ["uniformity", "sample-based", "point"][seed % 3];
      const analyzed = await database.explain(catalog, sql, {
        analyze: true,
        estimator,
        distribution,
        settings,
      });
      const rows = (await inPostgres(sql)).length;
      expect([analyzed.Plan["Actual Rows"], analyzed.Execution.Rows], sql).toEqual([rows, rows]);
      expect(JSON.stringify(analyzed), sql).not.toMatch(/":null/);
      const best = await database.explain(catalog, sql, { estimator: "true", settings });
      expect(best.Plan["Total Cost"], sql).toBeCloseTo(analyzed["Optimal Cost"], 1);
      expect(analyzed.Regret, sql).toBeGreaterThanOrEqual(1);
    }),
    runs(150),
  );
  database.close();
});
