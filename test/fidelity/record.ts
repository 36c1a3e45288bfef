// PostgreSQL's side of the comparison: its statistics, and its plan for each query.
import { PGlite } from "@electric-sql/pglite";
import crypto from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { readServerCatalog } from "../../src/engines/postgres/catalog.ts";
import { Random } from "../../src/math/random.ts";

const CACHE = "node_modules/.cache/planlab";

/** ANALYZE samples by a generator that is seeded at start-up, from Node's. Fixing that makes runs repeat. */
async function startSeeded() {
  const { randomFillSync } = crypto;
  const random = new Random(1, "entropy");
  crypto.randomFillSync = (bytes) => (bytes.forEach((_, i) => (bytes[i] = random.below(256))), bytes);
  try {
    return await PGlite.create();
  } finally {
    crypto.randomFillSync = randomFillSync;
  }
}

async function planOf(postgres, { sql, settings = {} }) {
  const sets = Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = '${value}';`);
  const results = await postgres.exec(
    `BEGIN; ${sets.join(" ")} EXPLAIN (GENERIC_PLAN, FORMAT JSON) ${sql}\n; COMMIT`,
  );
  return results.at(-2).rows[0]["QUERY PLAN"][0].Plan;
}

/** Loads each set in turn, and gives it with the server's catalog and with `theirs`, its plan, on each query. */
export async function record(sets) {
  const postgres = await startSeeded();
  // The last skips foreign-key checks while loading.
  await postgres.exec(
    "SET max_parallel_workers_per_gather = 0; SET jit = off; SET session_replication_role = replica",
  );
  const recorded = [];
  for (const set of sets) {
    if (!set.extends) await postgres.exec("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    await set.load(postgres);
    await postgres.exec("VACUUM ANALYZE");
    for (const assignment of set.assignments ?? []) await postgres.exec(`SET ${assignment}`);
    const queries = [];
    for (const [i, query] of set.queries.entries()) {
      queries.push({ ...query, id: `${set.name}:${i}`, theirs: await planOf(postgres, query) });
    }
    const catalog = await readServerCatalog(async (sql, values) => (await postgres.query(sql, values)).rows);
    recorded.push({ name: set.name, catalog, queries });
  }
  await postgres.close();
  return recorded;
}

/** As `record`, but from a file if the same queries were recorded before. */
export async function recordCached(sets, isFresh) {
  const file = `${CACHE}/${sets[0].name}-${crypto.hash("sha1", JSON.stringify(sets))}.json`;
  if (isFresh || !existsSync(file)) {
    mkdirSync(CACHE, { recursive: true });
    writeFileSync(`${file}.${process.pid}`, JSON.stringify(await record(sets)));
    renameSync(`${file}.${process.pid}`, file);
  }
  return JSON.parse(readFileSync(file, "utf8"));
}
