import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { addEstimator, analyze, applyRowChanges, estimate, readCatalog } from "../../src/index.ts";
import { methodOfPlugin } from "../../src/synopses/plugin.ts";
import { jsonLines, planlab } from "../support/cli.ts";
import { block } from "../support/docs.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";

const GRID = block("docs/plugins.md", "js");
/** Of 4,000 rows, 1,000 pass. Independence says 250. */
const QUERY = "SELECT * FROM t WHERE a <= 1000 AND b <= 1000";
const db = databaseWith(`CREATE TABLE t (a real, b real); ${series(4000)} INSERT INTO t SELECT i, i FROM n`);

const constant = (share, more = "") =>
  `export default { name: "mine", build: () => new Uint8Array(1), open: () => ({ selectivity: () => ${share} }), ${more} };`;

const estimated = (cwd, ...flags) =>
  planlab(["estimate", QUERY, "--format", "jsonl", "--distribution", "point", ...flags], { cwd });
const rowsOf = ({ stdout }) => jsonLines(stdout)[0].rows;
const MINE = ["--plugin", "mine.mjs", "--estimator", "mine"];

test("the example is under 50 lines, and its commands run as they are written", async () => {
  expect(GRID.split("\n").length).toBeLessThan(50);
  const cwd = folderWith({ "grid.mjs": GRID });
  const outputs = [];
  for (const line of block("docs/plugins.md", "sh").trim().split("\n")) {
    const args = line.match(/"[^"]*"|\S+/g).map((arg) => arg.replaceAll('"', ""));
    const { status, stdout, stderr } = await planlab(args.slice(1), { cwd });
    expect(status, stderr).toBe(0);
    outputs.push(stdout);
  }
  expect(outputs[0]).toMatch(/actual/);
  expect(outputs[1]).toMatch(/Scan on customers[^]*grid/);
  expect(outputs[2]).toMatch(/^postgres .*\ngrid +1 /m);
});

test("the example sees a dependence that PostgreSQL's estimator misses", async () => {
  const cwd = folderWith({ "grid.mjs": GRID });
  const of = async (name) =>
    rowsOf(await estimated(cwd, "--db", db, "--plugin", "grid.mjs", "--estimator", name));
  expect(Math.abs((await of("grid")) - 1000)).toBeLessThan(10);
  expect(Math.abs((await of("postgres")) - 250)).toBeLessThan(10);
  const bench = await planlab(["bench", QUERY, "--db", db, "--plugin", "grid.mjs", "--format", "json"], {
    cwd,
  });
  expect(JSON.parse(bench.stdout).estimators.map(({ estimator }) => estimator)).toEqual([
    "auto",
    "postgres",
    "grid",
  ]);
});

test("an edit to a file that the plugin imports shows in the next run", async () => {
  const cwd = folderWith({
    "mine.mjs": `import tenths from "./tenths.mjs";
      export default { name: "mine", build: () => Uint8Array.of(tenths), open: ([n]) => ({ selectivity: () => n / 10 }) };`,
  });
  for (const tenths of [3, 7]) {
    writeFileSync(join(cwd, "tenths.mjs"), `export default ${tenths};`);
    expect(rowsOf(await estimated(cwd, "--db", db, ...MINE))).toBe(400 * tenths);
  }
});

test("a catalog keeps its synopses, opens without it, and is not read by another version", async () => {
  const cwd = folderWith({ "mine.mjs": `${constant(0.5)}\n// The end.\n` });
  await planlab(["analyze", "--db", db, "--catalog", "c.json", "--plugin", "mine.mjs"], { cwd });
  const stored = readFileSync(join(cwd, "c.json"), "utf8");
  const run = (...flags) => estimated(cwd, "--catalog", "c.json", ...flags);
  expect(rowsOf(await run(...MINE))).toBe(2000);
  expect((await run("--plugin", "mine.mjs")).stderr).toContain("add --estimator mine");
  expect(Math.abs(rowsOf(await run()) - 1000)).toBeLessThan(50);
  expect((await run("--estimator", "mine")).stderr).toMatch(/is a plugin's\nHINT: .*--plugin/);
  const grown = applyRowChanges(readCatalog(join(cwd, "c.json")), "t", { inserted: [{ a: 1, b: 1 }] });
  expect(grown.tables[0].synopses.map(({ method }) => method)).toContain("mine");

  writeFileSync(join(cwd, "mine.mjs"), `\ufeff${constant(0.5)}\r\n// The end.\r\n`);
  expect(rowsOf(await run(...MINE))).toBe(2000);
  writeFileSync(join(cwd, "mine.mjs"), constant(0.75));
  expect(await run(...MINE)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("another version of mine"),
  });
  expect(rowsOf(await run("--db", db, ...MINE))).toBe(3000);
  expect(readFileSync(join(cwd, "c.json"), "utf8")).toBe(stored);
});

test("the library adds one too", async () => {
  addEstimator({ name: "tenth", build: () => new Uint8Array(1), open: () => ({ selectivity: () => 0.1 }) });
  const catalog = await analyze(db, { synopses: ["tenth"] });
  expect(estimate(catalog, QUERY, { estimator: "tenth", distribution: "point" }).rows).toBe(400);
});

test("a window with more boxes than are asked about keeps its volume", () => {
  const selectivity = (box) => box.reduce((volume, [low, high]) => volume * (high - low), 1);
  const { chances } = methodOfPlugin({ name: "even", open: () => ({ selectivity }) }).open(
    new Uint8Array(0),
    3,
  );
  const comb = Array.from({ length: 50 }, (_, i) => [i / 50, (i + 0.5) / 50]);
  expect(chances([comb, comb, comb])[0]).toBeCloseTo(1 / 8, 9);
});

describe("a plugin's fault is the user's to mend", () => {
  test.each([
    ["export default {", /cannot load mine.mjs: Unexpected end[^]*node --check/],
    ['import "./gone.mjs";', /cannot load mine.mjs: Cannot find module/],
    ["export const name = 1;", /default export of mine.mjs is not an estimator/],
    [constant(0, 'name: "dct"'), /name dct, which is taken/],
    [constant(0, 'name: "My own"'), /its name must be/],
    [constant(0, "groupSize: 1"), /groupSize must be/],
    [constant(0, "build() { null.x; }"), /mine failed in build: [^]*mine.mjs:1:\d+/],
    [constant(0, "build: () => [1]"), /no typed array from build/],
    [constant(0, "async build() { null.x; }"), /a promise from build/],
    [constant(0, "async open() { null.x; }"), /a promise from open/],
    [constant("Promise.reject(new Error())"), /a promise from selectivity/],
    [constant("Object.create(null)"), /selectivity of type object/],
    [constant('"0.5"'), /selectivity of type string/],
    [
      constant(0, "build: (_, { budget }) => new Uint8Array(budget + 1)"),
      /took 32769 bytes, and its budget is 32768/,
    ],
    [constant(0, "open() {}"), /no selectivity function/],
    [constant(NaN), /selectivity NaN/],
    [constant(1000), /selectivity 1000 [^]*from 0 to 1/],
  ])("%s", async (source, message) => {
    const result = await estimated(folderWith({ "mine.mjs": source }), "--db", db, ...MINE);
    expect(result).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  });
});

test.each([undefined, null])("a build that returns %s has no model", (nothing) => {
  const method = methodOfPlugin({ name: "mine", build: () => nothing, open() {} });
  expect(method.build({ count: 0, dimensions: [] }, { budget: 8 })).toBeUndefined();
});
