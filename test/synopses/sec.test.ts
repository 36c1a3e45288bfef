import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { windowOf } from "../../src/math/box.ts";
import { dot, mean, range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { normalDensity, normalMass } from "../../src/math/special.ts";
import { componentsWithin, decodeModel, encodeModel } from "../../src/synopses/sec/codec.ts";
import { logDensity } from "../../src/synopses/sec/gaussian.ts";
import { sec } from "../../src/synopses/sec/sec.ts";
import { integrate } from "../../src/synopses/sec/splitting.ts";
import { pointsOf, shareInside } from "../support/points.ts";
import { runs, seeds } from "../support/property.ts";

const DEVIATION = 0.05;

/** Around the middle of the cube. */
const gaussianOf = (dimensions, correlation) => ({
  mean: new Float64Array(dimensions).fill(0.5),
  covariance: Float64Array.from(
    range(dimensions).flatMap((i) =>
      range(i + 1).map((j) => DEVIATION ** 2 * (i === j ? 1 : correlation(i, j))),
    ),
  ),
});
const modelOf = (...given) => ({ weights: [1], gaussians: [gaussianOf(...given)] });

function shareBy(bytes, window, mapping = "raw") {
  const { shares, chances } = sec.open(bytes, window.length, mapping);
  return dot(shares, chances(window));
}

const orthant = (dimensions, correlation) =>
  shareBy(
    encodeModel(modelOf(dimensions, correlation)),
    range(dimensions).map(() => [[0.5, 1]]),
  );

describe("the integral", () => {
  test.each([-0.99, -0.6, 0, 0.3, 0.9, 0.9999])("of a quadrant is 1/4 + asin(ρ)/2π at ρ = %d", (rho) => {
    expect(orthant(2, () => rho) / (1 / 4 + Math.asin(rho) / (2 * Math.PI))).toBeCloseTo(1, 2);
  });

  test("of an octant is 1/8 + Σ asin(ρ)/4π", () => {
    const rhos = [0.8, -0.5, -0.1];
    const exact = 1 / 8 + sum(rhos.map(Math.asin)) / (4 * Math.PI);
    expect(orthant(3, (i, j) => rhos[i + j - 1]) / exact).toBeCloseTo(1, 2);
  });

  // One round of the paper's splitting would make 2^d pieces.
  test.each([5, 12, 32, 100])("of an orthant is 1/(d + 1) at ρ = 1/2, in %i dimensions", (dimensions) => {
    expect(Math.abs(orthant(dimensions, () => 0.5) * (dimensions + 1) - 1)).toBeLessThan(0.003 * dimensions);
  });

  test("converges as the bound is raised", () => {
    const sides = range(8).map((dimension) => ({ dimension, intervals: [[0.5, Infinity]] }));
    const [none, few, many] = [0, 16, 2000].map((splits) =>
      Math.abs(
        9 *
          integrate(
            modelOf(8, () => 0.5),
            sides,
            { tolerance: 0, splits },
          )[0] -
          1,
      ),
    );
    expect(few).toBeLessThan(none / 2);
    expect(many).toBeLessThan(few / 5);
  });

  test("finds a narrow Gaussian in the corner of a wide window, where its centre sees nothing", () => {
    const model = modelOf(10, () => 0.7);
    model.gaussians[0].mean.fill(0.1);
    model.gaussians[0].covariance.forEach((x, i, all) => (all[i] = x / 1e4));
    expect(
      shareBy(
        encodeModel(model),
        range(10).map(() => [[0.05, 0.95]]),
      ),
    ).toBeCloseTo(1, 6);
  });

  // Given a common factor, the columns are independent, so one quadrature gives the true value.
  test("agrees with quadrature on windows with open sides, gaps and unrestricted columns", () => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = new Random(seed);
        const loadings = range(2 + random.below(9)).map(() => 0.99 * Math.sin(7 * random.next()));
        const factor = random.normal();
        const sides = loadings.map((loading) => {
          const x = loading * factor + Math.sqrt(1 - loading ** 2) * random.normal();
          const around = [x - 0.1 - random.next(), x + 0.1 + random.next()];
          return random.pick([undefined, [around], [[-10, around[1]]], [around, [around[1] + 0.5, 10]]]);
        });
        const given = (z) =>
          sides.reduce((chance, side, j) => {
            const standard = (x) => (x - loadings[j] * z) / Math.sqrt(1 - loadings[j] ** 2);
            return side ? chance * sum(side.map((ends) => normalMass(...ends.map(standard)))) : chance;
          }, normalDensity(z));
        const exact = sum(range(600).map((i) => given(i / 50 - 6))) / 50;
        const bytes = encodeModel(modelOf(loadings.length, (i, j) => loadings[i] * loadings[j]));
        const window = sides.map((side) => side?.map((ends) => ends.map((x) => 0.5 + DEVIATION * x)));
        expect(Math.abs(shareBy(bytes, window) / exact - 1)).toBeLessThan(0.03);
      }),
      runs(100),
    );
  });
});

test("the density is the bivariate normal's", () => {
  const [x, y, rho] = [1.2, -0.4, 0.6];
  const exact =
    Math.exp(-(x * x - 2 * rho * x * y + y * y) / (2 * (1 - rho ** 2))) /
    (2 * Math.PI * DEVIATION ** 2 * Math.sqrt(1 - rho ** 2));
  const point = Float64Array.of(0.5 + DEVIATION * x, 0.5 + DEVIATION * y);
  expect(logDensity(gaussianOf(2, () => rho))(point, 0, -Infinity)).toBeCloseTo(Math.log(exact), 9);
});

test("a model keeps its covariances when stored, in the bytes that were planned, and not in fewer", () => {
  const model = modelOf(6, (i, j) => (-0.95) ** (i - j));
  const bytes = encodeModel(model);
  decodeModel(bytes, 6).gaussians[0].covariance.forEach((entry, i) =>
    expect(entry / model.gaussians[0].covariance[i]).toBeCloseTo(1, 3),
  );
  expect([bytes.length - 1, bytes.length].map((budget) => componentsWithin(budget, 6))).toEqual([0, 1]);
  expect(() => sec.open(bytes.subarray(0, -1), 6, "raw")).toThrow(RangeError);
});

describe("EM", () => {
  const fitted = (rows, mapping = "raw") =>
    sec.build(pointsOf(rows), { budget: 10_000, mapping, random: new Random(1) });
  const drawn = (count, [x, y], rho, random) =>
    range(count).map(() => {
      const z = random.normal();
      return [x + DEVIATION * z, y + DEVIATION * (rho * z + Math.sqrt(1 - rho ** 2) * random.normal())];
    });

  test("recovers the weights, means and correlations of planted clusters", () => {
    const random = new Random(2);
    const planted = [
      { weight: 0.1, centre: [0.25, 0.25], rho: 0.95 },
      { weight: 0.2, centre: [0.75, 0.3], rho: -0.8 },
      { weight: 0.3, centre: [0.3, 0.75], rho: 0 },
      { weight: 0.4, centre: [0.7, 0.7], rho: 0.5 },
    ];
    const clusters = planted.map(({ weight, centre, rho }) => drawn(8000 * weight, centre, rho, random));
    const { weights, gaussians } = decodeModel(fitted(clusters.flat()), 2);
    expect(weights.length).toBeLessThanOrEqual(8);
    for (const [i, { weight, rho }] of planted.entries()) {
      const centre = range(2).map((j) => mean(clusters[i].map((row) => row[j])));
      // A cluster may be left in parts, so their moments are pooled.
      const offsets = gaussians.map((gaussian) => centre.map((x, j) => gaussian.mean[j] - x));
      const shares = offsets.map((offset, c) => (Math.hypot(...offset) < 0.2 ? weights[c] / weight : 0));
      const pooled = (moment) =>
        dot(
          shares,
          gaussians.map((gaussian, c) => moment(gaussian.covariance, offsets[c])),
        );
      expect(sum(shares)).toBeCloseTo(1, 1.5);
      expect(pooled((_, [dx]) => dx)).toBeCloseTo(0, 3);
      const [xx, xy, yy] = [
        pooled((of, [dx]) => of[0] + dx * dx),
        pooled((of, [dx, dy]) => of[1] + dx * dy),
        pooled((of, [, dy]) => of[2] + dy * dy),
      ];
      expect(Math.sqrt(xx) / DEVIATION).toBeCloseTo(1, 0.8);
      expect(xy / Math.sqrt(xx * yy)).toBeCloseTo(rho, 1);
    }
  });

  test("gives one correlated Gaussian one component, which matches the counts", () => {
    const rows = drawn(8000, [0.5, 0.5], 0.9, new Random(3));
    const bytes = fitted(rows);
    expect(decodeModel(bytes, 2).weights).toEqual([1]);
    const box = [0.5, 0.6, 0.4, 0.52];
    expect(shareBy(bytes, windowOf(box))).toBeCloseTo(shareInside(rows, box), 1.8);
  });

  test("bears a column that is a copy of another", () => {
    const random = new Random(4);
    const rows = range(3000)
      .map(() => random.next())
      .map((x) => [x, x, random.next()]);
    const bytes = fitted(rows);
    expect(shareBy(bytes, windowOf([0.2, 0.6, 0.4, 0.9, 0, 1]))).toBeCloseTo(0.2, 1.3);
    expect(shareBy(bytes, windowOf([0, 0.3, 0.6, 1, 0, 1]))).toBeLessThan(1e-4);
  });

  test("fits a wide table on rows drawn from all of it", () => {
    const random = new Random(6);
    const rows = range(5000).map((i) => range(120).map(() => 0.2 + i / 10_000 + 0.1 * random.next()));
    const bytes = sec.build(pointsOf(rows), { budget: 16_000, mapping: "raw", random });
    expect(
      shareBy(
        bytes,
        range(120).map((j) => (j === 7 ? [[0.5, 1]] : undefined)),
      ),
    ).toBeCloseTo(0.5, 1.4);
  });

  test("on ranks, follows a dependence that is no line, and gives one side its length", () => {
    const random = new Random(5);
    const rows = range(6000)
      .map(() => random.next())
      .map((x) => [x, (3 * x + 0.1 * random.next()) % 1]);
    const bytes = fitted(rows, "rank");
    const misses = range(50).map(() => {
      const box = range(2).flatMap(() => [random.next(), random.next()].toSorted((a, b) => a - b));
      expect(shareBy(bytes, [[box.slice(0, 2)], undefined], "rank")).toBeCloseTo(box[1] - box[0], 5);
      return Math.abs(shareBy(bytes, windowOf(box), "rank") - shareInside(rows, box));
    });
    expect(mean(misses)).toBeLessThan(0.004);
  });
});
