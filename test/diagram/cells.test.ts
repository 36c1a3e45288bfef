// Every cell against `explain` of the same statement with literals, which shares nothing with its neighbours.
import * as fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Space } from "../../src/diagram/space.ts";
import { planDiagram } from "../../src/diagram/survey.ts";
import { oneStatement } from "../../src/diagram/template.ts";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { surveySpace } from "../../src/engines/diagram/survey.ts";
import { GroundTruth } from "../../src/engines/ground-truth.ts";
import { openSession } from "../../src/engines/source.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { Random } from "../../src/math/random.ts";
import { runs, seeds } from "../support/property.ts";
import { smallWorld, smallWorldInPostgres } from "../support/small-world.ts";

const IDENTITY = ["Node Type", "Strategy", "Join Type", "Scan Direction", "Index Name", "Alias"];
const shapeOf = (node) => [...IDENTITY.map((key) => node[key]), (node.Plans ?? []).map(shapeOf)];
const COSTS = { point: "Total Cost", expected: "Expected Cost", p95: "Cost P95" };

const literal = (value) => (/^-?[\d.]+$/.test(value) ? value : `'${value.replaceAll("'", "''")}'`);

function cellsOf({ Axes, "Query Text": text }, spell = literal) {
  const [across, up] = Axes;
  return up.Values.flatMap((second, y) =>
    across.Values.map((first, x) => ({
      x,
      y,
      sql: text.replace(across.Parameter, () => spell(first)).replace(up.Parameter, () => spell(second)),
    })),
  );
}

/** The cells whose plan or cost is not `explain`'s, or that misjudge whether the objectives differ. */
function wrongCells(catalog, template, { resolution = 3, spacing, objectives, ...options }, spell = literal) {
  const diagram = planDiagram(catalog, template, { resolution, spacing, objectives, ...options });
  const legend = diagram.Plans.map(({ Plan }) => JSON.stringify(shapeOf(Plan)));
  return cellsOf(diagram, spell).flatMap(({ x, y, sql }) => {
    const explained = diagram.Maps.map(({ Objective: objective }) => {
      const request = prepareFor(catalog, sql, { ...options, objective });
      const choice = choosePlan(request.statement, request.options, () => 0);
      const { Plan: plan } = describeChoice(request.statement, choice);
      return [legend.indexOf(JSON.stringify(shapeOf(plan))) + 1, plan[COSTS[objective]]];
    });
    const drawn = diagram.Maps.map(({ Plans, Costs }) => [Plans[y][x], Costs[y][x]]);
    const isSame = diagram.Maps[1]["Cost Ratios"][y][x] === null;
    const isRight = `${drawn}` === `${explained}` && isSame === (explained[0][0] === explained[1][0]);
    return isRight ? [] : { sql, drawn, explained };
  });
}

const SHOP = `SELECT c.segment, sum(i.quantity) FROM customers c JOIN orders o ON o.customer_id = c.id
  JOIN order_items i ON i.order_id = o.id JOIN products p ON p.id = i.product_id
  WHERE o.total :varies AND p.price :varies GROUP BY c.segment`;

test.each(["auto", "postgres", "sec+"])("the demo's cells are explain's under %s", (estimator) => {
  expect(wrongCells(demoCatalog(), SHOP, { estimator, resolution: 4, spacing: "exponential" })).toEqual([]);
});

const CHAIN = "FROM a JOIN b ON b.k = a.id JOIN c ON c.id = b.id JOIN e ON e.v = c.v";
const TEMPLATES = {
  chain: `SELECT a.s, count(*) ${CHAIN} WHERE a.d :varies AND c.m :varies GROUP BY a.s`,
  "one key":
    "SELECT 1 FROM a, b, c, e WHERE a.id = b.id AND b.id = c.id AND c.id = e.id AND a.x :varies AND b.t :varies",
  "one table": "SELECT DISTINCT b.s, a.k FROM a JOIN b ON a.id = b.id WHERE b.k > $1 AND $2 > b.v ORDER BY 2",
  "partial index": "SELECT * FROM e JOIN c ON c.k = e.k WHERE e.v > $1 AND c.k >= $2",
  limit:
    "SELECT a.id FROM a JOIN c ON c.id = a.id WHERE a.k :varies AND c.v :varies ORDER BY a.id LIMIT 4 OFFSET 1",
  contradiction: "SELECT * FROM a JOIN b ON a.v = b.v WHERE a.v > $1 AND b.v < $2 AND b.v < 2",
  or: "SELECT * FROM a JOIN b ON a.k = b.k WHERE a.v :varies AND b.f OR b.x :varies AND a.f",
  "outer and semi": `SELECT a.k FROM a LEFT JOIN b ON b.k = a.k AND b.x :varies
    WHERE EXISTS (SELECT 1 FROM c WHERE c.id = a.id) AND a.m :varies GROUP BY a.k HAVING count(b.id) > 1`,
  nested: `SELECT * FROM a JOIN (SELECT k, count(*) FROM b WHERE v :varies GROUP BY k) g ON g.k = a.k
    WHERE a.x :varies AND a.v > (SELECT min(v) FROM c WHERE c.k = a.k)`,
  hints:
    "SELECT /*+ Rows(a b *50) SeqScan(a) */ * FROM a JOIN b ON b.k = a.id WHERE a.f :varies AND b.v :varies",
  "min and max": "SELECT min(id) FROM a WHERE k :varies AND m :varies",
};

/** Three or four tables, each joined to an earlier one, with an axis on two of them. */
function randomTemplate(seed) {
  const random = new Random(seed, "template");
  const aliases = ["p", "q", "r", "s"].slice(random.below(2));
  const key = (alias) => `${alias}.${random.pick(["id", "id", "k", "v"])}`;
  const joins = aliases.slice(1).map((alias, i) => `${key(alias)} = ${key(aliases[random.below(i + 1)])}`);
  const x = random.below(aliases.length);
  const y = (x + 1 + random.below(aliases.length - 1)) % aliases.length;
  const axes = [x, y].map(
    (at, i) =>
      `${aliases[at]}.${random.pick(["id", "k", "v", "m", "d"])} ${random.pick(["<=", ">"])} $${i + 1}`,
  );
  const output = key(random.pick(aliases));
  const from = aliases.map((alias) => `${random.pick(["a", "b", "c", "e"])} ${alias}`);
  const rest = random.pick(["", "GROUP BY 1", "ORDER BY 1 DESC"]);
  return `SELECT ${output} FROM ${from.join(", ")} WHERE ${[...joins, ...axes].join(" AND ")} ${rest}`;
}

/** A seed whose merge join stores its inner side in some cells and not in others. */
const MERGE_WITH_MATERIALIZE = 1_027_743_443;

describe("on small tables", () => {
  let world, session;
  beforeAll(async () => {
    world = await smallWorld();
    session = await openSession(world.file, {});
  });
  afterAll(() => session.close());
  // Without this, tables of one page would all be scanned.
  const settings = { random_page_cost: 0.01, seq_page_cost: 0.3, cpu_tuple_cost: 0.1 };

  test.each(Object.entries(TEMPLATES))("the cells are explain's: %s", (_, sql) => {
    for (const estimator of ["auto", "postgres"])
      expect(wrongCells(world.catalog, sql, { estimator, settings })).toEqual([]);
  });

  test.each([
    { objectives: ["point", "expected", "p95"], estimator: "dct", distribution: "uniformity" },
    { distribution: "point", estimator: "postgres" },
    { distribution: "point", addIndexes: ["a (d)"], hideIndexes: ["c_id_idx"] },
    { costModel: "sqlite" },
    { estimator: "stholes", distribution: "sample-based" },
    { settings: { enable_bushy: false, enable_hashjoin: false }, seed: 5 },
  ])("the cells are explain's under %o", (options) => {
    expect(wrongCells(world.catalog, TEMPLATES.chain, { settings, ...options })).toEqual([]);
  });

  test("the cells of random joins are explain's", () => {
    const estimators = fc.constantFrom("auto", "postgres", "dct");
    fc.assert(
      fc.property(seeds, estimators, (seed, estimator) => {
        expect(wrongCells(world.catalog, randomTemplate(seed), { estimator, settings })).toEqual([]);
      }),
      { ...runs(10), examples: [[MERGE_WITH_MATERIALIZE, "dct"]] },
    );
  });

  test("text is a constant like any other", () => {
    const sql = "SELECT * FROM a JOIN b ON a.id = b.id WHERE a.s :varies AND b.s > $1";
    expect(
      wrongCells(
        world.catalog,
        sql,
        { resolution: 5, settings },
        (value) => `'${value.replaceAll("'", "''")}'`,
      ),
    ).toEqual([]);
  });

  const analyzed = (sql, options, on = session) =>
    surveySpace(new Space(world.catalog, oneStatement(sql), options), { session: on, analyze: true });

  test.each(Object.entries(TEMPLATES))(
    "true costs and regret are explain --analyze's: %s",
    async (_, template) => {
      const options = { estimator: "postgres", settings };
      const diagram = await analyzed(template, { ...options, resolution: 3 });
      const [point, expected, optimal] = diagram.Maps;
      for (const { x, y, sql } of cellsOf(diagram)) {
        const map = (x + y) % 2 ? point : expected;
        const request = prepareFor(world.catalog, sql, { ...options, objective: map.Objective });
        const truth = await new GroundTruth(session, request.statement, request.options, {}).explain(true);
        expect([map["True Costs"][y][x], optimal.Costs[y][x], map.Regrets[y][x]], sql).toEqual([
          truth["True Cost"],
          truth["Optimal Cost"],
          truth.Regret,
        ]);
      }
      const regrets = point.Regrets.flat();
      const [x, y] = point["Worst Cell"];
      expect([point["Worst Regret"], point.Regrets[y][x]]).toEqual(Array(2).fill(Math.max(...regrets)));
      expect(point["Mean Regret"]).toBeCloseTo(regrets.reduce((a, b) => a + b) / 9, 3);
    },
  );

  test("PostgreSQL's grouped counts are SQLite's", async () => {
    const postgres = await smallWorldInPostgres();
    const server = {
      dialect: "postgres",
      timeout: 0,
      run: (sql) => postgres.query(sql, [], { rowMode: "array" }),
    };
    for (const name of ["chain", "one key", "one table", "outer and semi"]) {
      const options = { estimator: "postgres", resolution: 3, settings };
      const [ours, theirs] = [
        await analyzed(TEMPLATES[name], options),
        await analyzed(TEMPLATES[name], options, server),
      ];
      expect(theirs.Maps).toEqual(ours.Maps);
    }
    await postgres.close();
  });

  test("a finer grid takes no more counts", async () => {
    const countsAt = async (resolution) => {
      let statements = 0;
      const run = (sql) => (statements++, session.run(sql));
      const sql = TEMPLATES.chain.replace("a.d", "a.x");
      await analyzed(sql, { resolution, settings }, { dialect: "sqlite", timeout: 0, run });
      return statements;
    };
    expect(await countsAt(10)).toBeLessThanOrEqual((await countsAt(3)) + 5);
  });

  test("the estimator `true` has no regret", async () => {
    const { Maps } = await analyzed(TEMPLATES.chain, { estimator: "true", resolution: 3, settings });
    expect(Maps[1]["Worst Regret"]).toBe(1);
    expect(Maps[0].Costs).toEqual(Maps[2].Costs);
  });
});
