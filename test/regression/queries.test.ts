import { expect, test } from "vitest";
import { demoCatalog } from "../../src/index.ts";
import { planFromCatalog } from "../../src/regression/engines/planlab.ts";
import { breachOf, parseExpectation } from "../../src/regression/expectations.ts";
import { queriesIn } from "../../src/regression/queries.ts";

const read = (text) => queriesIn({ text, name: "f.sql" }, "f");
const outline = (text) =>
  read(text).map(({ name, sql, expectations }) =>
    [name, sql, ...expectations.map(({ value }) => value)].join(" | "),
  );

test.each([
  ["SELECT 1", ["f | SELECT 1"]],
  ["SELECT 1;; SELECT 2;", ["f/1 | SELECT 1", "f/2 | SELECT 2"]],
  [
    "-- name: GetOne :one\nSELECT 1;\n/* name: two */ SELECT 2; SELECT 3",
    ["f/GetOne | SELECT 1", "f/two | SELECT 2", "f/1 | SELECT 3"],
  ],
  ["-- name: a^\nSELECT 1\n\n-- name: b(x)!\nSELECT 2", ["f/a | SELECT 1", "f/b | SELECT 2"]],
  [
    "SELECT 1, -- name: the first column\n  -- name: and the next\n 2",
    ["f | SELECT 1, -- name: the first column\n  -- name: and the next\n 2"],
  ],
  ["SELECT '\n-- name: no\n-- expect: no sort'", ["f | SELECT '\n-- name: no\n-- expect: no sort'"]],
  ["/*\n-- name: old\n-- expect: no sort\nSELECT 0;\n*/\nSELECT 1", ["f | SELECT 1"]],
  [
    "-- name: old\n-- expect: no sort\n-- SELECT 0;\n\n-- name: a\nSELECT 1;\n\n-- name: older\n-- expect: cost < 1",
    ["f/a | SELECT 1"],
  ],
  ["/*+ SeqScan(t) */ -- expect: no sort\nSELECT 1", ["f | /*+ SeqScan(t) */\nSELECT 1 | no sort"]],
  ["/**\n * Name: a\n * EXPECT : no sort.\n */ SELECT 1", ["f/a | SELECT 1 | no sort."]],
  [
    "SELECT 1; -- expect: no sort\n-- expect: cost < 2\nSELECT 2",
    ["f/1 | SELECT 1 | no sort", "f/2 | SELECT 2 | cost < 2"],
  ],
  [
    "SELECT 1;\n-- expect: no sort\n\nSELECT 2;\n-- expect: cost < 2",
    ["f/1 | SELECT 1 | no sort", "f/2 | SELECT 2 | cost < 2"],
  ],
  ["SELECT 1;\n-- name: b\n-- expect: no sort\n\nSELECT 2", ["f/1 | SELECT 1", "f/b | SELECT 2 | no sort"]],
  ["-- expect no sort\n-- SET x = 1\n-- Expect no sorting here\nSELECT 1", ["f | SELECT 1 | no sort"]],
  ["-- Parameters: $1 is the id\n-- Expects: a lock\nSELECT $1", ["f | SELECT $1"]],
  ["-- Note: a report.\n-- Expected: ten rows\n-- See: the wiki\nSELECT 1", ["f | SELECT 1"]],
])("%j holds %j", (text, queries) => {
  expect(outline(text)).toEqual(queries);
  expect(outline(text.replaceAll("\n", "\r\n"))).toEqual(queries);
  expect(read(text).filter(({ fault }) => fault)).toEqual([]);
});

test.each([
  ["-- planlab: skip\nSELECT 1", true],
  ["SELECT 1; -- planlab: skip", true],
  ["SELECT 1;\n\n-- planlab: skip\n-- DELETE FROM t;", false],
  ["-- planlab: skip\n-- DELETE FROM t;\n\nSELECT 1", false],
])("%j is skipped: %s", (text, isSkipped) => expect(read(text)).toMatchObject([{ isSkipped }]));

test.each([
  "SELECT * FROM orders WHERE customer_id = sqlc.arg(who) AND total > sqlc.narg('least')",
  "SELECT * FROM orders WHERE customer_id=@who AND total>@least",
  "SELECT * FROM orders WHERE customer_id = :who AND total > :least FOR NO KEY UPDATE OF orders SKIP LOCKED",
  "SELECT * FROM (SELECT * FROM orders WHERE customer_id = :who FOR SHARE) orders WHERE total > :least FOR UPDATE",
])("%s is planned as its plain form is", (sql) => {
  const [ours, plain] = [sql, "SELECT * FROM orders WHERE customer_id = :who AND total > :least"].map(
    (text) => {
      const [query] = read(`-- name: Find :many\n-- params: who=7, least=10\n${text}`);
      expect(query.fault).toBeUndefined();
      return planFromCatalog(demoCatalog(), query, { parameters: query.parameters });
    },
  );
  expect(ours.record).toEqual(plain.record);
  expect(ours.notes).toHaveLength(Number(sql.includes(" FOR ")));
});

test("sample values, settings and thresholds are read", () => {
  const [query, second] = read(`
    -- params: a=1, :b = 'it''s, here' c=NULL; d='NULL'
    -- param: a=2024-01-31
    -- set: WORK_MEM=64MB, enable_sort=off
    -- threshold: ratio=2 chance=0.9
    SELECT :a, :b, :c, :d`);
  expect(query).toMatchObject({
    line: 6,
    fault: undefined,
    parameters: { a: "1", b: "it's, here", c: null, d: "NULL" },
    settings: { work_mem: "64MB", enable_sort: "off" },
    thresholds: { ratio: 2, chance: 0.9 },
  });
  expect([second.name, second.parameters]).toEqual(["f@2", { a: "2024-01-31" }]);
});

test.each([
  ["expect: fast", "cannot read the expectation"],
  ["expect: no seq scan on a, b", "cannot read the expectation"],
  ["expect: cost < 1,000", "cannot read the expectation"],
  ["expct: no sort", 'there is no directive "expct"'],
  ["expected: uses index i", 'there is no directive "expected"'],
  ["parms: 1=2", 'there is no directive "parms"'],
  ["params: 1=on hold", "cannot read"],
  ["params: 1=‘x’", "cannot read"],
  ["params: 1=1, 1=2", "two values"],
  ["params: 2=1", 'no parameter "2"'],
  ["set: work_men=1MB", "there is no setting"],
  ["threshold: ratio=1,5", "cannot read"],
  ["threshold: chance=70", "invalid value"],
  ["planlab: off", "cannot read"],
])("-- %s is its query's fault", (comment, message) => {
  const [sound, faulty] = read(`SELECT 1;\n\n-- ${comment}\nSELECT $1`);
  expect(sound.fault).toBeUndefined();
  expect([faulty.fault.message, faulty.fault.line]).toEqual([expect.stringContaining(message), 3]);
});

test.each(["../up", "a/b", "two words", ".hidden", "a@2", ""])("%j cannot be a name", (name) => {
  expect(() => read(`-- name: ${name}\nSELECT 1`)).toThrow("cannot be a query's name");
});

const [{ record }] = read(`SELECT * FROM orders o JOIN customers c ON c.id = o.customer_id
  WHERE o.id = 5 AND c.region_id IN (SELECT id FROM regions WHERE name <> c.email) ORDER BY c.age`).map(
  (query) =>
    planFromCatalog(demoCatalog(), query, { settings: { enable_nestloop: false, enable_hashjoin: false } }),
);

test.each([
  ["uses index orders_pkey", undefined],
  ['INDEX public."orders_pkey"', undefined],
  ["uses index orders_total_idx", "the plan has Index Scan using orders_pkey on orders o"],
  ["uses index orders_pkye", 'no table of the query has the index orders_pkye. Did you mean "orders_pkey"?'],
  ["no seq scan on Orders", undefined],
  ["no seqscan o", undefined],
  ["no sequential scan of regions", "the plan has Seq Scan on regions"],
  ["no seq scan", "the plan has Seq Scan on regions"],
  ["no sort", "the plan has Sort"],
  [`cost <= ${record.cost.mean}`, undefined],
  [`cost < ${record.cost.mean}`, `the expected cost is ${record.cost.mean.toFixed(2)}`],
])("the expectation %s gives %j", (text, breach) => {
  expect(breachOf(parseExpectation(text), record)).toBe(breach);
});
