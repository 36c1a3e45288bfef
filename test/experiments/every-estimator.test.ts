import { join } from "node:path";
import { expect, test } from "vitest";
import { range } from "../../src/math/numbers.ts";
import { planlab } from "../support/cli.ts";
import { databaseWith, series } from "../support/files.ts";
import { dataRoot } from "../support/workloads.js";

const SYNOPSES = "sec+ dct stholes sec power synthesis sample minskew equi-width equi-depth".split(" ");
const ESTIMATORS = ["auto", "postgres", ...SYNOPSES, "true"];

/** Each estimator's summary, after checking that it answered every query within the budget. */
async function compared(queries, budget, args) {
  const run = await planlab([
    "bench",
    "--estimator",
    "all",
    "--budget",
    `${budget}`,
    "--format",
    "json",
    ...args,
  ]);
  expect(run.status, run.stderr).toBe(0);
  const { estimators, configurations } = JSON.parse(run.stdout);
  expect(estimators.map(({ estimator }) => estimator)).toEqual(ESTIMATORS);
  for (const { estimator, bytes } of estimators.filter(
    (one) => !["postgres", "true"].includes(one.estimator),
  )) {
    expect(bytes, estimator).toBeGreaterThan(0);
    expect(bytes, estimator).toBeLessThanOrEqual(budget);
  }
  for (const { name, qError, incomplete } of configurations)
    expect([qError.count, incomplete], name).toEqual([queries, 0]);
  return Object.fromEntries(configurations.map((summary) => [summary.estimator, summary]));
}

test("bench estimates and plans with every estimator, at equal bytes", async () => {
  const db = databaseWith(`CREATE TABLE t (a real, b real); CREATE INDEX t_a ON t (a);
    ${series(3000)} INSERT INTO t SELECT i, i + (i * 7919) % 200 FROM n`);
  // Independence is off by a factor of 3 to 7 on these.
  const sql = range(6).map((i) => `SELECT * FROM t WHERE a < ${400 + 100 * i} AND b < ${500 + 100 * i};`);
  const results = await compared(6, 2048, [sql.join("\n"), "--db", db, "--objective", "expected"]);
  const independent = ESTIMATORS.filter((name) => results[name].qError.p50 > 2);
  expect(independent).toEqual(["postgres", "equi-width", "equi-depth"]);
  expect(results.true.regret.max).toBe(1);
});

test("bench compares distributions by the cost that they predict", async () => {
  const db = databaseWith(
    `CREATE TABLE t (a real, b real); ${series(4000)} INSERT INTO t SELECT i, i FROM n`,
  );
  const sql = "SELECT * FROM t WHERE a <= 1000 AND b <= 1000; SELECT * FROM t WHERE a = 1";
  const flags = ["--estimator", "postgres", "--distribution", "point,calibrated", "--estimates-only"];
  const { queries, configurations } = JSON.parse(
    (await planlab(["bench", sql, "--db", db, ...flags, "--format", "json"])).stdout,
  );
  const errorAt = (rows) => 1 - (rows * Math.log(rows)) / (1000 * Math.log(1000));
  const [point, calibrated] = queries[0].results;
  expect(point.costError).toBeCloseTo(errorAt(point.rows), 3);
  // By Jensen's inequality, a spread raises the cost above that of its mean.
  expect(calibrated.costError).toBeLessThan(errorAt(calibrated.mean) - 0.005);
  expect(configurations[0].costError).toMatchObject({ count: 1, mean: point.costError });
});

test("every estimator answers all of abalone-ranges", { timeout: 0 }, async ({ skip }) => {
  skip(!dataRoot, "set PLANLAB_DATA to run this: see docs/measurements.md");
  const [db, file] = [join(dataRoot, "data", "abalone"), join(dataRoot, "workloads", "abalone-ranges.sql")];
  const results = await compared(500, 16_384, ["--db", db, "-f", file, "--estimates-only"]);
  expect(results.true.qError.max).toBe(1);
});
