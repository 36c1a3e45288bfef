import * as fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { writeQuery } from "../../src/engines/sql/select.ts";
import { pinPlan } from "../../src/engines/sqlite/pinned-sql.ts";
import { Trial } from "../../src/experiments/bench/trial.ts";
import { analyze } from "../../src/index.ts";
import { allExpressions } from "../../src/sql/rewrite/edit.ts";
import { collect } from "../../src/sql/expression.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { tokenize } from "../../src/sql/tokens.ts";
import { folderWith } from "../support/files.ts";
import { runs, seeds } from "../support/property.ts";
import { linesOf, sqliteSession } from "../support/rows.ts";
import { smallWorld } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

const OPTIONS = { estimator: "postgres", objective: "point" };

let catalog, sqlite;
beforeAll(async () => {
  const world = await smallWorld();
  catalog = world.catalog;
  sqlite = sqliteSession(world.file);
});
afterAll(() => sqlite.close());

test("a plan that was made without its literals has the statement's rows, once they are put back", async () => {
  let parameters = 0;
  const property = fc.asyncProperty(seeds, async (seed) => {
    const sql = randomStatement(seed, 1 + (seed % 5));
    const trial = new Trial(catalog, tokenize({ text: sql }), OPTIONS, true);
    parameters += trial.statement.parameters.length;
    expect(await linesOf(sqlite, pinPlan(trial.choice.plan, trial.valuesAt({})).sql), sql).toEqual(
      await linesOf(sqlite, writeQuery(prepareOne(sql, catalog).written, "sqlite")),
    );
  });
  await fc.assert(property, runs(60));
  expect(parameters).toBeGreaterThan(40);
});

test("a value's zone is applied only where the column has one", async () => {
  const zoned = await analyze(folderWith({ "schema.sql": "CREATE TABLE t (a timestamptz, b timestamp)" }));
  const tokens = tokenize({ text: "SELECT * FROM t WHERE a > $1 AND b > $2" });
  const trial = new Trial(zoned, tokens, OPTIONS, false);
  const valueOf = trial.valuesAt({ 1: "2024-01-01 12:00:00+02", 2: "2024-01-01 12:00:00+02" });
  const parameters = allExpressions(trial.statement.written).flatMap((root) => collect(root, "parameter"));
  expect(parameters.map((parameter) => valueOf(parameter).value)).toEqual([
    "2024-01-01 10:00:00",
    "2024-01-01 12:00:00",
  ]);
});
