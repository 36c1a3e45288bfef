import { expect, test } from "vitest";
import { analyze, estimate, openDatabase } from "../src/index.ts";
import { remember } from "../src/math/remember.ts";
import { agreement } from "./cardinality/agreement.js";
import { dataRoot, workloads } from "./support/workloads.js";

const catalogs = new Map();
const catalogOf = (source) => remember(catalogs, source, () => analyze(source, { synopses: ["postgres"] }));

test(
  "from planlab's own sample, `postgres` estimates about what PostgreSQL did",
  { timeout: 0 },
  async ({ skip }) => {
    skip(!dataRoot, "set PLANLAB_DATA to run this: see docs/measurements.md");
    const sets = workloads(/-(ranges|joins)$/);
    expect(sets).not.toEqual([]);
    for (const { name, source, queries } of sets) {
      const catalog = await catalogOf(source);
      const share = agreement(queries, (sql) => estimate(catalog, sql, { estimator: "postgres" }).rows);
      expect.soft(share, name).toBeGreaterThanOrEqual(0.85);
    }
  },
);

test("every count of the public workloads is the recorded one", { timeout: 0 }, async ({ skip }) => {
  skip(!dataRoot, "set PLANLAB_DATA to run this: see docs/measurements.md");
  expect(workloads()).not.toEqual([]);
  for (const { source, queries } of workloads()) {
    const catalog = await catalogOf(source);
    const database = await openDatabase(source);
    for (const { sql, actual } of queries)
      expect((await database.estimate(catalog, sql)).actual, sql).toBe(actual);
    database.close();
  }
});
