// The time of `estimate --actual`, as a whole process, beside SQLite running the same queries as written.
// usage: PLANLAB_DATA=folder node test/bench/counting.js [workload] [seconds allowed for each query]
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { workloads } from "../support/workloads.js";

const [name = "stats-joins", cap = "10"] = process.argv.slice(2);
const [{ source, queries }] = workloads(new RegExp(`^${name}$`));
const folder = mkdtempSync(join(tmpdir(), "planlab-bench-"));
const [db, catalog] = [join(folder, "data.db"), join(folder, "catalog.json")];
const cli = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
const planlab = (args, input) =>
  execFileSync(process.execPath, [cli, ...args], { input, encoding: "utf8", stdio: "pipe" });

planlab(["load", source, "--db", db]);
planlab(["analyze", "--db", db, "--catalog", catalog]);
const started = performance.now();
const flags = ["estimate", "--actual", "--db", db, "--catalog", catalog, "--format", "jsonl"];
const output = planlab(flags, queries.map(({ sql }) => sql).join("\n"));
const ours = (performance.now() - started) / 1000;
const wrong = output
  .trim()
  .split("\n")
  .filter((line, i) => JSON.parse(line).actual !== queries[i].actual);

// Each query has a process, so that it can be capped. Only the statement itself is timed.
const PEER = `const db = new (require("better-sqlite3"))(process.argv[1], { readonly: true });
  db.pragma("cache_size = -65536");
  const started = performance.now();
  db.prepare(process.argv[2]).get();
  console.log((performance.now() - started) / 1000);`;
let peer = 0;
let capped = 0;
for (const { sql } of queries) {
  const args = ["-e", PEER, db, sql.replaceAll("::timestamp", "")];
  const run = spawnSync(process.execPath, args, { timeout: 1000 * Number(cap), encoding: "utf8" });
  if (!run.signal && run.status !== 0) throw new Error(run.stderr);
  peer += run.signal ? Number(cap) : Number(run.stdout);
  capped += Number(Boolean(run.signal));
}
rmSync(folder, { recursive: true });
console.log(`planlab: ${ours.toFixed(1)} s, ${wrong.length} of ${queries.length} counts wrong`);
console.log(`SQLite:  ${peer.toFixed(1)} s, ${capped} queries stopped at ${cap} s`);
console.log(`ratio:   ${(ours / peer).toFixed(2)}`);
