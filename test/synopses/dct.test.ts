import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { volumeInside, windowOf } from "../../src/math/box.ts";
import { range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { dct } from "../../src/synopses/dct/dct.ts";
import { shareOf, spectrumOf, strongest } from "../../src/synopses/dct/spectrum.ts";
import { transform } from "../../src/synopses/dct/transform.ts";
import { zoneIndices, zoneOfSize } from "../../src/synopses/dct/zones.ts";
import { ZONES } from "../../src/synopses/synopsis.ts";
import { pointsOf, shareInside } from "../support/points.ts";
import { runs, seeds } from "../support/property.ts";

describe("the paper's example 1", () => {
  const indices = range(9).map((i) => [
    ...(i >= 3 ? [0, Math.floor(i / 3)] : []),
    ...(i % 3 > 0 ? [1, i % 3] : []),
  ]);
  const rowsIn = (counts) =>
    counts.flatMap((n, i) =>
      range(Math.max(0, n)).map(() => [(Math.floor(i / 3) + 0.5) / 3, ((i % 3) + 0.5) / 3]),
    );
  const coefficients = (counts) => {
    const [added, removed] = [counts, counts.map((n) => -n)].map((part) =>
      transform(pointsOf(rowsIn(part), 2), 3, indices),
    );
    return Array.from(added, (total, i) => (total - removed[i]) / 3);
  };
  test.each([
    [
      "G",
      [10, 15, 13, 14, 20, 16, 9, 13, 11],
      [40.333, -2.858, -5.421, 2.041, -0.5, -0.289, -6.835, -0.289, 1.167],
    ],
    ["G′", [0, -1, 0, 0, 0, -2, 2, 0, 0], [-0.333, 1.633, 0.471, -1.225, -1, 0, 1.179, -0.577, 1.333]],
    [
      "G″",
      [10, 14, 13, 14, 20, 14, 11, 13, 11],
      [40, -1.225, -4.95, 0.816, -1.5, -0.289, -5.657, -0.866, 2.5],
    ],
  ])("%s", (_, counts, expected) => {
    expect(coefficients(counts)).toEqual(expected.map((value) => expect.closeTo(value, 3)));
  });
});

// The paper prints 3,003 for the last triangular count, which ignores the grid size of 6.
test.each([
  [2, 50, 28, 41, 22, 16],
  [3, 25, 84, 86, 87, 64],
  [4, 15, 210, 153, 305, 256],
  [5, 10, 462, 226, 973, 1024],
  [6, 8, 924, 333, 2882, 4096],
  [7, 7, 1716, 477, 8080, 16_384],
  [8, 6, 2995, 601, 21_772, 65_536],
])("table 2: the zones in %i dimensions on a grid of %i", (dimensions, grid, ...counts) => {
  const bounds = { triangular: 6, reciprocal: 14, spherical: 22, rectangular: 3 };
  expect(
    Object.entries(bounds).map(([zone, bound]) => zoneIndices({ zone, dimensions, grid }, bound).length),
  ).toEqual(counts);
});

const choose = (n, k) => (k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);

test("lemma 1 counts the triangular zone for b < N, and not for b = N as printed", () => {
  for (const dimensions of [1, 2, 3, 4, 5, 6]) {
    for (const b of [1, 2, 3, 4, 5, 6]) {
      const count = (grid) => zoneIndices({ zone: "triangular", dimensions, grid }, b).length;
      expect(count(b + 1)).toBe(choose(dimensions + b, b));
      expect(count(b)).toBe(choose(dimensions + b, b) - dimensions);
    }
  }
});

test.each(ZONES)("a %s zone of a given size lies between two whole zones", (zone) => {
  const shape = { zone, dimensions: 3, grid: 4 };
  const whole = range(65).map((bound) => zoneIndices(shape, bound).map(String));
  for (const count of range(70).slice(1)) {
    const indices = zoneOfSize(shape, count).map(String);
    expect(new Set(indices).size).toBe(Math.min(count, 64));
    expect(indices).toEqual(expect.arrayContaining(whole.findLast((one) => one.length <= count)));
    expect(whole.find((one) => one.length >= indices.length)).toEqual(expect.arrayContaining(indices));
  }
});

describe("on a grid small enough to lay out", () => {
  const grid = 4;
  const shape = { zone: "triangular", dimensions: 3, grid };
  const cells = range(grid ** 3).map((cell) =>
    range(3)
      .map((j) => Math.floor(cell / grid ** j) % grid)
      .flatMap((n) => [n / grid, (n + 1) / grid]),
  );
  const drawn = (seed) => {
    const random = new Random(seed);
    const rows = range(200).map(() => range(3).map(() => random.next() ** 2));
    const spectrum = spectrumOf(pointsOf(rows), grid, zoneOfSize(shape, cells.length));
    return { random, spectrum, shares: cells.map((cell) => shareInside(rows, cell)) };
  };

  test("all coefficients, read by cells, give what the histogram gives", () => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const { random, spectrum, shares } = drawn(seed);
        const ends = () =>
          range(4)
            .map(random.next, random)
            .toSorted((a, b) => a - b);
        const window = [ends(), ends()]
          .map(([a, b, c, d]) => [
            [a, b],
            [c, d],
          ])
          .toSpliced(seed % 3, 0, undefined);
        const expected = sum(cells.map((cell, i) => shares[i] * volumeInside(window, cell) * cells.length));
        expect(shareOf(spectrum, window, { reading: "cells" })).toBeCloseTo(expected, 10);
      }),
      runs(30),
    );
  });

  test("the transform keeps the energy (Parseval), and the largest coefficients keep most of it", () => {
    const { spectrum, shares } = drawn(1);
    const energy = (values) => sum(values.map((value) => value ** 2));
    expect(energy(spectrum.values) / cells.length).toBeCloseTo(energy(shares), 10);
    const largest = spectrum.values.map(Math.abs).toSorted((a, b) => b - a);
    const kept = strongest(spectrum, 10);
    expect(kept.indices[0]).toEqual([]);
    expect(energy(kept.values)).toBeCloseTo(energy(largest.slice(0, 10)), 10);
    expect(kept.values).toEqual(
      kept.indices.map((index) => spectrum.values[spectrum.indices.indexOf(index)]),
    );
  });
});

const random = new Random(3);
const slanted = (count) =>
  range(count).map(() => {
    const x = random.next();
    return [x, 0.6 * x + 0.4 * random.next()];
  });
const options = { budget: 3000, mapping: "raw", random };
const share = (bytes, box) => dct.open(bytes, box.length / 2, "raw").chances(windowOf(box))[0];
const BOXES = [
  [0, 1, 0, 1],
  [0.1, 0.5, 0.2, 0.45],
  [0, 0.3, 0.6, 1],
  [0.7, 1, 0.5, 0.9],
];

test.each(ZONES)("the closed-form integral over the %s zone is close to the count", (zone) => {
  const rows = slanted(5000);
  const bytes = dct.build(pointsOf(rows), { ...options, zone });
  for (const box of BOXES) expect(Math.abs(share(bytes, box) - shareInside(rows, box))).toBeLessThan(0.005);
});

test("inserts and deletes give what a rebuild would", () => {
  const [kept, deleted] = [slanted(1000), slanted(400)];
  const inserted = range(700).map(() => [random.next() / 4, 0.8]);
  const before = dct.build(pointsOf([...kept, ...deleted]), options);
  const after = dct
    .open(before, 2, "raw")
    .updated({ rowsBefore: 1400, inserted: pointsOf(inserted), deleted: pointsOf(deleted) });
  const rebuilt = dct.build(pointsOf([...kept, ...inserted]), options);
  for (const box of BOXES) expect(share(after, box)).toBeCloseTo(share(rebuilt, box), 5);
  expect(share(after, BOXES[2]) - share(before, BOXES[2])).toBeGreaterThan(0.35);
});

test("40 dimensions, whose grid has 128^40 cells, still show a dependent pair", () => {
  const rows = slanted(2000).map(([x]) => [x, ...range(38).map(() => random.next()), x]);
  const bytes = dct.build(pointsOf(rows), { budget: 8000, mapping: "rank", random });
  const box = [0, 0.5, ...range(76).map((i) => i % 2), 0, 0.5];
  expect(share(bytes, box)).toBeGreaterThan(0.42);
});
