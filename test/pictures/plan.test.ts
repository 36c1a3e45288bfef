import * as Plot from "@observablehq/plot";
import * as fc from "fast-check";
import { parseHTML } from "linkedom";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { analyze } from "../../src/engines/analyze.ts";
import { readCatalog } from "../../src/engines/catalog-file.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { columnsOf, wrap } from "../../src/explain/columns.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { examineChoice } from "../../src/explain/examine.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { renderText } from "../../src/explain/text.ts";
import { DARK, LIGHT, svgFile } from "../../src/pictures/canvas.ts";
import { markup } from "../../src/pictures/markup.ts";
import { plot } from "../../src/pictures/paper.ts";
import { renderPictures } from "../../src/pictures/plan/formats.ts";
import { drawPlan, planDifferences, planNodes } from "../../src/pictures/plan/tree.ts";
import { quoteName } from "../../src/sql/keywords.ts";
import { folderWith } from "../support/files.ts";
import { runs } from "../support/property.ts";

const demo = readCatalog("catalog/catalog.json");
const query = (prefix) =>
  readFileSync(
    join(
      "queries",
      readdirSync("queries").find((name) => name.startsWith(prefix)),
    ),
    "utf8",
  );

function explained(sql, given = {}, catalog = demo, asked = { scenarios: true }) {
  const { statement, options } = prepareFor(catalog, sql, given);
  const choice = examineChoice(
    statement,
    choosePlan(statement, options, () => 0),
  );
  return describeChoice(statement, choice, undefined, asked);
}

const UNCERTAIN = { estimator: "sec+", distribution: "uniformity" };
const contested = explained(query("18"), UNCERTAIN);
const sixTables = explained(query("15"));

const HOSTILE = "</script><img src=x>";
const ESCAPES = String.raw`\N\G\l{a|b}&lt;"\ `.trim();
const schema = `CREATE TABLE ${quoteName(HOSTILE)} (${quoteName(HOSTILE)} text, b text)`;
const hostile = explained(
  `SELECT * FROM ${quoteName(HOSTILE)} ${quoteName(ESCAPES)} WHERE ${quoteName(HOSTILE)} = '${HOSTILE}'
    AND b > '\x01\x1b\uffff]]>${"漢".repeat(7000)}'`,
  {},
  await analyze(join(folderWith({ "schema.sql": schema }), "schema.sql"), {}),
);

/** Every element of well-formed XML, with its place on the page and the card that it is in. */
function elementsOf(svg) {
  const [all, open] = [[], [{ x: 0, y: 0 }]];
  const parser = new SaxesParser({ xmlns: false });
  parser.on("opentag", ({ name, attributes }) => {
    const [, dx = 0, dy = 0] = /translate\((\S+) (\S+)\)/.exec(attributes.transform) ?? [];
    const { x, y, node } = open.at(-1);
    const placed = { x: x + +dx + +(attributes.x ?? 0), y: y + +dy + +(attributes.y ?? 0) };
    all.push({ ...attributes, ...placed, name, node: attributes["data-node"] ?? node, text: "" });
    open.push(all.at(-1));
  });
  parser.on("text", (text) => (open.at(-1).text += text));
  parser.on("closetag", () => open.pop());
  parser.write(svg).close();
  return all;
}

const squeezed = (text) => text.replaceAll(/\s/g, "");
const textOf = (elements) =>
  squeezed(elements.flatMap(({ name, text }) => (name === "text" ? text : [])).join(""));
const boxOf = ({ x, y, width, height }) => ({ left: x, top: y, right: x + +width, bottom: y + +height });
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const holds = (a, b) => a.left <= b.left && b.right <= a.right && a.top <= b.top && b.bottom <= a.bottom;

function textBox({ x, y, text, "text-anchor": anchor }) {
  const width = columnsOf(text) * 7.25;
  const left = x - width * ({ middle: 0.5, end: 1 }[anchor] ?? 0);
  return { left, right: left + width, top: y - 10, bottom: y + 3 };
}

test("scenarios are given only when asked for, and the node's own figures come from them", () => {
  const plain = explained(query("18"), UNCERTAIN, demo, {});
  const without = JSON.stringify(contested, (key, value) => (key === "Row Scenarios" ? undefined : value));
  expect(without).toBe(JSON.stringify(plain));
  for (const node of planNodes(contested.Plan)) {
    const draws = node["Row Scenarios"];
    expect(draws).toHaveLength(64);
    const inside = draws.filter((rows) => rows >= node["Rows P05"] - 0.5 && rows <= node["Rows P95"] + 0.5);
    expect(inside.length).toBeGreaterThanOrEqual(56);
  }
});

test.each([320, 590, 1000, 1400])("at %i pixels nothing overlaps or leaves its card", (width) => {
  const subquery = explained(
    "SELECT id FROM orders o WHERE total > (SELECT avg(price) FROM products WHERE id < o.id)",
  );
  for (const { Plan: plan } of [sixTables, contested, hostile, subquery]) {
    const marks = new Map([[plan, "a mark that is too long for one line of a narrow card"]]);
    const [root, ...elements] = elementsOf(svgFile(drawPlan(plan, { theme: DARK, width }, { marks })));
    expect(+root.width).toBeLessThanOrEqual(width);
    const cards = elements.filter((element) => element.class === "card");
    expect(cards.map(({ node }) => +node)).toEqual(planNodes(plan).map((_, i) => i));
    const texts = elements.filter(({ name }) => name === "text");
    for (const boxes of [cards.map(boxOf), texts.map(textBox)]) {
      expect(boxes.filter((box) => !holds(boxOf(root), box))).toEqual([]);
      expect(boxes.filter((box, i) => boxes.slice(0, i).some((other) => overlap(box, other)))).toEqual([]);
    }
    expect(texts.filter((text) => text.node && !holds(boxOf(cards[text.node]), textBox(text)))).toEqual([]);
  }
});

test("the outer side is on the left where the tree fits, and above where it does not", () => {
  const nodes = planNodes(sixTables.Plan);
  const [wide, narrow] = [1600, 400].map((width) =>
    elementsOf(drawPlan(sixTables.Plan, { theme: LIGHT, width }).source).filter(
      (one) => one.class === "card",
    ),
  );
  const joins = nodes.filter((node) => node.Plans?.length === 2);
  expect(joins).toHaveLength(5);
  for (const [outer, inner] of joins.map(({ Plans }) => Plans.map((node) => nodes.indexOf(node)))) {
    expect([wide[outer].x < wide[inner].x, wide[outer].y === wide[inner].y]).toEqual([true, true]);
    expect([narrow[outer].x === narrow[inner].x, narrow[outer].y < narrow[inner].y]).toEqual([true, true]);
  }
});

test("the estimate and the actual rows stand where the labelled scale says", () => {
  const node = { ...planNodes(contested.Plan)[1], Plans: undefined, "Actual Rows": 700, "Q-Error": 41 };
  const card = elementsOf(drawPlan(node, { theme: LIGHT, width: 400 }).source).filter(
    (one) => one.node === "0",
  );
  const [ten, hundred] = ["10", "100"].map((label) => card.find(({ text }) => text === label).x);
  const rowsAt = (x) => 10 ** (1 + (x - ten) / (hundred - ten));
  const [estimate, actual] = ["estimate", "actual"].map((name) => card.find((one) => one.class === name));
  expect(rowsAt(estimate.x + +estimate.cx)).toBeCloseTo(node["Plan Rows"], 1);
  expect(rowsAt(actual.x + parseFloat(actual.d.slice(1))) / 700).toBeCloseTo(1, 2);
  expect(textOf(card)).toContain("actual700,q-error41.00");
});

test("nodes are buttons only when asked, and the selected one is outlined", () => {
  const draw = (options) =>
    elementsOf(drawPlan(contested.Plan, { theme: LIGHT, width: 900 }, options).source);
  expect(draw().filter(({ tabindex, role }) => tabindex || role === "button")).toEqual([]);
  const elements = draw({ interactive: true, selected: 2 });
  const buttons = elements.filter(({ role, tabindex }) => role === "button" && tabindex === "0");
  expect(buttons.map((one) => one["aria-label"].split(/[ ;]/)[0])).toEqual([
    "Limit",
    "Sort",
    "Nested",
    "Seq",
    "Bitmap",
    "Bitmap",
  ]);
  expect(elements.filter((one) => one.class === "selected").map(({ node }) => node)).toEqual(["2"]);
});

test("differences are named, and a plan has none from itself", () => {
  const sql = "SELECT * FROM orders o JOIN customers c ON c.id = o.customer_id";
  const [usual, merged] = [{}, { enable_hashjoin: false, enable_nestloop: false }].map(
    (settings) => explained(sql, { settings }).Plan,
  );
  const [ours, theirs] = planDifferences(usual, merged);
  expect([ours.get(usual), theirs.get(merged)]).toEqual(["join method", "join method"]);
  expect(ours.get(usual.Plans[1])).toBe("only in this plan");
  expect([...theirs.values()]).toContain("scan method");
  expect(planDifferences(usual, structuredClone(usual)).map(({ size }) => size)).toEqual([0, 0]);
});

/** The lines of the text format that are about the statement, and not a node. */
const figuresOf = (explanation) =>
  /^Estimator:.*?(?=\n\n|\n$)/ms.exec(renderText(explanation))[0].split("\n");

test("SVG is one well-formed file with every figure, in which names stay text", () => {
  const [root, ...elements] = elementsOf(renderPictures("svg", [contested, hostile]));
  expect(root.xmlns).toBe("http://www.w3.org/2000/svg");
  expect(elements.filter(({ name }) => !/^(g|rect|path|circle|text|title)$/.test(name))).toEqual([]);
  for (const part of [...figuresOf(contested), `'${HOSTILE}'`, quoteName(ESCAPES), "≠ join sides"])
    expect(textOf(elements)).toContain(squeezed(part));
  expect(elements.filter((one) => one.name === "text" && !holds(boxOf(root), textBox(one)))).toEqual([]);
});

test("the page has every figure, and neither a script nor anything to fetch", () => {
  const warned = { ...contested, Warnings: [`beware of ${HOSTILE}`] };
  const html = renderPictures("html", [warned, hostile], { extra: (i) => markup`<aside>${i}</aside>` });
  const { document } = parseHTML(html);
  expect(document.querySelectorAll("script, img, link, [src], [href]")).toHaveLength(0);
  const [first, second] = document.querySelectorAll("section");
  for (const line of figuresOf(warned)) expect(first.textContent).toContain(line.trim());
  expect(first.querySelectorAll("h3")).toHaveLength(2);
  expect(second.querySelector("pre").textContent).toContain(`'${HOSTILE}'`);
  expect(second.querySelector("aside").textContent).toBe("1");
  for (const size of ["wide", "medium", "narrow"]) expect(first.querySelectorAll(`.${size}`)).toHaveLength(2);
});

test("Graphviz draws the DOT, with the names as they were written and the plans in order", ({ skip }) => {
  const input = renderPictures("dot", [contested, hostile]);
  const { error, status, stdout, stderr } = spawnSync("dot", ["-Tsvg"], { input, encoding: "utf8" });
  if (error?.code === "ENOENT") skip("Graphviz is not installed");
  expect([status, stderr]).toEqual([0, ""]);
  const elements = elementsOf(stdout);
  const plans = [contested.Plan, contested.Alternative.Plan, hostile.Plan];
  expect(elements.filter((one) => one.class === "node")).toHaveLength(plans.flatMap(planNodes).length);
  expect(textOf(elements)).toContain(squeezed(`on ${quoteName(HOSTILE)} ${quoteName(ESCAPES)}`));
  const [chosen, other] = ["Chosen, by", "What the"].map((start) =>
    elements.find(({ text }) => text.startsWith(start)),
  );
  expect(chosen.x).toBeLessThan(other.x);
});

test("a plot stands alone whatever its text and labels hold", () => {
  const label = `${HOSTILE} & "more" \x02\ud800`;
  const elements = elementsOf(svgFile(plot({ ariaLabel: label, marks: [Plot.text([label])] }), DARK));
  const kept = `${HOSTILE} & "more" \ufffd\ufffd`;
  expect([elements[0]["aria-label"], elements[1].fill, elements.at(-1).text]).toEqual([
    kept,
    DARK.paper,
    kept,
  ]);
});

test("wrapping loses nothing, and keeps to the width", () => {
  const text = fc.string({ unit: fc.constantFrom(..."ab _.(漢😀\u0301"), maxLength: 80, size: "max" });
  fc.assert(
    fc.property(text, fc.integer({ min: 4, max: 30 }), (given, columns) => {
      const lines = wrap(given, columns);
      expect(squeezed(lines.join(""))).toBe(squeezed(given));
      expect(lines.filter((line) => columnsOf(line) > columns)).toEqual([]);
    }),
    runs(500),
  );
});
