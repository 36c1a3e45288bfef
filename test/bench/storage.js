// Compares the pages and widths that planlab works out for CSV data with those of a real server.
//   PLANLAB_DATA=... node test/bench/storage.js [pattern]
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { analyze, load } from "../../dist/index.js";
import { startServer } from "../support/server.js";
import { dataRoot, percentile } from "../support/workloads.js";

const pattern = new RegExp(process.argv[2] ?? "");
const server = await startServer();
const quote = (name) => `"${name}"`;
const field = (value) =>
  value === null ? "\\N" : `${value}`.replaceAll(/[\\\t\n\r]/g, (c) => JSON.stringify(c).slice(1, -1));
const errors = { "table pages": [], "index pages": [], "row widths": [] };

for (const name of readdirSync(join(dataRoot, "data")).filter((folder) => pattern.test(folder))) {
  const folder = join(dataRoot, "data", name);
  if (!existsSync(join(folder, "schema.sql")) || !readdirSync(folder).some((file) => file.endsWith(".csv")))
    continue;
  const file = join(server.folder, `${name}.db`);
  await load([folder], file);
  const ours = await analyze(file, { synopses: ["postgres"] });
  server.psql("postgres", `CREATE DATABASE ${name}`);
  server.psql(name, readFileSync(join(folder, "schema.sql"), "utf8"));
  const sqlite = new Sqlite(file, { readonly: true });
  for (const table of ours.tables) {
    const rows = sqlite
      .prepare(`SELECT * FROM ${quote(table.name)} NOT INDEXED`)
      .raw()
      .all();
    const data = rows.map((row) => `${row.map(field).join("\t")}\n`).join("");
    server.psql(
      name,
      `SET session_replication_role = replica; COPY ${quote(table.name)} FROM stdin;\n${data}\\.\n`,
    );
  }
  // planlab takes an index to be built after the rows are in.
  server.psql(name, "REINDEX SCHEMA public; ANALYZE");
  const theirs = await analyze(server.url(name), { synopses: ["postgres"] });

  for (const table of ours.tables) {
    const real = theirs.tables.find((other) => other.name === table.name);
    const record = (kind, what, ourFigure, realFigure) => {
      const error = Math.abs(ourFigure / realFigure - 1);
      errors[kind].push(error);
      if (error > 0.03 && Math.abs(ourFigure - realFigure) > 1)
        console.log(`${name}.${what}: ${ourFigure} ${kind}, not ${realFigure}`);
    };
    const [width, realWidth] = [table, real].map(({ columns }) =>
      columns.reduce((sum, c) => sum + c.width, 0),
    );
    record("table pages", table.name, table.pages, real.pages);
    record("row widths", table.name, width, realWidth);
    for (const index of table.indexes)
      record(
        "index pages",
        index.name,
        index.pages,
        real.indexes.find((other) => other.name === index.name).pages,
      );
  }
}
for (const [kind, found] of Object.entries(errors)) {
  if (found.length === 0) continue;
  const [median, p90, worst] = [0.5, 0.9, 1].map((p) => `${(100 * percentile(found, p)).toFixed(1)}%`);
  console.log(
    `${kind}: ${found.length} compared; off by ${median} at the median, ${p90} at p90, ${worst} at worst`,
  );
}
