import { expect, test } from "vitest";
import { probeQuery } from "../../src/cardinality/calibration/probe-query.ts";
import { findJoins } from "../../src/catalog/joins/find-joins.ts";
import { joinProbes } from "../../src/catalog/probes/join-probes.ts";
import { tableProbes } from "../../src/catalog/probes/table-probes.ts";
import { analyze } from "../../src/engines/analyze.ts";
import { openReadOnly } from "../../src/engines/sqlite/connection.ts";
import { sampleTable } from "../../src/engines/sqlite/sample.ts";
import { Random } from "../../src/math/random.ts";
import { printConditions } from "../../src/sql/print.ts";
import { databaseWith, rowsOf } from "../support/files.ts";
import { clinic } from "./clinic.ts";

async function read(file, size = 1e6) {
  const { tables } = await analyze(file, { synopses: ["postgres"] });
  const connection = openReadOnly(file);
  const samples = tables.map((table) => sampleTable(connection, table, size, 1));
  connection.close();
  return { tables, samples };
}

const file = clinic();
const { tables, samples } = await read(file);
const edges = findJoins(tables, samples, []);

/** SQLite's count of the query that the estimators are given. */
function countOf(probe) {
  const query = probeQuery(tables, probe);
  const from = query.relations.map(({ table, alias }) => `${table.name} ${alias}`);
  const where = printConditions(query.from.conditions, query).replaceAll(/::[a-z]+( precision)?/g, "");
  const sql = where.replaceAll(/= ANY \('\{(.*?)\}'(\[\])?\)/g, (_, list) => {
    return `IN (${list.split(",").map((item) => `'${item.replaceAll('"', "")}'`)})`;
  });
  return rowsOf(file, `SELECT count(*) FROM ${from} WHERE ${sql}`)[0][0];
}

test("a table's probes have SQLite's counts, from none to nearly all of its rows", () => {
  tables.forEach((table, i) => {
    const probes = tableProbes(table, samples[i], new Random(1), 80);
    const counts = probes.map(({ box }) => countOf({ relations: [{ table: i, box }] }));
    expect(probes.map(({ rows }) => rows)).toEqual(counts);
    expect(counts).toHaveLength(80);
    expect(Math.min(...counts)).toBeLessThan(table.rows / 50);
    expect(Math.max(...counts)).toBeGreaterThan(table.rows * 0.7);
  });
});

test("join probes have SQLite's counts, and come in every shape", () => {
  const probes = [...joinProbes(tables, samples, edges, new Random(1), 120)];
  const small = probes.filter(({ rows, relations }) => rows < 2e5 && relations.length <= 4);
  expect(small.length).toBeGreaterThan(70);
  expect(small.map(({ rows }) => rows)).toEqual(small.map(countOf));

  const isSelfJoin = ({ relations }) => new Set(relations.map(({ table }) => table)).size < relations.length;
  const isComposite = ({ relations }) => relations.some(({ join }) => join?.columns.length === 2);
  const skipsParent = ({ relations }) =>
    relations
      .map(({ table }) => tables[table].name)
      .toSorted()
      .join() === "tests,visits";
  for (const shape of [isSelfJoin, isComposite, skipsParent])
    expect(small.some(shape), shape.name).toBe(true);
  expect(probes.some(({ relations }) => relations.length >= 5)).toBe(true);
});

test("a partly read table is scaled up, and is never joined to another such", async () => {
  const partial = (await read(file, 1500)).samples;
  const probes = [...joinProbes(tables, partial, edges, new Random(1), 60)];
  const partlyRead = probes.map(
    ({ relations }) => relations.filter(({ table }) => tables[table].rows > 1500).length,
  );
  expect(Math.max(...partlyRead)).toBe(1);
  const ratios = probes.filter(({ rows }) => rows > 1000).map((probe) => probe.rows / countOf(probe));
  expect(ratios.length).toBeGreaterThan(5);
  expect(ratios.filter((ratio) => ratio < 0.7 || ratio > 1.4)).toEqual([]);
});

test("a table with nothing to filter has no probes, and extreme values give finite bounds", async () => {
  const odd = await read(
    databaseWith(`CREATE TABLE a (x integer); CREATE TABLE b (x integer, y blob); CREATE TABLE c (x real);
      INSERT INTO b VALUES (1, x'00'), (1, x'01'); INSERT INTO c VALUES (-1e308), (1e308), (5e-324), (NULL);`),
  );
  const [empty, constant, extreme] = odd.tables.map((table, i) =>
    tableProbes(table, odd.samples[i], new Random(1), 50),
  );
  expect([empty, constant]).toEqual([[], []]);
  const bounds = extreme.flatMap(({ box }) => box.get(0).ranges.flatMap(({ from, to }) => [from, to]));
  expect(bounds.length).toBeGreaterThan(50);
  expect(bounds.filter((cut) => cut && !Number.isFinite(cut.value))).toEqual([]);
});
