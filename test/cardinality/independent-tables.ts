import { beforeAll } from "vitest";
import { estimateRows, rowModelOf } from "../../src/cardinality/models.ts";
import { analyze } from "../../src/engines/analyze.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { databaseWith, rowsOf, series } from "../support/files.ts";

/** A database whose `a`, `b` and `c` are unrelated to everything, so that the estimators' assumptions hold. */
export function independentTables() {
  const file = databaseWith(`
    CREATE TABLE parent (id integer PRIMARY KEY, a integer, b integer, name text);
    CREATE TABLE child (parent_id integer, year integer, team integer, c integer);
    CREATE TABLE season (year integer, team integer, PRIMARY KEY (year, team));
    CREATE TABLE note (parent_id integer, kind text);
    CREATE TABLE nothing_yet (id integer);
    ${series(2000)} INSERT INTO parent SELECT i, i * i * 7919 % 10007 % 100, i * i * i % 9973 % 50, 'n' || (i * 7 % 2003) || iif(i % 4, 'x', 'y') FROM n;
    ${series(20_000)} INSERT INTO child SELECT 1 + CAST(2000 * pow(i / 20001.0, 2) AS integer), i % 40, i % 40 + i / 40 % 3, i * i * 31 % 20011 % 100 FROM n;
    ${series(1500)} INSERT INTO note SELECT iif(i % 10, 1 + i * i * 13 % 7919 % 2000, NULL), iif(i % 7, 'usual', 'rare' || (i % 5)) FROM n;
    INSERT INTO season SELECT DISTINCT year, team FROM child;
    CREATE INDEX by_parent ON child (parent_id); CREATE INDEX notes ON note (parent_id);`);
  const world = {
    catalog: undefined,
    count: (sql) => rowsOf(file, `SELECT count(*) FROM (${sql})`)[0][0],
    modelOf(sql, options = {}, catalog = world.catalog) {
      const { graph } = prepareOne(sql, catalog);
      return {
        graph,
        model: rowModelOf(graph, { method: "sec+", distribution: "uniformity", seed: 1, ...options }),
      };
    },
    estimate(from, options, catalog) {
      const { graph, model } = world.modelOf(`SELECT 1 FROM ${from}`, options, catalog);
      return estimateRows(model, graph);
    },
  };
  beforeAll(async () => {
    world.catalog = await analyze(file, { synopses: ["sec+", "dct", "stholes"], budget: 4000 });
  });
  return world;
}
