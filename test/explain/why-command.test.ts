import { expect, test } from "vitest";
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
