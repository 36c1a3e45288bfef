import Sqlite from "better-sqlite3";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MOST_OBSERVATIONS } from "../../src/cardinality/calibration/learn.ts";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { analyze, estimate, openDatabase, writeCatalog } from "../../src/index.ts";
import { mean, range } from "../../src/math/numbers.ts";
import { planlab } from "../support/cli.ts";
import { folderWith, rowsOf } from "../support/files.ts";
import { clinic, clinicQueries } from "./clinic.ts";

const file = clinic();
const catalog = await analyze(file);

/** Through the stored form after each statement, as between runs. */
async function learnAll(from, source, queries) {
  const database = await openDatabase(source);
  let learnt = from;
  for (const sql of queries) {
    const next = await database.learn(learnt, sql);
    if (next !== learnt) learnt = parseCatalog(serializeCatalog(next), "it");
  }
  database.close();
  return learnt;
}

function changed(sql) {
  const copy = join(folderWith(), "changed.db");
  copyFileSync(file, copy);
  new Sqlite(copy).exec(sql).close();
  return copy;
}

const recordOf = ({ calibrations }) =>
  calibrations.find(({ estimator }) => estimator === "auto").observations;

const coverage = (of, source, queries, options) =>
  mean(
    queries.map((sql) => {
      const [{ p05, p95 }, [[actual]]] = [estimate(of, sql, options), rowsOf(source, sql)];
      return Number(p05 <= actual && actual <= p95);
    }),
  );

const JOIN = "SELECT * FROM patients p JOIN visits v ON v.patient = p.id WHERE p.age < 40 AND v.fee > 50";

test("each counted part of a plan is an observation, and a repeat is none", async () => {
  const once = await learnAll(catalog, file, [JOIN]);
  const counts = ["patients WHERE age < 40", "visits WHERE fee > 50", `(${JOIN})`].map(
    (from) => rowsOf(file, `SELECT count(*) FROM ${from}`)[0][0],
  );
  expect(
    recordOf(once)
      .map(({ actual }) => actual)
      .toSorted(),
  ).toEqual(counts.toSorted());
  expect(recordOf(once).some(({ impossible }) => impossible)).toBe(false);

  const reworded = "SELECT 1 FROM visits b, patients a WHERE b.fee > 50 AND a.id = b.patient AND a.age < 40";
  expect(await learnAll(once, file, [JOIN, reworded])).toBe(once);
  expect(recordOf(await learnAll(once, file, [JOIN.replace("40", "41")]))).toHaveLength(5);
});

test("the record is bounded, and forgets the oldest", async () => {
  const queries = range(MOST_OBSERVATIONS + 5).map((i) => `SELECT * FROM patients WHERE id < ${i + 1}`);
  const small = await analyze(file, { synopses: ["postgres"] });
  const { observations } = (await learnAll(small, file, queries)).calibrations[0];
  expect(observations.map(({ actual }) => actual)).toEqual(range(MOST_OBSERVATIONS).map((i) => i + 6));
});

test("errors of a kind that no probe has widen the intervals of others like them", async () => {
  // To PostgreSQL's rules, each comparison of two columns passes a third of the rows.
  const queries = range(60).map(
    (i) => `SELECT count(*) FROM visits WHERE fee < minutes + ${i / 12} AND day >= 0`,
  );
  const [seen, unseen] = [0, 1].map((half) => queries.filter((_, i) => i % 2 === half));
  const learnt = await learnAll(catalog, file, seen);
  expect(coverage(catalog, file, unseen, { estimator: "postgres" })).toBeLessThan(0.3);
  expect(coverage(learnt, file, unseen, { estimator: "postgres" })).toBeGreaterThan(0.85);
});

test("values that changed since analyze are noticed, and intervals hold the counts again", async () => {
  const drifted = changed("UPDATE visits SET minutes = minutes + 4, fee = fee * 1.3 WHERE id % 2 = 0");
  const learnt = await learnAll(catalog, drifted, clinicQueries("scans", 60, 1));
  const unseen = clinicQueries("scans", 100, 2).filter((sql) => sql.includes("visits"));
  expect(recordOf(learnt).some(({ impossible }) => impossible)).toBe(true);
  expect(coverage(catalog, drifted, unseen)).toBeLessThan(0.5);
  expect(coverage(learnt, drifted, unseen)).toBeGreaterThan(0.8);
});

test("a table that grew has intervals that reach its new size, until it shrinks back", async () => {
  const grown = changed("INSERT INTO tests SELECT * FROM tests WHERE rowid % 2 = 0");
  const sql = "SELECT * FROM tests";
  const learnt = await learnAll(catalog, grown, [sql]);
  expect(estimate(learnt, sql).rows).toBe(2000);
  expect(estimate(learnt, sql).p95).toBeGreaterThanOrEqual(3000);
  expect(estimate(await learnAll(learnt, file, [sql]), sql)).toEqual(estimate(catalog, sql));
});

test("counts that another run would not repeat are left out", async () => {
  const learnt = await learnAll(catalog, file, [
    "SELECT * FROM patients WHERE weight > 100 * random()",
    "SELECT (SELECT max(fee) FROM visits v WHERE v.patient = p.id) FROM patients p",
  ]);
  expect(recordOf(learnt).map(({ actual }) => actual)).toEqual([1000]);
});

test("the command says what changed, and saves only then", async () => {
  const path = join(folderWith(), "catalog.json");
  writeCatalog(path, catalog);
  const run = async (db, ...args) =>
    (await planlab([...args, "--learn", "--db", db, "--catalog", path])).stderr;
  expect(await run(file, "explain", "--analyze", JOIN)).toMatch(
    /recalibrated auto from 3 new counts \(3 on record\)/,
  );
  const saved = recordOf(JSON.parse(readFileSync(path, "utf8")));
  expect(await run(file, "estimate", "--actual", JOIN)).toContain("the calibration of auto did not change");
  expect(recordOf(JSON.parse(readFileSync(path, "utf8")))).toEqual(saved);
  expect(await run(changed("DELETE FROM visits WHERE id >= 3000"), "estimate", "--actual", JOIN)).toContain(
    "the data has changed since it was analyzed: visits has 3,000 rows and had 4,000",
  );
  expect(await run(file, "estimate", JOIN)).toContain("--learn needs --actual");
});
