import * as fc from "fast-check";
import { expect, test } from "vitest";
import { parseHints } from "../../src/sql/hint-parser.ts";
import { runs } from "../support/property.ts";

test.each([
  ["SeqScan(a)", { kind: "scan", alias: "a", methods: ["seq-scan"], indexes: [] }],
  ["indexscan (A i j)", { kind: "scan", alias: "A", methods: ["index-scan"], indexes: ["i", "j"] }],
  ['BitmapScan("a ""(b)" i)', { alias: 'a "(b)', methods: ["bitmap-scan"], indexes: ["i"] }],
  ["NoIndexScan(a)", { methods: ["seq-scan", "bitmap-scan"] }],
  ["NoIndexOnlyScan(a)", { methods: ["seq-scan", "index-scan", "bitmap-scan"] }],
  ["HashJoin(a b c)", { kind: "join", aliases: ["a", "b", "c"], methods: ["hash-join"] }],
  ["NoNestLoop(a b)", { kind: "join", methods: ["hash-join", "merge-join"] }],
  ["NoMemoize(a b)", { kind: "memoize", aliases: ["a", "b"], allowed: false }],
  ["Leading(a b c)", { kind: "leading", tree: [["a", "b"], "c"], fixesSides: false }],
  ["Leading((a (b c)))", { kind: "leading", tree: ["a", ["b", "c"]], fixesSides: true }],
  ["Rows(a b #1e3)", { kind: "rows", aliases: ["a", "b"], operator: "#", value: 1000 }],
  ["Rows(a b *0.5)", { operator: "*", value: 0.5 }],
  ['Set(work_mem "1 MB")', { kind: "set", name: "work_mem", value: "1 MB" }],
])("%s", (text, meaning) => {
  expect(parseHints(`\n ${text} `)).toMatchObject([{ text, ...meaning }]);
});

test.each([
  ["SeqScn(a)", 'Did you mean "SeqScan"?'],
  ["SeqScan(a b)", "one relation"],
  ["SeqScan()", "needs a relation"],
  ["SeqScan", "in parentheses"],
  ["HashJoin(a)", "two or more"],
  ["HashJoin(a a)", "twice"],
  ["HashJoin((a b))", "only Leading"],
  ["Leading((a b c))", "an outer and an inner"],
  ["Leading((a b) c)", "around them all"],
  ["Rows(a b 10)", "correction"],
  ["Set(geqo)", "its value"],
  ["Parallel(a 4 hard)", "no parallel plans"],
  ["(a)", "starts with its name"],
  [")", "starts with its name"],
])("%s cannot be used, and costs no other hint", (text, reason) => {
  expect(parseHints(`SeqScan(x) ${text} SeqScan(y)`)).toMatchObject([
    { alias: "x" },
    { kind: "unusable", text, reason: expect.stringContaining(reason) },
    { alias: "y" },
  ]);
});

test("any text is accounted for, and none throws", () => {
  const pieces = fc.constantFrom(
    "(",
    ")",
    " ",
    '"',
    "a",
    "b",
    "#1",
    "Leading",
    "Rows",
    "Set",
    "IndexScan",
    "constructor",
  );
  const squeezed = (text) => text.replaceAll(" ", "");
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 20, size: "max" }), (parts) => {
      const hints = parseHints(parts.join(""));
      expect(squeezed(hints.map(({ text }) => text).join(""))).toBe(squeezed(parts.join("")));
    }),
    runs(1000),
  );
  expect(parseHints(`Leading${"(".repeat(50_000)}a b${")".repeat(50_000)}`)).toMatchObject([
    { kind: "unusable" },
  ]);
});
