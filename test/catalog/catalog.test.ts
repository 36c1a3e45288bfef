import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { openSynopsis, unpack } from "../../src/catalog/stored-synopsis.ts";
import { analyze, applyRowChanges, estimate, explain, openDatabase, readCatalog, writeCatalog } from "../../src/index.ts";
import { dot, range } from "../../src/math/numbers.ts";
import { openScaledAnchors } from "../../src/synopses/power/scaled-anchors.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";
import { qError } from "../support/workloads.js";

const file = databaseWith(`
  CREATE TABLE t (id integer PRIMARY KEY, down integer, x integer, y integer, kind text);
  CREATE INDEX t_x ON t (x DESC, y);
  ${series(4000)} INSERT INTO t SELECT i, -i, i * 37 % 200, i * 37 % 200 + i % 7,
    CASE WHEN i % 4 = 0 THEN NULL WHEN i % 2 = 1 THEN 'common' ELSE 'k' || (10000 + i) END FROM n;`);
const ALL = { synopses: ["sec+", "dct", "stholes"], budget: 3000 };
let catalog;
beforeAll(async () => (catalog = await analyze(file, ALL)));

test("column statistics are those of the data", () => {
  const [id, down, x, , kind] = catalog.tables[0].columns;
  expect(id).toMatchObject({ type: "integer", nullShare: 0, distinct: 4000, width: 4, correlation: 1, commonValues: [] });
  expect([id.histogram.length, id.histogram[0], id.histogram[50], id.histogram[100]]).toEqual([101, 1, 2000, 4000]);
  expect([down.correlation, x.distinct]).toEqual([-1, 200]);
  expect(Math.abs(x.correlation)).toBeLessThan(0.05);
  expect(kind).toMatchObject({ nullShare: 0.25, distinct: 1001, width: 7, commonValues: ["common"], commonShares: [0.5] });
  expect(catalog.tables[0].indexes).toMatchObject([
    { name: "t_pkey", columns: ["id"], unique: true, primary: true },
    { name: "t_x", columns: ["x", "y"], descending: [true, false], unique: false },
  ]);
});

test("a sample gives nearly the same statistics, and the seed alone decides it", async () => {
  const sampled = (seed) => analyze(file, { ...ALL, sampleRows: 800, seed });
  const first = await sampled(1);
  const [id, , x, , kind] = first.tables[0].columns;
  expect([first.tables[0].rows, id.distinct]).toEqual([4000, 4000]);
  expect(qError(x.distinct, 200)).toBeLessThan(1.1);
  expect(kind.nullShare).toBeCloseTo(0.25, 1);
  expect(serializeCatalog(await sampled(1))).toBe(serializeCatalog(first));
  expect((await sampled(2)).tables[0].columns).not.toEqual(first.tables[0].columns);
});

describe("the stored format", () => {
  const changed = (change) => {
    const json = JSON.parse(serializeCatalog(catalog));
    change(json, json.tables[0]);
    return JSON.stringify(json);
  };

  test("survives a save and load, and cannot be changed in place", () => {
    const path = join(folderWith(), "new", "catalog.json");
    writeCatalog(path, catalog);
    expect(readCatalog(path)).toEqual(catalog);
    expect(() => (readCatalog(path).tables[0].rows = 1)).toThrow(TypeError);
  });

  test.each([
    ["cut short", () => serializeCatalog(catalog).slice(0, 500), "not valid JSON"],
    ["of another kind", () => '{"name": "my-app"}', "is not a planlab catalog"],
    ["from a later version", () => changed((json) => (json.version = 6)), "format version 6"],
    ["with a negative count", () => changed((_, table) => (table.rows = -1)), "tables.0.rows"],
    ["with an index on no column", () => changed((_, table) => (table.indexes[1].columns[0] = "z")), 'no column "z"'],
    ["with a histogram out of order", () => changed((_, table) => (table.columns[0].histogram[0] = 1e9)), "out of order"],
    ["with a changed synopsis", () => changed((_, table) => (table.synopses[0].data += "AAAA")), "checksum"],
  ])("a file %s is refused, and not overwritten", (_, content, message) => {
    const path = join(folderWith(), "catalog.json");
    writeFileSync(path, content());
    expect(() => readCatalog(path)).toThrow(message);
    expect(() => writeCatalog(path, catalog)).toThrow("was not overwritten");
    expect(readFileSync(path, "utf8")).toBe(content());
  });

  // Of the rows, 0.49 have x and y in their lower halves.
  const RECORDED = { rank: ["sec+ 0.4891", "dct 0.4744", "stholes 1.0000", "stholes 0.4484"], raw: ["sec+ 0.4957", "dct 0.4512", "stholes 0.2770"] };

  test("a version 2 catalog opens whole, with every field that it can have", () => {
    const text = readFileSync("test/fixtures/catalog-v2.json", "utf8");
    const stored = parseCatalog(text, "fixture");
    expect(serializeCatalog(stored)).toBe(text.replace('"version": 2', '"version": 5'));
    const fields = "settings searchPath views schema engineName visibleShare declared collated unanalyzed extremes included predicate enginePartial";
    expect(fields.split(" ").filter((field) => !text.includes(`"${field}":`))).toEqual([]);
    expect(estimate(stored, "SELECT * FROM open_orders", { distribution: "point" }).rows).toBe(400);
  });

  // A 40 by 40 lattice, and 400 rows with no point.
  test("a version 4 catalog opens whole, and its R-tree and anchors mean the same", () => {
    const text = readFileSync("test/fixtures/catalog-v4.json", "utf8");
    const stored = parseCatalog(text, "fixture");
    expect(serializeCatalog(stored)).toBe(text.replace('"version": 4', '"version": 5'));
    const [{ rtrees, anchors }] = stored.tables;
    expect(rtrees).toMatchObject([{ name: "wells_at", columns: ["east", "north"], rows: 1600, leaves: 46 }]);
    const ball = { centre: [20, 20], radius: 5.5, metric: "linf" };
    // 121 lie there.
    expect(1600 * openScaledAnchors(unpack(anchors[0].data), 1600).rangeSelectivity(ball)).toBeCloseTo(127, 0);
    expect(explain(stored, "SELECT * FROM wells ORDER BY point(east, north) <-> point(3, 4) LIMIT 1").Plan.Plans[0]["Index Name"]).toBe("wells_at");
  });

  test.each([
    ['"share":0.8,"data":"Q', '"share":0.8,"data":"R', "the anchors do not match their checksum"],
    ['"wells_at","columns":["east"', '"wells_at","columns":["west"', 'no column "west"'],
    ['"east","type":"double precision"', '"east","type":"text"', 'the coordinate "east" is not a number'],
    ['"leaves":46', '"leaves":0', "rtrees.0.leaves"],
    ['"method":"sec+"', '"method":"Sec"', "not the name of a method"],
  ])("one with %s changed is refused", (from, to, message) => {
    expect(() => parseCatalog(readFileSync("test/fixtures/catalog-v4.json", "utf8").replace(from, to), "fixture")).toThrow(message);
  });

  test("a what-if is never stored", () => {
    for (const flag of ["hypothetical", "hidden"])
      expect(() => serializeCatalog(JSON.parse(changed((_, table) => (table.indexes[0][flag] = true))))).toThrow(flag);
  });

  // The fixture stands for what users have stored, so it is never rebuilt.
  test.each(["rank", "raw"])("a version 1 catalog on %s values opens whole, and its synopses mean the same", (mapping) => {
    const text = readFileSync(`test/fixtures/catalog-v1-${mapping}.json`, "utf8");
    const stored = parseCatalog(text, "fixture");
    const path = join(folderWith({ "catalog.json": text }), "catalog.json");
      writeCatalog(path, stored);
      expect(readFileSync(path, "utf8")).toBe(text.replace('"version": 1', '"version": 5'));
    const found = stored.tables[0].synopses.map((synopsis) => {
      const { shares, chances } = openSynopsis(synopsis);
      return [synopsis.method, dot(shares, chances(synopsis.columns.map((name) => (/^[xy]$/.test(name) ? [[0, 0.5]] : undefined)))).toFixed(4)].join(" ");
    });
    expect(found).toEqual(RECORDED[mapping]);
  });
});

test("inserts and deletes move the DCT without a rebuild, and leave the old catalog as it was", () => {
  const rows = range(1000).map((i) => ({ id: 1 + 4 * i, down: -1 - 4 * i, x: i % 50, y: 150 + (i % 47), kind: "common" }));
  const corner = (of) => estimate(of, "SELECT 1 FROM t WHERE x < 60 AND y > 140", { estimator: "dct", distribution: "point" }).rows;
  const grown = applyRowChanges(catalog, "t", { inserted: rows });
  expect([catalog.tables[0].rows, grown.tables[0].rows]).toEqual([4000, 5000]);
  expect(corner(catalog)).toBeLessThan(30);
  expect(qError(corner(grown), 1000)).toBeLessThan(1.2);
  expect(corner(applyRowChanges(grown, "t", { deleted: rows }))).toBe(corner(catalog));
  expect(() => applyRowChanges(catalog, "t", { inserted: [{ x: "many" }] })).toThrow('"many" is not a valid integer');
  expect(() => applyRowChanges(catalog, "t", { inserted: [{ knid: "a" }] })).toThrow('no column "knid"');
});

test("STHoles learns from a query, and the other synopses stay", async () => {
  const database = await openDatabase(file);
  const sql = "SELECT 1 FROM t WHERE x BETWEEN 31 AND 33 AND y BETWEEN 27 AND 31";
  const before = await database.estimate(catalog, sql, { estimator: "stholes" });
  const learnt = await database.learn(catalog, sql);
  const after = await database.estimate(learnt, sql, { estimator: "stholes" });
  database.close();
  expect(qError(before.rows, before.actual)).toBeGreaterThan(1.5);
  expect(qError(after.rows, after.actual)).toBeLessThan(1.3);
  expect(learnt.tables[0].synopses[0]).toBe(catalog.tables[0].synopses[0]);
});
