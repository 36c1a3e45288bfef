import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DOMParser } from "linkedom";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { findDataSets, readDataSet } from "../../src/experiments/studies/data-sets.ts";
import { figureAsSvg } from "../../src/experiments/studies/plot.ts";
import { range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";

const random = new Random(1);
const ROWS = range(400).map((i) => {
  const size = random.next();
  return ["FM"[i % 2], ...range(8).map(() => (size + 0.1 * random.normal()).toFixed(3)), `0${1000 + i}`];
});
const csv = (rows, delimiter = ",") => rows.map((row) => row.join(delimiter)).join("\n");
const HEADER = ["sex", "Length", "width", ..."abcdef", "tag"];
const SHELLS = csv([HEADER, ...ROWS]);
const fileWith = (text) => join(folderWith({ "shells.csv": text }), "shells.csv");

const labelsOf = (svg) =>
  Array.from(
    new DOMParser().parseFromString(svg, "image/svg+xml").querySelectorAll("text"),
    (text) => text.textContent,
  );

test("a study is written as a table, CSV and plots, and says what it skipped", async () => {
  const cwd = folderWith({ "shells.csv": SHELLS });
  const [bare, full] = await Promise.all([
    planlab(["experiment", "sec"], { cwd }),
    planlab(["experiment", "sec", "--data", "abalone=shells.csv", "-o", "full", "--format", "json"], { cwd }),
  ]);
  expect(bare.stdout).toMatch(/\nSkipped\n.*needs --data abalone=FILE/);
  const read = (...path) => readFileSync(join(cwd, ...path), "utf8");
  expect(read("results", "quick", "sec.txt")).toBe(bare.stdout);

  const { figures, skipped, data } = JSON.parse(full.stdout);
  expect(data).toEqual([{ name: "abalone", rows: 400, columns: 8 }]);
  expect(skipped.map(({ needs }) => needs)).not.toContain("abalone");
  expect(readdirSync(join(cwd, "full")).toSorted()).toEqual(
    ["sec.csv", "sec.txt", ...figures.map(({ id }) => `sec-${id}.svg`)].toSorted(),
  );
  const rowsIn = (...path) =>
    Papa.parse(read(...path), { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
  const rows = rowsIn("full", "sec.csv");
  expect(rows.map(({ y }) => y)).toEqual(
    figures.flatMap(({ series }) => series.flatMap(({ values }) => values)),
  );
  for (const { id, x, y, series } of figures)
    expect(labelsOf(read("full", `sec-${id}.svg`))).toEqual(
      expect.arrayContaining([x.label, y.label, ...series.map(({ name }) => name)]),
    );
  // The seed fixes the synthetic parts, whatever else is run.
  const synthetic = rowsIn("results", "quick", "sec.csv");
  expect(synthetic.length).toBeLessThan(rows.length);
  expect(rows).toEqual(expect.arrayContaining(synthetic));
});

test.each([
  [["sek"], /no study "sek"[^]*Did you mean "sec"/],
  [["sec", "--data", "gone"], /cannot read gone: no such file/],
  [["sec", "--data", "abalone=gone.csv"], /cannot read gone.csv/],
  [["sec", "--data", "abalon=shells.csv"], /Did you mean "abalone"/],
  [["sec", "--data", "shells.csv"], /--data abalone=shells.csv/],
  [["sec", "--data", "abalone=shells.csv", "-o", "."], /would lie beside shells.csv/],
  [["sec", "-o", "shells.csv"], /cannot write to shells.csv/],
])("%j is refused", async (args, message) => {
  const result = await planlab(["experiment", ...args], { cwd: folderWith({ "shells.csv": SHELLS }) });
  expect(result).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
});

test("every measured value on a logarithmic axis is labelled, and names stay text", () => {
  const name = "</text><script>&";
  const svg = figureAsSvg({
    id: "a",
    title: name,
    x: { label: "x", isLog: true },
    y: { label: "y", isLog: true },
    xs: [0.1, 1, 5, 50],
    series: [{ name, values: [700, 0, undefined, 3000] }],
  });
  expect(labelsOf(svg)).toEqual(expect.arrayContaining(["0.1", "1", "5", "50", "700", "3000", name]));
  expect(svg).not.toMatch(/<script|NaN|Infinity/);
});

describe("real data", () => {
  test("is found by its name, in a folder or in a folder of folders", () => {
    const folder = folderWith({ "Forest.CSV": "", "notes.csv": "" });
    mkdirSync(join(folder, "corel"));
    writeFileSync(join(folder, "corel", "corel.csv"), "");
    expect(findDataSets([folder, "census=adult.csv"])).toEqual({
      forest: join(folder, "Forest.CSV"),
      corel: join(folder, "corel", "corel.csv"),
      census: "adult.csv",
    });
  });

  test("is its columns of numbers, and the rows that have them all", async () => {
    const text = `\ufeff${csv([HEADER, ROWS[0].with(1, ""), ...ROWS, [""]], ";").replaceAll("\n", "\r\n")}`;
    const { columns, points } = await readDataSet(fileWith(text));
    expect(columns).toEqual(["length", "width", ..."abcdef"]);
    expect(Array.from(points.coordinates)).toEqual(ROWS.flatMap((row) => row.slice(1, 9).map(Number)));
  });

  test.each([
    ["no header", csv(ROWS), /starts with data/],
    [
      "decimal commas",
      csv([HEADER, ...ROWS], ";").replaceAll(".", ","),
      /"Length" is text because of .* line 2$/,
    ],
    [
      "a word for NULL",
      csv([HEADER, ...ROWS, ROWS[0].with(2, "NA")]),
      /"width" is text because of "NA" on line 402$/,
    ],
    ["a short row", `${SHELLS}\nF,1`, /line 402: 2 fields, and the header has 10/],
    [
      "a row of totals",
      csv([HEADER, ...ROWS, ["all", ...range(8).map((j) => sum(ROWS.map((row) => +row[j + 1]))), ""]]),
      /holds totals/,
    ],
    ["few rows", csv([HEADER, ...ROWS.slice(0, 9)]), /has 9 rows/],
    ["nothing", "", /two columns of numbers/],
  ])("with %s is refused", async (_, text, message) => {
    await expect(readDataSet(fileWith(text))).rejects.toThrow(message);
  });
});
