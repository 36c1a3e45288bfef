// `check --engine sqlite`, against SQLite's own EXPLAIN QUERY PLAN.
import Sqlite from "better-sqlite3";
import * as fc from "fast-check";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { nodesIn } from "../../src/explain/recorded-plan.ts";
import { writeCatalog } from "../../src/index.ts";
import { databaseWith, folderWith, rowsOf } from "../support/files.ts";
import { projectWith } from "../support/project.ts";
import { runs, seeds } from "../support/property.ts";
import { smallWorld } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";
import { SHOP_QUERIES, shopSchema } from "./sqlite-shop.js";

const shop = databaseWith(`${shopSchema(1000)} ANALYZE`);
const catalog = join(folderWith(), "catalog.json");
const queriesOf = (queries) =>
  Object.fromEntries(Object.entries(queries).map(([name, sql]) => [`queries/${name}.sql`, sql]));
const check = (project, db, ...flags) =>
  project.check("--engine", "sqlite", "--db", db, "--catalog", catalog, ...flags);

let [files, first] = [];
beforeAll(async () => {
  const project = projectWith(queriesOf(SHOP_QUERIES));
  await project.run("analyze", "--db", shop, "--catalog", catalog);
  first = await check(project, shop, "--update");
  files = project.files(".");
});

function changed(sql) {
  const file = join(folderWith(), "copy.db");
  copyFileSync(shop, file);
  new Sqlite(file).exec(sql).close();
  return file;
}

const stepsIn = (db, sql) => rowsOf(db, `EXPLAIN QUERY PLAN ${sql}`).map((row) => row[3]);
const indexesIn = (db, sql) =>
  stepsIn(db, sql).flatMap((step) => /USING (?:COVERING )?INDEX (?!sqlite_)(\w+)/.exec(step)?.[1] ?? []);

test("a baseline has the indexes that SQLite uses, and the database is left as it was", async () => {
  for (const [name, sql] of Object.entries(SHOP_QUERIES)) {
    const used = nodesIn(first.results[name].after).flatMap(({ index }) => index ?? []);
    expect(
      used.filter((index) => !/_(pkey|key)$/.test(index)),
      name,
    ).toEqual(indexesIn(shop, sql));
  }
  const bytes = readFileSync(shop);
  const { status, verdicts } = await check(projectWith(files), shop);
  expect([status, new Set(Object.values(verdicts))]).toEqual([0, new Set(["unchanged"])]);
  expect(readFileSync(shop).equals(bytes)).toBe(true);
});

test.each([
  ["users_email", ["login"]],
  ["users_name", ["by-name"]],
  ["users_team", ["team"]],
  ["orders_placed", ["latest", "month"]],
  ["orders_user", ["history", "counts", "either", "spent"]],
  ["log_level_at", ["moment"]],
])(
  "dropping %s fails the queries that need it, names it, and leaves those that do not",
  async (index, needy) => {
    const { status, results } = await check(projectWith(files), changed(`DROP INDEX ${index}`));
    expect(status).toBe(1);
    for (const name of needy)
      expect([name, results[name].verdict, results[name].causes[0]]).toMatchObject([
        name,
        "regressed",
        { kind: "index", subject: index },
      ]);
    for (const [name, sql] of Object.entries(SHOP_QUERIES))
      if (!indexesIn(shop, sql).includes(index)) expect(results[name].verdict, name).toBe("unchanged");
  },
);

test("a new index improves a query, with both plans priced today", async () => {
  const project = projectWith(queriesOf({ note: "SELECT * FROM log WHERE note = 'note 7'" }));
  await check(project, shop, "--update");
  const { status, results } = await check(project, changed("CREATE INDEX log_note ON log (note)"));
  expect([status, results.note]).toMatchObject([
    0,
    { verdict: "improved", decidedBy: "repriced", causes: [{ kind: "index", subject: "log_note" }] },
  ]);
});

test("the simple model counts a constant once, though it reaches a table through a join", async () => {
  const select = "SELECT o.code FROM users u, orders o WHERE u.id = 7 AND o.total < (SELECT 9999)";
  const project = projectWith(
    queriesOf({ joined: `${select} AND o.user_id = u.id`, direct: `${select} AND o.user_id = 7` }),
  );
  const { results } = await check(project, shop, "--update");
  expect(results.joined.notes).toEqual([expect.stringContaining("simple model")]);
  const [joined, direct] = ["joined", "direct"].map((name) =>
    Number(/^cost: (\S+)/m.exec(project.read(`plans/${name}.sqlite-plan`))[1]),
  );
  expect(joined / direct).toBeCloseTo(1, 1);
});

test("statistics that mislead SQLite are a regression, though no index is gone", async () => {
  const sql = "SELECT * FROM orders WHERE user_id = 7 AND placed BETWEEN '2023-01-01' AND '2024-06-01'";
  const misled = changed(`DELETE FROM sqlite_stat4;
    UPDATE sqlite_stat1 SET stat = '10000 10000' WHERE idx = 'orders_user'`);
  expect([shop, misled].map((db) => indexesIn(db, sql))).toEqual([["orders_user"], ["orders_placed"]]);
  const project = projectWith(queriesOf({ recent: sql }));
  await check(project, shop, "--update");
  const { status, results } = await check(project, misled);
  expect([status, results.recent]).toMatchObject([
    1,
    { verdict: "regressed", decidedBy: "repriced", causes: [{ kind: "statistics", subject: "orders" }] },
  ]);
});

test("a statement that changes rows is explained and not run, and one that SQLite refuses is invalid", async () => {
  const project = projectWith(
    queriesOf({
      purge: "-- params: who=7\n-- expect: uses index orders_user\nDELETE FROM orders WHERE user_id = :who",
      slip: "SELECT emial FROM users",
    }),
  );
  const { status, results } = await check(project, shop, "--update");
  expect([status, results.purge, results.slip]).toMatchObject([
    1,
    { failed: false, update: "written" },
    { verdict: "invalid", fault: { message: expect.stringContaining("emial") } },
  ]);
  expect(rowsOf(shop, "SELECT count(*) FROM orders WHERE user_id = 7")).toEqual([[10]]);
});

test("random statements each get a cost and a baseline that is the same the next time", async () => {
  const world = await smallWorld();
  const statements = fc.sample(seeds, runs(120)).map((seed) => randomStatement(seed, 1 + (seed % 5)));
  const project = projectWith(queriesOf({ ...statements }));
  writeCatalog(join(project.cwd, "world.json"), world.catalog);
  const flags = ["--engine", "sqlite", "--db", world.file, "--catalog", "world.json"];
  const { results } = await project.check(...flags, "--update");
  const faults = Object.values(results).flatMap(({ fault }) => fault?.message ?? []);
  expect(faults.filter((message) => !/SQLite/.test(message))).toEqual([]);
  expect(faults.length).toBeLessThan(0.1 * statements.length);
  const again = Object.values((await project.check(...flags)).results).filter(({ fault }) => !fault);
  expect(new Set(again.map(({ verdict, recorded }) => `${verdict} ${recorded.ratio}`))).toEqual(
    new Set(["unchanged 1"]),
  );
});
