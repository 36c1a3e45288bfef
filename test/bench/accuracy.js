// q-error and interval coverage of each estimator, beside PostgreSQL's recorded estimates.
// usage: PLANLAB_DATA=folder node test/bench/accuracy.js [pattern of workload names] [rank|raw]
import { analyze, estimate } from "../../dist/index.js";
import { agreement } from "../cardinality/agreement.js";
import { percentile, qError, workloads } from "../support/workloads.js";

const [pattern = ".", mapping = "rank"] = process.argv.slice(2);
const METHODS = ["sec+", "dct", "stholes"];
const shown = (x) => Number(x.toPrecision(3));
const errors = (pairs) => [0.5, 0.95].map((p) => shown(percentile(pairs, p))).join(" / ");

const catalogs = new Map();
const table = {};
for (const { name, source, queries } of workloads(new RegExp(pattern))) {
  if (!catalogs.has(source)) catalogs.set(source, await analyze(source, { synopses: METHODS, mapping }));
  table[name] = { PostgreSQL: errors(queries.map(({ actual, postgres }) => qError(postgres, actual))) };
  table[name]["postgres agrees"] = shown(
    agreement(queries, (sql) => estimate(catalogs.get(source), sql, { estimator: "postgres" }).rows),
  );
  for (const estimator of METHODS) {
    const results = queries.map(({ sql, actual }) => ({
      actual,
      ...estimate(catalogs.get(source), sql, { estimator }),
    }));
    table[name][estimator] = errors(results.map(({ rows, actual }) => qError(rows, actual)));
    const covered = results.filter(({ p05, p95, actual }) => p05 <= actual && actual <= p95);
    if (estimator === "sec+") table[name]["sec+ coverage"] = shown(covered.length / results.length);
  }
}
console.log("q-error at the median / 95th percentile");
console.log("postgres agrees: the share of its estimates within 1.5 times the recorded ones");
console.table(table);
