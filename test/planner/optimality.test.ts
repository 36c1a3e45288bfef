// The dynamic program against brute force.
import * as fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { resolveSettings } from "../../src/cost/settings.ts";
import { membersOf } from "../../src/math/bit-set.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { Costing } from "../../src/planner/costing.ts";
import { joinExhaustively } from "../../src/planner/joins/dynamic-program.ts";
import { connectedPairs } from "../../src/planner/joins/enumerate.ts";
import { joinGraph } from "../../src/planner/joins/join-graph.ts";
import { Joiner } from "../../src/planner/joins/joiner.ts";
import { searchJoins } from "../../src/planner/joins/search.ts";
import { cheapest } from "../../src/planner/path-set.ts";
import { bestPlan } from "../../src/planner/plan.ts";
import { reprice } from "../../src/planner/reprice.ts";
import { scanPaths } from "../../src/planner/scans/scans.ts";
import { finishPaths } from "../../src/planner/upper/upper.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { bruteForce, grownWorld, splitsOf, TooMany, wideModel } from "../support/brute-force.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, randomSettings } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

let catalog;
beforeAll(async () => {
  catalog = await grownWorld();
});

const OBJECTIVES = {
  point: (graph, seed) =>
    rowModelOf(graph, { method: seed % 3 === 0 ? undefined : "sec+", distribution: "uniformity", seed })
      .point,
  expected: (graph, seed, relations) =>
    relations <= 3 && seed % 2 === 0
      ? rowModelOf(graph, {
          method: seed % 3 === 0 ? undefined : "stholes",
          distribution: "sample-based",
          seed,
        })
      : wideModel(graph, seed),
};
const policyOf = (settings, imitates = false) => ({ settings, hints: [], imitates });
const CASES = { 1: 30, 2: 50, 3: 16, 4: 12, 5: 6, 6: 4 };

test.each(Object.keys(OBJECTIVES).flatMap((objective) => range(6).map((i) => [objective, i + 1])))(
  "%s: the dynamic program equals brute force on %i relations",
  (objective, relations) => {
    fc.assert(
      fc.property(seeds, (seed) => {
        const { sql } = randomQuery(seed, relations, { joinsOnly: true });
        const { graph } = prepareOne(sql, catalog);
        fc.pre(!graph.isEmpty);
        // With everything on, six relations have billions of plans. So the large cases turn some operators off.
        const settings = resolveSettings({
          ...(relations <= 3 && seed % 3 > 0 ? {} : randomSettings(seed)),
          ...(relations > 4 && {
            enable_bitmapscan: false,
            enable_seqscan: true,
            enable_indexscan: seed % 2 === 0,
          }),
          ...(relations > 4 && {
            enable_nestloop: seed % 3 === 0,
            enable_hashjoin: seed % 5 > 1,
            enable_mergejoin: seed % 5 < 3,
          }),
          // Without Materialize a join may be run once for each outer row, which is not additive.
          ...(objective === "expected" && { enable_material: true }),
        });
        const model = OBJECTIVES[objective](graph, seed, relations);
        const { path, graph: planned } = bestPlan(graph, policyOf(settings), model);
        // The MIN/MAX shortcut plans another query.
        fc.pre(planned === graph);
        const costing = new Costing(graph, policyOf(settings), model);
        fc.pre(path.disabled === 0);
        let least;
        try {
          least = bruteForce(costing, relations <= 4 ? 2000 : 6000);
        } catch (error) {
          fc.pre(!(error instanceof TooMany));
          throw error;
        }
        expect(path.cost / least, `${sql} ${JSON.stringify(settings)}`).toBeCloseTo(1, 9);
      }),
      runs(CASES[relations]),
    );
  },
);

test("bounds never cost the search its best plan", () => {
  let bounded = 0;
  fc.assert(
    fc.property(seeds, fc.integer({ min: 5, max: 9 }), (seed, relations) => {
      const { sql } = randomQuery(seed, relations, { joinsOnly: true });
      // Half of the cases have no statistics, which lets the bounds count the relations still to be joined.
      const blind = (table) => ({
        ...table,
        synopses: [],
        columns: table.columns.map((column) => ({ ...column, unanalyzed: true })),
      });
      const { graph } = prepareOne(
        sql,
        seed % 2 ? catalog : { ...catalog, tables: catalog.tables.map(blind) },
      );
      fc.pre(!graph.isEmpty && graph.query.relations.length > 4);
      const model = seed % 3 ? OBJECTIVES.point(graph, seed) : wideModel(graph, seed);
      const costing = new Costing(
        graph,
        policyOf(resolveSettings(seed % 5 ? {} : randomSettings(seed))),
        model,
      );
      const scans = graph.query.relations.map((_, relation) => scanPaths(costing, relation));
      const joiner = new Joiner(costing);
      const tables = scans.map((paths, relation) => joiner.input(relation, paths));
      const levels = connectedPairs(joinGraph(graph), Infinity);
      const best = ({ paths }) => cheapest(finishPaths(costing, paths)).cost;
      fc.pre(levels.flat().length / 2 <= 5000);
      bounded += Number(levels.flat().length / 2 >= 100);
      expect(
        best(searchJoins(costing, scans)) / best(joinExhaustively(costing, joiner, tables, levels)),
        sql,
      ).toBeCloseTo(1, 7);
    }),
    runs(40),
  );
  expect(bounded).toBeGreaterThan(10);
});

test("the cost by which the search chose a plan is the mean of its costs, priced afresh in each scenario", () => {
  fc.assert(
    fc.property(seeds, fc.integer({ min: 1, max: 6 }), (seed, size) => {
      const sql = randomStatement(seed, size);
      const { graph } = prepareOne(sql, catalog);
      const model = rowModelOf(graph, {
        method: seed % 2 ? undefined : "sec+",
        distribution: "uniformity",
        seed,
      });
      const plan = bestPlan(graph, policyOf(resolveSettings(randomSettings(seed)), seed % 3 === 0), model);
      const again = reprice(plan, model).path;
      expect(plan.path.cost, sql).toBeGreaterThanOrEqual(0);
      expect((1 + again.cost) / (1 + plan.path.cost), sql).toBeCloseTo(1, 9);
    }),
    runs(150),
  );
});

test("DPccp lists each connected pair once, by the size of its union", () => {
  fc.assert(
    fc.property(seeds, fc.integer({ min: 1, max: 8 }), (seed, count) => {
      const random = new Random(seed);
      const density = random.next();
      const edges = range(count).map(() => 0);
      for (const [a, b] of range(count).flatMap((i) => range(i).map((j) => [i, j]))) {
        if (random.next() < density) [edges[a], edges[b]] = [edges[a] | (1 << b), edges[b] | (1 << a)];
      }
      const listed = connectedPairs(edges, Infinity).flatMap((level, size) =>
        level.map((set, i) => `${size}: ${set},${level[i ^ 1]}`),
      );
      const wanted = range(1 << count).flatMap((set) =>
        splitsOf(edges, set).map((split) => `${membersOf(set).length}: ${split}`),
      );
      expect(listed.toSorted()).toEqual(wanted.toSorted());
    }),
    runs(60),
  );
});

test.each([
  ["chain", (i, j) => Math.abs(i - j) === 1, 165],
  ["star", (i, j) => i * j === 0, 2304],
  ["clique", () => true, 28_501],
])("a %s of ten has the pairs that Moerkotte and Neumann count", (_, isLinked, expected) => {
  const edges = range(10).map((i) =>
    range(10).reduce((set, j) => (i !== j && isLinked(i, j) ? set | (1 << j) : set), 0),
  );
  expect(connectedPairs(edges, expected).flat()).toHaveLength(2 * expected);
  expect(connectedPairs(edges, expected - 1)).toBeUndefined();
});
