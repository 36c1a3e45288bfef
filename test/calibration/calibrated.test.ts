import * as fc from "fast-check";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { median } from "../../src/cardinality/scenarios/median-model.ts";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { analyze, estimate, readCatalog } from "../../src/index.ts";
import { isSubset, union } from "../../src/math/bit-set.ts";
import { dot, mean, range } from "../../src/math/numbers.ts";
import { comparison } from "../../src/sql/expression.ts";
import { graphOf } from "../../src/sql/query-graph.ts";
import { allQueries } from "../../src/sql/rewrite/edit.ts";
import { filteredRelation, subQueryOf } from "../../src/sql/sub-query.ts";
import { folderWith, rowsOf } from "../support/files.ts";
import { runs, seeds } from "../support/property.ts";
import { smallWorld } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";
import { clinic, clinicQueries } from "./clinic.ts";

const file = clinic();
const catalog = await analyze(file, { synopses: ["auto", "sec+", "dct", "stholes"], budget: 3000 });
/** What STHoles learns in so few bytes varies much with the seed, and its coverage with that. */
const reseeded = await Promise.all(
  [2, 3].map((seed) => analyze(file, { synopses: ["stholes"], budget: 3000, seed })),
);
const ESTIMATORS = ["auto", "postgres", "sec+", "dct", "stholes"];

function modelOf(sql, options = {}, of = catalog) {
  const { statement, options: resolved } = prepareFor(of, sql, options);
  return { graph: statement.graph, model: rowModelOf(statement.graph, resolved) };
}

const widthOf = ({ p05, p95 }) => Math.max(1, p95) / Math.max(1, p05);

describe.each(["scans", "joins"])("on %s that are unlike the probes", (kind) => {
  const queries = clinicQueries(kind, 150).map((sql) => ({ sql, actual: rowsOf(file, sql)[0][0] }));
  const under = (options) =>
    [catalog, ...(options.estimator === "stholes" ? reseeded : [])].flatMap((one) =>
      queries.map(({ sql, actual }) => ({ ...estimate(one, sql, options), actual })),
    );
  const coverage = (results) =>
    mean(results.map(({ p05, p95, actual }) => Number(p05 <= actual && actual <= p95)));

  test.each(ESTIMATORS)(
    "the intervals of %s hold SQLite's counts, around the same estimates",
    (estimator) => {
      const [calibrated, plain] = [under({ estimator }), under({ estimator, distribution: "uniformity" })];
      expect(coverage(calibrated)).toBeGreaterThanOrEqual(estimator === "auto" ? 0.85 : 0.8);
      expect(calibrated.map(({ rows }) => rows)).toEqual(plain.map(({ rows }) => rows));
    },
  );

  test("sampling noise alone does not, and the better estimator has the narrower intervals", () => {
    expect(coverage(under({ estimator: "postgres", distribution: "uniformity" }))).toBeLessThan(0.7);
    const [auto, postgres] = ["auto", "postgres"].map((estimator) =>
      mean(under({ estimator }).map((result) => Math.log(widthOf(result)))),
    );
    expect(auto).toBeLessThan(postgres / 1.5);
  });
});

const STAR = `SELECT * FROM patients p JOIN visits v ON v.patient = p.id JOIN tests t ON t.patient = p.id
  WHERE p.age < 50 AND p.weight > 60 AND v.minutes > 20 AND v.fee < 70`;

function correlation(a, b) {
  const [x, y] = [a, b]
    .map((rows) => rows.map(Math.log1p))
    .map((logs) => logs.map((log) => log - mean(logs)));
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

describe.each(["auto", "postgres", "sec+"])("the scenarios of %s", (estimator) => {
  test("have the point estimate as their median", () => {
    const { model } = modelOf(STAR, { estimator });
    for (const set of range(8))
      expect(median(model.joinRows(set))).toBeCloseTo(model.point.joinRows(set)[0], 6);
  });

  test("err together where sets share a table, and apart where they do not", () => {
    const between = (a, b) =>
      mean(
        range(10).map((seed) => {
          const { model } = modelOf(STAR, { estimator, seed });
          return correlation(model.joinRows(a), model.joinRows(b));
        }),
      );
    expect(between(0b001, 0b011)).toBeGreaterThan(0.25);
    expect(between(0b011, 0b111)).toBeGreaterThan(0.6);
    expect(Math.abs(between(0b001, 0b010))).toBeLessThan(0.15);
  });

  test("do not depend on the order of FROM, or of asking", () => {
    const turned = STAR.replace("patients p JOIN visits v", "visits v JOIN patients p");
    const [{ model: a }, { model: b }] = [STAR, turned].map((sql) => modelOf(sql, { estimator }));
    a.joinRows(0b111);
    expect(a.joinRows(0b001)).toEqual(b.joinRows(0b010));
    expect(correlation(a.joinRows(0b011), b.joinRows(0b011))).toBeGreaterThan(0.999);
  });

  test("keep within what keys allow", () => {
    const most = (sql, set) => Math.max(...modelOf(sql, { estimator }).model.joinRows(set));
    expect(most("SELECT * FROM patients WHERE id IN (3, 4) AND age + 1 > weight", 1)).toBeLessThanOrEqual(2);
    const lookup = "SELECT * FROM visits v JOIN patients p ON p.id = v.patient WHERE age > 5 AND weight > 20";
    expect(most(lookup, 3)).toBeLessThanOrEqual(4000);
  });

  test("carry a subquery's error outward, and keep a parameter's spread", () => {
    const inner = "SELECT * FROM visits WHERE minutes > 20 AND fee < 60";
    const [direct, nested] = [inner, `SELECT * FROM (${inner} OFFSET 0) v`].map((sql) =>
      estimate(catalog, sql, { estimator }),
    );
    expect(widthOf(direct)).toBeGreaterThan(1);
    expect(widthOf(nested) / widthOf(direct)).toBeCloseTo(1, 1);
    expect(widthOf(estimate(catalog, "SELECT * FROM visits WHERE fee < $1", { estimator }))).toBeGreaterThan(
      8,
    );
  });

  test("are wide where a share is only a guess", () => {
    const [known, guessed] = ["minutes > 20", "minutes > (SELECT max(staff) FROM shifts) * random()"].map(
      (filter) => widthOf(estimate(catalog, `SELECT * FROM visits WHERE ${filter}`, { estimator })),
    );
    expect(known).toBeLessThan(1.5);
    expect(guessed).toBeGreaterThan(5);
  });
});

test.each(["auto", "sec+"])("%s: the pairs under all of a join's conditions are its rows", (estimator) => {
  const { graph, model } = modelOf(STAR, { estimator });
  const [p, v] = [0, 1].map(
    (own) => graph.classes[0].members.find(({ relation }) => relation === own).expression,
  );
  const sides = {
    outer: subQueryOf(graph, 0b01),
    inner: subQueryOf(graph, 0b10),
    conditions: [comparison(p, "=", v)],
  };
  const [rows, outer] = [model.joinRows(0b11), model.joinRows(0b01)];
  const [pairs, search] = ["pairs", "search"].map((kind) => model.rows({ kind, ...sides }));
  const unfiltered = model.rows({ kind: "search", ...sides, inner: filteredRelation(1, []) });
  for (const s of range(64)) {
    expect(pairs[s] / rows[s]).toBeCloseTo(1, 1);
    if (outer[s] >= 1) expect((search[s] * outer[s]) / rows[s]).toBeCloseTo(1, 1);
    expect(unfiltered[s]).toBeGreaterThanOrEqual(search[s]);
  }
});

test("a count that auto knows has no width, but one past the newest value may have grown", () => {
  const [[rows]] = rowsOf(file, "SELECT count(*) FROM visits WHERE ward = 2");
  expect(estimate(catalog, "SELECT * FROM visits WHERE ward = 2")).toEqual({
    rows,
    mean: rows,
    p05: rows,
    p95: rows,
  });
  const newest = estimate(catalog, "SELECT * FROM visits WHERE id > 5000");
  expect(newest).toMatchObject({ rows: 1, p05: 0 });
  expect(newest.p95).toBeGreaterThan(20);
  expect(estimate(catalog, "SELECT * FROM visits WHERE id = 5000").p95).toBe(1);
});

test("the fallbacks have intervals too: a join on no key, and a count of groups", () => {
  const queries = range(40).flatMap((i) => [
    `SELECT count(*) FROM patients p JOIN visits v ON v.minutes = p.age WHERE p.weight < ${45 + i} AND v.fee > ${i}`,
    `SELECT count(*) FROM (SELECT DISTINCT ward, minutes / 10, day FROM visits WHERE fee > ${3 * i}) g`,
  ]);
  const held = queries.map((sql) => {
    const [{ p05, p95 }, [[actual]]] = [estimate(catalog, sql), rowsOf(file, sql)];
    return Number(p05 <= actual && actual <= p95);
  });
  expect(mean(held)).toBeGreaterThan(0.7);
});

test.each(ESTIMATORS)("%s: a join with no filter can be misjudged too", (estimator) => {
  const sql = "SELECT count(*) FROM visits a JOIN visits b ON a.minutes = b.minutes AND a.fee = b.fee";
  expect(widthOf(estimate(catalog, sql, { estimator }))).toBeGreaterThan(1.2);
});

test("a calibration is small, is stored whole, and is checked on reading", () => {
  expect(catalog.calibrations.map(({ estimator }) => estimator).toSorted()).toEqual(ESTIMATORS.toSorted());
  expect(JSON.stringify(catalog.calibrations).length).toBeLessThan(600 * ESTIMATORS.length);
  const text = serializeCatalog(catalog);
  expect(parseCatalog(text, "it").calibrations).toEqual(catalog.calibrations);
  expect(() => parseCatalog(text.replace('"weights": [', '"weights": [-1,'), "it")).toThrow(
    "calibrations.0.scans",
  );
});

test("a catalog without one has a prior, and the estimates that it had", () => {
  const old = readCatalog("test/fixtures/catalog-v1-rank.json");
  const sql = "SELECT * FROM t WHERE x BETWEEN 20 AND 40 AND y < 30";
  const [prior, plain] = [estimate(old, sql), estimate(old, sql, { distribution: "uniformity" })];
  expect(prior.rows).toBe(plain.rows);
  expect(widthOf(prior)).toBeGreaterThan(widthOf(plain));
});

test("on a schema without data, the doubts of many defaults do not pile up", async () => {
  const folder = folderWith({ "schema.sql": "CREATE TABLE t (a integer, b integer, c integer, d integer);" });
  const schema = await analyze(join(folder, "schema.sql"), { rows: { t: 1e9 } });
  const [one, four] = ["a = 1", "a = 1 AND b > 2 AND c > 3 AND d > 4"].map((filter) =>
    widthOf(estimate(schema, `SELECT * FROM t WHERE ${filter}`)),
  );
  expect(one).toBeGreaterThan(50);
  expect(four).toBeLessThan(200);
});

const isAtMost = (a, b) => a.every((rows, s) => rows <= Math.max(1, b[s]) * (1 + 1e-9) + 0.5);

test("every count of any statement is a number, and special joins keep their bounds", async () => {
  const world = await analyze((await smallWorld()).file, { synopses: ["auto", "sec+"] });
  fc.assert(
    fc.property(seeds, fc.constantFrom("auto", "postgres", "sec+"), (seed, estimator) => {
      const sql = randomStatement(seed, 1 + (seed % 6));
      const { graph, model: top } = modelOf(sql, { estimator }, world);
      for (const query of allQueries(graph.query)) {
        const model = top.of(query);
        const sets = range(2 ** Math.min(5, query.relations.length)).map((set) => model.joinRows(set));
        const isCount = (rows) => rows.length === top.scenarios && rows.every((n) => n >= 0 && n < Infinity);
        expect(
          [model.rows("result"), ...sets].filter((rows) => !isCount(rows)),
          sql,
        ).toEqual([]);
        const { specialJoins, predicates } = graphOf(query);
        for (const { kind, left, right } of top.scenarios > 1 ? specialJoins : []) {
          const both = union(left, right);
          const isFiltered = predicates.some(
            ({ relations, join: owner }) =>
              !owner &&
              isSubset(relations, both) &&
              !isSubset(relations, left) &&
              !isSubset(relations, right),
          );
          const [before, after] = [model.joinRows(left), model.joinRows(both)];
          if (kind === "semi" || kind === "anti") expect(isAtMost(after, before), sql).toBe(true);
          else if (!isFiltered) expect(isAtMost(before, after), sql).toBe(true);
        }
      }
    }),
    runs(200),
  );
});
