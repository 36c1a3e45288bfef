import { describe, expect, test } from "vitest";
import { mean } from "../../src/math/numbers.ts";
import { qError } from "../support/workloads.js";
import { independentTables } from "./independent-tables.ts";

const world = independentTables();

describe.each([
  ["sec+", { method: "sec+" }],
  ["postgres", { method: undefined }],
])("%s: a parameter with no value", (_, options) => {
  const scenarios = (from, relations = 1) =>
    world.modelOf(`SELECT 1 FROM ${from}`, options).model.joinRows(relations);
  const count = (from) => world.count(`SELECT 1 FROM ${from}`);

  test("is a common value in some scenarios and a rare one in others", () => {
    const counts = ["usual", "rare0", "rare1", "rare2", "rare3", "rare4"].map((kind) =>
      count(`note WHERE kind = '${kind}'`),
    );
    for (const from of ["note WHERE kind = $1", "note WHERE $1 = kind", "note WHERE upper(kind) = $1"])
      expect(new Set(scenarios(from).map(Math.round))).toEqual(new Set(counts));
  });

  test("cuts a column at every quantile", () => {
    const sorted = scenarios("parent WHERE id < $1").toSorted((a, b) => a - b);
    expect(Math.max(...sorted.map((rows, s) => Math.abs(rows / 2000 - (s + 0.5) / 64)))).toBeLessThan(0.02);
  });

  test("never bounds a range backwards", () => {
    const rows = scenarios("parent WHERE id BETWEEN $1 AND $2");
    expect(Math.min(...rows)).toBeGreaterThan(0.5);
    // Two uniform points are a third of the way apart.
    expect(qError(mean(rows), 2000 / 3)).toBeLessThan(1.2);
  });

  test("bounds a range together with a constant", () => {
    const rows = scenarios("parent WHERE id > 1500 AND id < $1");
    expect(rows.filter((value) => value === 0).length).toBeGreaterThan(44);
    expect(Math.max(...rows)).toBeGreaterThan(400);
  });

  test("is drawn apart from the others in a list", () => {
    const rows = scenarios("parent WHERE id IN ($1, $2, $3)");
    expect(rows.filter((value) => Math.round(value) === 3).length).toBeGreaterThan(58);
  });

  test("has one value wherever it stands", () => {
    const [below, above] = [1, 2].map((set) =>
      scenarios("parent p, parent q WHERE p.id < $1 AND q.id >= $1", set),
    );
    expect(below.map((rows, s) => rows + above[s])).toEqual(below.map(() => expect.closeTo(2000)));
    const copied = "note m JOIN note n USING (kind) WHERE m.kind = $1";
    expect(scenarios(copied, 2)).toEqual(scenarios(copied, 1));
    expect(Math.max(...scenarios(copied, 3))).toBeCloseTo(count("note WHERE kind = 'usual'") ** 2, -1);
  });

  test("moves the rows of the queries above it", () => {
    const inner = scenarios("parent WHERE id < $1");
    const outer = scenarios("(SELECT id FROM parent WHERE id < $1 LIMIT 1000) p");
    expect(outer).toEqual(inner.map((rows) => Math.max(1, Math.min(1000, rows))));
  });
});

test("the point estimate of `postgres` is the generic plan's", () => {
  const rows = (from) => world.estimate(from, { method: undefined }).rows;
  expect(
    ["note WHERE kind = $1", "note WHERE parent_id < $1", "note WHERE parent_id BETWEEN $1 AND $2"].map(rows),
  ).toEqual([250, 500, 8]);
});
