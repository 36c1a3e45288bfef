import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { demoCatalog, exportPlan } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { jsonLines, planlab } from "../support/cli.ts";
import { databaseWith, folderWith, rowsOf, series } from "../support/files.ts";

const csv = (shift = 0) =>
  `x,y\n${range(1000)
    .map((i) => `${i % 100},${(i % 100) + (i % 3) + shift}`)
    .join("\n")}\n`;
const BAND = "SELECT * FROM points WHERE x BETWEEN 40 AND 43 AND y BETWEEN 41 AND 44";

test("from CSV files to an analyzed plan, and then from the catalog alone", async () => {
  const cwd = folderWith({ "points.csv": csv() });
  const run = (...args) => planlab(args, { cwd });
  expect(await run("load", ".", "--db", "p.db")).toMatchObject({
    status: 0,
    stdout: "points: 1,000 rows\n  inferred: x integer, y integer\n",
  });
  const analyzed = await run(
    "analyze",
    "--db",
    "p.db",
    "--catalog",
    "catalog/c.json",
    "--synopses",
    "dct,stholes",
    "--budget",
    "1kB",
  );
  expect(analyzed).toMatchObject({ status: 0, stderr: expect.stringContaining("points: sampling") });
  expect(analyzed.stdout).toMatch(/dct bytes +stholes bytes\npoints +1000 +5 +0 +10[012]\d +10[012]\d\n/);

  const [statement] = JSON.parse(
    (
      await run(
        "explain",
        "--analyze",
        "--db",
        "p.db",
        "--catalog",
        "catalog/c.json",
        "--format",
        "json",
        BAND,
      )
    ).stdout,
  );
  expect(statement).toMatchObject({
    Estimator: "dct",
    "True Cost": 25,
    "Optimal Cost": 25,
    Regret: 1,
    Plan: { "Actual Rows": 34 },
  });
  expect(Object.keys(statement.Plan)).toEqual(
    expect.arrayContaining(["Node Type", "Plan Rows", "Rows P05", "Rows P95", "Expected Cost"]),
  );

  const alone = (...args) => run("estimate", "--catalog", "catalog/c.json", BAND, ...args);
  expect(jsonLines((await alone("--format", "jsonl")).stdout).map(Object.keys)).toEqual([
    ["rows", "mean", "p05", "p95"],
  ]);
  expect(await alone("--actual")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--actual needs the database"),
  });
  expect(await alone("--estimator", "sec+")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--synopses dct,stholes,sec+"),
  });
});

test("a CSV file is a database, whose cached copy follows its changes", async () => {
  const cwd = folderWith({ "points.csv": csv() });
  const count = async () =>
    jsonLines(
      (await planlab(["estimate", "--db", "points.csv", "--actual", "--format", "jsonl", BAND], { cwd }))
        .stdout,
    )[0];
  expect((await count()).actual).toBe(34);
  writeFileSync(join(cwd, "points.csv"), csv(1000));
  expect(await count()).toMatchObject({ rows: 1, actual: 0 });
});

test("a named catalog is built on first use, and only --learn changes it", async () => {
  const cwd = folderWith({ "points.csv": csv() });
  const run = (...args) =>
    planlab(
      [
        ...args,
        "--db",
        "points.csv",
        "--catalog",
        "c.json",
        "--format",
        "json",
        "SELECT * FROM points WHERE x BETWEEN 40 AND 41 AND y BETWEEN 30 AND 39",
      ],
      { cwd },
    );
  const stored = () => readFileSync(join(cwd, "c.json"), "utf8");
  await run("explain");
  const built = stored();
  expect((await run("explain", "--estimator", "dct")).stderr).toContain("built for this run");
  expect(stored()).toBe(built);

  // The histogram is first trained on rows that the file then no longer has.
  await run("explain", "--analyze", "--learn");
  writeFileSync(join(cwd, "points.csv"), csv(-5));
  const error = async (...args) =>
    JSON.parse((await run("explain", "--analyze", "--estimator", "stholes", ...args)).stdout)[0].Plan[
      "Q-Error"
    ];
  const before = await error("--learn");
  expect(stored()).not.toBe(built);
  expect(await error()).toBeLessThan(before);
});

test("one bad statement is reported with its place, and keeps its line among the others", async () => {
  const cwd = folderWith({
    "q2.sql": "SELECT * FROM regions;\nSELECT oops FROM regions;",
    "q10.sql": "-- last\nselect * from CATEGORIES",
  });
  const { status, stdout, stderr } = await planlab(["estimate", "-f", ".", "--format", "jsonl"], { cwd });
  expect(jsonLines(stdout)).toMatchObject([
    { rows: 24 },
    { error: 'column "oops" does not exist' },
    { rows: 30 },
  ]);
  expect(stderr).toContain(
    'q2.sql:2:8: ERROR:  column "oops" does not exist\nLINE 2: SELECT oops FROM regions;\n               ^\n',
  );
  expect(status).toBe(2);
});

test("SQL comes from an argument or standard input, and EXPLAIN ANALYZE is --analyze", async () => {
  expect((await planlab(["explain"], { input: "EXPLAIN ANALYZE SELECT * FROM regions" })).stdout).toContain(
    "actual rows=24",
  );
  expect((await planlab(["estimate", "-- a comment\nSELECT * FROM regions"])).stdout).toBe(
    "rows=24 mean=24 (90%: 24..24)\n",
  );
});

test("a pipe gets no colour, and no control character from the query", async () => {
  const { stdout } = await planlab(["explain", "SELECT 1 FROM regions WHERE name = E'\\x1b[2J'"], {
    env: { ...process.env, CI: "true" },
  });
  expect(stdout).toContain("\\x1b[2J");
  expect(stdout).not.toContain("\x1b");
});

test.each([
  [["explain", "--estimator", "sthols", "SELECT 1"], 'Did you mean "stholes"?'],
  [["explain", "--objective", "best", "SELECT 1"], "Choose from: expected, point"],
  [["explain", "--set", "workmem=1MB", "SELECT 1"], 'Did you mean "work_mem"?'],
  [["explain", "--set", "work_mem=1kB", "SELECT 1"], "from 64kB"],
  [["explain", "--set", "enable_sort", "SELECT 1"], "name=value"],
  [["explain", "--format", "yaml", "SELECT 1"], "text, json"],
  [["explain", "--timeout", "soon", "SELECT 1"], "500ms"],
  [["explain", "--learn", "SELECT 1"], "--learn needs --analyze"],
  [["explain", "--param", "nmae=1", "SELECT :name"], 'Did you mean "name"?'],
  [["explain", "--param", "=1", "SELECT $1"], "name=value"],
  [["explain", "--hide-index", "nope", "SELECT 1; SELECT 2"], "nope"],
  [["explain", "--compare", "SELECT 1"], "only with a PostgreSQL server"],
  [["explain", "--analyze", "--format", "hints", "SELECT 1"], "no place for --analyze"],
  [["explain", "--rows", "orders=5", "SELECT 1"], "only for a schema"],
  [["explain"], "there is no SQL statement"],
  [["explain", "query.sql"], "-f query.sql"],
  [["explain", "-f", "missing.sql"], "cannot read missing.sql: no such file"],
  [["explain", "--db", "missing.db", "SELECT 1"], "missing.db: no such file"],
  [["explain", "--db", "notes.txt", "SELECT 1"], "not a database"],
  [["explain", "--catalog", "missing.json", "SELECT 1"], "missing.json: no such file"],
  [["analyze", "--db", "demo", "--catalog", "notes.txt"], "was not overwritten"],
  [["analyze", "--db", "demo", "--catalog", "missing.json", "--budget", "1"], "from 64"],
  [["load", "notes.txt"], "--db"],
  [["explian"], "Did you mean explain?"],
])("%j exits with 2 and says why", async (args, message) => {
  const cwd = folderWith({
    "notes.txt": "not a database, and long enough for SQLite to be sure of that. ".repeat(9),
  });
  const { status, stdout, stderr } = await planlab(args, { cwd });
  expect({ status, stdout, stderr }).toEqual({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
  expect(["missing.db", "missing.json"].filter((name) => existsSync(join(cwd, name)))).toEqual([]);
});

test("--param gives values by number or name, and NULL", async () => {
  const actual = async (where, ...values) => {
    const params = values.flatMap((value) => ["--param", value]);
    const { stdout } = await planlab([
      "estimate",
      "--actual",
      "--format",
      "jsonl",
      ...params,
      `SELECT 1 FROM regions WHERE ${where}`,
    ]);
    return jsonLines(stdout)[0].actual;
  };
  expect(await actual("id BETWEEN $1 AND $2", "1=3", "$2=9")).toBe(7);
  expect(await actual("id <= ? OR name = ?", "1=3", "2=a=b")).toBe(3);
  expect(await actual("coalesce(:x, 'none') = 'none'", "x=NULL")).toBe(24);
  expect(await actual(":x = 'NULL'", ":x='NULL'")).toBe(24);
});

test("what-if flags change the plan, and its hints ask for it again", async () => {
  const sql = "SELECT * FROM orders o JOIN customers c ON c.id = o.customer_id WHERE coupon = 'none'";
  const added = ["--add-index", "orders (coupon)", "--hide-index", "customers_pkey"];
  const plan = async (...args) =>
    JSON.parse((await planlab(["explain", "--format", "json", ...args])).stdout)[0].Plan;
  expect(JSON.stringify(await plan(sql))).not.toContain("orders_coupon");
  expect(JSON.stringify(await plan(...added, sql))).toMatch(/^(?!.*customers_pkey).*orders_coupon/);

  const forced = ["--set", "enable_hashjoin=off", "--set", "enable_nestloop=off"];
  const { stdout: hinted } = await planlab(["explain", "--format", "hints", ...forced, sql]);
  expect(hinted).toBe(
    exportPlan(demoCatalog(), sql, "hints", { settings: { enable_hashjoin: false, enable_nestloop: false } }),
  );
  expect((await plan(hinted))["Node Type"]).toBe("Merge Join");
});

test("--format sqlite prints SQL that SQLite runs by itself", async () => {
  const file = databaseWith(`CREATE TABLE t (a integer); ${series(10)} INSERT INTO t SELECT i FROM n`);
  const { stdout } = await planlab([
    "explain",
    "--db",
    file,
    "--estimator",
    "true",
    "--format",
    "sqlite",
    "SELECT count(*) FROM t x JOIN t y ON x.a < y.a",
  ]);
  expect([stdout.includes("CROSS JOIN"), rowsOf(file, stdout)]).toEqual([true, [[45]]]);
});
