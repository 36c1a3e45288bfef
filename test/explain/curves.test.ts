import { readFileSync } from "node:fs";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { choosePlan } from "../../src/explain/choice.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { costCurves } from "../../src/explain/why/curves.ts";
import { describeRivals, rivalLines, runnersUp } from "../../src/explain/why/rivals.ts";
import { demoCatalog, explain, PlanlabError } from "../../src/index.ts";
import { mean } from "../../src/math/numbers.ts";
import { DARK, svgFile } from "../../src/pictures/canvas.ts";
import { drawCostCurves } from "../../src/pictures/cost-curves.ts";
import { PAPER } from "../../src/pictures/paper.ts";

const demo = demoCatalog();
const LATEST = readFileSync("queries/18-expected-cost.sql", "utf8");
const UNSURE = { estimator: "sec+", distribution: "uniformity" };

function study(sql, given, more) {
  const { statement, options } = prepareFor(demo, sql, given);
  const choice = choosePlan(statement, options, () => 0);
  const rivals = runnersUp(statement, choice);
  return { curves: costCurves(statement, choice, rivals, more), report: describeRivals(rivals, choice) };
}

/** The text of a picture, which must be XML, and its elements' names. */
function read(picture) {
  const [texts, tags, parser] = [[], new Set(), new SaxesParser()];
  parser.on("text", (text) => texts.push(text.trim()));
  parser.on("opentag", ({ name, attributes }) => {
    tags.add(name);
    expect(Object.values(attributes).join()).not.toMatch(/NaN|Infinity|undefined/);
    expect(attributes.id).toBeUndefined();
  });
  parser.write(svgFile(picture)).close();
  return { text: texts.join(" ").replaceAll(/\s+/g, " "), tags };
}

test("E[cost] is the mean of the curve over the scenarios, and is not cost(E[rows])", () => {
  const { curves } = study(LATEST, UNSURE);
  const { Estimate: at, Rows: rows, Scenarios: scenarios, Curves: plans } = curves.Chart;
  expect(curves.Estimates[at].Name).toBe("the join of p, r");
  expect(curves.Chart["Mean Rows"]).toBeCloseTo(mean(scenarios), 1);
  for (const plan of plans)
    expect(plan["Mean Cost"]).toBeCloseTo(mean(scenarios.map((count) => plan.Costs[rows.indexOf(count)])), 1);
  const [safe, backward] = plans;
  expect(backward["Cost At Mean"]).toBeLessThan(safe["Cost At Mean"]);
  expect(backward["Mean Cost"]).toBeGreaterThan(safe["Mean Cost"]);
  expect(read(drawCostCurves(curves, PAPER)).text).toContain(
    "B is the cheapest at E[rows], but A has the least E[cost]",
  );
});

test("the cheapest curve is what the planner gives under a Rows hint", () => {
  const given = { ...UNSURE, objective: "point" };
  const { Rows: rows, Curves: plans } = study(LATEST, given).curves.Chart;
  for (let i = 0; i < rows.length; i += 9) {
    const { Plan } = explain(demo, `/*+ Rows(p r #${rows[i]}) */ ${LATEST}`, given);
    expect(Math.min(...plans.map(({ Costs }) => Costs[i])), `at ${rows[i]}`).toBe(Plan["Total Cost"]);
  }
});

test("it says whether other estimates add to the Expected Cost", () => {
  const alone = study("SELECT * FROM orders WHERE id < $1").curves.Chart;
  expect(alone["Others Vary"]).toBe(false);
  for (const plan of alone.Curves) expect(plan["Mean Cost"] / plan["Expected Cost"]).toBeCloseTo(1, 3);
  const { curves } = study(LATEST, UNSURE, { estimate: 1 });
  expect(curves.Estimates[1].Kind).toBe("Filter");
  expect(read(drawCostCurves(curves, PAPER)).text).toContain("lets those vary too");
});

test("a sort's jump at work_mem is placed to within 1%", () => {
  const given = { distribution: "point", settings: { work_mem: "1MB" } };
  const sql = (rows) => `SELECT * FROM orders WHERE id <= ${rows} ORDER BY status`;
  const {
    Rows: rows,
    Curves: [{ Costs: costs }],
  } = study(sql(20_000), given).curves.Chart;
  const at = rows.findIndex((count, i) => count < rows[i - 1] * 1.01 && costs[i] > costs[i - 1] * 1.2);
  expect(at).toBeGreaterThan(0);
  const [before, after] = [rows[at - 1], rows[at]].map((count) => explain(demo, sql(count), given).Plan);
  expect(after["Total Cost"] / before["Total Cost"]).toBeGreaterThan(1.2);
});

test("with nothing to vary, the picture says so; an unknown estimate is an error", () => {
  for (const sql of ["SELECT 1", "SELECT * FROM orders", "SELECT * FROM orders WHERE id = 5"])
    expect(read(drawCostCurves(study(sql).curves, PAPER)).text).toContain("no cost curves");
  for (const estimate of [-1, 0.5, 1, NaN])
    expect(() => study("SELECT * FROM orders WHERE id < 9", {}, { estimate })).toThrow(PlanlabError);
});

test("names stay text, on both scales and in a terminal", () => {
  const alias = `"'</script><img src=x>'\u0007"`;
  const { curves, report } = study(
    `SELECT * FROM orders ${alias} WHERE id < $1 AND status <> '</script><img src=x>'`,
  );
  for (const [scale, canvas] of [
    ["log", PAPER],
    ["linear", { ...PAPER, theme: DARK, width: 320 }],
  ]) {
    const { text, tags } = read(drawCostCurves(curves, canvas, { scale }));
    expect(text).toContain("</script><img");
    expect([...tags]).not.toContain("img");
  }
  const palette = { node: String, quiet: String, good: String, fair: String, bad: String };
  const lines = rivalLines(report, palette).join(" ");
  expect(lines).toContain("<img src=x>'\\x07");
  expect(lines).not.toContain("\u0007");
});
