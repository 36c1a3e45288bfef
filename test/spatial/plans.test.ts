import * as fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { resolveSettings } from "../../src/cost/settings.ts";
import { explain, exportPlan, formatExplanation, openDatabase } from "../../src/index.ts";
import { qError } from "../../src/math/numbers.ts";
import { Costing } from "../../src/planner/costing.ts";
import { bestPlan } from "../../src/planner/plan.ts";
import { reprice } from "../../src/planner/reprice.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { bruteForce, TooMany } from "../support/brute-force.ts";
import { runs, seeds } from "../support/property.ts";
import { changingTables, randomSpatialQuery, spatialWorld, spatialWorldInPostgres } from "./world.ts";

let catalog;
let database;
beforeAll(async () => {
  const world = await spatialWorld();
  catalog = world.catalog;
  database = await openDatabase(world.file);
});
afterAll(() => database.close());

const GENERATED = 20;

const nodesOf = (node) => [node, ...(node.Plans ?? []).flatMap(nodesOf)];
const typesOf = ({ Plan }) => nodesOf(Plan).map((node) => node["Node Type"]);
const searchIn = ({ Plan }) => nodesOf(Plan).find((node) => node["Plan Leaves"] !== undefined);

const DISTANCE = "point(x, y) <-> point(800, 450)";
const within = (radius) => `SELECT * FROM places WHERE ${DISTANCE} <= ${radius}`;
const NEAREST = `SELECT id, ${DISTANCE} AS d FROM places ORDER BY d LIMIT 5`;
const JOIN = "SELECT * FROM shops s JOIN places p ON point(p.x, p.y) <-> point(s.x, s.y) < 3";

describe.each(["postgres", "sqlite"])("under the %s cost model", (costModel) => {
  const plan = (sql, options) => explain(catalog, sql, { costModel, ...options });

  test("a small range is searched, and a large one scanned", () => {
    expect(searchIn(plan(within(20)))).toMatchObject({
      "Index Name": "places_at",
      "Index Cond": "((point(x, y) <-> '(800,450)'::point) <= 20)",
    });
    expect(typesOf(plan(within(900)))).toEqual(["Seq Scan"]);
  });

  test("nearest neighbours need no sort, unless the tree cannot give their order", () => {
    for (const sql of [NEAREST, NEAREST.replace("BY d", "BY 2"), `${NEAREST} OFFSET 10`])
      expect(typesOf(plan(sql))).toEqual(["Limit", "Index Scan"]);
    expect(searchIn(plan(NEAREST))["Order By"]).toBe("(point(x, y) <-> '(800,450)'::point)");
    expect(typesOf(plan(NEAREST.replace("BY d", "BY d, id")))).toEqual([
      "Limit",
      "Incremental Sort",
      "Index Scan",
    ]);
    for (const order of ["d DESC", "d NULLS FIRST", "id + 0, d", "point(x, id) <-> point(1, 2)"])
      expect(searchIn(plan(NEAREST.replace("BY d", `BY ${order}`))), order).toBeUndefined();
  });

  test("a filter makes a search for neighbours go further, and a rare one makes it not worth while", () => {
    const filtered = (where) => searchIn(plan(NEAREST.replace("ORDER", `WHERE ${where} ORDER`)));
    expect(filtered("id % 10 = 0")["Plan Leaves"]).toBeGreaterThan(searchIn(plan(NEAREST))["Plan Leaves"]);
    expect(filtered("id < 5")).toBeUndefined();
  });

  test("a distance join searches the tree for each outer row, whatever its type", () => {
    const exists =
      "SELECT * FROM shops s WHERE EXISTS (SELECT FROM places p WHERE point(p.x, p.y) <-> point(s.x, s.y) < 3)";
    for (const sql of [
      JOIN,
      JOIN.replace("JOIN", "LEFT JOIN"),
      exists,
      exists.replace("EXISTS", "NOT EXISTS"),
    ])
      expect(searchIn(plan(sql)), sql).toMatchObject({ "Index Name": "places_at" });
    expect(searchIn(plan(JOIN.replace("< 3", "> 3")))).toBeUndefined();
  });

  test("each row's nearest neighbour is searched for in its subquery", async () => {
    const sql = `SELECT (SELECT p.id FROM places p ORDER BY point(p.x, p.y) <-> point(s.x, s.y) LIMIT 1) FROM shops s`;
    const explanation = await database.explain(catalog, sql, { costModel, analyze: true });
    expect(searchIn(explanation)["Order By"]).toContain("s.x");
    expect(explanation.Regret).toBe(1);
  });

  test("by L∞, the tree is not used while a row with one coordinate could pass", () => {
    const sql = "SELECT * FROM places WHERE greatest(abs(x - 800), abs(y - 450)) < 9";
    expect(searchIn(plan(sql))).toBeUndefined();
    expect(searchIn(plan(`${sql} AND x IS NOT NULL`))).toBeDefined();
  });

  test("settings, hints and hidden indexes decide as for a b-tree", () => {
    const off = { enable_indexscan: false, enable_bitmapscan: false };
    for (const sql of [within(20), NEAREST, JOIN]) {
      expect(searchIn(plan(sql, { settings: off }))).toBeUndefined();
      expect(searchIn(plan(sql, { hideIndexes: ["places_at", "shops_at"] }))).toBeUndefined();
      const hinted = exportPlan(catalog, sql, "hints", { costModel });
      expect(plan(hinted, { settings: off }).Plan).toEqual(plan(sql).Plan);
    }
    const forced = plan(`/*+ IndexScan(places places_at) */ ${within(900)}`);
    expect([typesOf(forced), forced.Hints[0].Followed]).toEqual([["Index Scan"], true]);
  });

  test("a hypothetical tree is priced much as the real one", async () => {
    const bare = changingTables(catalog, () => ({ rtrees: undefined }));
    const addIndexes = ["places USING gist (point(y, x))"];
    for (const sql of [within(20), NEAREST, JOIN]) {
      expect(searchIn(explain(bare, sql, { costModel }))).toBeUndefined();
      const added = await database.explain(bare, sql, { costModel, addIndexes, analyze: true });
      expect(searchIn(added)).toMatchObject({ Hypothetical: true, "Actual Leaves": expect.any(Number) });
      expect(qError(100 * added.Plan["Total Cost"], 100 * plan(sql).Plan["Total Cost"])).toBeLessThan(1.2);
    }
  });

  test("estimated leaves are near those of the real tree, and the choice near the best", async () => {
    const forced = (sql) => `/*+ IndexScan(places) */ ${sql}`;
    for (const sql of [forced(within(60)), forced(within(180)), NEAREST.replace("T 5", "T 300"), JOIN]) {
      const explanation = await database.explain(catalog, sql, { costModel, analyze: true });
      const { "Plan Leaves": estimated, "Actual Leaves": actual } = searchIn(explanation);
      expect(qError(estimated, actual), sql).toBeLessThan(2);
      expect(formatExplanation(explanation)).toContain(`Leaves: ${estimated} (actual ${actual})\n`);
      if (!explanation.Hints) expect(explanation.Regret).toBeLessThan(1.1);
    }
  });

  test("the true cost of a search for neighbours has the leaves that a distant match takes", async () => {
    const sql = NEAREST.replace("ORDER", "WHERE kind = 'road' ORDER");
    const explanation = await database.explain(catalog, sql, { costModel, analyze: true });
    const { "Plan Leaves": estimated, "Actual Leaves": actual } = searchIn(explanation);
    expect(actual).toBeGreaterThan(10 * estimated);
    expect(explanation["True Cost"]).toBeGreaterThan(3 * explanation.Plan["Total Cost"]);
  });
});

test("two ranges under OR are two bitmaps", () => {
  const sql = `${within(20)} OR point(x, y) <@ circle '<(200,200),3>'`;
  expect(typesOf(explain(catalog, sql))).toEqual([
    "Bitmap Heap Scan",
    "BitmapOr",
    "Bitmap Index Scan",
    "Bitmap Index Scan",
  ]);
});

test("a name that an index has cannot be given to an added tree", () => {
  const addIndexes = ["CREATE INDEX shops_at ON places USING gist (point(x, id))"];
  expect(() => explain(catalog, NEAREST, { addIndexes })).toThrow("its name is taken");
});

test("the search finds the plan that brute force does, and pricing it again changes nothing", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const sql = randomSpatialQuery(seed, 3, { innerOnly: true });
      const { graph } = prepareOne(sql, catalog);
      const policy = { settings: resolveSettings({}), hints: [], imitates: false };
      const model = rowModelOf(graph, {
        method: "sec+",
        distribution: seed % 2 ? "point" : "calibrated",
        seed,
      });
      const plan = bestPlan(graph, policy, model);
      expect(reprice(plan, model).cost / plan.cost, sql).toBeCloseTo(1, 9);
      try {
        expect(plan.path.cost / bruteForce(new Costing(graph, policy, model), 2000), sql).toBeCloseTo(1, 9);
      } catch (error) {
        fc.pre(!(error instanceof TooMany));
        throw error;
      }
    }),
    runs(40),
  );
});

describe("beside PostgreSQL", () => {
  let postgres;
  beforeAll(async () => {
    postgres = await spatialWorldInPostgres();
  });
  afterAll(() => postgres.close());

  test.each([
    within(20),
    NEAREST,
    "SELECT * FROM places ORDER BY point(y, x) <-> point(1, 2) LIMIT 5",
    "SELECT * FROM places ORDER BY point(1, 2) <-> point(x, y) LIMIT 5",
    "SELECT * FROM places WHERE circle '<(1,2),3>' @> point(x, y)",
    "SELECT * FROM places WHERE point(x, y) <@ box '(1,2),(3,4)'",
    "SELECT * FROM places WHERE point(1, 2) <@ circle(point(x, y), 3)",
    "SELECT * FROM shops s JOIN places p ON point(p.x, p.y) <@ circle(point(s.x, s.y), 3)",
    JOIN,
  ])("imitation uses a tree just where PostgreSQL does: %s", async (sql) => {
    const [real] = (await postgres.query(`EXPLAIN (FORMAT JSON) ${sql}`)).rows[0]["QUERY PLAN"];
    const own = explain(catalog, sql, { estimator: "postgres", objective: "point" });
    const indexesOf = ({ Plan }) => nodesOf(Plan).flatMap((node) => node["Index Name"] ?? []);
    expect(indexesOf(own)).toEqual(indexesOf(real));
  });

  test("generated queries have PostgreSQL's rows, counted and as planned", async () => {
    let searches = 0;
    await fc.assert(
      fc.asyncProperty(seeds, async (seed) => {
        const sql = randomSpatialQuery(seed, 3);
        const { length } = (await postgres.query(sql)).rows;
        const costModel = seed % 2 ? "postgres" : "sqlite";
        const explanation = await database.explain(catalog, sql, { costModel, analyze: true });
        expect([explanation.Plan["Actual Rows"], explanation.Execution.Rows], sql).toEqual([length, length]);
        expect(explanation["Not Counted"], sql).toBeUndefined();
        expect(explanation.Regret, sql).toBeGreaterThanOrEqual(1);
        searches += Number(searchIn(explanation) !== undefined);
      }),
      runs(GENERATED),
    );
    expect(searches).toBeGreaterThan(GENERATED / 3);
  });
});
