import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { PLAIN } from "../../src/explain/text.ts";
import { WHY_PARTS } from "../../src/explain/why/parts.ts";
import { inquire, renderWhy } from "../../src/explain/why/why.ts";
import { planlab } from "../support/cli.ts";

const PATTERN = ["-f", "queries/19-uncertain-pattern.sql"];

async function explained(...args) {
  const { stdout, status } = await planlab(["explain", "--format", "json", ...args]);
  expect(status).toBe(0);
  return JSON.parse(stdout).map((explanation) => ({ ...explanation, "Planning Time": 0 }));
}

test("on every demo query, --why leaves the plan as it is, and each part arrives at that plan", async () => {
  const [plain, traced] = await Promise.all([
    explained("-f", "queries"),
    explained("-f", "queries", "--why"),
  ]);
  expect(plain).toHaveLength(19);
  for (const [i, { Why, ...rest }] of traced.entries()) {
    expect(rest).toEqual(plain[i]);
    expect(Why.Search.Cost).toBeCloseTo(rest.Plan["Expected Cost"], 2);
    expect(Why.Costs[0]["Total Cost"]).toBe(rest.Plan["Total Cost"]);
    expect(Why.Rivals.Plans[0].Plan).toEqual(rest.Plan);
  }
});

test("under the estimator true, every part has the counts", async () => {
  const [{ Why, Plan }] = await explained(...PATTERN, "--why", "--estimator", "true");
  const [{ "Optimal Cost": optimal }] = await explained(...PATTERN, "--analyze");
  expect([Plan["Total Cost"], Number(Why.Search.Cost.toFixed(2))]).toEqual([optimal, optimal]);
  expect(Why.Estimates.find(({ Kind }) => Kind === "Join")["Plan Rows"]).toBe(67);
  expect(Math.min(...Why.Rivals.Plans.map((plan) => plan["Total Cost"]))).toBe(optimal);
});

test("--why-parts picks parts, and --verbose lists the paths that are otherwise only counted", async () => {
  const print = async (...args) => (await planlab(["explain", ...PATTERN, "--why-parts", ...args])).stdout;
  const [short, long] = [await print("search,costs"), await print("search", "--verbose")];
  expect(short.match(/^== .* ==$/gm)).toEqual(["== Costs ==", "== Search =="]);
  expect([short.includes("also pruned"), long.includes("also pruned")]).toEqual([true, false]);
});

test.each([
  [["--why-parts", "cost"], 'Did you mean "costs"?'],
  [["--verbose"], "--verbose needs --why"],
  [["--why", "--format", "svg"], "text, json, html"],
  [["--why", "--format", "hints"], "no place for --why"],
  [["--compare", "--format", "html"], "no place for --compare"],
])("%j is refused", async (args, message) => {
  expect(await planlab(["explain", ...PATTERN, ...args])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

test.each(["svg", "dot", "html"])(
  "%s holds the statements that could be planned, and the others are reported",
  async (format) => {
    const sql = "SELECT * FROM regions; SELECT * FROM nowhere; SELECT * FROM categories";
    const { status, stdout, stderr } = await planlab(["explain", "--format", format, sql]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('"nowhere"')]);
    expect(stdout).toMatch(/on regions[^]*on categories/);
  },
);

test("the text fits a terminal of 80 columns, with every word that it has in 100", () => {
  const { statement, options } = prepareFor(demoCatalog(), readFileSync(PATTERN[1], "utf8"));
  const why = inquire(statement, choosePlan(statement, options, Date.now), WHY_PARTS)();
  const [narrow, wide] = [80, 200].map((columns) => renderWhy(why, { ...PLAIN, columns }));
  // A node's heading is one line, as in EXPLAIN.
  expect(narrow.split("\n").filter((line) => line.length > 80 && !line.includes("(cost="))).toEqual([]);
  expect(narrow.split(/\s+/).toSorted()).toEqual(wide.split(/\s+/).toSorted());
});

test("a count that is 0 in some scenarios is fixed in those too", async () => {
  const [{ Why }] = await explained("--why", "SELECT * FROM orders WHERE total > $1 LIMIT 1");
  const [{ Plan: known }] = await explained(
    "--param",
    "1=150",
    "SELECT * FROM orders WHERE total > $1 LIMIT 1",
  );
  const [{ "Plan At Estimate": label }] = Why.Rivals["Switch Points"];
  const scanOf = (plan) => plan.Plans[0]["Node Type"];
  expect([scanOf(Why.Rivals.Plans[0].Plan), scanOf(known)]).toEqual(["Index Scan", "Seq Scan"]);
  expect(scanOf(Why.Rivals.Plans.find(({ Label }) => Label === label).Plan)).toBe("Seq Scan");
});

test("a full join never has fewer rows than either side", async () => {
  const sides = ["r", "customers c"];
  for (const [left, right] of [sides, sides.toReversed()]) {
    const sql = `WITH r AS MATERIALIZED (SELECT * FROM orders WHERE total > 9000) SELECT * FROM ${left} FULL JOIN ${right} ON c.id = r.customer_id`;
    const [{ Plan }] = await explained(sql);
    expect(Plan["Rows P05"]).toBeGreaterThanOrEqual(20_000);
  }
});

test("a runner-up says how it does a set operation otherwise", async () => {
  const [{ Why }] = await explained(
    "--why",
    "SELECT id FROM orders WHERE id < 10 UNION SELECT id FROM customers WHERE age > 90",
  );
  expect(Why.Rivals.Plans[1].Differences.map(({ Text }) => Text).join()).toMatch(
    /UNION by hash.*not UNION in order/,
  );
});
