// Databases that planlab did not write.
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { analyze, openDatabase } from "../../src/index.ts";
import { databaseWith, series } from "../support/files.ts";

const file = databaseWith(`
  CREATE TABLE "Odd ""Table""" (Id INTEGER PRIMARY KEY, Name TEXT COLLATE NOCASE, n INTEGER, at DATETIME, day DATE,
    ok BOOLEAN, loose, big INT, data BLOB, "select" REAL, twice INT AS (Id * 2));
  INSERT INTO "Odd ""Table""" VALUES
    (1, 'abc', 5, '2024-01-05T10:00:00Z', '2024-01-05', 't', 1, 1, x'00ff', 1e999),
    (2, 'ABC', '', 1704448800, '2024-01-05 12:00:00', 0, 2.5, 9007199254740993, NULL, 0.5),
    (3, 'b', 7, '2024-01-05T12:00:00.250010+01:00', NULL, 1, NULL, 9007199254740992, x'01', NULL);
  CREATE INDEX by_name ON "Odd ""Table""" (Name);
  CREATE INDEX partial ON "Odd ""Table""" (big) WHERE big > 1;
  CREATE TABLE pairs (a TEXT, b INTEGER, c INTEGER UNIQUE, PRIMARY KEY (a, b)) WITHOUT ROWID, STRICT;
  ${series(3000)} INSERT INTO pairs SELECT 'k' || (i % 500), i, -i FROM n;
  CREATE INDEX few ON pairs (b) WHERE c > -20;
  CREATE VIEW v (n) AS SELECT b FROM pairs WHERE c > -20;
  CREATE VIEW globbed AS SELECT a FROM pairs WHERE a GLOB 'k*';`);
const bytes = readFileSync(file);
const notes = [];
let catalog, database;
beforeAll(async () => {
  catalog = await analyze(file, { synopses: ["sec+", "dct", "stholes"], onNote: (note) => notes.push(note) });
  database = await openDatabase(file);
});
afterAll(() => database.close());

test.each([
  ["name = 'abc'", 1],
  ["NAME LIKE 'a%'", 1],
  ["name < 'a'", 1],
  ["n > 6", 1],
  ["n IS NULL", 1],
  ["at = '2024-01-05 10:00:00'", 2],
  ["at = '2024-01-05 11:00:00.25001'", 1],
  ["day > '2024-01-05'", 1],
  ["at = '2024-01-05T12:00:00.250010+01:00'", 1],
  ["big::float8 = 9007199254740992", 2],
  ["big + 0.0 = 9007199254740993.0", 1],
  ["ok", 2],
  ["loose / 2 = 0.5", 1],
  ["big = 9007199254740993", 1],
  ["data IS NOT NULL", 2],
  ['"select" > 1', 1],
  ["twice = 4", 1],
])("%s means what it would in PostgreSQL", async (condition, rows) => {
  const explanation = await database.explain(
    catalog,
    `EXPLAIN ANALYZE SELECT * FROM "Odd ""Table""" WHERE ${condition}`,
  );
  expect([explanation.Plan["Actual Rows"], explanation.Execution.Rows]).toEqual([rows, rows]);
});

test.each([
  ["a = 'k7' AND b < 1000", "pairs_pkey", 2],
  ["c = -7", "pairs_c_key", 1],
])("the index of a constraint can be pinned: %s", async (condition, index, rows) => {
  const { Plan, Execution } = await database.explain(catalog, `SELECT * FROM pairs WHERE ${condition}`, {
    analyze: true,
  });
  expect([(Plan.Plans?.[0] ?? Plan)["Index Name"], Execution.Rows]).toEqual([index, rows]);
});

test("SQLite's own views and partial indexes are used", async () => {
  const { Plan, Execution } = await database.explain(catalog, "SELECT n FROM v WHERE n > 10", {
    analyze: true,
  });
  expect([JSON.stringify(Plan).includes('"few"'), Execution.Rows]).toEqual([true, 9]);
});

test("what is passed over or converted is reported, and the file is untouched", () => {
  const expected = [
    "n: 1 value not of type integer",
    "at: numbers are read",
    "index by_name",
    "cannot be planned: globbed",
  ];
  expect(notes).toEqual(expected.map((part) => expect.stringContaining(part)));
  expect(readFileSync(file).equals(bytes)).toBe(true);
});

test("a catalog of another database is noticed", async () => {
  const other = await openDatabase(databaseWith("CREATE TABLE x (a)"));
  await expect(other.estimate(catalog, "SELECT * FROM pairs")).rejects.toMatchObject({
    hint: expect.stringContaining("does not fit"),
  });
  other.close();
});
