// Each expression is computed by `evaluate`, by SQLite and by PostgreSQL as rendered, and all must agree with
// PostgreSQL running the text as it was written.
import { PGlite } from "@electric-sql/pglite";
import Sqlite from "better-sqlite3";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parseValue } from "../../src/catalog/parse-value.ts";
import * as postgresSql from "../../src/engines/postgres/render.ts";
import { defineFunctions } from "../../src/engines/sqlite/functions.ts";
import { render } from "../../src/engines/sqlite/render.ts";
import { PlanlabError } from "../../src/errors.ts";
import { evaluate } from "../../src/sql/evaluate.ts";
import { collect } from "../../src/sql/expression.ts";
import { AGGREGATES, WINDOW_FUNCTIONS } from "../../src/sql/functions/aggregates.ts";
import {
  hasFinalFunction,
  isEvaluable,
  isStrict,
  isVolatile,
  operatorCalls,
} from "../../src/sql/functions/properties.ts";
import { SCALAR_FUNCTIONS } from "../../src/sql/functions/registry.ts";
import { printExpression } from "../../src/sql/print.ts";
import { prepareOne } from "../../src/sql/statement.ts";

const COLUMNS = Object.entries({
  id: "integer",
  g: "smallint",
  n: "integer",
  b: "bigint",
  m: "numeric",
  x: "double precision",
  s: "text",
  u: "text",
  d: "date",
  t: "timestamp",
  f: "boolean",
});
// prettier-ignore
const ROWS = [
  [1, 1, 0, 0, 0, 0, "", "", "2024-02-29", "2024-02-29 00:00:00", 0],
  [2, 1, 1, 1, 0.5, 0.5, "abc", "b", "2021-01-03", "2021-01-03 12:00:00", 1],
  [3, 1, -1, -7, -2.5, -2.5, "  a,b,,c  ", ",", "2020-12-31", "2020-12-31 23:59:59.999999", 1],
  [4, 2, 2, 9007199254740993n, 1.005, 1.5, "Éé😀ß x", "😀", "1969-12-31", "1969-12-31 23:59:58.5", 0],
  [5, 2, 2, 100, 1234.567, 1e15, "12", "1", "2000-01-01", "2000-01-01 00:00:00.25", null],
  [6, 2, -3, -9223372036854775808n, -0.049, -0.00001234, " -1.5e2 ", " ", "1900-03-11", "1900-03-11 09:05:07", 1],
  [7, null, 7, 3, 999.995, 2.675, "2024-01-31", "-", "2024-12-30", "2024-01-31 13:30:00.12345", 0],
  [8, 3, null, null, null, null, null, null, null, null, null],
  [9, 1, 12, null, 8, null, "it's a\\b%", null, "2023-10-22", null, 1],
  [10, null, null, 5, 1e-7, 100, "yes", "aa", null, "2023-08-13 00:30:00", 1],
  [11, 2, 5, 5, 8, 100, "aaa", "aa", "2023-05-31", "2023-05-31 18:00:00", 0],
];

const unknown = {
  nullShare: 0,
  distinct: 0,
  width: 4,
  correlation: 0,
  commonValues: [],
  commonShares: [],
  histogram: [],
};
const columns = COLUMNS.map(([name, type]) => ({ name, type, notNull: false, ...unknown }));
const catalog = {
  tables: [{ name: "r", columns, indexes: [], foreignKeys: [], synopses: [], rows: 11, pages: 1 }],
};

const postgres = new PGlite();
const sqlite = defineFunctions(new Sqlite(":memory:"));

beforeAll(async () => {
  const create = `CREATE TABLE r (${COLUMNS.map((column) => column.join(" "))})`;
  sqlite.exec(create);
  await postgres.exec(`SET TimeZone = 'UTC'; ${create.replaceAll("text", "text COLLATE pg_c_utf8")}`);
  for (const row of ROWS) {
    sqlite.prepare(`INSERT INTO r VALUES (${row.map(() => "?")})`).run(row);
    const texts = row.map((value) => (value === null ? "NULL" : `$$${value}$$`));
    await postgres.exec(`INSERT INTO r VALUES (${texts})`);
  }
  // Each row's value, or its error, in one round trip.
  await postgres.exec(`ANALYZE r;
    CREATE FUNCTION attempt(expression text, id integer) RETURNS text LANGUAGE plpgsql AS $$
    DECLARE result text;
    BEGIN
      EXECUTE 'SELECT (' || expression || ')::text FROM r r0 WHERE id = ' || id INTO result;
      RETURN result;
    EXCEPTION WHEN data_exception THEN RETURN 'ERROR';
    END $$;
    SET cpu_operator_cost = 1; SET cpu_tuple_cost = 0; SET seq_page_cost = 0`);
}, 120_000);
afterAll(() => postgres.close());

const column = async (sql, values = []) =>
  (await postgres.query(sql, values, { rowMode: "array" })).rows.map(([value]) => value);
const inEachRow = (text) => column("SELECT attempt($1, id) FROM r ORDER BY id", [text]);

function bound(text, rest = "") {
  const { query } = prepareOne(`SELECT ${text} FROM r r0 ${rest}`, catalog).graph;
  return {
    query,
    expression: query.outputs[0].expression,
    naming: { column: (reference) => COLUMNS[reference.column][0] },
  };
}

/** A value from any of the three, in one form. Fractions are compared to 12 digits. */
function normal(value, type) {
  if (value === null || value === "ERROR" || type === "text") return value;
  const read = parseValue(`${value}`.replace(/(?<=:\d\d(\.\d+)?)\+00$/, ""), type) ?? `unreadable: ${value}`;
  return type === "numeric" || type === "double precision" ? Number(Number(read).toPrecision(12)) + 0 : read;
}

async function typeInPostgres(text, rest = "") {
  const { fields } = await postgres.query(`SELECT ${text} FROM r r0 ${rest} LIMIT 0`);
  const [name] = await column("SELECT format_type($1, NULL)", [fields[0].dataTypeID]);
  return name
    .replace(/ with.*/, "")
    .replace(/^character.*/, "text")
    .replace("real", "double precision");
}

const list = (text) => text.trim().split(/\s*;\s*/);
const each = (words, make) => words.split(" ").flatMap(make);

const SCALARS = [
  ...list(`coalesce(n, 0); coalesce(NULL, n, m, 1, x); coalesce(s, u, 'z'); coalesce(d, t); coalesce(id, 1 / n);
    coalesce(NULL, 2, n); nullif(n, 2); nullif(n, b); nullif(n, 2.0); nullif(s, ''); nullif(2, n); greatest(n, m, 1);
    least(n, b); least(s, u); greatest(d, t); least(x, NULL); abs(n); abs(g); abs(m) / 3; abs(x); abs(n) / 2;
    mod(n, 3); mod(b, n); mod(m, 0.3); mod(g, g); power(n, 2); power(m, n); pow(x, 0.5); power(2, n); log(2, m); log(m, 8);
    pi() * n; round(m, n); trunc(m, n); round(n, -1); round(m, 2); trunc(m, 1); round(b, 0); exp(n); exp(m / 1000)`),
  ...list(`point(n, m) <-> point(1, 2); point(g, x) <-> point(m, n); point(n, m) <@ circle(point(1, 0), 2.5);
    circle(point(g, 0), x) @> point(n, m); point(n, m) <@ box '(2,1.005),(-1,-3)'; point(g, 1) <@ box(point(n, m), '0,0')`),
  ...each("round trunc floor ceil ceiling sign sqrt ln log log10", (name) =>
    each("n m x", (arg) => `${name}(${arg})`),
  ),
  ...each(
    "lower upper length char_length character_length reverse btrim ltrim rtrim trim",
    (name) => `${name}(s)`,
  ),
  ...each("btrim ltrim rtrim strpos starts_with", (name) => `${name}(s, u)`),
  ...each("substr substring left right lpad rpad repeat", (name) => `${name}(s, n)`),
  ...list(`substr(s, n, 3); substr(s, 2, n); substring(s FROM n FOR 2); substring(s FOR 2); position(u IN s); trim(LEADING u FROM s);
    trim(BOTH FROM s); replace(s, u, '$&'); replace(s, 'a', u); lpad(s, n, u); rpad(s, 9, 'xy'); split_part(s, u, n);
    split_part(s, ',', -2); concat(s, n, NULL, b, d, t, '!'); concat_ws(u, s, n, 'z'); length(s) / 2; strpos(s, u) / 2;
    s LIKE 'aa%aa'; s LIKE 'a%a%a'; s LIKE '%a%b%'; s LIKE '%'; s LIKE ''; s LIKE '%b\\%'; s ILIKE 'é_😀%'; s LIKE u;
    s || n; lower(s) LIKE '%é%'; s LIKE u || '%' ESCAPE '!'; upper('abc') || s; length(NULL) + n`),
  ...each("year quarter month week day dow isodow doy isoyear epoch decade century millennium", (unit) => [
    `extract(${unit} FROM d)`,
    `extract(${unit} FROM t)`,
  ]),
  ...each("hour minute second milliseconds microseconds", (unit) => `extract(${unit} FROM t)`),
  ...each(
    "millennium century decade year quarter month week day hour minute second milliseconds microseconds",
    (unit) => `date_trunc('${unit}', t)`,
  ),
  ...list(`date_part('Years', t); date_part('hour', d); date_trunc('MONTH', d); extract(year FROM d) / 7; make_date(2024, n, 30); date(t);
    t + interval '1 month'; d - interval '1 year 2 mons -3 days'; t - interval '1.5 hours'; interval '2 weeks' + d;
    t + interval '1 day 02:03:04 ago'; t + interval '1.5 days'; d + interval '3' day; t + '90 min'::interval; d < t;
    t + n * interval '1 month 1 day'; d - interval '2 hours' * g; 3 * interval '1 week' + t; extract(epoch FROM t - d);
    extract(epoch FROM t - '2024-01-01') / 60; extract(epoch FROM t - interval '1 day'); extract(epoch FROM d - n);
    t - d::timestamp(0) > interval '12 hours'; interval '1 month' <= '2024-03-01 14:00' - t; d + n;
    to_char(t, 'YYYY-MM-DD HH24:MI:SS.MS US'); to_char(d, 'Day, DD Month YY'); to_char(t, 'FMDay FMDDth FMMonth, Dy mon MON');
    to_char(t, 'HH12:MI am PM HH'); to_char(d, 'IYYY-"W"IW-ID "Quarter" Q DDD D WW W'); to_char(t, 'yyyy/mm/dd"T"hh24 YYY Y');
    to_char(m, '9,999.99'); to_char(m, 'FM9,990.00'); to_char(n, '000'); to_char(n, 'FM99'); to_char(m, 'FM999.99'); to_char(m, '90D0')`),
  ...list(`CASE WHEN n > 1 THEN 'big' WHEN n < 0 THEN s END; CASE n WHEN 2 THEN m WHEN 1 THEN 1 ELSE x END;
    CASE WHEN n <> 0 THEN 10 / n ELSE 0 END; CASE WHEN f THEN n ELSE 0.5 END / 2; CASE WHEN false THEN 1 WHEN f THEN 2 WHEN true THEN n ELSE 4 END;
    CASE WHEN f THEN d ELSE t END; CASE WHEN f THEN NULL END; n > 1.5; n = x; n + m; g % n; b > g; m IS DISTINCT FROM n; - n; NOT f;
    n IN (1, 2, 3); n NOT IN (1.5, 2); n IN (1, 2, 3, 4, 5, 6, 7, 8, 9); g IN (1, 2, 3, 4, 5, 6, 7, 8, 9); s IN ('abc', 'it''s a\\b%'); f AND n IS NULL`),
  ...each(
    "integer numeric float8 date timestamp boolean varchar(2) char(3) char varchar",
    (type) => `s::${type}`,
  ),
  ...each("n b x d t f", (name) => `${name}::text`),
  ...each("integer bigint numeric(5,2) numeric(3) numeric(4,-1) float(40)", (type) =>
    each("n m x", (name) => `${name}::${type}`),
  ),
  ...list(`n::real * pi(); m::real * pi(); x::float(10) * pi(); b::numeric::bigint; x::numeric; m::text; f::integer; n::boolean; t::timestamp(0); t::timestamp(3); d::timestamp; n::varchar(1);
    CAST(s AS character varying(4)); s::integer / 5`),
];

const nodesOf = (root) => [root, ...root.args.flatMap(nodesOf)];
const callsIn = (root) => nodesOf(root).reduce((total, node) => total + operatorCalls(node), 0);

/** What a statement's scan and the nodes above it cost, apart from the scan's start-up. */
async function costOf(sql) {
  const [[{ Plan }]] = await column(`EXPLAIN (FORMAT JSON) ${sql}`);
  return Plan["Total Cost"] - (Plan.Plans?.[0] ?? Plan)["Startup Cost"];
}

test.each(SCALARS)("%s", async (text) => {
  const { expression, query, naming } = bound(text);
  const { type } = expression;
  const normals = (values) => values.map((value) => normal(value, type));
  const expected = normals(await inEachRow(text));
  expect(type).toBe(await typeInPostgres(text));

  const evaluated = ROWS.map((row) => {
    try {
      return evaluate(expression, (reference) => row[reference.column]);
    } catch (error) {
      if (error instanceof PlanlabError) return "ERROR";
      throw error;
    }
  });
  expect(normals(evaluated), "evaluate").toEqual(expected);
  expect(normals(await inEachRow(postgresSql.render(expression, naming))), "PostgreSQL").toEqual(expected);
  expect(normals(await inEachRow(printExpression(expression, query))), "as printed").toEqual(expected);

  // SQLite raises no error where PostgreSQL does, so those rows are left out.
  const select = sqlite
    .prepare(`SELECT ${render(expression, naming)} FROM r r0 WHERE id = ?`)
    .pluck()
    .safeIntegers();
  const computed = ROWS.map(([id], i) => (expected[i] === "ERROR" ? "ERROR" : select.get(id)));
  expect(normals(computed), "SQLite").toEqual(expected);

  expect(callsIn(expression) * ROWS.length, "operator calls").toBeCloseTo(
    await costOf(`SELECT ${text} FROM r`),
  );
});

const STATISTICS = "sum avg stddev stddev_samp stddev_pop variance var_samp var_pop";
const GROUPED = [
  ...each(STATISTICS, (name) => each("n m x", (arg) => `${name}(${arg})`)),
  ...each("min max count", (name) => each("m s t", (arg) => `${name}(${arg})`)),
  ...each("bool_and bool_or every", (name) => `${name}(f)`),
  ...each("count sum avg stddev", (name) => [`${name}(DISTINCT n)`, `${name}(m) FILTER (WHERE f)`]),
  ...list(`count(*); count(*) FILTER (WHERE n > 1); sum(id::bigint); sum(n) / count(*); sum(CASE WHEN f THEN m * 3 ELSE 0 END);
    sum(round(m * 3, 2)); round(avg(n), 1); length(string_agg(s, ', ')); length(string_agg(s, u)); string_agg(DISTINCT u, '|');
    string_agg(DISTINCT u, NULL) FILTER (WHERE f); string_agg(s, '-') FILTER (WHERE id = 1); coalesce(sum(n), 0)`),
];

const FRAMES =
  list(`; ROWS 2 PRECEDING; ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING; ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING;
  ROWS BETWEEN 2 FOLLOWING AND 3 FOLLOWING; RANGE BETWEEN 2 PRECEDING AND 1 FOLLOWING; GROUPS 1 PRECEDING;
  ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW`);
const WINDOWED = [
  ...each("rank() dense_rank() percent_rank() cume_dist() count(*) sum(m)", (call) =>
    list("; ORDER BY n; PARTITION BY g ORDER BY n DESC; PARTITION BY f, g; ORDER BY s NULLS FIRST").map(
      (over) => `${call} OVER (${over})`,
    ),
  ),
  ...each(
    "row_number() ntile(3) lag(s) lead(n,2) lag(n,1,0.5) lag(n,-1) lead(d,g) bool_or(f) string_agg(u,'/')",
    (call) => `${call} OVER (PARTITION BY g ORDER BY t DESC NULLS LAST, id)`,
  ),
  ...each("avg(n) max(s) stddev(n) first_value(m) last_value(m) nth_value(m,2)", (call) =>
    FRAMES.map((frame) => `${call} OVER (ORDER BY id ${frame})`),
  ),
  ...list(`sum(n) OVER (ORDER BY n RANGE 2 PRECEDING); count(*) OVER (ORDER BY n DESC GROUPS BETWEEN 1 PRECEDING AND CURRENT ROW EXCLUDE TIES);
    count(*) FILTER (WHERE f) OVER (ORDER BY id); sum(n) FILTER (WHERE f) OVER (); rank() OVER (PARTITION BY 1 ORDER BY 2)`),
];

test.each([
  ...GROUPED.map((text) => [text, "GROUP BY g ORDER BY min(id)"]),
  ...WINDOWED.map((text) => [text, "ORDER BY id"]),
])("%s", async (text, rest) => {
  const { expression, query, naming } = bound(text, rest);
  const normals = (values) => values.map((value) => normal(value, expression.type));
  const inPostgres = async (sql) => normals(await column(`SELECT (${sql})::text FROM r r0 ${rest}`));
  const expected = await inPostgres(text);
  expect(expression.type).toBe(await typeInPostgres(text, rest));
  expect(await inPostgres(postgresSql.render(expression, naming)), "PostgreSQL").toEqual(expected);
  expect(await inPostgres(printExpression(expression, query)), "as printed").toEqual(expected);
  const select = sqlite.prepare(`SELECT ${render(expression, naming)} FROM r r0 ${rest}`);
  expect(normals(select.pluck().all()), "SQLite").toEqual(expected);
});

test.each(GROUPED.filter((text) => /^\w+\([\w*]\)$/.test(text)))(
  "%s costs what PostgreSQL charges",
  async (text) => {
    const { expression } = bound(text);
    const calls = callsIn(expression) * ROWS.length + Number(hasFinalFunction(expression));
    expect(calls).toBeCloseTo(await costOf(`SELECT ${text} FROM r`));
  },
);

const UNFOLDED = list(
  "now(); current_timestamp; localtimestamp; current_date; random(); now() - interval '1 day'",
);

test.each(UNFOLDED)("%s is left for the database to compute", async (text) => {
  const { expression, naming } = bound(text);
  expect(isEvaluable(expression)).toBe(false);
  expect(isVolatile(expression)).toBe(text === "random()");
  expect(expression.type).toBe(await typeInPostgres(text));
  expect(callsIn(expression) * ROWS.length).toBeCloseTo(await costOf(`SELECT ${text} FROM r`));
  const value = sqlite
    .prepare(`SELECT ${render(expression, naming)}`)
    .pluck()
    .get();
  const range = text === "random()" ? "0 AND 1" : `${text} - interval '1 day' AND ${text}`;
  const within = `'${value}'::${expression.type} BETWEEN ${range} AND ${postgresSql.render(expression, naming)} BETWEEN ${range}`;
  expect(await column(`SELECT ${within}`)).toEqual([true]);
});

test("a cast to text is kept where text only stands in for the column's type", async () => {
  const id = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
  const key = { name: "k", type: "text", declared: "uuid", notNull: false, ...unknown };
  const keys = { tables: [{ ...catalog.tables[0], name: "keys", columns: [key] }] };
  const select = `SELECT k = '${id}', k = '${id}'::uuid, upper(k::text) LIKE 'A0%' FROM keys`;
  const naming = { column: () => "k" };
  for (const { expression } of prepareOne(select, keys).graph.query.outputs) {
    expect(
      await column(`SELECT ${postgresSql.render(expression, naming)} FROM (SELECT '${id}'::uuid k) t`),
    ).toEqual([true]);
    expect(
      sqlite
        .prepare(`SELECT ${render(expression, naming)} FROM (SELECT '${id}' k)`)
        .pluck()
        .get(),
    ).toBe(1);
    expect(evaluate(expression, id)).toBe(1);
  }
});

test("every function is tried above, and those called strict are", () => {
  const nodes = [...SCALARS, ...GROUPED, ...WINDOWED, ...UNFOLDED].flatMap((text) =>
    nodesOf(bound(text).expression),
  );
  // pi() is folded, and so leaves no node.
  const tried = new Set(["pi", ...nodes.map(({ name }) => name)]);
  expect(
    Object.keys({ ...SCALAR_FUNCTIONS, ...AGGREGATES, ...WINDOW_FUNCTIONS }).filter(
      (name) => !tried.has(name),
    ),
  ).toEqual([]);
  const ofColumns = nodes.filter((node) => isStrict(node) && node.args.some(({ kind }) => kind === "column"));
  for (const node of ofColumns.filter(isEvaluable)) expect(evaluate(node, null)).toBeNull();
});

test.each([
  ["n = $1", "integer"],
  ["coalesce($1, d)", "date"],
  ["substr(s, $1)", "integer"],
  ["CASE WHEN f THEN $1 ELSE m END", "numeric"],
  ["$1::bigint", "bigint"],
  ["round($1)", "double precision"],
  ["s LIKE $1", "text"],
])("the parameter in %s is %s", async (text, type) => {
  expect(collect(bound(text).expression, "parameter")).toMatchObject([{ type }]);
  await postgres.exec(`DEALLOCATE ALL; PREPARE p AS SELECT ${text} FROM r`);
  expect(
    await column("SELECT parameter_types[1]::text FROM pg_prepared_statements WHERE name = 'p'"),
  ).toEqual([type]);
});

describe("errors", () => {
  test.each([
    ["lenght(s)", /lenght\(\) does not exist/, 'Did you mean "length"?'],
    ["round(x, 2)", /round\(double precision, integer\) does not exist/, "(numeric, integer)"],
    ["lower(n)", /lower\(integer\) does not exist/],
    ["sum(s)", /sum\(text\) does not exist/],
    ["nullif(n)", /nullif|syntax/],
    ["add_interval(t, '1 day')", /does not exist/],
    ["coalesce(n, s)", /COALESCE types integer and text cannot be matched/],
    ["CASE WHEN f THEN n ELSE d END", /CASE types date and integer cannot be matched/],
    ["date_trunc('mnth', t)", /unit "mnth"/, 'Did you mean "month"?'],
    ["extract(hour FROM d)", /not supported for type date/],
    ["sqrt(-1)", /square root of a negative/],
    ["1000::numeric(3)", /numeric field overflow/],
    ["s::varchar(0)", /length for type varchar/],
    ["n::integer(3)", /type modifier|syntax/],
    ["d::integer", /cannot cast type date to integer/],
    ["n + interval '1 day'", /operator does not exist: integer \+ interval/],
    ["rank()", /requires an OVER clause/],
    ["abs(n) OVER ()", /not a window function/],
  ])("%s is refused, as by PostgreSQL", async (text, message, hint = "") => {
    const error = (() => {
      try {
        return bound(text);
      } catch (thrown) {
        return thrown;
      }
    })();
    expect(error.message).toMatch(message);
    expect(error.hint ?? "").toContain(hint);
    await expect(postgres.query(`SELECT ${text} FROM r`)).rejects.toThrow(/./);
  });

  test.each([
    "to_char(t, 'TZ')",
    "to_char(n, 'L999')",
    "substring(s, '2')",
    "t + interval '0.5 months'",
    "t + interval 'P1D'",
    "t + m * interval '1 day'",
    "t - d",
  ])("%s is not guessed at", (text) => expect(() => bound(text)).toThrow(/is not supported/));
});
