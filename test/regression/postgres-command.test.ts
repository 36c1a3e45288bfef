// `check --engine postgres` through the built command, as a role that can only read.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { useServer } from "../postgres/warehouse.ts";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { hasServer, plainEnv } from "../support/server.js";

const orders = (from, to) =>
  `INSERT INTO orders SELECT i, 1 + i * 7 % 1000, i * 37 % 500, ARRAY[i % 400] FROM generate_series(${from}, ${to}) i`;

const server = useServer(`
  CREATE TABLE customers (id integer PRIMARY KEY, tier integer);
  CREATE TABLE orders (id integer PRIMARY KEY, customer_id integer REFERENCES customers, total integer, tags integer[]);
  INSERT INTO customers SELECT i, i % 4 FROM generate_series(1, 1000) i;
  ${orders(1, 20_000)};
  CREATE INDEX by_customer ON orders (customer_id);
  CREATE INDEX by_tag ON orders USING gin (tags);
  CREATE INDEX unused ON orders (total, id);
  ALTER TABLE orders ALTER customer_id SET STATISTICS 10, ALTER total SET STATISTICS 10,
    ALTER id SET STATISTICS 10, ALTER tags SET STATISTICS 10;
  VACUUM ANALYZE;
  CREATE ROLE reader LOGIN PASSWORD 's3cret';
  GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;`);

const QUERIES = `
-- name: mine
-- params: who=7
SELECT * FROM orders WHERE customer_id = :who;

-- name: tagged
-- expect: uses index by_tag
SELECT * FROM orders WHERE tags @> '{3}';

-- name: tiers
SELECT c.tier, sum(o.total) FROM customers c JOIN orders o ON o.customer_id = c.id GROUP BY 1;`;

const project = folderWith();

async function check(cwd, database, ...flags) {
  const db = server.url(database, "reader:s3cret");
  const { status, stdout, stderr } = await planlab(
    ["check", "--engine", "postgres", "--db", db, "--estimator", "postgres", "--format", "json", ...flags],
    { cwd, env: plainEnv() },
  );
  expect(stdout + stderr).not.toContain("s3cret");
  const { queries } = JSON.parse(stdout);
  const named = Object.fromEntries(queries.map((query) => [query.name.slice("shop/".length), query]));
  return { status, verdicts: queries.map(({ verdict }) => verdict), ...named };
}

let copies = 0;
/** Checks a copy of the database, changed by `sql`, against the first one's baselines. */
function after(sql, ...flags) {
  const [database, cwd] = [`copy${++copies}`, folderWith()];
  server.psql("postgres", `CREATE DATABASE ${database} TEMPLATE shop`);
  server.psql(database, sql.replaceAll("$database", database));
  cpSync(project, cwd, { recursive: true });
  return check(cwd, database, ...flags);
}

const baselines = () =>
  readdirSync(join(project, "plans"), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), "utf8"));

beforeAll(async () => {
  if (!hasServer) return;
  mkdirSync(join(project, "queries"));
  writeFileSync(join(project, "queries", "shop.sql"), QUERIES);
  await check(project, "shop", "--update");
});

test("baselines name neither the server nor the login, and a second update leaves them as they are", async () => {
  const first = baselines();
  expect(first).toHaveLength(3);
  expect(first.join()).not.toMatch(/s3cret|reader|127\.0\.0\.1/);
  const { status, verdicts } = await check(project, "shop", "--update");
  expect([status, verdicts, baselines()]).toEqual([0, ["unchanged", "unchanged", "unchanged"], first]);
});

test("dropping an index that a query needs fails and names it, a GIN one too", async () => {
  const { status, verdicts, mine, tagged } = await after("DROP INDEX by_customer, by_tag");
  expect([status, verdicts]).toEqual([1, ["regressed", "regressed", "unchanged"]]);
  expect(mine.causes).toMatchObject([{ kind: "index", subject: "by_customer" }]);
  expect(tagged.causes).toMatchObject([
    { message: "the index by_tag on orders USING gin (tags) was dropped" },
  ]);
  expect(tagged.broken).toMatchObject([{ expectation: "uses index by_tag" }]);
});

test("dropping an index that none needs, and a new sample for the statistics, raise no alarm", async () => {
  const { status, verdicts } = await after("DROP INDEX unused; ANALYZE");
  expect([status, verdicts.includes("regressed")]).toEqual([0, false]);
});

test("growth fails and names the table", async () => {
  const { status, tiers } = await after(`${orders(20_001, 60_000)}; ANALYZE`);
  expect([status, tiers.verdict]).toEqual([1, "regressed"]);
  expect(tiers.causes[0]).toMatchObject({ subject: "orders", before: 20_000 });
});

test("a setting on the server is named if it matters, and the old plan is priced beside the new", async () => {
  const { status, mine, tiers } = await after(`
    ALTER DATABASE $database SET enable_hashjoin = off;
    ALTER DATABASE $database SET geqo = off`);
  expect([status, mine.verdict, tiers.verdict, tiers.decidedBy]).toEqual([
    1,
    "unchanged",
    "regressed",
    "repriced",
  ]);
  expect(tiers.causes).toMatchObject([{ kind: "setting", subject: "enable_hashjoin", after: "off" }]);
  // Nothing else has changed, so the server's own two costs compare.
  expect(tiers.repriced.ratio / tiers.recorded.ratio).toBeCloseTo(1, 1);
});

test("a query that the server refuses is invalid at its line, and the others are still checked", async () => {
  const { status, verdicts, tiers } = await after("ALTER TABLE customers RENAME tier TO rank");
  expect([status, verdicts]).toEqual([1, ["unchanged", "unchanged", "invalid"]]);
  expect(tiers.fault).toMatchObject({
    message: "PostgreSQL: column c.tier does not exist",
    line: 11,
    column: 8,
  });
});

test("--analyze flags an estimate that the data has left behind, and does not fail", async () => {
  const { status, mine, tiers } = await after(
    "UPDATE orders SET customer_id = 7 WHERE id <= 300",
    "--analyze",
  );
  expect([status, tiers.drift]).toEqual([0, []]);
  expect(mine.drift).toMatchObject([{ subject: "the filter on orders", actual: 320 }]);
});
