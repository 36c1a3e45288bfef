// Four small tables with every type, NULLs, ties and skew, and random queries over them.
import { PGlite } from "@electric-sql/pglite";
import { join } from "node:path";
import { analyze } from "../../src/engines/analyze.ts";
import { load } from "../../src/engines/csv/load.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { folderWith } from "./files.ts";

const COLUMNS = "k integer, v integer, x double precision, m numeric, s text, d date, t timestamp, f boolean";
const SCHEMA = `
  CREATE TABLE a (id integer PRIMARY KEY, ${COLUMNS});
  CREATE TABLE b (id integer PRIMARY KEY, ${COLUMNS});
  CREATE TABLE c (id integer NOT NULL, ${COLUMNS});
  CREATE TABLE e (id integer, ${COLUMNS}, PRIMARY KEY (id, k));
  CREATE INDEX ON a (k); CREATE INDEX ON a (s); CREATE INDEX ON a (f, d);
  CREATE INDEX ON b (k, v); CREATE INDEX ON b (t DESC);
  CREATE INDEX ON c (id); CREATE INDEX ON c (v, m);
  CREATE INDEX ON e (v); CREATE INDEX ON e (k) WHERE v > 2; CREATE INDEX ON c (k) WHERE k IS NOT NULL;`;
const TABLES = { a: 40, b: 25, c: 60, e: 30 };
const WORDS = ["ab", "Ab", "abc", "b", "b%", "a_c", "it's", "c:\\", "x*", "[y]", "é", "10"];

const day = (n) => `2024-02-${`${n + 20}`.padStart(2, "0")}`;

function rowsOf(table, count, random) {
  const maybe = (value) => (random.next() < 0.15 ? null : value);
  return range(count).map((i) => [
    { a: i + 1, b: 2 * i + 1, c: 1 + random.below(20), e: 1 + (i >> 1) }[table],
    table === "e" ? i % 4 : maybe(Math.floor(8 * random.next() ** 2)),
    maybe(random.below(11) - 3),
    maybe(random.below(40) / 4 - 2),
    maybe(random.below(30) / 10),
    maybe(random.pick(WORDS)),
    maybe(day(random.below(9))),
    maybe(`${day(random.below(9))} ${random.pick(["00:00:00", "09:30:00", "23:59:59.5"])}`),
    maybe(random.next() < 0.4),
  ]);
}

const random = new Random(7);
const ROWS = Object.entries(TABLES).map(([table, count]) => ({ table, rows: rowsOf(table, count, random) }));

export async function smallWorld() {
  const files = ROWS.map(({ table, rows }) => [
    `${table}.csv`,
    ["id,k,v,x,m,s,d,t,f", ...rows.map((row) => row.join())].join("\n"),
  ]);
  const folder = folderWith({ "schema.sql": SCHEMA, ...Object.fromEntries(files) });
  const file = join(folder, "small.db");
  await load([folder], file);
  return {
    file,
    catalog: await analyze(file, { synopses: ["auto", "sec+", "dct", "stholes"], budget: 2000 }),
  };
}

/** The same tables in a real PostgreSQL. */
export async function smallWorldInPostgres() {
  const postgres = new PGlite();
  await postgres.exec(SCHEMA.replaceAll("s text", 's text COLLATE "C"'));
  for (const { table, rows } of ROWS) {
    for (const row of rows)
      await postgres.query(`INSERT INTO ${table} VALUES (${row.map((_, i) => `$${i + 1}`)})`, row);
  }
  return postgres;
}

const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

/** A random SELECT over `count` relations, in parts. Whenever it has a LIMIT, its order is total. */
export function randomQuery(seed, count, { joinsOnly = false } = {}) {
  const r = new Random(seed, "query");
  const choose = (...options) => r.pick(options)();
  const chance = (p) => r.next() < p;
  const aliases = range(count).map((i) => `t${i}`);
  const op = () => r.pick(["=", "<>", "<", "<=", ">", ">=", "!="]);
  const not = () => r.pick(["", "", "NOT "]);
  const int = () => r.below(12) - 3;
  const word = () => quoted(r.pick(WORDS));
  const time = () => `${day(r.below(9))} ${r.pick(["00:00:00", "09:30:00", "23:59:59.50"])}`;

  const atom = (t) =>
    choose(
      () => `${t}.${r.pick(["id", "k", "v"])} ${op()} ${int()}`,
      () => `${int() / 2} ${op()} ${t}.${r.pick(["k", "v", "x", "m"])}`,
      () => `${t}.${r.pick(["id", "v", "x"])} ${not()}BETWEEN ${int()} AND ${int() + 6}`,
      () =>
        `${t}.${r.pick(["k", "v"])} ${not()}IN (${int()}, ${int()}, ${r.pick([int(), int(), "NULL", `${t}.id`])})`,
      () => `${t}.${r.pick(["k", "s", "d", "f", "x"])} IS ${not()}NULL`,
      () => `${t}.s ${op()} ${word()}`,
      () =>
        `${t}.s ${not()}${r.pick(["LIKE", "LIKE", "ILIKE"])} ${quoted(r.pick(["a%", "%b", "a_c", "a\\_c", "b\\%", "%", "A%c", "x*", "[%", "ab", "%\\\\"]))}`,
      () => `${t}.s || 'c' LIKE 'a!_%' ESCAPE '!'`,
      () =>
        `${t}.d ${op()} ${r.pick([`DATE '${day(r.below(9))}'`, `'${time()}'::timestamp`, `'${time()}'`, `${t}.t`])}`,
      () =>
        `${t}.t ${op()} ${r.pick([`'${day(r.below(9))}'`, `TIMESTAMP '${time()}'`, `DATE '2024-01-25' + INTERVAL '1 month'`])}`,
      () => `${t}.d + ${t}.v ${op()} ${t}.t::date - 1`,
      () => `${t}.d - DATE '2024-02-24' ${op()} ${t}.v`,
      () => `${not()}${t}.f`,
      () => `${t}.f IS ${not()}${r.pick(["TRUE", "FALSE", "UNKNOWN"])}`,
      () => `${t}.k IS ${not()}DISTINCT FROM ${r.pick([int(), "NULL", `${t}.v`])}`,
      () =>
        `${t}.v ${r.pick(["/", "%", "*", "-"])} ${r.pick([2, 3, -2])} ${op()} ${r.pick([int(), `- ${t}.k`])}`,
      () =>
        `${t}.m ${r.pick(["* 3", "+ 0.1", "/ 2", "% 1", "/ 0.1 / 10", "% 0.3", "+ 1234567.89 - 1234567.89", "* 1e-12 * 1e12"])} ${op()} ${r.pick(["0.1 + 0.2", "0.6", "5e-1", ".9", "0.3 / 3", "0"])}`,
      () => `CAST(${t}.${r.pick(["x", "m"])} AS integer) ${op()} ${t}.k`,
      () => `${t}.k = ${t}.${r.pick(["v", "k", "id"])}`,
    );
  const condition = (among, depth) =>
    depth === 0 || chance(0.6)
      ? atom(r.pick(among))
      : choose(
          () =>
            `(${condition(among, depth - 1)} OR ${condition(among, depth - 1)} AND ${condition(among, depth - 1)})`,
          () => `(${condition(among, depth - 1)} OR ${condition(among, depth - 1)})`,
          () => `NOT (${condition(among, depth - 1)} AND ${condition(among, depth - 1)})`,
        );
  const key = () => r.pick(["id", "id", "k", "k", "v"]);
  const link = (t, u) =>
    choose(
      ...range(6).map(() => () => `${t}.${key()} = ${u}.${key()}`),
      () => `${t}.k = ${u}.k AND ${t}.${r.pick(["id", "v", "s"]).replace(/.+/, `$& = ${u}.$&`)}`,
      () => `${t}.${r.pick(["s", "d", "t"]).replace(/.+/, `$& = ${u}.$&`)}`,
      () => `${t}.id + 1 = ${u}.${key()}`,
      () => `${t}.id = ${u}.k AND ${r.pick([`${t}.v ${op()} ${u}.x`, `${t}.s LIKE ${u}.s || '_'`])}`,
      () => `(${t}.id = ${u}.id AND ${atom(t)} OR ${t}.id = ${u}.id AND ${atom(u)})`,
    );

  const conditions = aliases
    .slice(1)
    .flatMap((t, i) => (count <= 3 && chance(0.08) ? [] : link(t, aliases[r.below(i + 1)])));
  if (count > 2 && chance(0.25)) conditions.push(link(aliases[0], aliases[count - 1]));
  for (const t of aliases)
    if (chance(count > 2 ? 0.45 : 0.8)) conditions.push(joinsOnly ? atom(t) : condition([t], 2));
  if (chance(0.15)) conditions.push(condition(aliases, 1));
  const from = `FROM ${aliases.map((t) => `${r.pick(Object.keys(TABLES))} ${t}`).join(", ")}`;
  const body = `${from}${conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : ""}`;

  const column = () => `${r.pick(aliases)}.${r.pick(["id", "k", "k", "v", "s", "d", "f"])}`;
  const number = () => `${r.pick(aliases)}.${r.pick(["k", "v", "m"])}`;
  const aggregate = () =>
    r.pick([
      "count(*)",
      `count(${number()})`,
      `sum(${number()})`,
      `avg(${number()})`,
      `max(${number()})`,
      `count(DISTINCT ${number()})`,
      `sum(${number()}) / count(*)`,
    ]);
  const shape = r.pick(["rows", "rows", "distinct", "groups", "groups", "total"]);
  const keys = shape === "total" ? [] : [...new Set(range(1 + r.below(2)).map(column))];
  const isGrouped = shape === "groups" || shape === "total";
  const outputs = isGrouped && (shape === "total" || chance(0.8)) ? [...keys, aggregate()] : keys;
  const isOrdered = chance(0.6);
  const order = (keys.length > 0 ? keys : ["1"]).map(
    (k) => k + r.pick(["", "", " DESC", " NULLS FIRST", " DESC NULLS LAST"]),
  );
  const clauses = [
    `SELECT ${shape === "distinct" || chance(0.05) ? "DISTINCT " : ""}${outputs.join(", ")} ${body}`,
    shape === "groups" ? `GROUP BY ${keys.join(", ")}` : "",
    isGrouped && chance(0.4) ? `HAVING ${aggregate()} ${r.pick([">", "<="])} ${r.below(5) + 0.013}` : "",
    isOrdered ? `ORDER BY ${order.join(", ")}` : "",
    isOrdered && chance(0.6)
      ? r.pick(["LIMIT 3", "LIMIT 1", "LIMIT 4 OFFSET 2", "OFFSET 1", "FETCH FIRST 5 ROWS ONLY"])
      : "",
  ];
  return { sql: clauses.filter(Boolean).join(" "), body, isOrdered };
}

/** Settings that push the planner into each of its operators in turn. */
export function randomSettings(seed) {
  const r = new Random(seed, "settings");
  const switches = [
    "seqscan",
    "indexscan",
    "bitmapscan",
    "nestloop",
    "hashjoin",
    "mergejoin",
    "sort",
    "hashagg",
    "material",
    "bushy",
    "memoize",
  ];
  return {
    ...Object.fromEntries(switches.map((name) => [`enable_${name}`, r.next() > 0.3])),
    random_page_cost: r.pick([0.1, 1, 4]),
    work_mem: r.pick(["64kB", "4MB"]),
  };
}
