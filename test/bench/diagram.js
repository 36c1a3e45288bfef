// A 50 by 50 diagram of a four-table query, beside 2,500 EXPLAINs of the same queries in a real PostgreSQL that
// has the same data and indexes. Each figure is the median of fresh processes and sessions.
// usage: [PLANLAB_DATA=folder] node test/bench/diagram.js [pattern of case names] [rounds]
// PLANLAB_CLI names another build's cli.js to time.
import Sqlite from "better-sqlite3";
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { basename, join, resolve } from "node:path";
import Papa from "papaparse";
import { startServer } from "../support/server.js";
import { nearbyRoot, percentile } from "../support/workloads.js";

const [pattern = ".", rounds = "3"] = process.argv.slice(2);

const CASES = [
  {
    name: "demo, built-in template",
    data: "demo",
    sql: `SELECT c.segment, sum(i.quantity) FROM customers c JOIN orders o ON o.customer_id = c.id
      JOIN order_items i ON i.order_id = o.id JOIN products p ON p.id = i.product_id
      WHERE o.total :varies AND p.price :varies GROUP BY c.segment`,
  },
  {
    name: "demo, reviews",
    data: "demo",
    sql: `SELECT k.department, avg(r.rating) FROM customers c JOIN reviews r ON r.customer_id = c.id
      JOIN products p ON p.id = r.product_id JOIN categories k ON k.id = p.category_id
      WHERE c.income :varies AND r.written_on :varies GROUP BY k.department`,
  },
  {
    name: "baseball, chain",
    data: "baseball",
    sql: `SELECT f.franchname, sum(b.hr) FROM people p JOIN batting b ON b.playerid = p.playerid
      JOIN teams t ON t.yearid = b.yearid AND t.teamid = b.teamid JOIN teamsfranchises f ON f.franchid = t.franchid
      WHERE p.debut :varies AND t.attendance :varies GROUP BY f.franchname`,
  },
  {
    name: "baseball, one key",
    data: "baseball",
    sql: `SELECT count(*) FROM people p JOIN batting b ON b.playerid = p.playerid
      JOIN salaries s ON s.playerid = p.playerid JOIN allstarfull a ON a.playerid = p.playerid
      WHERE p.debut :varies AND s.salary :varies`,
  },
];

const REPORT_USAGE =
  'data:text/javascript,process.on("exit",()=>console.error("usage",JSON.stringify(process.resourceUsage())))';

/** In nanoseconds, on Linux. Unlike the time that passes, it hardly moves with the machine's load. */
const BACKEND_CPU = "SELECT 'cpu ' || pg_read_file('/proc/self/schedstat', 0, 100, true);";

const server = await startServer(["jit=off", "max_parallel_workers_per_gather=0"]);

function timed(work) {
  const started = performance.now();
  const result = work();
  return { result, ms: performance.now() - started };
}

function planlab(...args) {
  const command = ["--import", REPORT_USAGE, process.env.PLANLAB_CLI ?? "dist/cli.js", ...args];
  const env = { ...server.env, PLANLAB_CACHE: join(server.folder, "cache") };
  const { result, ms } = timed(() =>
    spawnSync(process.execPath, command, { env, encoding: "utf8", maxBuffer: 2 ** 28 }),
  );
  if (result.status !== 0) throw new Error(`planlab ${args[0]} failed: ${result.stderr.slice(-1000)}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(/^usage (.*)/m.exec(result.stderr)[1]);
  return { stdout: result.stdout, ms, cpuMs: (userCPUTime + systemCPUTime) / 1000, megabytes: maxRSS / 1024 };
}

function fill(database, schema, files) {
  const copies = files.map((file) => `\\copy ${basename(file, ".csv")} FROM '${file}' CSV HEADER`);
  server.psql("postgres", `CREATE DATABASE ${database}`);
  // Foreign keys are declared, but the files come in any order.
  server.psql(
    database,
    [schema, "SET session_replication_role = replica;", ...copies, "VACUUM ANALYZE;"].join("\n"),
  );
}

/** Each fills a database of its name, and gives planlab's options for the same data. */
const LOADERS = {
  demo() {
    planlab("estimate", "--actual", "SELECT * FROM regions");
    const cache = join(server.folder, "cache");
    const demo = new Sqlite(
      join(
        cache,
        readdirSync(cache).find((file) => /^demo.*\.db$/.test(file)),
      ),
    );
    const [, schema] = readFileSync("src/engines/demo/schema.ts", "utf8").split("`");
    const files = Array.from(schema.matchAll(/CREATE TABLE (\w+)/g), ([, table]) => {
      const file = join(server.folder, `${table}.csv`);
      writeFileSync(file, Papa.unparse(demo.prepare(`SELECT * FROM ${table}`).all()));
      return file;
    });
    demo.close();
    fill("demo", schema, files);
    return [];
  },
  baseball() {
    const folder = resolve(nearbyRoot, "data", "baseball");
    const files = readdirSync(folder).filter((file) => file.endsWith(".csv"));
    fill(
      "baseball",
      readFileSync(join(folder, "schema.sql"), "utf8"),
      files.map((file) => join(folder, file)),
    );
    const catalog = join(server.folder, "baseball.json");
    planlab("analyze", "--db", folder, "--catalog", catalog);
    return ["--catalog", catalog];
  },
};

function measure({ name, data, sql }, source) {
  // The two take turns, so that a change in the machine's load meets both.
  const runs = Array.from({ length: Number(rounds) }, () => {
    const ours = planlab("diagram", sql, "--resolution", "50", "--format", "json", ...source);
    const { "Query Text": text, Axes: axes, "Planning Time": gridMs } = JSON.parse(ours.stdout);
    const [across, up] = axes.map(({ Values }) => Values);
    const queries = up.flatMap((y) =>
      across.map((x) => text.replace("$1", `'${x}'`).replace("$2", `'${y}'`)),
    );
    const script = queries.map((query) => `EXPLAIN ${query};`).join("\n");
    const { result, ms } = timed(() => server.psql(data, `${script}\n${BACKEND_CPU}`));
    const theirCpuMs = Number(/^cpu (\d+)/m.exec(result)?.[1]) / 1e6;
    return { ...ours, gridMs, distinct: new Set(queries).size, theirs: ms, theirCpuMs };
  });
  const median = (read) => percentile(runs.map(read), 0.5);
  const ratio = (read) => Number(median((run) => read(run) / run.theirs).toFixed(2));
  return {
    case: name,
    "distinct cells": runs[0].distinct,
    "PostgreSQL ms": Math.round(median((run) => run.theirs)),
    "command ms": Math.round(median((run) => run.ms)),
    "command ratio": ratio((run) => run.ms),
    "grid ratio": ratio((run) => run.gridMs),
    "CPU ms": Math.round(median((run) => run.cpuMs)),
    "backend CPU ms": Math.round(median((run) => run.theirCpuMs)),
    "peak MB": Math.round(median((run) => run.megabytes)),
  };
}

const hasBaseball = nearbyRoot !== undefined && existsSync(join(nearbyRoot, "data", "baseball"));
if (!hasBaseball) console.error("baseball is left out: set PLANLAB_DATA (see docs/measurements.md)");
const cases = CASES.filter(
  ({ name, data }) => new RegExp(pattern, "i").test(name) && (data === "demo" || hasBaseball),
);
const sources = {};
console.log(`PostgreSQL ${server.version}, Node ${process.version}, ${cpus().length} x ${cpus()[0].model}`);
console.table(cases.map((one) => measure(one, (sources[one.data] ??= LOADERS[one.data]()))));
