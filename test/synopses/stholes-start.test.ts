import { expect, test } from "vitest";
import { windowOf } from "../../src/math/box.ts";
import { dot, mean, range } from "../../src/math/numbers.ts";
import { countInBox, pointAt, pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { asColumns } from "../../src/synopses/points.ts";
import { stholes } from "../../src/synopses/stholes/stholes.ts";
import { betweenValues } from "../../src/synopses/stholes/training.ts";
import { RECTANGLES, STARTS } from "../../src/synopses/synopsis.ts";

const built = (points, options) =>
  stholes.build(asColumns(points), { budget: 32_768, mapping: "raw", random: new Random(1), ...options });

const random = new Random(3);
const centres = range(6).map(() => range(5).map(() => 0.1 + 0.8 * random.next()));
const bells = pointSet(3000, 5, (i) => centres[i % 6].map((x) => x + 0.02 * random.normal()));

function error(options) {
  const { shares, chances } = stholes.open(built(bells, { buckets: 25, ...options }), 5, "raw");
  const boxes = range(100).map((i) => Array.from(pointAt(bells, i)).flatMap((x) => [x - 0.1, x + 0.1]));
  return mean(
    boxes.map((box) => Math.abs(1 - (3000 * dot(shares, chances(windowOf(box)))) / countInBox(bells, box))),
  );
}

test.each(STARTS.slice(1))("a %s start finds bells that training alone blurs", (start) => {
  expect(error({ start })).toBeLessThan(0.5 * error({ start: "none" }));
});

test("each start and kind of rectangle builds a histogram of its own, and the default is one of them", () => {
  const bytes = (options) => built(bells, { buckets: 25, ...options }).join();
  const all = STARTS.slice(1).flatMap((start) =>
    RECTANGLES.map((rectangles) => bytes({ start, rectangles })),
  );
  expect(new Set([bytes({ start: "none" }), ...all]).size).toBe(7);
  expect(bytes({})).toBe(bytes({ start: "mineclus", rectangles: "bounding" }));
});

test.each(STARTS)("start %s bears 255 skewed dimensions, where volumes underflow", (start) => {
  const skewed = pointSet(150, 255, () => range(255).map(() => random.next() ** 40));
  const { shares, chances } = stholes.open(built(skewed, { start }), 255, "raw");
  expect(dot(shares, chances([]))).toBeCloseTo(1, 5);
  expect(dot(shares, chances([[[0, 0.5]]]))).toBeGreaterThan(0.4);
});

test("a cluster's box is moved off ties, and never loses the tie that it lies in", () => {
  const dimensions = [{ low: Float64Array.of(0, 0.1, 0.8), high: Float64Array.of(0.1, 0.8, 1) }];
  expect(betweenValues({ dimensions }, [0.15, 0.3])).toEqual([0.1, 0.8]);
  expect(betweenValues({ dimensions }, [0.02, 0.85])).toEqual([0, 0.8]);
  expect(betweenValues({ dimensions }, [0.7, 0.99])).toEqual([0.8, 1]);
});
