import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { resolveSettings } from "../../src/cost/settings.ts";
import { demoCatalog, explain, formatExplanation } from "../../src/index.ts";
import { fromDraws } from "../../src/math/distribution.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { cheapest } from "../../src/planner/path-set.ts";
import { bestPlan } from "../../src/planner/plan.ts";
import { reprice } from "../../src/planner/reprice.ts";
import { prepareOne } from "../../src/sql/statement.ts";

const catalog = demoCatalog();

test("Khachatryan's example 7.1: the choice flips between the point and the distribution", () => {
  const costs = { P1: (x) => (13 / 200) * x + 39 / 4, P2: (x) => (x < 150 ? x / 10 + 5 : x / 5 - 10) };
  const plans = (sizes) =>
    Object.entries(costs).map(([name, cost]) => ({ name, disabled: 0, cost: mean(sizes.map(cost)) }));
  const scenarios = new Random(1).strata(64).map((u) => 60 + 140 * u);
  const [atPoint, expected] = [plans([fromDraws(scenarios).quantile(0.5)]), plans(scenarios)];
  expect(atPoint.map(({ cost }) => cost)).toEqual([expect.closeTo(18.2, 6), expect.closeTo(18, 6)]);
  expect(expected.map(({ cost }) => cost)).toEqual([expect.closeTo(18.2, 6), expect.closeTo(18.893, 3)]);
  expect([cheapest(atPoint).name, cheapest(expected).name]).toEqual(["P2", "P1"]);
});

test("expected cost is the mean of the costs, and not the cost at the mean", () => {
  const { graph } = prepareOne("SELECT * FROM reviews WHERE body LIKE '%e%' ORDER BY written_on", catalog);
  const modelOf = (sizes) => ({
    scenarios: sizes.length,
    rows: () => sizes,
    joinRows: () => sizes,
    of: () => modelOf(sizes),
  });
  const policy = { settings: resolveSettings({ work_mem: "512kB" }), hints: [], imitates: false };
  // The sort fits in memory at the mean, and spills in the larger scenario.
  const plan = bestPlan(graph, policy, modelOf([100, 11_900]));
  const at = (rows) => reprice(plan, modelOf([rows])).cost;
  expect(plan.cost).toBeCloseTo((at(100) + at(11_900)) / 2, 6);
  expect(plan.cost).toBeGreaterThan(1.15 * at(6000));
});

test.each([
  ["18-expected-cost", { estimator: "sec+", distribution: "uniformity" }, 5],
  ["19-uncertain-pattern", {}, 3],
])("%s gets a different plan from each objective, and each wins on its own terms", (name, options, seeds) => {
  const sql = readFileSync(`queries/${name}.sql`, "utf8");
  const [expected, point] = ["expected", "point"].map((objective) =>
    explain(catalog, sql, { ...options, objective }),
  );
  expect(expected.Alternative).toEqual({ Objective: "point", Plan: point.Plan });
  expect(point.Alternative).toEqual({ Objective: "expected", Plan: expected.Plan });
  expect(expected.Plan["Expected Cost"]).toBeLessThan(0.95 * point.Plan["Expected Cost"]);
  expect(point.Plan["Total Cost"]).toBeLessThan(expected.Plan["Total Cost"]);
  for (const seed of range(seeds))
    expect(explain(catalog, sql, { ...options, seed }).Alternative, `seed ${seed}`).toBeDefined();
  expect(explain(catalog, sql, { ...options, distribution: "point" }).Alternative).toBeUndefined();
});

const chain = (count) =>
  `SELECT 1 FROM ${range(count).map((i) => `customers c${i}`)} WHERE ${range(count - 1)
    .map((i) => `c${i}.referrer_id = c${i + 1}.id`)
    .join(" AND ")}`;
const joinsOf = (node) => [...(node["Join Type"] ? [node] : []), ...(node.Plans ?? []).flatMap(joinsOf)];

test("a left-deep plan has no join on an inner side, and costs no less than the bushy one", () => {
  const sql = readFileSync("queries/15-six-tables.sql", "utf8");
  const [bushy, leftDeep] = [true, false].map(
    (enable_bushy) => explain(catalog, sql, { settings: { enable_bushy } }).Plan,
  );
  const isLeftDeep = (plan) => joinsOf(plan).every((join) => joinsOf(join.Plans[1]).length === 0);
  expect([isLeftDeep(bushy), isLeftDeep(leftDeep)]).toEqual([false, true]);
  expect(leftDeep["Expected Cost"]).toBeGreaterThan(bushy["Expected Cost"]);
});

test.each([true, false])(
  "past its budget the search turns greedy and says so (bushy: %s)",
  (enable_bushy) => {
    const plan = (join_pair_limit) =>
      explain(catalog, chain(8), { settings: { join_pair_limit, enable_bushy } });
    // A chain of 8 has (8³ − 8) / 6 pairs.
    const [exhaustive, greedy] = [plan(84), plan(83)];
    expect([exhaustive["Join Search"], greedy["Join Search"]]).toEqual(["exhaustive", "greedy"]);
    expect(joinsOf(greedy.Plan)).toHaveLength(7);
    expect(greedy.Plan["Expected Cost"]).toBeGreaterThanOrEqual(exhaustive.Plan["Expected Cost"]);
  },
);

const star = (count) =>
  `SELECT 1 FROM orders o ${range(count - 1)
    .map(
      (i) => `${i % 4 === 3 ? "LEFT" : ""} JOIN customers c${i} ON c${i}.referrer_id = o.customer_id + ${i}`,
    )
    .join(" ")}`;
const clique = (count) =>
  `SELECT 1 FROM ${range(count).map((i) => `reviews r${i}`)} WHERE ${range(count - 1)
    .map((i) => `r${i}.product_id = r${i + 1}.product_id`)
    .join(" AND ")}`;

test.each([
  ["chain", 30, chain, "exhaustive"],
  ["chain", 31, chain, "greedy"],
  ["star", 70, star, "greedy"],
  ["clique", 30, clique, "greedy"],
])("a %s of %i tables plans, and says how", (_, count, sqlOf, search) => {
  const explanation = explain(catalog, sqlOf(count));
  expect(joinsOf(explanation.Plan)).toHaveLength(count - 1);
  expect(explanation["Join Search"]).toBe(search);
  expect(formatExplanation(explanation).includes("Join Search: greedy")).toBe(search === "greedy");
  expect(explanation.Plan["Expected Cost"]).toBeLessThan(Infinity);
});

test("an operator that is off is used only where nothing else can be, and is marked", () => {
  const settings = { enable_seqscan: "off" };
  expect(explain(catalog, "SELECT * FROM regions", { settings }).Plan).toMatchObject({
    "Node Type": "Seq Scan",
    Disabled: true,
  });
  expect(explain(catalog, "SELECT * FROM regions WHERE id > 0", { settings }).Plan.Disabled).toBeUndefined();
});
