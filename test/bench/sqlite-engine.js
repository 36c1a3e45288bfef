// Holds `check --engine sqlite` against SQLite's own time. It drops each index in turn, and times every query
// whose plan changes, before and after. With `simple`, each query gets a call that planlab cannot bind.
// usage: [PLANLAB_DATA=folder] node test/bench/sqlite-engine.js shop|demo|WORKLOAD [simple]
import Sqlite from "better-sqlite3";
import { fork, spawnSync } from "node:child_process";
import { once } from "node:events";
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
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { SHOP_QUERIES, shopSchema } from "../regression/sqlite-shop.js";
import { workloads } from "../support/workloads.js";

const CAP_MS = 1500;
const [name = "shop", mode] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), "planlab-bench-"));
const at = (file) => join(folder, file);
const own = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));

function planlab(...args) {
  const options = { cwd: folder, env: { ...process.env, PLANLAB_CACHE: at("cache") }, maxBuffer: 2 ** 28 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [own("dist/cli.js"), ...args], options);
  if (status !== 0 && !(status === 1 && stdout.length > 0)) throw new Error(String(stderr));
  return String(stdout);
}

/** Makes data.db, and gives the queries. */
function build() {
  if (name === "shop") {
    new Sqlite(at("data.db")).exec(`${shopSchema(5000)} ANALYZE`).close();
    return Object.values(SHOP_QUERIES);
  }
  if (name !== "demo") {
    const [{ source, queries }] = workloads(new RegExp(`^${name}$`));
    planlab("load", source, "--db", "data.db");
    return queries.map(({ sql }) => sql);
  }
  planlab("estimate", "--actual", "SELECT * FROM regions");
  const built = readdirSync(at("cache"), { recursive: true }).find((file) => file.endsWith(".db"));
  copyFileSync(at(join("cache", built)), at("data.db"));
  return readdirSync(own("queries")).map((file) => readFileSync(own(`queries/${file}`), "utf8"));
}

/** The least processor time of up to three runs of each query. One that passes the cap counts as the cap. */
async function timesIn(db, queries) {
  const times = [];
  let worker;
  for (const sql of queries) {
    let least = CAP_MS;
    for (let run = 0; run < 3 && (run === 0 || least < 100); run++) {
      if (!worker) {
        worker = fork(own("dist/worker.js"), [at(db), process.pid], { serialization: "advanced" });
        await once(worker, "message");
      }
      worker.send({ sql, keepRows: false });
      const [reply] = await once(worker, "message", { signal: AbortSignal.timeout(CAP_MS) }).catch(() => []);
      if (reply?.error) throw new Error(reply.error);
      if (reply) least = Math.min(least, reply.result.cpuMs);
      else worker = void worker.kill("SIGKILL");
    }
    times.push(least);
  }
  worker?.kill("SIGKILL");
  return times;
}

const queries = build().map((sql) => sql.replaceAll(/--.*|::timestamp|\bDATE (?=')/g, "").trim());
mkdirSync(at("queries"));
for (const [i, sql] of queries.entries()) {
  const unbound = `WITH unread AS (SELECT sqlite_version()) ${sql}`;
  writeFileSync(at(`queries/${i}.sql`), mode === "simple" ? unbound : sql);
}
planlab("analyze", "--db", "data.db", "--catalog", "catalog.json");
const flags = "--engine sqlite --catalog catalog.json --queries queries --plans plans --format json".split(
  " ",
);
const check = (db, ...more) => JSON.parse(planlab("check", "--db", db, ...flags, ...more)).queries;
const isReplayed = ({ notes }) => !notes.some((note) => note.includes("simple model of"));

const first = check("data.db", "--update");
const before = await timesIn("data.db", queries);
const indexes = new Sqlite(at("data.db"), { readonly: true })
  .prepare("SELECT name FROM sqlite_schema WHERE type = 'index' AND sql NOT NULL")
  .pluck()
  .all();
const changes = [];
const same = { all: 0, failed: 0 };
for (const index of indexes) {
  copyFileSync(at("data.db"), at("less.db"));
  new Sqlite(at("less.db")).exec(`DROP INDEX "${index}"`).close();
  const results = check("less.db");
  const changed = results.filter((each) => JSON.stringify(each.before) !== JSON.stringify(each.after));
  same.all += results.length - changed.length;
  same.failed += results.filter((each) => each.failed && !changed.includes(each)).length;
  const after = await timesIn(
    "less.db",
    changed.map((each) => queries[each.name]),
  );
  for (const [i, result] of changed.entries()) {
    const { ratio } = result[result.decidedBy];
    const isCapped = Math.max(before[result.name], after[i]) === CAP_MS;
    if (before[result.name] < CAP_MS || after[i] < CAP_MS)
      changes.push({ ...result, index, ratio, isCapped, timed: after[i] / before[result.name] });
  }
}
rmSync(folder, { recursive: true });

const report = (what, some, test) => console.log(`${what}: ${some.filter(test).length} of ${some.length}`);
const doubled = changes.filter(({ timed }) => timed >= 2);
const clear = changes.filter(({ timed }) => timed >= 1.5 || timed <= 1 / 1.5);
const errors = changes
  .flatMap(({ ratio, timed, isCapped }) => (isCapped ? [] : Math.max(ratio / timed, timed / ratio)))
  .toSorted((a, b) => a - b);
report("plans that replay", first, isReplayed);
report("changed plans that replay", changes, isReplayed);
console.log(`same plans that fail: ${same.failed} of ${same.all}`);
report(
  "right direction, where the time moves by 1.5 times",
  clear,
  ({ ratio, timed }) => ratio > 1 === timed > 1,
);
report("regressed, where the time doubles", doubled, ({ verdict }) => verdict === "regressed");
report(
  "the index named, where the time doubles",
  doubled,
  ({ causes, index }) => causes[0]?.subject === index,
);
report(
  "regressed, where it is no slower",
  changes.filter(({ timed }) => timed <= 1),
  ({ failed }) => failed,
);
const [median, p90] = [0.5, 0.9].map((share) => errors[Math.floor(share * errors.length)].toFixed(2));
console.log(`the ratio's error: ${median} at the median, ${p90} at the 90th percentile`);
