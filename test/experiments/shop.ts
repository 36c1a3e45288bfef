import { dirname, join } from "node:path";
import { planlab } from "../support/cli.ts";
import { databaseWith, series } from "../support/files.ts";

/** `x` and `y` are one column twice, and `kind` is 0 in nine rows of ten: both mislead PostgreSQL's rules. */
export const SHOP = `
  CREATE TABLE a (id integer PRIMARY KEY, x integer, y integer, label text);
  CREATE TABLE b (id integer PRIMARY KEY, a_id integer REFERENCES a, kind integer, note text);
  CREATE INDEX b_a ON b (a_id);
  CREATE INDEX b_kind ON b (kind);
  ${series(2000)} INSERT INTO a SELECT i, i % 40, i % 40, 'label ' || (i % 7) FROM n;
  ${series(8000)} INSERT INTO b
    SELECT i, 1 + i * i % 2000, CASE WHEN i % 10 = 0 THEN i * 7 % 8000 + 1 ELSE 0 END, printf('%60d', i) FROM n;`;

/** A database with a cache of its own, and the command run on it. */
export function shop(sql = SHOP) {
  const db = databaseWith(sql);
  const folder = dirname(db);
  const options = { cwd: folder, env: { ...process.env, PLANLAB_CACHE: join(folder, "cache") } };
  const run = (command, ...args) => planlab([command, "--db", db, ...args], options);
  const json = async (command, ...args) => {
    const { stdout, stderr } = await run(command, "--format", "json", ...args);
    if (!stdout) throw new Error(stderr);
    return JSON.parse(stdout);
  };
  return { db, folder, options, run, json };
}

/** The quickest configuration. */
export const ONE = ["--estimator", "postgres", "--objective", "point"];
