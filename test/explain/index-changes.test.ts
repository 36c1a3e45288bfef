import { PGlite } from "@electric-sql/pglite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { isUniqueOn } from "../../src/catalog/catalog.ts";
import { readServerCatalog } from "../../src/engines/postgres/catalog.ts";
import { withIndexChanges } from "../../src/explain/what-if.ts";

const INDEXES = [
  ...[
    "id",
    "customer",
    "skewed",
    "status",
    "flag",
    "day",
    "price",
    "ratio",
    "email",
    "note",
    "sparse",
    "token",
  ].map((key) => `(${key})`),
  "(status, day DESC)",
  "(customer, day)",
  "(skewed, flag)",
  "(status, id)",
  "(email, note)",
  "(status) INCLUDE (price)",
  "(customer) WHERE status = 'open'",
  "(sparse) WHERE sparse IS NOT NULL",
  "(day) WHERE day >= '2024-09-01'",
  "(status) WHERE status <> 'done'",
  "(email) WHERE flag AND price < 300",
  "(id) WHERE id < 100",
];

const postgres = new PGlite();
const read = () => readServerCatalog(async (sql, values) => (await postgres.query(sql, values)).rows);
const tableOf = (catalog) => catalog.tables.find(({ name, schema }) => name === "t" && !schema);
let [before, after] = [];

beforeAll(async () => {
  // ANALYZE reads every one of 30,000 rows, so the statistics are the same each time.
  await postgres.exec(`SELECT setseed(0.5);
    CREATE TABLE t AS SELECT id, (random() * 3000)::int AS customer, (1 / (random() + 1e-5) ^ 3)::bigint AS skewed,
      CASE WHEN random() < 0.8 THEN 'done' WHEN random() < 0.7 THEN 'open' ELSE 'awaiting payment' END AS status,
      random() < 0.3 AS flag, DATE '2024-01-01' + (random() * 365)::int AS day, round(random()::numeric * 1000, 2) AS price,
      round(random() * 50) / 50 AS ratio, 'user' || id || '@example.com' AS email,
      left(repeat(md5(id::text), 4), (random() * 120)::int) AS note, CASE WHEN random() < 0.4 THEN id END AS sparse,
      md5(id::text)::uuid AS token
    FROM generate_series(1, 30000) id;
    ALTER TABLE t ADD PRIMARY KEY (id);
    CREATE SCHEMA other; CREATE TABLE other.t (id integer PRIMARY KEY); CREATE TABLE other."Odd" (id integer PRIMARY KEY, "A b" text);
    ANALYZE`);
  before = await read();
  await postgres.exec(INDEXES.map((rest, i) => `CREATE INDEX i${i} ON t ${rest};`).join(""));
  after = await read();
}, 180_000);
afterAll(() => postgres.close());

test.each(INDEXES.map((rest, i) => [rest, `i${i}`]))(
  "t %s is about as large as when it is built",
  (rest, name) => {
    const real = tableOf(after).indexes.find((index) => index.name === name);
    const guess = tableOf(withIndexChanges(before, { add: [`t ${rest}`] })).indexes.at(-1);
    expect(Math.abs(guess.pages - real.pages)).toBeLessThanOrEqual(1 + 0.1 * real.pages);
    expect(guess).toMatchObject({
      hypothetical: true,
      height: real.height,
      columns: real.columns,
      descending: real.descending,
    });
    expect(Math.abs((guess.rows ?? 1) / (real.rows ?? 1) - 1)).toBeLessThan(0.1);
  },
);

test("an index is named as PostgreSQL would, and the catalog that was given stays as it was", () => {
  const add = [
    "t(day)",
    "T (Day);",
    "CREATE UNIQUE INDEX mail ON public.t USING btree (email)",
    '"Odd"("A b")',
  ];
  const changed = withIndexChanges(before, { add });
  expect(tableOf(changed).indexes.map(({ name }) => name)).toEqual([
    "t_pkey",
    "t_day_idx",
    "t_day_idx1",
    "mail",
  ]);
  expect(isUniqueOn(tableOf(changed), [8])).toBe(true);
  expect(changed.tables.find(({ name }) => name === "Odd").indexes.at(-1)).toMatchObject({
    name: "Odd_A b_idx",
    pages: 1,
  });
  expect(tableOf(before).indexes).toHaveLength(1);
});

test("the same changes to the same catalog are made once", () => {
  const changed = withIndexChanges(before, { add: ["t(day)"] });
  expect(withIndexChanges(before, { add: ["t(day)"], hide: [] })).toBe(changed);
  expect(withIndexChanges(before, { add: ["t(day)"], hide: ["public.t_pkey"] })).not.toBe(changed);
  expect(withIndexChanges(after, { add: ["t(day)"] })).not.toBe(changed);
});

test("a hidden index still proves uniqueness", () => {
  const changed = withIndexChanges(before, { hide: ["public.t_pkey"] });
  expect(changed.tables.flatMap(({ indexes }) => indexes).filter(({ hidden }) => hidden)).toEqual(
    tableOf(changed).indexes,
  );
  expect(isUniqueOn(tableOf(changed), [0])).toBe(true);
});

test.each([
  [{ add: [""] }, /is empty/, "table(column"],
  [{ add: ["t"] }, /syntax error at end/, "table(column"],
  [{ add: ["t(day"] }, /syntax error at end/],
  [{ add: ["t(custmer)"] }, /column "custmer" does not exist/, '"customer"'],
  [{ add: ["nowhere(id)"] }, /table "nowhere" does not exist/],
  [{ add: ["t(day), t(id)"] }, /syntax error at or near ","/],
  [{ add: ["t(day); t(id)"] }, /expected one index/],
  [{ add: ["t(lower(email))"] }, /cannot add/, "b-tree"],
  [{ add: ["CREATE INDEX ON t USING gin (note)"] }, /cannot add/, "b-tree"],
  [{ add: ["CREATE TABLE u (a int)"] }, /syntax error/, "INDEX"],
  [{ add: ["CREATE INDEX t_pkey ON t (day)"] }, /name is taken/],
  [{ add: ["t(day) WHERE statsu = 'x'"] }, /column "statsu" does not exist/, "status"],
  [{ add: ["t(day) WHERE day > current_date"] }, /cannot hold/],
  [{ add: ["t(day) WHERE id IN (SELECT 1)"] }, /subquery/],
  [{ add: ["t(day) WHERE flag LIMIT 1"] }, /syntax error/],
  [{ hide: ["Odd_pky"] }, /no index "Odd_pky"/, "other.Odd_pkey"],
  [{ hide: ["t_pkey"] }, /more than one index/, "public.t_pkey"],
])("%j is refused", (changes, message, hint) => {
  const attempt = () => withIndexChanges(before, changes);
  expect(attempt).toThrow(message);
  if (hint) expect(attempt).toThrow(expect.objectContaining({ hint: expect.stringContaining(hint) }));
});
