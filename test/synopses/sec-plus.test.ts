import { expect, test } from "vitest";
import { windowOf } from "../../src/math/box.ts";
import { dot, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { decodeMixture, encodeMixture } from "../../src/synopses/sec-plus/codec.ts";
import { secPlus } from "../../src/synopses/sec-plus/sec-plus.ts";
import { pointsOf, shareInside } from "../support/points.ts";

const random = new Random(11);
const share = (bytes, box) => {
  const { shares, chances } = secPlus.open(bytes, box.length / 2, "raw");
  return dot(shares, chances(windowOf(box)));
};

test("the integral is Φ((u − μ)/σ) − Φ((l − μ)/σ) in each dimension", () => {
  const column = (mean, deviation) => ({
    layout: { atoms: [], hasRest: true },
    classes: [[1]],
    means: [mean],
    deviations: [deviation],
  });
  const bytes = encodeMixture({ weights: [1], columns: [column(0.5, 0.1), column(0.3, 0.05)] }, "raw");
  // Within one deviation, and from the mean to two above it.
  expect(share(bytes, [0.4, 0.6, 0.3, 0.4])).toBeCloseTo(0.682689 * 0.47725, 5);
});

// With the variance as a factor, as the paper prints it, EM could not tell the tight clusters from the wide.
test("EM recovers planted clusters of unequal spread, and stops at their number", () => {
  const planted = [
    { weight: 0.1, means: [0.2, 0.2], deviation: 0.01 },
    { weight: 0.2, means: [0.8, 0.25], deviation: 0.02 },
    { weight: 0.3, means: [0.25, 0.75], deviation: 0.03 },
    { weight: 0.4, means: [0.7, 0.7], deviation: 0.05 },
  ];
  const rows = planted.flatMap(({ weight, means, deviation }) =>
    range(6000 * weight).map(() => means.map((mean) => mean + deviation * random.normal())),
  );
  const bytes = secPlus.build(pointsOf(rows), { budget: 10_000, mapping: "raw", random });
  const { weights, columns } = decodeMixture(bytes, 2, "raw");
  expect(weights.length).toBeGreaterThanOrEqual(4);
  expect(weights.length).toBeLessThanOrEqual(8);
  for (const { weight, means, deviation } of planted) {
    const near = range(weights.length).filter((c) =>
      means.every((mean, j) => Math.abs(columns[j].means[c] - mean) < 2 * deviation),
    );
    expect(
      dot(
        near.map((c) => weights[c]),
        near.map(() => 1),
      ),
    ).toBeCloseTo(weight, 2);
    const box = means.flatMap((mean) => [mean - deviation, mean + deviation]);
    expect(share(bytes, box) / shareInside(rows, box)).toBeCloseTo(1, 0.8);
  }
});

test("one Gaussian gets one component, whatever the budget", () => {
  const rows = range(4000).map(() => range(3).map(() => 0.5 + 0.08 * random.normal()));
  const bytes = secPlus.build(pointsOf(rows), { budget: 10_000, mapping: "raw", random });
  expect(decodeMixture(bytes, 3, "raw").weights).toEqual([1]);
});
