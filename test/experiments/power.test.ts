import { beforeAll, expect, test } from "vitest";
import { PlanlabError } from "../../src/errors.ts";
import { zipcodes } from "../../src/experiments/studies/power/maps.ts";
import { powerStudy } from "../../src/experiments/studies/power/study.ts";
import { runTrial } from "../../src/experiments/studies/power/trial.ts";
import { truthOf } from "../../src/experiments/studies/power/truth.ts";
import { runStudy } from "../../src/experiments/studies/run.ts";
import { treeOfPoints } from "../../src/engines/sqlite/rtree/point-tree.ts";
import { KdTree } from "../../src/math/kd-tree.ts";
import { dot, mean } from "../../src/math/numbers.ts";
import { pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";

let result;
beforeAll(async () => {
  result = await runStudy(powerStudy, { size: "quick", seed: 1 });
}, 120_000);

const figure = (id) => result.figures.find((one) => one.id === id);
const values = (id, name) => figure(id).series.find((one) => one.name === name).values;
const onCoast = (name, task) => values("coast", name)[figure("coast").xs.indexOf(task)];
const verdict = (id) => result.claims.find((one) => one.id === id).verdict;

test("without zipcodes it runs on the generated maps, and says so", () => {
  expect(result.skipped).toEqual([{ part: "the real map", needs: "zipcodes" }]);
  expect(figure("exponents").series.map(({ name }) => name)).toEqual(["coast", "towns"]);
  const all = result.figures.flatMap(({ series }) => series.flatMap((one) => one.values));
  expect(all.filter((value) => value !== undefined && !(value >= 0 && value < Infinity))).toEqual([]);
});

test("a law is best at the radius where it was measured, and MinSkew at the largest", () => {
  const [power, minskew, global] = ["power", "minskew", "global"].map((name) =>
    values("range-selectivity", `${name}, L∞`),
  );
  expect(Math.min(...power)).toBe(power[2]);
  expect(power[2]).toBeLessThan(global[2] / 1.5);
  expect(minskew[4]).toBeLessThan(power[4]);
  expect(verdict("minskew-radius")).toBe("holds");
});

test("on a coast, local uniformity loses to the laws wherever short distances matter", () => {
  for (const task of ["join-selectivity", "range-cost", "nearest-cost", "join-cost"])
    expect(onCoast("power", task), task).toBeLessThan(onCoast("minskew", task) / 1.5);
  expect(onCoast("power", "unbiased")).toBeLessThan(onCoast("global", "unbiased") / 3);
});

test("the bound of 20% is judged only where MinSkew fails, and the global law as the paper describes it", () => {
  const { measured } = result.claims.find(({ id }) => id === "accuracy");
  expect(measured).toContain("coast join-selectivity");
  expect(measured).not.toContain("range-selectivity");
  expect(onCoast("global", "nearest-cost")).toBeLessThan(onCoast("global", "range-cost"));
  expect(verdict("global-nearest")).not.toBe("does not hold");
  expect(verdict("larger-k-from-25")).not.toBe("does not hold");
});

test("the coast's exponents lie between a line's and a plane's", () => {
  const average = dot(figure("exponents").xs, values("exponents", "coast")) / 100;
  expect(average).toBeGreaterThan(1.05);
  expect(average).toBeLessThan(1.45);
});

test("the corrected theorem 3.5 beats the printed one", () => {
  expect(mean(values("join-cost", "power, L∞"))).toBeLessThan(
    mean(values("join-cost", "theorem 3.5 as printed, L∞")),
  );
});

test("a join's true pairs, on a lattice", () => {
  const points = pointSet(100, 2, (i) => [i % 10, Math.floor(i / 10)]);
  const truth = truthOf(points, new KdTree(points), treeOfPoints(points));
  // A block of 3 × 3 has 12 edges and 8 diagonals. The disc leaves a cross, with 4 edges.
  expect(truth.joinPairs({ centre: [5, 5], radius: 1, metric: "linf" }, 1)).toBe(20);
  expect(truth.joinPairs({ centre: [5, 5], radius: 1, metric: "l2" }, 1)).toBe(4);
});

test("a real map of one place runs, and one without coordinates is refused", () => {
  const random = new Random(1);
  const file = (columns, place) => zipcodes({ columns, points: pointSet(1, 2, () => place) }, 100, random);
  const context = { random: () => random, progress() {} };
  const { outcomes } = runTrial("one", file(["latitude", "longitude"], [40, -100]), 3, context);
  expect(outcomes.flatMap((outcome) => outcome.errors("power")).every(Number.isFinite)).toBe(true);
  expect(() => file(["x", "y"], [40, -100])).toThrow(PlanlabError);
  expect(() => file(["latitude", "longitude"], [52, 13])).toThrow(/contiguous/);
});
