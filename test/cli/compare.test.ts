import { expect, test } from "vitest";
import { comparePlans } from "../../src/explain/compare.ts";

const node = (type, fields, ...inputs) => ({
  "Node Type": type,
  "Total Cost": 100,
  "Plan Rows": 10,
  ...fields,
  Plans: inputs,
});
const scan = (alias, fields = {}) => node("Seq Scan", { Alias: alias, "Relation Name": alias, ...fields });
const hash = (outer, inner, type = "Inner") =>
  node("Hash Join", { "Join Type": type }, outer, node("Hash", {}, inner));
const loop = (outer, inner) => node("Nested Loop", { "Join Type": "Inner" }, outer, inner);
const [a, b, c] = ["a", "b", "c"].map((alias) => scan(alias));
const part = (n) => scan(`a_${n}`, { "Relation Name": `a_part${n}` });
const union = node("Append", {}, a, scan("a_1", { "Relation Name": "a" }));

test.each([
  ["nothing", loop(hash(a, b), c), loop(hash(a, b), c), []],
  ["nothing, in a union of one table", union, union, []],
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
