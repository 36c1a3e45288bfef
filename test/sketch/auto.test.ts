import * as fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { rowModelOf } from "../../src/cardinality/models.ts";
import { serializeCatalog } from "../../src/catalog/format.ts";
import { resolveOptions } from "../../src/explain/options.ts";
import { analyze, applyRowChanges, estimate, explain, openDatabase } from "../../src/index.ts";
import { qError, range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { rowsOf } from "../support/files.ts";
import { runs, seeds } from "../support/property.ts";
import { forum, randomJoin } from "./forum.ts";

const file = forum(600);
const catalog = await analyze(file);
const database = await openDatabase(file);
afterAll(() => database.close());

const count = (from) => rowsOf(file, `SELECT count(*) FROM ${from}`)[0][0];
const guess = (from, options, within = catalog) => estimate(within, `SELECT 1 FROM ${from}`, options);
const sqlOf = ({ from, where }) => `SELECT 1 FROM ${from} WHERE ${where}`;
const q90 = (errors) => errors.toSorted((a, b) => a - b)[Math.ceil(0.9 * errors.length) - 1];

test("where each value has its own cell, any tree of joins is counted exactly, in any order of FROM", async () => {
  await fc.assert(
    fc.asyncProperty(seeds, async (seed) => {
      const join = randomJoin(new Random(seed), 1 + (seed % 6));
      const { rows, actual } = await database.estimate(catalog, sqlOf(join));
      expect(qError(rows, actual), sqlOf(join)).toBeCloseTo(1, 6);
      expect(
        qError(estimate(catalog, sqlOf({ ...join, from: join.from.toReversed() })).rows, rows),
      ).toBeCloseTo(1, 9);
    }),
    runs(120),
  );
});

const HAS_POST = "EXISTS (SELECT 1 FROM posts p WHERE p.member_id = m.id AND p.score > 6)";

test.each([
  ["a left join", "members m LEFT JOIN posts p ON p.member_id = m.id AND p.score > 6 WHERE m.rank < 6", 1.01],
  ["a semi join", `members m WHERE m.country = 'nz' AND ${HAS_POST}`, 1.01],
  ["an anti join", `members m WHERE m.rank > 3 AND NOT ${HAS_POST}`, 1.01],
  [
    "an OR of columns",
    "posts p, members m WHERE p.member_id = m.id AND (p.score < 3 OR p.board = 'b1') AND m.rank > 4",
    1.01,
  ],
  [
    "a second column that is no key",
    "posts p, badges b WHERE p.member_id = b.member_id AND p.year = b.year",
    1.2,
  ],
  [
    "two keys between two tables",
    "posts p, votes v WHERE v.post_id = p.id AND v.member_id = p.member_id",
    1.2,
  ],
  [
    "a triangle",
    "posts p, votes v, badges b WHERE v.post_id = p.id AND v.member_id = b.member_id AND b.year = p.year",
    1.2,
  ],
  [
    "an inequality across tables",
    "posts p, members m WHERE p.member_id = m.id AND p.score > m.rank + 1",
    1.2,
  ],
  ["two keys of one table", "posts WHERE member_id = editor_member_id", 1.2],
  ["two columns of one table", "posts WHERE extract(year FROM written) = year AND score > 3", 1.2],
  ["a suffix", "posts WHERE title LIKE '%?'", 1.25],
  ["a prefix and a suffix", "posts WHERE title LIKE 'Wh%.'", 1.2],
  [
    "a range of dates",
    "posts p, badges b WHERE p.member_id = b.member_id AND p.written BETWEEN '2013-03-01' AND '2013-07-15'",
    1.2,
  ],
  ["one heavy member", "posts p, badges b WHERE p.member_id = b.member_id AND p.member_id = 1", 1.01],
  [
    "a constant in a two-column key",
    "posts p, seasons s WHERE p.year = s.year AND p.board = s.board AND s.year = 2012",
    1.01,
  ],
])("%s", (_, from, limit) => {
  const actual = count(from.replace("extract(year FROM written)", "0 + substr(written, 1, 4)"));
  expect(qError(guess(from).rows, actual)).toBeLessThan(limit);
});

test("a join that no key holds keeps what the others know, and says that it is in doubt", () => {
  const held = "posts p, members m, seasons s WHERE p.member_id = m.id AND m.rank > 6";
  const { rows, p05, p95 } = guess(`${held} AND s.year = p.year`);
  expect(qError(rows, count(`${held} AND s.year = p.year`))).toBeLessThan(1.1);
  expect(p95 / p05).toBeGreaterThan(1.5);
  expect(guess(held)).toMatchObject({ p05: count(held), p95: count(held) });
});

test("a filter past the last date leaves room for newer rows, and an absent value does not", () => {
  const join = "posts p, badges b WHERE p.member_id = b.member_id AND";
  expect(guess("posts WHERE written > '2030-01-01'").p95).toBeGreaterThan(10);
  expect(guess(`${join} p.written > '2030-01-01'`).rows).toBeGreaterThan(1);
  expect(guess(`${join} p.board = 'none'`)).toMatchObject({ rows: 1, p95: 1 });
});

test("a lookup by number finds the row's own partners, however rare it is", () => {
  for (const id of [3, 77, 250, 599]) {
    const from = `members m, posts p, badges b WHERE p.member_id = m.id AND b.member_id = p.editor_member_id AND m.id = ${id} AND p.score > 0`;
    expect(qError(guess(from).rows, count(from)), from).toBe(1);
  }
  const listed =
    "members m, badges b WHERE b.member_id = m.id AND (m.id IN (9, 310, 311) OR m.id > 590) AND b.class = 0";
  expect(guess(listed).rows).toBe(count(listed));
});

test("a unique key bounds a lookup", () => {
  expect(guess("posts WHERE id IN (5, 77, 1900) AND score >= 0").p95).toBeLessThanOrEqual(3);
});

test("an index search finds what its own outer rows have, not the average", () => {
  const from = "members m, posts p WHERE p.member_id = m.id AND m.rank = 8";
  const hints = "/*+ Leading((m p)) NestLoop(m p) IndexScan(p by_member) */";
  const { Plan } = explain(catalog, `${hints} SELECT p.title FROM ${from}`);
  expect(Plan.Plans[1]["Index Name"]).toBe("by_member");
  expect(Plan.Plans[1]["Plan Rows"]).toBe(Math.round(count(from) / count("members WHERE rank = 8")));
});

test("in a query too large to count every sub-join, those put together from parts stay near", async () => {
  const arms = range(15).map((i) => ({
    table: `badges b${i}`,
    on: `b${i}.member_id = m.id AND b${i}.year < ${2013 + (i % 6)}`,
  }));
  const star = (some) =>
    `SELECT 1 FROM members m, ${some.map(({ table }) => table)} WHERE m.rank < 6 AND ${some.map(({ on }) => on).join(" AND ")}`;
  const model = rowModelOf(
    prepareOne(star(arms), catalog).graph,
    resolveOptions(catalog, { distribution: "point" }),
  );
  const errorAt = async (size) =>
    qError(
      model.joinRows(2 ** (size + 1) - 1)[0],
      (await database.estimate(catalog, star(arms.slice(0, size)))).actual,
    );
  expect([await errorAt(3), await errorAt(15)]).toEqual([expect.closeTo(1, 6), expect.closeTo(1, 6)]);
  expect(await errorAt(6)).toBeGreaterThan(1.000001);
  expect(await errorAt(6)).toBeLessThan(2);
});

test("estimates follow a table's size", () => {
  const inserted = range(1200).map(() => ({ member_id: 1, year: 2010, class: 0 }));
  const from = "badges b, members m WHERE b.member_id = m.id AND b.class = 1 AND b.year > 2012";
  expect(guess(from, {}, applyRowChanges(catalog, "badges", { inserted })).rows / count(from)).toBeCloseTo(
    2,
    1,
  );
});

test("the same data gives the same catalog", async () => {
  expect(serializeCatalog(await analyze(file))).toBe(serializeCatalog(catalog));
});

describe("with no room for every row", async () => {
  const large = forum(4000);
  const joins = range(80).map((seed) => sqlOf(randomJoin(new Random(seed, "thinned"), 2 + (seed % 4))));

  test.each([
    ["thinned to fit", { catalogSize: 48_000 }, 2.5],
    ["read in part", { sampleRows: 1500 }, 5],
  ])("%s, joins stay far nearer than PostgreSQL's", async (_, options, limit) => {
    const small = await analyze(large, options);
    expect(small.tables.find(({ name }) => name === "posts").sketch.rows).toBeLessThan(12_000);
    expect(serializeCatalog(small).length).toBeLessThanOrEqual(options.catalogSize ?? 150_000);
    const truth = await openDatabase(large);
    const [ours, theirs] = [[], []];
    for (const sql of joins) {
      const { rows, actual } = await truth.estimate(small, sql);
      ours.push(qError(rows, actual));
      theirs.push(qError(estimate(small, sql, { estimator: "postgres" }).rows, actual));
    }
    truth.close();
    const orphans = estimate(
      small,
      "SELECT 1 FROM badges b WHERE NOT EXISTS (SELECT 1 FROM members m WHERE m.id = b.member_id)",
    );
    expect(orphans.rows).toBeLessThan(0.05 * 8000);
    expect(q90(ours)).toBeLessThan(limit);
    expect(q90(theirs)).toBeGreaterThan(100 * limit);
  });
});
