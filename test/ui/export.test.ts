import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import { parseHTML } from "linkedom";
import { beforeAll, describe, expect, test } from "vitest";
import { DEFAULT_SETTINGS } from "../../src/cost/settings.ts";
import { Random } from "../../src/math/random.ts";
import { readExamples } from "../../src/web/server/examples.ts";
import { checkExportFolder } from "../../src/web/server/export-folder.ts";
import { siteFiles } from "../../src/web/server/site-files.ts";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { siteIn } from "../support/ui.ts";
import { openPage, withoutRun } from "./page-model.ts";
import { HOSTILE, JOIN, smallShop } from "./small-shop.ts";

const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));

describe("the demo's export", () => {
  const files = ["05-correlated-columns", "10-contradiction", "15-six-tables", "18-expected-cost"];
  const examples = files.flatMap((name) => ["-f", `queries/${name}.sql`]);
  let site, page;
  beforeAll(async () => {
    const folder = join(folderWith(), "course", "playground");
    const { status, stderr } = await planlab(["ui", "--export", folder, ...examples]);
    if (status !== 0 || stderr.includes("NOTE")) throw new Error(stderr);
    page = openPage((site = siteIn(contentsOf(folder)["index.html"])));
  });

  test("its recorded truth is that of explain --analyze", async () => {
    expect(site.examples).toEqual(
      files.map((name) => ({ name, sql: readFileSync(`queries/${name}.sql`, "utf8").trim() })),
    );
    const expected = JSON.parse(
      (await planlab(["explain", "--analyze", "--format", "json", ...examples])).stdout,
    );
    for (const [i, { sql }] of site.examples.entries())
      expect(withoutRun((await page.explain(sql)).explanation)).toEqual(withoutRun(expected[i]));
  });

  test("any setting of the controls finds its counts", async () => {
    const random = new Random(1);
    const pick = (...choices) => choices[Math.floor(random.next() * choices.length)];
    const some = (names) => names.filter(() => random.next() < 0.2);
    const switches = Object.keys(DEFAULT_SETTINGS).filter((name) => name.startsWith("enable_"));
    for (const { name, sql } of site.examples) {
      for (const estimator of ["auto", "postgres", "sec+", "dct", "stholes", "true"]) {
        const options = {
          estimator,
          distribution: pick("calibrated", "uniformity", "sample-based", "point"),
          objective: pick("expected", "point", "p95"),
          settings: {
            work_mem: pick("64kB", "4MB"),
            ...Object.fromEntries(some(switches).map((key) => [key, "off"])),
          },
          hideIndexes: some(page.catalog.tables.flatMap(({ indexes }) => indexes.map((index) => index.name))),
        };
        const { explanation, missing } = await page.explain(sql, options, {
          withRivals: estimator === "postgres",
        });
        expect([name, options, missing, explanation.Regret >= 1]).toEqual([name, options, undefined, true]);
      }
    }
  });

  test("an edited example keeps the counts that still hold, and says why it lacks the others", async () => {
    const sql = site.examples[3].sql.replace("> 1000", "> 900");
    const { explanation, missing } = await page.explain(sql, { settings: { enable_nestloop: false } });
    expect(missing).toMatch(/^These rows were not recorded/);
    expect([explanation.Regret, page.asked]).toEqual([undefined, []]);
    expect(JSON.stringify(explanation)).toContain("Actual Rows");
    await expect(page.explain(sql, { estimator: "true" })).rejects.toMatchObject({ hint: missing });
  });
});

test("a second export is the same, changes no input, and warns of the values", async () => {
  const [db, folder] = [smallShop(), folderWith()];
  const data = readFileSync(db);
  const queries = folderWith({
    "q.sql": `${JOIN};\nSELECT nothing FROM child; SELECT * FROM child WHERE id = $1`,
  });
  const run = () => planlab(["ui", "--db", db, "-f", queries, "--export", folder]);
  const { stdout, stderr } = await run();
  expect(stdout).toMatch(/index\.html: 3 examples, with \d+ exact counts/);
  expect(stderr).toMatch(
    /q\/2 cannot be planned[^]*q\/3 lacks some actual rows[^]*real values[^]*--exclude-columns/,
  );
  const first = contentsOf(folder);
  expect(Object.keys(first)).toEqual(["index.html", "licenses.txt", "page.css", "page.js", "planner.js"]);
  expect(Object.keys(siteIn(first["index.html"]))).toEqual([
    "name",
    "catalog",
    "examples",
    "options",
    "database",
  ]);

  writeFileSync(join(folder, "page.js"), "of an older version");
  expect((await run()).status).toBe(0);
  expect(contentsOf(folder)).toEqual(first);
  expect(readFileSync(db).equals(data)).toBe(true);

  writeFileSync(join(folder, "notes.md"), "mine");
  expect(await run()).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("holds notes.md, which no export"),
  });
  expect(contentsOf(folder)).toEqual({ ...first, "notes.md": "mine" });
});

const site = {
  name: HOSTILE,
  catalog: "<!--<script>",
  examples: [{ name: HOSTILE, sql: `'${HOSTILE}\u2028'` }],
  options: {},
};
const html = siteFiles(site, new Map()).get("index.html");

test("a folder is refused unless all that it holds is an export's", () => {
  expect(() => checkExportFolder(folderWith({ "index.html": "<p>My course" }))).toThrow("holds index.html");
  expect(() => checkExportFolder(folderWith({ "page.js": "mine" }))).toThrow("holds page.js");
  expect(() => checkExportFolder(join(folderWith({ file: "" }), "file"))).toThrow("is a file");
  const folder = folderWith({ "index.html": html, ".page.js.planlab-1-0": "half" });
  checkExportFolder(folder);
  symlinkSync(join(folderWith({ "other.js": "mine" }), "other.js"), join(folder, "page.js"));
  expect(() => checkExportFolder(folder)).toThrow("holds page.js");
  rmSync(join(folder, "page.js"));
  mkdirSync(join(folder, ".git"));
  expect(() => checkExportFolder(folder)).toThrow("holds .git");
});

test("a parser finds the site in the page, its names as text, and only relative paths", () => {
  const { document } = parseHTML(html);
  expect(JSON.parse(document.getElementById("site").textContent)).toEqual(site);
  expect([document.querySelector("img"), html.match(/<\/script|<!--/g).length]).toEqual([null, 3]);
  const paths = [...document.querySelectorAll("[src], [href]")].map(
    (tag) => tag.getAttribute("src") ?? tag.getAttribute("href"),
  );
  expect(paths).toEqual(["data:,", "page.css", "planner.js", "page.js"]);
});

test("each statement of a file is an example, with its own comments and a name of its own", () => {
  const text =
    "-- One.\r\nSELECT 1; -- Still one.\r\n\r\n-- name: two\r\n-- params: 1=2\r\n-- params: 1=3\r\nSELECT $1, ';'";
  const folders = [folderWith({ "a.sql": text, "b.sql": "SELECT 3" }), folderWith({ "b.sql": "SELECT 4;" })];
  expect(readExamples(folders)).toEqual([
    { name: "a/1", sql: "-- One.\nSELECT 1; -- Still one." },
    { name: "a/two", sql: "-- name: two\n-- params: 1=2\n-- params: 1=3\nSELECT $1, ';'" },
    { name: "b", sql: "SELECT 3" },
    { name: "b-2", sql: "SELECT 4;" },
  ]);
});

test("nothing that the page's ground truth imports needs Node", () => {
  const [reached, packages] = [new Set(["src/web/truth.ts"]), new Set()];
  for (const file of reached) {
    for (const [, name] of readFileSync(file, "utf8").matchAll(
      /^(?:import|export) (?!type )[^;]*?from "([^"]+)";/gm,
    ))
      if (name.startsWith(".")) reached.add(posix.join(posix.dirname(file), name));
      else packages.add(name);
  }
  expect(reached).toContain("src/engines/sql/count-sql.ts");
  expect([...packages].filter((name) => /^(node:|pg|better-sqlite3)/.test(name))).toEqual([]);
});
