// The fixtures stand for what users have stored, so they are never rebuilt.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { estimate } from "../../src/index.ts";

const RECORDED = {
  rank: {
    stholes: 87.31,
    sec: 55.63,
    power: 54.99,
    synthesis: 48.03,
    sample: 99.6,
    minskew: 78.63,
    "equi-width": 162.74,
    "equi-depth": 161.6,
  },
  raw: { stholes: 92.88, sec: 56.45, power: 62.59, synthesis: 71.15, sample: 81.99, minskew: 67.95 },
};

test.each(["rank", "raw"])(
  "a version 4 catalog on %s values opens whole, and each method means the same",
  (mapping) => {
    const text = readFileSync(`test/fixtures/catalog-v4-${mapping}.json`, "utf8");
    const stored = parseCatalog(text, "fixture");
    expect(serializeCatalog(stored)).toBe(text.replace('"version": 4', '"version": 5'));
    const sql = "SELECT * FROM t WHERE a < 40 AND b > 30";
    const found = stored.methods.map((estimator) => [
      estimator,
      estimate(stored, sql, { estimator, distribution: "point" }).mean,
    ]);
    expect(Object.fromEntries(found)).toEqual(RECORDED[mapping]);
  },
);

test("a version 3 synopsis of skewed raw values keeps the axis that it was built on", () => {
  const text = readFileSync("test/fixtures/catalog-v3-raw.json", "utf8");
  const rowsIn = (json) =>
    estimate(parseCatalog(json, "fixture"), "SELECT * FROM t WHERE a <= 2.5", { distribution: "point" }).mean;
  expect(rowsIn(text)).toBe(109.29);
  expect(rowsIn(text.replace('"mapping":"raw"', '"mapping":"raw","medianGap":true'))).not.toBe(109.29);
});
