// The trace of a search against the plain search, and each reason that it gives against its own figures.
import { readdirSync, readFileSync } from "node:fs";
import * as fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { ExactCounts } from "../../src/cardinality/exact-counts.ts";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { choosePlan, originFor } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { searchLines, traceSearch } from "../../src/explain/why/search.ts";
import { membersOf } from "../../src/math/bit-set.ts";
import { range } from "../../src/math/numbers.ts";
import { isJoin } from "../../src/planner/path.ts";
import { tracedPlan } from "../../src/planner/plan.ts";
import { leadingSearch } from "../../src/planner/scans/scope.ts";
import { tailCost } from "../../src/planner/tail.ts";
import { grownWorld } from "../support/brute-force.ts";
import { nodesOf } from "../support/plans.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, randomSettings } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

const demo = demoCatalog();
const demoQuery = (name) => readFileSync(`queries/${name}`, "utf8");
const PLAIN = { node: String, quiet: String, good: String, fair: String, bad: String };
const SLACK = 1 + 1e-8;

let world;
beforeAll(async () => {
  world = await grownWorld();
});

function traced(sql, given = {}, catalog = demo) {
  const { statement, options } = prepareFor(catalog, sql, given);
  const choice = choosePlan(statement, options, () => 0);
  return { statement, choice, trace: traceSearch(statement, choice) };
}

const setsOf = ({ Levels }, kind) =>
  Levels.flatMap((level) => (!kind || level.Kind === kind ? level.Sets : []));
const pathsOf = (block, kind) => setsOf(block, kind).flatMap(({ Paths }) => Paths);
const costsOf = (path) => [
  path["Startup Cost"],
  path["Expected Cost"],
  path["Limited Cost"] ?? path["Expected Cost"],
];
const servesAs = (a, b) => b.Order.every((key, i) => a.Order[i] === key);

/** What must hold of a path for each reason, from the trace's figures alone. */
function claims(path, set, trace) {
  const rival = set.Paths.find(({ Id }) => Id === path.Rival);
  const [start, cost, limited] = costsOf(path);
  const [rivalStart, rivalCost, rivalLimited] = rival ? costsOf(rival) : [];
  const others = set.Paths.filter(
    (other) => other !== path && other.Fate === "kept" && other.Reason !== "beam",
  );
  const isCheaper = (other) =>
    other.Disabled < path.Disabled ||
    (other.Disabled === path.Disabled && other["Expected Cost"] * SLACK < cost);
  const isEquallyFit = () => servesAs(rival, path) && rival.Disabled === path.Disabled;
  const isBeaten = () =>
    isEquallyFit() && rivalCost <= cost * SLACK && (trace.Imitates || rivalLimited <= limited * SLACK);
  return {
    cheapest: () => !others.some(isCheaper),
    order: () => path.Order.length > 0 && !others.some((other) => servesAs(other, path) && isCheaper(other)),
    "quick-start": () =>
      isEquallyFit() && rivalCost <= cost * SLACK && (start < rivalStart || limited < rivalLimited),
    "inner-side": () => set.Relations.length === 1 && isBeaten(),
    beam: () => !trace.Imitates && trace.Blocks.some((block) => block["Beam Cost"] !== undefined),
    dominated: () => isBeaten() && path.Priced && rival.Id < path.Id,
    displaced: () => isBeaten() && path.Priced && rival.Id > path.Id,
    bound: () =>
      isBeaten() &&
      !path.Priced &&
      rival.Id < path.Id &&
      rivalCost <= path["Lower Bound"] * SLACK &&
      path["Lower Bound"] <= cost * SLACK,
    fuzz: () => trace.Imitates && isEquallyFit() && rivalCost > cost && rivalCost <= cost * 1.01 * SLACK,
    disabled: () => servesAs(rival, path) && rival.Disabled < path.Disabled,
    ceiling: () => Math.max(cost, limited) * SLACK > set.Ceiling,
    "not-left-deep": () => !path.Priced && set.Relations.length - path.Outer.length > 1,
  };
}

/** Checks a whole trace, and returns the reasons in it. */
function check({ statement, choice, trace }, sql) {
  const { plan, options, model } = choice;
  expect(JSON.parse(JSON.stringify(trace)), sql).toStrictEqual(trace);
  const faults = [];
  for (const block of trace.Blocks) {
    const kept = new Map();
    for (const set of setsOf(block)) {
      for (const path of set.Paths) {
        const inputs = path.Inputs.map((id) => kept.get(id));
        const isBuilt = inputs.every((input) => input && (input.Winner || !path.Winner));
        if (!isBuilt || !claims(path, set, trace)[path.Reason]())
          faults.push({ path, rival: set.Paths.find(({ Id }) => Id === path.Rival), ceiling: set.Ceiling });
      }
      for (const path of set.Paths) if (path.Fate === "kept") kept.set(path.Id, path);
    }
  }
  expect(faults.slice(0, 2), sql).toEqual([]);

  // A percentile's winner is priced anew in all the scenarios, so only its finalist has the plan's costs.
  const { policy, model: searched } = trace.Finalists
    ? plan.search.origin
    : originFor(statement, options, model);
  const again = tracedPlan(statement.graph, policy, searched);
  const own = trace.Finalists ? again.plan : plan;
  if (trace.Finalists) {
    expect(trace.Finalists[0], sql).toMatchObject({ "Expected Cost": plan.cost, "Cost P95": tailCost(plan) });
    expect(describeChoice(statement, { ...choice, plan: own }).Plan, sql).toEqual(
      describeChoice(statement, choice).Plan,
    );
  }
  expect([trace.Cost, trace.Blocks.length], sql).toEqual([own.cost, again.costings.length]);
  const top = trace.Blocks.find(({ Winner }) => Winner !== undefined);
  const winner = pathsOf(top).find(({ Id }) => Id === top.Winner);
  expect(winner["Expected Cost"], sql).toBe(own.path.cost);
  const joins = (path) =>
    leadingSearch(path) ? [] : [...path.inputs.flatMap(joins), ...(isJoin(path.operator) ? [path] : [])];
  expect(
    setsOf(top, "Join")
      .flatMap(({ Paths, Relations }) =>
        Paths.filter((path) => path.Winner).map((path) => `${Relations} ${costsOf(path)}`),
      )
      .toSorted(),
    sql,
  ).toEqual(
    joins(own.path)
      .map((path) => `${membersOf(path.relations)} ${[path.startup, path.cost, path.limitedCost]}`)
      .toSorted(),
  );

  // What the trace calls kept is what the planner's own sets held.
  const held = new Map(
    [...again.plan.costing.log.sets].map(([set, { sink }]) => [`${membersOf(set)}`, sink?.paths ?? []]),
  );
  for (const { Relations, Paths } of setsOf(top, "Join")) {
    const costs = Paths.filter(({ Fate, Reason }) => Fate === "kept" && Reason !== "beam").map(
      (path) => path["Expected Cost"],
    );
    expect(
      costs.toSorted((a, b) => a - b),
      sql,
    ).toEqual((held.get(`${Relations}`) ?? []).map(({ cost }) => cost));
  }
  expect(searchLines(trace, PLAIN).join("\n"), sql).not.toMatch(/undefined|NaN|Infinity/);
  return trace.Blocks.flatMap((block) => pathsOf(block).map(({ Reason }) => Reason));
}

test.each([
  ...["expected", "point", "p95"].flatMap((objective) =>
    ["auto", "postgres", "sec+"].map((estimator) => ({ objective, estimator })),
  ),
  { estimator: "stholes", distribution: "uniformity" },
  { estimator: "dct", costModel: "sqlite" },
])("on the demo, the trace's winner and costs are the plain plan's, and its reasons hold: %j", (given) => {
  const reasons = readdirSync("queries").flatMap((name) => check(traced(demoQuery(name), given), name));
  expect(reasons).toEqual(expect.arrayContaining(["cheapest", "order", "bound"]));
});

test("so it is on generated queries, in which every reason comes up", () => {
  const seen = new Set();
  const blind = {
    ...world,
    tables: world.tables.map((table) => ({
      ...table,
      columns: table.columns.map((column) => ({ ...column, unanalyzed: true })),
    })),
  };
  fc.assert(
    fc.property(seeds, fc.integer({ min: 1, max: 6 }), (seed, size) => {
      // A graph of some size gets a beam search and ceilings, if no statistics say that a merge may stop early.
      const sql =
        seed % 4 === 0
          ? randomQuery(seed, 6, { joinsOnly: true }).sql
          : seed % 2
            ? randomStatement(seed, size)
            : randomQuery(seed, size).sql;
      const given = [
        { estimator: "sec+", distribution: "uniformity" },
        { estimator: "postgres", objective: "point" },
        { objective: "point" },
        { estimator: "postgres" },
        { costModel: "sqlite", objective: "point" },
      ][seed % 5];
      const settings = {
        ...(seed % 3 ? {} : randomSettings(seed)),
        ...(seed % 11 ? {} : { join_pair_limit: 3 }),
      };
      for (const reason of check(
        traced(sql, { ...given, settings }, seed % 4 ? world : blind),
        `${seed} ${sql}`,
      ))
        seen.add(reason);
    }),
    runs(100),
  );
  expect([...seen].toSorted()).toEqual(Object.keys(claims({}, { Paths: [] }, {})).toSorted());
});

test.each([
  ["Hash Join", "HashJoin"],
  ["Merge Join", "MergeJoin"],
  ["Nested Loop", "NestLoop"],
])("the best %s has the cost of the plan that a hint forces", (operator, hint) => {
  const sql =
    "SELECT o.id, c.email FROM orders o JOIN customers c ON c.id = o.customer_id WHERE c.region_id < 9";
  const paths = pathsOf(traced(sql).trace.Blocks[0], "Join").filter(({ Operator }) => Operator === operator);
  const forced = nodesOf(traced(`/*+ ${hint}(o c) */ ${sql}`).choice.plan.path).find((path) =>
    isJoin(path.operator),
  );
  expect(Math.min(...paths.map((path) => path["Expected Cost"]))).toBeCloseTo(forced.cost, 6);
  expect(paths.some(({ Priced }) => !Priced) || operator === "Hash Join").toBe(true);
});

test("the graph has each kind of edge, and a split that would change an outer join is illegal", () => {
  const [block] = traced(`SELECT 1 FROM customers c
    LEFT JOIN (orders o JOIN order_items i ON i.order_id = o.id) ON o.customer_id = c.id
    WHERE c.id < 50 ORDER BY c.email DESC`).trace.Blocks;
  expect(block.Relations.map(({ Alias, Filters }) => [Alias, Filters])).toEqual([
    ["c", ["(id < 50)"]],
    ["o", []],
    ["i", []],
  ]);
  expect(block.Edges).toEqual([
    { From: 0, To: 1, Kind: "Left", Conditions: ["(o.customer_id = c.id)"], Implied: false },
    { From: 1, To: 2, Kind: "Inner", Conditions: ["(i.order_id = o.id)"], Implied: false },
  ]);
  expect(block["Interesting Orders"]).toContainEqual({ Keys: ["c.email DESC"], Uses: ["ORDER BY"] });
  expect(
    block.Levels[1].Sets.map(({ Relations, Splits, Paths }) => [
      Relations,
      Splits[0].Outcome,
      Paths.length > 0,
    ]),
  ).toEqual([
    [[0, 1], "illegal", false],
    [[1, 2], "tried", true],
  ]);
  const edges = (sql) =>
    traced(sql).trace.Blocks[0].Edges.map(({ Kind, Implied }) => (Implied ? "Implied" : Kind));
  expect(edges("SELECT 1 FROM regions, categories")).toEqual(["Cross"]);
  expect(edges("SELECT 1 FROM orders o WHERE NOT EXISTS (SELECT 1 FROM customers WHERE id = o.id)")).toEqual([
    "Anti",
  ]);
  expect(edges("SELECT 1 FROM orders a, reviews b, customers c WHERE a.id = b.id AND c.id = b.id")).toEqual([
    "Inner",
    "Implied",
    "Inner",
  ]);
});

test("nested queries are blocks under EXPLAIN's names, and the MIN/MAX shortcut stands beside the scan", () => {
  const blocks = (sql) => traced(sql).trace.Blocks.map(({ Name, Winner }) => [Name, Winner !== undefined]);
  expect(blocks("SELECT max(id) FROM orders")).toEqual([
    ["Query", false],
    ["Query, by the MIN/MAX shortcut", true],
    ["InitPlan 1", true],
  ]);
  expect(
    blocks(`WITH w AS MATERIALIZED (SELECT id FROM regions)
      SELECT (SELECT count(*) FROM customers WHERE region_id = w.id) FROM w WHERE id > (SELECT avg(id) FROM categories)`),
  ).toEqual([
    ["Query", true],
    ["CTE w", true],
    ["SubPlan 2", true],
    ["InitPlan 1", true],
  ]);
});

test("under exact counts, the trace stops asking for more", () => {
  const { statement, options } = prepareFor(demo, demoQuery("15-six-tables.sql"), { estimator: "true" });
  const counts = new ExactCounts(statement.graph);
  const source = rowModelOf(statement.graph, { distribution: "point", seed: 1 });
  const settled = (run) => {
    for (let round = 0; round < 20; round++) {
      const [result, missed] = [run(), counts.takeMissed()];
      if (missed.length === 0) return result;
      for (const { graph, quantity } of missed)
        counts.record(graph, quantity, Math.round(source.rows(quantity)[0]));
    }
    throw new Error("counts are still missed");
  };
  const choice = settled(() => choosePlan(statement, options, () => 0, counts));
  expect(check({ statement, choice, trace: settled(() => traceSearch(statement, choice)) })).toContain(
    "bound",
  );
});

const star = (count) =>
  `SELECT count(*) FROM orders t0 ${range(count - 1)
    .map(
      (i) =>
        `JOIN ${i % 2 ? "customers" : "products"} t${i + 1} ON t${i + 1}.id = t0.${i % 2 ? "customer_id" : "id"} + ${i}`,
    )
    .join(" ")}`;

test("a large search is cut to size, and says so", () => {
  const large = traced(star(12), { estimator: "postgres", distribution: "point" });
  check(large);
  const lines = searchLines(large.trace, PLAIN);
  expect(setsOf(large.trace.Blocks[0], "Join").length).toBeLessThanOrEqual(150);
  expect(lines.length).toBeLessThan(700);
  expect(lines.join(" ")).toMatch(/too large to hold.*\d+ more sets not shown/);

  const greedy = traced(star(33), { estimator: "postgres", distribution: "point" });
  check(greedy);
  expect(greedy.trace.Blocks[0].Method).toBe("Greedy");
});

test("the text fits 100 columns, has every kept path, and accounts for every other", () => {
  const { trace } = traced(demoQuery("15-six-tables.sql"));
  const paths = pathsOf(trace.Blocks[0]);
  const unheld = setsOf(trace.Blocks[0]).flatMap((set) => Object.values(set["Paths Left Out"]));
  for (const verbose of [false, true]) {
    const lines = searchLines(trace, PLAIN, { verbose });
    const shown = lines.flatMap((line) => /^ {2}[ *+] #(\d+) /.exec(line)?.[1] ?? []).map(Number);
    const tallies = lines.join("\n").match(/also pruned:.*(\n {10,}.*)*/g) ?? [];
    const counts = [...unheld.map((count) => -count), ...(tallies.join().match(/\d+/g) ?? []).map(Number)];
    expect(lines.filter((line) => line.length > 100)).toEqual([]);
    expect(paths.filter(({ Id, Fate }) => (verbose || Fate === "kept") && !shown.includes(Id))).toEqual([]);
    expect(counts.reduce((a, b) => a + b, shown.length)).toBe(paths.length);
  }
});

test("names and values stay text", () => {
  const alias = "</script><img src=x>\u001b[2J\n";
  const { trace } = traced(
    `SELECT 1 FROM orders "${alias}" JOIN customers c ON c.id = "${alias}".customer_id WHERE c.email = '${alias}'`,
  );
  const lines = searchLines(trace, PLAIN, { verbose: true });
  expect(trace.Blocks[0].Relations[0].Alias).toBe(alias);
  expect(lines.join(" ")).toContain("</script><img src=x>\\x1b[2J\\x0a");
  expect(lines.join("")).not.toMatch(/\p{Cc}/u);
});
