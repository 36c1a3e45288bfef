// The verdict's rules, on costs that are made up so that the answer can be worked out by hand.
import { expect, test } from "vitest";
import { range } from "../../src/math/numbers.ts";
import { changesBetween } from "../../src/regression/changes.ts";
import { movedEstimates } from "../../src/regression/moved-estimates.ts";
import { recordCost } from "../../src/regression/record.ts";
import { DEFAULT_THRESHOLDS } from "../../src/regression/thresholds.ts";
import { judge } from "../../src/regression/verdict.ts";

const scan = (alias) => ({
  operator: "Seq Scan",
  table: alias.toUpperCase(),
  alias,
  details: {},
  inputs: [],
});

const baselineOf = ({
  costs = [100],
  operator = "Hash Join",
  statistics = "same",
  rows = 1000,
  estimates = {},
}) => ({
  sql: "SELECT",
  ...Object.fromEntries(["parameters", "views", "versions", "options", "settings"].map((name) => [name, {}])),
  plan: { operator, details: {}, inputs: ["a", "b", "c"].map(scan) },
  cost: recordCost("page reads", costs),
  tables: [{ name: "A", rows, pages: rows / 10, statistics, indexes: {}, constraints: [] }],
  estimates: Object.entries(estimates).map(([aliases, count]) => ({ aliases: [...aliases], rows: count })),
});

function judged(before, after, { repricing, isGeneric = false } = {}) {
  const [old, record] = [before, after].map(baselineOf);
  return judge(old, { record, isGeneric }, changesBetween(old, record), repricing, DEFAULT_THRESHOLDS);
}

const OTHER = { operator: "Merge Join" };
const GONE = { repricing: { reason: "it is gone" } };

test.each([
  [100, 149, {}, "unchanged"],
  [100, 150, {}, "regressed"],
  [150, 99, {}, "improved"],
  [4, 8.5, {}, "unchanged"],
  [0, 0, {}, "unchanged"],
  [0, 50, {}, "regressed"],
  [100, 119, OTHER, "changed"],
  [100, 120, OTHER, "regressed"],
  [100, 149, { ...OTHER, statistics: "new" }, "changed"],
  [100, 150, { ...OTHER, statistics: "new" }, "regressed"],
])("from a recorded %d to %d with %j is %s", (before, after, change, verdict) => {
  const judgement = judged({ costs: [before] }, { costs: [after], ...change }, change.operator && GONE);
  expect([judgement.verdict, Number.isFinite(judgement.recorded.ratio)]).toEqual([verdict, true]);
});

test("a plan that is dearer in few scenarios regresses only if those are values that it meets", () => {
  const repricing = { before: Array(10).fill(100), after: [...Array(8).fill(90), 100, 2180] };
  const doubtful = judged({ costs: [300] }, { costs: [300], ...OTHER }, { repricing });
  expect(doubtful).toMatchObject({
    verdict: "changed",
    repriced: { before: 100, after: 300, ratio: 3, chance: 0.1 },
  });
  expect(doubtful.notes).toEqual([expect.stringContaining("too uncertain")]);
  expect(judged({ costs: [300] }, { costs: [300], ...OTHER }, { repricing, isGeneric: true }).verdict).toBe(
    "regressed",
  );
});

test("a plan that only makes the best of worse statistics is no improvement", () => {
  const repricing = { before: [560], after: [378] };
  const from = (cost) =>
    judged({ costs: [cost] }, { costs: [378], ...OTHER, statistics: "new" }, { repricing });
  expect([from(274), from(500)]).toMatchObject([
    { verdict: "changed", decidedBy: "recorded" },
    { verdict: "improved", decidedBy: "repriced" },
  ]);
});

test("wide costs from the same statistics are paired, and those from others are not", () => {
  // Deciles of 2^0 to 2^9, and each 1.6 times that: the later is dearer in 55 of the 100 pairs.
  const costs = range(1000).map((s) => 100 * 2 ** Math.floor(s / 100));
  const dearer = costs.map((cost) => cost * 1.6);
  expect(judged({ costs }, { costs: dearer })).toMatchObject({
    verdict: "regressed",
    recorded: { ratio: 1.6, chance: 1 },
  });
  expect(judged({ costs }, { costs: dearer, statistics: "new" })).toMatchObject({
    verdict: "unchanged",
    recorded: { chance: 0.55 },
  });
});

test.each([
  [10_000, { a: 100, b: 20, ab: 400, abc: 800 }, ["A"]],
  [1000, { a: 10, b: 200, ab: 400, abc: 800 }, ["b"]],
  [1000, { a: 10, b: 30, ab: 60, abc: 9000 }, ["a, b, c", "b"]],
  [10_000, { a: 5000, b: 20, ab: 20_000, abc: 40_000 }, ["a", "A"]],
  [1000, { a: 11, b: 20, ab: 44, abc: 88 }, []],
])("with %d rows and %j, the moves begin at %j", (rows, estimates, subjects) => {
  const [old, today] = [{ estimates: { a: 10, b: 20, ab: 40, abc: 80 } }, { rows, estimates }].map(
    baselineOf,
  );
  expect(
    movedEstimates(changesBetween(old, today), old, today.estimates, 1.15).map(({ subject }) => subject),
  ).toEqual(subjects);
});
