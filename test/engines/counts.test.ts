// Every count that planning asks for, in both dialects, against the join produced in full in PostgreSQL.
import * as fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ExactCounts } from "../../src/cardinality/exact-counts.ts";
import { Counter, nameOf } from "../../src/engines/counter.ts";
import { countSql } from "../../src/engines/sql/count-sql.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { firstN, singleton } from "../../src/math/bit-set.ts";
import { graphOf } from "../../src/sql/query-graph.ts";
import { slotsOf } from "../../src/sql/rewrite/correlation.ts";
import { nestedIn } from "../../src/sql/rewrite/edit.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { subQueryOf, wholeQuery } from "../../src/sql/sub-query.ts";
import { runs, seeds } from "../support/property.ts";
import { referenceCountSql } from "../support/reference-count.ts";
import { pgliteSession, sqliteSession } from "../support/rows.ts";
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

const sizes = (max) => fc.integer({ min: 1, max });
const inPostgres = async (sql) => Number((await postgres.run(sql)).rows[0][0]);
const countersFor = ({ query }) => [sqlite, postgres].map((session) => new Counter(session, query));
const counted = (counters, missed) => Promise.all(counters.map((counter) => counter.count(missed)));

test("the join and the result have as many rows as the query as written", async () => {
  let summed = 0;
  await fc.assert(
    fc.asyncProperty(seeds, sizes(5), async (seed, size) => {
      const { sql, body } = randomQuery(seed, size);
      const cases = [
        [sql, wholeQuery, `SELECT 1 ${body}`],
        [sql, () => "result"],
        [randomStatement(seed, size + 1), () => "result"],
      ];
      for (const [text, quantityOf, rows = text] of cases) {
        const { graph } = prepareOne(text, catalog);
        const quantity = quantityOf(graph);
        const theirs = await inPostgres(`SELECT count(*) FROM (${rows}) AS written`);
        expect(await counted(countersFor(graph), { graph, quantity }), text).toEqual([theirs, theirs]);
        summed += Number(countSql(graph, quantity, "sqlite").includes("planlab_sums"));
      }
    }),
    runs(100),
  );
  expect(summed).toBeGreaterThan(50);
});

test("every count that planning asks for is right", async () => {
  const kinds = new Set();
  await fc.assert(
    fc.asyncProperty(
      seeds,
      sizes(5),
      fc.constantFrom(randomStatement, randomJoins),
      async (seed, size, generate) => {
        const sql = generate(seed, size + 1);
        fc.pre(!sql.includes("r.v < 3"));
        const { statement, options } = prepareFor(catalog, sql, {
          estimator: "true",
          settings: randomSettings(seed),
        });
        const counts = new ExactCounts(statement.graph);
        const counters = countersFor(statement.graph);
        for (;;) {
          describeChoice(
            statement,
            choosePlan(statement, options, () => 0, counts),
          );
          const missed = counts.takeMissed();
          if (missed.length === 0) return;
          for (const { graph, quantity } of missed) {
            const [ours, onServer] = await counted(counters, { graph, quantity });
            const isMean = slotsOf(graph.query).length > 0;
            const theirs = isMean ? onServer : await inPostgres(referenceCountSql(graph.query, quantity));
            expect(ours, sql).toBeCloseTo(theirs, 9);
            expect(onServer, sql).toBe(theirs);
            counts.record(graph, quantity, ours);
            kinds.add(typeof quantity === "string" ? quantity : (quantity.kind ?? "join"));
          }
        }
      },
    ),
    runs(70),
  );
  expect([...kinds]).toEqual(
    expect.arrayContaining(["join", "pairs", "matched", "values", "groups", "having"]),
  );
});

const MATCHES = "(SELECT count(*) FROM c WHERE c.k = a.k)";

test.each([
  [`SELECT ${MATCHES} FROM a JOIN b ON a.v = b.v`, `SELECT avg(${MATCHES}) FROM a JOIN b ON a.v = b.v`],
  [
    `SELECT 1 FROM a, b WHERE a.v = b.v AND a.f AND a.id < ${MATCHES}`,
    `SELECT avg(${MATCHES}) FROM a WHERE a.f`,
  ],
  [
    `SELECT ${MATCHES} FROM a GROUP BY k HAVING count(*) > 3`,
    `SELECT avg(n) FROM (SELECT ${MATCHES} AS n FROM a GROUP BY k HAVING count(*) > 3) g`,
  ],
  [`SELECT sum(${MATCHES}) FROM a GROUP BY v`, `SELECT avg(${MATCHES}) FROM a`],
  [
    `SELECT (SELECT sum(${MATCHES}) FROM a WHERE a.v = b.v) FROM b`,
    `SELECT avg(${MATCHES}) FROM a JOIN b ON a.v = b.v`,
  ],
  [`SELECT ${MATCHES} FROM a WHERE a.v > 100`, "SELECT 0"],
])("a correlated subquery's rows are the mean for one call: %s", async (sql, mean) => {
  const statement = prepareOne(sql, catalog).graph;
  const innermost = (query) => nestedIn(query).map(innermost)[0] ?? query;
  const graph = graphOf(innermost(statement.query));
  for (const rows of await counted(countersFor(statement), { graph, quantity: wholeQuery(graph) }))
    expect(rows).toBeCloseTo(await inPostgres(mean), 9);
});

/** The pairs of the join of a and c with b, under the condition alone. */
function pairsUnder(condition) {
  const from = "a, c, b WHERE a.k = c.k AND b.id > 2";
  const { graph } = prepareOne(`SELECT ${condition} FROM ${from}`, catalog);
  const [outer, inner] = [firstN(2), singleton(2)].map((relations) => subQueryOf(graph, relations));
  const quantity = { kind: "pairs", outer, inner, conditions: [graph.query.outputs[0].expression] };
  return { graph, quantity, written: `SELECT count(*) FROM ${from} AND ${condition}` };
}

test.each(["a.v ? b.v", "b.k ? a.v + c.v", "a.d ? b.t", "a.m ? b.v", "b.x ? c.x"])(
  "the pairs under %s are a running sum",
  async (template) => {
    for (const operator of ["<", "<=", ">", ">="]) {
      const { graph, quantity, written } = pairsUnder(template.replace("?", operator));
      const theirs = await inPostgres(written);
      expect(countSql(graph, quantity, "sqlite")).toContain(" OVER ");
      expect(await counted(countersFor(graph), { graph, quantity }), written).toEqual([theirs, theirs]);
    }
  },
);

test("pairs are named with their condition, and not as the join", () => {
  const { graph, quantity } = pairsUnder("a.v < b.v");
  expect(nameOf({ graph, quantity })).toBe("the pairs of (a, c) and b under (a.v < b.v)");
  expect(nameOf({ graph, quantity: { ...quantity, kind: "matched" } })).toBe(
    "the rows of (a, c) with a match in b under (a.v < b.v)",
  );
});
