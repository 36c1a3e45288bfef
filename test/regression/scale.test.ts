import { describe, expect, test } from "vitest";
import { rtreeSize } from "../../src/catalog/rtree-size.ts";
import { analyze, estimate, explain } from "../../src/index.ts";
import { mean, qError } from "../../src/math/numbers.ts";
import { applyMigration } from "../../src/regression/what-if/migrate.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";
import { spatialWorld } from "../support/spatial-world.ts";
import { compared, grownWorld, percentile, scaled, statisticsOf, worldOf } from "./scale-compare.ts";
import { randomSchema, SHOP } from "./scale-world.ts";

const shop = await worldOf(SHOP);

const ESTIMATORS = [
  ["auto", "whole", "auto"],
  ["auto, thinned", "thinned", "auto"],
  ["postgres", "whole", "postgres"],
  ["sec+", "whole", "sec+"],
];

const casesOf = (parent, child) => [
  ["child", { [child]: 10 }],
  ["parent", { [parent]: 10 }],
  ["both", { [parent]: 10, [child]: 10 }],
  ["all", { "*": 10 }],
  ["smaller child", { [child]: 0.3 }],
  ["smaller parent", { [parent]: 0.3 }],
];

const tableOf = (catalog, name) => catalog.tables.find((table) => table.name === name);
const rowsOf = (catalog, sql, options) => explain(catalog, sql, options).Plan["Plan Rows"];
const column = (results, name) => results.map((result) => result[name]);

describe.each(ESTIMATORS)("under %s", (_, kind, estimator) => {
  const ITEMS = "items i JOIN orders o ON o.id = i.order_id";
  const RETURNS = "returns r JOIN items i USING (order_id, line)";
  const BOTH = { orders: 10, items: 10 };

  test.each([
    ["orders WHERE kind = 1 AND amount < 40", { orders: 10 }, 10],
    ["orders WHERE id < 500", { orders: 0.5 }, 0.5],
    ["orders WHERE id IN (3, 4, 5)", { orders: 1000 }, 1],
    ["orders WHERE id IN (3, 4, 5)", { orders: 0.1 }, 1],
    ["orders WHERE code = $1", { orders: 1000 }, 1],
    ["orders WHERE id = 5 OR code = 'orders10007-0'", { orders: 1000 }, 1],
    ["items WHERE order_id = 1 AND line IN (1, 2)", { items: 1000 }, 1],
    ["items WHERE order_id = 1", { items: 10 }, 10],
    ["items WHERE order_id = 1", { orders: 4 }, 0.25],
    ["items WHERE order_id = 1", BOTH, 1],
    ["items WHERE order_id < 50", BOTH, 10],
    ["reviews WHERE product_id = $1", { "*": 10 }, 1],
    ["orders o JOIN customers c ON c.id = o.customer_id", { orders: 10 }, 10],
    [ITEMS, { orders: 10 }, 1],
    [ITEMS, { orders: 0.1 }, 1],
    [ITEMS, BOTH, 10],
    [`${ITEMS} WHERE o.id = 1`, BOTH, 1],
    [`${ITEMS} JOIN products p ON p.id = i.product_id`, { "*": 10 }, 10],
    [`${ITEMS} JOIN products p ON p.id = i.product_id`, { "*": 10, items: 2 }, 2],
    [RETURNS, { items: 10 }, 1],
    [RETURNS, { orders: 10 }, 1],
    [RETURNS, { "*": 10 }, 10],
    ["reviews r JOIN products p ON p.id = r.product_id", { products: 10 }, 1],
    ["reviews r JOIN items i USING (product_id)", { reviews: 10, items: 10 }, 100],
    ["reviews r JOIN items i USING (product_id)", { products: 10 }, 0.1],
    ["reviews a JOIN reviews b USING (product_id)", { "*": 10 }, 10],
    ["customers c JOIN products p USING (kind)", { "*": 10 }, 100],
    ["customers c LEFT JOIN orders o ON o.customer_id = c.id", { "*": 10 }, 10],
    ["orders o WHERE EXISTS (SELECT 1 FROM items WHERE order_id = o.id)", BOTH, 10],
    ["orders GROUP BY kind", { orders: 10 }, 1],
    ["orders GROUP BY code", { orders: 10 }, 10],
    ["orders GROUP BY customer_id", { orders: 10 }, 1],
    ["orders GROUP BY customer_id", { "*": 10 }, 10],
    ["(SELECT order_id FROM items GROUP BY 1) i JOIN orders o ON o.id = i.order_id", BOTH, 10],
  ])("the rows of %s under %j change %d times", (from, factors, growth) => {
    const [before, after] = [shop[kind], scaled(shop[kind], factors)].map((catalog) =>
      rowsOf(catalog, `SELECT 1 FROM ${from}`, { estimator }),
    );
    expect(qError(after, before * growth)).toBeLessThan(1.1);
  });
});

describe.each(casesOf("orders", "items"))("beside the shop with a really changed %s", async (_, factors) => {
  const { file, queries } = grownWorld(shop, factors, 50);
  const [ours, analyzed] = [scaled(shop.whole, factors), await statisticsOf(file)];

  test("tables and indexes have its sizes", () => {
    const [sizes, real] = [ours, analyzed].map(({ tables }) =>
      tables.flatMap((table) => [table, ...table.indexes]),
    );
    const wrong = sizes.filter(
      ({ pages, height, rows }, i) =>
        qError(pages + 4, real[i].pages + 4) > 1.2 ||
        height !== real[i].height ||
        // Which parents go decides much of a partial index that has few rows.
        qError((rows ?? 0) + 30, (real[i].rows ?? 0) + 30) > 1.3,
    );
    expect(column(wrong, "name")).toEqual([]);
  });

  test("auto finds its rows", () => {
    const errors = queries.map(({ before, rows }) => qError(rowsOf(ours, before), rows));
    // Shrinking leaves much to chance.
    expect(percentile(errors, 90)).toBeLessThan(Math.min(...Object.values(factors)) < 1 ? 2 : 1.3);
  });

  test("postgres plans as it does there", () => {
    const results = compared(queries, ours, analyzed, { estimator: "postgres", distribution: "point" });
    expect(percentile(column(results, "cost"), 90)).toBeLessThan(1.5);
    expect(mean(column(results, "isSamePlan"))).toBeGreaterThan(0.75);
  });
});

test("a factor of 1 changes nothing, and nor does scaling touch the catalog or unrelated tables", () => {
  const text = JSON.stringify(shop.whole);
  expect(scaled(shop.whole, { "*": 1, orders: 1 })).toBe(shop.whole);
  expect(tableOf(scaled(shop.whole, { orders: 10 }), "products")).toBe(tableOf(shop.whole, "products"));
  expect(JSON.stringify(shop.whole)).toBe(text);
});

test("scaling twice is scaling by the product", () => {
  const twice = scaled(scaled(shop.whole, { orders: 4, items: 2 }), { orders: 0.5 });
  expect(twice).toEqual(scaled(shop.whole, { orders: 2, items: 2 }));
});

test.each([1e-9, 0.01, 1e9])("every query has a finite cost under a factor of %d", (factor) => {
  const { queries } = grownWorld(shop, {}, 12);
  for (const name of ["*", "orders"]) {
    const catalog = scaled(shop.whole, { [name]: factor });
    for (const estimator of ["auto", "postgres", "sec+"])
      for (const { before } of queries)
        expect(explain(catalog, before, { estimator }).Plan["Expected Cost"]).toBeLessThan(1e50);
  }
});

test("a migrated catalog scales", () => {
  const sql = "ALTER TABLE items DROP COLUMN product_id; ALTER TABLE orders RENAME TO sales";
  const catalog = scaled(applyMigration(shop.whole, { text: sql }).catalog, { sales: 10, items: 3 });
  expect(estimate(catalog, "SELECT 1 FROM items JOIN sales ON id = order_id").rows).toBe(15_000);
});

test("one-to-one rows find parents until these run out, and a hierarchy grows with its table", async () => {
  const catalog = await analyze(
    databaseWith(`CREATE TABLE users (id integer PRIMARY KEY, boss integer REFERENCES users);
      CREATE TABLE profiles (user_id integer PRIMARY KEY REFERENCES users); CREATE TABLE unused (id integer PRIMARY KEY);
      INSERT INTO users ${series(500)} SELECT i, nullif(i / 10, 0) FROM n;
      INSERT INTO profiles ${series(100)} SELECT 5 * i FROM n`),
  );
  for (const estimator of ["auto", "postgres", "sec+"]) {
    const rows = (factors, from) => rowsOf(scaled(catalog, factors), `SELECT 1 FROM ${from}`, { estimator });
    expect(rows({ profiles: 4 }, "profiles JOIN users ON id = user_id")).toBe(400);
    expect(rows({ users: 4 }, "profiles JOIN users ON id = user_id")).toBe(100);
    expect(rows({ profiles: 4 }, "profiles WHERE user_id = 5")).toBe(1);
    expect(rows({ users: 10 }, "users WHERE boss = 7")).toBe(10);
    expect(qError(rows({ users: 10 }, "users a JOIN users b ON b.id = a.boss"), 4910)).toBeLessThan(1.02);
  }
  expect(tableOf(scaled(catalog, { "*": 10 }), "unused")).toBe(tableOf(catalog, "unused"));
  expect(tableOf(scaled(catalog, { "*": 1e-6 }), "users")).toMatchObject({ rows: 1, pages: 1 });
  // 100 narrow rows fill less than half of their page.
  expect(tableOf(scaled(catalog, { "*": 2 }), "profiles").pages).toBe(1);
});

test("points grow denser, and their R-tree larger", async () => {
  const { catalog } = await spatialWorld();
  const grown = scaled(catalog, { places: 100 });
  const [before, after] = [catalog, grown].map((each) => tableOf(each, "places").rtrees[0]);
  const built = rtreeSize(100 * before.rows);
  expect(after).toMatchObject({ rows: built.rows, height: built.height });
  for (const part of ["leaves", "pages"]) expect(qError(after[part], built[part])).toBeLessThan(1.2);
  const sql = "SELECT 1 FROM places WHERE point(x, y) <-> point(1000005, 5) < 1";
  expect(qError(estimate(grown, sql).rows, 100 * estimate(catalog, sql).rows)).toBeLessThan(1.2);
});

describe("a schema without data", async () => {
  const folder = folderWith({
    "schema.sql": `CREATE SCHEMA a; CREATE SCHEMA b; CREATE TABLE a.twin (x integer); CREATE TABLE b.twin (x integer);
      CREATE TABLE "Order Items" (order_id integer); CREATE TABLE orders (id integer PRIMARY KEY);
      CREATE VIEW latest AS SELECT max(id) FROM orders;`,
  });
  const catalog = await analyze(`${folder}/schema.sql`, { rows: { orders: 1000 } });
  const changed = (factors) =>
    scaled(catalog, factors).tables.flatMap(({ schema = "public", name, rows }, i) =>
      rows === catalog.tables[i].rows ? [] : `${schema}.${name}`,
    );

  test("its joins follow the child", () => {
    const sql = `SELECT 1 FROM "Order Items" JOIN orders ON id = order_id`;
    const growth = (factors) => estimate(scaled(catalog, factors), sql).rows / estimate(catalog, sql).rows;
    expect([growth({ orders: 10 }), growth({ "*": 10 })]).toEqual([1, 10]);
  });

  test("names are read as in SQL", () => {
    expect(changed({ ORDERS: 2 })).toEqual(["public.orders"]);
    expect(changed({ "public.orders": 2 })).toEqual(["public.orders"]);
    expect(changed({ '"Order Items"': 2 })).toEqual(["public.Order Items"]);
    expect(changed({ "b.twin": 2 })).toEqual(["b.twin"]);
    expect(changed({ "*": 2, orders: 1 })).not.toContain("public.orders");
  });

  test.each([
    [{ ordrs: 2 }, /"ordrs" does not exist/, /Did you mean "orders"/],
    [{ twin: 2 }, /ambiguous/, /a\.twin or b\.twin/],
    [{ "Order Items": 2 }, /not a table's name/, /"Order Items", with the quotes/],
    [{ "": 2 }, /not a table's name/],
    [{ '"orders': 2 }, /not a table's name/],
    [{ latest: 2 }, /is a view/],
    [{ orders: 2, ORDERS: 3 }, /scaled twice/],
    [{ orders: 1e13 }, /over 10\^15 rows/],
    ...[0, -1, NaN, Infinity].map((factor) => [{ "*": factor }, /cannot scale \*/, /positive number/]),
  ])("%o is refused", (factors, message, hint) => {
    expect(() => scaled(catalog, factors)).toThrow(
      expect.objectContaining({
        name: "PlanlabError",
        message: expect.stringMatching(message),
        ...(hint && { hint: expect.stringMatching(hint) }),
      }),
    );
  });
});

// The figures in the manual. Analyzing each grown database in full takes minutes.
test.runIf(Number(process.env.PLANLAB_TEST_SCALE) > 1)(
  "scaled catalogs plan as analyzed ones do",
  { timeout: 0 },
  async () => {
    const results = new Map();
    for (const schema of [SHOP, randomSchema(1), randomSchema(2)]) {
      const world = schema === SHOP ? shop : await worldOf(schema);
      const [parent, child] = schema === SHOP ? ["orders", "items"] : [schema[4].parents[0], schema[4].name];
      for (const [name, factors] of casesOf(parent, child)) {
        const { file, queries } = grownWorld(world, factors, 150);
        const analyzed = await analyze(file);
        for (const [label, kind, estimator] of ESTIMATORS) {
          const key = `${label}: ${name}`;
          const found = compared(queries, scaled(world[kind], factors), analyzed, { estimator });
          results.set(key, [...(results.get(key) ?? []), ...found]);
        }
      }
    }
    const lines = [...results].map(([key, found]) => {
      const spread = (name) => [50, 90].map((p) => percentile(column(found, name), p).toFixed(2)).join(" / ");
      const same = Math.round(100 * mean(column(found, "isSamePlan")));
      return `| ${key} | ${found.length} | ${["rows", "analyzedRows", "cost"].map(spread).join(" | ")} | ${same}% |`;
    });
    console.log(lines.join("\n"));
    for (const found of results.values()) expect(percentile(column(found, "cost"), 90)).toBeLessThan(1.6);
  },
);
