import { beforeAll, describe, expect, test } from "vitest";
import { PlanlabError } from "../../src/errors.ts";
import { experimentClaims } from "../../src/experiments/studies/expected-cost/claims.ts";
import { CRITERION_NAMES } from "../../src/experiments/studies/expected-cost/criteria.ts";
import { inverseMoment } from "../../src/experiments/studies/expected-cost/lemmas.ts";
import { measure } from "../../src/experiments/studies/expected-cost/measure.ts";
import { settingsOf } from "../../src/experiments/studies/expected-cost/settings.ts";
import { expectedCostStudy } from "../../src/experiments/studies/expected-cost/study.ts";
import { runStudy } from "../../src/experiments/studies/run.ts";
import { pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";

test("the integrals of lemma 7.5.3 are a little above their closed forms", () => {
  for (const [power, exact] of [
    [1, 6],
    [2, 6],
  ]) {
    const ratio = inverseMoment((n) => n ** 3, 2, power) / exact;
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThan(1.002);
  }
});

test("a claim is judged only on the figures for which the thesis makes it", () => {
  const criteria = Object.fromEntries(CRITERION_NAMES.map((name) => [name, { cases: 1, failures: 0 }]));
  // As section 7.6.3 tells it: a clear win in the first two, and Sample-based just behind in the last.
  const asPublished = [
    [0.5, 0.6],
    [0.5, 0.6],
    [0.97, 0.99],
    [0.97, 1.01],
  ].map(([uniformity, sampleBased], i) => ({
    setting: { source: `figure 7.${6 + i}` },
    byBuckets: [{ point: 1, Uniformity: uniformity, "Sample-based": sampleBased }],
    comparisons: 1,
    criteria,
  }));
  const verdicts = experimentClaims(asPublished).map(({ verdict }) => verdict);
  expect(verdicts.slice(0, 3)).toEqual(["holds", "holds", "holds"]);
});

describe("a census file", () => {
  const contextWith = (columns, count, row) => ({
    size: "quick",
    random: (stream) => new Random(1, stream),
    data: () => ({ columns, points: pointSet(count, columns.length, row) }),
    progress() {},
  });

  test("adds the settings of figures 7.8 and 7.9", () => {
    const context = contextWith(["hours_per_week", "other", "age"], 2, (i) => [40 - i, 0, 20 + i]);
    const census = settingsOf(context, 100).slice(4);
    expect(census.map(({ name }) => name)).toEqual([
      "Census(Data, V[1%])",
      "Census(Data, T[1%])",
      "Census(Uniform, V[0.5%])",
      "Census(Uniform, T[0.5%])",
    ]);
    expect(Array.from(census[0].points.coordinates)).toEqual([0, 1, 1, 0]);
  });

  test("of one row gives gaps, since no query costs anything", () => {
    const context = contextWith(["age", "hours_per_week"], 1, () => [30, 40]);
    for (const setting of settingsOf(context, 100).slice(4)) {
      const { free, byBuckets } = measure(setting, 10, [5], context);
      expect([free, byBuckets[0].point]).toEqual([10, undefined]);
    }
  });

  test("without the two columns is refused", () => {
    expect(() =>
      settingsOf(
        contextWith(["age"], 2, (i) => [i]),
        100,
      ),
    ).toThrow(PlanlabError);
  });
});

describe("the quick study", () => {
  let result;
  beforeAll(async () => {
    result = await runStudy(expectedCostStudy, { size: "quick", seed: 1 });
  }, 180_000);
  const seriesOf = (id) =>
    result.figures.find((figure) => figure.id === id).series.map(({ values }) => values);
  const claim = (id) => result.claims.find((one) => one.id === id);

  test("says that it skipped Census", () => {
    expect(result.skipped).toEqual([{ part: "figures 7.8 and 7.9", needs: "census" }]);
    expect(new Set(result.figures.flatMap(({ source }) => source ?? []))).toEqual(
      new Set(["figure 7.6", "figure 7.7"]),
    );
  });

  test("Uniformity is within 1% of the point estimate, and Sample-based is worse than both", () => {
    for (const { id } of result.figures.filter(({ source }) => source)) {
      const [point, uniformity, sampleBased] = seriesOf(id).map((values) => values.at(-1));
      expect(uniformity).not.toBe(point);
      expect(uniformity / point).toBeCloseTo(1, 1.7);
      expect(sampleBased).toBeGreaterThan(point);
    }
    expect(claim("uniformity-beats-point").verdict).toBe("does not hold");
    expect(claim("uniformity-beats-sample").verdict).toBe("holds");
  });

  test("under a linear cost only the mean matters, which all but (7.7) share", () => {
    const [point, uniformity, , bucketsMet] = seriesOf("cost-functions");
    expect(uniformity[0]).toBeCloseTo(point[0], 5);
    expect(bucketsMet[0]).toBeCloseTo(point[0], 4);
    expect(bucketsMet[2]).toBeGreaterThan(1.1 * point[2]);
  });

  test("the corrected criteria rank many pairs and none wrongly; the printed ones err or never apply", () => {
    const [ranked, wrongly] = seriesOf("criteria");
    expect(ranked[1]).toBeGreaterThan(20);
    expect(ranked[2]).toBeLessThan(1);
    expect(ranked[3]).toBeGreaterThan(2);
    expect(wrongly[0]).toBeGreaterThan(0);
    expect(wrongly.slice(1)).toEqual([0, 0, 0]);
  });

  test("the search refutes five statements, and finds the smallest counter-examples", () => {
    const theory = result.claims.filter(({ source }) => !source.startsWith("section"));
    expect(theory).toHaveLength(15);
    expect(theory.filter(({ verdict }) => verdict !== "holds").map(({ source }) => source)).toEqual([
      "theorem 7.4.1",
      "lemma 7.5.2",
      "corollary 1",
      "lemma 7.5.3, (7.30)",
      "example 7.7",
    ]);
    expect(claim("uniformity-optimal").measured).toContain("n(b) = 1 with 1 of 3 cells");
    expect(claim("heavier-costs-more").measured).toContain("X = {0, 2, 2, 2}, Y = {1, 1, 1, 3}");
    expect(claim("second-bound").measured).toContain("X = {0, 0, 0, 1}, N = 1, v = n^3");
  });
});
