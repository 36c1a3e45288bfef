// What every synopsis must do, on columns as real tables have them, through the catalog and SQL.
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dimensionOf } from "../../src/catalog/axis.ts";
import { buildSynopses, describeTable } from "../../src/catalog/build.ts";
import { CATALOG_VERSION } from "../../src/catalog/catalog.ts";
import { encodeColumn } from "../../src/catalog/column-statistics.ts";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { openSynopsis, synopsisBytes } from "../../src/catalog/stored-synopsis.ts";
import { addEstimator, estimate } from "../../src/index.ts";
import { dot, range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { methodNamed, methodNames } from "../../src/synopses/registry.ts";
import { MAPPINGS, PLACEMENTS, RECTANGLES, STARTS, ZONES } from "../../src/synopses/synopsis.ts";
import { examplePlugin } from "../support/docs.ts";
import { runs, seeds } from "../support/property.ts";
import { percentile, qError } from "../support/workloads.js";

addEstimator(await examplePlugin());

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

const [SMOOTH, FEW, SKEWED, , SPARSE, , CONSTANT] = KINDS;
const ALL_NULL = ["integer", () => null];

/** `analyze` leaves a column of one value out, so these go to the method itself. */
const EDGE_CASES = [
  ["one row", 1, [SMOOTH, FEW]],
  ["a constant column", 300, [SMOOTH, CONSTANT, FEW]],
  ["only constant columns", 300, [CONSTANT, CONSTANT]],
  ["a column of NULLs", 300, [SPARSE, ALL_NULL, SKEWED]],
  ["only NULLs", 300, [ALL_NULL, ALL_NULL]],
];

const VARIANTS = {
  dct: ZONES.map((zone) => ({ zone })),
  stholes: STARTS.flatMap((start) => RECTANGLES.map((rectangles) => ({ start, rectangles }))),
  synthesis: PLACEMENTS.map((placement) => ({ placement })),
};

function expectProbabilities({ shares, chances }, dimensions, random) {
  const share = (side) => dot(shares, chances(range(dimensions).map(side)));
  const interval = () => [[random.next(), random.next()].toSorted((a, b) => a - b)];
  expect(sum(shares)).toBeCloseTo(1, 5);
  expect(share(() => [[0, 1]])).toBeCloseTo(1, 5);
  expect(share(() => undefined)).toBeCloseTo(1, 5);
  expect(share(() => [])).toBe(0);
  expect(share((j) => (j === dimensions - 1 ? [] : undefined))).toBe(0);
  expect(chances(range(dimensions).map(interval)).filter((chance) => !(chance >= 0 && chance <= 1))).toEqual(
    [],
  );
}

/** These see one column at a time. */
const INDEPENDENT = ["equi-width", "equi-depth"];

describe.each(methodNames())("%s", (method) => {
  const mappings = MAPPINGS.filter((mapping) => mapping === (methodNamed(method).mapping ?? mapping));

  test.each(EDGE_CASES)("on %s, in each of its variants", (_, rowCount, kinds) => {
    const { table, sample } = randomTable(1, rowCount, kinds);
    const { build, open } = methodNamed(method);
    for (const mapping of mappings) {
      const dimensions = table.columns.map((column, j) => dimensionOf(column, sample.columns[j], mapping));
      for (const variant of VARIANTS[method] ?? [{}]) {
        const built = () =>
          build(
            { count: rowCount, dimensions },
            { ...variant, budget: 1500, mapping, random: new Random(1) },
          );
        const bytes = built();
        expect(bytes.length).toBeLessThanOrEqual(1500);
        expect(built()).toEqual(bytes);
        expectProbabilities(open(bytes, kinds.length, mapping), kinds.length, new Random(2));
      }
    }
  });

  test.each(EDGE_CASES)("on %s, SQL about a column of one value is exact", (_, rowCount, kinds) => {
    const data = randomTable(1, rowCount, kinds);
    const catalog = catalogOf(data, method, { budget: 1500, mapping: mappings[0] });
    const rows = (where) =>
      estimate(catalog, `SELECT * FROM t WHERE ${where}`, { estimator: method, distribution: "point" }).mean;
    const value = data.rows[0][1];
    expect(rows(value === null ? "c1 IS NULL" : `c1 = ${value}`)).toBe(rowCount);
    // An estimate is below one row only where that is proved.
    expect(rows(value === null ? "c1 > 0" : `c1 > ${value}`)).toBeLessThanOrEqual(1);
    expect(rows("c0 > 5 AND c0 < 2")).toBe(0);
  });

  test.runIf(mappings.includes("rank"))(
    "Sample-based stays near the count where a query leaves columns free",
    () => {
      const data = randomTable(1, 1500, [SMOOTH, SMOOTH, SMOOTH, FEW]);
      const catalog = catalogOf(data, method, { budget: 4000, mapping: "rank" });
      const options = { estimator: method, distribution: "sample-based" };
      const { rows } = estimate(catalog, "SELECT * FROM t WHERE c0 > 3", options);
      expect(qError(rows, data.rows.filter(([x]) => x > 3).length)).toBeLessThan(1.2);
    },
  );

  test.each(mappings)(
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

          for (const stored of synopses)
            expectProbabilities(openSynopsis(stored), stored.columns.length, random);
          const everything = columns
            .map(({ name }) => `(${name} IS NULL OR ${name} IS NOT NULL)`)
            .join(" AND ");
          expect(
            estimate(loaded, `SELECT * FROM t WHERE ${everything}`, {
              estimator: method,
              distribution: "uniformity",
            }),
          ).toMatchObject({
            p05: rowCount,
            p95: rowCount,
          });
          for (const distribution of ["uniformity", "sample-based", "point"]) {
            const { sql } = randomQuery(data.rows, random, 4);
            const result = estimate(catalog, sql, { estimator: method, distribution });
            const ascending = [0, result.p05, result.rows, result.p95, rowCount];
            expect(ascending, sql).toEqual(ascending.toSorted((a, b) => a - b));
            expect(result.mean).toBeLessThanOrEqual(rowCount);
            expect(estimate(loaded, sql, { estimator: method, distribution })).toEqual(result);
          }
        }),
        runs(30),
      );
      expect(built).toBeGreaterThan(10);
    },
  );

  test.each(INDEPENDENT.includes(method) ? [] : [6, 36])(
    "beats independence on %i columns with ties, skew, NULLs and text",
    (width) => {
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
      // A method that sees few columns at a time gains little on a wide table.
      const isNarrow = width > 6 && methodNamed(method).groupSize <= 4;
      expect(error(method)).toBeLessThan(method === "sec+" ? 1.5 : (isNarrow ? 1 : 0.7) * error("postgres"));
    },
  );
});

test("no method, and no variant of one, is another under a new name", () => {
  const data = randomTable(1, 2000, [SMOOTH, SMOOTH, SKEWED, SPARSE]);
  const random = new Random(2);
  const queries = range(20).map(() => randomQuery(data.rows, random, 3).sql);
  const answers = (estimator, variant) => {
    const catalog = catalogOf(data, estimator, { ...variant, budget: 1000, mapping: "rank" });
    return queries.map((sql) => estimate(catalog, sql, { estimator, distribution: "point" }).mean).join();
  };
  const variants = Object.entries(VARIANTS).flatMap(([method, all]) =>
    // With no clusters there are no rectangles to choose between.
    all
      .filter(({ start, rectangles }) => start !== "none" || rectangles === RECTANGLES[0])
      .map((variant) => answers(method, variant)),
  );
  const all = [
    ...variants,
    ...methodNames()
      .filter((method) => !VARIANTS[method])
      .map((method) => answers(method)),
  ];
  expect(new Set(all).size).toBe(all.length);
});

test.each(["equi-depth", "sample"])(
  "on raw values, %s is not misled by a value that marks the missing",
  (method) => {
    const data = randomTable(1, 3000, [["double precision", (u) => (u > 0.99 ? 999_999 : 4 * u)]]);
    const catalog = catalogOf(data, method, { budget: 4000, mapping: "raw" });
    const { rows } = estimate(catalog, "SELECT * FROM t WHERE c0 < 1", {
      estimator: method,
      distribution: "point",
    });
    expect(qError(rows, data.rows.filter(([x]) => x < 1).length)).toBeLessThan(1.1);
  },
);
