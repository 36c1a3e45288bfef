import { readFileSync } from "node:fs";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { planlab } from "../support/cli.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";
import { hasServer, NO_SERVER, startServer } from "../support/server.js";
import { hasTerminal, NO_TERMINAL, onTerminal } from "../support/terminal.ts";

const HOSTILE = "</script><img src=x>";
const SCHEMA = `
  CREATE TABLE kinds (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE items (id integer PRIMARY KEY, kind integer REFERENCES kinds (id), price numeric,
    sold boolean, big bigint, day date, "${HOSTILE}" text);
  CREATE INDEX items_price ON items (price DESC);
  CREATE VIEW dear AS SELECT id, price FROM items WHERE price > 400;
  INSERT INTO kinds VALUES (1, 'Tea'), (2, 'two\nlines'), (3, '漢字\tx'), (4, '${HOSTILE}');
  INSERT INTO items ${series(2000)} SELECT i, 1 + i % 4, CAST(nullif(i, 3) / 4.0 AS double precision), i % 2 = 0, 9007199254740993, '2024-02-29', 'x' FROM n;`;
const db = databaseWith(SCHEMA);

const shell = (input, args = ["--db", db], options = {}) =>
  planlab(["shell", ...args], { input, ...options });
const untimed = (text) => JSON.parse(text, (key, value) => (key.endsWith(" Time") ? undefined : value));
const plansIn = ({ stdout }) => stdout.match(/^\[$.*?^\]$/gms).map(untimed);

test("with no terminal, no arguments still give the help", async () => {
  const { status, stderr } = await planlab([]);
  expect([status, stderr.split("\n")[0]]).toEqual([2, "Usage: planlab [options] [command]"]);
});

test("SET, hints and hypothetical indexes give the command's own plans", async () => {
  const sql = "SELECT * FROM items WHERE big < 5 AND price < 300 ORDER BY day";
  const explain = `EXPLAIN (ANALYZE, FORMAT JSON) ${sql};`;
  const session = await shell(`${explain} BEGIN; SET estimator = dct; SET seed TO 7; SET objective = 'p95';
    SET distribution = sample-based; SET random_page_cost = 1.5; CREATE INDEX ON items (big); DROP INDEX items_price;
    ${explain} ROLLBACK; ${explain} /*+ IndexScan(items) */ EXPLAIN (FORMAT JSON) ${sql}; SET cost_model = sqlite; ${explain}`);
  const flags =
    `--estimator dct --seed 7 --objective p95 --distribution sample-based --set random_page_cost=1.5
    --add-index items(big) --hide-index items_price --analyze --format json`.split(/\s+/);
  const command = await planlab(["explain", "--db", db, ...flags, sql]);
  const [before, changed, after, hinted, sqlite] = plansIn(session);
  expect(session.status).toBe(0);
  expect(changed).toEqual(untimed(command.stdout));
  expect(JSON.stringify(changed)).toContain("items_big_idx");
  expect(after).toEqual(before);
  expect(hinted[0].Hints).toEqual([{ Hint: "IndexScan(items)", Followed: true }]);
  expect(sqlite[0]["Cost Model"]).toBe("sqlite");
  expect(session.stderr).toMatch(/hypothetical: it changes this session's plans.*\n.*stays in the database/);
});

test("a script may turn off what planlab leaves out, and not on", async () => {
  const { stdout, stderr } = await shell(
    "SET jit = off; SET max_parallel_workers_per_gather TO 0; SET jit = on;",
  );
  expect([stdout, stderr]).toEqual(["SET\nSET\n", expect.stringContaining("only be set to 0 or off")]);
});

test("EXPLAIN (WHY) prints what --why does", async () => {
  const sql = "SELECT * FROM items WHERE price < 3";
  const [session, command] = await Promise.all([
    shell(`EXPLAIN (WHY, FORMAT JSON) ${sql}`),
    planlab(["explain", "--db", db, "--why", "--format", "json", sql]),
  ]);
  expect(untimed(session.stdout)).toEqual(untimed(command.stdout));
});

test("RESET goes back to the command line's values, and SET LOCAL ends with its transaction", async () => {
  const show = "SHOW work_mem;";
  const { stdout } = await shell(
    `${show} SET work_mem = 2048; ${show} RESET work_mem; ${show} SET work_mem = 1; ${show}
    BEGIN; SET work_mem = '3MB'; SET LOCAL work_mem = 5MB; ${show} COMMIT; ${show} RESET ALL; SHOW ALL`,
    ["--db", db, "--set", "work_mem=1MB"],
  );
  expect(stdout.match(/\d+MB/g)).toEqual(["1MB", "2MB", "1MB", "1MB", "5MB", "3MB", "1MB"]);
});

test("an index keeps its name when an earlier one is dropped", async () => {
  const { stdout, status } = await shell(`CREATE INDEX ON items (day); CREATE INDEX ON items (day);
    CREATE INDEX IF NOT EXISTS items_price ON items (day); DROP INDEX IF EXISTS items_day_idx, none; \\di *day*`);
  expect([status, stdout.match(/items_day\w+/g)]).toEqual([0, ["items_day_idx1"]]);
});

test("nothing writes, and no error ends the session", async () => {
  const writes = [
    "DELETE FROM items",
    "DROP TABLE items",
    "CREATE TABLE t (a int)",
    "EXPLAIN ANALYZE UPDATE items SET price = 0",
    "WITH gone AS (DELETE FROM items RETURNING id) SELECT * FROM gone",
    "WITH one AS (SELECT 1) INSERT INTO kinds VALUES (9, 'x')",
    "VACUUM",
  ];
  const slips = [
    "SELECT 1 INTO t",
    "SELEC 1",
    "SET seed = x",
    "SET nope = 1",
    "EXPLAIN",
    "SELECT $1",
    "\\zz\n",
    "\\d nope\n",
    "\\i nope\n",
  ];
  const bytes = readFileSync(db);
  const { status, stdout, stderr } = await shell(
    `${[...writes, ...slips].join(";")}; SELECT count(*) FROM items`,
  );
  expect(stderr.match(/the shell never writes/g)).toHaveLength(writes.length);
  expect(stderr.match(/ERROR:/g)).toHaveLength(writes.length + slips.length);
  expect([status, stdout]).toEqual([2, " count\n-------\n  2000\n(1 row)\n\n"]);
  expect(readFileSync(db).equals(bytes)).toBe(true);
});

test("rows are capped, and control characters are shown as text", async () => {
  const { stdout } = await shell(
    String.raw`SELECT id FROM items; SET row_limit = 1; SELECT E'\x1b[2J' AS "a" LIMIT 5;`,
  );
  expect(stdout.match(/^ +\d+$/gm)).toHaveLength(1000);
  expect(stdout).toContain("(the first 1000 rows; SET row_limit for more)");
  expect(stdout).toContain(" \\x1b[2J\n(1 row)");
});

test("with only a catalog, SELECT suggests EXPLAIN", async () => {
  const { stdout, stderr } = await shell("TABLE regions; EXPLAIN TABLE regions;", [
    "--catalog",
    "catalog/catalog.json",
  ]);
  expect(stderr).toMatch(/has only a catalog\nHINT: {2}Put EXPLAIN before/);
  expect(stdout).toMatch(/^Seq Scan on regions/);
});

test("\\d shows columns, indexes, keys and statistics", async () => {
  const { stdout } = await shell("\\d ITEMS\n\\d+ kinds\n\\d+ dear\n\\dt+\n\\d items_price");
  for (const part of [
    ` ${HOSTILE} | text`,
    '"items_price" btree (price DESC)',
    "Foreign-key constraints:\n    FOREIGN KEY (kind) REFERENCES kinds(id)",
    "Referenced by:\n    TABLE items FOREIGN KEY",
    "WHERE price > 400",
    "| items | table | 2000 |",
    'Index "public.items_price"',
  ])
    expect(stdout).toContain(part);
  expect(stdout).toMatch(/name +\| text +\| not null \| +0 \| +4 \|/);
});

test("the buffer's commands, and files with their own line numbers", async () => {
  const cwd = folderWith({
    "a.sql": "SELECT 11;\n\nSELECT\n nope;\nSELECT 12\n\\g\n\\q\nSELECT 13;",
    "loop.sql": "\\ir loop.sql\n\\ir loop.sql",
  });
  const input =
    "SELECT 1\n\\p\n\\r\n\\i a.sql\n\\g\n\\i loop.sql\n\\timing\nSELECT 14 \\gx\nquit\nSELECT 15;";
  const { stdout, stderr } = await shell(input, undefined, { cwd });
  expect(stdout).toMatch(/^SELECT 1\nQuery buffer reset/);
  expect(stdout.match(/(?<= )1\d$/gm)).toEqual(["11", "12", "12", "14"]);
  expect(stdout).toMatch(/RECORD 1.*\nTime: [\d.]+ ms\n$/s);
  expect(stderr.match(/^.*ERROR.*/gm)).toEqual([
    'a.sql:4:2: ERROR:  column "nope" does not exist',
    "loop.sql:1: ERROR:  files include each other over 20 deep",
  ]);
});

test("a bad option ends it before any statement", async () => {
  const { status, stdout, stderr } = await shell("SELECT 1;", ["--db", db, "--hide-index", "nope"]);
  expect([status, stdout, stderr.match(/ERROR/g).length]).toEqual([2, "", 1]);
});

describe("beside psql", () => {
  beforeEach(({ skip }) => skip(!hasServer, NO_SERVER));
  let server;
  beforeAll(async () => {
    if (!hasServer) return;
    server = await startServer(["jit=off"]);
    server.psql("postgres", `${SCHEMA} ANALYZE;`);
  }, 120_000);
  afterAll(() => server?.stop());

  test("rows are those that psql prints, from SQLite and from a server", async () => {
    const input = `SELECT * FROM kinds ORDER BY id; SELECT * FROM items WHERE id < 5 ORDER BY price DESC;
      SELECT name FROM kinds WHERE name LIKE 'tea'; SELECT id, id, 7 / 2 AS half FROM dear ORDER BY 1 LIMIT 2 OFFSET 1;
      SELECT sold, round(sum(price), 2), count(*) FROM items GROUP BY sold ORDER BY count(*), 1;
      SELECT DISTINCT big FROM items ORDER BY big; VALUES (1, 'a') UNION SELECT 2, NULL ORDER BY 1;
      \\x
      SELECT id, price, day FROM items WHERE id < 3 ORDER BY id; SELECT 1 WHERE false;
      SELECT id AS a_name_that_is_long, price FROM items WHERE id = 1;`;
    const env = { ...server.env, PGCLIENTENCODING: "UTF8" };
    const theirs = server.run("psql", ["-X", server.url("postgres")], { input, env }).replaceAll(/ +$/gm, "");
    for (const source of [db, server.url("postgres")])
      expect((await shell(input, ["--db", source], { env })).stdout).toBe(theirs);
  });

  test("a server's statistics are read for the statement's tables", async () => {
    const [sql, flags] = ["SELECT * FROM dear", ["--db", server.url("postgres"), "--format", "json"]];
    const session = await shell(`\\d+ kinds\nEXPLAIN ${sql}`, flags, { env: server.env });
    const command = await planlab(["explain", ...flags, sql], { env: server.env });
    expect(plansIn(session)).toEqual(plansIn(command));
    expect(session.stdout).not.toContain("not analyzed");
  });

  test("Ctrl-C stops the statement on the server", async ({ skip }) => {
    skip(!hasTerminal, NO_TERMINAL);
    const { type } = onTerminal(["--db", server.url("postgres"), "--timeout", "0"]);
    const active = () =>
      server.psql(
        "postgres",
        "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query ~ 'items[ ]d'",
      );
    await type("SELECT count(*) FROM items a, items b, items c, items d;\r", /postgres=> .*\n/);
    await expect.poll(active, { timeout: 40_000 }).toBe("1\n");
    await type("\x03", /canceling statement/);
    await expect.poll(active, { timeout: 10_000 }).toBe("0\n");
    await type("SELECT 40 + 2;\r", / 42\n/);
  });
});
