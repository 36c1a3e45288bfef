import * as fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { choosePlan } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { examineChoice } from "../../src/explain/examine.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { analyze, demoCatalog, explain, exportPlan, formatExplanation } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { grownWorld } from "../support/brute-force.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, smallWorld } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

const demo = demoCatalog();
let catalog;
beforeAll(async () => {
  catalog = await grownWorld();
});

const FIGURES = /Cost|Rows|Width|Batches/;
const shapeOf = (node) => JSON.stringify(node, (key, value) => (FIGURES.test(key) ? undefined : value));
const MINIMIZED = { expected: "Expected Cost", point: "Total Cost", p95: "Cost P95" };

/** The plan alone, which is quicker than `explain`. */
function planWith(sql, given, aliases, rows) {
  const { statement, options } = prepareFor(
    catalog,
    `/*+ Rows(${aliases.join(" ")} #${rows}) */ ${sql}`,
    given,
  );
  const choice = choosePlan(statement, options, () => 0);
  return describeChoice(statement, choice).Plan;
}

test("a Rows hint at the threshold changes the plan, and at the interval's end gives the other plan", () => {
  fc.assert(
    fc.property(seeds, fc.integer({ min: 2, max: 4 }), (seed, relations) => {
      const { sql } = randomQuery(seed, relations, { joinsOnly: true });
      const options = { estimator: "sec+", objective: seed % 3 ? "expected" : "point" };
      const { Plan: chosen, Sensitivity: sensitivity } = explain(catalog, sql, options);
      const hinge = sensitivity?.["Hangs On"];
      fc.pre(hinge?.Kind === "Join");
      const end = hinge.Direction === "More" ? hinge["Rows P95"] : Math.max(1, hinge["Rows P05"]);
      const [first, last] = [hinge["Threshold Rows"], end].map((rows) =>
        planWith(sql, options, hinge.Aliases, rows),
      );
      expect(shapeOf(first), sql).not.toBe(shapeOf(chosen));
      expect(last, sql).toEqual(hinge["Other Plan"]);
      expect(last[MINIMIZED[options.objective]], sql).toBeCloseTo(hinge["Other Cost"], 1);
      expect(hinge["Other Cost"]).toBeLessThan(hinge["Chosen Cost"]);
    }),
    runs(12),
  );
});

test("where the plan hangs on nothing, a hint at either end of the join's interval saves under 1%", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const sql = `SELECT count(*) FROM ${/FROM (.*?)( GROUP| ORDER| LIMIT| OFFSET| HAVING| FETCH|$)/s.exec(randomQuery(seed, 2, { joinsOnly: true }).sql)[1]}`;
      const options = { estimator: "sec+" };
      const { Plan: chosen, Sensitivity: sensitivity } = explain(catalog, sql, options);
      fc.pre(sensitivity?.Estimates > 0 && sensitivity.Untried === 0 && !sensitivity["Hangs On"]);
      const [join] = chosen.Plans;
      fc.pre(join["Join Type"] !== undefined && join["Rows P95"] > 1);
      const pinned = exportPlan(catalog, sql, "hints", options);
      for (const rows of [Math.max(1, join["Rows P05"]), join["Rows P95"]]) {
        const hinted = pinned.replace("/*+", `/*+ Rows(t0 t1 #${rows})`);
        const [free, kept] = [
          planWith(sql, options, ["t0", "t1"], rows),
          explain(catalog, hinted, options).Plan,
        ];
        expect(free["Expected Cost"], sql).toBeGreaterThanOrEqual(0.99 * kept["Expected Cost"] - 0.01);
      }
    }),
    runs(10),
  );
});

test("under auto, a join that is fixed at more rows finds more in each lookup", async () => {
  const auto = await analyze((await smallWorld()).file);
  const lookupRows = (factor) =>
    explain(
      auto,
      `/*+ Leading((b a)) NestLoop(a b) NoMemoize(a b) IndexScan(a a_k_idx) Rows(a b *${factor}) */
      SELECT * FROM b JOIN a ON a.k = b.k`,
    ).Plan.Plans[1]["Plan Rows"];
  expect(Math.abs(lookupRows(2) - 2 * lookupRows(1))).toBeLessThanOrEqual(1);
});

test("a parameter's threshold is where bound values change the plan", () => {
  const sql = "SELECT * FROM orders WHERE id < $1";
  const generic = explain(demo, sql);
  const hinge = generic.Sensitivity["Hangs On"];
  expect(hinge).toMatchObject({ Kind: "Parameter", Aliases: ["orders"], Parameters: ["$1"] });
  // The ids run from 1, so the value is the row count.
  const scanAt = (share) =>
    explain(demo, sql, { parameters: [Math.round(share * hinge["Threshold Rows"])], distribution: "point" })
      .Plan["Node Type"];
  const [within, past] = (hinge.Direction === "More" ? [0.9, 1.1] : [1.1, 0.9]).map(scanAt);
  expect([within, past]).toEqual([generic.Plan["Node Type"], hinge["Other Plan"]["Node Type"]]);
  expect(formatExplanation(generic)).toMatch(
    /^Hangs On: \$1 in the filter on orders, rows=\d+ \(90%: \d+\.\.\d+\)\n {2}At rows=\d+ or \w+ another plan is cheaper\. .*\n {2}It has: \w+ Scan/m,
  );
});

test("an estimate in a subquery is found, and not taken for its namesake", () => {
  const sql = "SELECT * FROM orders WHERE id < $1 UNION ALL SELECT * FROM orders WHERE id = 7";
  const [alone, both] = [sql.split(" UNION")[0], sql].map(
    (each) => explain(demo, each).Sensitivity["Hangs On"],
  );
  expect(both["Threshold Rows"]).toBe(alone["Threshold Rows"]);
  expect(both["Other Plan"].Plans[1]["Plan Rows"]).toBe(1);
});

test("any statement has an ordered cost interval, and a threshold within the estimate's", () => {
  fc.assert(
    fc.property(seeds, fc.integer({ min: 1, max: 4 }), (seed, size) => {
      const sql = randomStatement(seed, size);
      const explanation = explain(catalog, sql, {
        estimator: seed % 2 ? "postgres" : "auto",
        objective: size > 2 ? "expected" : Object.keys(MINIMIZED)[seed % 3],
        costModel: seed % 5 ? "postgres" : "sqlite",
      });
      expect(explanation.Plan["Cost P05"], sql).toBeLessThanOrEqual(explanation.Plan["Cost P95"]);
      expect(formatExplanation(explanation), sql).not.toMatch(/NaN|undefined/);
      const hinge = explanation.Sensitivity?.["Hangs On"];
      if (!hinge) return;
      expect(hinge["Threshold Rows"], sql).toBeGreaterThanOrEqual(hinge["Rows P05"]);
      expect(hinge["Threshold Rows"], sql).toBeLessThanOrEqual(hinge["Rows P95"]);
    }),
    runs(30),
  );
});

test("a large query is examined within a budget, and says so", () => {
  const tables = range(12).map((i) => `customers c${i}`);
  const links = range(11).map((i) => `c${i}.referrer_id = c${i + 1}.id AND c${i}.id < $${i + 1}`);
  const explanation = explain(demo, `SELECT 1 FROM ${tables} WHERE ${links.join(" AND ")}`);
  expect(explanation.Sensitivity.Untried).toBeGreaterThan(0);
  expect(formatExplanation(explanation)).toMatch(/^Hangs On: .*\(\d+ of \d+ estimates tried\)$/m);
});

test("a very large search is not repeated", () => {
  const tables = range(12).map((i) => `customers c${i}`);
  const links = range(11).map((i) => `c0.referrer_id + ${i} = c${i + 1}.id`);
  const explanation = explain(demo, `SELECT 1 FROM ${tables} WHERE ${links.join(" AND ")} AND c0.id < $1`);
  expect(explanation.Sensitivity.Untried).toBe(explanation.Sensitivity.Estimates);
  expect(formatExplanation(explanation)).toContain("Hangs On: not known");
});

test("points have no sensitivity, and the planning time leaves it out", () => {
  const sql = "SELECT * FROM orders WHERE id < $1";
  expect(explain(demo, sql, { distribution: "point" }).Sensitivity).toBeUndefined();
  const { statement, options } = prepareFor(demo, sql);
  let ticks = 0;
  const examined = examineChoice(
    statement,
    choosePlan(statement, options, () => ticks++),
  );
  expect([examined.planningMs, ticks]).toEqual([1, 2]);
});
