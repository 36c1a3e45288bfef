import Sqlite from "better-sqlite3";
import * as fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { intersectionOfSets, isEmptySet, setOf } from "../../src/catalog/value-set.ts";
import { demoCatalog, estimate, explain } from "../../src/index.ts";
import { render } from "../../src/engines/sqlite/render.ts";
import { conditionsIn } from "../../src/sql/join-tree.ts";
import { printExpression } from "../../src/sql/print.ts";
import { columnOf } from "../../src/sql/query.ts";
import { boxFilters } from "../../src/sql/regions.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, smallWorld } from "../support/small-world.ts";

const demo = demoCatalog();
let small;
beforeAll(async () => (small = await smallWorld()));

const holds = (set, value) =>
  !isEmptySet(
    intersectionOfSets([
      set,
      value === null ? setOf([], true) : setOf([{ from: { value, side: -1 }, to: { value, side: 1 } }]),
    ]),
  );

test("a row passes the boxed filters exactly when it lies in one of the boxes", () => {
  const connection = new Sqlite(small.file, { readonly: true });
  let unions = 0;
  fc.assert(
    fc.property(seeds, (seed) => {
      const sql = `SELECT 1 ${randomQuery(seed, 1).body}`;
      const { query } = prepareOne(sql, small.catalog).graph;
      const { region, rest } = boxFilters(query.from.conditions);
      const boxed = query.from.conditions
        .filter((filter) => !rest.includes(filter))
        .map((filter) => render(filter, { column: (reference) => columnOf(query, reference).name }));
      unions += Number(region.length > 1);
      for (const row of connection
        .prepare(`SELECT *, (${boxed.join(" AND ") || 1}) IS 1 FROM ${query.relations[0].table.name}`)
        .raw()
        .all()) {
        const inside = region.filter((box) => [...box].every(([column, set]) => holds(set, row[column])));
        expect(inside.length, sql).toBe(row.at(-1));
      }
    }),
    runs(500),
  );
  expect(unions).toBeGreaterThan(20);
});

test.each([
  "o.id = 1 AND o.id = 2",
  "o.id > 1 AND o.id < 2",
  "o.id = 1.5",
  "o.total BETWEEN 10 AND 5",
  "o.coupon IS NULL AND o.coupon LIKE 'S%'",
  "o.id NOT IN (1, NULL)",
  "o.status = NULL",
  "1 = 0",
  "(o.id < 5 OR o.total < 0) AND o.id > 9 AND o.total > 1",
  "o.customer_id = c.id AND c.id = 1 AND o.customer_id = 2",
  "o.customer_id = c.id AND c.id < 5 AND o.customer_id > 5",
  "o.customer_id = c.referrer_id AND c.referrer_id IS NULL",
])("%s gives an empty plan", (condition) => {
  const sql = `SELECT o.id FROM orders o, customers c WHERE ${condition}`;
  expect(explain(demo, sql).Plan).toMatchObject({
    "Node Type": "Result",
    "One-Time Filter": "false",
    "Plan Rows": 0,
    "Total Cost": 0,
  });
  expect(estimate(demo, sql)).toEqual({ rows: 0, mean: 0, p05: 0, p95: 0 });
});

test("the estimator postgres sees only the contradictions that PostgreSQL does", () => {
  const rows = (where) =>
    estimate(demo, `SELECT 1 FROM orders WHERE ${where}`, { estimator: "postgres" }).rows;
  expect(rows("id = 1 AND id = 2")).toBe(0);
  expect(rows("id > 9 AND id < 2")).toBeGreaterThan(0);
});

test("equalities carry across joins", () => {
  const from =
    "SELECT 1 FROM reviews r, products p, order_items i WHERE r.product_id = p.id AND p.id = i.product_id";
  const { graph } = prepareOne(`${from} AND r.product_id = 7`, demo);
  const filters = graph.predicates.map(({ expression }) => printExpression(expression, graph.query));
  expect(filters.toSorted()).toEqual(["(i.product_id = 7)", "(p.id = 7)", "(r.product_id = 7)"]);
  expect(prepareOne(from, demo).graph.classes.map(({ relations }) => relations)).toEqual([0b111]);
});

test("USING and NATURAL join on the shared names, and list each once", () => {
  const bound = (from) => {
    const { query } = prepareOne(`SELECT * FROM ${from}`, demo).graph;
    return [
      query.outputs.map(({ name }) => name).join(),
      ...conditionsIn(query.from).map((condition) => printExpression(condition, query)),
    ];
  };
  expect(bound("regions a NATURAL JOIN categories b")).toEqual([
    "id,name,country,department",
    "(a.id = b.id)",
    "(a.name = b.name)",
  ]);
  expect(bound("regions a JOIN categories b USING (name)")).toEqual([
    "name,id,country,id,department",
    "(a.name = b.name)",
  ]);
  expect(bound("regions a CROSS JOIN categories b")).toEqual(["id,name,country,id,name,department"]);
});

test.each([
  ["0.06 + 0.01", "0.07"],
  ["0.3 / 3", "0.1"],
  ["1234567.89 - 1234567", "0.89"],
  ["7 / 2", "3"],
  ["-7 % 2", "-1"],
  ["7 / 2.0", "3.5"],
  ["9007199254740992 + 1", "9007199254740993"],
  ["2.5::int + 2.5::float8::int", "5"],
  ["DATE '2024-01-31' + INTERVAL '1' MONTH", "'2024-02-29 00:00:00'::timestamp"],
  ["'2024-03-01T00:00:00.250Z'::timestamp - INTERVAL '1 day 1 hour'", "'2024-02-28 23:00:00.25'::timestamp"],
  ["DATE '2024-03-01' - DATE '2023-03-01'", "366"],
  ["'a' || 1 || true", "'a1true'::text"],
  ["NULL AND false", "false"],
  ["'𝒳' > 'ｚ'", "true"],
])("%s folds to %s", (text, value) => {
  const { query } = prepareOne(`SELECT ${text}`, demo).graph;
  expect(printExpression(query.outputs[0].expression, query)).toBe(value);
});
