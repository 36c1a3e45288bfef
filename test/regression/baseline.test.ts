import * as fc from "fast-check";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PlanlabError } from "../../src/index.ts";
import { parseBaseline } from "../../src/regression/baseline-reader.ts";
import { baselineText, checksumOf, tidySql } from "../../src/regression/baseline-text.ts";
import { readConfig } from "../../src/regression/config.ts";
import { planlab } from "../support/cli.ts";
import { runs } from "../support/property.ts";

const MARKS = [
  ...' "\\:()|\n\r\t\0\u2028\u202E\uFEFF\u00A0é😀',
  "\uD800",
  " on ",
  " as ",
  "-> ",
  "runs as",
  "is null",
  "<<<<<<< ",
];
const text = fc.string({ unit: fc.constantFrom(..."aZ1.", ...MARKS), maxLength: 6 });
const figure = fc.oneof(
  fc.nat().map((n) => n / 100),
  fc.constantFrom(1e21, 1.5e100),
);
const table = (value) => fc.dictionary(text, value, { maxKeys: 3, noNullPrototype: true });
const some = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 });
const record = (fields, optional = []) =>
  fc.record(fields, {
    requiredKeys: Object.keys(fields).filter((key) => !optional.includes(key)),
    noNullPrototype: true,
  });

const nodes = (depth) =>
  record(
    {
      operator: fc.oneof(text, fc.constantFrom("Seq Scan", "B-Tree Unique")),
      ...Object.fromEntries(["index", "table", "alias", "subplan"].map((name) => [name, text])),
      details: table(text),
      rows: figure,
      cost: figure,
      inputs: depth === 0 ? fc.constant([]) : some(nodes(depth - 1)),
    },
    ["index", "table", "alias", "subplan", "rows", "cost"],
  );

const baselines = record({
  sql: fc.string({ unit: fc.constantFrom(..."ab", ...MARKS) }).map(tidySql),
  parameters: table(fc.option(text)),
  plan: nodes(2),
  cost: record({
    unit: text,
    mean: figure,
    deciles: fc.oneof(fc.constant([]), fc.array(figure, { minLength: 10, maxLength: 10 })),
  }),
  estimates: some(
    record({ aliases: some(text, 1), rows: figure, interval: fc.tuple(figure, figure) }, ["interval"]),
  ),
  tables: some(
    record({
      name: text,
      rows: figure,
      pages: figure,
      statistics: text,
      indexes: table(text),
      constraints: some(text),
    }).map((each) => ({
      ...each,
      indexPages: Object.fromEntries(
        Object.keys(each.indexes)
          .slice(1)
          .map((name, i) => [name, i]),
      ),
    })),
  ),
  engine: fc.constantFrom("planlab", "sqlite", "postgres"),
  ...Object.fromEntries(["views", "versions", "options", "settings"].map((name) => [name, table(text)])),
});

test("any baseline is read back as it was, also after an editor has been at its white space", () => {
  fc.assert(
    fc.property(baselines, (baseline) => {
      const written = baselineText(baseline);
      expect(written).not.toMatch(/[^\n\t\P{C}]|[ \t]$/mu);
      expect(parseBaseline(Buffer.from(written).toString(), "f")).toEqual(baseline);
      expect(parseBaseline(written.replaceAll("\n", " \r\n").trim(), "f")).toEqual(baseline);
    }),
    runs(500),
  );
});

const sample = readFileSync("test/fixtures/project-v1/plans/orders/by-customer.plan", "utf8");

test("no changed character goes unnoticed", () => {
  for (let i = 0; i < sample.length; i++) {
    const damaged = sample.slice(0, i) + (sample[i] === "7" ? "8" : "7") + sample.slice(i + 1);
    expect(() => parseBaseline(damaged, "f")).toThrow(PlanlabError);
  }
});

test("lines in any order under a true checksum give a baseline or a clear error", () => {
  const [first, ...lines] = sample.trim().split("\n").slice(0, -1);
  const edits = fc.array(
    fc.tuple(fc.nat(lines.length), fc.nat(2), fc.subarray([...lines, '|\\"\\x"'], { maxLength: 2 })),
    { minLength: 1, maxLength: 3 },
  );
  let refused = 0;
  fc.assert(
    fc.property(edits, (each) => {
      const edited = [first, ...each.reduce((all, [at, cut, put]) => all.toSpliced(at, cut, ...put), lines)];
      try {
        parseBaseline(`${edited.join("\n")}\nchecksum: ${checksumOf(edited)}`, "f");
      } catch (error) {
        expect(error).toBeInstanceOf(PlanlabError);
        refused++;
      }
    }),
    runs(300),
  );
  expect(refused).toBeGreaterThan(100);
});

// These files are never written again.
test("a project of format 1 can be checked", async () => {
  const { stdout, stderr } = await planlab(["check", "--format", "json"], {
    cwd: "test/fixtures/project-v1",
  });
  const { queries } = JSON.parse(stdout);
  expect([stderr, queries.length]).toEqual(["", 5]);
  expect(queries.filter(({ failed }) => failed)).toEqual([]);
  expect(queries.map(({ recorded }) => recorded.before)).toEqual([10.43, 0, 15.34, 7.25, 7.02]);
});

test("a project of format 1 opens whole", () => {
  const folder = "test/fixtures/project-v1";
  const paths = readdirSync(`${folder}/plans`, { recursive: true }).filter((path) => path.endsWith("plan"));
  const texts = paths.map((path) => readFileSync(`${folder}/plans/${path}`, "utf8"));
  const read = texts.map((each) => parseBaseline(each, "f"));
  expect(new Set(read.map(({ engine }) => engine))).toEqual(new Set(["planlab", "sqlite", "postgres"]));
  expect(read.map(baselineText)).toEqual(texts);
  expect(readConfig(`${folder}/planlab.json`)).toEqual({
    file: `${folder}/planlab.json`,
    catalog: `${folder}/catalog/catalog.json`,
    queries: `${folder}/queries`,
    plans: `${folder}/plans`,
    engine: "planlab",
    options: {
      estimator: "auto",
      distribution: "calibrated",
      objective: "expected",
      costModel: "postgres",
      seed: 1,
      settings: { work_mem: "8MB" },
    },
    thresholds: { ratio: 1.2, growth: 1.5, chance: 0.7, floor: 5, drift: 2 },
  });
});
