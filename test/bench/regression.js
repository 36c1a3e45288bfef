// False alarms, misses and time of `planlab check`, on a public workload.
// usage: PLANLAB_DATA=folder node test/bench/regression.js [alarms,misses,time] [workload]
// PLANLAB_CLI names another build's cli.js.
import { spawnSync } from "node:child_process";
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { dataRoot, percentile } from "../support/workloads.js";

const [parts = "alarms,misses,time", workload = "baseball-joins"] = process.argv.slice(2);
if (!dataRoot) throw new Error("set PLANLAB_DATA: see docs/measurements.md");
const data = resolve(dataRoot, "data", workload.split("-")[0]);
const queries = resolve(dataRoot, "workloads", `${workload}.sql`);
const cli = resolve(process.env.PLANLAB_CLI ?? "dist/cli.js");
const cwd = mkdtempSync(join(tmpdir(), "planlab-regression-"));
process.on("exit", () => rmSync(cwd, { recursive: true, force: true }));

function planlab(...args) {
  const env = { ...process.env, PLANLAB_CACHE: join(cwd, "cache") };
  const { status, stdout, stderr } = spawnSync(process.execPath, [cli, ...args], {
    cwd,
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (status !== 0 && !(status === 1 && args[0] === "check"))
    throw new Error(`planlab ${args.join(" ")}: ${stderr.slice(-1000)}`);
  return stdout;
}

const check = (catalog, plans, ...more) =>
  JSON.parse(
    planlab(
      "check",
      "--queries",
      queries,
      "--plans",
      plans,
      "--catalog",
      catalog,
      "--format",
      "json",
      ...more,
    ),
  ).queries;

const share = (part, whole) => `${part} of ${whole} (${((100 * part) / whole).toFixed(1)}%)`;
const howMany = (items, test) => items.filter(test).length;

planlab("load", data, "--db", "data.db");
planlab("analyze", "--db", "data.db", "--catalog", "base.json");
check("base.json", "plans", "--update");

/** The default catalog may keep every row whatever the seed. The others are samples, which a seed does move. */
const CATALOGS = {
  default: [[], []],
  "--catalog-size 500kB": [["--catalog-size", "500kB"], []],
  "--estimator postgres, 30,000 rows sampled": [
    ["--synopses", "postgres", "--sample-rows", "30000"],
    ["--estimator", "postgres"],
  ],
};

function alarms() {
  for (const [i, [name, [building, planning]]] of Object.entries(CATALOGS).entries()) {
    const checked = (seed, ...more) => {
      planlab("analyze", "--db", "data.db", "--catalog", "seeded.json", "--seed", `${seed}`, ...building);
      return check("seeded.json", `plans-${i}`, ...planning, ...more);
    };
    checked(1, "--update");
    const runs = [2, 3, 4, 5, 6].map((seed) => checked(seed));
    const regressed = runs.map((results) => howMany(results, ({ verdict }) => verdict === "regressed"));
    const all = runs.flat();
    console.log(
      `${name}: regressed ${share(
        howMany(all, ({ verdict }) => verdict === "regressed"),
        all.length,
      )}, by seed ${regressed.join(" ")};`,
      `another plan ${share(
        howMany(all, ({ repriced, verdict }) => repriced || verdict === "changed"),
        all.length,
      )}`,
    );
  }
}

/** Of the plan that a catalog gives, at the exact counts. Those are the same with any indexes. */
function trueCosts(catalog) {
  const options = ["--estimator", "auto", "--objective", "expected", "--format", "json"];
  const report = JSON.parse(
    planlab("bench", "-f", queries, "--db", "data.db", "--catalog", catalog, ...options),
  );
  return report.queries.map(({ results, place }) => {
    if (results[0]?.trueCost === undefined) throw new Error(`${place} has no true cost`);
    return results[0].trueCost;
  });
}

/** The catalog of a database that was loaded without one index, and analyzed under another seed. */
function analyzeWithout(table, index) {
  const folder = join(cwd, "without");
  mkdirSync(folder, { recursive: true });
  for (const file of readdirSync(data)) copyFileSync(join(data, file), join(folder, file));
  const drop = index.primary
    ? `ALTER TABLE ${table.name} DROP CONSTRAINT ${index.name} CASCADE;`
    : `DROP INDEX ${index.name};`;
  writeFileSync(join(cwd, "drop.sql"), drop);
  writeFileSync(join(folder, "schema.sql"), `${readFileSync(join(data, "schema.sql"), "utf8")}\n${drop}`);
  planlab("analyze", "--db", folder, "--catalog", "without.json", "--seed", "2");
  const left = JSON.parse(readFileSync(join(cwd, "without.json"), "utf8")).tables.flatMap(
    ({ indexes }) => indexes,
  );
  if (left.some(({ name }) => name === index.name)) throw new Error(`${index.name} was not dropped`);
}

function misses() {
  const before = trueCosts("base.json");
  const outcomes = [];
  for (const table of JSON.parse(readFileSync(join(cwd, "base.json"), "utf8")).tables) {
    for (const index of table.indexes) {
      analyzeWithout(table, index);
      const ways = [check("base.json", "plans", "--apply", "drop.sql"), check("without.json", "plans")];
      const own = trueCosts("without.json").map((after, i) => ({
        ratio: after / before[i],
        isCaught: ways.map((results) => results[i].verdict === "regressed"),
        isNamed: ways.map((results) => results[i].causes.some(({ subject }) => subject === index.name)),
      }));
      outcomes.push(...own);
      const doubled = own.filter(({ ratio }) => ratio >= 2);
      const caught = ways.map((_, way) => howMany(doubled, ({ isCaught }) => isCaught[way]));
      console.log(`  ${index.name}: ${doubled.length} doubled, caught ${caught.join(" and ")}`);
    }
  }
  const doubled = outcomes.filter(({ ratio }) => ratio >= 2);
  const unharmed = outcomes.filter(({ ratio }) => ratio < 1.05);
  for (const [way, name] of ["with --apply", "analyzed again"].entries()) {
    console.log(
      `${name}: caught ${share(
        howMany(doubled, ({ isCaught }) => isCaught[way]),
        doubled.length,
      )},`,
      `with the index named ${howMany(doubled, ({ isCaught, isNamed }) => isCaught[way] && isNamed[way])};`,
      `regressed though under 5% dearer ${share(
        howMany(unharmed, ({ isCaught }) => isCaught[way]),
        unharmed.length,
      )}`,
    );
  }
}

function time() {
  const checking = ["check", "--queries", queries, "--catalog", "base.json"];
  check("base.json", "other-plans", "--update", "--set", "enable_hashjoin=off");
  const commands = {
    "explain -f": ["explain", "-f", queries, "--catalog", "base.json"],
    check: [...checking, "--plans", "plans"],
    "check --update, into an empty folder": [...checking, "--plans", "fresh", "--update"],
    "check, where a setting changes most plans": [...checking, "--plans", "other-plans"],
  };
  const rounds = Array.from({ length: 5 }, () =>
    Object.values(commands).map((args) => {
      rmSync(join(cwd, "fresh"), { recursive: true, force: true });
      const started = performance.now();
      planlab(...args);
      return (performance.now() - started) / 1000;
    }),
  );
  const medians = Object.keys(commands).map((_, i) =>
    percentile(
      rounds.map((round) => round[i]),
      0.5,
    ),
  );
  for (const [i, name] of Object.keys(commands).entries())
    console.log(`${name}: ${medians[i].toFixed(2)} s, ${(medians[i] / medians[0]).toFixed(2)} times explain`);
}

for (const part of parts.split(",")) ({ alarms, misses, time })[part]();
