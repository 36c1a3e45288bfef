// A name or a value that looks like markup stays text in every format and view.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, test } from "vitest";
import { VIEWS } from "../../src/web/state.ts";
import { openPage } from "../support/browser.js";
import { planlab } from "../support/cli.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";
import { inBrowser, SITES } from "./pages.ts";

const MARKUP = "</script><img src=x>";
const NAME = `"${MARKUP}"`;
const SQL = `SELECT * FROM ${NAME} JOIN u ON u.id = ${NAME}.n WHERE ${NAME} = '${MARKUP}' AND n < 40`;

/** CodeMirror puts an image with no source beside the placeholder of an empty editor. */
const IMAGES = "img:not(.cm-widgetBuffer)";

let source;
beforeAll(() => {
  const db = databaseWith(`
    CREATE TABLE u (id INTEGER PRIMARY KEY, size INTEGER);
    CREATE TABLE ${NAME} (${NAME} TEXT, n INTEGER REFERENCES u (id));
    CREATE INDEX "${MARKUP} index" ON ${NAME} (${NAME});
    ${series(100)} INSERT INTO u SELECT i, i % 7 FROM n;
    ${series(2000)} INSERT INTO ${NAME} SELECT CASE WHEN i % 9 = 0 THEN '${MARKUP}' ELSE 'v' || (i % 5) END, 1 + i % 100 FROM n;`);
  source = ["--db", db, "-f", join(folderWith({ "<img src=x>.sql": SQL }), "<img src=x>.sql")];
});

const output = async (format, ...args) =>
  (await planlab(["explain", "--analyze", "--format", format, ...source, ...args])).stdout;

test("in text and JSON, with --why", async () => {
  const sections = (await output("text", "--why")).split(/^== .* ==$/m);
  expect(sections.map((section) => section.includes(MARKUP))).toEqual([true, true, true, true, true]);
  const [{ Why }] = JSON.parse(await output("json", "--why"));
  expect(Why.Search.Blocks[0].Relations[0].Alias).toBe(MARKUP);
});

inBrowser("markup in names", (browser) => {
  test.each([["svg"], ["html", "--why"]])("in a file of %s", async (format, ...args) => {
    const file = join(folderWith(), `plan.${format}`);
    writeFileSync(file, await output(format, ...args));
    const page = await browser().newPage();
    const requests = [];
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(file).href);
    expect(await page.evaluate(() => document.documentElement.textContent)).toContain(`'${MARKUP}'`);
    expect(await page.evaluate(() => document.querySelectorAll("img, script, parsererror").length)).toBe(0);
    expect(requests).toEqual([pathToFileURL(file).href]);
  });

  test.each(Object.keys(SITES))("in each view of the %s playground", async (kind) => {
    const site = await SITES[kind](source);
    try {
      const { page, go, faults } = await openPage(browser(), site.url);
      for (const summary of await page.locator(".query summary, .schema details summary").all())
        await summary.click();
      for (const part of [".cm-content", ".indexes", ".schema table >> nth=0"])
        expect(await page.locator(part).textContent()).toContain(MARKUP);
      const links = [...VIEWS, "synopsis&method=dct", "synopsis&method=sec%2B"].map(
        (view) => `view=${view}&node=1&runner=1`,
      );
      for (const link of links) {
        await go(`#${link}`);
        expect(await page.getByRole("alert").textContent(), link).toBe("");
        expect(await page.locator(".picture").first().textContent(), link).toContain(MARKUP);
        expect(await page.locator(IMAGES).count(), link).toBe(0);
      }
      // A link is anybody's to write.
      for (const key of [
        "example",
        "estimator",
        "set.work_mem",
        "hide",
        "add",
        "sql",
        "view=synopsis&table=u&y=size&x",
      ]) {
        await go(`#${key}=${encodeURIComponent(MARKUP)}`);
        expect(await page.getByRole("alert").textContent(), key).toMatch(/^Error/);
        expect(await page.locator(IMAGES).count(), key).toBe(0);
      }
      expect(faults).toEqual([]);
    } finally {
      await site.stop();
    }
  });
});
