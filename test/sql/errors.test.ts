import { expect, test } from "vitest";
import { demoCatalog, explain, SqlError } from "../../src/index.ts";

const catalog = demoCatalog();

/** `^` marks where the caret must point. */
function errorOf(marked) {
  try {
    explain(catalog, marked.replace("^", ""));
  } catch (error) {
    expect(error).toBeInstanceOf(SqlError);
    if (marked.includes("^")) expect(error.column).toBe(marked.indexOf("^") + 1);
    return error;
  }
  throw new Error("the statement was accepted");
}

test.each([
  ["^SELCT * FROM orders", 'syntax error at or near "SELCT"', "SELECT"],
  ["SELECT * FORM ^orders", 'syntax error at or near "orders"', "FROM"],
  ["SELECT * FROM orders WHER ^id = 1", 'syntax error at or near "id"', "WHERE"],
  ["SELECT * FROM orders WHERE^", "syntax error at end of input", undefined],
  ["SELECT * FROM orders WHERE (id = 1^", "syntax error at end of input", undefined],
  ["SELECT id, ^FROM orders", 'syntax error at or near "FROM"', undefined],
  ["SELECT * FROM orders WHERE 1 < id ^< 3", 'syntax error at or near "<"', undefined],
  ["SELECT * FROM ^order", 'syntax error at or near "order"', undefined],
  ["SELECT * FROM orders ^JOIN customers", "JOIN needs ON or USING", "CROSS JOIN"],
  ["SELECT * FROM orders WHERE status = ^'open", "unterminated quoted string", undefined],
  ["SELECT * FROM orders WHERE status = ^‘open’", "typographic quote", undefined],
  ["SELECT * FROM ^ordrs", 'relation "ordrs" does not exist', '"orders"'],
  ["SELECT ^totl FROM orders o", 'column "totl" does not exist', "o.total"],
  ["SELECT ^o.email FROM orders o, customers c", 'column "o.email" does not exist', "c.email"],
  ["SELECT ^orders.id FROM orders o", 'missing FROM-clause entry for table "orders"', '"o"'],
  ['SELECT * FROM orders WHERE status = ^"open"', 'column "open" does not exist', "'open'"],
  ["SELECT ^id FROM orders o, customers c", 'column reference "id" is ambiguous', "o.id or c.id"],
  ["SELECT 1 FROM orders, ^orders", "specified more than once", "alias"],
  [
    "SELECT 1 FROM regions r, orders o JOIN customers c ON ^r.id = c.region_id",
    "missing FROM-clause entry",
    undefined,
  ],
  ["SELECT 1 FROM orders JOIN regions USING (^name)", "does not exist in left table", undefined],
  ["SELECT * FROM orders WHERE status ^= 5", "operator does not exist: text = integer", "quotes"],
  ["SELECT * FROM orders WHERE id = ^'x'", 'invalid input syntax for type integer: "x"', undefined],
  [
    "SELECT * FROM orders WHERE shipped_on = ^'2023-02-30'",
    "invalid input syntax for type date",
    "year first",
  ],
  [
    "SELECT * FROM orders WHERE placed_at > ^'01/02/2023'",
    "the timestamp '01/02/2023' is not supported",
    "year first",
  ],
  ["SELECT * FROM orders WHERE ^total", "argument of WHERE must be type boolean", undefined],
  ["SELECT id ^/ 0 FROM orders", "division by zero", undefined],
  ["SELECT 2147483647 ^+ 1", "integer out of range", undefined],
  ["SELECT ^status, count(*) FROM orders", "must appear in the GROUP BY clause", undefined],
  ["SELECT 1 FROM orders WHERE ^count(*) > 1", "not allowed in WHERE", undefined],
  ["SELECT sum(^max(id)) FROM orders", "calls cannot be nested", undefined],
  ["SELECT ^sum(status) FROM orders", "function sum(text) does not exist", undefined],
  ["SELECT id FROM orders ORDER BY ^2", "position 2 is not in select list", undefined],
  ["SELECT DISTINCT status FROM orders ORDER BY ^id", "must appear in select list", undefined],
  ["SELECT * FROM orders LIMIT ^-1", "must not be negative", undefined],
  ["SELECT 1 FROM orders CROSS JOIN regions ON ^true", "no JOIN here can take this ON", undefined],
  ["SELECT 1 FROM orders LEFT ^customers", 'syntax error at or near "customers"', "Expected JOIN"],
  ["SELECT CASE WHEN true THEN 1 ^FROM orders", 'syntax error at or near "FROM"', "Expected END"],
  ["SELECT 1 WHERE EXISTS (SELECT 1 FROM orders WHERE ^)", 'syntax error at or near ")"', undefined],
  ["SELECT (SELECT ^o.totl FROM regions) FROM orders o", 'column "o.totl" does not exist', "o.total"],
  ["SELECT (SELECT ^totl FROM regions) FROM orders o", 'column "totl" does not exist', "o.total"],
  [
    "SELECT (SELECT ^total) FROM orders GROUP BY status",
    'subquery uses ungrouped column "orders.total"',
    undefined,
  ],
  [
    "SELECT ^id FROM orders FULL JOIN regions USING (id) GROUP BY name",
    "must appear in the GROUP BY",
    undefined,
  ],
  ["SELECT 1 FROM orders WHERE id ^IN (SELECT * FROM regions)", "subquery has too many columns", undefined],
  ["SELECT 1 UNION SELECT 2 UNION ^SELECT 3, 4", "same number of columns", undefined],
  ["SELECT 1 UNION ^SELECT name FROM regions", "UNION types integer and text cannot be matched", undefined],
  [
    "SELECT id FROM orders UNION SELECT 1 ORDER BY ^-id",
    "invalid UNION/INTERSECT/EXCEPT ORDER BY",
    "FROM clause",
  ],
  ["SELECT ^lowr(status) FROM orders", "function lowr() does not exist", '"lower"'],
  ["SELECT 1 FROM orders WHERE ^rank() OVER () = 1", "window functions are not allowed in WHERE", undefined],
  ["SELECT 1 FROM ^sales.orders", 'relation "sales.orders" does not exist', "public.orders"],
  ["SELECT $1, ^?", "cannot be mixed", undefined],
  ["SELECT ^$0", "there is no parameter $0", undefined],
  ["SELECT 1; ^SELECT 2", "expected one statement", undefined],
])("%s", (sql, message, hint) => {
  const error = errorOf(sql);
  expect(error.message).toContain(message);
  if (hint) expect(error.hint).toContain(hint);
  else expect(error.hint ?? "").not.toContain("Did you mean");
});

test.each([
  ["LATERAL", "SELECT 1 FROM orders o, ^LATERAL (SELECT o.id) x"],
  ["a function in FROM", "SELECT 1 FROM ^generate_series(1, 3)"],
  ["the set-returning function unnest()", "SELECT ^unnest(ARRAY[1])"],
  ["GROUPING SETS", "SELECT 1 FROM orders GROUP BY ^GROUPING SETS (status, channel)"],
  ["ORDER BY in an aggregate", "SELECT string_agg(status, ',' ^ORDER BY id) FROM orders"],
  ["WITHIN GROUP", "SELECT mode() ^WITHIN GROUP (ORDER BY id) FROM orders"],
  ["CYCLE", "WITH RECURSIVE r (n) AS (SELECT 1 UNION TABLE r) ^CYCLE n SET c USING p TABLE r"],
  ["UPDATE", "WITH x AS (^UPDATE orders SET id = 1 RETURNING id) TABLE x"],
  ["INSERT", "WITH x AS (SELECT 1) ^INSERT INTO orders TABLE x"],
  ["a whole row as a value", "SELECT count(^o) FROM orders o"],
  ["a row before < ANY", "SELECT (1, 2) ^< ANY (SELECT 1, 2)"],
  ["an array made from a subquery", "SELECT ^ARRAY(SELECT 1)"],
  ["LIMIT with anything but constants and parameters", "SELECT 1 LIMIT ^(SELECT 1)"],
  ["a frame offset that is not a constant", "SELECT count(*) OVER (ROWS ^$1 PRECEDING)"],
  ["AT TIME ZONE", "SELECT placed_at ^AT TIME ZONE 'UTC' FROM orders"],
  ["ROLLUP", "SELECT status FROM orders GROUP BY ^ROLLUP (status)"],
  ["FOR UPDATE", "SELECT 1 FROM orders ^FOR UPDATE"],
  ["WITH TIES", "SELECT 1 FROM orders ORDER BY id FETCH FIRST 2 ROWS ^WITH TIES"],
  ["an array subscript or a [bracketed] name", "SELECT ^[id] FROM orders"],
  ["the operator ~", "SELECT 1 FROM orders WHERE status ^~ 'a'"],
  ["a row value, unless compared with another or before IN,", "SELECT ^(id, total) FROM orders"],
  ["an array, unless after ANY or ALL,", "SELECT ^ARRAY[1]"],
  ["a cast to jsonb", "SELECT status::^jsonb FROM orders"],
  ["the EXPLAIN option BUFERS", "EXPLAIN (^BUFERS) SELECT 1"],
  ["the EXPLAIN option FORMAT, unless TEXT,", "EXPLAIN (ANALYZE, ^FORMAT JSON) SELECT 1"],
  ["DELETE", "EXPLAIN ^DELETE FROM orders"],
  ["an interval that is not a constant", "SELECT placed_at + ^status::interval FROM orders"],
  ["an interval cut to the day", "SELECT placed_at + INTERVAL ^'1 day 2 hours' DAY FROM orders"],
])("refuses %s by name", (name, sql) => {
  expect(errorOf(sql).message).toBe(`${name} is not supported`);
});

test("the excerpt shows the line with a caret, cut to fit", () => {
  expect(errorOf("SELECT id\r\nFROM orders\r\n\tWHERE totl > 5").excerpt).toBe(
    "LINE 3:  WHERE totl > 5\n               ^",
  );
  const [line, caret] = errorOf(
    `SELECT ${"id, ".repeat(100)}oops, ${"id, ".repeat(100)}id FROM orders`,
  ).excerpt.split("\n");
  expect(line.length).toBeLessThan(140);
  expect(line.slice(caret.length - 1)).toMatch(/^oops/);
});

test("deep nesting is refused, and long lists are not", () => {
  expect(errorOf(`SELECT ${"(".repeat(5000)}1${")".repeat(5000)}`).message).toContain("nesting");
  expect(errorOf(`SELECT id${" + 1".repeat(5000)} FROM orders`).message).toContain("operators are nested");
  expect(errorOf(`SELECT ${"CASE WHEN true THEN ".repeat(5000)}1`).message).toContain("nesting");
  expect(errorOf(`SELECT 1${" EXCEPT SELECT 1".repeat(5000)}`).message).toContain("operations are nested");
  const row = `(${"id, ".repeat(3000)}id)`;
  expect(errorOf(`SELECT ${row} < ${row} FROM orders`).message).toContain("nested too deeply");
  const values = Array.from({ length: 2000 }, (_, i) => 10 * i + 1);
  for (const condition of [`id IN (${values})`, values.map((value) => `id = ${value}`).join(" OR ")]) {
    expect(explain(catalog, `SELECT 1 FROM orders WHERE ${condition}`).Plan["Plan Rows"] / 2000).toBeCloseTo(
      1,
      1,
    );
  }
});
