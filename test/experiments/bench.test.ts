import { parseHTML } from "linkedom";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { beforeAll, describe, expect, test } from "vitest";
import { compareObjectives, summarize } from "../../src/experiments/bench/summary.ts";
import { planlab } from "../support/cli.ts";
import { folderWith, rowsOf } from "../support/files.ts";
import { ONE, shop } from "./shop.ts";

const { db, folder, options, run, json } = shop();
const CATALOG = ["--catalog", "catalog.json"];
const QUERIES = Array.from({ length: 20 }, (_, i) => {
  const third = i % 4 === 0 ? " JOIN b c ON c.a_id = a.id AND c.kind > 0" : "";
  return `SELECT * FROM a JOIN b ON b.a_id = a.id${third} WHERE a.x <= ${i} AND a.y <= ${i} AND b.id > ${i * 300}`;
});
const WORKLOAD = [...CATALOG, "-f", "workload.sql"];
const csv = (text) => Papa.parse(text, { header: true, dynamicTyping: true, skipEmptyLines: true }).data;
const read = (name) => readFileSync(join(folder, name), "utf8");

let report;
let printed;
beforeAll(async () => {
  writeFileSync(join(folder, "workload.sql"), `${QUERIES.join(";\n")};\n`);
  const outputs = ["r.json", "r.csv", "r.html"].flatMap((name) => ["-o", name]);
  printed = await run("bench", ...WORKLOAD, "--set", "work_mem=64kB,4MB", ...outputs);
  report = JSON.parse(read("r.json"));
});

function under(name) {
  const i = report.configurations.findIndex((configuration) => configuration.name === name);
  return { summary: report.configurations[i], results: report.queries.map(({ results }) => results[i]) };
}

describe("the figures", () => {
  test("the actual rows are SQLite's, and there is a result for every combination", () => {
    expect(printed.status).toBe(0);
    expect(report.queries.map(({ actual }) => actual)).toEqual(QUERIES.map((sql) => rowsOf(db, sql).length));
    expect(new Set(report.configurations.map(({ name }) => name)).size).toBe(2 * 3 * 2);
    expect(report.queries.map(({ place }) => place).slice(0, 2)).toEqual([
      "workload.sql:1",
      "workload.sql:2",
    ]);
  });

  test.each(["auto", "postgres"])("%s: the estimates are those of `estimate`", async (estimator) => {
    const lines = await json("estimate", ...WORKLOAD, "--estimator", estimator, "--actual");
    const { summary, results } = under(`${estimator} expected work_mem=4MB`);
    expect(results).toMatchObject(lines.map(({ rows, mean, p05, p95 }) => ({ rows, mean, p05, p95 })));
    const errors = lines
      .map(({ rows, actual }) => Math.max(rows, actual, 1) / Math.max(1, Math.min(rows, actual)))
      .toSorted((a, b) => a - b);
    const near = (rank) => expect.closeTo(errors[rank - 1], 2);
    expect(summary.qError).toMatchObject({
      count: 20,
      p50: near(10),
      p90: near(18),
      p95: near(19),
      max: near(20),
    });
    expect(summary.coverage).toBe(
      lines.filter((one) => one.p05 <= one.actual && one.actual <= one.p95).length / 20,
    );
  });

  test.each([
    ["postgres", "point", "64kB"],
    ["postgres", "expected", "4MB"],
    ["auto", "p95", "64kB"],
  ])("%s, %s, %s: the costs are those of `explain --analyze`", async (estimator, objective, memory) => {
    const flags = ["--estimator", estimator, "--objective", objective, "--set", `work_mem=${memory}`];
    const explained = await json("explain", ...WORKLOAD, ...flags, "--analyze");
    expect(under(`${estimator} ${objective} work_mem=${memory}`).results).toMatchObject(
      explained.map((one) => ({
        trueCost: expect.closeTo(one["True Cost"], 1),
        optimalCost: expect.closeTo(one["Optimal Cost"], 1),
        regret: expect.closeTo(one.Regret, 3),
      })),
    );
  });

  test("PostgreSQL's rules have regret here, and the true counts have none", async () => {
    expect(under("postgres point work_mem=4MB").summary.regret.max).toBeGreaterThan(1.05);
    const exact = await json("bench", ...WORKLOAD, "--estimator", "true", "--objective", "point");
    expect(exact.configurations).toMatchObject([
      { qError: { max: 1 }, regret: { count: 20, max: 1 }, coverage: 1 },
    ]);
  });

  test("a summary and a comparison, worked by hand", () => {
    const rows = [
      // actual, p05, p95, q-error, then each objective's plan and true cost
      [10, 10, 20, 4, "A", 100, "A", 100],
      [21, 10, 20, 1, "A", 400, "B", 100],
      [0, 0, 8, 2, "A", 100, "B", 200],
      [5, 1, 5, 9, "A", 100, "B", 100],
    ];
    const queries = rows.map(([actual, p05, p95, qError, first, a, second, b]) => ({
      actual,
      results: [
        { p05, p95, qError, plan: first, trueCost: a },
        { plan: second, trueCost: b },
      ],
    }));
    queries.push({ error: "failed", results: [] });
    expect(summarize({ name: "one" }, queries, 0)).toMatchObject({
      qError: { count: 4, mean: 4, p50: 2, p90: 9, max: 9 },
      coverage: 0.75,
      width: 2,
      incomplete: 1,
    });
    expect(compareObjectives([{ name: "one" }, { name: "two" }], queries)).toEqual([
      {
        configuration: "two",
        against: "one",
        queries: 4,
        differ: 3,
        wins: 1,
        losses: 1,
        costRatio: expect.closeTo(Math.cbrt(0.25 * 2 * 1), 5),
      },
    ]);
  });

  test("only what bench builds has a build time, and its bytes keep to the budget", async () => {
    expect(report.estimators.map(({ buildMs }) => buildMs)).toEqual([undefined, undefined]);
    const flags = ["--estimator", "dct,postgres", "--budget", "512"];
    const built = await json("bench", "--estimates-only", ...flags, QUERIES[1]);
    await run("analyze", "--catalog", "small.json", "--synopses", "dct", "--budget", "512");
    const stored = JSON.parse(read("small.json")).tables.flatMap(({ synopses }) => synopses);
    const bytes = stored.reduce((total, { data }) => total + Buffer.from(data, "base64").length, 0);
    expect(bytes).toBeLessThanOrEqual(2 * 512);
    expect(built.estimators).toEqual([
      { estimator: "dct", bytes, buildMs: expect.any(Number) },
      { estimator: "postgres", bytes: 0, buildMs: expect.any(Number) },
    ]);
    expect(built.queries[0].results[0]).not.toHaveProperty("plan");
  });

  test("--no-regret plans, and counts only the whole query", async () => {
    const { queries } = await json("bench", ...CATALOG, ...ONE, "--no-regret", QUERIES[4]);
    expect(queries[0].results[0].plan).toBe(under("postgres point work_mem=4MB").results[4].plan);
    expect(queries[0].results[0]).not.toHaveProperty("trueCost");
  });
});

describe("generic plans", () => {
  const GENERIC = "SELECT * FROM b WHERE kind = $1";

  test("one plan is judged at each value", async () => {
    const { queries } = await json("bench", ...CATALOG, ...ONE, "--param", "1=0", "--param", "1=71", GENERIC);
    const [[common], [rare]] = queries.map(({ results }) => results);
    expect(queries).toMatchObject([
      { parameters: { 1: "0" }, actual: 7200 },
      { parameters: { 1: "71" }, actual: 1 },
    ]);
    expect([common.plan, rare.plan]).toEqual(["index-scan(b b_kind)", "index-scan(b b_kind)"]);
    const forcing = "/*+ IndexScan(b b_kind) */ SELECT * FROM b WHERE kind = 0";
    const [forced] = await json("explain", ...CATALOG, ...ONE, "--analyze", forcing);
    expect(forced.Regret).toBeGreaterThan(1.2);
    expect([common.regret, rare.regret]).toEqual([expect.closeTo(forced.Regret, 3), 1]);

    const literal = await json("bench", ...CATALOG, ...ONE, "--generic", GENERIC.replace("$1", "0"));
    const { plan, rows, trueCost, regret } = common;
    expect(literal.queries[0].results[0]).toMatchObject({ plan, rows, trueCost, regret });
  });

  test("without its literals a query has the same rows, and an estimate that does not depend on them", async () => {
    const shapes = [
      (n) => `SELECT * FROM a WHERE x > ${n}.5 AND label LIKE '%l ${n}' AND y NOT IN (${n}, 30)`,
      (n) => `SELECT * FROM a LEFT JOIN b ON b.a_id = a.id AND b.kind > ${n} WHERE a.x BETWEEN ${n} AND 9`,
      (n) => `SELECT * FROM a WHERE x < ${n} OR id IN (SELECT a_id FROM b WHERE b.id < ${n}00)`,
      (n) => `WITH w AS MATERIALIZED (SELECT * FROM a WHERE x = ${n}) SELECT * FROM w, w v WHERE w.id < v.id`,
      (n) => `SELECT * FROM a WHERE x = ${n} AND x = y AND y = 2`,
    ];
    const statements = shapes.flatMap((shape) => [shape(2), shape(5)]);
    const { queries } = await json(
      "bench",
      ...CATALOG,
      "--objective",
      "expected",
      "--generic",
      statements.join(";"),
    );
    expect(queries.map(({ actual }) => actual)).toEqual(statements.map((sql) => rowsOf(db, sql).length));
    const blind = queries.map(({ results }) => results.map(({ rows, plan }) => ({ rows, plan })));
    expect(blind.filter((_, i) => i % 2 === 0)).toEqual(blind.filter((_, i) => i % 2 === 1));
    expect(queries.flatMap(({ results }) => results).filter(({ regret }) => !(regret >= 1))).toEqual([]);
  });

  test("a limit and an array are known when planning, and a bad value fails only its own run", async () => {
    const values = ["ids={1,2,3}", "n=2", "x=1", "x=NULL", "x=many"].flatMap((one) => ["--param", one]);
    const sql = "SELECT * FROM a WHERE id = ANY(:ids) AND x > :x LIMIT :n; SELECT * FROM a";
    const { queries } = await json("bench", ...CATALOG, ...ONE, ...values, sql);
    expect(queries).toMatchObject([
      { actual: 2, results: [{ regret: expect.any(Number) }] },
      { actual: 0, parameters: { x: null } },
      { error: 'invalid input syntax for type integer: "many"' },
      { actual: 2000 },
    ]);
  });
});

test("under SQLite's cost model, the pinned plans are timed beside its own, and give the same rows", async () => {
  const endless = "SELECT count(*) FROM b, b c, b d WHERE b.kind = c.kind AND c.kind = d.kind";
  const flags = [
    ...ONE,
    "--cost-model",
    "sqlite",
    "--cap",
    "2s",
    "--generic",
    "--no-regret",
    "-o",
    "timed.html",
  ];
  const { configurations, queries } = await json(
    "bench",
    ...CATALOG,
    ...flags,
    [QUERIES[3], QUERIES[8], endless].join(";"),
  );
  const [one, two, stopped] = queries.map(({ results }) => results[0].timing);
  expect([one.sameRows, two.sameRows, stopped]).toEqual([true, true, {}]);
  expect(configurations[0].timing).toMatchObject({
    cap: 2000,
    finished: 2,
    neitherFinished: 1,
    differentRows: 0,
    ratio: expect.closeTo((one.pinnedMs + two.pinnedMs) / (one.ownMs + two.ownMs), 3),
  });
  expect(read("timed.html").match(/ms, SQLite's own [\d.,]+ ms/g)).toHaveLength(3);
});

describe("the formats", () => {
  test("the table and the CSV have the JSON's figures", () => {
    const { summary } = under("postgres point work_mem=64kB");
    const line = printed.stdout.split("\n").find((one) => one.startsWith(`${summary.name} `));
    expect(line.split(/ {2,}/).slice(1, 3)).toEqual(["20", summary.regret.mean.toFixed(3)]);
    expect(csv(read("r.csv")).find(({ configuration }) => configuration === summary.name)).toMatchObject({
      "settings.work_mem": "64kB",
      "qError.p95": summary.qError.p95,
      "regret.max": summary.regret.max,
      bytes: 0,
    });
  });

  test("the worst query is named", async () => {
    const { results } = under("postgres point work_mem=4MB");
    const worst = results.findIndex(({ regret }) => regret === Math.max(...results.map((one) => one.regret)));
    const { stdout } = await run("bench", ...WORKLOAD, ...ONE, "--worst", "1");
    expect(stdout).toMatch(new RegExp(`Worst plans of postgres\\n.*\\nworkload.sql:${worst + 1} .*\\n$`));
  });

  test("the page draws each query, and fetches nothing", () => {
    const { document } = parseHTML(read("r.html"));
    const titles = Array.from(document.querySelectorAll("svg title"), (title) => title.textContent);
    expect(titles.filter((title) => /^workload.sql:7\nestimate/.test(title))).toHaveLength(2);
    expect(document.querySelectorAll("script, link, [src], [href]")).toHaveLength(0);
    expect(read("r.html")).not.toMatch(/NaN|undefined/);
  });

  test("names and SQL stay text, and a statement that fails is counted in every format", async () => {
    const name = `=<img src=x>&"'.sql`;
    const sql = `SELECT * FROM a WHERE x < 3 AND y < 3 AND label <> '</pre></title><script>,"\n'`;
    writeFileSync(join(folder, name), `${sql};\nSELECT * FROM "<b>nowhere</b>"`);
    const outputs = ["-o", "odd.html", "-o", "odd.csv", "--per-query"];
    const { status, stdout, stderr } = await run("bench", ...CATALOG, ...ONE, "-f", name, ...outputs);
    expect([status, stdout.split("\n")[0]]).toEqual([2, "2 queries; 1 failed"]);
    expect(stderr).toContain("nowhere");
    const { document } = parseHTML(read("odd.html"));
    expect(read("odd.html")).not.toMatch(/<img|<script|<b>nowhere/);
    expect(document.querySelector("details pre").textContent).toBe(sql);
    expect(document.querySelector("details summary").textContent).toBe(`${name}:1`);
    expect(csv(read("odd.csv"))).toMatchObject([
      { place: `'${name}:1`, sql, actual: 150, error: null },
      { actual: null, error: expect.stringContaining("<b>nowhere</b>") },
    ]);
  });

  test("a workload that fails throughout still has a page", async () => {
    const { status, stdout } = await run(
      "bench",
      ...CATALOG,
      "--format",
      "html",
      "SELECT * FROM a WHERE x = $1",
    );
    expect(status).toBe(2);
    expect(parseHTML(stdout).document.body.textContent).toMatch(/1 query; 1 failed[^]*\$1 has no value/);
  });
});

describe("bad input", () => {
  test.each([
    [["--estimator", "auto,postgers"], /no estimator "postgers"[^]*Did you mean "postgres"/],
    [["--objective", "point,"], /no objective ""/],
    [["--set", "work_mem=64kB,1kB"], /invalid value "1kB" for work_mem/],
    [["--estimates-only", "--objective", "point"], /--objective would not be used/],
    [
      ["--param", "1=1", "--param", "1=2", "--param", "1=3", "--param", "2=1", "--param", "2=2"],
      /"2" has 2 values/,
    ],
    [["--param", "other=1"], /no statement has the parameter "other"/],
    [[...CATALOG, "--budget", "1kB"], /catalog.json exists/],
    [[...CATALOG, "-o", "./catalog.json"], /is an input of this run/],
    [["-o", "report.pdf"], /cannot tell the format/],
    [["-o", "workload.sql/report.csv"], /cannot write/],
    [["--per-query"], /is for CSV/],
    [["--cap", "1s"], /--cap would not be used/],
    [["--jobs", "0"], /--jobs must be/],
  ])("%j", async (args, message) => {
    expect(await run("bench", "SELECT 1", ...args)).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
  });

  test("a catalog alone is not enough, and a report is not written among a source's tables", async () => {
    expect((await planlab(["bench", ...CATALOG, "SELECT 1"], options)).stderr).toContain(
      "needs the database",
    );
    const data = folderWith({ "t.csv": "x\n1\n" });
    const { stderr } = await planlab(["bench", "--db", data, "-o", join(data, "t.csv"), "SELECT 1"], options);
    expect([stderr, readFileSync(join(data, "t.csv"), "utf8")]).toEqual([
      expect.stringContaining("would be a table"),
      "x\n1\n",
    ]);
  });
});
