// The engine against a real server, whose own EXPLAIN, through psql, is the reference.
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { analyze } from "../../src/engines/analyze.ts";
import { openSession } from "../../src/engines/source.ts";
import { isSamePlan, nodesIn } from "../../src/explain/recorded-plan.ts";
import { DriftFinder } from "../../src/regression/drift.ts";
import { openPostgresEngine } from "../../src/regression/engines/postgres.ts";
import { SqlError } from "../../src/sql/sql-error.ts";
import { tokenize } from "../../src/sql/tokens.ts";
import { ROWS, useServer, WAREHOUSE } from "../postgres/warehouse.ts";
import { hasServer } from "../support/server.js";

const server = useServer(`${WAREHOUSE}
  CREATE INDEX events_kind ON events (kind, id);
  CREATE INDEX only_2024 ON events_2024 (day);
  CREATE SEQUENCE tickets;
  CREATE FUNCTION orders_of(who integer) RETURNS SETOF sales.orders STABLE LANGUAGE sql
    AS 'SELECT * FROM sales.orders WHERE person_id = who';
  ${ROWS}
  CREATE RULE copied AS ON INSERT TO orders DO ALSO UPDATE people SET active = true WHERE id = NEW.id;
  ALTER DATABASE shop SET parallel_setup_cost = 0;
  ALTER DATABASE shop SET parallel_tuple_cost = 0;
  ALTER DATABASE shop SET min_parallel_table_scan_size = 0;`);

const textOf = (sql) => ({ sql, tokens: tokenize({ text: sql }) });

let session;
/** As a run of the command: with the server as it is now. */
async function run() {
  const catalog = await analyze(server.url("shop"), { synopses: ["postgres"] });
  const engine = await openPostgresEngine(session, catalog);
  const plan = (sql, options = {}) => engine.plan(textOf(sql), options);
  const finder = new DriftFinder(session, catalog);
  return { plan, drift: async (sql) => finder.find(textOf(sql), {}, (await plan(sql)).record, 2) };
}

let first;
beforeAll(async () => {
  if (!hasServer) return;
  session = await openSession(server.url("shop"), {});
  first = await run();
});
afterAll(() => session?.close());

const record = async (sql, options) => (await first.plan(sql, options)).record;
const explained = (sql, options = "") =>
  JSON.parse(
    server.psql("shop", `SET max_parallel_workers_per_gather = 0; EXPLAIN (${options} FORMAT JSON) ${sql}`),
  )[0].Plan;
const scansOf = ({ plan }) =>
  nodesIn(plan).flatMap(({ table, index }) =>
    table || index ? [[table, index].filter(Boolean).join(" ")] : [],
  );

function changing(change, undo) {
  server.psql("shop", change);
  onTestFinished(() => void server.psql("shop", undo));
  return run();
}

const JOIN = "SELECT * FROM people p JOIN sales.orders o ON o.person_id = p.id";

test("it records the server's own cost and rows, with no parallel plan, for SQL that planlab cannot bind", async () => {
  for (const sql of [
    `${JOIN} WHERE o.low < 50`,
    "SELECT * FROM people p, LATERAL (SELECT * FROM sales.orders WHERE person_id = p.id LIMIT 2) o",
    "SELECT twice(id), tags[1:id], tags[id:id] FROM people WHERE profile ? 'v' AND profile ?| ARRAY['a'] AND profile @? '$.v'",
    "SELECT * FROM people WHERE profile ? initials::text AND profile ?& tags FOR UPDATE",
    "SELECT kind, count(*) FROM events TABLESAMPLE SYSTEM (50) GROUP BY ROLLUP (kind)",
    "SELECT * FROM generate_series(1, 10), pg_class WHERE relname = E'\\303\\251'",
  ]) {
    const { cost, plan } = await record(sql);
    const theirs = explained(sql);
    expect([cost, plan.rows], sql).toEqual([
      { unit: "page reads", mean: theirs["Total Cost"], deciles: [] },
      theirs["Plan Rows"],
    ]);
    for (const { operator } of nodesIn(plan)) expect(operator).toMatch(/^(?!Gather)[A-Z]\w*( [A-Z]\w*)*$/);
  }
  expect((await record("SELECT 1")).versions.PostgreSQL).toBe(server.version.split(" ")[0]);
});

test("nothing is run, and no second statement slips through", async () => {
  const state = () =>
    server.psql(
      "shop",
      `SELECT count(*), sum(low), nextval('tickets') - setval('tickets', 1), to_regclass('copy') FROM sales.orders`,
    );
  state();
  const before = state();
  for (const [sql, operator] of [
    ["DELETE FROM sales.orders", "Delete"],
    ["EXPLAIN ANALYZE UPDATE sales.orders SET low = nextval('tickets')", "Update"],
    ["INSERT INTO sales.orders (person_id, status) VALUES ($1, 'x')", "Insert"],
    ["WITH gone AS (DELETE FROM sales.orders RETURNING id) SELECT * FROM gone", "CTE Scan"],
    ["CREATE TABLE copy AS SELECT nextval('tickets')", "Result"],
    ["INSERT INTO orders VALUES (3, 'c')", "Statements"],
  ])
    expect((await record(sql)).plan.operator).toBe(operator);
  for (const sql of [
    "SELECT 1; DELETE FROM sales.orders",
    "SELECT $1::int; COMMIT; DELETE FROM sales.orders",
    "ANALYZE DELETE FROM sales.orders",
    "TRUNCATE sales.orders",
    "EXPLAIN",
  ])
    await expect(first.plan(sql), sql).rejects.toThrow(SqlError);
  const value = "\\'; DELETE FROM sales.orders; --";
  const { plan } = await record("SELECT * FROM sales.orders WHERE status = $1", { parameters: [value] });
  expect(plan.details.Filter).toContain("DELETE FROM sales.orders; --'");
  expect(state()).toBe(before);
});

test("a refusal has the server's message, at its place in the text as it was written", async () => {
  const sql = "SELECT '😀😀', :long_name::text,\n  :other::int, persn_id FROM sales.orders";
  for (const parameters of [
    {},
    { long_name: "a value that is longer than its name" },
    { long_name: "", other: 1 },
  ])
    await expect(first.plan(sql, { parameters })).rejects.toMatchObject({
      message: 'PostgreSQL: column "persn_id" does not exist',
      hint: expect.stringContaining("person_id"),
      line: 2,
      column: 16,
    });
  const bad = first.plan("SELECT * FROM people WHERE id = $1", { parameters: ["x"] });
  await expect(bad).rejects.toMatchObject({ name: "SqlError", column: 33 });
  await expect(first.plan("SELECT 1 +")).rejects.toMatchObject({ line: 1, column: 11 });
  await expect(first.plan("SELECT concat($1)")).rejects.toMatchObject({
    hint: expect.stringContaining("cast"),
  });
});

test("a sample value gets its own plan, and a parameter without one the generic plan", async () => {
  const sql = "SELECT * FROM sales.orders WHERE status = ? AND id > ? LIMIT ?";
  const [given, generic] = [await first.plan(sql, { parameters: ["open", 0, 9999] }), await first.plan(sql)];
  const written = explained("SELECT * FROM sales.orders WHERE status = 'open' AND id > 0 LIMIT 9999");
  expect([given.isGeneric, given.record.cost.mean]).toEqual([false, written["Total Cost"]]);
  expect([generic.isGeneric, JSON.stringify(generic.record.plan)]).toEqual([
    true,
    expect.stringContaining("$2"),
  ]);
  const { plan } = await record("SELECT * FROM people WHERE profile ? ? AND id BETWEEN ? AND ?", {
    parameters: ["v", 1, 2],
  });
  expect(plan.details).toEqual({
    "Index Cond": "((id >= 1) AND (id <= 2))",
    Filter: "(profile ? 'v'::text)",
  });
});

test("tables are named as in the catalog, also behind a view or a function, and when no node reads them", async () => {
  const names = async (sql) => (await record(sql)).tables.map(({ name }) => name);
  const both = await record("SELECT * FROM orders a, sales.orders b WHERE a.id = 1 AND b.id = 1");
  expect(scansOf(both).toSorted()).toEqual(["orders", "sales.orders orders_pkey"]);
  expect(await names("SELECT * FROM orders_of(1)")).toEqual(["sales.orders"]);
  expect(await names("SELECT o.id FROM sales.orders o LEFT JOIN people p ON p.id = o.person_id")).toEqual([
    "people",
    "sales.orders",
  ]);
  const viewed = await record("SELECT * FROM sales.open_orders");
  expect([viewed.tables.length, Object.keys(viewed.views)]).toEqual([1, ["sales.open_orders"]]);
});

test("a partition's scan is its table's, by its table's index", async () => {
  const found = await record("SELECT * FROM events e WHERE kind = 1 AND id < 20");
  expect(new Set(scansOf(found).join(" ").split(" "))).toEqual(
    new Set(["events", "events_kind", "events_pkey"]),
  );
  const pages = "SELECT sum(pg_relation_size(relid)) / 8192 FROM pg_partition_tree('events_kind')";
  expect(found.tables[0].indexPages.events_kind).toBe(Number(server.psql("shop", pages)));
  expect(nodesIn(found.plan).flatMap(({ details }) => details.Partition ?? [])).toEqual([
    "events_2023",
    "events_2024",
  ]);
  expect(found.estimates).toEqual([{ aliases: ["e"], rows: found.plan.rows }]);
  expect(found.tables.map(({ indexes }) => indexes)).toEqual([
    {
      events_kind: "(kind, id)",
      events_pkey: "UNIQUE (id, day)",
      only_2024: "(day) in the partition events_2024",
    },
  ]);
  const generic = await first.plan("SELECT * FROM events WHERE day = $1");
  expect(scansOf(generic.record).filter((scan) => scan.startsWith("events"))).toHaveLength(2);
  expect(generic.notes.join()).toContain("has them all");
  expect(generic.reprice(found.plan)).toEqual({ reason: "planlab has no costs for partitions" });
});

test("indexes that the catalog leaves out are recorded, and a dropped one leaves the statistics alone", async () => {
  const sql = `SELECT * FROM people WHERE lower("Full Name") = 'person 1'`;
  const before = await first.plan(sql);
  const [{ indexes, statistics }] = before.record.tables;
  expect(indexes).toMatchObject({
    people_tags: "USING gin (tags)",
    people_lowered: '(lower("Full Name"::text))',
  });
  expect(before.reprice(before.record.plan)).toEqual({
    reason: "planlab has no costs for the index people_lowered",
  });
  const now = await changing(
    "DROP INDEX people_lowered",
    'CREATE INDEX people_lowered ON people (lower("Full Name")); ANALYZE people',
  );
  const [after] = (await now.plan(sql)).record.tables;
  expect([after.indexes.people_lowered, after.statistics]).toEqual([undefined, statistics]);
});

test("the digest moves with the server's statistics, extended ones too, and otherwise a record repeats", async () => {
  const sql = "SELECT * FROM events, sales.orders";
  const recordOf = async (now) => (await (await now).plan(sql)).record;
  const before = await recordOf(run());
  const moved = ({ tables }) => tables.map(({ statistics }, i) => statistics !== before.tables[i].statistics);
  expect(await recordOf(changing("ANALYZE events, sales.orders", ""))).toEqual(before);
  const extended = changing(
    "CREATE STATISTICS pair ON low, high FROM sales.orders; ANALYZE sales.orders",
    "DROP STATISTICS pair",
  );
  expect(moved(await recordOf(extended))).toEqual([false, true]);
  const part = changing(
    "ALTER TABLE events_2024 ALTER kind SET STATISTICS 2; ANALYZE events_2024",
    "ALTER TABLE events_2024 ALTER kind SET STATISTICS -1; ANALYZE events_2024",
  );
  expect(moved(await recordOf(part))).toEqual([true, true]);
});

test("settings are those that differ, and each can be put back", async () => {
  const given = {
    Work_Mem: 65_536,
    enable_bushy: false,
    enable_partition_pruning: "off",
    search_path: "sales",
  };
  const changed = await record("SELECT * FROM orders", { settings: given });
  expect(changed.settings).toEqual({
    enable_partition_pruning: "off",
    search_path: "sales",
    work_mem: "64MB",
  });
  expect(scansOf(changed)).toEqual(["sales.orders"]);
  const settings = { work_mem: "default", search_path: "default", random_page_cost: 4 };
  expect(await record("SELECT * FROM orders", { settings })).toEqual(await record("SELECT * FROM orders"));
  await expect(first.plan("SELECT 1", { settings: { role: "admin" } })).rejects.toThrow('no setting "role"');
});

test("a step that is switched off costs what it would if it were on", async () => {
  const sql = "SELECT * FROM sales.orders WHERE high = 3 ORDER BY low LIMIT 5";
  const forced = await first.plan(sql, { settings: { enable_seqscan: "off", enable_sort: "off" } });
  const { plan, cost } = await record(sql);
  expect(isSamePlan(forced.record.plan, plan)).toBe(true);
  expect(forced.record.cost.mean).toBeCloseTo(cost.mean, 1);
  expect(forced.notes.join()).toContain("switches off");
});

test("estimates are of whole scans and joins, and never for one loop", async () => {
  const aliases = async (sql, settings) =>
    (await record(sql, { settings })).estimates.map((each) => `${each.aliases}`);
  const { estimates } = await record(`${JOIN} WHERE o.low < 50`);
  const rows = (sql) => explained(sql)["Plan Rows"];
  expect(estimates).toEqual([
    { aliases: ["o"], rows: rows("SELECT * FROM sales.orders WHERE low < 50") },
    { aliases: ["p"], rows: 3000 },
    { aliases: ["o", "p"], rows: rows(`${JOIN} WHERE o.low < 50`) },
  ]);
  expect(await aliases(`${JOIN} WHERE p.id < 3`)).toEqual(["p", "o,p"]);
  expect(await aliases(`${JOIN} WHERE p.id = 3`)).toEqual(["p", "o", "o,p"]);
  const calls =
    "SELECT (SELECT sum(low) FROM sales.orders o WHERE person_id = p.id), (SELECT sum(id) FROM orders n)";
  expect(await aliases(`${calls} FROM people p`)).toEqual(["n", "p"]);
});

test("drift is counted on the server, against the server's own estimates", async () => {
  const nothing = { drift: [], notes: [] };
  const grouped = `SELECT * FROM people p JOIN (SELECT person_id, count(*) FROM sales.orders o GROUP BY 1) s
    ON s.person_id = p.id WHERE p.active`;
  for (const sql of [`${JOIN} WHERE o.status = 'open'`, grouped, "SELECT * FROM events e WHERE kind = 1"])
    expect(await first.drift(sql), sql).toEqual(nothing);
  // The server takes these two columns to be independent.
  const where = "low < 20 AND high < 20";
  expect((await first.drift(`${JOIN} WHERE ${where}`)).drift).toEqual([
    {
      subject: "the filter on o",
      estimate: explained(`SELECT * FROM sales.orders WHERE ${where}`)["Plan Rows"],
      actual: Number(server.psql("shop", `SELECT count(*) FROM sales.orders WHERE ${where}`)),
    },
  ]);
  // planlab makes one scan of these two, and a server before 18 does not.
  const twice = "SELECT * FROM people a JOIN people b USING (id) WHERE a.active AND b.height < 1.6";
  expect((await first.drift(twice)).drift).toEqual([]);
  expect((await first.drift("SELECT * FROM people WHERE profile ? 'v'")).notes).toEqual([
    expect.stringContaining("planlab cannot plan the query itself"),
  ]);
  const { drift } = await changing("DELETE FROM events WHERE id > 500", "");
  expect((await drift("SELECT * FROM events e WHERE kind = 1")).drift).toEqual([
    { subject: "the table events", estimate: 5000, actual: 500 },
  ]);
});
