import Sqlite from "better-sqlite3";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { rtreeSize } from "../../src/catalog/rtree-size.ts";
import {
  joinAccesses,
  leavesInRange,
  nearest,
  rangeAccesses,
} from "../../src/engines/sqlite/rtree/accesses.ts";
import { treeOfPoints, writePoints } from "../../src/engines/sqlite/rtree/point-tree.ts";
import { readTree } from "../../src/engines/sqlite/rtree/tree.ts";
import { boxAround, distance } from "../../src/math/metric.ts";
import { range } from "../../src/math/numbers.ts";
import { pointAt, pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { runs, seeds } from "../support/property.ts";

const NORMS = {
  l1: (x, y) => x + y,
  l2: Math.hypot,
  linf: Math.max,
};
const metrics = fc.constantFrom(...Object.keys(NORMS));

const source = new Random(1);
// Half lie on a line, and half in a cloud.
const points = pointSet(4000, 2, (i) =>
  i % 2 === 0 ? Array(2).fill(source.next()) : [0.3 + source.normal() / 10, 0.7 + source.normal() / 20],
);
const connection = new Sqlite(":memory:");
writePoints(connection, "t", points);
const tree = readTree(connection, "t", 2);

/** Each leaf's bounds, from SQLite's own map of entries to nodes. */
const leaves = connection
  .prepare(
    `SELECT min(min0), max(max0), min(min1), max(max1) FROM t JOIN t_rowid r ON r.rowid = t.id GROUP BY nodeno`,
  )
  .raw()
  .all();
const gap = (metric, a, b) =>
  NORMS[metric](Math.max(0, a[0] - b[1], b[0] - a[1]), Math.max(0, a[2] - b[3], b[2] - a[3]));
const leavesWithin = ({ centre: [x, y], radius, metric }) =>
  leaves.filter((leaf) => gap(metric, leaf, [x, x, y, y]) <= radius);
const someBall = (random, metric) => ({
  centre: random.next() < 0.7 ? pointAt(points, random.below(points.count)) : [random.next(), random.next()],
  radius: random.next() ** 2 / 4,
  metric,
});

describe("the tree that is read", () => {
  test("has SQLite's entries, leaves and height", () => {
    const height = connection.prepare("SELECT rtreedepth(data) FROM t_node WHERE nodeno = 1").pluck().get();
    expect(tree).toMatchObject({ rows: 4000, leaves: leaves.length, fanout: 4000 / leaves.length, height });
    expect(height).toBe(2);
  });

  test("is about the size that is assumed of a hypothetical one", () => {
    expect(rtreeSize(4000).height).toBe(tree.height);
    expect(Math.abs(rtreeSize(4000).leaves / tree.leaves - 1)).toBeLessThan(0.15);
  });

  test("may be empty, or have one to five dimensions", () => {
    const empty = treeOfPoints(pointSet(0, 2, () => []));
    expect(empty).toMatchObject({ rows: 0, leaves: 1, height: 0 });
    expect(nearest(empty, { centre: [0, 0], k: 3, metric: "l2" }, () => [0, 0]).ids).toEqual([]);
    const five = pointSet(300, 5, () => range(5).map(() => source.next()));
    const search = { centre: pointAt(five, 17), k: 1, metric: "l1" };
    expect(nearest(treeOfPoints(five), search, (id) => pointAt(five, id)).ids).toEqual([17]);
    expect(() => treeOfPoints(pointSet(1, 6, () => range(6)))).toThrow("1 to 5 dimensions");
  });

  test("is refused if a node is cut short", () => {
    const other = new Sqlite(":memory:").unsafeMode();
    writePoints(other, "t", points);
    other.exec("UPDATE t_node SET data = substr(data, 1, 40) WHERE nodeno = 2");
    expect(() => readTree(other, "t", 2)).toThrow("the R*Tree t is damaged");
  });
});

describe("leaf accesses", () => {
  test("a range reads the leaves that it meets, and they hold SQLite's answer", () => {
    const window = connection
      .prepare("SELECT id FROM t WHERE max0 >= ? AND min0 <= ? AND max1 >= ? AND min1 <= ?")
      .pluck();
    fc.assert(
      fc.property(seeds, metrics, (seed, metric) => {
        const ball = someBall(new Random(seed), metric);
        expect(rangeAccesses(tree, ball)).toBe(leavesWithin(ball).length);
        const read = new Set(leavesInRange(tree, ball).flatMap(({ ids }) => ids));
        const isInside = (id) => distance(metric, ball.centre, pointAt(points, id)) <= ball.radius;
        expect(window.all(boxAround(ball)).filter((id) => isInside(id) && !read.has(id))).toEqual([]);
      }),
      runs(100),
    );
  });

  test("best-first search finds the nearest, and reads no leaf beyond the last of them", () => {
    fc.assert(
      fc.property(seeds, metrics, fc.integer({ min: 1, max: 200 }), (seed, metric, k) => {
        const random = new Random(seed);
        const centre = [random.next(), random.next()];
        const step = 1 + random.below(5);
        const away = (id) => distance(metric, centre, pointAt(points, id));
        const expected = range(points.count)
          .filter((id) => id % step === 0)
          .map(away)
          .toSorted((a, b) => a - b)
          .slice(0, k);
        const { ids, accesses } = nearest(tree, { centre, k, metric }, (id) =>
          id % step === 0 ? pointAt(points, id) : undefined,
        );
        expect(ids.map(away)).toEqual(expected);
        expect(accesses).toBe(leavesWithin({ centre, radius: expected.at(-1), metric }).length);
      }),
      runs(40),
    );
  });

  test("among equal points, one leaf is enough", () => {
    const same = treeOfPoints(pointSet(500, 2, () => [1, 1]));
    expect(same.leaves).toBeGreaterThan(9);
    expect(nearest(same, { centre: [1, 1], k: 2, metric: "l2" }, () => [1, 1]).accesses).toBe(1);
  });

  test("a regional join reads each leaf, and both of each near pair", () => {
    fc.assert(
      fc.property(seeds, metrics, fc.boolean(), (seed, metric, isGlobal) => {
        const random = new Random(seed);
        const region = { ...someBall(random, metric), ...(isGlobal && { radius: Infinity }) };
        const threshold = random.next() / 50;
        const met = leavesWithin(region);
        const pairs = met.flatMap((a, i) => met.slice(0, i).filter((b) => gap(metric, a, b) <= threshold));
        expect(joinAccesses(tree, region, threshold)).toBe(met.length + 2 * pairs.length);
      }),
      runs(40),
    );
  });
});
