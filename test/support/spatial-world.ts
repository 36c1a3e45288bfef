// Points in SQLite and in PostgreSQL. `places` has an R-tree, and `spots` has none.
import { PGlite } from "@electric-sql/pglite";
import { join } from "node:path";
import { analyze, load } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { folderWith } from "./files.ts";

export const SCHEMA = `
  CREATE TABLE places (id integer, x double precision, y double precision, kind integer);
  CREATE INDEX places_at ON places USING gist (point(x, y));
  CREATE INDEX places_kind ON places (kind);
  CREATE TABLE spots (code text PRIMARY KEY, u integer NOT NULL, v numeric NOT NULL, reach double precision);`;

/** Out here, 32 bits tell apart only sixteenths. */
export const EAST = 1_000_000;

const random = new Random(1);
const placeAt = (id) => {
  if (id % 50 === 0) return [EAST + 3, 4];
  if (id % 97 < 3) return [id % 97 === 0 ? EAST + 5.5 : null, id % 97 === 1 ? 5.5 : null];
  return id % 2 === 0
    ? [EAST + 20 * random.next(), 20 * random.next()]
    : [EAST + 5 + random.normal(), 5 + random.normal()];
};

const ROWS = {
  places: range(900).map((id) => [id, ...placeAt(id), id % 7]),
  spots: range(120).map((i) => [
    `s${i}`,
    EAST + random.below(20),
    random.below(80) / 4,
    i % 9 === 0 ? null : random.next(),
  ]),
};
const HEADERS = { places: "id,x,y,kind", spots: "code,u,v,reach" };
const csvOf = (table) => `${[HEADERS[table], ...ROWS[table].map((row) => row.join())].join("\n")}\n`;

export const spatialFolder = (schema = SCHEMA) =>
  folderWith({ "schema.sql": schema, "places.csv": csvOf("places"), "spots.csv": csvOf("spots") });

export async function spatialWorld() {
  const file = join(folderWith(), "points.db");
  await load([spatialFolder()], file);
  return { file, catalog: await analyze(file, { synopses: ["postgres"] }) };
}

export async function spatialWorldInPostgres() {
  const postgres = new PGlite();
  await postgres.exec(SCHEMA);
  for (const table of Object.keys(ROWS))
    await postgres.query(`COPY ${table} FROM '/dev/blob' (FORMAT csv, HEADER)`, [], {
      blob: new Blob([csvOf(table)]),
    });
  await postgres.exec("ANALYZE");
  return postgres;
}
