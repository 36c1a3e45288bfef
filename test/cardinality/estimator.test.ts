import { describe, expect, test } from "vitest";
import { median } from "../../src/cardinality/scenarios/median-model.ts";
import { unanalyzedColumn } from "../../src/catalog/unanalyzed.ts";
import { estimate, explain } from "../../src/index.ts";
import { firstN, singleton } from "../../src/math/bit-set.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { comparison } from "../../src/sql/expression.ts";
import { subQueryOf } from "../../src/sql/sub-query.ts";
import { qError } from "../support/workloads.js";
import { independentTables } from "./independent-tables.ts";

const world = independentTables();
const actual = (from) => world.count(`SELECT 1 FROM ${from}`);
const BOTH = [
  ["sec+", { method: "sec+" }],
  ["postgres", { method: undefined }],
];

const hasChild = (condition) => `EXISTS (SELECT 1 FROM child c WHERE c.parent_id = p.id AND ${condition})`;
const hasNote = "EXISTS (SELECT 1 FROM note n WHERE n.parent_id = p.id)";

test.each([
  ["a foreign key", "parent p, child c WHERE p.id = c.parent_id", 1.02],
  ["a skewed self join", "child x, child y WHERE x.parent_id = y.parent_id", 1.1],
  [
    "three ways on a skewed key",
    "child x, child y, child z WHERE x.parent_id = y.parent_id AND y.parent_id = z.parent_id",
    1.1,
  ],
  ["a two-column key", "child c, season s WHERE c.year = s.year AND c.team = s.team", 1.05],
  ["a cross join", "parent, season", 1],
  ["a suffix", "parent WHERE name LIKE '%y'", 1.3],
  ["a prefix and a suffix", "parent WHERE name LIKE 'n1%y'", 1.3],
  ["arithmetic", "parent WHERE a % 10 < 3", 1.05],
  ["two columns equal", "parent WHERE a = b", 1.6],
  ["two columns in order", "parent WHERE a > b", 1.05],
  ["CASE", "parent WHERE CASE WHEN a < 20 THEN 'low' ELSE 'high' END = 'low'", 1.02],
  ["a function", "note WHERE upper(kind) LIKE 'RARE%'", 1.02],
  [
    "an OR across tables",
    "parent p, child c WHERE p.id = c.parent_id AND (p.a < 30 AND c.c < 10 OR p.a > 79 AND c.c > 79)",
    1.25,
  ],
  ["a left join", "parent p LEFT JOIN note n ON n.parent_id = p.id", 1.02],
  ["a left join with a filter in ON", "parent p LEFT JOIN child c ON c.parent_id = p.id AND c.c < 10", 1.05],
  [
    "a left join with a test of its left side",
    "parent p LEFT JOIN child c ON c.parent_id = p.id AND p.a < 50",
    1.1,
  ],
  [
    "a left join on a two-column key",
    "season s LEFT JOIN child c ON c.year = s.year AND c.team = s.team",
    1.05,
  ],
  [
    "a chain of left joins",
    "note n LEFT JOIN parent p ON p.id = n.parent_id AND p.a < 50 LEFT JOIN child c ON c.parent_id = p.id",
    1.15,
  ],
  [
    "a left join of a join",
    "parent p LEFT JOIN (child c JOIN season s ON c.year = s.year AND c.team = s.team AND c.c < 5) ON c.parent_id = p.id",
    1.1,
  ],
  [
    "a filter that takes a left join's NULLs",
    "parent p LEFT JOIN note n ON n.parent_id = p.id WHERE coalesce(n.kind, 'none') <> 'usual'",
    1.05,
  ],
  ["a full join", "(SELECT * FROM parent WHERE a < 50) p FULL JOIN note n ON n.parent_id = p.id", 1.05],
  ["a semi join", `parent p WHERE ${hasNote}`, 1.02],
  ["a semi join with a filter", `parent p WHERE p.a < 50 AND ${hasChild("c.c < 10")}`, 1.1],
  ["two semi joins on one key", `parent p WHERE ${hasNote} AND ${hasChild("c.c < 10")}`, 1.1],
  ["an anti join", `parent p WHERE NOT ${hasNote}`, 1.02],
  ["an anti join with a filter", `parent p WHERE NOT ${hasChild("c.c < 10")}`, 1.1],
  ["NOT IN", "parent WHERE id NOT IN (SELECT parent_id FROM note WHERE parent_id > 0)", 1.15],
  ["NOT IN a list with NULLs", "parent WHERE id NOT IN (SELECT parent_id FROM note)", 1],
  ["IN under OR", "parent WHERE a < 10 OR id IN (SELECT parent_id FROM note)", 1.1],
  ["EXISTS under OR", `parent p WHERE a < 10 OR ${hasNote}`, 1.2],
  [
    "a grouped subquery",
    "parent p JOIN (SELECT parent_id, count(*) FROM note GROUP BY 1) g ON g.parent_id = p.id WHERE p.a < 50",
    1.1,
  ],
  ["a limited subquery", "parent p JOIN (SELECT * FROM child LIMIT 500) c ON c.parent_id = p.id", 1.02],
  ["a filter above a limit", "(SELECT * FROM child LIMIT 5000) c WHERE c < 20", 1.1],
  ["a union", "(SELECT a FROM parent WHERE b < 30 UNION SELECT a FROM parent WHERE b > 20) u", 1.02],
  ["groups of a function", "(SELECT a % 10 FROM parent GROUP BY 1) g", 1],
  [
    "the first rows of each partition",
    "(SELECT row_number() OVER (PARTITION BY year) AS n FROM child) r WHERE n <= 3",
    1,
  ],
])("%s", (_, from, most) => {
  expect(qError(world.estimate(from).rows, actual(from))).toBeLessThanOrEqual(most);
});

test("a unique key bounds the rows, and an empty table has none", () => {
  expect(world.estimate("parent WHERE id IN (3, 500, 900)").p95).toBe(3);
  expect(world.estimate("parent WHERE id IN (3, 500, 900)", { method: undefined })).toMatchObject({
    p05: 3,
    p95: 3,
  });
  expect(world.estimate("parent JOIN nothing_yet USING (id)").mean).toBe(0);
});

test.each([
  ["join", (a) => `parent p, child c WHERE p.id = c.parent_id AND p.a = ${a}`],
  ["left join", (a) => `parent p LEFT JOIN child c ON p.id = c.parent_id WHERE p.a = ${a}`],
  ["semi join", (a) => `parent p WHERE ${hasNote} AND p.a = ${a}`],
  ["anti join", (a) => `parent p WHERE NOT ${hasNote} AND p.a = ${a}`],
])("the interval of a %s covers the chance in which rows a filter keeps", (_, from) => {
  const results = range(100).map((a) => ({ ...world.estimate(from(a)), rows: actual(from(a)) }));
  expect(results.filter(({ p05, rows, p95 }) => p05 <= rows && rows <= p95).length).toBeGreaterThanOrEqual(
    85,
  );
  expect(mean(results.map(({ p05, p95 }) => p95 / p05))).toBeLessThan(5);
});

test.each(BOTH)("%s: a join moves with its filtered input from scenario to scenario", (_, options) => {
  const { model } = world.modelOf("SELECT 1 FROM parent p, season s WHERE p.a = 5", options);
  const [filtered, joined] = [0b01, 0b11].map((relations) => model.joinRows(relations));
  expect(new Set(filtered).size).toBeGreaterThan(5);
  expect(joined).toEqual(filtered.map((rows) => expect.closeTo(120 * rows)));
});

test("a set of relations has one distribution, however the plan reaches it", () => {
  const sql =
    "SELECT 1 FROM parent p, child c, season s WHERE p.id = c.parent_id AND c.year = s.year AND p.a < 3 AND s.team < 9";
  const { rows, p05, p95 } = estimate(world.catalog, sql);
  for (const settings of [
    {},
    { enable_hashjoin: false },
    { enable_hashjoin: false, enable_mergejoin: false },
  ]) {
    expect(explain(world.catalog, sql, { settings }).Plan).toMatchObject({
      "Plan Rows": rows,
      "Rows P05": p05,
      "Rows P95": p95,
    });
  }
});

test("outer joins that may be swapped have one estimate in either order", () => {
  const joins = [
    "LEFT JOIN note n ON n.parent_id = p.id AND n.kind = 'usual'",
    "LEFT JOIN child c ON c.parent_id = p.id AND c.c < 30",
  ];
  const [first, second] = [joins, joins.toReversed()].map((order) =>
    world.estimate(`parent p ${order.join(" ")} WHERE p.a < 9`),
  );
  expect(first.p95).toBeGreaterThan(first.p05);
  expect(second).toEqual(first);
});

test.each(BOTH)(
  "%s: the pairs under a join's conditions are its rows, and each search finds its part",
  (_, options) => {
    const { graph, model } = world.modelOf(
      "SELECT 1 FROM parent p, child c WHERE p.id = c.parent_id AND p.a < 30 AND c.c < 50",
      options,
    );
    const [a, b] = graph.classes[0].members;
    const pairing = {
      outer: subQueryOf(graph, 0b01),
      inner: subQueryOf(graph, 0b10),
      conditions: [comparison(a.expression, "=", b.expression)],
    };
    const [pairs, search, matched] = ["pairs", "search", "matched"].map((kind) =>
      model.rows({ kind, ...pairing }),
    );
    const outer = model.joinRows(0b01);
    expect(qError(mean(pairs), mean(model.joinRows(0b11)))).toBeLessThan(1.01);
    expect(pairs).toEqual(search.map((rows, s) => expect.closeTo(rows * outer[s], -1)));
    expect(matched.filter((rows, s) => rows > outer[s])).toEqual([]);
  },
);

test.each(["sec+", "dct", "stholes"])("%s: each distribution has its own width", (method) => {
  const width = (distribution) => {
    const { p05, p95 } = world.estimate("child WHERE year BETWEEN 10 AND 20 AND team BETWEEN 12 AND 30", {
      method,
      distribution,
    });
    return p95 - p05;
  };
  expect(width("point")).toBe(0);
  expect(width("uniformity")).toBeGreaterThan(0);
  expect(width("sample-based")).toBeGreaterThan(width("uniformity"));
});

describe("columns that were never analyzed", () => {
  const unanalyzed = () => ({
    ...world.catalog,
    tables: world.catalog.tables.map((table) => ({
      ...table,
      synopses: [],
      columns: table.columns.map((column) => unanalyzedColumn(column, column.width)),
    })),
  });

  test("a filter is a guess, with a wide interval", () => {
    const { p05, rows, p95 } = world.estimate("child WHERE c = 5", {}, unanalyzed());
    expect(rows).toBe(100);
    expect(p95 / p05).toBeGreaterThan(50);
  });

  test("keys take the values of the unique key that they join", () => {
    const from = "parent p, child c, note n WHERE p.id = c.parent_id AND p.id = n.parent_id";
    expect(qError(world.estimate(from, {}, unanalyzed()).rows, actual(from))).toBeLessThan(1.5);
  });
});

test.each(BOTH)("%s: sixty relations neither overflow nor vanish", (_, options) => {
  const rowsOf = (from) => {
    const { graph, model } = world.modelOf(
      `SELECT t0.c FROM child t0 ${range(60).slice(1).map(from).join(" ")} WHERE t0.c < 50`,
      options,
    );
    return [singleton(0), firstN(graph.query.relations.length)].map((relations) => model.joinRows(relations));
  };
  const [one, star] = rowsOf((i) => `JOIN parent t${i} ON t${i}.id = t0.parent_id`);
  expect(qError(mean(star), mean(one))).toBeLessThan(1.05);
  for (const kind of ["JOIN", "LEFT JOIN"]) {
    const [, clique] = rowsOf((i) => `${kind} child t${i} ON t${i}.year = t0.year`);
    expect(clique.filter((rows) => !(rows > 1e90 && rows < 1e110))).toEqual([]);
  }
});

test("there is one scenario when no row is in doubt", () => {
  const scenarios = (from) => world.modelOf(`SELECT 1 FROM ${from}`).model.scenarios;
  expect(["nothing_yet WHERE id > 1", "parent, season", "parent WHERE a > 1"].map(scenarios)).toEqual([
    1, 1, 64,
  ]);
});

test("the median is that of the sorted scenarios", () => {
  const random = new Random(1);
  for (const values of [1, 2, 5, 1000].flatMap((kinds) =>
    range(50).map(() => range(64).map(() => random.below(kinds))),
  )) {
    const sorted = values.toSorted((a, b) => a - b);
    expect(median(values)).toBe((sorted[31] + sorted[32]) / 2);
  }
});
