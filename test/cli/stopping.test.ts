// The statements here would run for hours, so a test that ends at all has stopped one.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { analyze, openDatabase } from "../../src/index.ts";
import { jsonLines, planlab, start } from "../support/cli.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";

const file = databaseWith(
  `CREATE TABLE t (k integer, v integer); ${series(10_000)} INSERT INTO t SELECT i % 2, i FROM n`,
);
const bytes = readFileSync(file);
const HUGE = "SELECT count(*) FROM t a, t b, t c, t d WHERE a.k = b.k AND b.k = c.k AND c.k = d.k";
const UNCOUNTABLE = "SELECT count(*) FROM t a, t b, t c WHERE a.v + b.v > c.v AND a.v > 5";
const isPosix = process.platform !== "win32";

test("a join of 10^15 rows is counted, though running it passes the time limit", async () => {
  const { status, stdout } = await planlab(["explain", "--analyze", "--db", file, "--timeout", "2", HUGE]);
  expect(stdout).toContain(`actual rows=${2 * 5000 ** 4} `);
  expect(stdout).toMatch(/Regret: 1\.\d\d\n[^]*over the time limit; SQLite was stopped after 2000 ms/);
  expect(status).toBe(0);
});

test("a count that passes the limit is named, and the others are still given", async () => {
  const database = await openDatabase(file, { timeout: 1000 });
  const explanation = await database.explain(await analyze(file), UNCOUNTABLE, { analyze: true });
  database.close();
  expect(explanation["Not Counted"]).toMatch(/^the join of a, b, c: .*passed the time limit/);
  expect(JSON.stringify(explanation)).toContain('"Actual Rows":9995');
  expect([explanation.Regret, explanation.Plan.Plans[0]["Actual Rows"]]).toEqual([undefined, undefined]);
});

test("the statement after a stopped one still runs", async () => {
  const args = [
    "estimate",
    "--actual",
    "--db",
    file,
    "--timeout",
    "1s",
    "--format",
    "jsonl",
    `${UNCOUNTABLE}; SELECT * FROM t`,
  ];
  const { status, stdout } = await planlab(args);
  expect(jsonLines(stdout)).toMatchObject([
    { error: expect.stringContaining("time limit") },
    { actual: 10_000 },
  ]);
  expect(status).toBe(2);
});

test.runIf(isPosix).each(["SIGINT", "SIGKILL"])(
  "%s ends the command and its statement, and leaves the database whole",
  async (signal) => {
    const { child, output, done } = start([
      "estimate",
      "--actual",
      "--db",
      file,
      "--timeout",
      "0",
      `SELECT 1; ${UNCOUNTABLE}`,
    ]);
    await vi.waitUntil(() => output.stdout.includes("actual rows=1"), { timeout: 100_000 });
    await new Promise((wake) => setTimeout(wake, 300));
    child.kill(signal);
    // The worker shares the command's standard error, so this waits for both to end.
    expect((await done).signal).toBe(signal);
    expect(readdirSync(dirname(file))).toEqual(["data.db"]);
    expect(readFileSync(file).equals(bytes)).toBe(true);
  },
);

test.runIf(isPosix)("Ctrl-C in a load leaves no file, and an existing database as it was", async () => {
  const cwd = folderWith({ "schema.sql": "CREATE TABLE u (a integer)" });
  // A pipe that is never closed keeps the load in progress for as long as the test needs.
  execFileSync("mkfifo", [join(cwd, "u.csv")]);
  for (const db of [join(cwd, "new.db"), file]) {
    const { child, output, done } = start(["load", ".", "--db", db], { cwd });
    await vi.waitUntil(() => output.stderr.includes("loading"), { timeout: 100_000 });
    child.kill("SIGINT");
    expect((await done).signal).toBe("SIGINT");
  }
  expect(readdirSync(cwd).toSorted()).toEqual(["schema.sql", "u.csv"]);
  expect(readdirSync(dirname(file))).toEqual(["data.db"]);
  expect(readFileSync(file).equals(bytes)).toBe(true);
});
