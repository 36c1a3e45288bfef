import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { packSynopsis, synopsisBytes, unpack } from "../../src/catalog/stored-synopsis.ts";
import { analyzeInFull } from "../../src/engines/analyze.ts";
import { analyze, estimate, explain } from "../../src/index.ts";
import { qError, range, sum } from "../../src/math/numbers.ts";
import { planlab } from "../support/cli.ts";
import { databaseWith, folderWith, rowsOf, series } from "../support/files.ts";
import { forum } from "./forum.ts";

const file = forum(300);

test("analyze says what it chose, why, and how large the file is", async () => {
  const path = join(folderWith(), "catalog.json");
  const { status, stdout } = await planlab([
    "analyze",
    "--db",
    file,
    "--catalog",
    path,
    "--catalog-size",
    "30000",
  ]);
  const { tables } = JSON.parse(readFileSync(path, "utf8"));
  const { levels } = tables.find(({ name }) => name === "posts").sketch;
  expect(status).toBe(0);
  expect(stdout).toMatch(new RegExp(`^posts( +[\\d.]+){3} +sketch +\\w+ +${levels} +size$`, "m"));
  expect(stdout).toContain("posts (year, board) = seasons (year, board): discovered");
  expect(stdout).toContain(`The catalog takes ${statSync(path).size.toLocaleString("en-US")} bytes`);
  expect(statSync(path).size).toBeLessThanOrEqual(30_000);
});

test("a budget for each table holds", async () => {
  const { tables } = await analyze(file, { budget: 1500 });
  const sizes = tables.map(({ sketch, synopses }) => sum([sketch, ...synopses].map(synopsisBytes)));
  expect(Math.max(...sizes)).toBeLessThanOrEqual(1500);
  expect(Math.max(...sizes)).toBeGreaterThan(1000);
});

test("with no room at all, it says so and estimates from the column statistics", async () => {
  const notes = [];
  const catalog = await analyze(file, { catalogSize: 1000, onNote: (note) => notes.push(note) });
  expect(notes).toEqual([expect.stringContaining("statistics alone take")]);
  expect(catalog.tables.filter(({ sketch }) => sketch)).toEqual([]);
  const from = "FROM posts p, members m WHERE p.member_id = m.id AND p.year < 2015";
  expect(
    qError(estimate(catalog, `SELECT 1 ${from}`).rows, rowsOf(file, `SELECT count(*) ${from}`)[0][0]),
  ).toBeLessThan(1.1);
});

test("column statistics give way when they alone would fill the file, unless their target is given", async () => {
  const columns = range(70).map((j) => `'a long description ${j}, no. ' || (i * ${j + 1} % 307) AS c${j}`);
  const wide = databaseWith(`CREATE TABLE t AS ${series(300)} SELECT ${columns} FROM n`);
  const notes = [];
  expect(
    serializeCatalog(await analyze(wide, { onNote: (note) => notes.push(note) })).length,
  ).toBeLessThanOrEqual(150_000);
  expect(notes).toEqual([expect.stringContaining("the statistics target is 25")]);
  expect((await analyze(wide, { statisticsTarget: 100 })).tables[0].columns[0].histogram).toHaveLength(101);
});

test("a smooth table with room for few rows gets a mixture", async () => {
  const noise = (k) => `(i * i * ${k} % 10007 + i * i * i % ${k}007 % 10007) / 100.0`;
  const smooth = databaseWith(
    `CREATE TABLE t AS ${series(20_000)} SELECT ${noise(3)} AS x, ${noise(3)} + ${noise(7)} / 3 AS y, ${noise(5)} AS z FROM n`,
  );
  const catalog = await analyze(smooth, { budget: 300 });
  expect(catalog.tables[0]).not.toHaveProperty("sketch");
  const from = "FROM t WHERE x < 70 AND y < 100";
  expect(
    qError(estimate(catalog, `SELECT 1 ${from}`).rows, rowsOf(smooth, `SELECT count(*) ${from}`)[0][0]),
  ).toBeLessThan(1.15);
});

test("sketches of a few rows are dropped where they join worse than the column statistics do", async () => {
  const noise = (k) => `i * i * ${k} % 10007 % 60`;
  const children = [3, 5, 11].map(
    (k) => `CREATE TABLE child${k} (parent_id integer REFERENCES parent, a integer, b integer, c integer);
      ${series(3000)} INSERT INTO child${k} SELECT 1 + i * ${k + 2} % 601, ${[k, 7 * k, 13 * k].map(noise)} FROM n;`,
  );
  const even = databaseWith(`CREATE TABLE parent (id integer PRIMARY KEY, a integer, b integer);
    ${series(601)} INSERT INTO parent SELECT i, ${[17, 19].map(noise)} FROM n; ${children.join("")}`);
  const { catalog, choices } = await analyzeInFull(even, { budget: 400 });
  expect(Math.max(...choices.tables.map(({ sketch }) => sketch.rows))).toBeLessThan(600);
  expect(choices.joins.sketches.q95).toBeGreaterThan(choices.joins.statistics.q95);
  expect(catalog.tables.filter(({ sketch }) => sketch)).toEqual([]);
});

test("sec+ still answers from a default catalog", async () => {
  const from = "FROM posts WHERE year = 2012 AND written >= '2012-01-01' AND written < '2013-01-01'";
  const { rows } = estimate(await analyze(file), `SELECT 1 ${from}`, { estimator: "sec+" });
  expect(qError(rows, rowsOf(file, `SELECT count(*) ${from}`)[0][0])).toBeLessThan(1.5);
});

test("awkward tables are counted right", async () => {
  const awkward = databaseWith(`
    CREATE TABLE one (id integer PRIMARY KEY, x text); INSERT INTO one VALUES (1, NULL);
    CREATE TABLE empty (one_id integer REFERENCES one);
    CREATE TABLE nulls (one_id integer REFERENCES one, b blob, flag boolean, huge double precision, long text);
    ${series(400)} INSERT INTO nulls SELECT NULL, iif(i % 4, x'00ff', NULL), i % 2, 1e300 * (i % 3 - 1), printf('%.2000c', 'x') || i FROM n;`);
  const catalog = await analyze(awkward);
  for (const from of [
    "one WHERE x IS NULL",
    "one, empty WHERE id = one_id",
    "one, nulls WHERE id = one_id",
    "nulls LEFT JOIN one ON id = one_id",
    "nulls WHERE b IS NULL AND NOT flag",
    "nulls WHERE huge < 0 AND flag",
    "nulls WHERE long LIKE 'xx%' AND flag",
  ]) {
    const actual = rowsOf(awkward, `SELECT count(*) FROM ${from}`)[0][0];
    expect(qError(estimate(catalog, `SELECT 1 FROM ${from}`).rows, actual), from).toBe(1);
  }
});

test("texts that differ only after a long prefix are told apart", async () => {
  const root = "https://example.com/a/path/that/goes/on/for/a/good/many/characters/";
  const pages = databaseWith(
    `CREATE TABLE t AS ${series(1500)} SELECT '${root}' || (i % 3) || '/' || i AS url FROM n`,
  );
  const { rows } = estimate(await analyze(pages), `SELECT 1 FROM t WHERE url LIKE '${root}1/%'`);
  expect(qError(rows, 500)).toBeLessThan(1.1);
});

test("in a table that was read in part, a value that was seen once is not scaled up", async () => {
  const items = databaseWith(`CREATE TABLE t AS ${series(20_000)} SELECT i AS id, i % 7 AS kind FROM n`);
  const catalog = await analyze(items, { sampleRows: 400 });
  for (const id of [catalog.tables[0].columns[0].histogram[50], 777])
    expect(estimate(catalog, `SELECT 1 FROM t WHERE id = ${id}`).rows).toBe(1);
});

test("keys that a double cannot tell apart are not taken to be equal", async () => {
  const large = databaseWith(`
    CREATE TABLE parent (id bigint PRIMARY KEY); CREATE TABLE child (parent_id bigint REFERENCES parent);
    ${series(2000)} INSERT INTO parent SELECT (1 << 62) + i FROM n; INSERT INTO child SELECT id FROM parent;`);
  const { p05, p95 } = estimate(await analyze(large), "SELECT 1 FROM parent, child WHERE id = parent_id");
  expect([p05 <= 2000, p95 >= 2000]).toEqual([true, true]);
});

test("a damaged sketch is an error that names its table", async () => {
  const stored = JSON.parse(serializeCatalog(await analyze(file)));
  const { sketch } = stored.tables.find(({ name }) => name === "posts");
  const bytes = unpack(sketch.data);
  sketch.data = sketch.data.slice(4);
  expect(() => parseCatalog(JSON.stringify(stored), "c.json")).toThrow(
    '"posts", the sketch does not match its checksum',
  );
  Object.assign(sketch, packSynopsis(bytes.subarray(0, bytes.length / 2)));
  const catalog = parseCatalog(JSON.stringify(stored), "c.json");
  expect(() => explain(catalog, "SELECT 1 FROM posts WHERE score = 1")).toThrow(
    "the sketch of posts is damaged",
  );
});
