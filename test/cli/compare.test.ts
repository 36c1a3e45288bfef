import { expect, test } from "vitest";
import { comparePlans } from "../../src/explain/compare.ts";
import { demoCatalog, explain, formatExplanation } from "../../src/index.ts";

const node = (type, fields, ...inputs) => ({
  "Node Type": type,
  "Total Cost": 100,
  "Plan Rows": 10,
  "Startup Cost": 0,
  "Expected Cost": 100,
  ...fields,
  Plans: inputs,
});
const scan = (alias, fields = {}) => node("Seq Scan", { Alias: alias, "Relation Name": alias, ...fields });
const hash = (outer, inner, type = "Inner") =>
  node("Hash Join", { "Join Type": type }, outer, node("Hash", {}, inner));
const loop = (outer, inner) => node("Nested Loop", { "Join Type": "Inner" }, outer, inner);
const [a, b, c] = ["a", "b", "c"].map((alias) => scan(alias));
const part = (n) => scan(`a_${n}`, { "Relation Name": `a_part${n}` });
const bitmap = (index) => ({
  ...scan("b", { "Node Type": "Bitmap Heap Scan" }),
  Plans: [node("Bitmap Index Scan", { "Index Name": index })],
});
const union = node("Append", {}, a, scan("a_1", { "Relation Name": "a" }));

test.each([
  ["nothing", loop(hash(a, b), c), loop(hash(a, b), c), []],
  ["nothing, in a union of one table", union, union, []],
  [
    "a self join that one removed",
    a,
    loop(a, scan("a_1", { "Relation Name": "a" })),
    ["join order a,a_1", "scan a_1"],
  ],
  ["a bitmap's index", loop(a, bitmap("i")), loop(a, bitmap("j")), ["operator b"]],
  ["rounding", scan("a", { "Plan Rows": 1000 }), scan("a", { "Plan Rows": 1005, "Total Cost": 101 }), []],
  ["estimates", a, scan("a", { "Plan Rows": 12, "Total Cost": 103 }), ["rows a", "cost a"]],
  [
    "one scan, deep down",
    loop(loop(a, b), c),
    loop(loop(a, scan("b", { "Node Type": "Index Scan" })), c),
    ["scan b"],
  ],
  ["a method", loop(hash(a, b), c), loop(loop(a, b), c), ["join method a,b", "operator b"]],
  ["the sides", hash(a, b, "Left"), hash(b, a, "Right"), ["join sides a,b", "operator b", "operator a"]],
  [
    "the order",
    loop(loop(a, b), c),
    loop(loop(a, c), b),
    ["join order a,b,c", "join order a,b", "join order a,c"],
  ],
  ["a node on top", loop(a, b), node("Sort", {}, loop(a, b)), ["operator a,b"]],
  [
    "a strategy",
    node("Aggregate", { Strategy: "Hashed" }, a),
    node("Aggregate", { Strategy: "Sorted" }, a),
    ["operator a"],
  ],
  ["partitions", loop(a, b), loop(node("Append", {}, part(1), part(2)), b), ["partitions a"]],
])("plans that differ in %s", (_, ours, theirs, expected) => {
  const { Differences, "Same Plan": isSame } = comparePlans(ours, theirs, "PostgreSQL");
  expect(Differences.map(({ Kind, Relations }) => `${Kind} ${Relations}`)).toEqual(expected);
  expect(isSame).toBe(expected.every((found) => /^(rows|cost)/.test(found)));
});

test("the text keeps each plan in its order, marks where they part, and names where estimates begin to", () => {
  const explanation = explain(demoCatalog(), "SELECT 1");
  const rows = { "Plan Rows": 50 };
  const ours = hash(a, b);
  const theirs = node("Sort", rows, { ...loop(scan("a", rows), node("Materialize", {}, b)), ...rows });
  const text = formatExplanation({
    ...explanation,
    Plan: ours,
    Comparison: comparePlans(ours, theirs, "PostgreSQL 15"),
  });
  expect(
    text
      .slice(text.indexOf("planlab  "))
      .replaceAll(/ {2}\(cost=.*?\)/g, "")
      .replaceAll(/ +/g, " ")
      .split("\n"),
  ).toEqual([
    "planlab PostgreSQL 15, without parallel plans or JIT",
    " > Sort",
    "Hash Join ! Nested Loop",
    " Seq Scan on a ~ Seq Scan on a",
    " Hash <",
    " > Materialize",
    " Seq Scan on b Seq Scan on b",
    "",
    "The plans part:",
    " join method (a, b): Hash Join of (a) with (b) in planlab, Nested Loop of (a) with (b) on the server",
    " rows (a): 10 in planlab, 50 on the server",
    " operator (b): Hash only in planlab",
    " operator (a, b): Sort only on the server",
    " operator (b): Materialize only on the server",
    "To predict the server, use --estimator postgres --objective point.",
    "",
  ]);
});
