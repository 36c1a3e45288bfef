import * as fc from "fast-check";
import * as v from "valibot";
import { expect, test } from "vitest";
import { fitErrors } from "../../src/cardinality/calibration/error-fit.ts";
import { FEATURE_NAMES, modelOrPrior, varianceOf } from "../../src/cardinality/calibration/features.ts";
import { CalibrationFormat } from "../../src/catalog/calibration.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { runs } from "../support/property.ts";

const prior = modelOrPrior("auto", "scans");
const TRUST = { deviation: 2, counts: 20 };
const featuresOf = (given) => FEATURE_NAMES.map((name) => given[name] ?? 0);

/** Only `columns` predicts these errors. */
function planted(seed, count, error) {
  const r = new Random(seed);
  return range(count).map(() => {
    const given = { columns: 10 ** (2 * r.next() - 1), depth: 5 * r.next() };
    const actual = 1e6 * Math.exp(Math.sqrt(0.02 * given.columns) * error(r));
    return { estimate: 1e6, actual, weight: 1, features: featuresOf(given) };
  });
}

const coverage = ({ weights, below, above }, counts) =>
  mean(
    counts.map(({ estimate, actual, features }) => {
      const error = Math.log(actual / estimate) / Math.sqrt(varianceOf(weights, features));
      return Number(-below[2] <= error && error <= above[2]);
    }),
  );

test("the fit finds the feature that predicts the error, and leaves unseen ones at their prior", () => {
  const { weights } = fitErrors(
    planted(1, 800, (r) => r.normal()),
    prior,
    TRUST,
  );
  const weightOf = (name) => weights[FEATURE_NAMES.indexOf(name)];
  // The margin for other queries makes it (1.88 / 1.645)² times the planted 0.02.
  expect(weightOf("columns")).toBeGreaterThan(0.02);
  expect(weightOf("columns")).toBeLessThan(0.035);
  expect(weightOf("depth")).toBeLessThan(0.001);
  expect(weightOf("guesses")).toBeCloseTo(2.25, 0);
});

test.each([
  ["normal", (r) => r.normal()],
  ["heavy-tailed", (r) => r.normal() / Math.hypot(r.normal(), r.normal())],
  ["one-sided", (r) => Math.abs(r.normal())],
])("intervals hold new %s errors, the small and the large alike", (_, error) => {
  const model = fitErrors(planted(1, 600, error), prior, TRUST);
  const fresh = planted(2, 4000, error);
  for (const isSmall of [true, false]) {
    const half = fresh.filter(({ features }) => features[FEATURE_NAMES.indexOf("columns")] < 1 === isSmall);
    expect(coverage(model, half)).toBeGreaterThan(0.9);
    expect(coverage(model, half)).toBeLessThan(0.985);
  }
});

test("exact counts say nothing of the error", () => {
  expect(fitErrors([{ estimate: 5, actual: 5, weight: 1, features: [] }], prior, TRUST)).toBe(prior);
});

test("no counts, however odd, give a model that could not be stored", () => {
  const amounts = fc.oneof(fc.double({ min: 0 }), fc.constantFrom(0, 1, 5e-324, NaN, Infinity));
  const features = fc.array(amounts, { maxLength: FEATURE_NAMES.length });
  const counts = fc.array(
    fc.record({ estimate: amounts, actual: amounts, weight: fc.constant(1), features }),
  );
  fc.assert(
    fc.property(counts, fc.constantFrom(1, 100), (some, copies) => {
      const scans = fitErrors(
        range(copies).flatMap(() => some),
        prior,
        TRUST,
      );
      expect(v.safeParse(CalibrationFormat, { estimator: "auto", scans }).issues).toBeUndefined();
    }),
    runs(150),
  );
});
