import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A layer may import only itself and those before it. */
const LAYERS = [
  "errors.ts",
  "math",
  "synopses",
  "catalog",
  "sql",
  "cardinality",
  "cost",
  "planner",
  "explain",
  "diagram",
  "pictures",
  "engines",
  "regression",
  "experiments",
  "web",
  "index.ts",
  "vitest.ts",
  "cli",
];
const PURE_PACKAGES = ["fastest-levenshtein", "immer", "valibot"];
const DRAWING_PACKAGES = ["@observablehq/plot", "d3-force", "d3-hierarchy", "linkedom"];

const files = readdirSync("src", { recursive: true })
  .map((path) => path.replaceAll("\\", "/"))
  .filter((path) => /\.tsx?$/.test(path))
  .map((path) => {
    const text = readFileSync(`src/${path}`, "utf8");
    return {
      path,
      text,
      imports: Array.from(text.matchAll(/(?:^\}?.* from |import\()"([^"]+)"/gm), (match) => match[1]),
    };
  });
const layerOf = (path) => LAYERS.indexOf(path.split("/")[0]);

test("imports run one way", () => {
  const edges = files.flatMap(({ path, imports }) =>
    imports
      .filter((name) => name.startsWith("."))
      .map((name) => [path, posix.join(posix.dirname(path), name)]),
  );
  expect(edges.length).toBeGreaterThan(300);
  expect(edges.filter(([from, to]) => layerOf(from) < 0 || layerOf(to) > layerOf(from))).toEqual([]);
  expect(edges.filter(([from, to]) => from.startsWith("cost/") && !/^(cost|math|errors)/.test(to))).toEqual(
    [],
  );
});

test("everything below the engines is pure, and one file uses node-sql-parser", () => {
  const pure = files.filter(({ path }) => layerOf(path) < LAYERS.indexOf("engines"));
  const outside = pure.flatMap(({ path, imports }) =>
    imports
      .filter((name) => !name.startsWith(".") && !PURE_PACKAGES.includes(name))
      .filter((name) => !(path.startsWith("pictures/") && DRAWING_PACKAGES.includes(name)))
      .map((name) => `${path}: ${name}`),
  );
  expect(outside).toEqual(["sql/parser/library.ts: node-sql-parser/build/postgresql.js"]);
  expect(
    pure
      .filter(({ text }) => /\b(process\.\w|Math\.random|Date\.now|performance\.|Buffer\.)/.test(text))
      .map(({ path }) => path),
  ).toEqual([]);
});
