import { beforeAll, describe, expect, test } from "vitest";
import { generate, queriesAround, SELECTIVITIES } from "../../src/experiments/studies/dct/data.ts";
import { dctStudy } from "../../src/experiments/studies/dct/study.ts";
import { runStudy } from "../../src/experiments/studies/run.ts";
import { unitBox } from "../../src/math/box.ts";
import { mean, range, sum } from "../../src/math/numbers.ts";
import { countInBox } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";

describe("the generators", () => {
  const random = new Random(1);
  const shareBelow = (population, dimensions, x) =>
    countInBox(generate(population, 20_000, dimensions, random), unitBox(dimensions).with(1, x)) / 20_000;
  const harmonic = (n, skew) => sum(range(n).map((i) => (i + 1) ** -skew));

  test("normal data has the paper's deviations", () => {
    // (Φ(1) − ½) / (Φ(2.5) − ½) and (Φ(0.4) − ½) / (Φ(1) − ½).
    expect(shareBelow({ kind: "normal" }, 4, 0.4)).toBeCloseTo(0.6913, 1.8);
    expect(shareBelow({ kind: "normal" }, 5, 0.4)).toBeCloseTo(0.4553, 1.8);
  });

  test("Zipf data has the paper's skews", () => {
    expect(shareBelow({ kind: "Zipf" }, 5, 0.2)).toBeCloseTo(harmonic(20, 0.3) / harmonic(100, 0.3), 1.8);
    expect(shareBelow({ kind: "Zipf" }, 6, 0.2)).toBeCloseTo(harmonic(20, 0.2) / harmonic(100, 0.2), 1.8);
  });

  test.each(["biased", "random"])("a %s query holds its share of the rows", (model) => {
    const points = generate({ kind: "clustered", clusters: 5, deviation: 0.2 }, 10_000, 4, random);
    expect(countInBox(points, unitBox(4))).toBe(10_000);
    const around = queriesAround(points, model, random);
    for (const [size, selectivity] of Object.entries(SELECTIVITIES)) {
      const { box, rows } = around(size);
      expect(countInBox(points, box)).toBe(rows);
      expect(rows / 10_000).toBeCloseTo(selectivity, 3);
    }
  });
});

describe("the quick study", () => {
  let result;
  beforeAll(async () => {
    result = await runStudy(dctStudy, { size: "quick", seed: 1 });
  }, 180_000);
  const values = (id, name) =>
    result.figures.find((figure) => figure.id === id).series.find((series) => series.name === name).values;
  const verdict = (id) => result.claims.find((claim) => claim.id === id).verdict;

  test("repeats figures 2 to 14, with no gap", () => {
    expect(result.figures.flatMap(({ source }) => source ?? [])).toEqual(
      range(13).map((i) => `figure ${i + 2}`),
    );
    for (const { xs, series } of result.figures)
      for (const one of series) expect(one.values.filter((error) => error > 0)).toHaveLength(xs.length);
    for (const { measured } of result.claims) expect(measured).not.toMatch(/NaN|undefined/);
  });

  test("smooth data is estimated within a few percent in any dimensions", () => {
    for (const name of ["normal", "Zipf"])
      expect(Math.max(...values("distributions-500", name))).toBeLessThan(4);
  });

  test("2,000 coefficients remove most of the error of taking clusters as uniform", () => {
    const uniform = values("query-size-2000", "medium, taken as uniform");
    values("query-size-2000", "medium").forEach((error, d) => expect(error).toBeLessThan(uniform[d] / 3));
  });

  test("coarse grids, small queries and narrow clusters do worse", () => {
    expect(values("grid-3", "p = 3").at(-1)).toBeGreaterThan(3 * values("grid-3", "p = 20").at(-1));
    expect(mean(values("query-size-500", "very small"))).toBeGreaterThan(
      10 * mean(values("query-size-500", "large")),
    );
    const [narrow, , , wide] = values("cluster-width", "figure 6, 10 dimensions");
    expect(narrow).toBeGreaterThan(3 * wide);
  });

  test("the verdicts go both ways", () => {
    expect(verdict("integral-beats-cells")).toBe("holds");
    expect(verdict("below-ten-percent")).toBe("does not hold");
    expect(verdict("thirty-suffice")).toBe("does not hold");
  });
});
