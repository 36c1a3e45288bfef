import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { windowOf } from "../../src/math/box.ts";
import { distance } from "../../src/math/metric.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { countInBox, pointAt, pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { asColumns } from "../../src/synopses/points.ts";
import { MAPPINGS, PLACEMENTS } from "../../src/synopses/synopsis.ts";
import { goodnessOfFit, imbalance } from "../../src/synopses/synthesis/balance.ts";
import { synthesize, TOLERANCE, withSynthesis } from "../../src/synopses/synthesis/placements.ts";
import { PLACE } from "../../src/synopses/synthesis/regions.ts";
import { synthesis } from "../../src/synopses/synthesis/synthesis.ts";
import { runs, seeds } from "../support/property.ts";

const setOf = (rows) => pointSet(rows.length, rows[0].length, (i) => rows[i]);
const rowsOf = (set) => range(set.count).map((i) => pointAt(set, i));
const normal = (count, dimensions, random, deviation = 1) =>
  pointSet(count, dimensions, () => range(dimensions).map(() => deviation * random.normal()));
const gap = (a, b) => distance("l2", a, b);
/** The rank of the side ab in its triangle. */
const regionOf = (a, b, point) =>
  [gap(a, b), gap(a, point), gap(b, point)].toSorted((x, y) => x - y).indexOf(gap(a, b));
const isOnLine = (a, b, point) => {
  const [short, middle, long] = [gap(a, b), gap(a, point), gap(b, point)].toSorted((x, y) => x - y);
  return short + middle - long < 1e-12;
};

function placed(spread, a, b, region, random) {
  const point = new Float64Array(a.length);
  PLACE[spread](Float64Array.from(a), Float64Array.from(b), region, random, point);
  return point;
}

describe("a pair's regions", () => {
  test.each(["axis", "spheres"])(
    "hold the points placed in them by %s, in up to 200 dimensions",
    (spread) => {
      fc.assert(
        fc.property(seeds, fc.constantFrom(1, 2, 7, 200), fc.nat(2), (seed, dimensions, region) => {
          const random = new Random(seed);
          const [a, b] = rowsOf(normal(2, dimensions, random));
          const point = placed(spread, a, b, region, random);
          expect(regionOf(a, b, point)).toBe(region);
          expect(isOnLine(a, b, point)).toBe(spread === "axis" || dimensions === 1);
          expect(placed(spread, a, a, region, random)).toEqual(a);
        }),
        runs(100),
      );
    },
  );

  test("are filled evenly: a disc in each gets its share of the area", () => {
    const random = new Random(1);
    const lens = (radius) => 2 * radius ** 2 * Math.acos(0.5 / radius) - Math.sqrt(radius ** 2 - 0.25);
    const union = (radius) => 2 * Math.PI * radius ** 2 - lens(radius);
    const cases = [
      { area: union(2) - union(1), centre: [0.5, 1.4], radius: 0.45 },
      { area: union(1) - lens(1), centre: [1.5, 0], radius: 0.45 },
      { area: lens(1), centre: [0.5, 0.3], radius: 0.25 },
    ];
    cases.forEach(({ area, centre, radius }, region) => {
      const hits = range(100_000).map(() =>
        Number(gap(centre, placed("spheres", [0, 0], [1, 0], region, random)) < radius),
      );
      expect(mean(hits)).toBeCloseTo((Math.PI * radius ** 2) / area, 2);
    });
  });
});

describe("the goodness of fit", () => {
  test("is the count of triangles by the rank of the sampled side", () => {
    const random = new Random(1);
    const [sample, points] = [normal(12, 3, random), normal(9, 3, random, 2)];
    const ranks = rowsOf(sample).flatMap((a, i, rows) =>
      rows.slice(0, i).flatMap((b) => rowsOf(points).map((point) => regionOf(a, b, point))),
    );
    goodnessOfFit(sample, points).forEach((u, region) =>
      expect(u).toBeCloseTo(mean(ranks.map((rank) => Number(rank === region))), 12),
    );
  });

  test("shares tied ranks: a sample against itself has a closed form", () => {
    // Each triangle is seen from its three sides. A point of the pair itself ties for R₂ and R₃.
    const sample = setOf([
      [0, 0],
      [1, 0],
      [0, 1],
      [1, 1],
      [2, 0],
    ]);
    const [u1, u2, u3] = goodnessOfFit(sample, sample);
    expect(u1).toBeCloseTo(3 / 5 / 3, 12);
    for (const u of [u2, u3]) expect(u).toBeCloseTo(3 / 5 / 3 + 1 / 5, 12);
    expect(goodnessOfFit(setOf([[4], [4]]), setOf([[4]]))).toEqual([1 / 3, 1 / 3, 1 / 3]);
  });

  test("is balanced for one distribution, and not for a wider or a narrower one", () => {
    const random = new Random(1);
    const sample = normal(200, 4, random);
    const against = (deviation) => goodnessOfFit(sample, normal(400, 4, random, deviation));
    expect(imbalance(against(1))).toBeLessThan(0.25);
    expect(against(2)[0]).toBeGreaterThan(0.6);
    expect(against(0.4)[2]).toBeGreaterThan(0.5);
  });
});

describe("the placements", () => {
  test("naive: keeps the mean, and has the variance of its closed form", () => {
    const random = new Random(1);
    const sample = normal(2000, 1, random);
    const points = synthesize(sample, { placement: "naive", perPoint: 20 }, random);
    const squares = ({ coordinates }) => mean(coordinates.map((x) => x * x));
    expect(mean(points.coordinates)).toBeCloseTo(mean(sample.coordinates), 1);
    // A point is the pair's middle plus u times its difference, and E[u²] = (1 + 13 + 49) / 36.
    expect(squares(points) / squares(sample) / (1 / 2 + (2 * 63) / 36)).toBeCloseTo(1, 1);
  });

  test.each(["naive", "holistic"])(
    "%s: uses every pair once when there are as many points as pairs",
    (placement) => {
      const random = new Random(1);
      const sample = normal(9, 3, random);
      const points = rowsOf(synthesize(sample, { placement, perPoint: 4 }, random));
      const onLines = rowsOf(sample).flatMap((a, i, rows) =>
        rows.slice(0, i).map((b) => points.filter((point) => isOnLine(a, b, point)).length),
      );
      expect(onLines).toEqual(range(36).map(() => 1));
    },
  );

  test.each(["axis", "spheres"])("holistic: is balanced by %s, where naive is not", (spread) => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = new Random(seed);
        const sample = normal(60, 2 + random.below(3), random);
        const of = (placement) =>
          imbalance(goodnessOfFit(sample, synthesize(sample, { placement, perPoint: 5, spread }, random)));
        expect(of("holistic")).toBeLessThan(2 * TOLERANCE);
        expect(of("naive")).toBeGreaterThan(1);
      }),
      runs(5),
    );
  });

  test("nearest-neighbour: puts a point on the line to each of the k nearest, a third in each region", () => {
    const random = new Random(1);
    const sample = normal(300, 5, random);
    const points = synthesize(sample, { placement: "nearest-neighbour", perPoint: 4 }, random);
    const regions = rowsOf(sample).flatMap((a, i, rows) =>
      rows
        .toSorted((x, y) => gap(a, x) - gap(a, y))
        .slice(1, 5)
        .map((b, k) =>
          isOnLine(a, b, pointAt(points, 4 * i + k)) ? regionOf(a, b, pointAt(points, 4 * i + k)) : -1,
        ),
    );
    expect(regions).not.toContain(-1);
    for (const region of range(3))
      expect(mean(regions.map((one) => Number(one === region)))).toBeCloseTo(1 / 3, 1);
  });

  test.each(PLACEMENTS)("%s: bears one point, two, and a heap of equal ones", (placement) => {
    const all = (rows) => withSynthesis(setOf(rows), { placement, perPoint: 3 }, new Random(1));
    expect(all([[1, 2]]).count).toBe(1);
    expect(
      rowsOf(
        all([
          [0, 2],
          [1, 2],
        ]),
      ).map(([, y]) => y),
    ).toEqual(range(8).map(() => 2));
    expect(new Set(all(range(30).map(() => [7, 7])).coordinates)).toEqual(new Set([7]));
  });
});

describe("the synopsis", () => {
  const random = new Random(1);
  const band = pointSet(20_000, 2, () => {
    const u = random.next();
    return [u, 0.9 * u + 0.1 * random.next()];
  });
  const columns = asColumns(band);
  const build = (options) =>
    synthesis.build(columns, { budget: 408, mapping: "rank", random: new Random(2), ...options });
  const boxes = range(300).map(() =>
    Array.from(pointAt(band, random.below(band.count))).flatMap((x) => [x - 0.015, x + 0.015]),
  );

  test.each(MAPPINGS)("on %s, finds rows between the sampled ones, and errs less than they do", (mapping) => {
    const bytes = build({ mapping });
    expect(bytes.length).toBe(408);
    // Byte 5 is the number of points generated for each sampled one.
    const [withPoints, without] = [bytes, bytes.with(5, 0)].map((stored) => {
      const { chances } = synthesis.open(stored, 2, mapping);
      const ratios = boxes.map((box) => (band.count * chances(windowOf(box))[0]) / countInBox(band, box));
      return {
        empty: mean(ratios.map((ratio) => Number(ratio === 0))),
        error: mean(ratios.map((ratio) => Math.abs(1 - ratio))),
      };
    });
    expect(withPoints.empty).toBeLessThan(without.empty / 4);
    expect(withPoints.error).toBeLessThan(0.7 * without.error);
  });

  test("follows the placement: naive fills the gap between two clusters, and the others do not", () => {
    const clusters = asColumns(
      pointSet(5000, 2, (i) => range(2).map(() => 0.2 + 0.5 * (i % 2) + 0.1 * random.next())),
    );
    const between = (placement) => {
      const bytes = synthesis.build(clusters, { budget: 408, mapping: "rank", random, placement });
      return synthesis.open(bytes, 2, "rank").chances(windowOf([0.42, 0.58, 0.42, 0.58]))[0];
    };
    expect([between("nearest-neighbour"), between(undefined)]).toEqual([0, 0]);
    expect(between("naive")).toBeGreaterThan(0.05);
    expect(between("holistic")).toBeLessThan(0.01);
  });

  test("counts a table that fits whole", () => {
    const { chances } = synthesis.open(build({ budget: 100_000, mapping: "raw" }), 2, "raw");
    for (const box of boxes.slice(0, 30))
      expect(Math.abs(band.count * chances(windowOf(box))[0] - countInBox(band, box))).toBeLessThan(2);
  });

  test("adds up the intervals of a side, even within one cell", () => {
    const { chances } = synthesis.open(build({}), 2, "rank");
    const share = (...side) => chances([side, [[0.2, 0.7]]])[0];
    expect(share([0.3, 0.501], [0.501, 0.502], [0.502, 0.6])).toBeCloseTo(share([0.3, 0.6]), 6);
    expect(share([0.3, 0.4], [0.5, 0.6])).toBeCloseTo(share([0.3, 0.4]) + share([0.5, 0.6]), 6);
  });

  test("refuses bytes that are cut short or name no placement", () => {
    const bytes = build({ budget: 28 });
    for (const length of range(bytes.length))
      expect(() => synthesis.open(bytes.subarray(0, length), 2, "rank")).toThrow(RangeError);
    expect(() => synthesis.open(bytes.with(0, 3), 2, "rank")).toThrow("header");
  });
});
