// What `prepare` gives beyond a query's meaning: parameters, hints, aliases, views and index predicates.
import { describe, expect, test } from "vitest";
import { PlanlabError } from "../../src/errors.ts";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { range } from "../../src/math/numbers.ts";
import { bindIndexPredicate } from "../../src/sql/binder/bind.ts";
import { keyOf } from "../../src/sql/expression.ts";
import { nestedIn } from "../../src/sql/rewrite/edit.ts";
import { prepareOne } from "../../src/sql/statement.ts";

const demo = demoCatalog();
const tableNamed = (name) => demo.tables.find((table) => table.name === name);
const written = (sql, values?, catalog = demo) => prepareOne(sql, catalog, values).written;
const where = (condition, values?) =>
  written(`SELECT 1 FROM orders WHERE ${condition}`, values).from.conditions;

describe("parameters", () => {
  test.each([
    ["id > $2 AND status = $1", ["open", 5]],
    ["id > ? AND status = ?", [5, "open"]],
    ["id > ?2 AND status = ?1", { 1: "open", $2: 5n }],
    ["id > :low AND status = :Status", { low: "5", ":Status": "open", spare: 1 }],
    ["id > :low AND status = :status", [5, "open"]],
  ])("%s takes its values as constants", (condition, values) => {
    expect(where(condition, values).map(keyOf)).toEqual(where("id > 5 AND status = 'open'").map(keyOf));
  });

  test("one with no value takes its type from its context, and goes on the right", () => {
    const [compared, listed] = where("? < shipped_on AND total IN (?, 2)");
    expect(compared).toMatchObject({
      operator: ">",
      args: [{ kind: "column" }, { name: "$1", type: "date" }],
    });
    expect(listed).toMatchObject({ kind: "in", args: [{}, { name: "$2", type: "numeric" }, { value: 2 }] });
    expect(where("id = ANY ($1)")[0].args).toHaveLength(1 + 10);
  });

  test("those with no value are listed once each", () => {
    const sql = "SELECT :b, :constructor, :a, :b, ':c', id::text FROM orders";
    expect(prepareOne(sql, demo, { a: null }).parameters).toEqual([":b", ":constructor"]);
  });

  test("in LIMIT and OFFSET", () => {
    const sql = "SELECT 1 FROM orders LIMIT $1 OFFSET $2";
    expect(written(sql, [10, 20])).toMatchObject({ limit: 10, offset: 20 });
    expect(written(sql, [10])).toMatchObject({
      limit: 10,
      offset: 0,
      unknownOffset: { name: "$2", type: "bigint" },
    });
    expect(() => written(sql, [-1])).toThrow("LIMIT must not be negative");
  });

  test("a value is never read as SQL, and must suit its place", () => {
    expect(where("status = $1", ["' OR true --"])[0].args[1].value).toBe("' OR true --");
    expect(() => where("id = $1", ["x"])).toThrow('invalid input syntax for type integer: "x"');
    expect(() => where("id = $1", [{}])).toThrow("parameter $1 must be a string");
  });
});

test.each([
  ["/*+ SeqScan(o) */ SELECT 1 FROM orders o", 1],
  ["-- why\n/*+ SeqScan(o) */ EXPLAIN SELECT 1 FROM orders o", 1],
  ["EXPLAIN (ANALYZE) /*+ SeqScan(o) */ SELECT 1 FROM orders o", 1],
  ["SELECT /*+ SeqScan(o) */ 1 FROM orders o", 1],
  ["/* SeqScan(o) */ SELECT '/*+ SeqScan(o) */' FROM orders o /*+ SeqScan(o) */", 0],
])("hints in %j", (sql, count) => {
  expect(prepareOne(sql, demo).hints).toMatchObject(range(count).map(() => ({ kind: "scan", alias: "o" })));
});

test("aliases are unique in the statement, and the outer query keeps its own", () => {
  const aliases = (query) => [
    ...query.relations.map(({ alias }) => alias),
    ...nestedIn(query).flatMap(aliases),
  ];
  const sql = "SELECT (SELECT 1 FROM orders) FROM (SELECT 1 FROM orders) x, orders, regions orders_1";
  expect(aliases(written(sql))).toEqual(["x", "orders", "orders_1", "orders_2", "orders_3"]);
});

test("an outer value is passed once, and stays where it was written", () => {
  const [{ args, query }] = where(
    "EXISTS (SELECT FROM regions r WHERE orders.id < r.id AND r.id <> orders.id)",
  );
  expect(args).toMatchObject([{ kind: "column", column: 0 }]);
  expect(query.from.conditions[0]).toMatchObject({ operator: "<", args: [{ slot: 0 }, { kind: "column" }] });
});

test("a bare name is found along the search path, then in any one schema", () => {
  const regions = tableNamed("regions");
  const tables = [
    { ...regions, schema: "east" },
    { ...regions, schema: "west" },
  ];
  const schemaOf = (catalog) =>
    written("TABLE regions", [], { ...demo, ...catalog }).relations[0].table.schema;
  expect(schemaOf({ tables: [...tables, regions] })).toBeUndefined();
  expect(schemaOf({ tables, searchPath: ["public", "west", "east"] })).toBe("west");
  expect(schemaOf({ tables: tables.slice(0, 1) })).toBe("east");
  expect(() => schemaOf({ tables })).toThrow('relation "regions" is ambiguous');
});

test.each([
  [{ v: "SELECT * FROM w", w: "SELECT * FROM v" }, 'infinite recursion detected in view "v" (v -> w -> v)'],
  [
    { v: "SELECT * FROM w", w: "SELECT gone FROM orders" },
    'view "v" cannot be planned: column "gone" does not exist',
  ],
  [{ v: "SELECT 1 FROM orders, LATERAL (SELECT 1) x" }, "LATERAL is not supported"],
  [{ v: "SELECT $1" }, "there is no parameter $1"],
  [{ v: " " }, "the definition is empty"],
])("a faulty view is reported where it is read: %j", (definitions, message) => {
  const catalog = { ...demo, views: Object.entries(definitions).map(([name, sql]) => ({ name, sql })) };
  expect(() => written("SELECT 1 FROM v", [1], catalog)).toThrow(
    expect.objectContaining({ column: 15, message: expect.stringContaining(message) }),
  );
});

describe("index predicates", () => {
  const products = tableNamed("products");
  const keys = (predicate) => bindIndexPredicate(products, predicate).map(keyOf);

  test.each([
    ["[price] == 5 AND `name` IS NOT '[a]'", "price = 5 AND name IS DISTINCT FROM '[a]'"],
    [
      "discontinued = 1 AND ifnull(price, 0) IS 3",
      "discontinued = true AND coalesce(price, 0) IS NOT DISTINCT FROM 3",
    ],
    ["((name)::text <> ALL ((ARRAY['a'::character varying, 'b'])::text[]))", "name NOT IN ('a', 'b')"],
  ])("%s", (stored, plain) => {
    expect(keys(stored)).toEqual(written(`SELECT 1 FROM products WHERE ${plain}`).from.conditions.map(keyOf));
  });

  test.each([
    "gone > 1",
    "price",
    "price > (SELECT 1)",
    "random() < 0.5",
    "max(id) > 1",
    "id > 1 ORDER BY id",
  ])("%s is refused, and only makes its index unusable", (predicate) => {
    expect(() => keys(predicate)).toThrow(PlanlabError);
    const indexes = [predicate, "price > 5"].map((text, i) => ({
      ...products.indexes[0],
      name: `i${i}`,
      predicate: text,
    }));
    const catalog = { ...demo, tables: [{ ...products, indexes }] };
    expect([...written("TABLE products", [], catalog).relations[0].indexPredicates.keys()]).toEqual(["i1"]);
  });
});

test("there is no limit on tables", () => {
  const joins = range(100).map((i) => `JOIN regions r${i} ON r${i}.id = c.region_id + ${i}`);
  expect(
    prepareOne(`SELECT c.id FROM customers c ${joins.join(" ")}`, demo).graph.query.relations,
  ).toHaveLength(101);
});

test.each([
  [
    "(ANALYZE, BUFFERS, VERBOSE, COSTS off, SETTINGS, WAL, TIMING false, SUMMARY 1, MEMORY, FORMAT TEXT)",
    true,
  ],
  ["(SERIALIZE binary, ANALYZE 'on', BUFFERS off)", true],
  ["(ANALYZE 0, VERBOSE true)", false],
  ["(GENERIC_PLAN)", false],
  ["ANALYZE VERBOSE", true],
  ["VERBOSE", false],
])("of EXPLAIN %s, only ANALYZE counts", (options, analyze) => {
  expect(prepareOne(`EXPLAIN ${options} SELECT 1`, demo).analyze).toBe(analyze);
});

test("an EXPLAIN option's value is checked", () => {
  expect(() => prepareOne("EXPLAIN (BUFFERS maybe) SELECT 1", demo)).toThrow('option BUFFERS: "maybe"');
});

test.each([
  [`= CAST($1::text AS "public"."Role")`, "= $1"],
  [`= CAST($1::text AS "public"."Role")`, "= 'ADMIN'", ["ADMIN"]],
  [`= CAST('ADMIN'::text AS "public"."Role")`, "= 'ADMIN'"],
  [`IN (CAST($1::text AS "Role"), CAST($2::text AS "Role"))`, "IN ($1, $2)"],
  [`= ANY (CAST('{a,b}'::text[] AS "Role"[]))`, "IN ('a', 'b')"],
  [`= 'a'::varchar::"Rate"`, "= 'a'"],
])("a text value can be cast to an enum: %s", (cast, plain, values?) => {
  expect(where(`status ${cast}`, values).map(keyOf)).toEqual(where(`status ${plain}`).map(keyOf));
});
