// Public data sets and their workloads are not part of the project. PLANLAB_DATA names a folder that holds
// data/NAME/ (CSV files and a schema.sql) and workloads/NAME-KIND.sql with its .csv of exact counts.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const dataRoot = process.env.PLANLAB_DATA;

/** For checks that are quick enough to run unasked: the folder `shared` beside the project will do too. */
export const nearbyRoot = dataRoot ?? (existsSync("../shared/workloads") ? "../shared" : undefined);

const lines = (path) => readFileSync(path, "utf8").trim().split(/\r?\n/);

export function workloads(pattern = /./, root = dataRoot) {
  if (!root || !existsSync(root)) return [];
  return readdirSync(join(root, "workloads"))
    .filter((file) => file.endsWith(".sql") && pattern.test(file.slice(0, -4)))
    .map((file) => {
      const name = file.slice(0, -4);
      const [header, ...records] = lines(join(root, "workloads", `${name}.csv`)).map((line) =>
        line.split(","),
      );
      const queries = lines(join(root, "workloads", file)).map((sql, i) => ({
        sql,
        actual: Number(records[i][header.indexOf("actual")]),
        postgres: Number(records[i][header.indexOf("postgres")]),
      }));
      return { name, source: join(root, "data", name.split("-")[0]), queries };
    });
}

export const percentile = (values, p) => values.toSorted((a, b) => a - b)[Math.ceil(p * values.length) - 1];

export const qError = (a, b) => Math.max(a, b, 1) / Math.max(1, Math.min(a, b));
