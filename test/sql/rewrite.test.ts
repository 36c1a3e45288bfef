// What each rule makes of a query. rewrite-rows.test.ts shows that the rows stay the same.
import { expect, test } from "vitest";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { membersOf } from "../../src/math/bit-set.ts";
import { collect } from "../../src/sql/expression.ts";
import { printExpression } from "../../src/sql/print.ts";
import { graphOf } from "../../src/sql/query-graph.ts";
import { queriesOf } from "../../src/sql/query.ts";
import { hashableExists } from "../../src/sql/rewrite/rewrite.ts";
import { prepareOne } from "../../src/sql/statement.ts";

const demo = demoCatalog();
const graphFor = (sql) => prepareOne(sql, demo).graph;
const print = (expression, query) => printExpression(expression, query, { bare: false });
const conditionsOf = (query) => graphOf(query).predicates.map(({ expression }) => print(expression, query));
const innerOf = (query) => query.relations.flatMap(({ source }) => (source ? queriesOf(source) : []));

/** A join tree by aliases, with what each derived relation reads in brackets. */
function outline(query, tree = query.from) {
  if (tree.kind === "inner") return tree.inputs.map((input) => outline(query, input)).join(", ");
  if (tree.kind !== "relation")
    return `(${outline(query, tree.left)} ${tree.kind} ${outline(query, tree.right)})`;
  const { alias, source } = query.relations[tree.relation];
  if (!source) return alias;
  return `${source.operator ?? source.kind}[${queriesOf(source)
    .map((inner) => outline(inner))
    .join(" | ")}]`;
}

const HAS_ORDER = "SELECT 1 FROM orders o WHERE o.customer_id = c.id";
const LEFT = "customers c LEFT JOIN orders o ON o.customer_id = c.id";
const FULL = "customers c FULL JOIN orders o ON o.customer_id = c.id";
const SPENDING = "SELECT customer_id AS id, sum(total) AS spent FROM orders o GROUP BY 1";

test.each([
  [`SELECT 1 FROM customers c WHERE EXISTS (${HAS_ORDER} LIMIT 1)`, "(c semi o)"],
  [`SELECT 1 FROM customers c WHERE NOT EXISTS (${HAS_ORDER})`, "(c anti o)"],
  [`SELECT 1 FROM customers c WHERE EXISTS (${HAS_ORDER}) OR age = 3`, "c"],
  [`SELECT 1 FROM customers c WHERE EXISTS (${HAS_ORDER} OFFSET 1)`, "c"],
  [
    "SELECT 1 FROM customers c WHERE id IN (SELECT customer_id FROM orders o WHERE total > age)",
    "(c semi o)",
  ],
  [
    "SELECT 1 FROM customers c WHERE id IN (SELECT customer_id FROM orders o LIMIT 5)",
    "(c semi subquery[o])",
  ],
  ["SELECT 1 FROM customers c WHERE id IN (VALUES (1), (2))", "c"],
  ["SELECT 1 FROM customers c WHERE id NOT IN (SELECT customer_id FROM orders o)", "(c anti o)"],
  ["SELECT 1 FROM customers c WHERE age NOT IN (SELECT customer_id FROM orders o)", "c"],
  ["SELECT 1 FROM regions r WHERE id NOT IN (SELECT age FROM customers c)", "r"],
  ["SELECT 1 FROM regions r WHERE id NOT IN (SELECT age FROM customers c WHERE age > 1)", "(r anti c)"],
  ["SELECT 1 FROM orders o WHERE customer_id IN (SELECT id FROM customers c)", "o, c"],
  ["WITH w AS (SELECT * FROM orders o) SELECT 1 FROM w", "o"],
  ["WITH w AS MATERIALIZED (SELECT * FROM orders o) SELECT 1 FROM w", "cte[o]"],
  ["WITH w AS (SELECT * FROM orders o) SELECT 1 FROM w x, w y", "cte[o], cte[o]"],
  ["WITH w AS NOT MATERIALIZED (SELECT * FROM orders o) SELECT 1 FROM w x, w y", "o, o_1"],
  ["WITH w AS (SELECT random() FROM orders o) SELECT * FROM w", "cte[o]"],
  ["SELECT n FROM regions r LEFT JOIN (SELECT age + 1 AS n FROM customers c) s ON n = r.id", "(r left c)"],
  [
    "SELECT n FROM regions r LEFT JOIN (SELECT age, 1 AS n FROM customers c) s ON age = r.id",
    "(r left subquery[c])",
  ],
  [
    "SELECT id FROM regions r UNION ALL SELECT id FROM orders o UNION SELECT id FROM products p",
    "union[r | o | p]",
  ],
  [
    "SELECT id FROM regions r UNION SELECT id FROM orders o UNION ALL SELECT id FROM products p",
    "union[union[r | o] | p]",
  ],
  [`SELECT 1 FROM ${LEFT} WHERE o.total > 5`, "c, o"],
  [`SELECT 1 FROM ${LEFT} WHERE o.total > 5 OR c.age > 5`, "(c left o)"],
  [`SELECT o.total FROM ${LEFT} WHERE o.id IS NULL`, "(c anti o)"],
  [`SELECT 1 FROM ${LEFT} WHERE o.coupon IS NULL`, "(c left o)"],
  [`SELECT 1 FROM ${FULL} WHERE c.age > 5`, "(c left o)"],
  [`SELECT c.age FROM ${FULL} WHERE o.total > 5`, "(o left c)"],
  [`SELECT 1 FROM regions r LEFT JOIN (${LEFT}) ON c.region_id = r.id`, "((r left c) left o)"],
  [`SELECT 1 FROM regions r LEFT JOIN (${LEFT}) ON coalesce(o.id, c.id) = r.id`, "(r left (c left o))"],
  [
    "SELECT o.id FROM orders o LEFT JOIN customers c ON c.id = customer_id LEFT JOIN regions r ON r.id = region_id",
    "o",
  ],
  [`SELECT c.id FROM customers c LEFT JOIN (${SPENDING}) s USING (id)`, "c"],
  ["SELECT a.age, b.income FROM customers a JOIN customers b USING (id)", "b"],
  ["SELECT 1 FROM order_items a JOIN order_items b USING (order_id)", "a, b"],
])("%s is %s", (sql, expected) => {
  const { query } = graphFor(sql);
  expect(outline(query)).toBe(expected);
});

test.each([
  [`(${SPENDING}) s WHERE id = 7`, ["(o.customer_id = 7)"], []],
  [
    `customers c LEFT JOIN (${SPENDING}) s USING (id) WHERE c.id = 7`,
    ["(o.customer_id = 7)"],
    ["(c.id = 7)"],
  ],
  [`(${SPENDING} LIMIT 9) s WHERE id = 7`, [], ["(s.id = 7)"]],
  [
    "(SELECT id, age, rank() OVER (PARTITION BY age ORDER BY id) FROM customers c) s WHERE age > 1 AND id > 2",
    ["(c.age > 1)"],
    ["(s.id > 2)"],
  ],
  [
    "(SELECT id FROM regions r UNION SELECT age FROM customers c) s WHERE id > 2",
    ["(r.id > 2)", "(c.age > 2)"],
    [],
  ],
])("the filters of %s go inside where they can", (from, inside, outside) => {
  const { query } = graphFor(`SELECT * FROM ${from}`);
  expect([innerOf(query).flatMap(conditionsOf), conditionsOf(query)]).toEqual([inside, outside]);
});

test("what is not needed is not computed", () => {
  const [spending] = innerOf(graphFor(`SELECT id FROM (${SPENDING}) s`).query);
  expect(spending.aggregates).toEqual([]);
  const { query } = graphFor("SELECT count(id), count(age) FROM customers c GROUP BY age, id HAVING age > 3");
  const printed = (expressions) => expressions.map((expression) => print(expression, query));
  expect(printed(query.aggregates)).toEqual(["count(*)", "count(c.age)"]);
  expect([printed(query.groupBy), conditionsOf(query), query.having]).toEqual([
    ["c.id"],
    ["(c.age > 3)"],
    undefined,
  ]);
});

test("an EXISTS is hashable only if equalities alone correlate it", () => {
  const alternative = (where) => {
    const { query } = graphFor(`SELECT EXISTS (${HAS_ORDER} AND ${where}) FROM customers c`);
    const any = hashableExists(collect(query.outputs[0].expression, "subquery")[0]);
    return (
      any && [
        print(any.args[0], query),
        print(any.query.outputs[0].expression, any.query),
        ...conditionsOf(any.query),
      ]
    );
  };
  expect(alternative("o.id > 5")).toEqual(["c.id", "o.customer_id", "(o.id > 5)"]);
  expect(alternative("o.id > c.age")).toBeUndefined();
});

const aliasesIn = ({ query }, set) =>
  membersOf(set)
    .map((relation) => query.relations[relation].alias)
    .join("");

test.each([
  ["LEFT JOIN order_items i ON i.order_id = o.id", "o"],
  ["LEFT JOIN order_items i ON i.order_id = coalesce(o.id, 0)", "co"],
  ["LEFT JOIN order_items i ON i.line = c.age", "c"],
  ["WHERE NOT EXISTS (SELECT 1 FROM order_items i WHERE i.order_id = o.id)", "co"],
])("%s needs %s on its left", (rest, left) => {
  const graph = graphFor(`SELECT * FROM ${LEFT} ${rest}`);
  expect(aliasesIn(graph, graph.specialJoins[1].left)).toBe(left);
});

test.each([
  [
    `${LEFT} AND o.id > 1 AND c.age > 2`,
    ["(o.customer_id = c.id) on co", "(o.id > 1) at o", "(c.age > 2) on co"],
  ],
  [`${LEFT} WHERE o.coupon IS NULL`, ["(o.customer_id = c.id) on co", "(o.coupon IS NULL) at co"]],
  [`${LEFT} WHERE c.id = 5`, ["(c.id = 5) at c", "(o.customer_id = 5) at o"]],
  [
    `${LEFT} LEFT JOIN reviews r ON r.customer_id = o.customer_id WHERE c.id = 5`,
    [
      "(r.customer_id = o.customer_id) on or",
      "(c.id = 5) at c",
      "(o.customer_id = 5) at o",
      "(r.customer_id = 5) at r",
    ],
  ],
  [`${LEFT} AND o.id = 1 AND o.id = 2`, ["(o.customer_id = c.id) on co", "(o.id = 1) at o", "false at o"]],
  [
    "customers c WHERE age = 3 AND email IS NOT NULL AND income > 4",
    ["(c.income > 4) at c", "(c.age = 3) at c"],
  ],
  [
    "regions r, orders o WHERE r.id = 1 AND o.id = 2 OR r.id = 3",
    ["(((r.id = 1) AND (o.id = 2)) OR (r.id = 3)) at ro", "((r.id = 1) OR (r.id = 3)) at r"],
  ],
])("the conditions of %s are placed", (from, expected) => {
  const graph = graphFor(`SELECT * FROM ${from}`);
  const placed = graph.predicates.map(
    ({ expression, join, relations }) =>
      `${print(expression, graph.query)} ${join ? "on" : "at"} ${aliasesIn(graph, relations)}`,
  );
  expect([placed, graph.isEmpty]).toEqual([expected, false]);
});

test("a class spans more relations than a machine word has bits", () => {
  const aliases = Array.from({ length: 70 }, (_, i) => `t${i}`);
  const links = aliases.slice(1).map((alias, i) => `${alias}.age = t${i}.age`);
  const { classes } = graphFor(
    `SELECT 1 FROM ${aliases.map((alias) => `customers ${alias}`)} WHERE ${links.join(" AND ")}`,
  );
  expect(classes.map(({ relations }) => relations)).toEqual([2n ** 70n - 1n]);
});

test("a chain of WITH queries that each read the last twice stays shared", () => {
  const steps = Array.from({ length: 40 }, (_, i) => `c${i + 1} AS (SELECT a.n FROM c${i} a, c${i} b)`);
  const { query } = graphFor(`WITH c0 AS (SELECT 1 AS n), ${steps} SELECT * FROM c40`);
  const [a, b] = query.relations;
  expect(a.source.cte.name).toBe("c39");
  expect(a.source.cte).toBe(b.source.cte);
});
