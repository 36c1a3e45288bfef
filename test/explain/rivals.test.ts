import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { ExactCounts } from "../../src/cardinality/exact-counts.ts";
import { openSession } from "../../src/engines/source.ts";
import { TrueCounts } from "../../src/engines/true-counts.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { costCurves } from "../../src/explain/why/curves.ts";
import { describeRivals, rivalLines, runnersUp } from "../../src/explain/why/rivals.ts";
import { demoCatalog } from "../../src/index.ts";
import { indexesIn } from "../../src/explain/plan-parts.ts";
import { bisect } from "../../src/math/numbers.ts";
import { Costing } from "../../src/planner/costing.ts";
import { bruteForce, grownWorld, TooMany } from "../support/brute-force.ts";
import { nodesOf } from "../support/plans.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, randomSettings } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

const demo = demoCatalog();
let world;
beforeAll(async () => {
  world = await grownWorld();
});

const PLAIN = { node: String, quiet: String, good: String, fair: String, bad: String };
const query = (name) => readFileSync(`queries/${name}.sql`, "utf8");
const UNSURE = { estimator: "sec+", distribution: "uniformity" };

function choose(catalog, sql, given) {
  const { statement, options } = prepareFor(catalog, sql, given);
  return { statement, choice: choosePlan(statement, options, () => 0) };
}

function study(catalog, sql, given, budget) {
  const { statement, choice } = choose(catalog, sql, given);
  const rivals = runnersUp(statement, choice, budget);
  return { statement, choice, rivals, report: describeRivals(rivals, choice) };
}

function treeOf(catalog, sql, given) {
  const { statement, choice } = choose(catalog, sql, given);
  return describeChoice(statement, choice).Plan;
}

const operators = (node) => [
  [node["Node Type"], node.Alias, node["Index Name"], node["Scan Direction"]].join(),
  ...(node.Plans ?? []).flatMap(operators),
];
const planNamed = (report, label) => report.Plans.find(({ Label }) => Label === label);

/** What the docs say makes a plan, written without the code under test. */
function traitsOf(path) {
  const steps = nodesOf(path).flatMap(({ operator, relations }) => {
    if (operator.kind === "sort") return operator.presorted === 0 ? [["sort"]] : [];
    if (!/scan|join|loop/.test(operator.kind)) return [];
    const indexes = operator.access
      ? [operator.access.index.name]
      : operator.bitmap
        ? indexesIn(operator.bitmap)
        : [];
    return [[operator.kind, ...new Set(indexes.toSorted())].map((part) => `${relations} ${part}`)];
  });
  return { cost: path.cost, parts: steps.flat(), moves: steps.map(String) };
}

test("the runners-up are those that brute force finds", () => {
  let compared = 0;
  fc.assert(
    fc.property(seeds, fc.integer({ min: 1, max: 3 }), (seed, relations) => {
      const { body } = randomQuery(seed, relations, { joinsOnly: true });
      const sql = `SELECT t0.id, t0.s ${body} ${["", "ORDER BY t0.id", "ORDER BY t0.id LIMIT 3"][seed % 3]}`;
      const settings = seed % 2 ? { ...randomSettings(seed), enable_material: true, enable_bushy: true } : {};
      const { statement, choice } = choose(world, sql, {
        estimator: "sec+",
        distribution: seed % 5 ? "point" : "uniformity",
        settings,
      });
      fc.pre(choice.plan.path.disabled === 0 && !statement.graph.isEmpty);
      const all = [];
      try {
        const costing = new Costing(statement.graph, choice.plan.costing.policy, choice.model);
        bruteForce(costing, 1500, (path) => all.push(traitsOf(path)));
      } catch (error) {
        fc.pre(!(error instanceof TooMany));
        throw error;
      }
      const rivals = runnersUp(statement, choice);
      const found = rivals.plans.filter(({ role }) => role === "Winner" || role === "Runner-Up");
      // Brute force lacks the index lookups that a cheaper one hides, which a ban brings out.
      for (const { plan } of found) {
        expect(plan.path.disabled).toBe(0);
        all.push(traitsOf(plan.path));
      }
      const [ranked, listed] = [[], []];
      for (const plan of all.toSorted((a, b) => a.cost - b.cost)) {
        if (listed.length === 5) break;
        if (ranked.some(({ parts }) => parts.every((part) => plan.parts.includes(part)))) continue;
        ranked.push(plan);
        const makers = (move) => listed.filter(({ moves }) => moves.includes(move)).length;
        const drops = listed[0]?.moves.some(
          (move) => makers(move) === listed.length && !plan.moves.includes(move),
        );
        if (drops || plan.moves.some((move) => makers(move) === 0)) listed.push(plan);
      }
      // The order of plans that cost the same is not defined, and what is new depends on it.
      fc.pre(ranked.every((plan, i) => i === 0 || plan.cost > ranked[i - 1].cost * (1 + 1e-9)));
      const costs = (plans) => plans.map(({ cost }) => cost.toPrecision(9));
      expect(costs(found), `${sql} ${JSON.stringify(settings)}`).toEqual(costs(listed));
      expect(rivals.ranking).toBe(listed.length === 5 ? "Complete" : "Exhausted");
      compared += listed.length - 1;
    }),
    runs(20),
  );
  expect(compared).toBeGreaterThan(20);
});

test("a Rows hint gives the stated plan at a join's switch point, and the other one row before it", () => {
  let checked = 0;
  fc.assert(
    fc.property(seeds, fc.integer({ min: 2, max: 3 }), (seed, relations) => {
      const { sql } = randomQuery(seed, relations, { joinsOnly: true });
      const given = [
        { estimator: "sec+" },
        { estimator: "sec+", distribution: "point" },
        { estimator: "postgres", objective: "point" },
      ][seed % 3];
      const { report } = study(world, sql, given);
      // A merge join's Materialize comes and goes with the rows, and is no choice of the search.
      const shape = (tree) => operators(tree).filter((step) => !step.startsWith("Materialize"));
      for (const estimate of report["Switch Points"].filter(({ Kind, More }) => Kind === "Join" && More)) {
        const at = (rows) =>
          shape(treeOf(world, `/*+ Rows(${estimate.Aliases.join(" ")} #${rows}) */ ${sql}`, given));
        for (const [side, back] of [
          [estimate.Fewer, 1],
          [estimate.More, -1],
        ]) {
          const last = side.Plan ? side.Rows + back : side.Rows;
          expect(at(last), sql).toEqual(shape(planNamed(report, estimate["Plan At Estimate"]).Plan));
          if (!side.Plan) continue;
          expect(at(side.Rows), sql).toEqual(shape(planNamed(report, side.Plan).Plan));
          expect(side.Plan).not.toBe(estimate["Plan At Estimate"]);
          checked++;
        }
      }
    }),
    runs(9),
  );
  expect(checked).toBeGreaterThan(5);
});

// An interval smooths the steps in a cost, so under one the plan may change a few rows away.
test.each([
  ["* FROM orders o WHERE o.id <= #", {}, 100],
  ["* FROM orders o WHERE o.id <= #", { distribution: "point" }, 1],
  ["* FROM orders o WHERE o.id <= #", { estimator: "postgres", objective: "point" }, 1],
  ["* FROM orders o WHERE o.total <= # / 100.0", { distribution: "point" }, 1],
  [
    "* FROM orders o JOIN customers c ON c.id = o.customer_id WHERE o.id <= #",
    { estimator: "postgres", distribution: "point" },
    1,
  ],
])("a literal in %s changes the plan at the switch point (%j)", (rest, given, slack) => {
  const sqlAt = (value) => `SELECT ${rest.replace("#", value)}`;
  const rowsAt = (value) => treeOf(demo, sqlAt(value).replace(/JOIN.*WHERE/, "WHERE"), given)["Plan Rows"];
  const { report } = study(demo, sqlAt(1500), given);
  const { More: more } = report["Switch Points"].find(({ Kind }) => Kind === "Filter");
  expect(more.Outcome).toBe("Changes");
  const first = bisect(2 ** 20, (value) => rowsAt(value) >= more.Rows);
  expect(operators(treeOf(demo, sqlAt(first - slack), given))).toEqual(operators(report.Plans[0].Plan));
  expect(operators(treeOf(demo, sqlAt(first - 1 + slack), given))).toEqual(
    operators(planNamed(report, more.Plan).Plan),
  );
});

test("a plan that was chosen for safety loses where the count is known", () => {
  const { report } = study(demo, query("18-expected-cost"), UNSURE);
  const point = report.Plans.find((plan) => plan["Chosen By"]?.includes("point"));
  expect(point.Plan).toEqual(treeOf(demo, query("18-expected-cost"), { ...UNSURE, objective: "point" }));
  expect(point["Chance Cheaper"]).toBeGreaterThan(0.5);
  expect(point.Ratio).toBeCloseTo(point["Expected Cost"] / report.Plans[0]["Expected Cost"], 3);
  expect(point.Differences).toContainEqual({ Kind: "Sort", Text: "no Sort of p, r" });
  const join = report["Switch Points"].find(({ Kind }) => Kind === "Join");
  expect(join).toMatchObject({
    "Plan At Estimate": point.Label,
    Fewer: { Plan: "A", "Within Interval": true },
  });
  // Each review has one product.
  expect(join["Most Rows"]).toBe(demo.tables.find(({ name }) => name === "reviews").rows);
});

test("hints and settings bind every listed plan", () => {
  const sql = "SELECT * FROM customers c JOIN orders o ON o.customer_id = c.id WHERE c.id < 50";
  const steps = (text, given) =>
    study(demo, text, given)
      .report.Plans.flatMap(({ Plan }) => operators(Plan))
      .join("\n");
  const banned = [/Hash Join/, /Seq Scan,o/, /Bitmap/];
  const free = steps(sql, {});
  const bound = steps(`/*+ NoHashJoin(o c) NoSeqScan(o) SeqScan(c) */ ${sql}`, {});
  const off = steps(sql, {
    settings: { enable_hashjoin: false, enable_seqscan: false, enable_bitmapscan: false },
  });
  for (const pattern of banned) {
    expect(free).toMatch(pattern);
    expect(off).not.toMatch(pattern);
  }
  expect(bound).not.toMatch(/Hash Join|Seq Scan,o|(Index|Heap) Scan,c/);
  expect(bound).toMatch(/Merge Join/);
  const pinned = study(demo, "/*+ SeqScan(orders) */ SELECT * FROM orders WHERE id < 9", {}).report;
  expect(pinned).toMatchObject({
    Plans: [{ Label: "A" }],
    Ranking: "Exhausted",
    "Switch Points": [{ More: { Outcome: "Stays" } }],
  });
});

test("a small budget is kept to, and the output says what was left", () => {
  const { report, choice } = study(demo, query("15-six-tables"), { distribution: "point" }, 100);
  expect(report.Searches).toBeLessThanOrEqual(200 / 8);
  expect(report.Ranking).toBe("Budget");
  expect(rivalLines(report, PLAIN).join("\n")).toMatch(/budget ran out[^]*Not tried, for want of budget/);
  const none = study(
    demo,
    query("15-six-tables"),
    { distribution: "point" },
    choice.plan.search.sets - 1,
  ).report;
  expect(none).toMatchObject({ Searches: 0, Plans: [{ Label: "A" }], Ranking: "Budget" });
});

test("with exact counts it settles, and true costs are the costs", async () => {
  const session = await openSession("demo", {});
  try {
    const { statement, options } = prepareFor(demo, query("18-expected-cost"), { estimator: "true" });
    const { report, curves } = await new TrueCounts(session, statement.graph, {}).settle((counts) => {
      const choice = choosePlan(statement, options, () => 0, counts);
      const rivals = runnersUp(statement, choice);
      return {
        report: describeRivals(rivals, choice, counts),
        curves: costCurves(statement, choice, rivals, { counts }),
      };
    });
    expect(report.Plans.length).toBeGreaterThan(4);
    for (const plan of report.Plans) expect(plan["True Cost"]).toBe(plan["Total Cost"]);
    expect(report["Switch Points"].find(({ Kind }) => Kind === "Join")).toMatchObject({
      "Plan Rows": 13,
      "Actual Rows": 13,
    });
    for (const curve of curves.Chart.Curves)
      expect(curve["Cost At Actual"]).toBe(planNamed(report, curve.Label)["True Cost"]);
  } finally {
    session.close();
  }
});

test("any statement gives plain data and lines that fit, with counts that are not known", () => {
  const given = [{}, { distribution: "point" }, { costModel: "sqlite" }, { objective: "p95" }];
  fc.assert(
    fc.property(seeds, (seed) => {
      const sql = randomStatement(seed, 3);
      const { statement, choice, rivals } = study(world, sql, { estimator: "sec+", ...given[seed % 4] }, 300);
      const unknown = Object.assign(new ExactCounts(statement.graph), {
        rows: () => [NaN],
        of: () => unknown,
      });
      const report = describeRivals(rivals, choice, unknown);
      const curves = costCurves(statement, choice, rivals, { counts: unknown });
      expect(JSON.parse(JSON.stringify({ report, curves })), sql).toStrictEqual({ report, curves });
      for (const plan of report.Plans.slice(1)) expect(plan.Differences, sql).not.toEqual([]);
      for (const line of rivalLines(report, PLAIN)) expect(line.length, line).toBeLessThanOrEqual(100);
    }),
    runs(12),
  );
});
