// Chapter 7 of Khachatryan's thesis, statement by statement.
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  chordBound,
  isHeavier,
  isNeverCostlier,
  meetsCriterion1,
  meetsCriterion2,
  meetsPrintedCriterion1,
  meetsPrintedCriterion2,
  slopeBound,
} from "../../src/math/cost-criteria.ts";
import { fromDraws, outcomesOf, pointMass, sumOfBinomials, weighted } from "../../src/math/distribution.ts";
import { costError, expectedCost, nLogN } from "../../src/math/expected-cost.ts";
import { mean, range, sum } from "../../src/math/numbers.ts";
import { normalQuantile } from "../../src/math/special.ts";
import { runs } from "../support/property.ts";

/** Each of the values equally likely. */
const urn = (...values) =>
  weighted(
    values,
    values.map(() => 1),
  );
const square = (n) => n ** 2;
const hinge = (t) => (n) => Math.max(n - t, 0);
const miss = (x, actual, cost) => Math.abs(cost(actual) - expectedCost(x, cost));
const normal = (centre, deviation) => ({
  mean: centre,
  quantile: (p) => centre + deviation * normalQuantile(p),
});
const p1 = (x) => (13 / 200) * x + 39 / 4;
const p2 = (x) => (x < 150 ? x / 10 + 5 : x / 5 - 10);
const uniform = { mean: 130, quantile: (p) => 60 + 140 * p };

describe("expected cost", () => {
  test("the cost error (7.17) is relative to the true cost, and has no value where that is 0", () => {
    expect(costError(urn(2, 8), 4)).toBeCloseTo((2 + 24) / 2 / 8 - 1, 12);
    expect(costError(pointMass(5), 10, square)).toBe(0.75);
    expect(costError(pointMass(5), 5)).toBe(0);
    expect([0, 1].map((actual) => costError(pointMass(5), actual))).toEqual([undefined, undefined]);
  });

  test("a tail too thin for quantiles still counts", () => {
    expect(expectedCost(weighted([1, 1e6], [1 - 1e-6, 1e-6]), square)).toBeCloseTo(1e6 + 1, 3);
    expect(expectedCost(fromDraws([1, 2, 6]), square)).toBeCloseTo(41 / 3, 12);
  });

  test.each([40, 40_000])("binomials of %i trials have the second moment of the closed form", (trials) => {
    const terms = [
      { trials, chance: 0.1 },
      { trials, chance: 0.7 },
      { trials: 2.4, chance: 1 },
    ];
    const rows = 0.8 * trials + 2.4;
    expect(expectedCost(sumOfBinomials(terms), (n) => n)).toBeCloseTo(rows, 5);
    expect(expectedCost(sumOfBinomials(terms), (n) => square(n - rows)) / (0.3 * trials)).toBeCloseTo(1, 5);
  });

  test("examples 7.1 and 7.2, and (7.16)", () => {
    expect([p1, p2].map((cost) => expectedCost(uniform, cost))).toEqual(
      [18.2, 18.893].map((x) => expect.closeTo(x, 3)),
    );
    expect(expectedCost(urn(0.4, 3, 1.2, 1.3, 1.9), (x) => Number(x <= 1.2))).toBeCloseTo(2 / 5, 12);
    expect(expectedCost(normal(110, 10), (z) => z / 50)).toBeCloseTo(2.2, 6);
    expect(expectedCost(normal(135, 15), (z) => z / 50)).toBeCloseTo(2.7, 6);
  });
});

describe("theorem 7.4.1", () => {
  test("observation 3: one bucket's rows in the query are binomial", () => {
    // Three tuples in three cells, in each of the 27 ways. The query is the first cell.
    const counts = range(27).map(
      (way) => [1, 3, 9].filter((place) => Math.floor(way / place) % 3 === 0).length,
    );
    expect(outcomesOf(sumOfBinomials([{ trials: 3, chance: 1 / 3 }]))).toEqual({
      values: range(4),
      probabilities: range(4).map((m) =>
        expect.closeTo(counts.filter((count) => count === m).length / 27, 12),
      ),
    });
  });

  test("is false as printed: the mean has the least squared error, and the median the least absolute", () => {
    const counts = [1, 0, 0];
    const uniformity = sumOfBinomials([{ trials: 1, chance: 1 / 3 }]);
    const errors = (x) => counts.map((actual) => miss(x, actual, (n) => n));
    expect(sum(errors(uniformity))).toBeCloseTo(4 / 3, 12);
    expect(sum(errors(pointMass(0)))).toBe(1);
    expect(sum(errors(uniformity).map(square))).toBeCloseTo(2 / 3, 12);
    expect(sum(errors(pointMass(0)).map(square))).toBe(1);
  });

  test("needs tuples that are told apart: over the three bags of two tuples in two cells, rows are not binomial", () => {
    expect(expectedCost(sumOfBinomials([{ trials: 2, chance: 1 / 2 }]), square)).toBeCloseTo(
      mean([0, 1, 1, 2].map(square)),
      12,
    );
    expect(expectedCost(urn(0, 1, 2), square)).toBeCloseTo(5 / 3, 12);
  });
});

describe("what does not hold as printed", () => {
  const [x, y] = [urn(0, 2, 2, 2), urn(1, 1, 1, 3)];

  test("lemma 7.5.2: a heavier distribution with the same mean can cost less", () => {
    expect([isHeavier(y, x), isHeavier(x, y), x.mean, y.mean]).toEqual([true, false, 1.5, 1.5]);
    expect(expectedCost(x, nLogN)).toBe(1.5);
    expect(expectedCost(y, nLogN)).toBeCloseTo(1.189, 3);
    expect(isNeverCostlier(x, y)).toBe(false);
  });

  test("lemma 7.5.2 fails for smooth densities too", () => {
    // The same two, each value spread over the next half row. Y's density is the greater on (3, 3.5).
    const spread = (values) => ({
      mean: mean(values) + 0.25,
      quantile: (p) => values[Math.floor(4 * p)] + ((4 * p) % 1) / 2,
    });
    const [smoothX, smoothY] = [spread([0, 2, 2, 2]), spread([1, 1, 1, 3])];
    expect(expectedCost(smoothX, hinge(1.5))).toBeCloseTo(9 / 16, 6);
    expect(expectedCost(smoothY, hinge(1.5))).toBeCloseTo(7 / 16, 6);
  });

  test("corollary 1 names the worse of the two", () => {
    const rivals = { x, y, actual: 1, most: 3 };
    expect([meetsPrintedCriterion1(rivals), meetsCriterion1(rivals)]).toEqual([true, false]);
    expect(miss(x, 1, nLogN)).toBeGreaterThan(miss(y, 1, nLogN));
  });

  test("(7.30) needs E[X²]", () => {
    // For v = n³ on [0, 1], ∫ dv(x) / x² is 3.
    const rare = urn(0, 0, 0, 1);
    expect(expectedCost(rare, (n) => n ** 3)).toBeGreaterThan(3 * rare.mean ** 2);
    expect(expectedCost(rare, (n) => n ** 3)).toBeLessThan(3 * expectedCost(rare, square));
  });

  test("lemma 7.5.4 needs N ≥ 1 and v(0) = 0, and the chord needs neither", () => {
    expect(slopeBound(0.5, 0.5, (n) => n)).toBeCloseTo(0.25, 6);
    expect(chordBound(0.5, 0.5, (n) => n)).toBe(0.5);
    expect(slopeBound(0, 250, p1)).toBe(0);
    expect(chordBound(0, 250, p1)).toBe(p1(0));
  });

  test("example 7.7 meets lemma 7.5.5 only without its factor N", () => {
    const rivals = { x: urn(20, 60), y: urn(80, 100), actual: 25, most: 100 };
    expect(slopeBound(40, 100, square) / 800_000).toBeCloseTo(1, 5);
    expect([meetsPrintedCriterion2(rivals, square), meetsCriterion2(rivals, square)]).toEqual([false, true]);
  });
});

test("examples 7.4 to 7.6: the point beats the uniform distribution for 100 rows, and nothing is known for 140", () => {
  const rivals = { x: pointMass(130), y: uniform, most: 250 };
  for (const criterion of [meetsPrintedCriterion1, meetsCriterion1])
    expect([100, 140].map((actual) => criterion({ ...rivals, actual }))).toEqual([true, false]);
  expect(miss(rivals.x, 100, p2)).toBeLessThan(miss(uniform, 100, p2));
  expect(miss(rivals.x, 140, p2)).toBeGreaterThan(miss(uniform, 140, p2));
});

describe("on random distributions and convex costs", () => {
  const most = 12;
  const rows = fc.nat(most);
  const urns = fc.array(rows, { minLength: 1, maxLength: 6 }).map((values) => urn(...values));
  const costs = fc.tuple(fc.array(rows, { maxLength: 3 }), fc.nat(2), fc.nat(2)).map(
    ([bends, a, b]) =>
      (n) =>
        sum(bends.map((t) => hinge(t)(n))) + a * nLogN(n) + b * n ** 2,
  );
  const rivalries = fc.record({ x: urns, y: urns, actual: rows, most: fc.constant(most) });
  const check = (...parts) => fc.assert(fc.property(...parts), runs(500));

  test("lemmas 7.5.1 and 7.5.4: the expected cost lies between the mean's cost and the chord", () => {
    check(urns, costs, (x, cost) => {
      const chain = [
        cost(x.mean),
        expectedCost(x, cost),
        chordBound(x.mean, most, cost),
        slopeBound(x.mean, most, cost),
      ];
      chain.slice(1).forEach((value, i) => expect(value).toBeGreaterThan(chain[i] - 1e-9));
      expect(expectedCost(x, Math.sqrt)).toBeLessThan(Math.sqrt(x.mean) + 1e-9);
    });
  });

  test("the corrected lemma 7.5.2 holds just when no hinge costs X more", () => {
    check(urns, urns, (x, y) => {
      const hinges = range(most + 1).map(hinge);
      expect(isNeverCostlier(x, y)).toBe(
        hinges.every((v) => expectedCost(x, v) <= expectedCost(y, v) + 1e-9),
      );
    });
  });

  test("lemma 7.5.2 is true if the two distribution functions cross only once", () => {
    check(urns, urns, (x, y) => {
      const tail = (rival, t) => expectedCost(rival, (n) => Number(n > t));
      const signs = range(most)
        .map((t) => tail(y, t) - tail(x, t))
        .filter((gap) => Math.abs(gap) > 1e-9)
        .map(Math.sign);
      fc.pre(isHeavier(y, x) && x.mean <= y.mean && signs.lastIndexOf(-1) < signs.indexOf(1));
      expect(isNeverCostlier(x, y)).toBe(true);
    });
  });

  test.each([
    ["1", meetsCriterion1],
    ["2", meetsCriterion2],
  ])("the corrected criterion %s never names the worse", (_, applies) => {
    check(rivalries, costs, fc.nat(5), (rivals, growth, start) => {
      const cost = (n) => start + growth(n);
      fc.pre(applies(rivals, cost));
      expect(miss(rivals.x, rivals.actual, cost)).toBeLessThan(miss(rivals.y, rivals.actual, cost) + 1e-9);
    });
  });

  test("the printed criterion 2 never applies if X expects more than one row", () => {
    check(rivalries, costs, (rivals, cost) => {
      fc.pre(rivals.x.mean > 1 && cost(most) > 0);
      expect(meetsPrintedCriterion2(rivals, cost)).toBe(false);
    });
  });
});
