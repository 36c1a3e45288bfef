// A migration applied to a catalog, beside the same one run on a real server.
import * as fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { analyze, estimate, explain, PlanlabError } from "../../src/index.ts";
import { qError, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { applyMigration } from "../../src/regression/what-if/migrate.ts";
import { useServer } from "../postgres/warehouse.ts";
import { runs, seeds } from "../support/property.ts";
import { hasServer } from "../support/server.js";

// Every column is unique and has every key of both tables, so that no constraint fails on the data.
const server = useServer(`
  CREATE TABLE p (id integer PRIMARY KEY, a integer NOT NULL, b integer UNIQUE, c integer);
  CREATE TABLE q (id integer PRIMARY KEY, a integer REFERENCES p, b integer, c integer);
  CREATE INDEX q_one ON q (a, b DESC);
  CREATE INDEX q_two ON q (b) INCLUDE (a) WHERE c > 100;
  CREATE VIEW v AS SELECT p.id, q.b FROM p JOIN q ON q.a = p.id WHERE p.c > 0;
  INSERT INTO p SELECT i, i, i, i FROM generate_series(1, 2000) i;
  INSERT INTO q SELECT i, 2001 - i, i, i FROM generate_series(1, 2000) i;
  ALTER TABLE q ADD CONSTRAINT positive CHECK (c > 0);
  VACUUM ANALYZE;
  CREATE DATABASE times TEMPLATE template0;
  \\connect times
  CREATE TABLE t AS SELECT i AS id, timestamp '2024-01-01' + i * interval '1 hour' AS at, i / 7.0 AS x FROM generate_series(1, 9000) i;
  CREATE INDEX t_at ON t (at);
  VACUUM ANALYZE;`);

const catalogOf = (database) => analyze(server.url(database), { synopses: ["postgres"] });

let catalog;
beforeAll(async () => {
  if (hasServer) catalog = await catalogOf("shop");
});

const byText = (items) => items.map((item) => JSON.stringify(item)).toSorted();

const schemaOf = ({ tables, views = [] }) => ({
  tables: Object.fromEntries(
    tables.map(({ schema = "public", name, columns, indexes, foreignKeys }) => [
      `${schema}.${name}`,
      {
        columns: columns.map((column) => `${column.name} ${column.type} ${column.notNull}`),
        indexes: byText(
          indexes.map((index) => [
            ...["name", "columns", "descending", "movesNulls", "unique", "primary", "constraint"].map(
              (field) => index[field],
            ),
            index.included ?? [],
            index.predicate?.replaceAll(/[()\s"]/g, ""),
          ]),
        ),
        foreignKeys: [...new Set(byText(foreignKeys.map((key) => [key.columns, key.table, key.references])))],
      },
    ]),
  ),
  views: views.map(({ name }) => name).toSorted(),
});

/** The error's text, if the server refuses. */
function refusalOf(database, sql) {
  try {
    server.psql(database, sql);
    return undefined;
  } catch (error) {
    return String(error.stderr ?? error);
  }
}

let copies = 0;
function copy() {
  server.psql("postgres", `CREATE DATABASE copy${++copies} TEMPLATE shop`);
  return `copy${copies}`;
}

/** Names are those of the schema so far, and now and then one that it lacks. */
function randomChange(random, { tables }) {
  const fresh = (letter) => `${letter}${random.below(4)}`;
  const [table, parent] = [random.pick(tables), random.pick(tables)];
  const of = (items) => (items.length === 0 || random.next() < 0.05 ? "x0" : random.pick(items).name);
  const [t, column, other, index] = [table.name, of(table.columns), of(table.columns), of(table.indexes)];
  const cascade = random.pick(["", "", "CASCADE"]);
  return random.pick([
    `CREATE INDEX ON ${t} (${column})`,
    `CREATE UNIQUE INDEX ${fresh("i")} ON ${t} (${column} DESC, ${other} NULLS FIRST)`,
    `CREATE INDEX CONCURRENTLY IF NOT EXISTS ${fresh("i")} ON ${t} USING btree (${column}) WHERE ${other} > 5`,
    `DROP INDEX ${random.pick(["", "IF EXISTS"])} ${index} ${cascade}`,
    `ALTER INDEX ${index} RENAME TO ${fresh("i")}`,
    `ALTER TABLE ${t} RENAME TO ${fresh("t")}`,
    `ALTER TABLE ${t} RENAME COLUMN ${column} TO ${random.pick([fresh("c"), other])}`,
    `ALTER TABLE ${t} ADD COLUMN ${fresh("c")} integer`,
    `ALTER TABLE ${t} DROP COLUMN ${column} ${cascade}`,
    `ALTER TABLE ${t} ALTER ${column} TYPE bigint`,
    `ALTER TABLE ${t} ALTER ${column} ${random.pick(["SET", "DROP"])} NOT NULL`,
    `ALTER TABLE ${t} ADD UNIQUE (${column})`,
    `ALTER TABLE ${t} ADD PRIMARY KEY (${column})`,
    `ALTER TABLE ${t} ADD FOREIGN KEY (${column}) REFERENCES ${parent.name} (${of(parent.columns)})`,
    `ALTER TABLE ${t} DROP CONSTRAINT ${t}_pkey ${cascade}`,
    `ALTER TABLE ${t} DROP CONSTRAINT ${random.pick(["", "IF EXISTS"])} ${random.pick([index, of(table.foreignKeys)])}`,
    `ALTER TABLE ${t} DROP CONSTRAINT IF EXISTS positive`,
    `CREATE TABLE ${fresh("t")} (id serial PRIMARY KEY, a integer NOT NULL REFERENCES ${t}, UNIQUE (a, id))`,
    `DROP VIEW ${random.pick(["", "IF EXISTS"])} v`,
    tables.length > 1 ? `DROP TABLE ${t} ${cascade}` : "COMMIT",
  ]);
}

/** The data is not checked, and a name that no key has may be a check's. */
const UNKNOWABLE = /violates|contains null values|constraint "x0" of/;

test("random migrations give the server's schema, and are refused where it refuses them", async () => {
  const counts = { applied: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(seeds, async (seed) => {
      const [random, database, script] = [new Random(seed, "migration"), copy(), []];
      let migrated = catalog;
      for (const _ of range(14)) {
        const sql = randomChange(random, migrated);
        const text = [...script, sql].join(";\n");
        const refusal = refusalOf(database, sql);
        // Nor is the rest of a statement read once IF NOT EXISTS has found its name taken.
        if (UNKNOWABLE.test(refusal) || /IF NOT EXISTS.*x0/.test(sql)) continue;
        counts[refusal ? "refused" : "applied"]++;
        if (refusal) {
          expect(() => applyMigration(catalog, { text }), `${text}\n${refusal}`).toThrow(PlanlabError);
          continue;
        }
        expect(() => (migrated = applyMigration(catalog, { text }).catalog), `${text}\n`).not.toThrow();
        script.push(sql);
      }
      expect(schemaOf(migrated), `${script.join(";\n")}\n`).toEqual(schemaOf(await catalogOf(database)));
      for (const { name } of migrated.views ?? []) explain(migrated, `SELECT * FROM ${name}`);
      server.psql("postgres", `DROP DATABASE ${database}`);
    }),
    runs(20),
  );
  expect(Math.min(counts.applied, counts.refused)).toBeGreaterThan(40);
});

test.each([
  [
    "Prisma",
    `-- DropForeignKey
     ALTER TABLE "q" DROP CONSTRAINT "q_a_fkey";
     ALTER TABLE "q" ADD COLUMN "createdAt" TIMESTAMP(3) NOT NULL DEFAULT CURRENT_TIMESTAMP, ADD COLUMN "role" TEXT;
     CREATE TABLE "Post" ("id" SERIAL NOT NULL, "authorId" INTEGER NOT NULL, CONSTRAINT "Post_pkey" PRIMARY KEY ("id"));
     CREATE UNIQUE INDEX "Post_authorId_key" ON "Post"("authorId");
     ALTER TABLE "Post" ADD CONSTRAINT "Post_authorId_fkey" FOREIGN KEY ("authorId") REFERENCES "p"("id")
       ON DELETE RESTRICT ON UPDATE CASCADE;`,
  ],
  [
    "Drizzle",
    `DROP INDEX IF EXISTS "q_one";--> statement-breakpoint
     DO $$ BEGIN
       ALTER TABLE "q" ADD CONSTRAINT "q_b_p_id_fk" FOREIGN KEY ("b") REFERENCES "public"."p"("id") ON DELETE no action;
     EXCEPTION WHEN duplicate_object THEN null;
     END $$;--> statement-breakpoint
     CREATE INDEX IF NOT EXISTS "c_idx" ON "q" USING btree ("c");`,
  ],
  [
    "Django",
    `BEGIN;
     ALTER TABLE "p" ADD COLUMN "active" boolean DEFAULT true NOT NULL;
     ALTER TABLE "p" ALTER COLUMN "active" DROP DEFAULT;
     ALTER TABLE "q" ADD COLUMN "owner_id" integer NULL CONSTRAINT "q_owner_id_5e3c_fk_p_id" REFERENCES "p"("id")
       DEFERRABLE INITIALLY DEFERRED; SET CONSTRAINTS "q_owner_id_5e3c_fk_p_id" IMMEDIATE;
     CREATE INDEX "q_owner_id_5e3c" ON "q" ("owner_id");
     COMMIT;`,
  ],
  [
    "a change with no long lock",
    `SET lock_timeout = '2s';
     CREATE UNIQUE INDEX CONCURRENTLY q_c ON q (c);
     ALTER TABLE q ADD CONSTRAINT q_c_key UNIQUE USING INDEX q_c;
     ALTER TABLE q ADD CONSTRAINT known FOREIGN KEY (c) REFERENCES p (b) NOT VALID;
     ALTER TABLE q VALIDATE CONSTRAINT known;
     ALTER TABLE q DROP CONSTRAINT positive, ADD CHECK (c > 0);
     CREATE SCHEMA old; ALTER TABLE q SET SCHEMA old;`,
  ],
])("the SQL of %s gives the server's schema", async (_, text) => {
  const database = copy();
  server.psql(database, text);
  expect(schemaOf(applyMigration(catalog, { text }).catalog)).toEqual(schemaOf(await catalogOf(database)));
});

test.each([
  ["CREATE INDEX ON q (c)", "SELECT * FROM q WHERE c < 20"],
  ["CREATE INDEX ON q (c DESC NULLS LAST)", "SELECT * FROM q ORDER BY c NULLS FIRST LIMIT 5"],
  ["CREATE INDEX ON q (c DESC NULLS LAST)", "SELECT max(c) FROM q"],
  ["CREATE INDEX ON p (a DESC NULLS LAST)", "SELECT * FROM p ORDER BY a DESC LIMIT 5"],
  ["DROP INDEX q_one", "SELECT * FROM q WHERE a = 7"],
  ["ALTER TABLE q RENAME c TO d", "SELECT b FROM q WHERE b = 500 AND d > 200"],
  ["ALTER TABLE p RENAME c TO d; ALTER TABLE p RENAME TO r", "SELECT * FROM v WHERE id < 3"],
  ["ALTER TABLE q ADD s text DEFAULT 'new'; CREATE INDEX ON q (s)", "SELECT id FROM q WHERE s = 'new'"],
  ["ALTER TABLE q ADD s text; CREATE INDEX ON q (s)", "SELECT id FROM q WHERE s = 'new'"],
  ["ALTER TABLE q ADD d integer; UPDATE q SET d = c", "SELECT id FROM q WHERE d < 500"],
  ["DROP VIEW v; ALTER TABLE p ALTER c TYPE bigint", "SELECT * FROM p WHERE c < 500"],
  ["CREATE TABLE r AS SELECT id, c FROM q", "SELECT * FROM r WHERE c < 500"],
])("after %s, the plan, its rows and its cost are the server's", async (text, sql) => {
  const database = copy();
  server.psql(database, `${text}; VACUUM FULL; VACUUM ANALYZE`);
  const [{ Plan: real }] = JSON.parse(server.psql(database, `EXPLAIN (FORMAT JSON) ${sql}`));
  const migrated = applyMigration(catalog, { text }).catalog;
  const shapeOf = (node) => [node["Node Type"], node["Index Name"], ...(node.Plans ?? []).map(shapeOf)];
  for (const each of [migrated, await catalogOf(database)]) {
    const { Plan: ours } = explain(each, sql, { estimator: "postgres", distribution: "point" });
    expect(shapeOf(ours)).toEqual(shapeOf(real));
    for (const figure of ["Plan Rows", "Total Cost"])
      expect(qError(ours[figure], real[figure])).toBeLessThan(1.1);
  }
});

test.each([
  ["at TYPE timestamptz USING at AT TIME ZONE 'UTC'", "at > '2024-12-20'"],
  ["at TYPE date USING at::date", "at > '2024-12-01'"],
  ["at TYPE date", "at = '2024-06-01'"],
  ["x TYPE integer", "x = 77"],
])("after ALTER %s, the rows where %s are about those that there are", async (change, condition) => {
  const [text, from] = [`ALTER TABLE t ALTER ${change}`, `FROM t WHERE ${condition}`];
  const real = Number(server.psql("times", `BEGIN; ${text}; SELECT count(*) ${from}; ROLLBACK`));
  const { catalog: migrated } = applyMigration(await catalogOf("times"), { text });
  expect(qError(estimate(migrated, `SELECT 1 ${from}`).rows, real)).toBeLessThan(1.2);
});
