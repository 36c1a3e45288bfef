// Places in towns, along a road and on a plain, some shops among them, and random spatial queries over both.
import { PGlite } from "@electric-sql/pglite";
import { join } from "node:path";
import { analyze } from "../../src/engines/analyze.ts";
import { load } from "../../src/engines/csv/load.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { normalQuantile } from "../../src/math/special.ts";
import { folderWith } from "../support/files.ts";

const SCHEMA = `
  CREATE TABLE places (id integer PRIMARY KEY, x double precision, y double precision, kind text, note text);
  CREATE TABLE shops (id integer PRIMARY KEY, x integer NOT NULL, y integer NOT NULL, reach double precision);
  CREATE INDEX places_at ON places USING gist (point(x, y));
  CREATE INDEX shops_at ON shops USING gist (point(x, y));`;

export const TOWNS = [
  [200, 200],
  [300, 750],
  [450, 400],
];

const random = new Random(3);
const bell = () => 25 * normalQuantile(random.next());
const KINDS = {
  town: () => random.pick(TOWNS).map((centre) => centre + bell()),
  road: () => [1000 * random.next(), 1000],
  plain: () => [600 + 400 * random.next(), 900 * random.next()],
};

/** One in a hundred lacks a coordinate. */
export const PLACES = range(6000).map((id) => {
  const kind = Object.keys(KINDS)[id % 3];
  const [x, y] = KINDS[kind]().map((value) => Math.round(1000 * value) / 1000);
  return { id, x: id % 100 === 7 ? null : x, y, kind, note: "n".repeat(80) };
});
export const LOCATED = PLACES.filter(({ x }) => x !== null);

export const SHOPS = range(300).map((id) => {
  const { x, y } = random.pick(LOCATED);
  return { id, x: Math.round(x), y: Math.round(y), reach: 5.5 + random.below(20) };
});

const csvOf = (rows) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join()).join("\n");
const TABLES = { places: csvOf(PLACES), shops: csvOf(SHOPS) };

export async function spatialWorld() {
  const folder = folderWith({ "schema.sql": SCHEMA, "places.csv": TABLES.places, "shops.csv": TABLES.shops });
  const file = join(folder, "world.db");
  await load([folder], file);
  return { file, catalog: await analyze(file, { synopses: ["auto", "sec+"], budget: 4000 }) };
}

export async function spatialWorldInPostgres() {
  const postgres = new PGlite();
  await postgres.exec(SCHEMA);
  for (const [name, csv] of Object.entries(TABLES))
    await postgres.query(`COPY ${name} FROM '/dev/blob' (FORMAT csv, HEADER)`, [], { blob: new Blob([csv]) });
  await postgres.exec("ANALYZE");
  return postgres;
}

export const changingTables = (catalog, change) => ({
  ...catalog,
  tables: catalog.tables.map((table) => ({ ...table, ...change(table) })),
});

/** Over up to `most` relations. Its order is total wherever it has a LIMIT. No radius is a whole distance. */
export function randomSpatialQuery(seed, most, { innerOnly = false } = {}) {
  const r = new Random(seed, "spatial");
  const choose = (...options) => r.pick(options)();
  const at = (t) => [`${t}.x`, `${t}.y`];
  const place = () => {
    const { x, y } = r.pick(LOCATED);
    return [x + 0.0003, y - 0.0007];
  };
  const distance = (...ends) => {
    const [[a, b], [c, d]] = r.next() < 0.5 ? ends : ends.toReversed();
    return r.pick([
      `point(${a}, ${b}) <-> point(${c}, ${d})`,
      `point(${b}, ${a}) <-> point(${d}, ${c})`,
      `abs(${a} - ${c}) + abs(${d} - ${b})`,
      `greatest(abs(${a} - ${c}), abs(${b} - ${d}))`,
      `sqrt((${a} - ${c}) ^ 2 + (${b} - ${d}) ^ 2)`,
    ]);
  };
  const near = (from, to, radius) =>
    choose(
      () => `${distance(from, to)} ${r.pick(["<", "<="])} ${radius}`,
      () => `${radius} >= ${distance(from, to)}`,
      () => `${distance(from, to)} BETWEEN ${radius / 3} AND ${radius}`,
      () => `point(${from}) <@ circle(point(${to}), ${radius})`,
      () => `point(${from}) <@ box(point(${to}), point(${to[0]} - ${radius}, ${to[1]} + ${radius}))`,
    );
  const within = (t) => near(at(t), place(), r.pick([4.1234, 30.1234, 200.1234]));
  const filter = (t) =>
    choose(
      () => within(t),
      () => within(t),
      () => `(${within(t)} OR ${within(t)})`,
      () => `NOT (${within(t)})`,
      () => `${t}.id < ${r.pick([20, 200])}`,
    );

  const aliases = range(1 + r.below(most)).map((i) => `t${i}`);
  const conditions = aliases.length > 1 ? [`t0.id < ${r.pick([5, 60])}`] : [];
  let from = `${r.pick(["places", "shops"])} t0`;
  for (const [i, t] of aliases.entries()) {
    if (r.next() < 0.5) conditions.push(filter(t));
    if (i === 0) continue;
    const on = near(at(t), at(aliases[r.below(i)]), r.pick([2.1234, 7.1234]));
    from += ` ${innerOnly ? "" : r.pick(["", "", "LEFT"])} JOIN ${r.pick(["places", "shops"])} ${t} ON ${on}`;
  }
  if (!innerOnly && aliases.length > 1 && r.next() < 0.3)
    conditions.push(
      `${r.pick(["", "NOT"])} EXISTS (SELECT FROM places e WHERE ${near(at("e"), at("t0"), 3.1234)})`,
    );
  const ids = aliases.map((t) => `${t}.id AS ${t}`).join(", ");
  const order = `ORDER BY ${distance(at(r.pick(aliases)), place())}, ${aliases} LIMIT ${r.pick([1, 10, 100])}`;
  const where = conditions.length > 0 ? `WHERE ${conditions.join(" AND ")}` : "";
  return `SELECT ${ids} FROM ${from} ${where} ${r.next() < 0.4 ? order : ""}`;
}
