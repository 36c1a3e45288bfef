// Sizes and costs against a real PostgreSQL. The tables fit in ANALYZE's sample, so both sides know the same.
import { PGlite } from "@electric-sql/pglite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { analyze, explain } from "../../src/index.ts";
import { databaseWith, series } from "../support/files.ts";

// Rows are multiples of 8 bytes, since PGlite is a 32-bit build and planlab follows a 64-bit one.
const SETUP = `
  CREATE TABLE big (id integer PRIMARY KEY, ref integer, grp integer, shuffled integer, pad text);
  CREATE TABLE small (id integer PRIMARY KEY, val integer, tag text);
  ${series(30_000)} INSERT INTO big SELECT i, 1 + i * 7 % 3000, i % 50, i * 7919 % 30011, 'abcdefghijklmnopqrstuvw' FROM n;
  ${series(3000)} INSERT INTO small SELECT i, i % 100, 'abcdefg' FROM n;
  CREATE INDEX big_ref ON big (ref);
  CREATE INDEX big_shuffled ON big (shuffled);`;

let postgres, catalog;
beforeAll(async () => {
  postgres = new PGlite();
  await postgres.exec(`${SETUP} SET max_parallel_workers_per_gather = 0`);
  await postgres.exec("VACUUM ANALYZE");
  catalog = await analyze(databaseWith(SETUP), { synopses: ["postgres"] });
});
afterAll(() => postgres.close());

test("tables and indexes have PostgreSQL's pages", async () => {
  for (const { name, pages } of catalog.tables.flatMap((table) => [table, ...table.indexes])) {
    const { rows } = await postgres.query("SELECT relpages FROM pg_class WHERE relname = $1", [name]);
    expect(Math.abs(pages - rows[0].relpages), name).toBeLessThanOrEqual(1 + 0.03 * pages);
  }
});

const off = (...names) => Object.fromEntries(names.map((name) => [`enable_${name}`, "off"]));
const TIGHT = { work_mem: "64kB" };
const JOIN = "SELECT b.pad, s.tag FROM big b JOIN small s ON b.ref = s.id";
const MANY = "SELECT b.id FROM big b JOIN small s ON b.grp = s.val";

test.each([
  ["Seq Scan", "SELECT * FROM big WHERE grp = 3 AND id + 1 > ref", {}],
  ["Seq Scan", "SELECT * FROM big WHERE grp IN (1, 2, 3, 4)", {}],
  ["Seq Scan", "SELECT id * 2 FROM big WHERE grp IN (1, 2, 3, 4, 5, 6, 7, 8, 9, 10)", {}],
  ["Index Scan", "SELECT * FROM big WHERE id = 77", {}],
  ["Index Scan", "SELECT * FROM big WHERE id BETWEEN 5000 AND 9000", {}],
  ["Index Scan", "SELECT * FROM big WHERE id IN (5, 500, 5000)", {}],
  ["Index Scan", "SELECT * FROM big WHERE shuffled < 900", off("bitmapscan", "seqscan")],
  [
    "Index Scan",
    "SELECT * FROM big WHERE shuffled < 9000",
    { ...off("bitmapscan", "seqscan"), effective_cache_size: "512kB" },
  ],
  ["Index Only Scan", "SELECT shuffled FROM big WHERE shuffled < 3000", {}],
  ["Bitmap Heap Scan", "SELECT * FROM big WHERE shuffled < 300", {}],
  ["Bitmap Heap Scan", "SELECT * FROM big WHERE ref = 12", {}],
  ["Sort", "SELECT * FROM big ORDER BY grp", {}],
  ["Sort", "SELECT * FROM big ORDER BY grp", TIGHT],
  ["Limit", "SELECT * FROM big ORDER BY grp LIMIT 10", {}],
  ["Limit", "SELECT * FROM big ORDER BY shuffled DESC LIMIT 100 OFFSET 50", {}],
  ["Aggregate", "SELECT count(*), avg(id) FROM big WHERE grp < 10", {}],
  ["Aggregate", "SELECT grp, sum(id) FROM big GROUP BY grp HAVING count(*) > 3", {}],
  ["Aggregate", "SELECT grp, sum(id) FROM big GROUP BY grp", off("hashagg")],
  [
    "Aggregate",
    "SELECT shuffled, grp, count(*) FROM big GROUP BY 1, 2",
    { work_mem: "200kB", ...off("sort") },
  ],
  ["Unique", "SELECT DISTINCT grp FROM big", off("hashagg")],
  ["Group", "SELECT grp FROM big GROUP BY grp", off("hashagg")],
  ["Hash Join", JOIN, {}],
  ["Hash Join", JOIN, { ...TIGHT, ...off("mergejoin", "nestloop") }],
  ["Hash Join", MANY, {}],
  ["Merge Join", JOIN, off("hashjoin")],
  ["Merge Join", MANY, off("hashjoin")],
  ["Merge Join", "SELECT b.pad, s.tag FROM big b JOIN small s ON b.id = s.id", off("hashjoin")],
  ["Nested Loop", `${JOIN} WHERE b.id < 6`, {}],
  ["Nested Loop", `${JOIN} WHERE s.val = 5`, off("hashjoin")],
  ["Nested Loop", "SELECT b.pad FROM big b, small s WHERE b.grp < s.val AND s.id < 300", {}],
  ["Limit", `${JOIN} ORDER BY b.id LIMIT 10`, {}],
])("%s: %s %j", async (type, sql, settings) => {
  const sets = Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = '${value}';`);
  const results = await postgres.exec(`BEGIN; ${sets.join(" ")} EXPLAIN (FORMAT JSON) ${sql}; COMMIT`);
  const theirs = results.at(-2).rows[0]["QUERY PLAN"][0].Plan;
  const ours = explain(catalog, sql, { estimator: "postgres", objective: "point", settings }).Plan;
  const shape = (node) => [
    node["Node Type"],
    node.Alias,
    node["Index Name"],
    node["Plan Width"],
    ...(node.Plans ?? []).map(shape),
  ];
  expect(ours["Node Type"]).toBe(type);
  expect(shape(ours)).toEqual(shape(theirs));
  for (const field of ["Startup Cost", "Total Cost"]) {
    const message = `${field}: ${ours[field]} against ${theirs[field]}`;
    expect(Math.abs(ours[field] - theirs[field]), message).toBeLessThanOrEqual(0.02 + 0.02 * theirs[field]);
  }
});
