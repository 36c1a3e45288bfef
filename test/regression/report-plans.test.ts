import * as fc from "fast-check";
import { expect, test } from "vitest";
import { isSamePlan, nodesIn } from "../../src/explain/recorded-plan.ts";
import { range } from "../../src/math/numbers.ts";
import { renderReport } from "../../src/regression/report/report.ts";
import { renderQuery } from "../../src/regression/report/text.ts";
import { runs } from "../support/property.ts";
import { checked, node, query, scan, search } from "./report-support.ts";

const [a, b, c] = ["a", "b", "c"].map((alias) => scan(alias));
const loop = (outer, inner, fields = {}) => node("Nested Loop", fields, outer, inner);
const hash = (outer, inner, operator = "Hash Join") => node(operator, {}, outer, node("Hash", {}, inner));
const over = (operator, input, details = {}) => node(operator, { details }, input);
const arms = (...indexes) =>
  node(
    "Bitmap Heap Scan",
    { table: "a", alias: "a" },
    node("BitmapOr", {}, ...indexes.map((index) => node("Bitmap Index Scan", { index }))),
  );
const filtered = (Filter) => search("a", "i", { details: { "Index Cond": "(x = 1)", Filter } });
const withSubplan = (plan) => ({ ...a, inputs: [{ ...plan, subplan: "SubPlan 1" }] });

const shown = (before, after) => renderQuery(query("q", "regressed", { before, after }));
const shownInFull = (before, after) =>
  renderReport(checked([query("q", "regressed", { before, after })]), "text", { verbose: true });

/** The marked lines, without their branches and figures. */
const marked = (text) =>
  text
    .split("\n")
    .filter((line) => /^[-+~]/.test(line))
    .map((line) => line.replace(/(?<=^.)[ |`-]+/, " ").replace(/ +\(cost=.*?\) ?/, ""));

test.each([
  ["nothing", loop(a, b), loop(a, b), []],
  ["rounding", scan("a", { rows: 1000 }), scan("a", { rows: 1050, cost: 104 }), []],
  [
    "one scan, deep down",
    loop(loop(a, b), c),
    loop(loop(a, search("b", "i")), c),
    ["- Seq Scan on b [operator]", "+ Index Scan using i on b [operator]"],
  ],
  [
    "an index",
    search("a", "i"),
    search("a", "j"),
    ["- Index Scan using i on a [index]", "+ Index Scan using j on a [index]"],
  ],
  ["a table", a, scan("a", { table: "t" }), ["- Seq Scan on a [table]", "+ Seq Scan on t a [table]"]],
  [
    "one condition of two",
    filtered("(y = 1)"),
    filtered("(y = 2)"),
    [
      "- Index Scan using i on a [condition]",
      "- Filter: (y = 1)",
      "+ Index Scan using i on a [condition]",
      "+ Filter: (y = 2)",
    ],
  ],
  [
    "a sort's keys",
    over("Sort", a, { "Sort Key": "x" }),
    over("Sort", a, { "Sort Key": "y" }),
    ["- Sort [keys]", "- Sort Key: x", "+ Sort [keys]", "+ Sort Key: y"],
  ],
  [
    "a method",
    loop(hash(a, b), c),
    loop(loop(a, b), c),
    ["- Hash Join [join method]", "- Hash", "+ Nested Loop [join method]"],
  ],
  [
    "the sides",
    hash(a, b, "Hash Left Join"),
    hash(b, a, "Hash Right Join"),
    ["- Hash Left Join [join sides]", "- Hash", "+ Hash Right Join [join sides]", "+ Hash"],
  ],
  [
    "the order",
    loop(loop(a, b), c),
    loop(loop(a, c), b),
    [..."--++"].map((mark) => `${mark} Nested Loop [join order]`),
  ],
  ["a node on top", loop(a, b), over("Sort", loop(a, b)), ["+ Sort"]],
  [
    "a strategy",
    over("HashAggregate", a),
    over("GroupAggregate", over("Sort", a)),
    ["- HashAggregate [operator]", "+ GroupAggregate [operator]", "+ Sort"],
  ],
  ["one arm of a bitmap", arms("i", "j", "k"), arms("j", "k"), ["- Bitmap Index Scan on i"]],
  [
    "a subquery's scan",
    withSubplan(b),
    withSubplan(search("b", "i")),
    ["- SubPlan 1: Seq Scan on b [operator]", "+ SubPlan 1: Index Scan using i on b [operator]"],
  ],
  [
    "the places of two nodes",
    over("Sort", over("Unique", a)),
    over("Unique", over("Sort", a)),
    ["- Sort [position]", "- Unique [position]", "+ Unique [position]", "+ Sort [position]"],
  ],
  [
    "an estimate, beside a node",
    a,
    over("Sort", scan("a", { rows: 500 })),
    ["~ Seq Scan on a", "+ Sort", "~ Seq Scan on a"],
  ],
])("plans that differ in %s", (_, before, after, expected) => {
  expect(marked(shown(before, after))).toEqual(expected);
});

test("the same plan is shown once, with the figures of both", () => {
  const grown = loop(scan("a", { rows: 900, cost: 450.5 }), b, { cost: 2000 });
  expect(shown(loop(a, b), grown)).toBe(`queries/shop.sql:3: q: regressed
  The plan is the same, and ~ marks the estimates that moved:
~   Nested Loop  (cost=100.00 -> 2000.00 rows=10)
~   |- Seq Scan on a  (cost=100.00 -> 450.50 rows=10 -> 900)
    \`- Seq Scan on b  (cost=100.00 rows=10)
`);
});

test("an engine may give no figures", () => {
  const bare = { cost: undefined, rows: undefined };
  expect(shown(scan("a", bare), search("a", "i", bare))).toContain("\n-   Seq Scan on a  [operator]\n");
});

test("another join order is spelt out", () => {
  const text = shown(over("Sort", hash(hash(a, b), c)), over("Sort", loop(a, hash(c, b))));
  expect(text.match(/Join order: .*/g)).toEqual(["Join order: ((a b) c)", "Join order: (a (c b))"]);
});

const values = (last) => `(x = ANY (${[...range(400), last].join(", ")}))`;
const chain = (aliases, leaf) =>
  aliases.map(leaf).reduce((inner, outer) => {
    const condition = `((${outer.alias}.customer_id = orders.customer_id) AND (placed_at > shipped_on))`;
    return { ...hash(outer, inner), details: { "Hash Cond": condition } };
  });
const twelve = range(12).map((i) => `t${i}`);

test("a large join with long conditions keeps within 100 columns", () => {
  const leaf = (alias) => search(alias, "order_items_product_id_idx", { details: { Filter: values(alias) } });
  for (const render of [shown, shownInFull]) {
    const lines = render(chain(twelve, leaf), chain(twelve.toReversed(), leaf)).split("\n");
    expect(lines.length).toBeGreaterThan(70);
    expect(lines.filter((line) => line.length > 100)).toEqual([]);
  }
});

test("what is alike in both plans is folded, unless all is asked for", () => {
  const before = chain(twelve, (alias) => scan(alias));
  const after = chain(twelve, (alias) => (alias === "t11" ? search(alias, "i") : scan(alias)));
  expect(shown(before, after).split("\n").length).toBeLessThan(16);
  expect(shown(before, after)).toContain("with 31 nodes beneath, alike in both plans");
  expect(shownInFull(before, after).match(/Scan/g)).toHaveLength(24);
});

test("a long condition is shown where it differs", () => {
  const text = shown(filtered(values(7777)), filtered(values(8888)));
  expect(text).toMatch(/^-.*7777[^]*^\+.*8888/m);
  expect(text).not.toContain("200, 201");
});

test("two plans have a - or a + if and only if they are not the same plan", () => {
  const { plan } = fc.letrec((tie) => ({
    plan: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(a, b, c, search("a", "i"), arms("i", "j"), arms("j", "i"), node("Result")),
      fc.tuple(fc.constantFrom("Sort", "Unique"), tie("plan")).map(([name, input]) => over(name, input)),
      fc
        .tuple(fc.constantFrom("Nested Loop", "Merge Join", "Append"), tie("plan"), tie("plan"))
        .map(([name, ...inputs]) => node(name, {}, ...inputs)),
      tie("plan").map(withSubplan),
    ),
  }));
  // Plans that are drawn apart differ all over. One that is rearranged has the same nodes.
  const rearranged = (root, place) => {
    const nodes = nodesIn(root);
    const target = nodes[place % nodes.length];
    const turn = ({ inputs: [first, ...others], ...own }) => {
      if (others.length > 0) return { ...own, inputs: [...others, first] };
      return first ? { ...first, inputs: [{ ...own, inputs: first.inputs }] } : target;
    };
    const visit = (each) => (each === target ? turn(each) : { ...each, inputs: each.inputs.map(visit) });
    return visit(root);
  };
  fc.assert(
    fc.property(plan, fc.oneof(plan, fc.nat()), (before, other) => {
      const after = typeof other === "number" ? rearranged(before, other) : other;
      expect(/^[-+]/m.test(shown(before, after))).toBe(!isSamePlan(before, after));
    }),
    runs(600),
  );
});
