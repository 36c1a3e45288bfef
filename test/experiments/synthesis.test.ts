import { beforeAll, describe, expect, test } from "vitest";
import { PlanlabError } from "../../src/errors.ts";
import { runStudy } from "../../src/experiments/studies/run.ts";
import { forestClaims } from "../../src/experiments/studies/synthesis/claims.ts";
import { forestData } from "../../src/experiments/studies/synthesis/data.ts";
import { synthesisStudy } from "../../src/experiments/studies/synthesis/study.ts";
import { Trial } from "../../src/experiments/studies/synthesis/trial.ts";
import { mean } from "../../src/math/numbers.ts";
import { pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";

const DATA = process.env.PLANLAB_DATA;

describe("the quick study", () => {
  let result;
  beforeAll(async () => {
    const data = DATA && { corel: `${DATA}/data/corel/corel.csv`, forest: `${DATA}/data/forest/forest.csv` };
    result = await runStudy(synthesisStudy, {
      size: "quick",
      seed: 1,
      data: data || {},
    });
  }, 300_000);
  const values = (figure, series) =>
    result.figures.find(({ id }) => id === figure).series.find(({ name }) => name === series).values;
  const verdict = (claim) => result.claims.find(({ id }) => id === claim).verdict;

  test("MinSkew wins in two dimensions and finds almost nothing in forty", () => {
    const [minskew, synthesis] = ["MinSkew, boxes", "synthesis, boxes"].map((name) =>
      values("normal-dimensions-absolute", name),
    );
    expect(minskew[0]).toBeLessThan(synthesis[0] / 2);
    expect(synthesis.at(-1)).toBeLessThan(50);
    expect(values("normal-dimensions", "MinSkew, boxes").at(-1)).toBeGreaterThan(85);
    expect(verdict("minskew-underestimates")).toBe("holds");
    expect(verdict("synthesis-in-many-dimensions")).toBe("holds");
  });

  test("synthesis finds too few rows in ten dimensions, and too many in forty", () => {
    const biases = values("normal-dimensions", "synthesis, spheres");
    expect(biases[1]).toBeGreaterThan(10);
    expect(biases.at(-1)).toBeLessThan(-10);
  });

  test("the control has no bias, and the scatter of a binomial", () => {
    const pooled = (suffix) =>
      mean(["normal-dimensions", "pimple"].flatMap((id) => values(id + suffix, "sample, boxes")));
    expect(Math.abs(pooled(""))).toBeLessThan(8);
    // Ten sampled rows are expected in a query, so the mean absolute deviation is about √(2 / 10π).
    expect(Math.abs(pooled("-absolute") - 100 * Math.sqrt(0.2 / Math.PI))).toBeLessThan(5);
  });

  test("synthesis beats a small sample, and loses to a large one", () => {
    const [synthesis, sample] = ["synthesis, boxes", "sample, boxes"].map((name) =>
      values("normal-size-absolute", name),
    );
    expect(synthesis[0]).toBeLessThan(sample[0]);
    expect(synthesis.at(-1)).toBeGreaterThan(sample.at(-1));
  });

  test("only holistic placement is balanced", () => {
    expect(verdict("holistic-balanced")).toBe("holds");
    expect(verdict("nearest-neighbour-balanced")).toBe("does not hold");
  });

  test.skipIf(DATA)("without files it names the parts that it skipped", () => {
    expect(result.skipped.map(({ needs }) => needs)).toEqual(["corel", "forest"]);
  });

  test.skipIf(!DATA)("on Corel, MinSkew finds too few rows (needs PLANLAB_DATA)", () => {
    expect(Math.min(...values("corel", "MinSkew, boxes"))).toBeGreaterThan(30);
    expect(values("forest", "synthesis, boxes").at(-1)).toBeLessThan(30);
  });
});

test("a query holds the ties with its last row, so the whole data has no error", () => {
  const random = new Random(1);
  const data = pointSet(500, 2, () => [random.below(5) / 4, random.below(5) / 4]);
  const none = { signed: 0, absolute: 0 };
  expect(new Trial(data, 0.1, 10, random).counting([data])).toEqual({ boxes: none, spheres: none });
});

test("on Forest, who wins and how far off synthesis is are separate claims", () => {
  const steps = [
    [0.41, 0.36],
    [0.24, 0.2],
  ].map(([own, rival]) => ({ boxes: { synthesis: { absolute: own }, rival: { absolute: rival } } }));
  expect(forestClaims(steps).map(({ verdict }) => verdict)).toEqual(["holds", "does not hold"]);
});

test("a forest file without the paper's columns is refused", () => {
  const file = { columns: ["elevation", "slope"], points: pointSet(1, 2, () => [1, 2]) };
  expect(() => forestData(file)).toThrow(PlanlabError);
  expect(() => forestData(file)).toThrow("aspect");
});
