// The fixture was written by the release of version 4, which also gave these figures. It is never rebuilt.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { addEstimator, estimate } from "../../src/index.ts";

addEstimator({
  name: "even",
  version: "1",
  build: () => Uint8Array.of(1),
  open: () => ({ selectivity: (box) => box.reduce((share, [low, high]) => share * (high - low), 1) }),
});

const text = readFileSync("test/fixtures/catalog-v4-release.json", "utf8");

test("a version 4 catalog excludes nothing, and is written as version 5 with no other change", () => {
  const catalog = parseCatalog(text, "fixture");
  expect(catalog.exclusions).toBeUndefined();
  expect(serializeCatalog(catalog)).toBe(text.replace('"version": 4', '"version": 5'));
});

test.each([
  ["auto", "sites s JOIN readings r ON r.site_id = s.id WHERE kind = 'well' AND level > 0", [133, 133, 133]],
  ["auto", "sites WHERE point(x, y) <-> point(5, 5) < 3", [26, 40, 60]],
  ["sample", "sites WHERE x < 5 AND kind = 'well'", [38, 48, 56]],
  ["even", "sites WHERE x < 5 AND kind = 'well'", [10, 22, 49]],
])("%s estimates %s as that release did", (estimator, from, figures) => {
  const { p05, rows, p95 } = estimate(parseCatalog(text, "fixture"), `SELECT * FROM ${from}`, { estimator });
  expect([p05, rows, p95]).toEqual(figures);
});
