import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { intersection, volume, windowOf } from "../../src/math/box.ts";
import { unitBallVolume } from "../../src/math/metric.ts";
import { dot, range, sum } from "../../src/math/numbers.ts";
import { countInBox, pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { fitMinSkew } from "../../src/synopses/minskew/fit.ts";
import { densityInBall, leavesOf, rowsInBall, rowsInBox } from "../../src/synopses/minskew/histogram.ts";
import { minskew, REFINED } from "../../src/synopses/minskew/minskew.ts";
import { asColumns } from "../../src/synopses/points.ts";
import { runs, seeds } from "../support/property.ts";

const randomBox = (dimensions, random) =>
  range(dimensions).flatMap(() => [random.next(), random.next()].toSorted((a, b) => a - b));

/** The lowest corner of every cell of a box, in cells. */
const cellsOf = (box, grid) =>
  range(box.length / 2).reduce(
    (cells, j) => {
      const [from, to] = [Math.round(box[2 * j] * grid), Math.round(box[2 * j + 1] * grid)];
      return cells.flatMap((cell) => range(to - from).map((c) => [...cell, from + c]));
    },
    [[]],
  );

const squaredDeviations = (values) => sum(values.map((value) => (value - sum(values) / values.length) ** 2));

/** Three blocks of an 8 x 8 grid, with 1, 6 and 20 points in each cell. */
const BLOCKS = [
  { box: [0, 0.375, 0, 1], frequency: 1 },
  { box: [0.375, 1, 0, 0.25], frequency: 6 },
  { box: [0.375, 1, 0.25, 1], frequency: 20 },
];
const blockPoints = BLOCKS.flatMap(({ box, frequency }) =>
  cellsOf(box, 8).flatMap((cell) => range(frequency).map(() => cell.map((c) => (c + 0.5) / 8))),
);
const blocks = pointSet(blockPoints.length, 2, (i) => blockPoints[i]);

describe("the splits", () => {
  test.each(["spatial", "marginal"])("recover planted blocks by %s skew, and then stop", (skew) => {
    const leaves = leavesOf(fitMinSkew(blocks, { grid: 8, buckets: 50, skew }));
    expect(leaves.map(({ box, rows }) => ({ box, frequency: rows / (64 * volume(box)) }))).toEqual(BLOCKS);
  });

  test("are each the best of all, by the skew of a grid that is laid out", () => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = new Random(seed);
        const [dimensions, grid] = [1 + random.below(3), 2 + random.below(4)];
        const points = pointSet(150, dimensions, () => range(dimensions).map(() => random.next() ** 2));
        const frequency = (cell) =>
          countInBox(
            points,
            cell.flatMap((c) => [c / grid, (c + 1) / grid]),
          );
        const skewOf = (box) => squaredDeviations(cellsOf(box, grid).map(frequency));
        const gains = ({ box }) =>
          range(dimensions).flatMap((j) =>
            range(grid)
              .map((c) => c / grid)
              .filter((at) => box[2 * j] < at && at < box[2 * j + 1])
              .map((at) => skewOf(box) - skewOf(box.with(2 * j, at)) - skewOf(box.with(2 * j + 1, at))),
          );
        const buckets = 1 + random.below(8);
        const [before, after] = [buckets, buckets + 1].map((most) =>
          leavesOf(fitMinSkew(points, { grid, buckets: most })),
        );
        const total = (leaves) => sum(leaves.map(({ box }) => skewOf(box)));
        expect(total(before) - total(after)).toBeCloseTo(Math.max(0, ...before.flatMap(gains)), 6);
        for (const { box, rows } of after) expect(rows).toBe(countInBox(points, box));
      }),
      runs(40),
    );
  });

  test("start on a coarser grid if asked, and end on the fine one", () => {
    const leaves = (buckets) => leavesOf(fitMinSkew(blocks, { coarser: [2], grid: 8, buckets }));
    expect(leaves(2).map(({ box }) => box)).toEqual([
      [0, 0.5, 0, 1],
      [0.5, 1, 0, 1],
    ]);
    const frequencies = leaves(50).map(({ box, rows }) => rows / (64 * volume(box)));
    expect(new Set(frequencies)).toEqual(new Set([1, 6, 20]));
  });

  test.each(["spatial", "marginal"])("find a slab among 200 dimensions by %s skew", (skew) => {
    const random = new Random(1);
    const points = pointSet(2000, 200, () =>
      range(200).map((j) => (j === 77 ? 0.25 + random.next() / 4 : random.next())),
    );
    const full = leavesOf(fitMinSkew(points, { grid: 64, buckets: 3, skew })).filter(({ rows }) => rows > 0);
    expect(full.map(({ box }) => [box[154], box[155], volume(box)])).toEqual([[0.25, 0.5, 0.25]]);
  });
});

describe("the estimates", () => {
  const root = fitMinSkew(blocks, { grid: 8, buckets: 3 });

  test("of a box are the integral of the planted density", () => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const query = randomBox(2, new Random(seed));
        const exact = sum(
          BLOCKS.map(({ box, frequency }) => 64 * frequency * volume(intersection(box, query))),
        );
        expect(rowsInBox(root, query)).toBeCloseTo(exact, 8);
      }),
      runs(50),
    );
  });

  test.each(["l1", "l2", "linf"])("of an %s ball follow its area in each block", (metric) => {
    const random = new Random(1);
    // Half of it has a frequency of 1, and a quarter each 6 and 20.
    const ball = { centre: [0.375, 0.25], radius: 0.2, metric };
    const density = 64 * (1 / 2 + 6 / 4 + 20 / 4);
    expect(rowsInBall(root, ball, random) / (density * unitBallVolume(metric, 2) * 0.04)).toBeCloseTo(1, 1);
    expect(densityInBall(root, ball, random) / density).toBeCloseTo(1, 1);
    expect(densityInBall(root, { centre: [1, 1], radius: 0.1, metric }, random)).toBeCloseTo(64 * 20, 8);
    expect(densityInBall(root, { centre: [3, 3], radius: 0.1, metric }, random)).toBe(0);
    expect(rowsInBall(root, { ...ball, radius: 2 }, random)).toBeCloseTo(blocks.count, 8);
  });
});

describe("the synopsis", () => {
  const random = new Random(3);
  const points = pointSet(5000, 3, () => {
    const u = random.next();
    return [u, (u + random.next() / 5) / 1.2, random.next() ** 3];
  });
  const build = (options) =>
    minskew.build(asColumns(points), { budget: 4001, mapping: "raw", random, ...options });

  test("takes four bytes a split, up to the budget or the bucket limit", () => {
    expect(build({}).length).toBe(4001);
    expect(minskew.open(build({ buckets: 7 }), 3, "raw").shares).toHaveLength(7);
  });

  test("answers as the histogram that it stores", () => {
    const { shares, chances } = minskew.open(build({}), 3, "raw");
    const root = fitMinSkew(points, { ...REFINED, buckets: 1001 });
    for (const box of range(50).map(() => randomBox(3, random))) {
      const rows = points.count * dot(shares, chances(windowOf(box)));
      expect(Math.abs(rows - rowsInBox(root, box))).toBeLessThan(1);
    }
  });

  test("adds up the intervals of a side", () => {
    const { shares, chances } = minskew.open(build({}), 3, "raw");
    const share = (...side) => dot(shares, chances([side, [[0.2, 0.7]], undefined]));
    expect(share([0.1, 0.3], [0.5, 0.6])).toBeCloseTo(share([0.1, 0.3]) + share([0.5, 0.6]), 10);
  });

  test("refuses bytes that are cut short or name no dimension", () => {
    const bytes = build({ buckets: 20 });
    for (const length of range(bytes.length))
      expect(() => minskew.open(bytes.subarray(0, length), 3, "raw")).toThrow(RangeError);
    expect(() => minskew.open(bytes.with(1, 3), 3, "raw")).toThrow("outside its bucket");
  });
});
