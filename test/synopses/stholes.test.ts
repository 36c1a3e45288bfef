import * as fc from "fast-check";
import { expect, test } from "vitest";
import { encloses, overlaps, unitBox, windowOf } from "../../src/math/box.ts";
import { sumOfBinomials, weighted } from "../../src/math/distribution.ts";
import { dot, range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { newBucket, subtree } from "../../src/synopses/stholes/bucket.ts";
import { shrink } from "../../src/synopses/stholes/drill.ts";
import { applyMerge, compact, parentChildMerges, siblingMerges } from "../../src/synopses/stholes/merge.ts";
import { Histogram, observedDensities, stholes } from "../../src/synopses/stholes/stholes.ts";
import { shareInside } from "../support/points.ts";
import { runs, seeds } from "../support/property.ts";

const opened = (root) => stholes.open(new Histogram(root, 100).encode(), root.box.length / 2, "raw");
const estimate = (root, box) => dot(opened(root).shares, opened(root).chances(windowOf(box)));
const learn = (histogram, rows, box) =>
  histogram.learn(
    box,
    range(rows.length),
    range(rows[0].length).map((j) => Float64Array.from(rows, (row) => row[j])),
    1 / rows.length,
  );

test("example 4.2: (4.3) divides by the bucket's volume", () => {
  const root = newBucket(unitBox(2), 0.3, [newBucket([0, 0.89, 0, 0.5], 0.7)]);
  // The bucket has 7 rows and 4.45 times the volume of the query.
  expect(10 * estimate(root, [0, 0.2, 0, 0.5])).toBeCloseTo(1.57, 2);
});

test("shrinking cuts along the side that keeps most volume", () => {
  const root = newBucket(unitBox(2), 1, [newBucket([0.7, 1, 0, 0.5], 0), newBucket([0.3, 0.4, 0.3, 0.4], 0)]);
  expect(shrink(root, [0.2, 0.8, 0.2, 0.8])).toEqual([0.2, 0.7, 0.2, 0.8]);
});

test("algorithm 4 scales the count observed in the intersection, not the bucket's", () => {
  const histogram = new Histogram(newBucket(unitBox(2), 1, [newBucket([0.5, 1, 0, 0.25], 0)]), 10);
  const rows = range(10).map((i) => (i < 7 ? [0.1, 0.1] : [0.9, 0.9]));
  learn(histogram, rows, [0, 0.75, 0, 0.5]);
  // q ∩ b has volume 0.375 − 0.0625, and shrinks to 0.25.
  expect(histogram.root.children[1]).toMatchObject({
    box: [0, 0.5, 0, 0.5],
    share: expect.closeTo((0.7 * 0.25) / 0.3125),
  });
});

test("a merge's penalty is the distance (4.6) between the histograms before and after it", () => {
  const build = () =>
    newBucket(unitBox(2), 0.4, [
      newBucket([0, 0.25, 0, 0.5], 0.2, [newBucket([0, 0.125, 0, 0.25], 0.1)]),
      newBucket([0.375, 0.625, 0, 0.5], 0.25),
      newBucket([0.25, 0.375, 0.375, 0.625], 0.05),
    ]);
  const cells = range(64).map((i) => [(i >> 3) / 8, ((i >> 3) + 1) / 8, (i % 8) / 8, ((i % 8) + 1) / 8]);
  const mergesOf = (root) =>
    subtree(root).flatMap((bucket) => [...parentChildMerges(bucket), ...siblingMerges(bucket, Infinity)]);
  expect(mergesOf(build()).filter(({ sibling }) => sibling).length).toBeGreaterThan(0);
  for (const i of range(mergesOf(build()).length)) {
    const root = build();
    const merge = mergesOf(root)[i];
    expect(applyMerge(merge)).toBe(true);
    expect(subtree(root)).toHaveLength(4);
    expect(merge.penalty).toBeCloseTo(
      sum(cells.map((cell) => Math.abs(estimate(root, cell) - estimate(build(), cell)))),
      6,
    );
  }
});

test("compacting merges neighbours of one density, and a child like its parent into the parent", () => {
  const root = newBucket(unitBox(1), 0.05, [
    newBucket([0, 0.125], 0.45),
    newBucket([0.125, 0.25], 0.45),
    newBucket([0.5, 0.875], 0.05),
  ]);
  compact(root, 2);
  expect(subtree(root).map(({ box, share }) => [box, share])).toEqual([
    [[0, 1], 0.1],
    [[0, 0.25], 0.9],
  ]);
});

test("a dense bucket and the hole that nearly fills it are not both merged away", () => {
  const root = newBucket(unitBox(1), 0.25, [
    newBucket([0, 0.125], 0.005, [newBucket([0, 0.124], 0.62)]),
    newBucket([0.75, 1], 0.125),
  ]);
  compact(root, 2);
  expect(root.children.map(({ box, share }) => [box, share])).toEqual([[[0, 0.125], 0.625]]);
});

test("lemma 6.4.1: a bucket on a uniform cluster outlives any workload", () => {
  const cluster = [0.25, 0.5, 0.5, 0.75];
  const rows = range(64).map((i) => [0.25 + ((i % 8) + 0.5) / 32, 0.5 + ((i >> 3) + 0.5) / 32]);
  fc.assert(
    fc.property(seeds, fc.integer({ min: 2, max: 8 }), (seed, limit) => {
      const random = new Random(seed);
      const histogram = new Histogram(newBucket(unitBox(2), 1), limit);
      learn(histogram, rows, cluster);
      const side = () => [random.below(24) / 32].flatMap((low) => [low, low + (1 + random.below(8)) / 32]);
      for (const _ of range(30)) learn(histogram, rows, [...side(), ...side()]);
      expect(estimate(histogram.root, cluster)).toBeCloseTo(1, 6);
      expect(estimate(histogram.root, [0.25, 0.375, 0.5, 0.625])).toBeCloseTo(0.25, 6);
    }),
    runs(30),
  );
});

test("any queries leave a proper tree within its limit, that holds every row", () => {
  fc.assert(
    fc.property(
      seeds,
      fc.integer({ min: 1, max: 4 }),
      fc.integer({ min: 1, max: 25 }),
      (seed, dimensions, limit) => {
        const random = new Random(seed);
        const rows = range(200).map(() => range(dimensions).map(() => random.next() ** 3));
        const histogram = new Histogram(newBucket(unitBox(dimensions), 1), limit);
        const side = () =>
          [random.below(8) / 8, 1].map((low, i, [from]) =>
            i === 0 ? low : from + (1 + random.below(8 - 8 * from)) / 8,
          );
        for (const _ of range(30)) learn(histogram, rows, range(dimensions).flatMap(side));
        const buckets = subtree(histogram.root);
        expect(buckets.length).toBeLessThanOrEqual(limit);
        expect(sum(buckets.map(({ share }) => share))).toBeCloseTo(1, 9);
        for (const { box, share, children } of buckets) {
          expect(share).toBeGreaterThanOrEqual(0);
          expect(children.every((child) => encloses(box, child.box))).toBe(true);
          expect(children.some((a, i) => children.slice(0, i).some((b) => overlaps(a.box, b.box)))).toBe(
            false,
          );
        }
      },
    ),
    runs(100),
  );
});

test("a query that splits no bucket is exact once it is learnt", () => {
  const random = new Random(5);
  const rows = range(500).map(() => [random.next() ** 2, random.next() ** 2]);
  const histogram = new Histogram(newBucket(unitBox(2), 1), 10);
  const boxes = [
    [0, 0.5, 0, 0.5],
    [0, 0.25, 0, 0.125],
    [0.5, 1, 0, 0.25],
  ];
  for (const box of boxes) {
    learn(histogram, rows, box);
    expect(estimate(histogram.root, box)).toBeCloseTo(shareInside(rows, box), 6);
  }
});

test("example 7.3: the Sample-based method gives a selectivity of at most 7 the chance 0.85", () => {
  const children = range(6).map((i) => newBucket([i / 10, i / 10 + 0.05], i < 3 ? 10 * 0.05 : 0));
  const { densities, weights } = observedDensities(newBucket([0, 1], 5 * 0.7, children), [0, 0.9]);
  const { quantile } = weighted(densities, weights);
  expect([0.15, 0.16, 0.85, 0.86].map(quantile)).toEqual([0, 5, 5, 10].map((value) => expect.closeTo(value)));
});

test("on ranks, the Sample-based method samples the buckets that the query meets, and keeps the mean", () => {
  const root = newBucket(unitBox(1), 0.125, [newBucket([0, 0.25], 0.75), newBucket([0.75, 1], 0.125)]);
  const query = [0.125, 0.5];
  const { densities, weights } = stholes
    .open(new Histogram(root, 9).encode(), 1, "rank")
    .densitiesAround(query);
  expect([densities, weights]).toEqual([
    [0.25, 3],
    [0.25, 0.125],
  ]);
  expect(dot(densities, weights)).toBe(estimate(root, query));
});

test("the Uniformity method: an enclosed bucket is certain, and a split one is binomial", () => {
  const { shares, chances } = opened(newBucket(unitBox(1), 0.25, [newBucket([0, 0.5], 0.75)]));
  const { quantile } = sumOfBinomials(
    chances(windowOf([0, 0.75])).map((chance, i) => ({ trials: 8 * shares[i], chance })),
  );
  // 6 rows for sure, and two that each fall inside with chance ½.
  expect([0.25, 0.26, 0.75, 0.76].map(quantile)).toEqual([6, 7, 7, 8]);
});
