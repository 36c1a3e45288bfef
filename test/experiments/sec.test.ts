import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { PlanlabError } from "../../src/errors.ts";
import { runStudy } from "../../src/experiments/studies/run.ts";
import { printedRule } from "../../src/experiments/studies/sec/printed-rule.ts";
import { secStudy } from "../../src/experiments/studies/sec/study.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

const folder = mkdtempSync(join(tmpdir(), "planlab-sec-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Columns that all grow with one size, as Abalone's do. */
function shellsFile(columns) {
  const random = new Random(1);
  const rows = range(600)
    .map(() => random.next())
    .map((size) => range(columns).map((j) => (size + 0.03 * random.next()) ** (1 + (j % 3))));
  const path = join(folder, `${columns}.csv`);
  writeFileSync(path, [range(columns).map((j) => `c${j}`), ...rows].join("\n"));
  return path;
}

describe("the quick size", () => {
  let result;
  beforeAll(async () => {
    result = await runStudy(secStudy, { size: "quick", seed: 1, data: { abalone: shellsFile(8) } });
  }, 180_000);
  const figure = (id) => result.figures.find((one) => one.id === id);
  const values = (id, name) => figure(id).series.find((one) => one.name === name).values;
  const verdict = (id) => result.claims.find((claim) => claim.id === id).verdict;

  test("both mixtures beat sampling and the histograms, with and without noise", () => {
    for (const id of ["sec-beats-rivals", "noise", "gene-expression"]) expect(verdict(id), id).toBe("holds");
    for (const name of ["SEC", "SEC+"]) expect(mean(values("clusters-relative", name))).toBeLessThan(8);
  });

  test("independence fails on the file's correlated columns", () => {
    expect(result.skipped).toEqual([]);
    expect(Math.min(...values("abalone-relative", "Equi-depth"))).toBeGreaterThan(80);
    expect(mean(values("abalone-relative", "SEC"))).toBeLessThan(20);
  });

  test("a sample errs as a binomial does", () => {
    // The mean absolute deviation of a normal is √(2/π) of its deviation, and 5% of the rows are 200.
    const ratios = figure("clusters-relative").xs.map((percent, i) => {
      const expected = 100 * Math.sqrt(((2 / Math.PI) * (100 - percent)) / (200 * percent));
      return values("clusters-relative", "Random 5%")[i] / expected;
    });
    expect(Math.abs(mean(ratios) - 1)).toBeLessThan(0.2);
  });

  test("the absolute error is the relative one times the selectivity", () => {
    figure("clusters-absolute").xs.forEach((percent, i) => {
      const expected = (values("clusters-relative", "Equi-width")[i] * percent) / 100;
      expect(values("clusters-absolute", "Equi-width")[i] / expected).toBeCloseTo(1, 1);
    });
  });

  test("dimensions hurt the histograms and the printed rule, and not the bounded splitting", () => {
    for (const id of ["histograms-decay", "centre-rule-fails"]) expect(verdict(id), id).toBe("holds");
    expect(values("splitting", "SEC as printed, ε = 0.0001").at(-1)).toBeGreaterThan(30);
    expect(Math.max(...values("dimensions", "SEC"))).toBeLessThan(4);
  });

  test("six turned clusters take SEC fewer values than SEC+, and storage buys both accuracy", () => {
    expect(values("storage", "SEC")[0]).toBeLessThan(values("storage", "SEC+")[0]);
    expect(verdict("less-storage")).not.toBe("holds");
    for (const { values: errors } of figure("equal-storage").series)
      expect(errors.at(-1)).toBeLessThan(errors[0] / 10);
  });
});

test("a file with other columns than Abalone's is refused", async () => {
  const run = runStudy(secStudy, { size: "quick", seed: 1, data: { abalone: shellsFile(3) } });
  await expect(run).rejects.toThrow(PlanlabError);
  await expect(run).rejects.toThrow("3 numeric columns");
});

test("the printed rule tends to a quadrant's closed form as ε falls", () => {
  const gaussian = { mean: Float64Array.of(0, 0), covariance: Float64Array.of(1, 0.5, 1) };
  const [coarse, fine] = [0.1, 1e-5].map((epsilon) =>
    Math.abs(printedRule({ weights: [1], gaussians: [gaussian] }, epsilon)([0, 5, 0, 5]) - 1 / 3),
  );
  expect(fine).toBeLessThan(1e-4);
  expect(coarse).toBeGreaterThan(10 * fine);
});
