// A server's own statistics hold values too, and its schema has more ways to copy a column.
import { expect, test } from "vitest";
import { serializeCatalog } from "../../src/catalog/format.ts";
import { addSynopses } from "../../src/engines/analyze.ts";
import { changesSince } from "../../src/engines/postgres/analyze.ts";
import { analyze } from "../../src/index.ts";
import { useServer } from "../postgres/warehouse.ts";
import { EXCLUDED, excludedIn, script, SECRETS } from "./clinic.ts";

// An index that is built in one go has a size that does not depend on the order of its keys.
const filled = (variant) => `${script(variant)} REINDEX SCHEMA public; VACUUM ANALYZE;`;

const server = useServer(`${filled(1)}
  CREATE DATABASE other;
  CREATE DATABASE copies;
  \\connect other
  ${filled(2)}
  \\connect copies
  CREATE TABLE people (id int, email text, domain text GENERATED ALWAYS AS (split_part(email, '@', 2)) STORED,
    twice int GENERATED ALWAYS AS (2 * id) STORED, made date DEFAULT now());
  CREATE SCHEMA hr;
  CREATE TABLE hr.staff (grade int) INHERITS (people);
  CREATE VIEW addresses AS SELECT upper(email) AS address FROM people;
  CREATE MATERIALIZED VIEW mailing AS SELECT address FROM addresses;
  CREATE MATERIALIZED VIEW dumps AS SELECT id, p::text AS whole FROM people p;
  CREATE MATERIALIZED VIEW ids AS SELECT id FROM people;
  CREATE MATERIALIZED VIEW total AS SELECT count(*) FROM people;
  CREATE TABLE logins (id int, secret text) PARTITION BY HASH (id);
  CREATE TABLE logins_0 PARTITION OF logins FOR VALUES WITH (MODULUS 1, REMAINDER 0);
  CREATE MATERIALIZED VIEW recent AS SELECT secret AS s FROM logins_0;`);

test("other values give the same catalog, which is not taken to be out of date", async () => {
  const options = { excludeColumns: SECRETS, synopses: ["auto", "sample"], budget: 600 };
  const sources = ["shop", "other"].map((name) => server.url(name));
  const built = await Promise.all(sources.map((source) => analyze(source, options)));
  const added = await Promise.all(
    sources.map((source, i) => addSynopses(source, built[i], "equi-depth", {})),
  );
  const [text, other] = added.map(serializeCatalog);
  expect(other).toBe(text);
  expect(text).not.toMatch(/"zq\d|(?:77|88)000\d{4}|"19\d\d-/);
  expect(excludedIn(added[0])).toEqual(EXCLUDED);
  expect(added[0].tables[0].columns[1]).toMatchObject({ nullShare: expect.closeTo(0.2), distinct: 240 });
  expect(await changesSince(added[0], sources[0], { timeout: 30_000 })).toEqual([]);
});

test("generated columns, inheritance and materialized views are followed", async () => {
  const catalog = await analyze(server.url("copies"), { excludeColumns: ["staff.email", "secret"] });
  expect(catalog.exclusions.map(({ columns }) => columns.join(" "))).toEqual([
    "hr.staff.email hr.staff.domain dumps.id dumps.whole mailing.address people.email people.domain",
    "logins.secret recent.s",
  ]);
});
