import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { intersection, volume } from "../../src/math/box.ts";
import { range } from "../../src/math/numbers.ts";
import { pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { clique } from "../../src/synopses/clustering/clique.ts";
import { bestItemset, mineclus } from "../../src/synopses/clustering/mineclus.ts";
import { proclus } from "../../src/synopses/clustering/proclus.ts";
import {
  extendedBoundingRectangle,
  representativeRectangle,
} from "../../src/synopses/clustering/rectangles.ts";
import { runs, seeds } from "../support/property.ts";

/** In the order of importance. Each is 0.08 wide around its centre, and uniform where it has none. */
const PLANTED = [
  { from: 0, to: 1500, centre: { 0: 0.25, 2: 0.75, 3: 0.45, 5: 0.15 } },
  { from: 1500, to: 3400, centre: { 1: 0.85, 2: 0.25, 4: 0.55 } },
  { from: 3400, to: 4750, centre: { 0: 0.75, 4: 0.15 } },
];

const plantedPoints = (random) =>
  pointSet(5000, 6, (i) => {
    const centre = PLANTED.find(({ to }) => i < to)?.centre ?? {};
    return range(6).map((j) => (j in centre ? centre[j] + 0.08 * (random.next() - 0.5) : random.next()));
  });

describe.each([
  // MineClus also reports small chance clumps, and CLIQUE the projections of each cluster.
  ["MineClus", mineclus, 10],
  ["PROCLUS", proclus, 3],
  ["CLIQUE", clique, 100],
])("%s", (_, clustering, most) => {
  test.each([1, 2, 3])("recovers planted clusters and their subspaces, in order (seed %i)", (seed) => {
    const random = new Random(seed);
    const clusters = clustering(plantedPoints(random), { most, relevant: 3, random });
    const places = PLANTED.map(({ from, to, centre }) =>
      clusters.findIndex(({ members, dimensions }) => {
        const found = members.filter((i) => i >= from && i < to).length;
        const isSubspace = dimensions.join() === Object.keys(centre).join();
        return isSubspace && found > 0.85 * (to - from) && found > 0.8 * members.length;
      }),
    );
    expect(places[0]).toBe(0);
    expect(places[1]).toBeGreaterThan(places[0]);
    expect(places[2]).toBeGreaterThan(places[1]);
  });

  test("gives proper clusters and boxes for few points, ties and constant columns", () => {
    let found = 0;
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = new Random(seed);
        const steps = range(1 + random.below(5)).map(() => random.pick([1, 2, 1000]));
        const points = pointSet(random.pick([1, 9, 40, 300]), steps.length, () =>
          steps.map((n) => (1 + random.below(n)) / n),
        );
        const limit = 1 + random.below(12);
        const clusters = clustering(points, { most: limit, random });
        found += clusters.length;
        expect(clusters.length).toBeLessThanOrEqual(limit);
        for (const cluster of clusters) {
          expect(new Set(cluster.members).size).toBe(cluster.members.length);
          const inner = volume(representativeRectangle(points, cluster));
          expect(inner).toBeGreaterThan(0);
          expect(inner).toBeLessThanOrEqual(volume(extendedBoundingRectangle(points, cluster)) * (1 + 1e-9));
        }
      }),
      runs(40),
    );
    expect(found).toBeGreaterThan(40);
  });
});

test("MineClus's branch and bound finds the best of all sets of dimensions", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const random = new Random(seed);
      const spreads = range(6).map(() => 0.1 + 0.5 * random.next());
      const rows = range(100).map(() => {
        const scale = random.pick([0.3, 1, 2]);
        return spreads.map((spread) => 0.5 + scale * spread * random.normal());
      });
      const least = 1 + random.below(10);
      const scores = range(63).map((i) => {
        const dimensions = range(6).filter((j) => ((i + 1) >> j) & 1);
        const size = rows.filter((row) => dimensions.every((j) => Math.abs(row[j] - 0.5) < 0.1)).length;
        return size >= least ? size * 4 ** dimensions.length : 0;
      });
      const columns = range(6).map((j) => Float64Array.from(rows, (row) => row[j]));
      const { support, dimensions } = bestItemset(columns, Array(6).fill(0.5), least);
      expect(support.size * 4 ** dimensions.length).toBe(Math.max(...scores));
    }),
    runs(100),
  );
});

test("CLIQUE joins dense cells that share a face, but not those that share a corner", () => {
  const cells = [
    [0.15, 0.15],
    [0.25, 0.15],
    [0.35, 0.25],
  ];
  const clusters = clique(
    pointSet(30, 2, (i) => cells[Math.floor(i / 10)]),
    { most: 10, random: new Random(1) },
  );
  expect(clusters.filter(({ dimensions }) => dimensions.length === 2).map(({ members }) => members)).toEqual([
    range(20),
    range(30).slice(20),
  ]);
});

test("CLIQUE prunes the subspaces of a wide table, and keeps a cluster's", () => {
  const random = new Random(1);
  const points = pointSet(1000, 30, (i) =>
    range(30).map((j) => (i < 400 && j % 7 === 3 ? 0.55 : random.next())),
  );
  expect(clique(points, { most: 1, random })[0].dimensions).toEqual([3, 10, 17, 24]);
});

const everyPoint = (points) => ({ members: range(points.count), dimensions: range(points.dimensions) });

/** 4,000 points, uniform in a part of the unit square. */
function uniformIn(isInside, seed) {
  const random = new Random(seed);
  return pointSet(4000, 2, () => {
    for (;;) {
      const point = [random.next(), random.next()];
      if (isInside(...point)) return point;
    }
  });
}

test("an extended bounding rectangle holds the members, and spans the other dimensions", () => {
  const rows = [
    [0.2, 0.4, 0.9],
    [0.3, 0.5, 0.6],
    [0.9, 0.1, 0.1],
  ];
  const box = extendedBoundingRectangle(
    pointSet(3, 3, (i) => rows[i]),
    { members: [0, 1], dimensions: [0, 2] },
  );
  expect(box).toEqual([0.2, 0.3, 0, 1, 0.6, 0.9].map((bound) => expect.closeTo(bound, 5)));
});

test.each([
  ["a disc", (x, y) => Math.hypot(x - 0.5, y - 0.5) < 0.4],
  ["a diamond", (x, y) => Math.abs(x - 0.5) + Math.abs(y - 0.5) < 0.45],
  ["a box with a thin arm", (x, y) => x > 0.1 && y > 0.2 && y < (x < 0.6 ? 0.8 : 0.25)],
])("algorithm 8 comes close to the best of all rectangles for %s", (_, isInside) => {
  // (5.2) over the cluster's density is the area in which the rectangle and the cluster differ.
  const cells = range(1600).map((i) => [((i % 40) + 0.5) / 40, (Math.floor(i / 40) + 0.5) / 40]);
  const inCluster = cells.filter((cell) => isInside(...cell));
  const error = (box) => {
    const shared = inCluster.filter(([x, y]) => x > box[0] && x < box[1] && y > box[2] && y < box[3]).length;
    const covered = cells.filter(([x, y]) => x > box[0] && x < box[1] && y > box[2] && y < box[3]).length;
    return (inCluster.length + covered - 2 * shared) / inCluster.length;
  };
  const sides = range(8).flatMap((low) => range(10).map((high) => [low / 20, 1 - high / 20]));
  const least = Math.min(...sides.flatMap((xs) => sides.map((ys) => error([...xs, ...ys]))));
  const points = uniformIn(isInside, 1);
  const found = error(representativeRectangle(points, everyPoint(points)));
  expect(found).toBeLessThan(least + 0.08);
  expect(found).toBeLessThan(error(extendedBoundingRectangle(points, everyPoint(points))));
});

test("algorithm 8 finds a uniform box among outliers in six dimensions", () => {
  const random = new Random(1);
  const planted = range(6).flatMap((j) => [0.1 * j, 0.1 * j + 0.3]);
  const points = pointSet(3000, 6, (i) =>
    range(6).map((j) => (i % 30 === 1 ? random.next() : planted[2 * j] + 0.3 * random.next())),
  );
  const box = representativeRectangle(points, everyPoint(points));
  expect(volume(intersection(box, planted)) / Math.max(volume(box), volume(planted))).toBeGreaterThan(0.9);
});
