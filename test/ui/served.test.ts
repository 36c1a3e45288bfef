import { existsSync, readFileSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Sqlite from "better-sqlite3";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { planlab } from "../support/cli.ts";
import { folderWith, rowsOf } from "../support/files.ts";
import { hasServer, startServer } from "../support/server.js";
import { siteIn, startUi } from "../support/ui.ts";
import { openPage, post, withoutRun } from "./page-model.ts";
import { ENDLESS, HOSTILE, JOIN, ROWS, SCHEMA, smallShop } from "./small-shop.ts";

async function open(args, options) {
  const ui = await startUi(args, options);
  const html = await (await fetch(ui.url)).text();
  const site = siteIn(html);
  const api = async (name, body, signal) => {
    const response = await post(`${ui.url}api/${name}`, body, signal);
    return { status: response.status, ...(await response.json()) };
  };
  return { ...ui, ...openPage(site, ui.url), html, site, api };
}

async function openForTest(args, options) {
  const ui = await open(args, options);
  onTestFinished(ui.stop);
  return ui;
}

const actualRows = async (ui, sql) => (await ui.explain(sql)).explanation.Plan["Actual Rows"];

/** Any two of its tables can be joined, so its search has millions of pairs. */
const SLOW_TO_PLAN = {
  sql: `SELECT 1 FROM ${Array.from({ length: 15 }, (_, i) => `parent t${i}`).join(", ")}
    WHERE ${Array.from({ length: 14 }, (_, i) => `t${i}.kind = t${i + 1}.kind`).join(" AND ")}`,
  options: { settings: { join_pair_limit: 1e15 } },
};

describe("an SQLite file", () => {
  const db = smallShop(`CREATE TABLE "${HOSTILE}" ("${HOSTILE}" text, n integer);
    INSERT INTO "${HOSTILE}" VALUES ('${HOSTILE}', 1), ('${HOSTILE}', 2), ('<!--', 3);`);
  const catalog = join(folderWith(), "catalog.json");
  let ui, before;
  beforeAll(async () => {
    await planlab(["analyze", "--db", db, "--catalog", catalog, "--exclude-columns", "secret"]);
    before = [db, catalog].map((file) => readFileSync(file));
    ui = await open(["--db", db, "--catalog", catalog, "--set", "Work_Mem=64kB", "--objective", "P95"]);
  });
  afterAll(() => ui.stop());

  test("the page holds the site, with every synopsis and no path, and names stay text", () => {
    expect(ui.output.stdout).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/);
    expect(ui.site).toMatchObject({ name: "data.db", database: { dialect: "sqlite", isLive: true } });
    expect(ui.site.options).toEqual({ objective: "p95", settings: { work_mem: "64kB" } });
    expect(ui.catalog).toMatchObject({ auto: true, methods: ["sec+", "dct", "stholes"] });
    expect(ui.catalog.tables.map(({ name }) => name)).toContain(HOSTILE);
    for (const text of [dirname(db), dirname(catalog), "<img", "<!--", "swordfish"])
      expect(ui.html).not.toContain(text);
  });

  test("the truth in the page is that of explain --analyze", async () => {
    const statements = [
      JOIN,
      "SELECT kind, count(*) FROM parent p LEFT JOIN child c ON c.parent_id = p.id AND size > 30 GROUP BY 1 LIMIT 2",
      "SELECT (SELECT max(size) FROM child WHERE parent_id = p.id) FROM parent p WHERE id NOT IN (SELECT size FROM child)",
      `SELECT * FROM "${HOSTILE}" AS "<b>" WHERE "${HOSTILE}" = '${HOSTILE}'`,
    ];
    for (const estimator of ["postgres", "true"]) {
      const args = ["explain", "--analyze", "--format", "json", "--db", db, "--catalog", catalog];
      const expected = JSON.parse(
        (await planlab([...args, "--estimator", estimator, statements.join(";")])).stdout,
      );
      for (const [i, sql] of statements.entries()) {
        const { explanation, rivals, missing } = await ui.explain(sql, { estimator }, { withRivals: true });
        expect([missing, withoutRun(explanation)]).toEqual([undefined, withoutRun(expected[i])]);
        expect(explanation.Regret).toBeGreaterThanOrEqual(1);
        expect(rivals.Plans.filter((plan) => plan["True Cost"] === undefined)).toEqual([]);
      }
    }
    expect(await actualRows(ui, JOIN)).toBe(rowsOf(db, JOIN).length);
  });

  test("the server is asked once, and only for what the page lacks", async () => {
    const page = openPage(ui.site, ui.url);
    await page.explain(JOIN);
    await page.explain(`-- again\n${JOIN}`, { settings: { work_mem: "1MB" } });
    expect(page.asked).toEqual([{ sql: JOIN, options: {} }]);
    const { missing } = await page.explain("SELECT * FROM child WHERE size = $1");
    expect(missing).toMatch(/^The parameter \$1 has no value\./);
  });

  test("bad requests are refused in words, and none is run", async () => {
    const refusals = [
      [{ sql: "DELETE FROM child" }, /DELETE|SELECT/],
      [{ sql: "SELECT 1; DROP TABLE child" }, /expected one statement/],
      [{ sql: "SELECT nmae FROM child" }, /nmae/],
      [{ sql: 1 }, /not valid: sql/],
      [[], /not valid/],
      [{ sql: JOIN, options: { db: "other.db" } }, /not valid: options.db/],
      [{ sql: JOIN, options: { settings: { work_mem: "lots" } } }, /invalid value "lots"/],
      [{ sql: JOIN, options: { estimator: "guess" } }, /no estimator "guess"/],
    ];
    for (const [body, message] of refusals)
      expect(await ui.api("counts", body)).toMatchObject({
        status: 400,
        error: expect.stringMatching(message),
      });
  });

  test("points are the table's rows, but never of an excluded column", async () => {
    const { points } = await ui.api("points", { table: HOSTILE, x: "n", y: HOSTILE });
    expect(points.toSorted()).toEqual(rowsOf(db, `SELECT n, "${HOSTILE}" FROM "${HOSTILE}"`));
    expect(await ui.api("points", { table: "chlid", x: "id", y: "size" })).toEqual({
      status: 400,
      error: 'there is no table "chlid"',
      hint: 'Did you mean "child"?',
    });
    for (const y of ["secret", "1; --", undefined])
      expect((await ui.api("points", { table: "parent", x: "id", y })).status).toBe(400);
  });

  test("a dropped request stops, whether it is counting or planning", async () => {
    for (const body of [{ sql: ENDLESS }, SLOW_TO_PLAN]) {
      const dropper = new AbortController();
      const slow = ui.api("counts", body, dropper.signal).catch(() => "dropped");
      await sleep(700);
      expect((await ui.api("points", { table: "child", x: "id", y: "size" })).points).toHaveLength(400);
      dropper.abort();
      expect(await slow).toBe("dropped");
      // Were the work going on, this one would wait behind it for the rest of its time.
      const next = await ui.api("counts", { sql: JOIN }, AbortSignal.timeout(25_000));
      expect([next.status, next.missing]).toEqual([200, undefined]);
    }
  });

  test("Ctrl-C ends it in the middle of a count, and nothing was written", async () => {
    const slow = ui.api("counts", { sql: ENDLESS }).catch(() => "dropped");
    await sleep(300);
    const { status, stderr } = await ui.stop();
    expect([status, await slow]).toEqual([0, "dropped"]);
    expect(stderr).not.toMatch(/ERROR|failed/);
    expect([db, catalog].map((file, i) => readFileSync(file).equals(before[i]))).toEqual([true, true]);
    expect((await ui.explain("SELECT * FROM child WHERE size = 3")).missing).toMatch(
      /^The server did not count/,
    );
  });
});

test("time limits, new data and a lost file each leave the server answering", async () => {
  const db = smallShop();
  const ui = await openForTest(["--db", db, "--timeout", "1s"]);
  const { explanation, missing } = await ui.explain(ENDLESS);
  expect(missing).toMatch(/time limit/);
  expect(explanation.Plan["Actual Rows"]).toBeUndefined();
  expect(JSON.stringify(explanation)).toContain('"Actual Rows":400');
  expect((await ui.api("counts", SLOW_TO_PLAN)).missing).toBe("the request passed its time limit of 5000 ms");

  const countOfAll = async () =>
    Object.values((await ui.api("counts", { sql: "SELECT * FROM child" })).counts);
  expect(await countOfAll()).toEqual([400]);
  new Sqlite(db).exec("DELETE FROM child WHERE id > 390").close();
  expect(await countOfAll()).toEqual([390]);

  renameSync(db, `${db}.away`);
  const failed = await ui.api("counts", { sql: JOIN });
  expect(failed).toMatchObject({ status: 500, error: "the database could not be read" });
  expect(JSON.stringify(failed)).not.toContain(dirname(db));
  expect(existsSync(db)).toBe(false);
  renameSync(`${db}.away`, db);
  expect(await countOfAll()).toEqual([390]);
});

test("a CSV file has examples that can be counted", async () => {
  const lines = Array.from({ length: 200 }, (_, i) => `${i % 40},${(i * 7) % 100}`);
  const ui = await openForTest([
    "--db",
    join(folderWith({ "t.csv": ["a,b", ...lines].join("\n") }), "t.csv"),
  ]);
  const [{ sql }] = ui.site.examples;
  const [a, b] = Array.from(sql.matchAll(/<= (\d+)/g), ([, bound]) => Number(bound));
  const passing = lines.map((line) => line.split(",")).filter(([x, y]) => x <= a && y <= b);
  expect(passing.length).toBeGreaterThan(0);
  expect(await actualRows(ui, sql)).toBe(passing.length);
});

test("a schema or a catalog alone can be planned for, and has no truth", async () => {
  const schema = join(folderWith({ "schema.sql": SCHEMA }), "schema.sql");
  for (const args of [
    ["--db", schema, "--rows", "child=5000"],
    ["--catalog", "catalog/catalog.json"],
  ]) {
    const ui = await openForTest(args);
    expect(ui.site.database).toBeUndefined();
    expect(ui.site.examples[0].sql).toContain("JOIN");
    expect((await ui.explain(ui.site.examples[0].sql)).missing).toMatch(/^There is no database/);
    expect((await ui.api("counts", { sql: JOIN })).status).toBe(404);
  }
});

test.skipIf(!hasServer)("a PostgreSQL server counts, stops a dropped count, and stays unnamed", async () => {
  const server = await startServer();
  onTestFinished(server.stop);
  server.psql("postgres", "CREATE DATABASE shop; CREATE ROLE ann LOGIN PASSWORD 'hunter2'");
  server.psql("shop", `${SCHEMA} ${ROWS} GRANT SELECT ON parent, child TO ann; ANALYZE`);
  const ui = await openForTest(["--db", server.url("shop", "ann:hunter2")], { env: server.env });
  expect(ui.site).toMatchObject({ name: "shop", database: { dialect: "postgres" } });
  expect(ui.catalog.methods).toEqual(["sec+", "dct", "stholes"]);
  expect(ui.html).not.toMatch(/hunter2|127\.0\.0\.1/);
  expect(await actualRows(ui, JOIN)).toBe(
    Number(server.psql("shop", `SELECT count(*) FROM (${JOIN.replace("*", "1")}) t`)),
  );
  expect((await ui.api("points", { table: "child", x: "id", y: "size" })).points).toHaveLength(400);

  const slow =
    "SELECT count(*) FROM pg_stat_activity WHERE usename = 'ann' AND state = 'active' AND now() - query_start > '0.5s'";
  const running = () =>
    expect.poll(() => Number(server.psql("shop", slow)), { timeout: 20_000, interval: 200 });
  const dropper = new AbortController();
  const dropped = ui.api("counts", { sql: ENDLESS }, dropper.signal).catch(() => "dropped");
  await running().toBe(1);
  dropper.abort();
  await running().toBe(0);
  expect([await dropped, await actualRows(ui, "SELECT * FROM parent WHERE id > 43")]).toEqual(["dropped", 7]);

  const interrupted = ui.api("counts", { sql: ENDLESS }).catch(() => "dropped");
  await running().toBe(1);
  expect([(await ui.stop()).status, await interrupted]).toEqual([0, "dropped"]);
  await running().toBe(0);
});

test("bad flags are refused before anything is served", async () => {
  const cases = [
    [["--port", "70000"], /the port must be a whole number from 0 to 65535/],
    [["--port", "0", "--export", folderWith()], /no use for --port/],
    [
      ["--port", "0", "--catalog", "catalog/catalog.json", "--estimator", "true"],
      /`true` needs the database/,
    ],
    [["--port", "0", "-f", folderWith()], /there is no SQL statement/],
    [["--port", "0", "--db", join(folderWith(), "none.db")], /no such file/],
  ];
  for (const [args, message] of cases)
    expect(await planlab(["ui", ...args])).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
});
