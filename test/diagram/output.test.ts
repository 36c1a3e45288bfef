import { parseHTML } from "linkedom";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { SaxesParser } from "saxes";
import { beforeAll, describe, expect, test } from "vitest";
import { planDiagram } from "../../src/diagram/survey.ts";
import { diagramAsText } from "../../src/diagram/text.ts";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { range } from "../../src/math/numbers.ts";
import { DARK, svgFile } from "../../src/pictures/canvas.ts";
import { diagramPicture } from "../../src/pictures/diagram.ts";
import { planlab } from "../support/cli.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";

/** Each text of an SVG file with its box. It throws unless the file is XML. */
function textsOf(svg) {
  const [texts, open, parser] = [[], [{ x: 0, y: 0 }], new SaxesParser()];
  parser.on("opentag", ({ name, attributes }) => {
    expect(["svg", "g", "path", "rect", "circle", "text", "title"]).toContain(name);
    if (/NaN|undefined/.test(Object.values(attributes).join()))
      throw new Error(`${name} has a bad attribute`);
    const [, dx = 0, dy = 0] = /translate\((\S+) (\S+)\)/.exec(attributes.transform) ?? [];
    const { x, y } = open.at(-1);
    open.push({ ...attributes, name, x: x + +dx + +(attributes.x ?? 0), y: y + +dy + +(attributes.y ?? 0) });
  });
  parser.on("closetag", () => open.pop());
  parser.on("text", (text) => {
    const { name, x, y, "text-anchor": anchor, class: kind } = open.at(-1);
    const width = 7.3 * text.length;
    const left = x - width * ({ middle: 0.5, end: 1 }[anchor] ?? 0);
    if (name === "text") texts.push({ text, kind, left, right: left + width, y });
  });
  parser.write(svg).close();
  return texts;
}

describe("the command", () => {
  const EVIL = "</script><img src=x>";
  const name = `"${EVIL}"`;
  const sql = `SELECT * FROM ${name} JOIN u "\x07${EVIL}" USING (id) WHERE ${name} :varies AND n :varies AND s <> '${EVIL}'`;
  const files = {};
  let run;
  beforeAll(async () => {
    const db = databaseWith(`
      CREATE TABLE ${name} (id integer PRIMARY KEY, ${name} text); CREATE TABLE u (id integer PRIMARY KEY, n integer, s text);
      CREATE INDEX "i${EVIL}" ON u (n);
      ${series(2000)} INSERT INTO ${name} SELECT i, '=${EVIL}' || i FROM n;
      ${series(2000)} INSERT INTO u SELECT i, i, 'a' FROM n;`);
    const folder = folderWith();
    const paths = ["txt", "svg", "html", "json", "csv"].map((type) => [type, join(folder, `d.${type}`)]);
    const options = [
      "--db",
      db,
      "--estimator",
      "postgres",
      "--resolution",
      "4",
      "--objective",
      "all",
      "--analyze",
    ];
    run = await planlab(["diagram", sql, ...options, ...paths.flatMap(([, path]) => ["-o", path])]);
    if (run.status !== 0) throw new Error(run.stderr);
    for (const [type, path] of paths) files[type] = readFileSync(path, "utf8");
  });

  test("keeps names and values as text in every format", () => {
    expect(run.stdout).toBe(files.txt);
    expect(files.txt).toContain(`\\x07${EVIL}`);
    expect(files.txt).not.toContain("\x07");
    expect(textsOf(files.svg).some(({ text }) => text.includes(EVIL))).toBe(true);
    const { document } = parseHTML(files.html);
    expect(document.querySelectorAll("script, img, [src], link")).toHaveLength(0);
    expect(document.querySelector("h1").textContent).toContain(EVIL);
    expect(document.querySelectorAll("details")).toHaveLength(JSON.parse(files.json).Plans.length);
  });

  test("gives the same cells as text, JSON and CSV", () => {
    const { Maps: maps, Axes: axes } = JSON.parse(files.json);
    expect(maps.map(({ Objective }) => Objective)).toEqual(["point", "expected", "p95", "optimal"]);
    const { data } = Papa.parse(files.csv.trim(), { header: true, dynamicTyping: true });
    expect(data).toHaveLength(4 * 16);
    for (const { objective, x, y, xValue, plan, cost, regret } of data) {
      const map = maps.find(({ Objective }) => Objective === objective);
      expect([plan, cost, regret]).toEqual([map.Plans[y][x], map.Costs[y][x], map.Regrets?.[y][x] ?? null]);
      // A spreadsheet must not take it for a formula.
      expect(xValue).toBe(`'${axes[0].Values[x]}`);
    }
    const letters = Array.from(files.txt.matchAll(/% \| ((?:[A-Z] ){4})/g), ([, row]) =>
      row.trim().split(" "),
    );
    expect(letters.slice(0, 4).toReversed()).toEqual(
      maps[0].Plans.map((row) => row.map((plan) => String.fromCodePoint(64 + plan))),
    );
    for (const { Shares, Plans } of maps)
      expect(Shares).toEqual(Shares.map((_, i) => Plans.flat().filter((plan) => plan === i + 1).length / 16));
  });

  test("has a template for the demo", async () => {
    const { status, stdout, stderr } = await planlab([
      "diagram",
      "--resolution",
      "2",
      "--estimator",
      "postgres",
    ]);
    expect([status, stdout, stderr]).toEqual([
      0,
      expect.stringContaining("A  P1"),
      expect.stringContaining("template"),
    ]);
  });

  test.each([
    [["--catalog", "catalog/catalog.json"], /no SQL statement[^]*:varies/],
    [["-o", "diagram.png"], /cannot tell the format/],
    [["--objective", "point,expcted"], /expected/],
    [["--param", "1=5"], /no parameter \$1/],
    [
      [
        "--catalog",
        "catalog/catalog.json",
        "--analyze",
        "--vary",
        "id",
        "--vary",
        "total",
        "SELECT * FROM orders",
      ],
      /needs the database/,
    ],
  ])("refuses %j", async (args, message) => {
    const { status, stdout, stderr } = await planlab(["diagram", ...args]);
    expect([status, stdout, stderr]).toEqual([2, "", expect.stringMatching(message)]);
  });
});

describe("with many plans", () => {
  const real = planDiagram(demoCatalog(), "SELECT * FROM orders WHERE total :varies AND placed_at :varies", {
    estimator: "postgres",
    resolution: 12,
  });
  /** Plans in blocks of 2 by 2 cells, or in single cells. */
  function crowded(count, block) {
    const plans = range(12).map((y) =>
      range(12).map(
        (x) => 1 + Math.min(count - 1, Math.floor(x / block) + (12 / block) * Math.floor(y / block)),
      ),
    );
    const shares = range(count).map((i) => plans.flat().filter((plan) => plan === i + 1).length / 144);
    return {
      ...real,
      Plans: range(count).map((i) => ({ ...real.Plans[0], Number: i + 1 })),
      Maps: real.Maps.map((map) => ({ ...map, Plans: plans, Shares: shares })),
    };
  }

  test.each([320, 700, 1400])(
    "each has its number, and no text meets another or the edge, in %d pixels",
    (width) => {
      const texts = textsOf(svgFile(diagramPicture(crowded(36, 2), { theme: DARK, width }), DARK));
      const numbers = texts.filter(({ kind }) => kind === "plan-number").map(({ text }) => Number(text));
      expect(numbers.toSorted((a, b) => a - b)).toEqual(range(72).map((i) => 1 + (i >> 1)));
      expect(texts.filter(({ left, right }) => left < 0 || right > width)).toEqual([]);
      const meet = (a, b) =>
        a !== b && Math.abs(a.y - b.y) < 12 && a.left < b.right - 1 && b.left < a.right - 1;
      expect(texts.filter((a) => texts.some((b) => meet(a, b)))).toEqual([]);
    },
  );

  test("each has letters of its own in text", () => {
    const legend = Array.from(
      diagramAsText(crowded(60, 1)).matchAll(/^(\w+) +P\d+ /gm),
      ([, letters]) => letters,
    );
    expect(new Set(legend).size).toBe(60);
  });
});

test("threads make the same diagram as one does", async () => {
  const draw = async (jobs) => {
    const args = ["--resolution", "9", "--spacing", "exponential", "--format", "json", "--jobs", jobs];
    const { stdout, stderr } = await planlab(["diagram", ...args]);
    expect(stderr).not.toContain("thread");
    return { ...JSON.parse(stdout), "Planning Time": 0 };
  };
  const alone = await draw("1");
  expect(alone.Plans.length).toBeGreaterThan(3);
  expect(await draw("4")).toEqual(alone);
});
