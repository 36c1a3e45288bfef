import { describe, expect, test } from "vitest";
import { leafExtent, nearestLeaves, rangeLeaves, regionalJoinLeaves } from "../../src/cost/rtree-leaves.ts";
import { joinAccesses, nearest, rangeAccesses } from "../../src/engines/sqlite/rtree/accesses.ts";
import { treeOfPoints } from "../../src/engines/sqlite/rtree/point-tree.ts";
import { mean } from "../../src/math/numbers.ts";
import { pointAt } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { buildScaledAnchors, openScaledAnchors } from "../../src/synopses/power/scaled-anchors.ts";
import { diagonal, innerPoints, sierpinski, square } from "../support/shapes.ts";

describe("in closed form", () => {
  // 10,000 points of the unit square, in square leaves of side 0.05.
  const grid = { constant: 40_000, exponent: 2, fanout: 25, dimensions: 2, count: 400 };

  test("a leaf is met when its centre lies in the ball widened by it", () => {
    const [side, r] = [0.05, 0.1];
    expect(leafExtent(grid)).toBeCloseTo(side);
    expect(rangeLeaves(grid, r, "linf")).toBeCloseTo(400 * (side + 2 * r) ** 2);
    expect(rangeLeaves(grid, r, "l2")).toBeCloseTo(400 * (side ** 2 + 4 * side * r + Math.PI * r ** 2));
    expect(rangeLeaves(grid, r, "l1")).toBeCloseTo(400 * (side ** 2 + 4 * side * r + 2 * r ** 2));
  });

  test("under L∞ they are theorems 3.3 and 3.4", () => {
    const [c, n, f] = [9000, 1.4, 30];
    const leaves = { constant: c, exponent: n, fanout: f, dimensions: 3, count: 1000 };
    expect(rangeLeaves(leaves, 0.07, "linf")).toBeCloseTo((c / f) * ((f / c) ** (1 / n) + 0.07) ** n);
    expect(nearestLeaves(leaves, 80, "linf")).toBeCloseTo((f ** (1 / n) + 80 ** (1 / n)) ** n / f);
  });

  test("the k-th neighbour under L2 lies on the circle that holds k points", () => {
    const radius = Math.sqrt(60 / (10_000 * Math.PI));
    expect(nearestLeaves(grid, 60, "l2")).toBeCloseTo(rangeLeaves(grid, radius, "l2"));
  });

  test("a search reads between one leaf and all, and a join at most every pair", () => {
    expect([-1, 0, 1e200, Infinity].map((radius) => rangeLeaves(grid, radius, "l2"))).toEqual([
      1, 1, 400, 400,
    ]);
    expect(regionalJoinLeaves(grid, 0, 0.01, "linf")).toBe(1);
    expect(regionalJoinLeaves(grid, Infinity, Infinity, "l2")).toBe(400 ** 2);
  });
});

describe.each([
  ["a line", diagonal(15_000)],
  ["a plane", square(15_000)],
  ["a Sierpinski triangle", sierpinski(15_000)],
])("against SQLite's R*Tree over %s", (_, points) => {
  const tree = treeOfPoints(points);
  const model = openScaledAnchors(buildScaledAnchors(points, { budget: 4096, random: new Random(1) }));
  const centres = innerPoints(points, 80);
  const near = (centre, radius) => ({
    ...model.leafLaw(centre, radius, tree.fanout),
    fanout: tree.fanout,
    dimensions: 2,
    count: tree.leaves,
  });
  const miss = (estimate, actual) => Math.abs(mean(centres.map(estimate)) / mean(centres.map(actual)) - 1);

  // Lemma 3.2 misjudges a diagonal by up to a quarter under L2, and by 41% under L1.
  test.each([
    ["linf", 0.2],
    ["l2", 0.3],
    ["l1", 0.45],
  ])("under %s", (metric, tolerance) => {
    for (const radius of [0.002, 0.03, 0.12]) {
      const estimate = (centre) => rangeLeaves(near(centre, radius), radius, metric);
      expect(miss(estimate, (centre) => rangeAccesses(tree, { centre, radius, metric }))).toBeLessThan(
        tolerance,
      );
    }
    for (const k of [10, 300]) {
      const estimate = (centre) =>
        nearestLeaves(near(centre, model.neighbourDistance(centre, k, metric)), k, metric);
      const actual = (centre) => nearest(tree, { centre, k, metric }, (id) => pointAt(points, id)).accesses;
      expect(miss(estimate, actual)).toBeLessThan(0.2);
    }
    const estimate = (centre) => regionalJoinLeaves(near(centre, 0.12), 0.12, 0.02, metric);
    const actual = (centre) => joinAccesses(tree, { centre, radius: 0.12, metric }, 0.02);
    expect(miss(estimate, actual)).toBeLessThan((1 + tolerance) ** 2 - 1);
  });

  test("the average lookup", () => {
    const leaves = { ...near(centres[0], 0), ...model.lookupLaw(0.03, tree.fanout) };
    const actual = (centre) => rangeAccesses(tree, { centre, radius: 0.03, metric: "linf" });
    expect(miss(() => rangeLeaves(leaves, 0.03, "linf"), actual)).toBeLessThan(0.15);
  });
});

test("in a small region, theorem 3.5 as printed is far above the count, and the corrected form is near it", () => {
  const points = square(15_000);
  const tree = treeOfPoints(points);
  const leaves = { constant: 60_000, exponent: 2, fanout: tree.fanout, dimensions: 2, count: tree.leaves };
  const [radius, threshold] = [0.02, 0.005];
  const actual = mean(
    innerPoints(points, 200).map((centre) =>
      joinAccesses(tree, { centre, radius, metric: "linf" }, threshold),
    ),
  );
  const met = rangeLeaves(leaves, radius, "linf");
  expect((met ** 2 * ((leafExtent(leaves) + threshold) / radius) ** 2 + met) / actual).toBeGreaterThan(5);
  expect(Math.abs(regionalJoinLeaves(leaves, radius, threshold, "linf") / actual - 1)).toBeLessThan(0.25);
});
