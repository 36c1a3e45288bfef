import { expect, test } from "vitest";
import { analyze, openDatabase } from "../src/index.ts";
import { dataRoot, workloads } from "./support/workloads.js";

test("every count of the public workloads is the recorded one", { timeout: 0 }, async ({ skip }) => {
  skip(!dataRoot, "set PLANLAB_DATA to run this: see docs/measurements.md");
  expect(workloads()).not.toEqual([]);
  for (const { source, queries } of workloads()) {
    const catalog = await analyze(source, { synopses: ["postgres"] });
    const database = await openDatabase(source);
    for (const { sql, actual } of queries)
      expect((await database.estimate(catalog, sql)).actual, sql).toBe(actual);
    database.close();
  }
});
