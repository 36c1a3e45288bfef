// Planning time beside a real PostgreSQL's, in one run. Each figure is the median of fresh processes and sessions.
// usage: PLANLAB_DATA=folder node test/bench/planning.js [pattern of case names] [rounds] [objectives]
// PLANLAB_CLI names another build's cli.js to time.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { basename, join, resolve } from "node:path";
import { IMDB_ROWS } from "../support/imdb.js";
import { startServer } from "../support/server.js";
import { nearbyRoot, percentile, workloads } from "../support/workloads.js";

const [pattern = ".", rounds = "3", objectives = "point,expected"] = process.argv.slice(2);

const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';

const server = await startServer(["jit=off", "max_parallel_workers_per_gather=0"]);
const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const total = (values) => values.reduce((a, b) => a + b, 0);

function planlab(...args) {
  const { status, signal, stdout, stderr } = spawnSync(
    process.execPath,
    ["--import", REPORT_MEMORY, process.env.PLANLAB_CLI ?? "dist/cli.js", ...args],
    {
      env: server.env,
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    },
  );
  if (status !== 0) throw new Error(`planlab ${args[0]} failed: ${signal ?? stderr.slice(-1000)}`);
  return { stdout, megabytes: Number(/peak (\d+)/.exec(stderr)[1]) / 1024 };
}

function catalogOf(name, ...source) {
  const file = join(server.folder, `${name}.json`);
  planlab("analyze", "--catalog", file, ...source);
  return file;
}

function createDatabase(name, sql) {
  server.psql("postgres", `CREATE DATABASE ${name}`);
  server.psql(name, sql);
  // A small sample keeps the synopses of wide tables quick to build.
  return catalogOf(name, "--db", server.url(name), "--sample-rows", "300");
}

function jobCases() {
  const folder = join(nearbyRoot, "data", "job");
  const schema = join(folder, "schema.sql");
  const queries = readdirSync(join(folder, "queries")).map((file) =>
    readFileSync(join(folder, "queries", file), "utf8")
      .trim()
      .replace(/;$/, ""),
  );
  const rows = Object.entries(IMDB_ROWS).map(([table, count]) => `${table}=${count}`);
  const loaded = join(server.folder, "job.db");
  planlab("load", folder, "--db", loaded);
  const catalogs = {
    "empty schema": createDatabase("job", readFileSync(schema, "utf8")),
    "loaded, no rows": catalogOf("loaded", "--db", loaded),
    "IMDB's row counts": catalogOf("imdb", "--db", schema, "--rows", ...rows),
  };
  return [{ name: "JOB", database: "job", setup: "SET geqo = off;", queries, catalogs }];
}

/** Real data in both, with default statistics. */
function baseballCases() {
  const [{ name, source, queries }] = workloads(/^baseball-joins$/, nearbyRoot);
  const copies = readdirSync(source)
    .filter((file) => file.endsWith(".csv"))
    .map((file) => `\\copy ${basename(file, ".csv")} FROM '${resolve(source, file)}' CSV HEADER`);
  server.psql("postgres", "CREATE DATABASE baseball");
  server.psql(
    "baseball",
    [readFileSync(join(source, "schema.sql"), "utf8"), ...copies, "VACUUM ANALYZE;"].join("\n"),
  );
  const loaded = join(server.folder, "baseball.db");
  planlab("load", source, "--db", loaded);
  const catalogs = { analyzed: catalogOf("baseball", "--db", loaded) };
  const statements = queries.map(({ sql }) => sql.replace(/;$/, ""));
  return [{ name, database: "baseball", setup: "", queries: statements, catalogs }];
}

/** With no filter, nothing would be uncertain, and `expected` would have one scenario. */
const FILTER = "t1.k1 < 40 AND t2.k1 > 10";

/** `links(i)` gives the conditions between table i and those before it. */
function shapeCases(name, count, columns, links) {
  const tables = upTo(count).map(
    (
      i,
    ) => `CREATE TABLE t${i} AS SELECT n AS id, ${columns(i).map((column, j) => `1 + n * ${2 * j + 7} % ${100 + 10 * j} AS ${column}`)}
      FROM generate_series(1, ${i === 1 ? 10_000 : 100 * i}) n; ALTER TABLE t${i} ADD PRIMARY KEY (id);`,
  );
  const database = name.split(" ")[0];
  const catalogs = { analyzed: createDatabase(database, `${tables.join("\n")} VACUUM ANALYZE;`) };
  const others = upTo(count).slice(1);
  const forms = {
    commas: `${upTo(count).map((i) => `t${i}`)} WHERE ${others.flatMap(links).join(" AND ")} AND ${FILTER}`,
    JOIN: `t1 ${others.map((i) => `JOIN t${i} ON ${links(i).join(" AND ")}`).join(" ")} WHERE ${FILTER}`,
  };
  return Object.entries(forms).map(([form, from]) => ({
    name: `${name}, ${form}`,
    database,
    setup: "",
    queries: [`SELECT count(*) FROM ${from}`],
    catalogs,
  }));
}

const keys = (count) => upTo(count).map((i) => `k${i}`);
const CASES = {
  JOB: jobCases,
  baseball: baseballCases,
  star: () =>
    shapeCases(
      "star of 60",
      60,
      (i) => keys(i === 1 ? 60 : 1),
      (i) => [`t1.k${i} = t${i}.id`],
    ),
  clique: () =>
    shapeCases(
      "clique of 30",
      30,
      () => keys(30),
      (i) => upTo(i - 1).map((j) => `t${j}.k${i} = t${i}.k${j}`),
    ),
  // All the equalities fall into one class.
  onekey: () =>
    shapeCases(
      "onekey clique of 30",
      30,
      () => keys(1),
      (i) => upTo(i - 1).map((j) => `t${j}.id = t${i}.id`),
    ),
};

function timePostgres({ database, setup, queries }) {
  const output = server.psql(database, setup + queries.map((sql) => `EXPLAIN (SUMMARY) ${sql};`).join("\n"));
  return total(Array.from(output.matchAll(/^Planning Time: ([\d.]+) ms/gm), (match) => Number(match[1])));
}

function timePlanlab({ queries }, catalog, objective) {
  const file = join(server.folder, "queries.sql");
  writeFileSync(file, queries.join(";\n"));
  const { stdout, megabytes } = planlab(
    "explain",
    "--catalog",
    catalog,
    "-f",
    file,
    "--objective",
    objective,
    "--format",
    "json",
  );
  const plans = JSON.parse(stdout);
  const exhaustive = plans.filter((plan) => plan["Join Search"] === "exhaustive").length;
  return {
    ms: total(plans.map((plan) => plan["Planning Time"])),
    megabytes,
    exhaustive: `${exhaustive} of ${plans.length}`,
  };
}

function measure(test) {
  const variants = Object.entries(test.catalogs).flatMap(([statistics, catalog]) =>
    objectives.split(",").map((objective) => ({ statistics, catalog, objective })),
  );
  // The two take turns, so that a change in the machine's load meets both.
  const runs = upTo(Number(rounds)).map(() => ({
    theirs: timePostgres(test),
    ours: variants.map(({ catalog, objective }) => timePlanlab(test, catalog, objective)),
  }));
  const median = (read) => percentile(runs.map(read), 0.5);
  const theirs = median((run) => run.theirs);
  return variants.map(({ statistics, objective }, i) => ({
    case: test.name,
    statistics,
    objective,
    "PostgreSQL ms": Math.round(theirs),
    "planlab ms": Math.round(median((run) => run.ours[i].ms)),
    ratio: Number((median((run) => run.ours[i].ms) / theirs).toFixed(2)),
    "peak MB": Math.round(Math.max(...runs.map((run) => run.ours[i].megabytes))),
    exhaustive: runs[0].ours[i].exhaustive,
  }));
}

const NEED_DATA = ["JOB", "baseball"];
if (!nearbyRoot) console.error("JOB and baseball are left out: set PLANLAB_DATA (see docs/measurements.md)");
const names = Object.keys(CASES).filter(
  (name) => new RegExp(pattern, "i").test(name) && (nearbyRoot || !NEED_DATA.includes(name)),
);
console.log(`PostgreSQL ${server.version}, Node ${process.version}, ${cpus().length} x ${cpus()[0].model}`);
for (const name of names) console.table(CASES[name]().flatMap(measure));
