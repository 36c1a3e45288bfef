// What it costs a plain search that it can be traced: this build's planning time over another build's.
// usage: PLANLAB_DATA=folder node test/bench/tracing.js OTHER_DIST [rounds] [pattern of case names] [distribution]
// PLANLAB_DIST names the build to time in place of dist. Without the data, only the demo is timed.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { IMDB_ROWS } from "../support/imdb.js";
import { nearbyRoot, percentile, workloads } from "../support/workloads.js";

const [other, rounds = "5", pattern = ".", distribution] = process.argv.slice(2);
if (!other) throw new Error("usage: node test/bench/tracing.js OTHER_DIST [rounds] [cases] [distribution]");

const builds = [other, process.env.PLANLAB_DIST ?? "dist"].map((dist) => resolve(dist));
const libraries = await Promise.all(builds.map((dist) => import(pathToFileURL(join(dist, "index.js")).href)));
const folder = mkdtempSync(join(tmpdir(), "planlab-tracing-"));

const filesIn = (path) => readdirSync(path).map((name) => readFileSync(join(path, name), "utf8"));

/** The older build writes the catalog, since the newer can read that. */
function analyzed(...source) {
  const file = join(folder, `${readdirSync(folder).length}.json`);
  execFileSync(process.execPath, [join(builds[0], "cli.js"), "analyze", "--catalog", file, ...source], {
    env: { ...process.env, PLANLAB_CACHE: folder },
    stdio: "ignore",
  });
  return (library) => library.readCatalog(file);
}

const CASES = {
  demo: () => ({ queries: filesIn("queries"), catalogOf: (library) => library.demoCatalog(), repeats: 10 }),
  "baseball-joins": () => {
    const [found] = workloads(/^baseball-joins$/, nearbyRoot);
    return (
      found && { queries: found.queries.map(({ sql }) => sql), catalogOf: analyzed("--db", found.source) }
    );
  },
  JOB: () => {
    const job = join(nearbyRoot ?? folder, "data", "job");
    if (!existsSync(job)) return undefined;
    const rows = Object.entries(IMDB_ROWS).map(([table, count]) => `${table}=${count}`);
    const catalogOf = analyzed("--db", join(job, "schema.sql"), "--rows", ...rows);
    return { queries: filesIn(join(job, "queries")), catalogOf };
  },
};

try {
  for (const [name, make] of Object.entries(CASES)) {
    const found = new RegExp(pattern).test(name) && make();
    if (!found) continue;
    const { queries, catalogOf, repeats = 1 } = found;
    const catalogs = await Promise.all(libraries.map(catalogOf));
    const times = queries.map(() => [[], []]);
    const changed = new Set();
    for (let round = 0; round < Number(rounds) * repeats; round++) {
      for (const [i, sql] of queries.entries()) {
        const costs = ((round + i) % 2 ? [0, 1] : [1, 0]).map((side) => {
          const explanation = libraries[side].explain(catalogs[side], sql, { distribution });
          times[i][side].push(explanation["Planning Time"]);
          return explanation.Plan["Expected Cost"];
        });
        if (costs[0] !== costs[1]) changed.add(i);
      }
    }
    const [before, after] = [0, 1].map((side) =>
      times.reduce((total, each) => total + percentile(each[side], 0.5), 0),
    );
    console.log(
      `${name}: ${queries.length} queries, ${before.toFixed(1)} ms in the other build and ${after.toFixed(1)} ms ` +
        `in this, ratio ${(after / before).toFixed(3)}; ${changed.size} with another cost`,
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}
