// Agreement with PostgreSQL (PGlite) on the demo, and on the public workloads if they are there.
// usage: node test/bench/fidelity.js [pattern of data set names]
//   --misses rows,cost,plan,nodes,error,all   show both plans of these misses, shortest first
//   --most N        how many to show; default 10
//   --conditions    show each node's conditions too
//   --only PATTERN  only queries whose id, family or text matches
//   --stride N      every Nth query of the public workloads
//   --seed N        other generated queries
//   --set NAME=VALUE  a setting of the server, which planlab reads with its statistics
//   --fresh         ask PostgreSQL again, though its plans and statistics are cached
import { rmSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "tsdown";

const outDir = `node_modules/.cache/planlab/report-${process.pid}`;
process.on("exit", () => rmSync(outDir, { recursive: true, force: true }));
await build({
  config: false,
  entry: "test/fidelity/report.ts",
  outDir,
  dts: false,
  logLevel: "error",
  external: [/^[@a-z]/],
});
await import(pathToFileURL(`${outDir}/report.mjs`).href);
