import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { estimate } from "../../src/index.ts";
import { qError } from "../../src/math/numbers.ts";

/** With their counts in the database that the fixtures were made of. */
const COUNTS = [
  [
    "posts p, members m, votes v WHERE p.editor_member_id = m.id AND v.post_id = p.id AND m.rank > 3 AND p.score < 9",
    317,
  ],
  [
    "posts p, seasons s WHERE p.year = s.year AND p.board = s.board AND s.rules = 1 AND p.written < '2014-05-01' AND p.title LIKE 'Wh%'",
    202,
  ],
];

// The fixtures stand for what users have stored, so they are never rebuilt.
test.each([
  ["whole", [1, 1.03]],
  ["thinned", [1.5, 1.03]],
])("a version 3 catalog of %s tables opens whole, and its sketches mean the same", (kind, limits) => {
  const text = readFileSync(`test/fixtures/catalog-v3-${kind}.json`, "utf8");
  const catalog = parseCatalog(text, "fixture");
  expect(serializeCatalog(catalog)).toBe(text.replace('"version": 3', '"version": 5'));
  COUNTS.forEach(([from, actual], i) =>
    expect(qError(estimate(catalog, `SELECT 1 FROM ${from}`).rows, actual), from).toBeLessThanOrEqual(
      limits[i],
    ),
  );
});
