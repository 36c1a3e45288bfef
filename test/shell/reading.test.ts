import * as fc from "fast-check";
import { expect, test } from "vitest";
import { complete } from "../../src/cli/shell/complete.ts";
import { Scanner } from "../../src/cli/shell/scanner.ts";
import { runs } from "../support/property.ts";

function scan(text) {
  const scanner = new Scanner();
  const commands = text.split("\n").flatMap((line) => [...scanner.read(line)]);
  return { commands, mark: scanner.mark };
}

test("statements end at their own semicolons, however they are laid out", () => {
  const part = fc.constantFrom(
    "'a;\n\\q'",
    "''';'",
    String.raw`E'\';'`,
    '"x;\n\ny"',
    "$$;\n'$$",
    "$a$ $$; $a$",
    "(1;\n2)",
    "/* ; /* ;\n */ ' */",
    "-- ; ' \\q\n",
    "\n",
    "x",
  );
  const statement = fc.array(part, { maxLength: 6 }).map((parts) => `select ${parts.join(" ")};`);
  const gap = fc.constantFrom("", " ", "\n", " -- no;\n", "\n\n");
  fc.assert(
    fc.property(fc.array(fc.tuple(statement, gap), { maxLength: 5 }), (written) => {
      const { commands, mark } = scan(written.flat().join(""));
      expect(commands.map(({ text }) => text)).toEqual(written.map(([text]) => text));
      expect(mark).toBe("=");
    }),
    runs(300),
  );
});

test.each([
  ["select", "-"],
  ["select (1", "("],
  ["select ('", "'"],
  ['select "a', '"'],
  ["select $x$ $$", "$"],
  ["/* /* */", "*"],
  ["select 1; -- '", "="],
])("after %s the prompt has %s", (text, mark) => expect(scan(text).mark).toBe(mark));

test("backslash commands share a line with SQL and with each other", () => {
  const { commands } = scan(String.raw`select 1 \x on \d "a \b"; \\ + 2;`);
  expect(commands.map(({ name, args, text }) => text ?? [name, ...args])).toEqual([
    ["x", "on"],
    ["d", '"a \\b"'],
    "select 1  + 2;",
  ]);
});

const entry = (kind, name, columns = [], schema = "public") => ({ kind, name, schema, columns });
const vocabulary = [
  entry("table", "orders", ["id", "status", "order", "a\x1b[2J"]),
  entry("table", "Order Lines", ["Qty", "id"]),
  entry("table", "events", ["kind"], "audit"),
  entry("view", "totals", ["amount"]),
  entry("index", "orders_pkey"),
];

test.each([
  ["sel|", ["select "]],
  ["select 1; EXP|", ["EXPLAIN "]],
  ["select * from ord|", ['"Order Lines"', "orders"]],
  ['select * from orders, "Order L|', ['"Order Lines" ']],
  ["select * from au|", ["audit."]],
  ["select * from audit.|", ["events "]],
  ["select o.| from orders o", ['"order"', "id", "status"]],
  ['select l.q| from orders o join "Order Lines" as l', ['"Qty"']],
  ["select *\nfrom audit.events e\nwhere k|", ["kind "]],
  ["select id, am| from totals", ["amount"]],
  ["select * from orders wh|", ["when", "where"]],
  ["select * from orders where status = 'or|", []],
  ["create index on orders (st|", ["status "]],
  ["drop index |", ["orders_pkey "]],
  ["explain (analyze, w|", ["why "]],
  ["set work|", ["work_mem "]],
  ["set enable_sort = o|", ["off", "on"]],
  ["SET estimator TO sth|", ["stholes "]],
  ["set estimator = equi-d|", ["equi-depth "]],
  ["set distribution = 'sa|", ["'sample-based' "]],
  ["\\ti|", ["\\timing "]],
  ["\\dv |", ["totals "]],
  ["\\d+ orders|", ["orders "]],
  ["\\i queries/18|", ["queries/18-expected-cost.sql "]],
])("Tab in %j", (text, offered) => expect(complete(...text.split("|"), vocabulary)[0]).toEqual(offered));
