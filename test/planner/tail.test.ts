import * as fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { planFor } from "../../src/explain/choice.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { demoCatalog, explain, formatExplanation } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { Costing } from "../../src/planner/costing.ts";
import { figuresOf } from "../../src/planner/price/price.ts";
import { reprice } from "../../src/planner/reprice.ts";
import { bruteForce, grownWorld, TooMany, wideModel } from "../support/brute-force.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, randomSettings } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

let catalog;
beforeAll(async () => {
  catalog = await grownWorld();
});

/** Of 64 values that each stand in the middle of a 64th, 95% lies between the 61st and the 62nd. */
function p95({ totals }) {
  const sorted = totals.toSorted((a, b) => a - b);
  return sorted.length === 1 ? sorted[0] : 0.7 * sorted[60] + 0.3 * sorted[61];
}

test("the finalists nearly always hold the plan with the least 95th percentile", async ({ annotate }) => {
  const ratios = [];
  fc.assert(
    fc.property(seeds, fc.integer({ min: 2, max: 3 }), (seed, relations) => {
      const { sql } = randomQuery(seed, relations, { joinsOnly: true });
      const { statement, options } = prepareFor(catalog, sql, { estimator: "sec+" });
      const { graph } = statement;
      fc.pre(!graph.isEmpty);
      const model = seed % 2 ? wideModel(graph, seed, 64) : rowModelOf(graph, options);
      const [tail, expected] = ["p95", "expected"].map((goal) => planFor(statement, options, model, goal));
      fc.pre(model.scenarios === 64 && tail.graph === graph);
      const costing = new Costing(graph, expected.costing.policy, model);
      let least;
      try {
        least = bruteForce(costing, 300, (path) => p95(figuresOf(costing, path)));
      } catch (error) {
        fc.pre(!(error instanceof TooMany));
        throw error;
      }
      ratios.push([tail, expected].map((plan) => (p95(plan.figures) + 1e-9) / (least + 1e-9)));
    }),
    runs(25),
  );
  const [tail, expected] = [0, 1].map((i) => ({
    optimal: ratios.filter((both) => both[i] < 1 + 1e-9).length,
    worst: Math.max(...ratios.map((both) => both[i])),
  }));
  await annotate(`of ${ratios.length} queries: ${JSON.stringify({ p95: tail, expected })}`);
  expect(tail.optimal).toBeGreaterThanOrEqual(0.9 * ratios.length);
  expect(tail.optimal).toBeGreaterThan(expected.optimal);
});

test("no other objective's plan has a lower 95th percentile, in any kind of statement", () => {
  fc.assert(
    fc.property(seeds, fc.integer({ min: 1, max: 4 }), (seed, size) => {
      const sql = randomStatement(seed, size);
      const { statement, options } = prepareFor(catalog, sql, {
        estimator: seed % 2 ? "postgres" : "sec+",
        costModel: seed % 5 ? "postgres" : "sqlite",
        settings: randomSettings(seed),
      });
      const model = rowModelOf(statement.graph, options);
      const [tail, ...others] = ["p95", "expected", "point"].map((goal) =>
        planFor(statement, options, model, goal),
      );
      for (const other of others.filter(({ path }) => path.disabled === others[0].path.disabled))
        expect(p95(tail.figures), sql).toBeLessThanOrEqual(p95(reprice(other, model).figures) * (1 + 1e-8));
    }),
    runs(40),
  );
});

test("it gives up the best mean for a better bad case, and ignores what is rarer than 5%", () => {
  const sql = "SELECT * FROM orders WHERE customer_id < 100";
  const { statement, options } = prepareFor(demoCatalog(), sql);
  const scanWith = (large, objective) => {
    const sizes = range(64).map((s) => (s < large ? 0.9 * statement.graph.query.relations[0].table.rows : 2));
    const model = { scenarios: 64, rows: () => sizes, joinRows: () => sizes, of: () => model };
    model.point = { scenarios: 1, rows: () => [2], joinRows: () => [2], of: () => model.point };
    return planFor(statement, options, model, objective).path.inputs[0].operator.kind;
  };
  expect(scanWith(6, "expected")).not.toBe("seq-scan");
  expect(scanWith(6, "p95")).toBe("seq-scan");
  expect(scanWith(2, "p95")).not.toBe("seq-scan");
});

test("the output says that it chose among finalists", () => {
  const sql = "SELECT * FROM orders WHERE customer_id < 100";
  const explanation = explain(demoCatalog(), sql, { objective: "p95" });
  expect(explanation.Objective).toBe("p95");
  expect(formatExplanation(explanation)).toMatch(/^Finalists: \d+ .*a better plan may exist/m);
  expect(explain(demoCatalog(), sql).Finalists).toBeUndefined();
});
