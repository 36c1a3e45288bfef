import { describe, expect, onTestFinished, test } from "vitest";
import { analyze } from "../../src/engines/analyze.ts";
import { samplePairs } from "../../src/engines/sample-pairs.ts";
import { openSession } from "../../src/engines/source.ts";
import { range } from "../../src/math/numbers.ts";
import { useServer } from "../postgres/warehouse.ts";
import { databaseWith, rowsOf, series } from "../support/files.ts";
import { hasServer } from "../support/server.js";

const ODD = `"</script><img src=x>""'"`;
const odd = `</script><img src=x>"'`;

async function sampler(source) {
  const catalog = await analyze(source, { synopses: ["postgres"], excludeColumns: ["secret"] });
  const session = await openSession(source, {});
  onTestFinished(() => session.close());
  return (name, ...rest) =>
    samplePairs(
      session,
      catalog.tables.find((table) => table.name === name),
      ...rest,
    );
}

/** Of ids from 1 to 20,000. No stretch of the table is favoured, nor any rhythm in it. */
function expectUniform(pairs) {
  expect(new Set(pairs.map(([id]) => id)).size).toBe(2000);
  for (const classOf of [(id) => Math.floor((id - 1) / 1000), (id) => id % 20]) {
    const counts = range(20).map((i) => pairs.filter(([id]) => classOf(id) === i).length);
    // χ² with 19 degrees of freedom passes 44 once in a thousand.
    expect(counts.reduce((total, count) => total + (count - 100) ** 2 / 100, 0)).toBeLessThan(44);
  }
}

test("SQLite's sample is uniform, repeatable, and of its own rows as analyze reads them", async () => {
  const file = databaseWith(`
    CREATE TABLE ${ODD} (n integer PRIMARY KEY, ${ODD} text, secret integer) WITHOUT ROWID;
    INSERT INTO ${ODD} ${series(20_000)} SELECT i, nullif('v' || (i % 7), 'v0'), i FROM n;
    CREATE TABLE mixed (x timestamp, y real);
    INSERT INTO mixed VALUES ('2024-01-02T03:04:05Z', 9e999), (NULL, 'word'), (86400000, 1.5);
    CREATE TABLE empty (a integer, b integer);`);
  const sample = await sampler(file);
  const pairs = await sample(odd, "n", odd, 2000);
  expectUniform(pairs);
  expect(await sample(odd, "n", odd, 2000)).toEqual(pairs);
  const ids = pairs.map(([id]) => id).join();
  expect(pairs.toSorted(([a], [b]) => a - b)).toEqual(
    rowsOf(file, `SELECT n, ${ODD} FROM ${ODD} WHERE n IN (${ids}) ORDER BY n`),
  );
  expect(new Set(await sample("mixed", "y", "x"))).toEqual(
    new Set([
      [1e308, "2024-01-02 03:04:05"],
      [null, null],
      [1.5, "1972-09-27 00:00:00"],
    ]),
  );
  expect(await sample("empty", "a", "a")).toEqual([]);
  await expect(sample(odd, "n", "secret")).rejects.toThrow("is excluded");
  await expect(sample(odd, "n", "m")).rejects.toThrow("has no column");
  await expect(sample(odd, "n", "n", -1)).rejects.toThrow("whole number");
});

describe.skipIf(!hasServer)("a server", () => {
  const server = useServer(
    ({ port }) => `
    CREATE SCHEMA other;
    CREATE TABLE other.${ODD} (id integer, ${ODD} date, secret integer) WITH (autovacuum_enabled = off);
    INSERT INTO other.${ODD} SELECT i, DATE '2024-01-01' + i % 7 FROM generate_series(1, 20000) i;
    CREATE TABLE parted (id bigint, even boolean) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF parted FOR VALUES FROM (1) TO (5001);
    CREATE TABLE high PARTITION OF parted DEFAULT;
    INSERT INTO parted SELECT i, i % 2 = 0 FROM generate_series(1, 20000) i;
    CREATE EXTENSION postgres_fdw;
    CREATE SERVER shard FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '${port}', dbname 'shop');
    CREATE USER MAPPING FOR admin SERVER shard OPTIONS (user 'admin');
    CREATE FOREIGN TABLE far (id bigint, even boolean) SERVER shard OPTIONS (table_name 'parted');
    ANALYZE other.${ODD}, parted, far;`,
  );

  test("its sample is uniform and repeatable, of plain, partitioned and foreign tables", async () => {
    const sample = await sampler(server.url("shop"));
    for (const [table, column, valueOf] of [
      [odd, odd, (id) => `2024-01-0${1 + (id % 7)}`],
      ["parted", "even", (id) => 1 - (id % 2)],
      ["far", "even", (id) => 1 - (id % 2)],
    ]) {
      const pairs = await sample(table, "id", column, 2000);
      expectUniform(pairs);
      expect(pairs).toEqual(pairs.map(([id]) => [id, valueOf(id)]));
      expect(await sample(table, "id", column, 2000)).toEqual(pairs);
    }
  });
});
