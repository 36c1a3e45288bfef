import Sqlite from "better-sqlite3";
import * as fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { GroundTruth } from "../../src/engines/ground-truth.ts";
import { pinPlan, sqliteScript } from "../../src/engines/sqlite/pinned-sql.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { analyze, openDatabase } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { databaseWith, rowsOf, series } from "../support/files.ts";
import { planOf } from "../support/plans.ts";
import { runs, seeds } from "../support/property.ts";
import { pgliteSession } from "../support/rows.ts";
import { randomQuery, smallWorld, smallWorldInPostgres } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

const nodesIn = (node) => [node, ...(node.Plans ?? []).flatMap(nodesIn)];

describe("in the small world", () => {
  let catalog, database, postgres;
  beforeAll(async () => {
    const world = await smallWorld();
    catalog = world.catalog;
    database = await openDatabase(world.file);
    postgres = pgliteSession(await smallWorldInPostgres());
  });
  afterAll(() => (database.close(), postgres.close()));
  const analyzed = (sql, options) => database.explain(catalog, sql, { analyze: true, ...options });

  test("an analyzed plan has the real rows at its root, and no plan beats the optimal cost", async () => {
    await fc.assert(
      fc.asyncProperty(seeds, fc.integer({ min: 1, max: 4 }), fc.boolean(), async (seed, size, isPlain) => {
        const sql = isPlain ? randomQuery(seed, size).sql : randomStatement(seed, size + 1);
        fc.pre(!sql.includes("r.v < 3"));
        const settings = { random_page_cost: 1 + (seed % 4) };
        const estimator = ["sec+", "dct", "stholes", "postgres"][seed % 4];
        const distribution = ["uniformity", "sample-based", "point"][seed % 3];
        const explanation = await analyzed(sql, { estimator, distribution, settings });
        const { count } = await postgres.run(sql);
        expect([explanation.Plan["Actual Rows"], explanation.Execution.Rows], sql).toEqual([count, count]);
        expect(JSON.stringify(explanation), sql).not.toMatch(/":null/);
        expect(explanation.Regret, sql).toBeGreaterThanOrEqual(1);
        // That estimator's search keeps PostgreSQL's blind spots.
        if (estimator === "postgres") return;
        const best = await database.explain(catalog, sql, { estimator: "true", settings });
        expect(explanation["Optimal Cost"], sql).toBeLessThanOrEqual(best.Plan["Total Cost"] + 0.05);
        if (isPlain) expect(explanation["Optimal Cost"], sql).toBeCloseTo(best.Plan["Total Cost"], 1);
      }),
      runs(50),
    );
  });

  test("a PostgreSQL source gives the same counts and regret, and runs no plan", async () => {
    const sql =
      "SELECT a.s FROM a LEFT JOIN b ON a.k = b.k WHERE NOT EXISTS (SELECT 1 FROM c WHERE c.id = a.v)";
    const { statement, options } = prepareFor(catalog, sql, {});
    const [theirs, ours] = [
      await new GroundTruth(postgres, statement, options, {}).explain(true),
      await analyzed(sql),
    ];
    expect([theirs.Plan, theirs.Regret]).toEqual([ours.Plan, ours.Regret]);
    expect(theirs.Execution).toBeUndefined();
    expect(theirs["Not Run"]).toMatch(/counted on the PostgreSQL server/);
  });

  test.each([
    ["SELECT 1 FROM a JOIN b ON a.s = b.s WHERE a.v = $1", /the rows of a.*: the parameter \$1 has no value/],
    ["SELECT 1 FROM a JOIN b ON a.s = b.s WHERE a.x < random()", /the rows of a.*: random\(\) changes/],
    [
      "SELECT 1 FROM a JOIN b ON a.s = b.s WHERE a.v = (SELECT v FROM c)",
      /the rows of a.*: counting failed \(more than one row/,
    ],
  ])("what cannot be counted is named, and the rest is given: %s", async (sql, reason) => {
    const explanation = await analyzed(sql);
    const actual = (alias) => nodesIn(explanation.Plan).find((node) => node.Alias === alias)["Actual Rows"];
    expect(explanation["Not Counted"]).toMatch(reason);
    expect([actual("a"), actual("b"), explanation.Regret]).toEqual([undefined, 25, undefined]);
    await expect(database.estimate(catalog, sql)).rejects.toThrow(/^cannot count the join of a, b: /);
    await expect(database.explain(catalog, sql, { estimator: "true" })).rejects.toThrow(/^cannot count /);
  });

  test("a parameter with a value is counted, and one without stops the run", async () => {
    const sql = "SELECT 1 FROM a WHERE id <= $1";
    expect((await analyzed(sql, { parameters: [7] })).Execution.Rows).toBe(7);
    expect((await analyzed(sql))["Not Run"]).toBe("the parameter $1 has no value");
  });

  test("a recursion's result is counted and run, and its inside is named", async () => {
    const explanation = await analyzed(
      "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 9) SELECT * FROM n",
    );
    expect([explanation.Plan["Actual Rows"], explanation.Execution.Rows]).toEqual([9, 9]);
    expect(explanation["Not Counted"]).toMatch(/each round of the recursion n/);
  });

  test("a catalog of another database is said not to fit", async () => {
    const other = await openDatabase(databaseWith("CREATE TABLE a (id integer)"));
    for (const sql of ["SELECT 1 FROM b", "SELECT 1 FROM a WHERE v = 1"]) {
      const hint = expect.stringMatching(/does not fit/);
      await expect(other.explain(catalog, sql, { analyze: true })).rejects.toMatchObject({ hint });
    }
    other.close();
  });
});

describe("in larger tables", () => {
  let file, catalog, database;
  beforeAll(async () => {
    const columns = "x integer, y integer, z integer, s text";
    const rows = `${series(20_000)} SELECT i, i % 199, i % 211, i % 2, printf('%0100d', i) FROM n`;
    file = databaseWith(`
      CREATE TABLE t (id integer, ${columns}); INSERT INTO t ${rows};
      CREATE TABLE w (id integer PRIMARY KEY, ${columns}) WITHOUT ROWID; INSERT INTO w ${rows};
      CREATE INDEX t_x ON t (x); CREATE INDEX t_y ON t (y); CREATE INDEX w_x ON w (x); CREATE INDEX w_y ON w (y);
      CREATE INDEX t_some ON t (id) WHERE z BETWEEN 1 AND 5;
      CREATE TABLE few (id integer PRIMARY KEY, next integer); INSERT INTO few VALUES (1, 2), (2, 1), (3, NULL);`);
    catalog = await analyze(file);
    database = await openDatabase(file);
  });
  afterAll(() => database.close());

  test.each([
    ["t a LEFT JOIN t b ON a.z = b.z LEFT JOIN t c ON b.z = c.z + 1", 1e12 + 1e8],
    ["t a FULL JOIN t b ON a.z = b.z + 1 JOIN t c ON c.z = coalesce(a.z, 7)", 1e12 + 1e8],
    [
      "t a JOIN t b ON a.z = b.z WHERE EXISTS (SELECT 1 FROM t c, t d WHERE c.z = d.z AND c.z = a.z + 1)",
      1e8,
    ],
    [
      "(SELECT a.z, count(*) AS n FROM t a, t b, t c WHERE a.z = b.z AND b.z = c.z GROUP BY 1) g WHERE n = 1e12",
      2,
    ],
    ["t a JOIN t b ON a.z = b.z WHERE NOT EXISTS (SELECT 1 FROM t c WHERE c.z = b.z + 2)", 2e8],
  ])("a join is counted without being produced: %s", async (from, rows) => {
    expect((await database.estimate(catalog, `SELECT 1 FROM ${from}`)).actual).toBe(rows);
  });

  test.each([
    ["t WHERE x = 5 AND y = 5", /t_[xy]".* INTERSECT .*t_[xy]"/],
    ["w WHERE x = 5 AND y = 5", /w_[xy]".* INTERSECT .*w_[xy]"/],
    ["t WHERE x = 5 OR (id < 9 AND z BETWEEN 1 AND 5)", /t_x".* UNION .*t_some"/],
    ["t WHERE id < 9 AND z = 1", /INDEXED BY "t_some"/],
    ["few LEFT JOIN t ON t.id = few.id AND t.z = 1 WHERE few.id = 3", /LEFT JOIN .*INDEXED BY "t_some"/],
  ])("bitmaps and partial indexes are pinned: %s", (from, pattern) => {
    const sql = `SELECT s FROM ${from} ORDER BY 1 NULLS LAST`;
    const pinned = pinPlan(planOf(catalog, sql)).sql;
    expect(pinned).toMatch(pattern);
    expect(rowsOf(file, pinned)).toEqual(rowsOf(file, sql));
  });

  test.each([
    ["SELECT id FROM t WHERE z = 7 OR EXISTS (SELECT 1 FROM few WHERE few.next = t.x)", / IN \(SELECT/, []],
    ["SELECT id FROM few WHERE id = 7 OR EXISTS (SELECT 1 FROM t WHERE t.x = few.next)", /EXISTS/, []],
    [
      "SELECT few.id, w.s FROM few LEFT JOIN (t JOIN w ON w.id = t.id) ON t.x = few.next AND t.y < 9",
      /LEFT JOIN planlab_rows/,
      ["the search of a join under a left join"],
    ],
  ])("a subquery or a join that takes values from outside keeps its rows: %s", (sql, pattern, notes) => {
    const settings = { enable_hashjoin: false, enable_mergejoin: false };
    const { sql: pinned, unpinned } = pinPlan(planOf(catalog, sql, settings));
    expect(pinned).toMatch(pattern);
    expect(unpinned).toEqual(expect.arrayContaining(notes));
    expect(rowsOf(file, pinned).toSorted()).toEqual(rowsOf(file, sql).toSorted());
  });

  test("a BitmapOr of more searches than a compound SELECT may have terms is run", () => {
    const sql = `SELECT id FROM w WHERE (id, z) IN (${range(900).map((i) => `(${i}, ${i % 4})`)}) ORDER BY 1`;
    const pinned = pinPlan(planOf(catalog, sql, { enable_seqscan: false, enable_indexscan: false })).sql;
    expect(pinned.split(" UNION ")).toHaveLength(900);
    expect(rowsOf(file, pinned)).toEqual(
      range(900)
        .filter((i) => i > 0 && i % 4 < 2)
        .map((i) => [i]),
    );
  });

  test.each([
    ["UNION ALL", 3 + 510],
    ["UNION", 3],
  ])("so is a long %s", async (operator, rows) => {
    const sql = `SELECT id FROM few${` ${operator} SELECT 1`.repeat(510)}`;
    expect((await database.estimate(catalog, sql)).actual).toBe(rows);
  });

  test("a hypothetical index is not pinned", async () => {
    const options = { analyze: true, addIndexes: ["CREATE INDEX by_s ON t (s)"] };
    const { Execution } = await database.explain(catalog, "SELECT 1 FROM t WHERE s = 'none'", options);
    expect(Execution).toMatchObject({ "Not Pinned": ["the hypothetical index by_s"], Rows: 0 });
  });

  test.each(["JOIN", "LEFT JOIN"])(
    "a %s of more tables than SQLite allows is run and counted",
    async (join) => {
      const joins = range(69).map((i) => `${join} few f${i + 1} ON f${i + 1}.id = f${i}.next`);
      const sql = `SELECT f0.id, f69.next FROM few f0 ${joins.join(" ")} ORDER BY 1`;
      const rows = [[1, 1], [2, 2], ...(join === "JOIN" ? [] : [[3, null]])];
      expect(rowsOf(file, pinPlan(planOf(catalog, sql, { enable_bushy: false })).sql)).toEqual(rows);
      expect((await database.estimate(catalog, sql)).actual).toBe(rows.length);
    },
  );

  test("the script runs in a bare SQLite, or says what it needs", () => {
    const script = sqliteScript(
      planOf(catalog, "SELECT next FROM few WHERE id = :id AND 'planlab_x(' > next::text"),
    );
    expect(script).toMatch(/^-- Parameters: :id\nSELECT/);
    expect(new Sqlite(file, { readonly: true }).prepare(script).raw().all({ id: 1 })).toEqual([[2]]);
    const listed = sqliteScript(planOf(catalog, "SELECT id FROM few WHERE next = ANY ($1)"));
    expect(listed).toMatch(/^-- Parameters: \$1_1, \$1_2, /);
    expect(() => new Sqlite(file, { readonly: true }).prepare(listed)).not.toThrow();
    expect(sqliteScript(planOf(catalog, "SELECT 1 FROM t WHERE s ILIKE 'é%'"))).toMatch(
      /^-- Needs functions that only planlab defines: planlab_like\n/,
    );
  });

  test("a count that passes the time limit is named", async () => {
    const hurried = await openDatabase(file, { timeout: 1000 });
    const sql = "SELECT 1 FROM t a, t b, t c WHERE a.id + b.id < c.id";
    const settings = { enable_material: false };
    const explanation = await hurried.explain(catalog, sql, { analyze: true, settings });
    hurried.close();
    expect(explanation["Not Counted"]).toMatch(
      /the join of a, b, c: counting passed the time limit of 1000 ms/,
    );
    expect(explanation.Execution["Stopped After"]).toBe(1000);
  });
});
