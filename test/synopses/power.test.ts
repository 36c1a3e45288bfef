import { expect, test } from "vitest";
import { boxAround } from "../../src/math/metric.ts";
import { windowOf } from "../../src/math/box.ts";
import { dot, mean, qError, range } from "../../src/math/numbers.ts";
import { countInBox, pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { asColumns } from "../../src/synopses/points.ts";
import { power } from "../../src/synopses/power/power.ts";
import { diagonal, innerPoints, lineInSpace, square } from "../support/shapes.ts";

const bytesOf = (points, budget) =>
  power.build(asColumns(points), { budget, mapping: "raw", random: new Random(1) });

function estimator(points, budget) {
  const { shares, chances } = power.open(bytesOf(points, budget), points.dimensions, "raw");
  return (window) => dot(shares, chances(window));
}

test.each([
  ["a line", diagonal(20_000), 1],
  ["a line in space", lineInSpace(20_000), 1],
  ["a plane", square(20_000), 2],
])("a small cube on %s follows theorem 3.1, far below the anchors' spacing", (_, points, dimension) => {
  const share = estimator(points, 500);
  const average = (radius) =>
    mean(innerPoints(points, 300).map((centre) => share(windowOf(boxAround({ centre, radius })))));
  expect(Math.abs(Math.log10(average(0.002) / average(0.0002)) - dimension)).toBeLessThan(0.15);
  expect(qError(1e9 * average(0.001), 1e9 * 0.002 ** dimension)).toBeLessThan(1.6);
});

test("one restricted column gets its own distribution, and its intervals add up", () => {
  const random = new Random(2);
  const share = estimator(
    pointSet(20_000, 3, () => [random.next() ** 3, random.next(), random.next()]),
    4096,
  );
  const first = (...intervals) => share([intervals, undefined, undefined]);
  for (const x of [0.02, 0.2, 0.7]) expect(Math.abs(first([0, x]) - Math.cbrt(x))).toBeLessThan(0.02);
  expect(first([0, 0.1], [0.5, 0.6])).toBeCloseTo(first([0, 0.1]) + first([0.5, 0.6]), 10);
});

test("long and flat windows on a curve agree with a count", () => {
  const random = new Random(3);
  const points = pointSet(20_000, 3, () => {
    const u = random.next();
    return [u, 0.5 + 0.4 * Math.sin(9 * u), 0.9 * u * u + 0.1 * random.next()];
  });
  const share = estimator(points, 4096);
  const errors = innerPoints(points, 200).map((centre) => {
    const box = range(3).flatMap((j) => {
      const radius = random.pick([0.01, 0.1, 1]);
      return [Math.max(0, centre[j] - radius), Math.min(1, centre[j] + radius)];
    });
    return qError(share(windowOf(box)) * points.count, countInBox(points, box));
  });
  expect(mean(errors)).toBeLessThan(1.15);
  expect(share(windowOf([0, 0.2, 0, 1, 0.7, 1]))).toBe(0);
});

test("it fills its budget, and refuses bytes that are cut short", () => {
  const bytes = bytesOf(square(20_000), 4096);
  expect(bytes.length).toBeGreaterThan(4000);
  expect(() => power.open(bytes.slice(0, -1), 2, "raw")).toThrow(RangeError);
  expect(bytesOf(square(100), 14)).toBeUndefined();
});
