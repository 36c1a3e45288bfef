import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rangeLeaves } from "../../src/cost/rtree-leaves.ts";
import { KdTree } from "../../src/math/kd-tree.ts";
import { distance } from "../../src/math/metric.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { pointAt, pointSet, somePoints } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { buildAnchors, openAnchors } from "../../src/synopses/power/anchors.ts";
import { globalLaw } from "../../src/synopses/power/global-law.ts";
import { countWithin, inMetric } from "../../src/synopses/power/law.ts";
import { buildScaledAnchors, openScaledAnchors } from "../../src/synopses/power/scaled-anchors.ts";
import { runs, seeds } from "../support/property.ts";
import {
  cube,
  diagonal,
  innerPoints,
  lineInSpace,
  planeInSpace,
  sierpinski,
  square,
} from "../support/shapes.ts";

const METRICS = ["l1", "l2", "linf"];
const scaled = (points, budget = 4096, rows = undefined) =>
  openScaledAnchors(buildScaledAnchors(points, { budget, random: new Random(1) }), rows);
const published = (points) => openAnchors(buildAnchors(points, { budget: 1024, random: new Random(1) }));

const miss = (estimate, actual) => Math.abs(estimate / actual - 1);

const SHAPES = [
  ["a line", diagonal(20_000), 1],
  ["a plane", square(40_000), 2],
  ["a line in space", lineInSpace(20_000), 1],
  ["a plane in space", planeInSpace(40_000), 2],
  ["a Sierpinski triangle", sierpinski(20_000), Math.log2(3)],
];

test.each(SHAPES)("the correlation dimension of %s", (_, points, dimension) => {
  expect(miss(globalLaw(points).exponent, dimension)).toBeLessThan(0.07);
});

test("the global law counts the average point's neighbours", () => {
  // On the diagonal that is N (2r − r²).
  expect(miss(countWithin(globalLaw(diagonal(20_000)), 0.02), 20_000 * (0.04 - 0.02 ** 2))).toBeLessThan(
    0.03,
  );
});

test.each([
  ["a plane", square(40_000)],
  ["a cube", cube(60_000)],
])("lemma 3.2 gives the counts under L1 and L2 in %s", (_, points) => {
  const { count, dimensions } = points;
  const law = { constant: count * 2 ** dimensions, exponent: dimensions };
  const [tree, centres] = [new KdTree(points), innerPoints(points, 100)];
  for (const metric of METRICS) {
    const actual = mean(centres.map((centre) => tree.countWithin({ centre, radius: 0.12, metric })));
    expect(miss(countWithin(inMetric(law, metric, dimensions), 0.12), actual)).toBeLessThan(0.03);
  }
});

test("lemma 3.2 is only an average over a line's directions", () => {
  // Within an L2 distance r of a point lie 2r of a line's length, whichever way it runs.
  const along = inMetric({ constant: 2, exponent: 1 }, "l2", 2).constant;
  const across = inMetric({ constant: 2 * Math.SQRT2, exponent: 1 }, "l2", 2).constant;
  expect([along / 2, across / 2]).toEqual([expect.closeTo(0.886), expect.closeTo(1.253)]);
});

describe.each([
  ["published", published, buildAnchors, openAnchors],
  ["scaled", scaled, buildScaledAnchors, openScaledAnchors],
])("%s anchors", (_form, modelOf, build, open) => {
  test.each(SHAPES)("find the exponent of %s", (_, points, dimension) => {
    const model = modelOf(points);
    const exponents = innerPoints(points, 200).map((point) => model.lawAt(point, 0.02).exponent);
    expect(miss(mean(exponents), dimension)).toBeLessThan(0.07);
  });

  test("give a line and a plane in one set each its own exponent", () => {
    const random = new Random(3);
    const model = modelOf(
      pointSet(40_000, 2, (i) => [random.next(), i % 2 === 0 ? 0 : 0.4 + 0.6 * random.next()]),
    );
    const exponentAlong = (y) => mean(range(50).map((i) => model.lawAt([0.2 + i / 80, y], 0.02).exponent));
    expect(miss(exponentAlong(0), 1)).toBeLessThan(0.1);
    expect(miss(exponentAlong(0.7), 2)).toBeLessThan(0.1);
  });

  const points = sierpinski(20_000);
  const [tree, model, centres] = [new KdTree(points), modelOf(points), innerPoints(points, 60, 0.05)];

  test.each(["l2", "linf"])("agree with a search under %s", (metric) => {
    const average = (measure) => mean(centres.map(measure));
    for (const radius of [0.01, 0.04]) {
      expect(
        miss(
          average((centre) => model.rangeSelectivity({ centre, radius, metric }) * points.count),
          average((centre) => tree.countWithin({ centre, radius, metric })),
        ),
      ).toBeLessThan(0.15);
    }
    expect(
      miss(
        average((centre) => model.neighbourDistance(centre, 50, metric)),
        average((centre) => tree.nearest(centre, 50, metric)[49].distance),
      ),
    ).toBeLessThan(0.15);
  });

  test.each(["l2", "linf"])("agree with the pairs of a regional and a global join under %s", (metric) => {
    const pairsAround = (centre) => {
      const region = somePoints(points, tree.within({ centre, radius: 0.05, metric }));
      let pairs = 0;
      for (let i = 0; i < region.count; i++)
        for (let j = 0; j < i; j++)
          if (distance(metric, pointAt(region, i), pointAt(region, j)) <= 0.01) pairs++;
      return pairs;
    };
    const shares = centres.map((centre) =>
      model.regionalJoinSelectivity({ centre, radius: 0.05, metric }, 0.01),
    );
    // Theorem 3.2 ignores the partners that lie outside the region.
    expect(miss(mean(shares) * points.count ** 2, mean(centres.map(pairsAround)))).toBeLessThan(0.35);

    const partners = range(2000).map((i) =>
      tree.countWithin({ centre: pointAt(points, i), radius: 0.03, metric }),
    );
    expect(miss(model.joinSelectivity(0.03, metric) * points.count, mean(partners))).toBeLessThan(0.1);
  });

  test("tell a query on the data from one far off it", () => {
    const line = modelOf(diagonal(5000));
    const [on, off] = [
      [0.4, 0.4],
      [0.9, 0.1],
    ];
    expect([on, off].map((centre) => line.isBiased({ centre, radius: 0.05, metric: "l2" }))).toEqual([
      true,
      false,
    ]);
    expect([on, off].map((centre) => line.isMeaningless(centre, 10, "l2"))).toEqual([false, true]);
  });

  test("keep to the budget and the seed, and refuse bytes that are cut short", () => {
    const bytesFor = (budget) => build(square(2000), { budget, random: new Random(1) });
    for (const budget of [100, 333, 1024]) {
      expect(bytesFor(budget).length).toBeLessThanOrEqual(budget);
      expect(bytesFor(budget).length).toBeGreaterThan(budget - 30);
      expect(bytesFor(budget)).toEqual(bytesFor(budget));
      expect(() => open(bytesFor(budget).slice(0, -1))).toThrow(RangeError);
    }
    expect(bytesFor(20)).toBeUndefined();
    expect(build(square(0), { budget: 1024, random: new Random(1) })).toBeUndefined();
  });
});

test("the paper's 100 anchors fit in its 1 kB", () => {
  const options = { budget: 1024, anchors: 100, random: new Random(1) };
  expect(buildAnchors(square(2000), options)).toHaveLength(28 + 100 * 9.5);
});

describe("scaled anchors", () => {
  test("stay in bounds and grow with the radius, among duplicates, outliers and odd units", () => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = new Random(seed);
        const [unit, origin] = [random.pick([1e-9, 1, 1e7]), random.pick([0, 1.7e9])];
        const values = [random.pick([1, 3, 1e6]), random.pick([1, 3, 1e6])];
        const place = () =>
          values.map((count) => origin + unit * (random.next() < 0.01 ? 1e9 : random.below(count) / count));
        const points = pointSet(random.pick([1, 2, 3, 40, 600]), 2, place);
        const model = scaled(points, random.pick([60, 600]), random.pick([undefined, 1, 1e6]));
        const [centre, metric] = [place().map((x) => x + random.pick([0, 0, unit])), random.pick(METRICS)];
        const radii = [-1, 0, ...range(30).map((i) => unit * 4 ** (i - 12)), Infinity];
        const counts = radii.map((radius) => model.rangeSelectivity({ centre, radius, metric }));
        const joins = radii.map((radius) => model.joinSelectivity(radius, metric));
        for (const shares of [counts, joins]) {
          expect([shares[0], shares.at(-2), shares.at(-1)]).toEqual([0, 1, 1]);
          for (let i = 1; i < shares.length; i++) expect(shares[i]).toBeGreaterThanOrEqual(shares[i - 1]);
        }
        const distances = [1, 2, 30, 1e4, 1e9].map((k) => model.neighbourDistance(centre, k, metric));
        expect(distances.every(Number.isFinite)).toBe(true);
        expect(distances).toEqual(distances.toSorted((a, b) => a - b));
        const tree = { fanout: 30, dimensions: 2, count: Math.ceil(model.rows / 30) };
        for (const radius of radii) {
          for (const law of [model.leafLaw(centre, radius, 30), model.lookupLaw(radius, 30)]) {
            expect(Number.isFinite(law.constant) && law.constant > 0 && law.exponent > 0).toBe(true);
            if (radius === radii.at(-2))
              expect(rangeLeaves({ ...law, ...tree }, radius, "linf")).toBeGreaterThan(tree.count / 2);
          }
        }
      }),
      runs(150),
    );
  });

  test("are not moved by an outlier, and count a heap of duplicates", () => {
    const plane = square(10_000);
    const points = pointSet(12_001, 2, (i) =>
      i < 10_000 ? pointAt(plane, i) : i < 12_000 ? [3, 3] : [1e12, 0],
    );
    const model = scaled(points);
    const rows = (centre, radius) => model.rangeSelectivity({ centre, radius, metric: "linf" }) * model.rows;
    expect(miss(rows([0.5, 0.5], 0.1), 400)).toBeLessThan(0.15);
    expect(miss(rows([0.5, 0.5], 10), 12_000)).toBeLessThan(0.03);
    // The kept ranks are a factor of four apart.
    expect(rows([3, 3], 0.001)).toBeGreaterThan(2000 / 4);
    expect(rows([3, 3], 0.001)).toBeLessThanOrEqual(2001);
  });

  test("find nothing in empty space, and measure the way across it", () => {
    const model = scaled(square(10_000));
    expect(model.rangeSelectivity({ centre: [6, 0.5], radius: 4.5, metric: "l2" })).toBe(0);
    expect(miss(model.neighbourDistance([6, 0.5], 1, "l2"), 5)).toBeLessThan(0.03);
  });

  test("call the sea beyond an island meaningless, and the island not", () => {
    const plane = square(10_000);
    const model = scaled(
      pointSet(10_000, 2, (i) => pointAt(plane, i).map((x) => (i < 200 ? 20 + x / 10 : x))),
    );
    expect([20.05, 30].map((x) => model.isMeaningless([x, x], 10, "l2"))).toEqual([false, true]);
  });

  test("average a region's searches over its dense and sparse parts", () => {
    const plane = square(20_000);
    const points = pointSet(20_000, 2, (i) => pointAt(plane, i).map((x) => (i < 5000 ? 0.6 + x / 10 : x)));
    const [tree, model] = [new KdTree(points), scaled(points)];
    for (const radius of [0.08, 0.4]) {
      const region = { centre: [0.4, 0.4], radius, metric: "linf" };
      const found = tree
        .within(region)
        .map((i) => tree.countWithin({ centre: pointAt(points, i), radius: 0.02, metric: "linf" }));
      expect(miss(model.neighboursWithin(region, 0.02, "linf") * model.rows, mean(found))).toBeLessThan(0.25);
    }
  });

  test("count in the table's rows when built from a sample", () => {
    const model = scaled(square(5000), 4096, 1e6);
    // π r² N = k
    expect(miss(model.neighbourDistance([0.5, 0.5], 20_000, "l2"), Math.sqrt(0.02 / Math.PI))).toBeLessThan(
      0.1,
    );
  });

  test("join two tables by where the outer one's rows lie", () => {
    const plane = square(10_000);
    const moved = (by) => scaled({ ...plane, coordinates: plane.coordinates.map((x) => by + x / 2) });
    const inner = scaled(plane);
    expect(miss(inner.joinSelectivity(0.05, "linf", moved(0.25)), 0.01)).toBeLessThan(0.1);
    expect(inner.joinSelectivity(0.05, "linf", moved(2))).toBe(0);
  });
});
