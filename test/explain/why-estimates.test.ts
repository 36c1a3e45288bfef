import { readdirSync, readFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { GroundTruth } from "../../src/engines/ground-truth.ts";
import { openSession } from "../../src/engines/source.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { deriveEstimates, estimateLines } from "../../src/explain/why/estimates.ts";
import { addEstimator, analyze, demoCatalog, explain } from "../../src/index.ts";
import { scaleTables } from "../../src/regression/what-if/scale.ts";
import { databaseWith, rowsOf as select, series } from "../support/files.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, randomSettings, smallWorld } from "../support/small-world.ts";
import { spatialWorld } from "../support/spatial-world.ts";
import { randomStatement } from "../support/statements.ts";

const PLAIN = { node: String, quiet: String, good: String, fair: String, bad: String };
const ALL_DIGITS = 17;
const demo = demoCatalog();
const small = await smallWorld();

function derive(catalog, sql, given = {}, digits = undefined) {
  const { statement, options } = prepareFor(catalog, sql, given);
  const choice = choosePlan(statement, options, () => 0);
  return {
    derivations: deriveEstimates(statement, choice, undefined, digits),
    plan: describeChoice(statement, choice).Plan,
  };
}

/** JavaScript itself does the arithmetic that a step shows. */
function evaluate(numbers) {
  expect(numbers).toMatch(/^(?:[\d.e+\-−×/^(), ]|min|max|round)+$/);
  const code = numbers.replaceAll("×", "*").replaceAll("−", "-").replaceAll("^", "**");
  // A half goes to the even neighbour.
  const round = (x) => (x % 2 === 0.5 ? Math.floor(x) : Math.round(x));
  return new Function("min", "max", "round", `return ${code}`)(Math.min, Math.max, round);
}

const nodesOf = (node) => [node, ...(node.Plans ?? []).flatMap(nodesOf)];
const rowsOf = (one) => [one["Plan Rows"], one["Rows P05"], one["Rows P95"], one["Actual Rows"]].join();

function expectSound({ derivations, plan }, context) {
  expect(JSON.parse(JSON.stringify(derivations)), context).toStrictEqual(derivations);
  for (const one of derivations) {
    const { Steps: steps, Independence: independence } = one;
    const wrong = [...steps, independence ?? []]
      .flat()
      .filter(
        ({ Numbers, Value }) => !(Math.abs(evaluate(Numbers) - Value) <= 1e-7 * Math.abs(Value) + 1e-13),
      );
    expect(wrong, `${context}\n${JSON.stringify(one)}`).toEqual([]);
    expect(steps.at(-1).Value, context).toBe(one["Plan Rows"]);
    expect(one["Interval Sources"].length > 0, context).toBe(one["Rows P05"] < one["Rows P95"]);
  }
  const shown = new Set(derivations.map(rowsOf));
  // Above a contradiction, a node that passes its input's rows on shows one row for none.
  if (nodesOf(plan).some((node) => node["One-Time Filter"] === "false")) shown.add("1,0,1,").add("1,0,1,0");
  const missing = nodesOf(plan).filter((node) => !shown.has(rowsOf(node)));
  expect(
    missing.map((node) => `${node["Node Type"]} ${rowsOf(node)}`),
    context,
  ).toEqual([]);
  const blocks = new Set(derivations.map(({ Block }) => Block));
  expect(
    nodesOf(plan).filter(({ "Subplan Name": name }) => name && !blocks.has(name)),
    context,
  ).toEqual([]);
}

const expectDerived = (catalog, sql, given) =>
  expectSound(derive(catalog, sql, given, ALL_DIGITS), `${sql} ${JSON.stringify(given)}`);

const ESTIMATORS = ["auto", "postgres", "sec+", "dct", "stholes"];
const DISTRIBUTIONS = ["calibrated", "uniformity", "sample-based", "point"];

const WRITTEN = [...readdirSync("queries").map((name) => `queries/${name}`), "test/fidelity/written.sql"]
  .flatMap((file) => readFileSync(file, "utf8").replaceAll(/^--.*/gm, "").split(/;\s*$/m))
  .filter((sql) => sql.trim() && !sql.includes("open_orders"));

const JOIN = "FROM orders o JOIN customers c ON c.id = o.customer_id JOIN regions r ON r.id = c.region_id";
const SPECIAL = [
  "SELECT * FROM orders WHERE customer_id = $1 AND total > 100 LIMIT $2 OFFSET $3",
  `SELECT r.name, count(*) ${JOIN} WHERE o.total BETWEEN $1 AND $2 AND c.age = $3 GROUP BY 1`,
  `/*+ Rows(o c *10) */ SELECT c.id, count(*) ${JOIN} WHERE c.age > 80 GROUP BY 1 HAVING count(*) > 2`,
  `/*+ Rows(o c #50) Rows(o c r +7) */ SELECT * ${JOIN} WHERE c.age > 80 LIMIT 100`,
  `/*+ Rows(o c r -100000000) */ SELECT count(*) FROM (SELECT DISTINCT o.id ${JOIN}) s WHERE id % 2 = 0`,
  "SELECT * FROM customers WHERE email NOT LIKE '%7%' AND age NOT IN (20, 21, 22, 23, 24) AND segment LIKE 'c_n%'",
  "SELECT * FROM orders WHERE total > 200 AND total < 100 OR customer_id < -5 OR placed_at > '2099-01-01'",
  "SELECT DISTINCT ON (customer_id) * FROM orders WHERE (total > 5) IS NOT TRUE ORDER BY customer_id",
  "SELECT count(*) FROM products GROUP BY discontinued, random()",
  "SELECT 1",
];

test.each(ESTIMATORS)(
  "%s: on the demo, every step's arithmetic holds and every node's rows are derived",
  (estimator) => {
    expect.hasAssertions();
    const turn = ESTIMATORS.indexOf(estimator);
    // The synopses have the same rules, so each takes fewer of the queries.
    const own = WRITTEN.filter((_, i) => (turn < 2 ? i < 19 || i % 2 === turn : i % 4 === turn - 2));
    own.forEach((sql, i) => expectDerived(demo, sql, { estimator, distribution: DISTRIBUTIONS[i % 4] }));
    for (const distribution of DISTRIBUTIONS.slice(0, turn === 2 ? 4 : turn < 2 ? 2 : 1))
      for (const sql of SPECIAL) expectDerived(demo, sql, { estimator, distribution });
  },
);

test.each(ESTIMATORS)("%s: the same holds for generated statements", (estimator) => {
  expect.hasAssertions();
  fc.assert(
    fc.property(seeds, fc.constantFrom(...DISTRIBUTIONS), (seed, distribution) => {
      const given = { estimator, distribution, costModel: seed % 7 === 0 ? "sqlite" : "postgres" };
      expectDerived(small.catalog, randomStatement(seed, 1 + (seed % 6)), given);
      expectDerived(small.catalog, randomQuery(seed, 1 + (seed % 4)).sql, {
        ...given,
        settings: randomSettings(seed),
      });
    }),
    runs(10),
  );
});

test("and for the other synopses, a plugin, excluded columns, scaled tables and distances", async () => {
  expect.hasAssertions();
  addEstimator({
    name: "even",
    build: () => new Uint8Array(1),
    open: () => ({ selectivity: (box) => box.reduce((share, [low, high]) => share * (high - low), 1) }),
  });
  const synopses = ["sec", "power", "synthesis", "sample", "minskew", "equi-width", "equi-depth", "even"];
  const others = await analyze(small.file, { synopses, budget: 1000, exclude: ["a.v", "b.s"] });
  const factors = new Map([
    ["a", 10],
    ["c", 0.5],
  ]);
  const scaled = scaleTables(small.catalog, factors);
  for (let seed = 0; seed < 18; seed++) {
    const { sql } = randomQuery(seed, 1 + (seed % 3));
    expectDerived(others, sql, {
      estimator: [...synopses, "postgres"][seed % 9],
      distribution: "uniformity",
    });
    expectDerived(scaled, sql, { estimator: ESTIMATORS[seed % 3 === 0 ? 2 : 0] });
  }
  const points = await analyze((await spatialWorld()).file, { synopses: ["auto", "sec+"], budget: 1000 });
  const within = (radius, centre = "3, 4") => `point(p.x, p.y) <@ circle(point(${centre}), ${radius})`;
  for (const estimator of ESTIMATORS.slice(0, 3)) {
    for (const where of [
      `${within(20)} AND kind = 1`,
      `${within(20)} AND NOT ${within(5)}`,
      `EXISTS (SELECT FROM spots s WHERE ${within(2, "s.u, s.v")})`,
    ])
      expectDerived(points, `SELECT * FROM places p WHERE ${where}`, { estimator });
  }
});

test("the actual rows are the plan's, and need no count that the plan does not", async () => {
  const session = await openSession(small.file, {});
  try {
    for (let seed = 0; seed < 16; seed++) {
      const sql = seed % 4 < 2 ? randomStatement(seed, 3) : randomQuery(seed, 2).sql;
      const estimator = seed % 2 === 0 ? "auto" : "true";
      const { statement, options } = prepareFor(small.catalog, sql, { estimator });
      let last;
      await new GroundTruth(session, statement, options, {}).explain(true, (_, choice, truth) => {
        last = { choice, truth };
        return describeChoice(statement, choice, truth);
      });
      const { choice, truth } = last;
      const derivations = deriveEstimates(statement, choice, truth.counts, ALL_DIGITS);
      expect(truth.counts.takeMissed(), sql).toEqual([]);
      expectSound({ derivations, plan: describeChoice(statement, choice, truth).Plan }, sql);
      const tables = derivations.filter(({ Kind }) => Kind === "Table");
      expect(
        tables.every(({ Steps }) => Steps[0].Formula === "counted in the database"),
        sql,
      ).toBe(estimator === "true" || tables.length === 0);
    }
  } finally {
    session.close();
  }
});

const textOf = (...args) => estimateLines(derive(...args).derivations, PLAIN).join("\n");

test.each([
  ["postgres", "status = 'pending'", /common value: its share/],
  ["postgres", "id = 5", /unique key: 1 \/ the table's rows = 1 \/ 80000/],
  ["postgres", "total BETWEEN 100 AND 200", /bucket \d+ of 100 runs from[^]*range pair/],
  ["postgres", "coupon IS NULL", /null share/],
  ["postgres", "total + 1 > 5", /the default for an inequality = 0.3333/],
  [
    "postgres",
    "customer_id IN (SELECT id FROM customers WHERE age > 80)",
    /Foreign key from orders to customers/,
  ],
  [
    "sec+",
    "total > 100 AND status = 'paid'",
    /sec\+ synopsis of[^]*total > 100[^]*meets \d+ of \d+\s+components/,
  ],
  ["stholes", "total > 100 AND coupon LIKE '%5'", /by itself[^]*buckets/],
  ["dct", "total > 100", /cosine series/],
  ["auto", "customer_id = $1", /64 are drawn[^]*Interval from parameter/],
])("%s names the source of %s", (estimator, where, source) => {
  expect(textOf(demo, `SELECT * FROM orders WHERE ${where}`, { estimator })).toMatch(source);
});

test("independence is PostgreSQL's estimate, and the sketch's count is the true one", async () => {
  const file =
    databaseWith(`CREATE TABLE a (k integer, v integer); CREATE TABLE b (k integer REFERENCES a (k));
    CREATE UNIQUE INDEX ak ON a (k);
    INSERT INTO a ${series(100)} SELECT i, i / 10 FROM n; INSERT INTO b ${series(300)} SELECT 1 + 99 / i FROM n`);
  const catalog = await analyze(file, { synopses: ["auto"], budget: 4000 });
  const sql = "SELECT * FROM a JOIN b ON a.k = b.k WHERE a.v > 2";
  const { Steps: steps, Independence: independence } = derive(catalog, sql).derivations.at(-1);
  expect(Math.round(independence.Value)).toBe(
    explain(catalog, sql, { estimator: "postgres" }).Plan["Plan Rows"],
  );
  expect(steps[0].Value).toBeCloseTo(select(file, sql).length);
});

test("the numbers as they are printed give the value to within their digits, in lines that fit", () => {
  for (const sql of WRITTEN.slice(0, 19)) {
    for (const estimator of ["postgres", "sec+"]) {
      const { derivations } = derive(demo, sql, { estimator, distribution: "point" });
      const steps = derivations
        .flatMap(({ Steps }) => Steps)
        .filter(({ Numbers }) => !Numbers.startsWith("round"));
      expect(
        steps.filter(
          ({ Numbers, Value }) => Math.abs(evaluate(Numbers) - Value) > 0.003 * Math.abs(Value) + 1e-12,
        ),
      ).toEqual([]);
      expect(estimateLines(derivations, PLAIN).filter((line) => line.length > 100)).toEqual([]);
    }
  }
});

test("names and values stay text", async () => {
  const name = "</script><img src=x>\u001B[2J";
  const file = databaseWith(`CREATE TABLE "${name}" ("${name}" text, n integer);
    INSERT INTO "${name}" ${series(500)} SELECT '${name}' || i, i FROM n`);
  const catalog = await analyze(file, { synopses: ["auto", "dct"], budget: 500 });
  const sql = `SELECT "${name}" FROM "${name}" "x${name}" WHERE "${name}" > '${name}3' AND n < 400 GROUP BY 1`;
  for (const estimator of ["auto", "postgres", "dct"]) {
    expectDerived(catalog, sql, { estimator });
    const text = textOf(catalog, sql, { estimator });
    expect(text).toContain("</script><img");
    expect(text).not.toMatch(/[^\P{Cc}\n]/u);
  }
});
