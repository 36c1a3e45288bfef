import * as fc from "fast-check";
import { expect, test } from "vitest";
import { KdTree } from "../../src/math/kd-tree.ts";
import { distance } from "../../src/math/metric.ts";
import { range } from "../../src/math/numbers.ts";
import { pointAt, pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { runs, seeds } from "../support/property.ts";

const ascending = (values) => values.toSorted((a, b) => a - b);

test("every search agrees with a scan, among ties and on the boundary", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const random = new Random(seed);
      const [dimensions, values] = [random.pick([1, 2, 3, 9]), random.pick([1, 4, 1000])];
      const place = () => range(dimensions).map(() => random.below(values));
      const points = pointSet(random.pick([0, 1, 16, 17, 33, 500]), dimensions, place);
      const tree = new KdTree(points);
      const metric = random.pick(["l1", "l2", "linf"]);
      const ball = { centre: place(), radius: random.below(values), metric };
      const distances = range(points.count).map((i) => distance(metric, ball.centre, pointAt(points, i)));
      const inside = range(points.count).filter((i) => distances[i] <= ball.radius);
      expect(ascending(tree.within(ball))).toEqual(inside);
      expect(tree.countWithin(ball)).toBe(inside.length);

      const k = random.below(40);
      const found = tree.nearest(ball.centre, k, metric);
      expect(found.map((one) => one.distance)).toEqual(ascending(distances).slice(0, k));
      expect(found.map((one) => distances[one.index])).toEqual(found.map((one) => one.distance));
      expect(new Set(found.map((one) => one.index)).size).toBe(found.length);
    }),
    runs(300),
  );
});

test("a stratified sample takes one point from each part of a line", () => {
  const places = new Random(1).permutation(1024);
  const sample = new KdTree(pointSet(1024, 1, (i) => [places[i]])).spread(8, () => 0.5);
  expect(sample.map((i) => places[i] >> 7)).toEqual(range(8));
});
