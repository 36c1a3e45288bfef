// The timing of plans and the calibration run. What is tested is what they do with times, and never a speed.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { SQLITE_COSTS } from "../../src/cost/sqlite/constants.ts";
import { analyze } from "../../src/engines/analyze.ts";
import { calibrateSqlite } from "../../src/engines/sqlite/calibration/calibrate.ts";
import { fitConstants, heldOutErrors } from "../../src/engines/sqlite/calibration/fit.ts";
import { readCosts, writeCosts } from "../../src/engines/sqlite/costs-file.ts";
import { areSameRows } from "../../src/engines/sqlite/same-rows.ts";
import { summarizeTimings } from "../../src/engines/sqlite/timing-summary.ts";
import { PlanTimer } from "../../src/engines/sqlite/timing.ts";
import { dot, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { planlab, start } from "../support/cli.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";
import { planOf } from "../support/plans.ts";

afterEach(() => vi.unstubAllEnvs());

/** A folder that stands in for the system's temporary one. */
function temporaryFolder() {
  const folder = folderWith();
  for (const name of ["TMPDIR", "TEMP"]) vi.stubEnv(name, folder);
  return folder;
}

test("plans are timed on a copy, compared by their rows, and stopped at the cap", async () => {
  const file = databaseWith(`CREATE TABLE t (id INTEGER PRIMARY KEY, s TEXT);
    INSERT INTO t ${series(2000)} SELECT i, CASE i % 2 WHEN 0 THEN 'ab' ELSE 'AB' END FROM n`);
  const before = readFileSync(file);
  const catalog = await analyze(file, { synopses: ["postgres"] });
  const folder = temporaryFolder();
  const timer = await PlanTimer.open(file, { cap: 1500 });
  const time = (sql, ...planned) =>
    timer.time(
      prepareOne(sql, catalog),
      (planned.length > 0 ? planned : [sql]).map((one) => planOf(catalog, one, {}, { costModel: "sqlite" })),
    );
  const agreed = { pinnedMs: expect.any(Number), ownMs: expect.any(Number), sameRows: true };
  const endless = "SELECT count(*) FROM t a, t b, t c, t d WHERE a.id + b.id < c.id + d.id";
  const few = "SELECT s FROM t WHERE id < 9";

  expect(await time(few, few, "SELECT s FROM t WHERE id BETWEEN 2 AND 9 AND id <> 8", endless)).toEqual([
    agreed,
    { ...agreed, sameRows: false },
    { ownMs: expect.any(Number) },
  ]);
  // SQLite cannot read the first, and would give the second other rows.
  expect(await time("SELECT id::text FROM t WHERE id < 3")).toEqual([agreed]);
  expect(await time("SELECT count(*) FROM t WHERE s LIKE 'a%'")).toEqual([agreed]);
  expect(await time("SELECT s FROM t WHERE id = $1")).toEqual([{ notRun: "the parameter $1 has no value" }]);
  expect(readdirSync(folder)).toHaveLength(1);
  timer.close();
  expect(readdirSync(folder)).toEqual([]);
  expect(readFileSync(file).equals(before)).toBe(true);
});

test("Ctrl-C removes the copy", async () => {
  const file = databaseWith(`CREATE TABLE t (id INTEGER); INSERT INTO t ${series(5000)} SELECT i FROM n`);
  const folder = temporaryFolder();
  const sql = "SELECT max(a.id + b.id + c.id) FROM t a, t b, t c";
  const flags = ["--cost-model=sqlite", "--estimator=postgres", "--no-regret", "--cap=10min"];
  const { child, done } = start(["bench", sql, "--db", file, ...flags]);
  await vi.waitUntil(() => readdirSync(folder).length > 0, { timeout: 120_000 });
  child.kill("SIGINT");
  expect((await done).signal).toBe("SIGINT");
  expect(readdirSync(folder)).toEqual([]);
});

test("there must be data in SQLite to time, and a cap", async () => {
  const schema = join(folderWith({ "schema.sql": "CREATE TABLE t (a int)" }), "schema.sql");
  await expect(PlanTimer.open(schema)).rejects.toThrow("plans are timed in SQLite");
  await expect(PlanTimer.open("demo", { cap: 0 })).rejects.toThrow("the cap in milliseconds must be");
});

test("results are compared as bags, with room for the order of a sum", () => {
  expect(
    areSameRows(
      [
        [0.1 + 0.2, "b"],
        [0.3, "a"],
        [null, "a"],
      ],
      [
        [null, "a"],
        [0.3, "b"],
        [0.1 + 0.2, "a"],
      ],
    ),
  ).toBe(true);
  expect(areSameRows([[1], [1], [2]], [[1], [2], [2]])).toBe(false);
  expect(areSameRows([[1e12]], [[1e12 + 1]])).toBe(false);
  expect(areSameRows([[null]], [["null"]])).toBe(false);
  expect(areSameRows([[Buffer.from([0xfe])]], [[Buffer.from([0xff])]])).toBe(false);
});

test("the ratio is of the queries that both sides finish, and the capped ratio of those that either does", () => {
  const timings = [
    { pinnedMs: 10, ownMs: 40, sameRows: true },
    { pinnedMs: 30, ownMs: 20, sameRows: false },
    { pinnedMs: 21, ownMs: 20, sameRows: true },
    { pinnedMs: 39 },
    { pinnedMs: 50 },
    { ownMs: 20 },
    {},
    { notRun: "no value" },
  ];
  expect(summarizeTimings(timings, 100)).toMatchObject({
    queries: 8,
    finished: 3,
    ratio: 61 / 80,
    cappedRatio: 250 / 300,
    slowerShare: 1 / 3,
    fasterShare: 1 / 3,
    onlyPinnedFinished: 2,
    onlyOwnFinished: 1,
    neitherFinished: 1,
    notRun: 1,
    differentRows: 1,
  });
  expect(summarizeTimings([{}], 100).ratio).toBeUndefined();
});

test("the fit finds planted constants under noise, and none is negative", () => {
  const random = new Random(3);
  const observe = (planted, noise) =>
    range(300)
      .map(() => {
        const units = planted.map((constant) =>
          random.next() < 0.3 ? 0 : 10 ** (2 * random.next()) / Math.abs(constant),
        );
        return { units, time: Math.max(1, dot(units, planted)) * Math.exp(noise * random.normal()) };
      })
      .filter(({ units }) => dot(units, planted) >= 1);
  const planted = [0.0002, 0.01, 0.5, 60];
  const noisy = observe(planted, 0.2);
  fitConstants(noisy).forEach((constant, i) => expect(constant / planted[i]).toBeCloseTo(1, 1));
  expect(Math.max(...heldOutErrors(observe(planted, 0)))).toBeCloseTo(1, 6);
  expect(heldOutErrors(noisy).toSorted()[noisy.length >> 1]).toBeCloseTo(Math.exp(0.2 * 0.674), 1);
  expect(fitConstants(observe([1, -1], 0))).toEqual([expect.any(Number), 0]);
});

test("a calibration run gives every constant, which can be kept and read again", async () => {
  const kept = join(folderWith(), "costs.json");
  const folder = temporaryFolder();
  const { costs, errors } = await calibrateSqlite({ runs: 1, scale: 0.02 });
  expect(readdirSync(folder)).toEqual([]);
  expect(Object.keys(costs)).toEqual(Object.keys(SQLITE_COSTS));
  expect(Object.values(costs).filter((cost) => !(cost >= 0 && cost < Infinity))).toEqual([]);
  expect(errors.map(({ kind }) => kind)).toEqual(["scans", "searches", "automatic indexes", "sorts", "all"]);
  writeCosts(kept, costs);
  expect(readCosts(kept)).toEqual(costs);
});

test("--costs gives the constants, --set overrides them, and a bad file is named and left alone", async () => {
  const free = Object.fromEntries(Object.keys(SQLITE_COSTS).map((name) => [name, 0]));
  const cwd = folderWith({
    "costs.json": JSON.stringify({ ...free, sqlite_row_cost: 2 }),
    "typo.json": '{"sqlite_rows_cost": 1}',
    "negative.json": '{"sqlite_row_cost": -1}',
    "notes.txt": "mine",
  });
  const explain = (...args) =>
    planlab(["explain", "SELECT name FROM regions", "--format=json", ...args], { cwd });
  const planOn = async (...args) =>
    JSON.parse((await explain("--cost-model=sqlite", "--costs=costs.json", ...args)).stdout)[0].Plan;
  const [filed, set] = [await planOn(), await planOn("--set=sqlite_row_cost=3")];
  expect([filed["Total Cost"], set["Total Cost"]]).toEqual([2, 3].map((cost) => cost * filed["Plan Rows"]));

  for (const [outcome, message] of [
    [await explain("--costs=costs.json"), "Add --cost-model sqlite"],
    [await explain("--cost-model=sqlight"), "Choose from: postgres, sqlite"],
    [await explain("--cost-model=sqlite", "--costs=typo.json"), 'Did you mean "sqlite_row_cost"'],
    [await explain("--cost-model=sqlite", "--costs=negative.json"), "sqlite_row_cost is -1"],
    [await planlab(["calibrate", "--costs=notes.txt"], { cwd }), "notes.txt is not a file of costs"],
  ])
    expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(readFileSync(join(cwd, "notes.txt"), "utf8")).toBe("mine");
});
