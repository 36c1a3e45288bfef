import Sqlite from "better-sqlite3";
import { existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { useServer } from "../postgres/warehouse.ts";
import { planlab, start } from "../support/cli.ts";
import { folderWith, series } from "../support/files.ts";
import { plainEnv } from "../support/server.js";
import { ONE, shop } from "./shop.ts";

const JOIN = "SELECT * FROM a JOIN b ON b.a_id = a.id WHERE a.x < 5";
/** Counting it would take hours. */
const ENDLESS = "SELECT * FROM b, b c, b d WHERE b.id + c.id > d.id";

/** Built by the first test that plans on the shop. */
const CATALOG = ["--catalog", join(folderWith(), "catalog.json")];
const SHARED = [...ONE, ...CATALOG];

function journalOf(folder) {
  const cache = join(folder, "cache");
  const name = existsSync(cache) && readdirSync(cache).find((one) => one.endsWith(".counts"));
  return name ? { path: join(cache, name), text: readFileSync(join(cache, name), "utf8") } : { text: "" };
}

const figuresOf = ({ queries }) => queries.map(({ actual, results }) => [actual, results[0]?.optimalCost]);

test("a second run counts nothing, whatever the number of jobs", async () => {
  const { folder, json } = shop();
  const cold = await json("bench", ...SHARED, "--jobs", "3", JOIN);
  const { text } = journalOf(folder);
  expect(text).toContain(` rows ${cold.queries[0].actual} `);
  expect(figuresOf(await json("bench", ...SHARED, "--jobs", "1", JOIN))).toEqual(figuresOf(cold));
  expect(journalOf(folder).text).toBe(text);
});

test.each(["DELETE", "WAL"])(
  "a change that keeps the file's size and time is seen, in %s mode",
  async (mode) => {
    const { db, json } = shop();
    const actual = async (sql) =>
      (await json("bench", "--estimator", "postgres", "--estimates-only", ...CATALOG, sql)).queries[0].actual;
    const writer = new Sqlite(db);
    writer.pragma(`journal_mode = ${mode}`);
    utimesSync(db, 1e9, 1e9);
    const { size } = statSync(db);
    expect([
      await actual("SELECT * FROM a WHERE x = 3"),
      await actual("SELECT * FROM a WHERE x < 3"),
    ]).toEqual([50, 150]);
    writer.exec("UPDATE a SET x = 3 WHERE x = 4");
    utimesSync(db, 1e9, 1e9);
    expect([statSync(db).size, await actual("SELECT * FROM a WHERE x = 3")]).toEqual([size, 100]);
    writer.close();
  },
);

test("a count that depends on the clock is not kept", async () => {
  const { folder, json } = shop(
    `CREATE TABLE t (at date); INSERT INTO t VALUES ('2001-01-01'), ('2901-01-01')`,
  );
  const { queries } = await json("bench", ...ONE, "SELECT * FROM t WHERE at < current_date");
  expect([queries[0].actual, journalOf(folder).text]).toEqual([1, expect.not.stringContaining("rows")]);
});

test.each([
  ["a changed digit", (text) => text.replaceAll(/ rows \d/g, " rows 9")],
  ["a line cut short", (text) => text.slice(0, -15)],
  ["other bytes", () => Buffer.alloc(300, 0xfe)],
])("a cache with %s is mended", async (_, damage) => {
  const { folder, run, json } = shop();
  const sound = await json("bench", ...SHARED, JOIN);
  const { path, text } = journalOf(folder);
  writeFileSync(path, damage(text));
  const { stdout, stderr } = await run("bench", ...SHARED, "--format", "json", JOIN);
  expect(figuresOf(JSON.parse(stdout))).toEqual(figuresOf(sound));
  expect(stderr).toContain("damaged");
  expect(journalOf(folder).text.split("\n").toSorted()).toEqual(text.split("\n").toSorted());
});

test("a run that is killed keeps what it has counted", async () => {
  const { db, folder, options, json } = shop();
  const { child, done } = start(
    ["bench", "--db", db, ...SHARED, "--no-regret", "--timeout", "0", `${JOIN}; ${ENDLESS}`],
    options,
  );
  await vi.waitFor(() => expect(journalOf(folder).text).toContain(" rows "), { timeout: 100_000 });
  child.kill("SIGKILL");
  await done;
  const { text } = journalOf(folder);
  await json("bench", ...SHARED, "--no-regret", JOIN);
  expect(journalOf(folder).text).toBe(text);
});

test("a count that passes the limit is reported, and is tried again only under a higher one", async () => {
  const { folder, run } = shop();
  const tries = async (limit) => {
    const { status, stdout } = await run(
      "bench",
      ...SHARED,
      "--no-regret",
      "--timeout",
      limit,
      `${ENDLESS}; ${JOIN}`,
    );
    expect([status, stdout]).toEqual([
      2,
      expect.stringMatching(/^2 queries; 1 failed[^]*passed the time limit/),
    ]);
    return journalOf(folder).text.match(/ limit /g).length;
  };
  expect([await tries("1"), await tries("1"), await tries("1100ms")]).toEqual([1, 1, 2]);
});

test("a query whose parts cannot be counted keeps its estimate, and is counted as incomplete", async () => {
  const { json } = shop(`
    CREATE TABLE t (k integer, v integer);
    ${series(100)} INSERT INTO t SELECT i, i FROM n`);
  const sql = "SELECT * FROM t WHERE v < 10 GROUP BY k, v HAVING random() < 0.5";
  const { configurations, queries } = await json("bench", ...ONE, sql);
  expect(queries).toMatchObject([
    { actual: 9, results: [{ qError: 1, error: expect.stringContaining("random()") }] },
  ]);
  expect(configurations).toMatchObject([{ incomplete: 1, qError: { count: 1 } }]);
});

test("a run goes on without a cache that cannot be written", async () => {
  const { db, options } = shop();
  const env = { ...options.env, PLANLAB_CACHE: join(db, "cache") };
  const { status, stderr } = await planlab(["bench", "--db", db, ...SHARED, JOIN], { env });
  expect([status, stderr]).toEqual([0, expect.stringContaining("counts are not kept")]);
});

describe("on a server", () => {
  const server = useServer("CREATE TABLE t AS SELECT i AS x FROM generate_series(1, 100) i; ANALYZE");

  test("counts are kept until anything is written", async () => {
    const { folder } = shop("CREATE TABLE unused (x integer)");
    const env = { ...plainEnv(), PLANLAB_CACHE: join(folder, "cache") };
    const args = ["bench", "--db", server.url("shop"), ...ONE, "--format", "json", "--param", "1=10"];
    const actual = async () =>
      JSON.parse((await planlab([...args, "SELECT * FROM t WHERE x <= $1"], { env })).stdout).queries[0]
        .actual;
    expect(await actual()).toBe(10);
    const { text } = journalOf(folder);
    expect([await actual(), journalOf(folder).text, text]).toEqual([
      10,
      text,
      expect.stringContaining(" rows 10 "),
    ]);
    server.psql("shop", "DELETE FROM t WHERE x = 1");
    expect(await actual()).toBe(9);
  });
});
