import { expect, test } from "vitest";
import { generateShop } from "../../src/engines/demo/shop.ts";
import { demoCatalog, explain, exportPlan } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { generatedQuery } from "../fidelity/generator.ts";
import { runs } from "../support/property.ts";
import { randomSettings } from "../support/small-world.ts";

const catalog = demoCatalog();
const POINT = { estimator: "postgres", objective: "point" };

/** A plan's joins and scans, without the sorts and grouping that no hint speaks of. */
function shapeOf(node) {
  const type = node["Node Type"];
  const isOwn = (child) => !child["Subplan Name"];
  const inputs = (node.Plans ?? []).filter(isOwn).map(shapeOf);
  const subplans = (node.Plans ?? []).filter((child) => !isOwn(child)).map((child) => ` {${shapeOf(child)}}`);
  const own = node["Relation Name"]
    ? `${type} ${node.Alias}${node["Index Name"] ? ` ${node["Index Name"]}` : ""}`
    : /Join|Loop|Memoize/.test(type)
      ? `${type}(${inputs.join(", ")})`
      : inputs.toSorted().join(", ");
  return own + subplans.join("");
}

const planned = (sql, options = POINT) => {
  const explanation = explain(catalog, sql, options);
  const ignored = (explanation.Hints ?? []).filter((hint) => !hint.Followed);
  return { plan: explanation.Plan, shape: shapeOf(explanation.Plan), ignored };
};

const countIn = ({ plan }, text) => JSON.stringify(plan).split(text).length - 1;

function randomOptions(seed) {
  const random = new Random(seed, "options");
  const [estimator, objective] = [random.pick(["postgres", "auto"]), random.pick(["point", "expected"])];
  // No hint overrides these two, so a plan that needs them cannot be had without.
  return {
    estimator,
    objective,
    settings: { ...randomSettings(seed), enable_sort: true, enable_bushy: true },
  };
}

test("a plan's hints give the same joins and scans under other settings and estimates", () => {
  const rows = generateShop();
  let changed = 0;
  const { numRuns } = runs(60);
  for (const seed of range(numRuns)) {
    const { sql } = generatedQuery(seed, rows);
    const [first, second] = [randomOptions(2 * seed), randomOptions(2 * seed + 1)];
    const wanted = planned(sql, first);
    const plain = planned(sql, second);
    // The estimator `postgres` sees fewer contradictions, and so reads tables that the others do not.
    if (countIn(plain, "Relation Name") !== countIn(wanted, "Relation Name")) continue;
    const hinted = exportPlan(catalog, sql, "hints", first);
    const got = planned(hinted, second);
    // No hint says whether a subquery is hashed.
    if (countIn(got, "hashed SubPlan") !== countIn(wanted, "hashed SubPlan")) continue;
    expect(got, hinted).toMatchObject({ shape: wanted.shape, ignored: [] });
    changed += Number(plain.shape !== wanted.shape);
  }
  expect(changed).toBeGreaterThan(numRuns / 2);
}, 300_000);

const JOIN = `SELECT o.total FROM orders o JOIN customers c ON c.id = o.customer_id
  JOIN regions r ON r.id = c.region_id WHERE o.total > 50`;
const LOOKUP = "SELECT id FROM orders o WHERE id < 40 AND customer_id < 900";

test.each([
  ["SeqScan(o)", LOOKUP, /^Seq Scan o/],
  ["IndexScan(o orders_customer_id_idx)", LOOKUP, /^Index Scan o orders_customer_id_idx/],
  ["BitmapScan(o)", LOOKUP, /^Bitmap Heap Scan o/],
  ["NoIndexScan(o)", LOOKUP, /^(Bitmap Heap|Seq) Scan o/],
  ["IndexOnlyScan(o)", "SELECT customer_id FROM orders o WHERE customer_id > 0", /^Index Only Scan o/],
  ["NoSeqScan(o)", "SELECT * FROM orders o WHERE total > 1", /^(Bitmap|Index)/],
  ["NestLoop(o c r)", JOIN, /^Nested Loop/],
  ["MergeJoin(o c r)", JOIN, /^Merge Join/],
  ["NoHashJoin(o c r)", JOIN, /^(Merge Join|Nested Loop)/],
  [
    "HashJoin(o c)",
    "SELECT * FROM orders o JOIN customers c ON c.id = o.customer_id WHERE o.id = 1",
    /^Hash Join/,
  ],
  ["Leading((r (c o)))", JOIN, /^[\w ]+\([\w ]+ r\b[^,]*, [\w ]+\([\w ]+ c\b.* o\b/],
  ["Leading(o r c)", JOIN, /Nested Loop\([\w ]+ [or]\b[^,]*, [\w ]+ [or]\b/],
  ["Leading(((o c) r)) NestLoop(o c) Memoize(o c)", JOIN, /Memoize\(Index Scan c/],
  ["Set(enable_hashjoin off)", JOIN, /^(?!.*Hash)/],
  [
    "IndexScan(i)",
    "SELECT (SELECT sum(total) FROM orders i WHERE i.id > 5) FROM regions r",
    /\{Index Scan i/,
  ],
])("%s is followed", (hints, sql, shape) => {
  expect(planned(sql).shape).not.toMatch(shape);
  expect(planned(`/*+ ${hints} */ ${sql}`)).toMatchObject({
    shape: expect.stringMatching(shape),
    ignored: [],
  });
});

test("NoMemoize takes a cache away", () => {
  const hints = "Leading(((o c) r)) NestLoop(o c) NestLoop(o c r) IndexScan(r)";
  expect(planned(`/*+ ${hints} */ ${JOIN}`).shape).toContain("Memoize(Index Scan r");
  expect(planned(`/*+ ${hints} NoMemoize(o c r) */ ${JOIN}`).shape).not.toContain("Memoize(Index Scan r");
});

test("Rows corrects a join, and those above it", () => {
  const rowsWith = (hint) => planned(`/*+ ${hint} */ ${JOIN}`).plan["Plan Rows"];
  const plain = rowsWith("");
  expect(["#7", "+10", "-10", "*2"].map((by) => rowsWith(`Rows(o c r ${by})`))).toEqual([
    7,
    plain + 10,
    plain - 10,
    plain * 2,
  ]);
  expect(rowsWith("Rows(o c *0.1) Leading(o c r)") / plain).toBeCloseTo(0.1, 2);
});

test.each([
  ["SeqScan(orders)", JOIN, 'no relation "orders"'],
  ["IndexScan(o nothing)", JOIN, 'no index "nothing"'],
  ["IndexOnlyScan(o)", "SELECT * FROM orders o WHERE id = 1", "index"],
  ["HashJoin(o c)", "SELECT 1 FROM orders o JOIN customers c ON c.id < o.id", "method"],
  ["NestLoop(o c)", "SELECT 1 FROM orders o FULL JOIN customers c ON c.id = o.id", "method"],
  [
    "Leading(r o c)",
    "SELECT c.age FROM regions r LEFT JOIN (customers c JOIN orders o ON o.id = c.id) ON c.region_id = r.id",
    "order",
  ],
  ["HashJoin(o c)", "SELECT (SELECT max(age) FROM customers c) FROM orders o", "different subqueries"],
  ["SeqScan(o) IndexScan(o)", LOOKUP, "replaces it"],
  ["Set(work_mem lots)", JOIN, "work_mem"],
  ["HashJion(o c)", JOIN, "HashJoin"],
])("%s is reported as not followed", (hints, sql, reason) => {
  expect(planned(`/*+ ${hints} */ ${sql}`).ignored).toMatchObject([
    { Reason: expect.stringContaining(reason) },
  ]);
});

test("the hints for a large join lift the server's limits on its search", () => {
  const joins = range(11).map((i) => `JOIN regions "R ${i}" ON "R ${i}".id = c.region_id + ${i}`);
  const hinted = exportPlan(catalog, `SELECT 1 FROM customers c ${joins.join(" ")}`, "hints", POINT);
  expect(hinted).toMatch(/Set\(join_collapse_limit 12\)\s+Set\(geqo off\)\s+Leading\(.*"R 10"/);
  expect(planned(hinted).ignored).toEqual([]);
});

test("an added index is used, and a hidden one is not", () => {
  const sql = "SELECT * FROM orders o WHERE coupon = 'none such' AND id > 10";
  expect(planned(sql).shape).toBe("Seq Scan o");
  expect(planned(sql, { ...POINT, addIndexes: ["orders(coupon)"] }).shape).toBe(
    "Index Scan o orders_coupon_idx",
  );
  const partial = { ...POINT, addIndexes: ["CREATE INDEX few ON orders (id) WHERE coupon = 'none such'"] };
  expect(planned(sql, partial).shape).toBe("Index Scan o few");
  expect(planned(sql.replace("none such", "other"), partial).shape).toBe("Seq Scan o");

  const hidden = { ...POINT, hideIndexes: ["customers_pkey"] };
  expect(planned("SELECT * FROM customers c WHERE id = 1", hidden).shape).toBe("Seq Scan c");
  // The join is still known to add no row, and is removed.
  const left = "SELECT o.total FROM orders o LEFT JOIN customers c ON c.id = o.customer_id";
  expect(planned(left, hidden).shape).toBe("Seq Scan o");
});
