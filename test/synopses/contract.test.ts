// What every synopsis must do, on columns as real tables have them, through the catalog and SQL.
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { buildSynopses, describeTable } from "../../src/catalog/build.ts";
import { CATALOG_VERSION } from "../../src/catalog/catalog.ts";
import { encodeColumn } from "../../src/catalog/column-statistics.ts";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { openSynopsis, synopsisBytes } from "../../src/catalog/stored-synopsis.ts";
import { estimate } from "../../src/index.ts";
import { dot, range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { METHOD_NAMES } from "../../src/synopses/registry.ts";
import { MAPPINGS } from "../../src/synopses/synopsis.ts";
import { runs, seeds } from "../support/property.ts";
import { percentile, qError } from "../support/workloads.js";

/** Each makes a value from a hidden one that the row's columns share. */
const KINDS = [
  ["double precision", (u, r) => Math.exp(4 * (u + 0.05 * r.normal()))],
  ["integer", (u, r) => Math.floor(6 * u + r.next())],
  ["integer", (u, r) => (u < 0.7 ? 0 : Math.floor(1 / (1.001 - u) + 9 * r.next()))],
  ["text", (u, r) => `w${(Math.floor(15 * u + r.next()) * 7) % 16}`],
  ["integer", (u, r) => (u > 0.6 && r.next() < 0.9 ? null : Math.floor(300 * (u + 0.1 * r.next())))],
  ["date", (u) => `${2000 + Math.floor(25 * u)}-06-15`],
  ["integer", () => 7],
  ["text", () => null],
];

function randomTable(seed, rowCount, kinds) {
  const random = new Random(seed);
  const rows = range(rowCount)
    .map(() => random.next())
    .map((u) => kinds.map(([, make]) => make(u, random)));
  const columns = kinds.map(([type], j) => ({ name: `c${j}`, type, notNull: false }));
  const sample = { rows: rowCount, columns: columns.map((_, j) => encodeColumn(rows.map((row) => row[j]))) };
  return {
    rows,
    sample,
    table: describeTable({ name: "t", columns, indexes: [], foreignKeys: [] }, sample, 100),
  };
}

const catalogOf = ({ table, sample }, method, options) => ({
  format: "planlab-catalog",
  version: CATALOG_VERSION,
  seed: 1,
  methods: [method],
  tables: [{ ...table, synopses: buildSynopses(table, sample, method, { seed: 1, ...options }) }],
});

/** A query around a random row, with the test that brute force counts by. */
function randomQuery(rows, random, most) {
  const centre = random.pick(rows);
  const parts = Array.from(random.permutation(centre.length).subarray(0, most), (j) => {
    const [value, literal] = [centre[j], typeof centre[j] === "string" ? `'${centre[j]}'` : centre[j]];
    if (value === null) return [`c${j} IS NULL`, (row) => row[j] === null];
    if (`${value}`.startsWith("w")) return [`c${j} = ${literal}`, (row) => row[j] === value];
    const [sign, operator] = random.pick([
      [1, ">="],
      [-1, "<="],
    ]);
    return [
      `c${j} ${operator} ${literal}`,
      (row) => row[j] !== null && (sign > 0 ? row[j] >= value : row[j] <= value),
    ];
  });
  const actual = rows.filter((row) => parts.every(([, holds]) => holds(row))).length;
  return { sql: `SELECT * FROM t WHERE ${parts.map(([text]) => text).join(" AND ")}`, actual };
}

describe.each(METHOD_NAMES)("%s", (method) => {
  test.each(MAPPINGS)(
    "on %s: bounds, the whole domain, the budget, the seed, and a save and load",
    (mapping) => {
      let built = 0;
      fc.assert(
        fc.property(seeds, (seed) => {
          const random = new Random(seed, "shape");
          const rowCount = random.pick([1, 2, 9, 60, 400, 400]);
          const budget = random.pick([64, 500, 3000]);
          const data = randomTable(
            seed,
            rowCount,
            range(1 + random.below(7)).map(() => random.pick(KINDS)),
          );
          const catalog = catalogOf(data, method, { budget, mapping });
          const { synopses, columns } = catalog.tables[0];
          built += synopses.length;
          expect(sum(synopses.map(synopsisBytes))).toBeLessThanOrEqual(budget);
          expect(catalogOf(data, method, { budget, mapping })).toEqual(catalog);
          const loaded = parseCatalog(serializeCatalog(catalog), "test");
          expect(loaded).toEqual(catalog);

          for (const stored of synopses) {
            const { shares, chances } = openSynopsis(stored);
            const side = () => [[random.next(), random.next()].toSorted((a, b) => a - b)];
            expect(dot(shares, chances(stored.columns.map(() => [[0, 1]])))).toBeCloseTo(1, 5);
            expect(dot(shares, chances(stored.columns.map(() => [])))).toBe(0);
            expect(chances(stored.columns.map(side)).every((chance) => chance >= 0 && chance <= 1)).toBe(
              true,
            );
          }
          const everything = columns
            .map(({ name }) => `(${name} IS NULL OR ${name} IS NOT NULL)`)
            .join(" AND ");
          expect(
            estimate(loaded, `SELECT * FROM t WHERE ${everything}`, { distribution: "uniformity" }),
          ).toMatchObject({
            p05: rowCount,
            p95: rowCount,
          });
          for (const distribution of ["uniformity", "sample-based", "point"]) {
            const { sql } = randomQuery(data.rows, random, 4);
            const result = estimate(catalog, sql, { distribution });
            const ascending = [0, result.p05, result.rows, result.p95, rowCount];
            expect(ascending, sql).toEqual(ascending.toSorted((a, b) => a - b));
            expect(result.mean).toBeLessThanOrEqual(rowCount);
            expect(estimate(loaded, sql, { distribution })).toEqual(result);
          }
        }),
        runs(30),
      );
      expect(built).toBeGreaterThan(10);
    },
  );

  test.each([6, 36])("beats independence on %i columns with ties, skew, NULLs and text", (width) => {
    const data = randomTable(
      1,
      3000,
      range(width).map((j) => KINDS[j % 6]),
    );
    const catalog = catalogOf(data, method, { budget: 32_768, mapping: "rank" });
    const random = new Random(2);
    const queries = range(150).map(() => randomQuery(data.rows, random, 4));
    const error = (estimator) =>
      percentile(
        queries.map(({ sql, actual }) => qError(estimate(catalog, sql, { estimator }).rows, actual)),
        0.9,
      );
    expect(error("postgres")).toBeGreaterThan(4);
    // STHoles sees four columns at a time, so on a wide table it gains little.
    expect(error(method)).toBeLessThan(
      method === "sec+" ? 1.5 : (method === "stholes" && width > 6 ? 1 : 0.7) * error("postgres"),
    );
  });
});
