// The built command against a real server. Every address here names that server, or a port that is closed.
import { execFileSync } from "node:child_process";
import { chownSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { jsonLines, planlab, start } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { freePort, plainEnv } from "../support/server.js";
import { useServer } from "./warehouse.ts";

const SECRET = "s3cr@t/pw";
const server = useServer(`
  CREATE TABLE a (id integer PRIMARY KEY, kind text);
  CREATE TABLE b (id integer PRIMARY KEY, a_id integer REFERENCES a, x integer);
  CREATE TABLE parts (id integer, x integer) PARTITION BY HASH (id);
  CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
  CREATE TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
  INSERT INTO a SELECT i, CASE WHEN i % 10 = 0 THEN 'it''s' ELSE 'other' END FROM generate_series(1, 300) i;
  INSERT INTO b SELECT i, 1 + i % 300, i % 100 FROM generate_series(1, 3000) i;
  INSERT INTO parts SELECT i, i % 5 FROM generate_series(1, 100) i;
  VACUUM ANALYZE;
  CREATE TABLE fresh (n integer);
  CREATE VIEW shown AS SELECT * FROM fresh;
  CREATE ROLE reader LOGIN PASSWORD '${SECRET}';
  GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
  ALTER DATABASE shop SET parallel_setup_cost = 0;
  ALTER DATABASE shop SET min_parallel_table_scan_size = 0;`);

const cwd = folderWith();
const optionsWith = (variables = {}) => ({
  cwd,
  env: { ...plainEnv(), PLANLAB_CACHE: join(cwd, "cache"), PGPASSFILE: join(cwd, "pgpass"), ...variables },
});
const run = (args, variables) => planlab(args, optionsWith(variables));
const reader = (password = encodeURIComponent(SECRET)) =>
  server.url("shop", password ? `reader:${password}` : "reader");
const LIKE_POSTGRES = ["--estimator", "postgres", "--objective", "point"];
const JOIN = "SELECT count(*) FROM a JOIN b ON b.a_id = a.id";

async function compared(...args) {
  const { stdout, stderr } = await run([
    "explain",
    "--db",
    reader(),
    "--compare",
    "--format",
    "json",
    ...LIKE_POSTGRES,
    ...args,
  ]);
  expect(stderr).not.toContain("ERROR");
  return JSON.parse(stdout).map(({ Comparison }) => Comparison);
}

test("the password may come in any of libpq's ways, and is kept nowhere", async () => {
  const { port } = server;
  const ways = [
    [reader()],
    [`${reader("")}?password=${encodeURIComponent(SECRET)}&sslmode=prefer`],
    [`host=127.0.0.1 port=${port} dbname=shop user=reader password='${SECRET}'`],
    [
      "postgresql://",
      { PGHOST: "127.0.0.1", PGPORT: `${port}`, PGDATABASE: "shop", PGUSER: "reader", PGPASSWORD: SECRET },
    ],
    [reader(""), { PGPASSFILE: join(cwd, "own") }],
  ];
  writeFileSync(join(cwd, "own"), `127.0.0.1:${port}:shop:reader:${SECRET}\n`, { mode: 0o600 });
  for (const [db, variables] of ways) {
    const { stdout, stderr } = await run(["estimate", "--db", db, "--actual", "SELECT * FROM a"], variables);
    expect(stdout).toContain("actual rows=300");
    expect(stderr).not.toMatch(/s3cr|Warning|NOTE/);
  }
  const [cached, ...others] = readdirSync(join(cwd, "cache"));
  expect(others).toEqual([]);
  expect(cached + readFileSync(join(cwd, "cache", cached), "utf8")).not.toContain("s3cr");
});

test("a connection that fails says why, without the password", async () => {
  const closed = `postgres://reader:s3cr@127.0.0.1:${await freePort()}/shop`;
  for (const [db, message] of [
    [closed, /cannot connect to PostgreSQL at reader@127.0.0.1:\d+\/shop: the connection was refused\nHINT/],
    [reader("s3cr"), /password authentication failed for user "reader"\nHINT: .*PGPASSWORD/],
    [reader(""), /asks for a password, and none was given/],
    [reader().replace(/shop$/, "shoq"), /database "shoq" does not exist/],
    [reader().replace(/shop$/, "postgres"), /postgres has no tables/],
    [`${reader()}?sslmode=require`, /does not support SSL/],
  ]) {
    const { status, stderr } = await run(["analyze", "--db", db, "--catalog", "c.json"]);
    expect([status, stderr.includes("s3cr")]).toEqual([2, false]);
    expect(stderr).toMatch(message);
  }
});

test("--compare finds the server's plan, with parameters and settings passed on", async () => {
  const sql = `${JOIN}; ${JOIN} WHERE kind = :kind AND x < :x; SELECT * FROM b WHERE id = ? LIMIT ?`;
  const found = await compared("--param", "kind=it's", "--param", "2=5", sql);
  expect(found).toMatchObject([0, 1, 2].map(() => ({ "Same Plan": true, Differences: [] })));
  expect(found[0].Server).toBe(`PostgreSQL ${server.version.split(" ")[0]}`);
  expect(JSON.stringify(found[1].Plan)).toMatch(/x < \$1.*kind = 'it''s'/);

  const [forced] = await compared(
    "--set",
    "enable_hashjoin=off",
    "--set",
    "work_mem=64kB",
    "--set",
    "enable_bushy=off",
    JOIN,
  );
  expect(JSON.stringify(found[0].Plan)).toContain("Hash Join");
  expect(JSON.stringify(forced.Plan)).not.toContain("Hash Join");
});

test("--compare marks what a what-if changes, and a table's partitions", async () => {
  const args = ["explain", "--db", reader(), "--compare", ...LIKE_POSTGRES, "--hide-index", "b_pkey"];
  const { stdout } = await run([...args, "SELECT * FROM b WHERE id = 7; SELECT * FROM parts"]);
  expect(stdout).toMatch(/Seq Scan on b .* ! {2}Index Scan using b_pkey on b /);
  expect(stdout).toContain(
    "partitions (parts): Seq Scan on parts in planlab, Append of 2 partitions on parts on the server",
  );
});

test("statistics follow the server, and a named catalog is said to be out of date", async () => {
  const rows = async (...args) => {
    const { stdout, stderr } = await run([
      "estimate",
      "--db",
      reader(),
      "--format",
      "jsonl",
      ...args,
      "SELECT 1 FROM parts WHERE x = 9",
    ]);
    return [jsonLines(stdout)[0].rows > 100, /kept\.json is out of date for parts:/.test(stderr)];
  };
  expect(
    [await rows(), await rows("--catalog", "kept.json"), await rows("--catalog", "kept.json")].flat(),
  ).not.toContain(true);
  server.psql("shop", "INSERT INTO parts SELECT i, 9 FROM generate_series(1, 200) i; ANALYZE parts");
  expect(await rows()).toEqual([true, false]);
  expect(await rows("--catalog", "kept.json")).toEqual([false, true]);
});

test("a table that was never analyzed is named when a statement reads it", async () => {
  expect(await run(["estimate", "--db", reader(), "SELECT * FROM shown"])).toMatchObject({
    stdout: expect.stringContaining("rows=2550 "),
    stderr: expect.stringMatching(/NOTE: {2}never analyzed.*: fresh\./),
  });
});

test("Ctrl-C cancels the statement on the server", async () => {
  const endless = "SELECT 1 FROM b p, b q, b r, b s WHERE p.id + q.id > r.id + s.id";
  const { child, done } = start(
    ["estimate", "--db", reader(), "--actual", "--timeout", "0", endless],
    optionsWith(),
  );
  const running = () =>
    server.psql(
      "shop",
      "SELECT 1 FROM pg_stat_activity WHERE usename = 'reader' AND state = 'active' AND query ~* 'count\\(' AND now() - query_start > '0.3s'",
    ) !== "";
  await vi.waitUntil(running, { timeout: 100_000 });
  child.kill("SIGINT");
  expect((await done).signal).toBe("SIGINT");
  await vi.waitUntil(() => !running(), { timeout: 100_000 });
});

test("sslmode means what it does in libpq", async () => {
  const [key, certificate] = ["server.key", "server.crt"].map((name) => join(server.folder, "data", name));
  const request = ["req", "-x509", "-nodes", "-newkey", "rsa:2048", "-subj", "/CN=elsewhere"];
  execFileSync("openssl", [...request, "-keyout", key, "-out", certificate], { stdio: "ignore" });
  const { uid, gid } = statSync(server.folder);
  chownSync(key, uid, gid);
  server.psql("shop", "ALTER SYSTEM SET ssl = on; SELECT pg_reload_conf()");
  await vi.waitUntil(() => server.psql("shop", "SHOW ssl") === "on\n", { timeout: 100_000 });
  const outcome = async (settings) => {
    const { stdout, stderr } = await run([
      "estimate",
      "--db",
      `${reader()}?${settings}`,
      "--estimator",
      "postgres",
      "SELECT 1",
    ]);
    return stdout || stderr;
  };
  expect(await outcome("sslmode=require")).toContain("rows=1");
  expect(await outcome("sslmode=verify-ca")).toContain("self-signed");
  expect(await outcome(`sslmode=verify-ca&sslrootcert=${certificate}`)).toContain("rows=1");
  expect(await outcome(`sslmode=verify-full&sslrootcert=${certificate}`)).toContain("does not match");
});
