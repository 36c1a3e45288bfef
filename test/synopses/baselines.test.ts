import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { windowOf } from "../../src/math/box.ts";
import { mean, range, sum } from "../../src/math/numbers.ts";
import { pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { equiDepthBuckets } from "../../src/synopses/baselines/buckets.ts";
import { equiDepth, equiWidth } from "../../src/synopses/baselines/one-column.ts";
import { sample, samplingEstimator } from "../../src/synopses/baselines/sample.ts";
import { pointsOf, shareInside } from "../support/points.ts";
import { runs, seeds } from "../support/property.ts";

/** Whole numbers below `size`, or null, laid out as the raw mapping does it. */
function wholeNumbers(values, size) {
  const start = values.filter((value) => value === null).length / values.length;
  const place = (value) => start + ((1 - start) * value) / size;
  const intervalOf = (value) => (value === null ? [0, start] : [place(value), place(value + 1)]);
  const distinct = [...new Set(values)].toSorted((a, b) => (a ?? -1) - (b ?? -1));
  const codeOf = new Map(distinct.map((value, code) => [value, code]));
  return {
    codes: Uint32Array.from(values, (value) => codeOf.get(value)),
    low: Float64Array.from(distinct, (value) => intervalOf(value)[0]),
    high: Float64Array.from(distinct, (value) => intervalOf(value)[1]),
    hasNull: start > 0,
    intervalOf,
  };
}

const tableOf = (...dimensions) => ({ count: dimensions[0].codes.length, dimensions });
const shareOf = (items, holds) => items.filter(holds).length / items.length;

function built(method, points, { seed = 1, mapping = "raw", ...options }) {
  const bytes = method.build(points, { budget: 32_768, mapping, random: new Random(seed), ...options });
  const { chances } = method.open(bytes, points.dimensions.length, mapping);
  return { bytes, share: (...window) => chances(window)[0] };
}

describe("one-column histograms", () => {
  const skewed = pointsOf([0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.6, 1].map((x) => [x]));

  test("equi-width interpolates in buckets of one width", () => {
    const { share } = built(equiWidth, skewed, { buckets: 2 });
    expect(share([[0, 0.25]])).toBeCloseTo(3 / 8, 6);
    expect(share([[0.25, 0.75]])).toBeCloseTo(3 / 8 + 1 / 8, 6);
  });

  test("equi-depth interpolates in buckets of equal rows", () => {
    // The buckets are [0, 0.15] and [0.2, 1].
    const { share } = built(equiDepth, skewed, { buckets: 2 });
    expect(share([[0, 0.075]])).toBeCloseTo(1 / 4, 6);
    expect(share([[0.17, 0.4]])).toBeCloseTo(1 / 8, 6);
  });

  test.each([
    ["equi-width", equiWidth],
    ["equi-depth", equiDepth],
  ])("%s is exact on each column of few values, and multiplies the columns", (_, method) => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = new Random(seed);
        const size = 1 + random.below(40);
        const values = range(300).map(() =>
          random.next() < 0.2 ? null : Math.floor(size * random.next() ** 3),
        );
        const column = wholeNumbers(values, size);
        const { share } = built(method, tableOf(column, column), {});
        const value = random.pick(values);
        const [side, actual] = [[column.intervalOf(value)], shareOf(values, (other) => other === value)];
        expect(share(side, undefined)).toBeCloseTo(actual, 6);
        expect(share(side, side)).toBeCloseTo(actual ** 2, 6);
      }),
      runs(40),
    );
  });

  test("equi-depth keeps NULL and heavy ties apart from their neighbours, however far the range goes", () => {
    const random = new Random(3);
    const values = range(5000).map(() => random.pick([null, 7, 7, 400_000, random.below(1e9)]));
    const column = wholeNumbers(values, 1e9);
    const { share } = built(equiDepth, tableOf(column), { buckets: 10 });
    for (const value of [null, 7, 400_000])
      expect(share([column.intervalOf(value)])).toBe(shareOf(values, (other) => other === value));
    expect(share([column.intervalOf(8)])).toBe(0);
  });

  test("equi-depth buckets keep to their number, hold every row, and are no deeper than ties force", () => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const random = new Random(seed);
        const [most, skew] = [1 + random.below(30), 1 + random.below(12)];
        const values = range(600).map(() => Math.floor(500 * random.next() ** skew));
        const buckets = equiDepthBuckets(wholeNumbers(values, 500), most);
        expect(buckets.length).toBeLessThanOrEqual(most);
        expect(sum(buckets.map(({ rows }) => rows))).toBe(600);
        const mixed = buckets.filter(({ end }, i) => end - (buckets[i - 1]?.end ?? 0) > 1);
        expect(Math.max(...mixed.map(({ rows }) => rows))).toBeLessThanOrEqual((3 * 600) / most);
      }),
      runs(60),
    );
  });
});

describe("sample", () => {
  const random = new Random(5);
  const rows = range(20_000)
    .map(() => random.below(4))
    .map((a) => [a, random.next() < 0.3 ? null : (a + random.below(2)) % 3]);
  const columns = [4, 3].map((size, j) =>
    wholeNumbers(
      rows.map((row) => row[j]),
      size,
    ),
  );
  const table = tableOf(...columns);
  const equalTo = (row) => row.map((value, j) => [columns[j].intervalOf(value)]);
  const actual = ([a, b]) => shareOf(rows, (row) => row[0] === a && row[1] === b);

  test("packs two columns of four values in half a byte a row, and is exact once all rows fit", () => {
    const { bytes, share } = built(sample, table, {});
    expect(bytes.length).toBeLessThan(10_100);
    for (const a of range(4))
      for (const b of [null, 0, 1, 2]) expect(share(...equalTo([a, b]))).toBe(actual([a, b]));
  });

  test("is unbiased, with the variance of a binomial", () => {
    // 73 bytes hold the header and the cells, and 200 bytes hold 400 rows.
    const estimates = range(150).map((seed) =>
      built(sample, table, { seed, budget: 273 }).share(...equalTo([1, 2])),
    );
    const p = actual([1, 2]);
    const variance = (p * (1 - p)) / 400;
    expect(Math.abs(mean(estimates) - p)).toBeLessThan(3 * Math.sqrt(variance / 150));
    expect(mean(estimates.map((estimate) => (estimate - p) ** 2)) / variance).toBeCloseTo(1, 0.2);
  });

  test("where no sampled row matches, gives the independent estimate, up to half a sampled row", () => {
    expect(built(sample, table, { budget: 273 }).share(...equalTo([0, 2]))).toBe(0.5 / 400);
    const diagonal = pointsOf(range(5000).map((i) => [i / 5000, i / 5000]));
    const { share } = built(sample, diagonal, { budget: 1000, mapping: "rank" });
    expect(share([[0, 0.01]], [[0.99, 1]])).toBeCloseTo(1e-4, 9);
  });

  test("follows continuous columns, and so does the plain estimator", () => {
    const line = range(8000)
      .map(() => random.next())
      .map((u) => [u, u ** 3]);
    const points = pointSet(line.length, 2, (i) => line[i]);
    const box = [0.2, 0.8, 0.1, 0.9];
    const inside = shareInside(line, box);
    expect(built(sample, pointsOf(line), { budget: 8000 }).share(...windowOf(box))).toBeCloseTo(inside, 1.4);
    expect(samplingEstimator(points, 8000, random)(box)).toBe(inside);
    const ofHundred = 100 * samplingEstimator(points, 100, random)(box);
    expect(ofHundred).toBeCloseTo(Math.round(ofHundred), 9);
    expect(Math.abs(ofHundred - 100 * inside)).toBeLessThan(15);
  });
});

test.each([
  ["equi-width", equiWidth],
  ["equi-depth", equiDepth],
  ["sample", sample],
])("%s fills its budget, and refuses bytes that are cut short", (_, method) => {
  const random = new Random(8);
  const { bytes } = built(method, pointsOf(range(4000).map(() => [random.next(), random.next()])), {
    budget: 2000,
  });
  expect(bytes.length).toBeGreaterThan(1900);
  expect(bytes.length).toBeLessThanOrEqual(2000);
  expect(() => method.open(bytes.subarray(0, -1), 2, "raw")).toThrow(RangeError);
});
