// A scaled catalog beside the database that really grew.
import Sqlite from "better-sqlite3";
import { join } from "node:path";
import { buildOptions } from "../../src/engines/build-options.ts";
import { catalogOf } from "../../src/engines/definitions.ts";
import { analyzeSqlite } from "../../src/engines/sqlite/analyze.ts";
import { analyze, estimate, explain } from "../../src/index.ts";
import { qError, range } from "../../src/math/numbers.ts";
import { scaleTables } from "../../src/regression/what-if/scale.ts";
import { folderWith } from "../support/files.ts";
import { grow, randomQuery, rowsOf, writeDatabase } from "./scale-world.ts";

export const scaled = (catalog, factors) => scaleTables(catalog, new Map(Object.entries(factors)));

/** Sizes and column statistics alone, which take little time. */
export async function statisticsOf(file) {
  const { tables, views } = await analyzeSqlite(file, buildOptions({ synopses: ["postgres"] }));
  return catalogOf(tables, views);
}

function built(schema, data, factors) {
  const [rows, file] = [grow(schema, data, factors), join(folderWith(), "data.db")];
  writeDatabase(file, schema, rows);
  return { rows, file };
}

export async function worldOf(schema) {
  const data = rowsOf(schema, 1);
  const { rows, file } = built(schema, data, {});
  return { schema, data, rows, whole: await analyze(file), thinned: await analyze(file, { budget: 5000 }) };
}

/** Past this, a join of the original tables would take too long to count in the grown ones. */
const MOST_ROWS = 10_000;

/** The grown database's file, and queries with their rows in it. */
export function grownWorld({ schema, data, rows: before, whole }, factors, count) {
  const { rows: after, file } = built(schema, data, factors);
  const database = new Sqlite(file, { readonly: true });
  const queries = range(count)
    .map((seed) => randomQuery(schema, [before, after], seed))
    .filter((query) => estimate(whole, query.before).rows < MOST_ROWS)
    .map((query) => ({
      ...query,
      rows: database.prepare(`SELECT count(*) FROM (${query.after})`).pluck().get(),
    }));
  database.close();
  return { file, queries };
}

const shapeOf = (node) =>
  `${node["Node Type"]} ${node.Alias} ${node["Index Name"]} (${(node.Plans ?? []).map(shapeOf)})`;

/** For each query, q-errors: of both catalogs' rows against the count, and of one's cost against the other's. */
export const compared = (queries, catalog, analyzed, options) =>
  queries.map(({ before, after, rows }) => {
    const [ours, theirs] = [explain(catalog, before, options).Plan, explain(analyzed, after, options).Plan];
    return {
      rows: qError(ours["Plan Rows"], rows),
      analyzedRows: qError(theirs["Plan Rows"], rows),
      cost: qError(ours["Expected Cost"], theirs["Expected Cost"]),
      isSamePlan: shapeOf(ours) === shapeOf(theirs),
    };
  });

export const percentile = (values, p) =>
  values.toSorted((a, b) => a - b)[Math.floor((p * (values.length - 1)) / 100)];
