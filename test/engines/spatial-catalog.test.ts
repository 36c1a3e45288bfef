import Sqlite from "better-sqlite3";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { serializeCatalog } from "../../src/catalog/format.ts";
import { unpack } from "../../src/catalog/stored-synopsis.ts";
import { addSynopses } from "../../src/engines/analyze.ts";
import { analyze, applyRowChanges, load } from "../../src/index.ts";
import { readSchema } from "../../src/sql/ddl.ts";
import { openScaledAnchors } from "../../src/synopses/power/scaled-anchors.ts";
import { databaseWith, folderWith, rowsOf, series } from "../support/files.ts";
import { EAST, SCHEMA, spatialFolder, spatialWorld } from "../support/spatial-world.ts";
import { qError } from "../support/workloads.js";

const PLAIN = { synopses: ["postgres"] };
const WHOLE = "x IS NOT NULL AND y IS NOT NULL";
const numberOf = (file, sql) => rowsOf(file, sql)[0][0];

async function analyzed(file, options = PLAIN) {
  const notes = [];
  const { tables } = await analyze(file, { ...options, onNote: (note) => notes.push(note) });
  return { tables, notes };
}

describe("CREATE INDEX USING gist", () => {
  function read(statements) {
    const notes = [];
    const text = `CREATE TABLE t (x real, "Y" integer, s text); ${statements}`;
    return { rtrees: readSchema({ text }, (note) => notes.push(note)).tables[0].rtrees, notes };
  }

  test.each([
    'gist (point(x, "Y"))',
    'GIST ((point(x, "Y")) point_ops) INCLUDE (s) WITH (fillfactor = 70)',
    'gist (point((x)::double precision, ("Y")::double precision))',
  ])("%s is an R-tree", (key) => {
    expect(read(`CREATE INDEX ON t USING ${key}`)).toEqual({
      rtrees: [{ name: "t_point_idx", columns: ["x", "Y"] }],
      notes: [],
    });
  });

  test.each([
    "(x)",
    "(point(x, s))",
    "(point(x, x))",
    '(point(x + 1, "Y"))',
    '(point(x, "Y"), s)',
    '(point(x, "Y")) WHERE x > 0',
  ])("on %s it is passed over", (key) => {
    expect(read(`CREATE INDEX ON t USING gist ${key}`)).toEqual({
      rtrees: undefined,
      notes: [expect.stringContaining("GiST")],
    });
  });

  test("its name is numbered, kept or dropped as a b-tree's is", () => {
    const create = (name = "") => `CREATE INDEX ${name} ON t USING gist (point(x, "Y"));`;
    const { rtrees } = read(
      `${create()} ${create()} ${create("a")} ${create("IF NOT EXISTS a")} DROP INDEX t_point_idx`,
    );
    expect(rtrees.map(({ name }) => name)).toEqual(["t_point_idx1", "a"]);
    expect(() => read("CREATE INDEX ON t USING gist (point(x, z))")).toThrow('column "z" does not exist');
  });

  test("a schema without data has it at its likely size", async () => {
    const { tables } = await analyzed(folderWith({ "schema.sql": SCHEMA }), { rows: { places: 34_000 } });
    expect(tables[0].rtrees).toMatchObject([{ name: "places_at", rows: 34_000, leaves: 1000, height: 2 }]);
  });
});

describe("load", () => {
  test("builds an R*Tree of the rows that have a point, and analyze shows nothing else of it", async () => {
    const { file } = await spatialWorld();
    const { tables, notes } = await analyzed(file);
    const rows = numberOf(file, `SELECT count(*) FROM places WHERE ${WHOLE}`);
    const leaves = numberOf(file, "SELECT count(DISTINCT nodeno) FROM places_at_rowid");
    expect(rows).toBeLessThan(900);
    expect(tables[0].rtrees).toMatchObject([
      { name: "places_at", columns: ["x", "y"], rows, leaves, height: 1 },
    ]);
    expect(tables.map(({ name, indexes }) => [name, ...indexes.map((index) => index.name)])).toEqual([
      ["places", "places_kind"],
      ["spots", "spots_pkey"],
    ]);
    expect(notes).toEqual([]);
  });

  test("replaces it with its table, keeps it when others are loaded, and drops it when it is no longer declared", async () => {
    const { file, catalog } = await spatialWorld();
    await expect(load([spatialFolder()], file)).rejects.toThrow("already has a table");
    await load([spatialFolder()], file, { replace: true });
    await load([folderWith({ "zones.csv": "n\n1\n" })], file);
    expect((await analyzed(file)).tables[0]).toEqual(catalog.tables[0]);
    await load([spatialFolder(SCHEMA.replace(/.*gist.*/, ""))], file, { replace: true });
    expect((await analyzed(file)).tables[0].rtrees).toBeUndefined();
    expect(rowsOf(file, "SELECT name FROM sqlite_schema WHERE name LIKE '%places_at%'")).toEqual([]);
  });

  test("tells apart those of two schemas, and takes no table's name", async () => {
    const schema = (name) =>
      `CREATE TABLE ${name}.t (x real, y real); CREATE INDEX at ON ${name}.t USING gist (point(x, y));`;
    const file = join(folderWith(), "two.db");
    await load([folderWith({ "schema.sql": schema("a") + schema("b"), "a.t.csv": "x,y\n1,2\n" })], file);
    expect((await analyzed(file)).tables.flatMap(({ rtrees }) => rtrees)).toMatchObject([
      { name: "at", engineName: "a.at", rows: 1 },
      { name: "at", engineName: "b.at", rows: 0 },
    ]);
    const taken = databaseWith("CREATE TABLE places_at (kept); INSERT INTO places_at VALUES (1)");
    await expect(load([spatialFolder()], taken, { replace: true })).rejects.toThrow("already exists");
    expect(rowsOf(taken, "SELECT * FROM places_at")).toEqual([[1]]);
  });

  test("the tree follows later writes and a VACUUM", async () => {
    const file = join(folderWith(), "points.db");
    await load([spatialFolder(SCHEMA.replace(/.*places_kind.*/, ""))], file);
    new Sqlite(file)
      .exec(
        `DELETE FROM places WHERE id < 100; UPDATE places SET x = -x, y = nullif(kind, 3) WHERE id % 2 = 0;
        INSERT INTO places VALUES (1, 1e200, -1e-200, 0), (2, NULL, 1, 0); VACUUM`,
      )
      .close();
    const { tables, notes } = await analyzed(file);
    expect([tables[0].rtrees[0].rows, notes]).toEqual([
      numberOf(file, `SELECT count(*) FROM places WHERE ${WHOLE}`),
      [],
    ]);
  });

  test("a tree that has fallen behind its table is passed over", async () => {
    const { file } = await spatialWorld();
    new Sqlite(file)
      .exec("DROP TRIGGER planlab_update_places_at; UPDATE places SET y = y + 1 WHERE id = 5")
      .close();
    const { tables, notes } = await analyzed(file);
    expect([tables[0].rtrees, notes]).toEqual([
      undefined,
      [expect.stringContaining("no longer matches its table")],
    ]);
  });
});

describe("anchors", () => {
  const tableOf = (columns, rows = 300) =>
    databaseWith(`CREATE TABLE t (${columns.map((name) => `"${name}" REAL`)});
      ${series(rows)} INSERT INTO t SELECT ${columns.map((_, j) => `i * ${7919 + 104 * j} % ${1009 + j}`)} FROM n`);
  const pairsOf = async (file, options) =>
    (await analyzed(file, { ...PLAIN, ...options })).tables[0].anchors?.map(({ columns }) =>
      columns.join(" "),
    );

  test("are in the data's own units, and of the rows that have a point", async () => {
    const { file, catalog } = await spatialWorld();
    const [{ share, data }] = catalog.tables[0].anchors;
    const rows = catalog.tables[0].rtrees[0].rows;
    const near = numberOf(
      file,
      `SELECT count(*) FROM places WHERE max(abs(x - ${EAST + 5}), abs(y - 5)) <= 1`,
    );
    const ball = { centre: [EAST + 5, 5], radius: 1, metric: "linf" };
    expect(share).toBe(rows / 900);
    expect(qError(rows * openScaledAnchors(unpack(data), rows).rangeSelectivity(ball), near)).toBeLessThan(
      1.3,
    );
  });

  test("go to pairs that are coordinates by name, and to no others", async () => {
    const names =
      "Latitude Longitude pickup_lat pickup_lng dropLat dropLon x1 y1 x2 y3 tax tay flat flon lat_min lon_max";
    expect(await pairsOf(tableOf(names.split(" ")))).toEqual([
      "Latitude Longitude",
      "pickup_lat pickup_lng",
      "dropLat dropLon",
      "x1 y1",
    ]);
    expect(
      await pairsOf(databaseWith("CREATE TABLE t (x REAL, y TEXT); INSERT INTO t VALUES (1, 'a')")),
    ).toBeUndefined();
    expect(
      await pairsOf(databaseWith("CREATE TABLE t (x REAL, y REAL); INSERT INTO t VALUES (1, NULL)")),
    ).toBeUndefined();
  });

  test("go to the pairs that a workload measures, once each", async () => {
    const workload = `SELECT * FROM (SELECT a AS p, b AS q FROM t) v ORDER BY point(p, q) <-> point(1, 2) LIMIT 1;
      SELECT 1 FROM t, t u WHERE abs(t.b - u.c) + abs(t.a - u.d) < 3; SELECT e + f FROM t`;
    expect(await pairsOf(tableOf([..."abcdef"]), { workload })).toEqual(["a b", "c d"]);
  });

  test("count toward the catalog's size", async () => {
    const catalog = await analyze(tableOf(["x1", "y1", "x2", "y2"], 6000), { catalogSize: 30_000 });
    expect(catalog.tables[0].anchors).toHaveLength(2);
    expect(serializeCatalog(catalog).length).toBeLessThanOrEqual(30_000);
  });
});

test("an R-tree grows with the rows that are inserted", async () => {
  const { catalog } = await spatialWorld();
  const [before] = catalog.tables[0].rtrees;
  const grown = applyRowChanges(catalog, "places", {
    inserted: Array.from({ length: 900 }, () => ({ x: 1, y: 2 })),
  });
  expect(grown.tables[0].rtrees).toMatchObject([
    { rows: 2 * before.rows, leaves: 2 * before.leaves, fanout: before.fanout },
  ]);
});

test("a method that is added to a catalog is calibrated as if it had been built with it", async () => {
  const { file, catalog } = await spatialWorld();
  const ofDct = ({ calibrations }) => calibrations.filter(({ estimator }) => estimator === "dct");
  const added = await addSynopses(file, catalog, "dct", {});
  expect(ofDct(added)).toHaveLength(1);
  expect(ofDct(added)).toEqual(ofDct(await analyze(file, { synopses: ["dct"] })));
});
