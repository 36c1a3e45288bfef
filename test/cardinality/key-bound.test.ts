import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { analyze } from "../../src/engines/analyze.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";

const SCHEMA = `CREATE TABLE u (id uuid PRIMARY KEY, x int, y int);
  CREATE UNIQUE INDEX some_x ON u (x) WHERE y > 0;
  CREATE TABLE v (a int, b int, c text UNIQUE, PRIMARY KEY (a, b));`;
const catalogs = {};

beforeAll(async () => {
  const schema = join(folderWith({ "schema.sql": SCHEMA }), "schema.sql");
  catalogs.schema = await analyze(schema, { rows: { u: 100_000, v: 1_000_000 }, synopses: ["sec+"] });
  // Both key columns are 0 in half of the rows, but never together.
  const file = databaseWith(`${SCHEMA}
    ${series(2000)} INSERT INTO u SELECT printf('%08x-0000-0000-0000-000000000000', i), i % 5, 0 FROM n;
    ${series(2000)} INSERT INTO v SELECT i % 2 * i, (1 - i % 2) * i, 'c' || i FROM n;`);
  catalogs.data = await analyze(file, { synopses: ["sec+"] });
});

describe.each([
  ["schema", undefined],
  ["schema", "sec+"],
  ["data", undefined],
  ["data", "sec+"],
])("from a %s catalog with synopsis %s", (catalog, method) => {
  const most = (from) => {
    const { graph } = prepareOne(`SELECT 1 FROM ${from}`, catalogs[catalog]);
    return Math.max(...rowModelOf(graph, { method, distribution: "uniformity", seed: 1 }).joinRows(1));
  };

  test.each([
    ["u WHERE id = $1", 1],
    ["u WHERE $1 = id", 1],
    ["u WHERE id = (SELECT id FROM u LIMIT 1)", 1],
    ["u WHERE id IN ($1, $2, $3)", 3],
    ["v WHERE c = lower($1)", 1],
    ["v WHERE a = $1 AND b = $2", 1],
    ["v WHERE a = 0 AND b IN ($1, $2)", 2],
    ["v WHERE (a = $1 AND b = $2) OR (a = $3 AND b = $4)", 2],
    ["v WHERE c = $1 OR (a = 0 AND b = $2)", 2],
  ])("%s gives at most %d in any scenario", (from, rows) => {
    expect(most(from)).toBeCloseTo(rows, 1);
  });

  test.each([
    "v WHERE a = $1",
    "u WHERE x = $1",
    "u WHERE id <> $1",
    "u WHERE id = $1 OR x = $2",
    "u WHERE id NOT IN ($1, $2)",
  ])("%s has no such bound", (from) => expect(most(from)).toBeGreaterThan(100));
});
