import * as fc from "fast-check";
import { expect, test } from "vitest";
import { overridden, readState, VIEWS, writeState } from "../../src/web/state.ts";
import { runs } from "../support/property.ts";

const EXAMPLES = [
  { name: "first", sql: "SELECT 1" },
  { name: "a & b#2", sql: "SELECT 2" },
];

const text = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("a+b", "50%", "&x=#", "</script>", "__proto__"),
);
const some = (fields, requiredKeys = []) => fc.record(fields, { requiredKeys, noNullPrototype: true });
const names = fc.array(text.filter(Boolean), { maxLength: 3 });
const controls = some(
  {
    estimator: fc.constantFrom("auto", "sec+", "equi-depth"),
    objective: fc.constantFrom("point", "p95"),
    settings: fc.dictionary(fc.constantFrom("work_mem", "enable_sort"), text, { noNullPrototype: true }),
    hide: names,
    add: names,
  },
  ["settings"],
);

test("every state comes back from its link", () => {
  const states = some(
    {
      sql: fc.oneof(text, fc.constantFrom(...EXAMPLES.map(({ sql }) => sql))),
      view: fc.constantFrom(...VIEWS),
      controls,
      other: controls,
      node: fc.nat(500),
      frame: fc.nat(500),
      table: text,
      method: fc.constantFrom("sec+", "dct"),
    },
    ["sql", "view", "controls", "other"],
  );
  fc.assert(
    fc.property(states, (state) => {
      const { hash } = new URL(writeState(state, EXAMPLES), "http://localhost/");
      expect(readState(hash, EXAMPLES)).toEqual({ state });
    }),
    runs(300),
  );
});

// Course pages hold such links, so these keys may never change their meaning.
test("a link that was written by hand", () => {
  const link =
    "#example=first&view=compare&estimator=sec+&distribution=point&set.work_mem=64kB&hide=i&hide=j&add=t(a)" +
    "&b.objective=p95&b.set.enable_sort=off&b.hide=&node=2&runner=1&block=1&step=3&estimate=0&scale=linear" +
    "&table=t&x=a&y=b&alias=u&method=sec+&mapping=raw&learn=on&size=4&frame=5&later=ignored";
  const { state } = readState(link, EXAMPLES);
  const { controls: first, other, ...rest } = state;
  expect(overridden(first, other)).toEqual({
    estimator: "sec+",
    distribution: "point",
    objective: "p95",
    settings: { work_mem: "64kB", enable_sort: "off" },
    hide: [],
    add: ["t(a)"],
  });
  expect(first.hide).toEqual(["i", "j"]);
  expect(Object.values(rest).join(" ")).toBe("linear t a b u sec+ raw on 2 1 1 3 0 4 5 SELECT 1 compare");
});

test("a damaged link still opens, and says if its example is missing", () => {
  expect(readState("#view=nowhere&step=-1&node=1e9&%E0%A4%A", EXAMPLES)).toEqual({
    state: { sql: "SELECT 1", view: "plan", controls: { settings: {} }, other: { settings: {} } },
  });
  const { state, fault } = readState("#example=gone", EXAMPLES);
  expect([state.sql, fault]).toEqual(["", expect.stringContaining('"gone"')]);
});
