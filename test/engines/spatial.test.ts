import Sqlite from "better-sqlite3";
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { GroundTruth } from "../../src/engines/ground-truth.ts";
import { readServerCatalog } from "../../src/engines/postgres/catalog.ts";
import { countSql } from "../../src/engines/sql/count-sql.ts";
import { pinPlan, sqliteScript } from "../../src/engines/sqlite/pinned-sql.ts";
import { splitSetup } from "../../src/engines/sqlite/rtree/scratch-tree.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { analyze, openDatabase } from "../../src/index.ts";
import { mean } from "../../src/math/numbers.ts";
import { wholeQuery } from "../../src/sql/sub-query.ts";
import { databaseWith, rowsOf, series } from "../support/files.ts";
import { planOf } from "../support/plans.ts";
import { linesOf, pgliteSession, sqliteSession } from "../support/rows.ts";
import { EAST, spatialWorld, spatialWorldInPostgres } from "../support/spatial-world.ts";

const CENTRE = `point(${EAST + 5}, 5)`;
const AWAY = `point(x, y) <-> ${CENTRE}`;
const SQUARE = `greatest(abs(x - ${EAST + 5}), abs(y - 5))`;
const BETWEEN = "point(a.x, a.y) <-> point(b.x, b.y)";
const TO_SPOT = "point(p.x, p.y) <-> point(s.u, s.v)";
const ON_SPOTS = ["spots USING gist (point(v, u))"];

const RANGES = [
  `${AWAY} <= 0.3`,
  `${AWAY} < 1 AND kind = 3`,
  `point(x, y) <-> point(${EAST}, 0) <= 5`,
  `point(x, y) <-> point(${EAST}, 0) < 5`,
  `point(x, y) <-> point(${EAST + 3}, 4) <= 0`,
  `${AWAY} <= -1`,
  `point(y, x) <@ circle(point(5, ${EAST + 5}), 0.7)`,
  `point(x, y) <@ box(point(${EAST + 5.01}, 4), point(${EAST + 3}, 6))`,
  `NOT point(x, y) <@ box(point(${EAST + 6}, 4), point(${EAST + 30}, 5))`,
  `abs(x - ${EAST + 5}) + abs(y - 5) <= 0.6`,
  `${SQUARE} <= 0.6`,
  `${SQUARE} <= 0.6 AND x IS NOT NULL AND y IS NOT NULL`,
  `${AWAY} <= 1 AND point(x, y) <-> point(${EAST + 6}, 5) <= 0.5`,
  `${AWAY} <= 0.2 OR point(x, y) <-> point(${EAST + 15}, 15) <= 1 OR kind = 9`,
  `(point(x, y) <-> point(${EAST}, 0)) * 0.1 <= 0.5`,
].map((condition) => `SELECT id FROM places WHERE ${condition}`);

const JOINS = [
  `SELECT a.id, b.id FROM places a JOIN places b ON ${BETWEEN} <= 0.05`,
  `SELECT a.id, b.id FROM places a JOIN places b ON ${BETWEEN} <= 0 AND a.id < b.id`,
  `SELECT a.id, b.id FROM places a JOIN places b ON ${BETWEEN} < 0.1 AND a.kind = b.kind`,
  `SELECT a.id, b.id FROM places a, places b WHERE ${BETWEEN} < 0.3 AND point(a.x, a.y) <-> ${CENTRE} < 0.5 AND point(b.x, b.y) <-> ${CENTRE} < 0.5`,
  "SELECT a.id, b.id FROM places a JOIN places b ON greatest(abs(a.x - b.x), abs(a.y - b.y)) <= 0.02",
  "SELECT a.code, b.code FROM spots a JOIN spots b ON greatest(abs(a.u - b.u), abs(a.v - b.v)) <= 1",
  "SELECT a.code, b.code FROM spots a JOIN spots b ON abs(a.u - b.u) + abs(a.v - b.v) <= 1.25",
  `SELECT p.id, s.code FROM places p JOIN spots s ON ${TO_SPOT} <= s.reach`,
  "SELECT p.id, s.code FROM spots s JOIN places p ON point(p.x, p.y) <@ box(point(s.u, s.v), point(s.u - 1, s.v + s.reach))",
  `SELECT p.id, s.code FROM spots s LEFT JOIN places p ON ${TO_SPOT} <= 0.4 AND p.kind < 4`,
  `SELECT p.id, s.code FROM places p LEFT JOIN spots s ON ${TO_SPOT} <= 0.4`,
  `SELECT s.code, p.id FROM spots s LEFT JOIN (places p JOIN places q ON q.id = p.kind) ON ${TO_SPOT} <= 0.4`,
  `SELECT code FROM spots s WHERE EXISTS (SELECT 1 FROM places p WHERE ${TO_SPOT} <= 0.4)`,
  `SELECT id FROM places a WHERE NOT EXISTS (SELECT 1 FROM places b WHERE ${BETWEEN} <= 0.3 AND a.id <> b.id)`,
  `SELECT s.code, b.id FROM spots s, places a, places b WHERE point(a.x, a.y) <-> point(s.u, s.v) < 0.2 AND ${BETWEEN} < 0.1`,
  `SELECT p.id, q.id FROM places p, spots s, places q WHERE ${TO_SPOT} < 0.2 AND q.kind = p.id`,
  `SELECT a.x, b.x FROM (SELECT DISTINCT x, y FROM places) a JOIN (SELECT DISTINCT x, y FROM places) b ON ${BETWEEN} <= 0.05`,
  `SELECT a.x, b.x FROM (SELECT DISTINCT x, y FROM places) a JOIN (SELECT DISTINCT x, y FROM places) b ON ${BETWEEN} <= 0.1 AND a.x < b.x`,
  `SELECT code, (SELECT count(*) FROM places p WHERE ${TO_SPOT} <= 0.5) FROM spots s`,
  `SELECT p.id, s.code FROM places p JOIN spots s ON (${TO_SPOT}) * 111 < 50`,
  // Division of integers rounds down, so this is no bound of 0 on the distance.
  `SELECT a.id, s.code FROM places a JOIN spots s ON (abs(a.kind - s.u) + abs(a.id - 3)) / ${EAST} <= 0`,
];

/** Each gives distances, since ties may be broken either way. */
const NEAREST = [
  `SELECT ${AWAY} FROM places ORDER BY 1 LIMIT 7`,
  `SELECT ${AWAY} FROM places WHERE kind <> 2 ORDER BY 1 LIMIT 20 OFFSET 30`,
  `SELECT ${AWAY} FROM places WHERE ${AWAY} <= 0.2 ORDER BY 1 LIMIT 100`,
  `SELECT ${AWAY} FROM places WHERE id % 97 < 4 ORDER BY 1 LIMIT 35`,
  `SELECT point(x, y) <-> point(0, 0) FROM places ORDER BY 1 LIMIT 3`,
  `SELECT abs(x - ${EAST + 3}) + abs(y - 4) FROM places ORDER BY 1 LIMIT 25`,
  `SELECT ${SQUARE} FROM places ORDER BY 1 LIMIT 90`,
  `SELECT point(u, v) <-> ${CENTRE} FROM spots ORDER BY 1 LIMIT 4`,
  `SELECT point(p.x, p.y) <-> ${CENTRE} FROM places p JOIN spots s ON s.u = ${EAST} + p.kind ORDER BY 1 LIMIT 9`,
  `SELECT (SELECT ${TO_SPOT} FROM places p ORDER BY 1 LIMIT 1) FROM spots s ORDER BY code`,
];

const BY_INDEX = { enable_seqscan: false, enable_bitmapscan: false, enable_sort: false };
const VARIANTS = [
  [{}, {}],
  [BY_INDEX, { addIndexes: ON_SPOTS }],
  [{ enable_seqscan: false, enable_indexscan: false }, { addIndexes: ON_SPOTS }],
  [{ enable_seqscan: false }, { costModel: "sqlite", addIndexes: ON_SPOTS }],
];

const nodesIn = (node) => [node, ...(node.Plans ?? []).flatMap(nodesIn)];

let catalog, file, sqlite, server, postgres;
beforeAll(async () => {
  ({ catalog, file } = await spatialWorld());
  sqlite = sqliteSession(file);
  postgres = pgliteSession((server = await spatialWorldInPostgres()));
});
afterAll(() => (sqlite.close(), postgres.close()));

function truthOf(session, sql, given = {}, of = catalog) {
  const { statement, options } = prepareFor(of, sql, given);
  return new GroundTruth(session, statement, options, {});
}

function countOf(sql, dialect) {
  const { graph } = prepareFor(catalog, sql, {}).statement;
  return countSql(graph, wholeQuery(graph), dialect);
}

async function loopsOf(sql) {
  const { setups, statement } = splitSetup(sql);
  const { rows } = await sqlite.run(`${setups.join("")}EXPLAIN QUERY PLAN ${statement}`);
  return rows.map((row) => row[3]).filter((step) => /^(SCAN|SEARCH)/.test(step));
}

describe("counts", () => {
  test.each([...RANGES, ...JOINS])("are PostgreSQL's rows, in both engines: %s", async (sql) => {
    const { count } = await postgres.run(sql);
    for (const session of [sqlite, postgres])
      expect((await truthOf(session, sql).estimate()).actual).toBe(count);
  });

  test.each([...JOINS.slice(0, 14), ...JOINS.slice(16, 18)])(
    "of a distance join are no cross product: %s",
    async (sql) => {
      const count = countOf(sql, "sqlite");
      expect([count, ...(await loopsOf(count))].join("\n")).toMatch(
        /planlab_within|^SEARCH \w+ .*(rowid=|code=|cell\d=)/m,
      );
    },
  );

  test("tell a circle's edge from its inside", async () => {
    const pairs = (condition) =>
      `SELECT 1 FROM spots a, spots b WHERE ${condition.replace("D", "point(a.u, a.v) <-> point(b.u, b.v)")}`;
    const counts = [];
    for (const sql of ["D < 0", "D <= 0", "D < 1.25", "1.25 > D", "D <= 1.25", "D > 1.25"].map(pairs)) {
      counts.push((await postgres.run(sql)).count);
      expect((await truthOf(sqlite, sql).estimate()).actual, sql).toBe(counts.at(-1));
    }
    expect(new Set(counts).size).toBe(5);
  });

  test("on a server, a distance join is an equi-join", async () => {
    const { rows } = await postgres.run(`EXPLAIN ${countOf(JOINS[0], "postgres")}`);
    expect(rows.join("\n")).toMatch(/(Hash|Merge) Cond: .*floor/);
  });
});

describe("a pinned plan", () => {
  test.each([...RANGES, ...JOINS, ...NEAREST])("has PostgreSQL's rows: %s", async (sql) => {
    const isOrdered = NEAREST.includes(sql);
    const expected = await linesOf(postgres, sql, isOrdered);
    for (const [settings, more] of VARIANTS) {
      const pinned = pinPlan(planOf(catalog, sql, settings, more)).sql;
      expect(await linesOf(sqlite, pinned, isOrdered), pinned).toEqual(expected);
    }
  });

  test("searches the R*Tree just where the plan does", async () => {
    const loops = (sql, settings) => loopsOf(pinPlan(planOf(catalog, sql, settings)).sql);
    const search = [
      expect.stringMatching(/^SEARCH .*rowid=/),
      expect.stringMatching(/^SCAN entry VIRTUAL TABLE INDEX 2:(\w\d){4}$/),
    ];
    expect(await loops(RANGES[0], BY_INDEX)).toEqual(search);
    expect(await loops(RANGES[0], { enable_seqscan: false, enable_indexscan: false })).toEqual(search);
    expect(await loops(JOINS[0], {})).toEqual([expect.stringMatching(/^SCAN [ab]$/), ...search]);
    expect(await loops(RANGES[0], { enable_indexscan: false, enable_bitmapscan: false })).toEqual([
      "SCAN places",
    ]);
  });

  test("says that SQLite has no nearest-first search", () => {
    const [alone, joined] = [NEAREST[0], NEAREST[8]].map((sql) => pinPlan(planOf(catalog, sql, BY_INDEX)));
    for (const { unpinned } of [alone, joined])
      expect(unpinned).toContain("the nearest-first order of places_at");
    expect(alone.pinned).toContain("nearest neighbours as windows that double");
    expect(joined.pinned).not.toContain("nearest neighbours as windows that double");
  });

  test.each([RANGES[0], RANGES[11], NEAREST[0], NEAREST[7]])(
    "runs as a script in a plain SQLite: %s",
    async (sql) => {
      const script = sqliteScript(planOf(catalog, sql, BY_INDEX, { addIndexes: ON_SPOTS }));
      expect(script).not.toContain("Needs functions");
      const last = script.lastIndexOf(";\n") + 1;
      const plain = new Sqlite(file, { readonly: true }).exec(script.slice(0, last));
      expect(plain.prepare(script.slice(last)).all()).toHaveLength((await postgres.run(sql)).count);
      plain.close();
    },
  );
});

describe("actual leaves", () => {
  let leaves;
  beforeAll(() => {
    const bounds = "min(min_x), max(max_x), min(min_y), max(max_y)";
    leaves = rowsOf(
      file,
      `SELECT ${bounds} FROM places_at JOIN places_at_rowid r ON r.rowid = id GROUP BY nodeno`,
    );
  });
  const within = (x, y, radius) =>
    leaves.filter(
      ([a, b, c, d]) => Math.hypot(Math.max(0, a - x, x - b), Math.max(0, c - y, y - d)) <= radius,
    ).length;
  async function actual(sql, more = {}, of = catalog) {
    const explanation = await truthOf(sqlite, sql, { settings: BY_INDEX, ...more }, of).explain(true);
    expect(explanation["Not Counted"]).toBeUndefined();
    return nodesIn(explanation.Plan).flatMap((node) => node["Actual Leaves"] ?? []);
  }

  test("of a range are those that it meets, also where the index is hypothetical", async () => {
    const sql = `SELECT id FROM places WHERE ${AWAY} <= 1.5`;
    const bare = { ...catalog, tables: catalog.tables.map((table) => ({ ...table, rtrees: undefined })) };
    expect(within(EAST + 5, 5, 1.5)).toBeGreaterThan(3);
    expect(await actual(sql)).toEqual([within(EAST + 5, 5, 1.5)]);
    expect(await actual(sql, { addIndexes: ["places USING gist (point(x, y))"] }, bare)).toEqual(
      await actual(sql),
    );
    const inBox = leaves.filter(([a, b, c, d]) => a <= EAST + 5.01 && b >= EAST + 3 && c <= 6 && d >= 4);
    expect(await actual(RANGES[7])).toEqual([inBox.length]);
  });

  test("of nearest neighbours end at the last row", async () => {
    const sql = `SELECT ${AWAY} FROM places WHERE id % 2 = 0 ORDER BY 1 LIMIT 12`;
    const [last] = (await postgres.run(sql)).rows.at(-1);
    expect(await actual(sql)).toEqual([within(EAST + 5, 5, last)]);
  });

  test("of a join are the mean for an outer row", async () => {
    const [found] = await actual(`SELECT 1 FROM spots s JOIN places p ON ${TO_SPOT} <= 1.1 WHERE s.v < 10`);
    const outer = rowsOf(file, "SELECT u, v FROM spots WHERE v < 10");
    expect(found).toBeCloseTo(mean(outer.map(([u, v]) => within(u, v, 1.1))), 1);
  });
});

describe("a scratch tree", () => {
  const POINTS = `${series(400)} INSERT INTO t SELECT 'k' || i, i % 20, i / 20 FROM n`;
  const SELF_JOIN = "SELECT 1 FROM t a JOIN t b ON point(a.x, a.y) <-> point(b.x, b.y) <= 1 AND a.k <> b.k";
  const pairsIn = (path) =>
    rowsOf(
      path,
      "SELECT count(*) FROM t a, t b WHERE typeof(a.x) = 'real' AND typeof(b.x) = 'real' AND abs(a.x - b.x) + abs(a.y - b.y) <= 1 AND a.k <> b.k",
    )[0][0];

  test.each([
    ["a table WITHOUT ROWID", `CREATE TABLE t (k TEXT PRIMARY KEY, x REAL, y REAL) WITHOUT ROWID; ${POINTS}`],
    [
      "a column with text in it",
      `CREATE TABLE t (k TEXT, x REAL, y REAL); ${POINTS}; UPDATE t SET x = 'none' WHERE k = 'k9'`,
    ],
    [
      "numbers beyond 32 bits",
      `CREATE TABLE t (k TEXT, x REAL, y REAL); ${POINTS}; UPDATE t SET x = 1e100 WHERE x = 3; UPDATE t SET x = -1e100 WHERE x = 5`,
    ],
  ])("serves %s, and leaves the file as it was", async (_, schema) => {
    const path = databaseWith(schema);
    const before = readFileSync(path);
    const own = await analyze(path, { synopses: ["postgres"] });
    const database = await openDatabase(path);
    const options = { analyze: true, settings: BY_INDEX, addIndexes: ["t USING gist (point(x, y))"] };
    const { Plan, Execution } = await database.explain(own, SELF_JOIN, options);
    database.close();
    expect([Plan["Actual Rows"], Execution.Rows]).toEqual([pairsIn(path), pairsIn(path)]);
    expect(Execution.Pinned).toContain("a temporary R*Tree for t_point_idx");
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  test("is built again after the data changes", async () => {
    const path = databaseWith(`CREATE TABLE t (k TEXT, x REAL, y REAL); ${POINTS}`);
    const own = await analyze(path, { synopses: ["postgres"] });
    const database = await openDatabase(path);
    const { actual } = await database.estimate(own, SELF_JOIN);
    new Sqlite(path).exec(POINTS).close();
    expect((await database.estimate(own, SELF_JOIN)).actual).toBe(4 * actual);
    database.close();
  });
});

describe("a PostgreSQL server", () => {
  test("has its GiST indexes on points read as R-trees, and others passed over", async () => {
    await server.exec(`CREATE INDEX by_cast ON spots USING gist (point(v, u));
      CREATE INDEX some_rows ON spots USING gist (point(v, u)) WHERE reach > 0.5;
      CREATE INDEX shifted ON spots USING gist (point(v + 1, u))`);
    const notes = [];
    const query = async (sql, params) => (await server.query(sql, params)).rows;
    const { tables } = await readServerCatalog(query, { onNote: (note) => notes.push(note) });
    const [{ pages }] = await query("SELECT (pg_relation_size('places_at') / 8192)::int AS pages");
    expect(tables.flatMap(({ rtrees }) => rtrees)).toMatchObject([
      { name: "places_at", columns: ["x", "y"], pages, leaves: pages - 1, height: 1 },
      { name: "by_cast", columns: ["v", "u"], rows: 120, pages: 1, leaves: 1, height: 0 },
    ]);
    expect(notes).toEqual([expect.stringContaining("some_rows (gist), shifted (gist)")]);
  });

  test("gives the rows of a spatial plan and its regret, but no leaves", async () => {
    const explanation = await truthOf(postgres, JOINS[0]).explain(true);
    expect(explanation.Plan["Actual Rows"]).toBe((await postgres.run(JOINS[0])).count);
    expect(nodesIn(explanation.Plan).flatMap((node) => node["Actual Leaves"] ?? [])).toEqual([]);
    expect(explanation.Regret).toBeGreaterThanOrEqual(1);
  });
});
