// A plan that is read back from its record, against the planner's own object for it.
import * as fc from "fast-check";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { nodesIn } from "../../src/explain/recorded-plan.ts";
import { replay } from "../../src/explain/replay.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { demoCatalog } from "../../src/index.ts";
import { Random } from "../../src/math/random.ts";
import { applyMigration } from "../../src/regression/what-if/migrate.ts";
import { runs, seeds } from "../support/property.ts";
import { recorded, replayed } from "../support/replay.ts";
import { randomQuery, randomSettings, smallWorld } from "../support/small-world.ts";
import { randomJoins, randomStatement } from "../support/statements.ts";

const { catalog } = await smallWorld();

const written = readFileSync("test/fidelity/written.sql", "utf8")
  .replaceAll(/^--.*/gm, "")
  .split(/;\s*$/m)
  .filter((sql) => sql.trim() !== "" && !sql.includes("open_orders"));

const FAMILIES = [
  ["filters and joins", 40, (seed) => [catalog, randomQuery(seed, 1 + (seed % 5)).sql]],
  ["whole statements", 40, (seed) => [catalog, randomStatement(seed, 1 + (seed % 6))]],
  ["outer joins", 40, (seed) => [catalog, randomJoins(seed, 2 + (seed % 5))]],
  ["queries on the demo", 20, (seed) => [demoCatalog(), written[seed % written.length]]],
];

describe.each(["postgres", "sqlite"])("in the %s cost model", (costModel) => {
  test.each(FAMILIES)("%s cost the same in every scenario of another estimator", (_, count, draw) => {
    let inexact = 0;
    const { numRuns } = runs(count);
    fc.assert(
      fc.property(seeds, (seed) => {
        const settings = seed % 3 ? randomSettings(seed) : {};
        const { outcome, reference } = replayed(
          ...draw(seed),
          { costModel, settings, estimator: "postgres", objective: seed % 2 ? "point" : "expected" },
          { costModel, settings: { enable_material: settings.enable_material ?? true } },
        );
        expect(outcome.reason).toBeUndefined();
        if (!outcome.isExact) return void inexact++;
        const [ours, theirs] = [outcome.plan, reference].map(({ figures }) => figures.totals);
        expect(ours).toEqual(Array.from(theirs, (cost) => expect.closeTo(cost, 5)));
      }),
      runs(count),
    );
    expect(inexact).toBeLessThanOrEqual(0.05 * numRuns);
  });
});

/** The plan of `sql`, built again for `later` on the catalog after `migration`. */
function after(sql, migration, later = sql) {
  const first = prepareFor(demoCatalog(), sql, {});
  const migrated = applyMigration(demoCatalog(), { text: migration }).catalog;
  const { statement, options } = prepareFor(migrated, later, {});
  return replay(
    statement,
    options,
    recorded(statement, options).model,
    recorded(first.statement, first.options).tree,
  );
}

test("a plan that is no longer possible is refused, with the reason", () => {
  const lookup = "SELECT * FROM orders WHERE id = 7";
  expect(after(lookup, "")).toMatchObject({ isExact: true });
  expect(after(lookup, "ALTER TABLE orders DROP CONSTRAINT orders_pkey CASCADE").reason).toBe(
    "the index orders_pkey is gone",
  );
  const needless = "SELECT o.id FROM orders o LEFT JOIN customers c ON c.id = o.customer_id";
  expect(after(needless, "ALTER TABLE customers DROP CONSTRAINT customers_pkey CASCADE").reason).toBe(
    "it does not read customers c, which the query now needs",
  );
  expect(after(needless.replace("o.id", "o.id, c.*"), "", needless).reason).toBe(
    "it reads customers c, which the query no longer needs",
  );
});

test("a damaged tree gives a plan or a reason, and is never taken for exact if it scans other tables", () => {
  const outcomes = new Set();
  const scansOf = (tree) => new Set(nodesIn(tree).flatMap(({ table, alias }) => (table ? alias : [])));
  fc.assert(
    fc.property(seeds, (seed) => {
      const random = new Random(seed, "damage");
      const { statement, options } = prepareFor(catalog, randomStatement(seed, 1 + (seed % 5)), {});
      const { tree, model } = recorded(statement, options);
      const damaged = structuredClone(tree);
      const [node, other] = [random.pick(nodesIn(damaged)), structuredClone(random.pick(nodesIn(tree)))];
      const damage = random.pick([
        { operator: other.operator },
        { operator: "Gather" },
        { inputs: node.inputs.toReversed() },
        { inputs: node.inputs.slice(1) },
        { inputs: [...node.inputs, other] },
        { details: other.details },
        { index: "a_pkey" },
        { table: "c" },
      ]);
      Object.assign(node, damage);
      const outcome = replay(statement, options, model, damaged);
      outcomes.add(outcome.reason ? "refused" : outcome.isExact);
      if (!outcome.reason) expect(outcome.plan.cost).toBeGreaterThanOrEqual(0);
      if (outcome.isExact) expect(scansOf(damaged)).toEqual(scansOf(tree));
    }),
    runs(150),
  );
  expect(outcomes).toEqual(new Set(["refused", true, false]));
});
