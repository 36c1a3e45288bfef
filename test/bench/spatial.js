// The figures of docs/spatial.md: estimated against counted rows and leaves on zip codes, and where the plan flips.
//   PLANLAB_DATA=... node test/bench/spatial.js [queries for each line]
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import Sqlite from "better-sqlite3";
import { analyze, estimate, explain, load, openDatabase } from "../../dist/index.js";
import { dataRoot, percentile, qError } from "../support/workloads.js";

const count = Number(process.argv[2] ?? 100);
const source = resolve(dataRoot, "data", "zipcodes");
const folder = mkdtempSync(join(tmpdir(), "planlab-spatial-"));
const index = "CREATE INDEX ON zipcodes USING gist (point(longitude, latitude));";
writeFileSync(join(folder, "schema.sql"), `${readFileSync(join(source, "schema.sql"), "utf8")}\n${index}`);
symlinkSync(join(source, "zipcodes.csv"), join(folder, "zipcodes.csv"));
const file = join(folder, "zipcodes.db");
await load([folder], file);
const catalog = await analyze(file, { synopses: ["auto", "sec+"] });
const unanchored = { ...catalog, tables: catalog.tables.map((table) => ({ ...table, anchors: undefined })) };
const database = await openDatabase(file);
const sqlite = new Sqlite(file, { readonly: true });
const points = sqlite.prepare("SELECT longitude, latitude FROM zipcodes").raw().all();
sqlite.close();

let state = 20_030_101;
const random = () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
const CENTRES = {
  row: () => points[Math.floor(random() * points.length)],
  // The box around the lower 48 states.
  anywhere: () => [-125 + 58 * random(), 25 + 24 * random()],
};
const ESTIMATORS = {
  auto: [catalog, "auto"],
  "sec+": [catalog, "sec+"],
  "auto, no anchors": [unanchored, "auto"],
  postgres: [catalog, "postgres"],
};

const at = (alias) => `point(${alias}.longitude, ${alias}.latitude)`;
const near = (alias, centre, radius) => `${at(alias)} <@ circle(${centre}, ${radius})`;
const range = (centre, radius) => `SELECT * FROM zipcodes a WHERE ${near("a", `point(${centre})`, radius)}`;
const nearest = (centre, k) => `SELECT * FROM zipcodes a ORDER BY ${at("a")} <-> point(${centre}) LIMIT ${k}`;
const joined = (threshold) =>
  `SELECT count(*) FROM zipcodes a, zipcodes b WHERE ${near("b", at("a"), threshold)}`;
const regional = (centre, radius, threshold) =>
  `${joined(threshold)} AND ${near("a", `point(${centre})`, radius)}`;

const nodesOf = (node) => [node, ...(node.Plans ?? []).flatMap(nodesOf)];
const line = (cells) => console.log(`| ${cells.join(" | ")} |`);
const heading = (cells) => (console.log(), line(cells), console.log(`${"|---".repeat(cells.length)}|`));
const spread = (values) => [0.5, 0.95].map((p) => percentile(values, p).toFixed(2)).join(" / ");
const some = (make) => Array.from({ length: count }, make);

async function inTurn(items, work) {
  const results = [];
  for (const item of items) results.push(await work(item));
  return results;
}

async function rowErrors(name, queries) {
  const counts = await inTurn(queries, async (sql) => (await database.estimate(catalog, sql)).actual);
  const cells = Object.values(ESTIMATORS).map(([of, estimator]) => {
    const estimates = queries.map((sql) => estimate(of, sql, { estimator }));
    const errors = estimates.map(({ rows }, i) => qError(rows, counts[i]));
    if (queries.length === 1) return errors[0].toFixed(2);
    const held = estimates.filter(({ p05, p95 }, i) => p05 <= counts[i] && counts[i] <= p95).length;
    return `${spread(errors)}, ${Math.round((100 * held) / queries.length)}%`;
  });
  line([name, percentile(counts, 0.5), ...cells]);
}

heading(["Query", "Median rows", ...Object.keys(ESTIMATORS)]);
for (const [where, centre] of Object.entries(CENTRES)) {
  for (const radius of [0.1, 0.5, 2, 8])
    await rowErrors(
      `range ${radius}°, ${where}`,
      some(() => range(centre(), radius)),
    );
}
for (const [radius, threshold] of [
  [1, 0.1],
  [4, 0.1],
  [4, 0.3],
])
  await rowErrors(
    `join ${threshold}° within ${radius}°`,
    some(() => regional(CENTRES.row(), radius, threshold)),
  );
for (const threshold of [0.01, 0.1, 0.5]) await rowErrors(`join ${threshold}°`, [joined(threshold)]);

async function leafErrors(name, queries, searched = "a") {
  const run = (sql, options) => database.explain(catalog, sql, { analyze: true, ...options });
  const hints = searched === "a" ? "IndexScan(a)" : "Leading((a b)) IndexScan(b)";
  const scans = await inTurn(queries, async (sql) =>
    nodesOf((await run(`/*+ ${hints} */ ${sql}`)).Plan).find((node) => node.Alias === searched),
  );
  const regrets = await inTurn(["postgres", "sqlite"], (costModel) =>
    inTurn(queries, async (sql) => (await run(sql, { costModel })).Regret),
  );
  line([
    name,
    percentile(
      scans.map((scan) => scan["Actual Leaves"]),
      0.5,
    ),
    spread(scans.map((scan) => qError(scan["Plan Leaves"], scan["Actual Leaves"]))),
    ...regrets.map((all) => Math.max(...all).toFixed(2)),
  ]);
}

heading(["Query", "Median leaves", "q-error", "Worst regret, `postgres` costs", "`sqlite` costs"]);
for (const radius of [0.1, 0.5, 2, 8])
  await leafErrors(
    `range ${radius}°`,
    some(() => range(CENTRES.row(), radius)),
  );
for (const k of [1, 10, 100, 1000])
  await leafErrors(
    `${k} nearest`,
    some(() => nearest(CENTRES.row(), k)),
  );
await leafErrors(
  "join 0.1° within 1°",
  some(() => regional(CENTRES.row(), 1, 0.1)),
  "b",
);

/** The least size, to 2%, from which no R-tree is searched. */
async function flipOf(queryOf, least, most, options) {
  const planOf = (sql) =>
    options.estimator ? database.explain(catalog, sql, options) : explain(catalog, sql, options);
  let [low, high] = [least, most];
  while (high / low > 1.02) {
    const middle = Math.sqrt(low * high);
    const { Plan } = await planOf(queryOf(middle));
    if (nodesOf(Plan).some((node) => "Plan Leaves" in node)) low = middle;
    else high = middle;
  }
  return high;
}

heading(["Centre", "Costs", "Radius", "At exact counts", "Rows there", "Neighbours", "At exact counts"]);
for (const [name, centre] of Object.entries({ "New York": [-74, 40.7], Denver: [-105, 39.7] })) {
  for (const costModel of ["postgres", "sqlite"]) {
    const modes = [{ costModel }, { costModel, estimator: "true" }];
    const radii = await inTurn(modes, (options) => flipOf((r) => range(centre, r), 0.01, 200, options));
    const ks = await inTurn(modes, (options) =>
      flipOf((k) => nearest(centre, Math.round(k)), 1, points.length, options),
    );
    const { actual } = await database.estimate(catalog, range(centre, radii[1]));
    const share = `${Math.round((100 * actual) / points.length)}%`;
    line([name, `\`${costModel}\``, ...radii.map((r) => `${r.toFixed(1)}°`), share, ...ks.map(Math.round)]);
  }
}

database.close();
rmSync(folder, { recursive: true });
