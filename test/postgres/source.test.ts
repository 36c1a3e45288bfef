// A real server as the source, through the library. Its own EXPLAIN is the reference.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { qualifiedName } from "../../src/catalog/catalog.ts";
import { parseCatalog, serializeCatalog } from "../../src/catalog/format.ts";
import { parseAddress } from "../../src/engines/postgres/address.ts";
import { readServer } from "../../src/engines/postgres/catalog.ts";
import { sampleServerTable, samplingClause } from "../../src/engines/postgres/sample.ts";
import { PostgresSession } from "../../src/engines/postgres/session.ts";
import { analyze, estimate, formatExplanation, load, openDatabase } from "../../src/index.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { databaseWith, folderWith } from "../support/files.ts";
import { qError } from "../support/workloads.js";
import { ROWS, useServer, WAREHOUSE } from "./warehouse.ts";

const server = useServer(
  ({ port }) => `${WAREHOUSE}${ROWS}
  CREATE EXTENSION postgres_fdw;
  CREATE SERVER shard FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '127.0.0.1', port '${port}', dbname 'shop');
  CREATE USER MAPPING FOR admin SERVER shard OPTIONS (user 'admin');
  CREATE FOREIGN TABLE far (id bigint, low integer, high integer) SERVER shard OPTIONS (schema_name 'sales', table_name 'orders');
  CREATE TABLE grown AS SELECT i AS id, i % 10 AS digit FROM generate_series(1, 2000) i;
  CREATE TABLE odd (f float8, d date, n numeric, word text COLLATE "und-x-icu");
  INSERT INTO odd VALUES ('NaN', 'infinity', 'NaN', 'a'), ('-Infinity', '0044-03-15 BC', 1e400, 'B'), (1, '2024-01-01', 2, 'c');
  CREATE TABLE deep AS SELECT repeat(md5(i::text), 8) AS key FROM generate_series(1, 3000) i;
  CREATE INDEX ON deep (key);
  ANALYZE far, grown, odd, deep;
  INSERT INTO grown SELECT i, nullif(i % 20, 0) FROM generate_series(2001, 5000) i;
  CREATE TABLE fresh (a integer, b varchar(100), c char(3), d numeric(12, 2), e code, f uuid);
  CREATE TABLE nothing ();
  CREATE ROLE clerk LOGIN PASSWORD 'pw';
  GRANT SELECT (id, height, active) ON people TO clerk;
  GRANT SELECT ON grown TO clerk;
  ALTER TABLE grown ENABLE ROW LEVEL SECURITY;
  ALTER DATABASE shop SET random_page_cost = 1.1;
  ALTER DATABASE shop SET DateStyle = 'German';
  ALTER DATABASE shop SET TimeZone = 'Asia/Tokyo';`,
);

const serverPlan = (sql, database = "shop") =>
  JSON.parse(server.psql(database, `EXPLAIN (FORMAT JSON) ${sql}`))[0].Plan;
const tableOf = (catalog, name) => catalog.tables.find((table) => qualifiedName(table) === name);
const widthOf = (table) => table.columns.reduce((sum, { width }) => sum + width, 0);

async function read(source = server.url("shop"), options = { synopses: ["postgres"] }) {
  const notes = [];
  return { catalog: await analyze(source, { ...options, onNote: (note) => notes.push(note) }), notes };
}

test("every table has the rows, pages and width that the server's planner gives it", async () => {
  const { catalog } = await read();
  expect(catalog.tables.map(qualifiedName).join()).toBe(
    "deep,events,far,fresh,grown,nothing,odd,orders,people,sales.orders",
  );
  for (const table of catalog.tables) {
    const plan = serverPlan(`SELECT * FROM ${qualifiedName(table)}`);
    expect([table.name, table.rows, widthOf(table)]).toEqual([
      table.name,
      plan["Plan Rows"],
      plan["Plan Width"],
    ]);
    if (plan["Node Type"] === "Seq Scan")
      expect(table.pages + table.rows / 100).toBeCloseTo(plan["Total Cost"]);
  }
  expect(parseCatalog(serializeCatalog(catalog), "again")).toEqual(catalog);
});

test("indexes, keys, views, settings and types that planlab lacks come through", async () => {
  const { catalog, notes } = await read();
  const people = tableOf(catalog, "people");
  const column = (name, table = people) => table.columns.find((other) => other.name === name);
  expect(people.indexes.at(-1)).toMatchObject({
    name: "people_recent",
    columns: ["seen", "id"],
    descending: [true, false],
    included: ["height"],
    predicate: "active",
    rows: 600,
  });
  expect(tableOf(catalog, "sales.orders").foreignKeys).toEqual([
    { name: "orders_person_id_fkey", columns: ["person_id"], table: "people", references: ["id"] },
  ]);
  expect(catalog.settings.random_page_cost).toBe("1.1");
  expect([people.visibleShare, tableOf(catalog, "grown").visibleShare]).toEqual([1, 0]);
  expect(column("id").extremes).toEqual([1, 3000]);
  expect(column("seen")).toMatchObject({
    zoned: true,
    histogram: expect.arrayContaining(["2023-12-31 20:00:00"]),
  });
  expect(column("seen").extremes).toBeUndefined();
  expect(column("word", tableOf(catalog, "odd"))).toMatchObject({
    collated: true,
    histogram: ["B", "a", "c"],
  });
  expect(column("id", tableOf(catalog, "grown")).distinct).toBe(tableOf(catalog, "grown").rows);
  expect(notes).toEqual([
    expect.stringMatching(/never analyzed.*: fresh\. Run ANALYZE/),
    expect.stringContaining("people_lowered (on an expression), people_tags (gin)"),
  ]);

  // The descent of a b-tree costs 0.125 for each level.
  const { height } = tableOf(catalog, "deep").indexes[0];
  expect(height).toBeGreaterThan(1);
  expect(serverPlan("SELECT * FROM deep WHERE key = 'x'")["Startup Cost"]).toBeCloseTo(
    0.03 + 0.125 * (height + 1),
    1,
  );
});

test.each([
  "people WHERE mood = 'ok'",
  "people WHERE initials = 'B'",
  "people WHERE height > 1.8",
  "people WHERE token < '40000000-0000-0000-0000-000000000000'",
  "people WHERE seen < '2024-02-01 00:00+00' AND active",
  "sales.open_orders",
  "events WHERE kind = 3",
  "far WHERE low < 50",
])("%s is estimated as the server does, and counted there", async (from) => {
  const database = await openDatabase(server.url("shop"));
  const found = await database.estimate((await read()).catalog, `SELECT 1 FROM ${from}`, {
    distribution: "point",
  });
  database.close();
  expect(found.actual).toBe(Number(server.psql("shop", `SELECT count(*) FROM ${from}`)));
  expect(qError(found.rows, serverPlan(`SELECT 1 FROM ${from}`)["Plan Rows"])).toBeLessThan(1.02);
});

test("synopses from a sample see a correlation that the server's statistics miss", async () => {
  const options = { synopses: ["sec+", "dct", "stholes"], sampleRows: 2000, budget: 2000 };
  const { catalog } = await read(server.url("shop"), options);
  for (const table of ["sales.orders", "far"]) {
    const sql = `SELECT 1 FROM ${table} WHERE low < 40 AND high < 40`;
    expect(qError(serverPlan(sql)["Plan Rows"], 3800)).toBeGreaterThan(4);
    expect(qError(estimate(catalog, sql).rows, 3800)).toBeLessThan(1.3);
  }
  // Its rows have outgrown its statistics.
  for (const estimator of options.synopses)
    expect(
      estimate(catalog, "SELECT 1 FROM grown WHERE id < 1000 AND digit < 5", { estimator }).mean,
    ).toBeGreaterThan(50);
});

test("only a sample leaves the server, and a foreign table is sampled where it lies", async () => {
  const session = await PostgresSession.open(parseAddress(server.url("shop")), 0);
  const { tables } = await session.transaction((query) => readServer(query, {}));
  const [orders, far, events] = ["sales.orders", "far", "events"].map((name) =>
    tables.find(({ table }) => qualifiedName(table) === name),
  );
  const resized = (change) => ({ ...orders, table: { ...orders.table, ...change } });
  const sampled = async (source, seed = 1) =>
    (await sampleServerTable(session, source, 500, seed)).columns[0].values;
  for (const source of [orders, far, events, resized({ pages: 60_000 })]) {
    const ids = await sampled(source);
    expect(qError(ids.length, 500)).toBeLessThan(1.35);
    expect(ids.at(-1)).toBeGreaterThan(0.9 * source.table.rows);
    expect(await sampled(source)).toEqual(ids);
    expect(await sampled(source, 2)).not.toEqual(ids);
  }
  expect((await sampled(resized({ rows: 10 }))).length).toBe(1000);
  expect(server.psql("shop", `EXPLAIN VERBOSE SELECT * FROM far ${samplingClause(far, 0.1, 1)}`)).toMatch(
    /Remote SQL.*hashint8/,
  );
  session.close();
});

test("the library compares plans too, and only with a server", async () => {
  const { catalog } = await read();
  const [database, sqlite] = await Promise.all(
    [server.url("shop"), databaseWith("CREATE TABLE t (a)")].map((source) => openDatabase(source)),
  );
  const options = { compare: true, analyze: true, objective: "point", parameters: [7] };
  const explanation = await database.explain(
    catalog,
    "SELECT * FROM sales.orders WHERE person_id = $1",
    options,
  );
  expect(explanation).toMatchObject({ Plan: { "Actual Rows": 7 }, Comparison: { Differences: [] } });
  expect(formatExplanation(explanation)).toContain("The same plan");
  await expect(sqlite.explain(catalog, "SELECT 1", options)).rejects.toThrow("only with a PostgreSQL server");
  for (const opened of [database, sqlite]) opened.close();
});

test("a role without rights is told what it cannot see", async () => {
  const clerk = server.url("shop", "clerk:pw");
  const { catalog, notes } = await read(clerk, { budget: 1000 });
  const people = tableOf(catalog, "people");
  expect(people.columns.filter(({ unanalyzed }) => !unanalyzed).map(({ name }) => name)).toEqual([
    "id",
    "height",
    "active",
  ]);
  expect([people.rows, people.synopses.length > 0]).toEqual([3000, true]);
  expect(notes.join("\n")).toMatch(
    /"clerk" has no right to read deep, events.*\n.*row-level security hides the statistics of grown/,
  );
  const database = await openDatabase(clerk);
  await expect(database.estimate(catalog, "SELECT 1 FROM events")).rejects.toMatchObject({
    message: "PostgreSQL: permission denied for table events",
    hint: expect.stringContaining('Grant the role "clerk"'),
  });
  database.close();
});

test("a session cannot write, keeps its time limit, and outlives a failed statement", async () => {
  const session = await PostgresSession.open(parseAddress(server.url("shop")), 1500);
  await expect(session.run("DELETE FROM orders")).rejects.toThrow("read-only transaction");
  await expect(session.run("COMMIT; DELETE FROM orders")).rejects.toThrow("multiple commands");
  await expect(session.run("SELECT pg_sleep(1000)")).rejects.toMatchObject({ name: "TimeoutError" });
  expect(await session.run("SELECT * FROM orders", false)).toMatchObject({ rows: [], count: 2 });
  expect((await session.run("SELECT count(*), true, min(day) FROM events")).rows).toEqual([
    [5000, 1, "2023-01-01"],
  ]);
  server.psql(
    "shop",
    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'planlab'",
  );
  await expect(session.run("SELECT 1")).rejects.toThrow("lost the connection to admin@127.0.0.1");
  session.close();
});

test("closing a session stops its statement on the server", async () => {
  const session = await PostgresSession.open(parseAddress(server.url("shop")), 0);
  const sleeping = () =>
    server.psql("shop", "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'") !== "";
  const stopped = session.run("SELECT pg_sleep(10000)").catch((error) => error.message);
  await vi.waitUntil(sleeping, { timeout: 100_000 });
  session.close();
  expect(await stopped).toContain("was stopped");
  await vi.waitUntil(() => !sleeping(), { timeout: 100_000 });
});

test("DDL, as written or as pg_dump gives it, makes the catalog that the server has of the new tables", async () => {
  server.psql("postgres", "CREATE DATABASE empty");
  server.psql("empty", WAREHOUSE);
  const dump = (...flags) => server.run("pg_dump", [...flags, server.url("empty")]);
  const folder = folderWith({ "a.sql": WAREHOUSE, "b.sql": dump("--schema-only"), "c.sql": dump("--clean") });
  const summary = ({ tables, views }) => ({
    views: views.map(qualifiedName),
    tables: tables
      .map((table) => ({
        ...table,
        // Only the server makes up names for checks that were given none.
        checks: (table.checks ?? []).filter((name) => !name.endsWith("_check")),
        // The server adds up the guesses for each partition, and knows no length for a domain.
        ...(/^(events|orders)$/.test(qualifiedName(table)) && { rows: 0, pages: 0 }),
        columns: table.columns.map((column) => (column.name === "coupon" ? column.declared : column)),
        indexes: table.indexes
          .map((index) => ({ ...index, pages: 0, predicate: Boolean(index.predicate) }))
          .toSorted((a, b) => a.name.localeCompare(b.name)),
      }))
      .toSorted((a, b) => qualifiedName(a).localeCompare(qualifiedName(b))),
  });
  const expected = summary((await read(server.url("empty"))).catalog);
  for (const name of ["a.sql", "b.sql", "c.sql"]) {
    const { catalog, notes } = await read(join(folder, name));
    expect(summary(catalog)).toEqual(expected);
    expect(notes.filter((note) => !/people_(lowered|tags)|no row count|change rows/.test(note))).toEqual([]);
    expect(estimate(catalog, "SELECT number FROM sales.open_orders").rows).toBeGreaterThan(0);
  }
});

test("CSV data is given the pages and widths that the server stores it in", async () => {
  const random = new Random(1, "storage");
  const words = range(300).map(() => Math.floor(random.next() ** 3 * 1e9).toString(36));
  const prose = (most) =>
    range(1 + Math.floor(random.next() ** 2 * most))
      .map(() => words[Math.floor(random.next() ** 2 * 300)])
      .join(" ");
  const tables = {
    padded: [
      "a smallint, b bigint, c real, d char(12), e boolean, f uuid, g timestamptz",
      (i) => [i % 9, i, i / 4, i % 3 ? "x" : "", i % 2, `${i}`.padStart(32, "0"), "2024-01-01"],
    ],
    numbers: ["a numeric, b numeric(12, 2), c varchar(300)", (i) => [i * 10_000, i / 7, prose(40)]],
    toasted: ["id integer, title text, body text", (i) => [i, prose(8), prose(1500)]],
  };
  const schema = Object.entries(tables)
    .map(([name, [columns]]) => `CREATE TABLE ${name} (${columns});`)
    .join("\n");
  const indexes =
    "CREATE INDEX ON padded (a); CREATE INDEX ON padded (f) INCLUDE (b) WHERE e; CREATE INDEX ON numbers (b, a);";
  const folder = folderWith({ "schema.sql": schema + indexes });
  server.psql("postgres", "CREATE DATABASE stored");
  server.psql("stored", schema);
  for (const [name, [columns, row]] of Object.entries(tables)) {
    const data = range(name === "toasted" ? 1000 : 8000)
      .map((i) => `${row(i)}\n`)
      .join("");
    writeFileSync(
      join(folder, `${name}.csv`),
      `${columns.split(/, (?=[a-z])/).map((column) => column.split(" ")[0])}\n${data}`,
    );
    server.psql("stored", `COPY ${name} FROM stdin CSV;\n${data}\\.\n`);
  }
  server.psql("stored", `${indexes} ANALYZE`);
  await load([folder], join(folder, "out.db"));
  const [ours, theirs] = await Promise.all(
    [join(folder, "out.db"), server.url("stored")].map((source) => read(source)),
  );
  const figures = (table) => [
    table.pages,
    widthOf(table),
    ...table.indexes
      .toSorted((a, b) => a.name.localeCompare(b.name))
      .flatMap(({ pages, rows = 1 }) => [pages, rows]),
  ];
  for (const name of Object.keys(tables)) {
    const [found, real] = [ours, theirs].map(({ catalog }) => figures(tableOf(catalog, name)));
    expect({
      name,
      found,
      off: found.filter((figure, i) => !(qError(figure, real[i]) < 1.03)),
      real,
    }).toMatchObject({ off: [] });
  }
});
