import * as fc from "fast-check";
import { expect, test } from "vitest";
import { analyze, estimate, explain, PlanlabError, readCatalog } from "../../src/index.ts";
import { qError } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { applyMigration } from "../../src/regression/what-if/migrate.ts";
import { tokenize } from "../../src/sql/tokens.ts";
import { databaseWith, folderWith } from "../support/files.ts";
import { LIBRARY, libraryCatalog } from "../support/project.ts";
import { runs, seeds } from "../support/property.ts";
import { randomQuery, smallWorld } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

const library = readCatalog(await libraryCatalog());
const { catalog: world } = await smallWorld();

const applied = (text, catalog = library) => applyMigration(catalog, { text, name: "m.sql" });
const migrated = (text, catalog) => applied(text, catalog).catalog;
const figuresOf = ({ Plan: plan }) => [plan["Plan Rows"], plan["Expected Cost"]];
const ESTIMATORS = ["auto", "postgres", "sec+", "dct", "stholes"];

test("a query under new names has the estimates and the cost that it had", () => {
  const renames = "abce".split("").map(
    (table) => `ALTER TABLE ${table} RENAME k TO kk; ALTER TABLE ${table} RENAME v TO vv;
      ALTER TABLE ${table} ADD extra text; ALTER TABLE ${table} RENAME TO ${table}2;`,
  );
  const renamed = migrated(renames.join("\n"), world);
  fc.assert(
    fc.property(seeds, (seed) => {
      const query = randomQuery(seed, 1 + (seed % 4), { joinsOnly: true }).sql;
      const sql = query.replace(/^SELECT .*? FROM/, "SELECT 1 FROM");
      const later = sql.replaceAll(/\.([kv])\b/g, ".$1$1").replaceAll(/\b([abce])( (AS )?t\d)/g, "$12$2");
      const options = { estimator: ESTIMATORS[seed % 5] };
      expect(figuresOf(explain(renamed, later, options))).toEqual(figuresOf(explain(world, sql, options)));
    }),
    runs(60),
  );
});

test("any view goes on reading the same tables and columns", () => {
  const swap = `ALTER TABLE a RENAME TO was_a; ALTER TABLE b RENAME TO a; ALTER TABLE was_a RENAME TO b;
    ALTER TABLE c RENAME k TO was_k; ALTER TABLE c RENAME v TO k; ALTER TABLE e ADD extra integer`;
  fc.assert(
    fc.property(seeds, (seed) => {
      const view = `CREATE VIEW w AS SELECT 1 AS one FROM (${randomStatement(seed, 1 + (seed % 5))}) q`;
      const before = migrated(view, world);
      const [old, today] = [before, migrated(swap, before)].map((catalog) =>
        figuresOf(explain(catalog, "SELECT * FROM w", { estimator: "postgres", distribution: "point" })),
      );
      expect(today).toEqual(old);
    }),
    runs(80),
  );
});

test("a dropped column leaves the estimates of the others", () => {
  const less = migrated("ALTER TABLE a DROP k; ALTER TABLE b DROP x", world);
  const sql = "SELECT 1 FROM a JOIN b ON b.id = a.id WHERE a.v > 2 AND b.m < 2";
  for (const estimator of ESTIMATORS)
    expect(estimate(less, sql, { estimator })).toEqual(estimate(world, sql, { estimator }));
});

test.each([
  ["CREATE INDEX loans_fine ON loans (fine, day)", "SELECT day FROM loans WHERE fine < 30"],
  ["CREATE INDEX late ON loans (day) WHERE state = 'late'; DROP INDEX loans_state", "SELECT * FROM overdue"],
  ["ALTER TABLE loans RENAME state TO Status", "SELECT Status FROM overdue"],
  ["ALTER TABLE loans DROP COLUMN fine", "SELECT * FROM overdue"],
  ["ALTER TABLE loans ADD kind text NOT NULL DEFAULT 'book'", "SELECT id FROM loans WHERE kind = 'book'"],
  [
    "ALTER TABLE loans ADD paid integer; UPDATE loans SET paid = fine",
    "SELECT id FROM loans WHERE paid < 99",
  ],
  [
    `PRAGMA foreign_keys = OFF;
     CREATE TABLE "new_members" ("id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, "city" INTEGER NOT NULL, "note" TEXT);
     INSERT INTO "new_members" ("id", "city", "note") SELECT "id", "town", "note" FROM "members";
     DROP TABLE "members"; ALTER TABLE "new_members" RENAME TO "members";
     CREATE INDEX "members_city" ON "members"("city"); PRAGMA foreign_keys = ON`,
    "SELECT l.fine FROM members m JOIN loans l ON l.member = m.id WHERE m.city = 3 AND m.id < 200",
  ],
])("after %s, the plan is that of SQLite's database", async (text, sql) => {
  const real = readCatalog(await libraryCatalog(text));
  const [ours, theirs] = [migrated(text), real].map((catalog) => explain(catalog, sql));
  const shapeOf = (node) => [node["Node Type"], node["Index Name"], ...(node.Plans ?? []).map(shapeOf)];
  expect(shapeOf(ours.Plan)).toEqual(shapeOf(theirs.Plan));
  figuresOf(ours).forEach((figure, i) => expect(qError(figure, figuresOf(theirs)[i])).toBeLessThan(1.2));
});

test("an index that is dropped and made again has its measured size, and the catalog is not touched", () => {
  const text = JSON.stringify(library);
  const again = migrated("DROP INDEX loans_day; CREATE INDEX loans_day ON loans (day)");
  const sql = "SELECT * FROM loans WHERE day < 20";
  expect(figuresOf(explain(again, sql))).toEqual(figuresOf(explain(library, sql)));
  expect(JSON.stringify(library)).toBe(text);
});

test.each(["data.db", "schema.sql"])(
  "an index in %s that planlab does not model cannot be dropped unseen",
  async (file) => {
    const sql =
      "CREATE TABLE t (id integer PRIMARY KEY AUTOINCREMENT, s text); CREATE INDEX folded ON t (lower(s));";
    const catalog = await (file === "data.db"
      ? analyze(databaseWith(`${sql} INSERT INTO t VALUES (1, 'a')`))
      : analyze(`${folderWith({ [file]: `${sql} CREATE TABLE sqlite_sequence(name,seq);` })}/${file}`, {
          rows: { t: 5000 },
        }));
    expect(() => migrated("DROP INDEX IF EXISTS folded", catalog)).toThrow("does not model the index folded");
    expect(migrated("CREATE INDEX IF NOT EXISTS folded ON t (lower(s))", catalog)).toEqual(catalog);
    const moved = migrated("ALTER TABLE t RENAME s TO u", catalog);
    expect(applied("ALTER TABLE t DROP u; DROP INDEX IF EXISTS folded", moved).notes[0]).toMatch(
      /column u.*index folded/,
    );
    const renamed = migrated("ALTER INDEX folded RENAME TO lowered", catalog);
    expect(() => migrated("DROP INDEX lowered", renamed)).toThrow("does not model the index lowered");
  },
);

test("what one migration declares, the next one knows", () => {
  const catalog = [
    `CREATE TABLE public.t (id int, m int CONSTRAINT owner REFERENCES members, r tsrange, CONSTRAINT sane CHECK (id > 0),
       CONSTRAINT apart EXCLUDE USING gist (r WITH &&))`,
    "CREATE INDEX ON public.t USING gist (r)",
    "DROP INDEX t_r_idx; ALTER TABLE t DROP CONSTRAINT sane, DROP CONSTRAINT apart",
  ].reduce((earlier, text) => migrated(text, earlier), library);
  expect(catalog.tables.at(-1).foreignKeys).toMatchObject([{ name: "owner" }]);
  expect(migrated("ALTER TABLE t DROP CONSTRAINT owner", catalog).tables.at(-1).foreignKeys).toEqual([]);
});

test("an excluded column stays so under another name, and in a copy", async () => {
  const catalog = await analyze(databaseWith(LIBRARY), { excludeColumns: ["members.note"] });
  const later = migrated(
    "ALTER TABLE members RENAME note TO remark; CREATE TABLE copy AS SELECT * FROM members",
    catalog,
  );
  expect(JSON.stringify(later)).not.toContain("member 1");
  const rows = estimate(catalog, "SELECT 1 FROM members WHERE note = 'x'").rows;
  for (const table of ["members", "copy"])
    expect(estimate(later, `SELECT 1 FROM ${table} WHERE remark = 'x'`).rows).toBe(rows);
});

test.each([
  "GRANT SELECT ON loans TO reader",
  "COMMENT ON COLUMN loans.fine IS 'cents; DROP INDEX loans_day'",
  "ALTER TABLE loans ADD CHECK (fine >= 0)",
  "ALTER TABLE loans ALTER state SET DEFAULT 'out'",
  "CREATE FUNCTION f() RETURNS trigger AS $$ BEGIN DELETE FROM loans; END $$ LANGUAGE plpgsql",
  "CREATE TRIGGER t AFTER INSERT ON loans BEGIN UPDATE members SET town = 1; DELETE FROM loans; END",
  "CREATE TYPE mood AS ENUM ('sad', 'ok')",
  "CREATE EXTENSION IF NOT EXISTS pg_trgm",
  "DO $$ BEGIN IF NOT EXISTS (SELECT 1 FROM pg_type) THEN CREATE TYPE mood AS ENUM ('ok'); END IF; END $$",
  "CREATE VIRTUAL TABLE found USING fts5(body)",
  "SET lock_timeout = '1s'",
  "ANALYZE loans",
  "INSERT INTO schema_migrations VALUES ('42')",
  "INSERT INTO members VALUES (0, 1, 'staff')",
  "DELETE FROM loans WHERE state = 'late'",
  "DROP INDEX IF EXISTS never_made",
  "-- planlab: skip\nCALL backfill()",
])("%s is passed over with a note", (text) => {
  const { catalog, notes } = applied(`BEGIN;\n${text};\nCOMMIT;`);
  expect(catalog).toEqual(library);
  expect(notes).toEqual([expect.stringMatching(/^m\.sql:[23]: .*(passed over|nothing is done)/)]);
});

test.each([
  ["CREATE INDEX ON loans USING gin (state)", /cannot apply/],
  ["CREATE INDEX ON loans (lower(state))", /cannot apply/],
  ["CREATE STATISTICS s ON fine, day FROM loans", /extended statistics/],
  ["DELETE FROM loans WHERE day < 500", /of the 20000 rows of loans/],
  ["UPDATE loans SET fine = fine * 2", /statistics cannot follow/],
  ["TRUNCATE loans", /statistics cannot follow/],
  ["DO $$ DECLARE n int; BEGIN EXECUTE 'DROP INDEX loans_day'; END $$", /code is not run/],
  ["SELECT drop_old_indexes()", /is not run/],
  ["CLUSTER loans USING loans_day", /not modelled/],
  ["ALTER DATABASE shop SET random_page_cost = 1", /--set/],
  ["\\i other.sql", /psql/],
  ["DROP INDX loans_day", /syntax error/],
  ["DROP INDEX loans_dey", /does not exist/],
  ["CREATE INDEX loans_day ON loans (day)", /already exists/],
  ["ALTER TABLE loans DROP COLUMN state", /depend on it/],
  ["DROP TABLE members", /depend on it/],
  ["ALTER TABLE members ADD UNIQUE (id); ALTER TABLE members DROP CONSTRAINT members_pkey", /depend on it/],
  ["ALTER TABLE loans ADD due date NOT NULL", /null values/],
  ["GRANT SELECT ON loans TO reader DROP INDEX loans_day", /semicolon is missing/],
])("%s is an error at its line", (text, message) => {
  let error;
  try {
    applied(`ANALYZE;\n${text};`);
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(PlanlabError);
  expect(error.message).toMatch(message);
  expect(error.line).toBe(2);
});

test.each([
  "-- +goose Up\nDROP INDEX loans_day;\n-- +goose Down\nCREATE INDEX loans_day ON loans (day);",
  "-- migrate:down\nCREATE INDEX loans_day ON loans (day);\n-- migrate:up\nDROP INDEX loans_day;",
  "-- +migrate Up\r\nDROP INDEX loans_day;\r\n-- +migrate Down\r\nCREATE INDEX loans_day ON loans (day);",
])("the down part of %j is left out", (text) => {
  expect(migrated(text)).toEqual(migrated("DROP INDEX loans_day"));
});

test("a migration with a word lost, doubled or moved gives a catalog that plans, or a clear error", () => {
  const statements = [
    "CREATE UNIQUE INDEX IF NOT EXISTS i ON loans USING btree (day DESC, id) INCLUDE (fine) WHERE fine > 3",
    "ALTER TABLE ONLY loans ADD COLUMN x numeric(8, 2) DEFAULT 1.5 NOT NULL, ALTER COLUMN fine DROP NOT NULL",
    "ALTER TABLE members ALTER COLUMN town TYPE text USING town::text, DROP COLUMN IF EXISTS note CASCADE",
    "ALTER TABLE loans ADD CONSTRAINT k FOREIGN KEY (day) REFERENCES members (id) ON DELETE CASCADE",
    "ALTER TABLE loans RENAME COLUMN state TO status",
    "CREATE OR REPLACE VIEW overdue (a, b) AS SELECT l.id, m.town FROM loans l JOIN members m ON m.id = l.member",
    "CREATE TABLE t (a, b) AS SELECT id, fine AS f FROM loans WITH NO DATA",
    "CREATE TABLE t (id bigserial PRIMARY KEY, town int REFERENCES members); INSERT INTO t (id, town) SELECT id, town FROM members",
    "UPDATE loans AS l SET fine = coalesce(day, 0), state = DEFAULT WHERE fine IS NULL RETURNING id",
    "DELETE FROM loans USING members WHERE members.id = member AND members.id = 3",
    "DROP TABLE IF EXISTS members, other CASCADE",
    "ALTER SCHEMA public RENAME TO shop",
    "ALTER TYPE mood RENAME TO feeling",
  ].map((text) => tokenize({ text }).map(({ start, end }) => text.slice(start, end)));
  const outcomes = { applied: 0, refused: 0 };
  fc.assert(
    fc.property(seeds, (seed) => {
      const random = new Random(seed, "slips");
      const words = random.pick(statements);
      const put = random.pick([[], [], [random.pick(words)], [random.pick(random.pick(statements))]]);
      const text = words
        .toSpliced(random.below(words.length), random.pick([0, 1, 1, 2, 99]), ...put)
        .join(" ");
      let catalog;
      try {
        catalog = migrated(text);
      } catch (error) {
        expect(error, `${text}\n${error.stack}`).toBeInstanceOf(PlanlabError);
        return void outcomes.refused++;
      }
      outcomes.applied++;
      for (const { schema = "public", name } of catalog.tables)
        expect(figuresOf(explain(catalog, `SELECT * FROM "${schema}"."${name}"`))[1], text).toBeLessThan(1e6);
    }),
    runs(1500),
  );
  expect(Math.min(outcomes.applied, outcomes.refused)).toBeGreaterThan(100);
});
