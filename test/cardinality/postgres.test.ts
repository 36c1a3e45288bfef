import { PGlite } from "@electric-sql/pglite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { mergeRanges } from "../../src/cardinality/merge-ranges.ts";
import { estimateRows, rowModelOf } from "../../src/cardinality/models.ts";
import { readServerCatalog } from "../../src/engines/postgres/catalog.ts";
import { range } from "../../src/math/numbers.ts";
import { comparison } from "../../src/sql/expression.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { subQueryOf } from "../../src/sql/sub-query.ts";
import { SCHEMA, Writer } from "./sample-schema.ts";

let postgres;
let catalog;
beforeAll(async () => {
  postgres = new PGlite();
  await postgres.exec(`${SCHEMA} SET enable_eager_aggregate = off`);
  catalog = await readServerCatalog(async (sql, values) => (await postgres.query(sql, values)).rows);
});
afterAll(() => postgres.close());

async function planOf(sql, settings = "") {
  const results = await postgres.exec(
    `BEGIN; ${settings}; EXPLAIN (GENERIC_PLAN, FORMAT JSON) ${sql}; ROLLBACK`,
  );
  return results.at(-2).rows[0]["QUERY PLAN"][0].Plan;
}
const theirs = async (sql) => (await planOf(sql))["Plan Rows"];
const modelOf = (graph) => rowModelOf(graph, { method: undefined, distribution: "uniformity", seed: 1 });

describe("given the server's statistics, the rows are PostgreSQL's", () => {
  const outer = ["JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"];
  test.each([
    ["filters", 600, 0.98, (writer) => writer.rows(1)],
    ["inner joins", 150, 0.99, (writer) => writer.rows(2 + writer.below(4), ["JOIN"])],
    ["outer joins", 150, 0.98, (writer) => writer.rows(2 + writer.below(3), outer)],
    [
      "semi and anti joins",
      150,
      0.98,
      (writer) => writer.rows(2 + writer.below(3), ["JOIN", "LEFT JOIN", "EXISTS", "NOT EXISTS"]),
    ],
    ["groups and limits", 150, 0.98, (writer) => writer.grouped()],
    ["set operations", 100, 0.96, (writer) => writer.setOperation()],
    ["derived relations", 150, 0.96, (writer) => writer.derived()],
  ])("%s", async (_, count, agreement, write) => {
    const misses = [];
    for (const seed of range(count)) {
      const sql = write(new Writer(seed));
      const { graph } = prepareOne(sql, catalog, undefined, false);
      const [ours] = modelOf(graph).point.rows("result");
      const rows = await theirs(sql);
      if (!(Math.abs(ours - rows) <= 0.01 * rows)) misses.push(`${ours}, not ${rows}: ${sql}`);
    }
    expect(misses.length, misses.join("\n")).toBeLessThanOrEqual((1 - agreement) * count);
  });

  test.each([
    ["a key of two columns", "pair a JOIN parent b USING (x, y)"],
    ["a key with a constant", "pair a JOIN parent b USING (x, y) WHERE b.y = 0"],
    ["a semi join to a key", "child c WHERE x IN (SELECT id FROM parent WHERE few < 3 AND random() < 2)"],
    [
      "an anti join to a key",
      "child c WHERE NOT EXISTS (SELECT 1 FROM parent p WHERE p.id = c.x AND few < 3)",
    ],
    [
      "an OR across tables",
      "child c JOIN pair p ON c.y = p.y WHERE c.few = 1 AND p.few = 2 OR c.few = 3 AND p.flag",
    ],
    ["a range in ON", "child c LEFT JOIN pair p ON c.y = p.y AND c.price BETWEEN 100 AND 200"],
    [
      "a bushy join",
      "tiny t LEFT JOIN (child c JOIN pair p ON c.y = p.y) ON t.x = c.x JOIN coarse k ON k.y = t.y",
    ],
    [
      "two full joins, joined",
      "(tiny a FULL JOIN parent b USING (id)) JOIN (tiny c FULL JOIN coarse d ON c.x = d.x) ON true",
    ],
    ["a cross join", "tiny a, parent b, tiny c WHERE b.x = c.x AND a.y = 1"],
    ["past the end of an index", "child WHERE price > 5000"],
  ])("%s", async (_, from) => {
    const { graph } = prepareOne(`SELECT * FROM ${from}`, catalog);
    expect(estimateRows(modelOf(graph), graph).rows).toBe(await theirs(`SELECT * FROM ${from}`));
  });

  test("a chain of more relations than fit in a number", async () => {
    const links = range(34).map((i) => `JOIN parent t${i + 1} ON t${i + 1}.id = t${i}.skewed`);
    const sql = `SELECT t0.id FROM child t0 ${links.join(" ")}`;
    const { graph } = prepareOne(sql, catalog);
    const { "Plan Rows": rows } = await planOf(sql, "SET LOCAL join_collapse_limit = 1");
    expect(rows).toBeGreaterThan(100);
    expect(estimateRows(modelOf(graph), graph).rows).toBe(rows);
  });
});

test("an index search finds PostgreSQL's rows for each outer row", async () => {
  const sql = "SELECT * FROM tiny t JOIN child c ON c.word = t.word WHERE c.few < 5";
  const plan = await planOf(
    sql,
    ["hashjoin", "mergejoin", "memoize"].map((name) => `SET LOCAL enable_${name} = off`).join(";"),
  );
  const { graph } = prepareOne(sql, catalog);
  const [a, b] = graph.classes[0].members;
  const [rows] = modelOf(graph).point.rows({
    kind: "search",
    outer: subQueryOf(graph, 0b01),
    inner: subQueryOf(graph, 0b10),
    conditions: [comparison(a.expression, "=", b.expression)],
  });
  expect(plan.Plans[1].Alias).toBe("c");
  expect(Math.round(rows)).toBe(plan.Plans[1]["Plan Rows"]);
});

test.each([
  ["ASC", "<="],
  ["DESC", ">="],
])(
  "a merge in %s order reads as far as PostgreSQL expects the other side's keys to reach",
  async (order, reaches) => {
    const { query } = prepareOne("SELECT c.id, t.x FROM parent c, tiny t", catalog).graph;
    const [long, short] = mergeRanges(
      query,
      ...query.outputs.map(({ expression }) => expression),
      order === "DESC",
    );
    const [first, last] = order === "ASC" ? [3, 90] : [90, 3];
    expect(Math.round(400 * long.end)).toBe(await theirs(`SELECT * FROM parent WHERE id ${reaches} ${last}`));
    expect(Math.round(400 * long.start)).toBe(
      await theirs(`SELECT * FROM parent WHERE id ${reaches[0]} ${first}`),
    );
    expect(short).toEqual({ start: 0, end: 1 });
  },
);
