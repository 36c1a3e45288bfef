import * as fc from "fast-check";
import { expect, test } from "vitest";
import { fromDraws, sumOfBinomials, weighted } from "../../src/math/distribution.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { normalCdf, normalMass, normalQuantile } from "../../src/math/special.ts";
import { runs } from "../support/property.ts";

test.each([
  [0, 0.5],
  [1, 0.8413447460685429],
  [-1.96, 0.024997895148220435],
  [-3, 0.0013498980316300946],
  [-5, 2.866515718791939e-7],
  [-10, 7.619853024160527e-24],
])("Φ(%d) and its inverse have the tabulated values", (z, p) => {
  expect(normalCdf(z) / p).toBeCloseTo(1, 9);
  expect(normalQuantile(p)).toBeCloseTo(z, 8);
});

test("the mass far in the upper tail does not cancel to 0", () => {
  expect(normalMass(10, Infinity) / 7.619853024160527e-24).toBeCloseTo(1, 9);
});

/** One trial at a time, with no shortcut. */
function exactQuantile(terms, p) {
  let masses = [1];
  for (const { trials, chance } of terms) {
    for (const _ of range(trials))
      masses = [...masses, 0].map((mass, k) => mass * (1 - chance) + (masses[k - 1] ?? 0) * chance);
  }
  let reached = 0;
  return masses.findIndex((mass) => (reached += mass) >= p - 1e-12);
}

const binomials = (most) =>
  fc.array(fc.record({ trials: fc.nat(most), chance: fc.nat(997).map((n) => n / 997) }), {
    minLength: 1,
    maxLength: 4,
  });

test("convolved binomials are exact while their variance is small", () => {
  fc.assert(
    fc.property(binomials(60), fc.constantFrom(0.05, 0.37, 0.95), (terms, p) => {
      expect(sumOfBinomials(terms).quantile(p)).toBe(exactQuantile(terms, p));
    }),
    runs(200),
  );
});

test("and within one row when it is large", () => {
  fc.assert(
    fc.property(binomials(500), fc.constantFrom(0.01, 0.5, 0.95), (terms, p) => {
      const all = [{ trials: 700, chance: 0.2 }, ...terms];
      expect(Math.abs(sumOfBinomials(all).quantile(p) - exactQuantile(all, p))).toBeLessThanOrEqual(1);
    }),
    runs(20),
  );
});

test("fractional trials keep their mean", () => {
  const { quantile } = sumOfBinomials(range(40).map(() => ({ trials: 2.5, chance: 0.3 })));
  expect(mean(range(1000).map((i) => quantile((i + 0.5) / 1000)))).toBeCloseTo(30, 1);
});

test("weighted values and stratified draws give their quantiles", () => {
  expect([0.1, 0.25, 0.26, 1].map(weighted([9, 4], [3, 1]).quantile)).toEqual([4, 4, 9, 9]);
  const { quantile } = fromDraws(new Random(1).strata(64));
  for (const p of [0.05, 0.5, 0.95]) expect(quantile(p)).toBeCloseTo(p, 12);
});

test("random streams repeat under one seed, differ otherwise, and are uniform", () => {
  const draws = (seed, stream, count) =>
    range(count).map(Random.prototype.next.bind(new Random(seed, stream)));
  expect(draws(1, "a", 5)).toEqual(draws(1, "a", 5));
  expect(new Set([...draws(1, "a", 5), ...draws(1, "b", 5), ...draws(2, "a", 5)]).size).toBe(15);
  const gaps = draws(1, "a", 10_000)
    .toSorted((a, b) => a - b)
    .map((u, i) => Math.abs(u - i / 10_000));
  // Kolmogorov's 1% bound.
  expect(Math.max(...gaps)).toBeLessThan(1.63 / 100);
});
