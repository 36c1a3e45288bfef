// PostgreSQL runs a statement as written, and again as planlab has rewritten it.
import * as fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { readServerCatalog } from "../../src/engines/postgres/catalog.ts";
import { writeQuery } from "../../src/engines/sql/select.ts";
import { Random } from "../../src/math/random.ts";
import { mapCalls } from "../../src/sql/rewrite/edit.ts";
import { hashableExists } from "../../src/sql/rewrite/rewrite.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { runs, seeds } from "../support/property.ts";
import { smallWorldInPostgres } from "../support/small-world.ts";
import { randomStatement } from "../support/statements.ts";

let postgres, catalog;
beforeAll(async () => {
  postgres = await smallWorldInPostgres();
  await postgres.exec("ANALYZE");
  catalog = await readServerCatalog(async (sql, values) => (await postgres.query(sql, values)).rows);
});
afterAll(() => postgres.close());

async function bagOf(sql) {
  const text = `SELECT count(*), sum(hashtext(ROW(q.*)::text)::bigint) FROM (${sql}) q`;
  return Object.values((await postgres.query(text)).rows[0]).join();
}

/** The rewritten forms of a statement, as SQL, that give other rows than it does. */
async function wrongForms(sql) {
  const { query } = prepareOne(sql, catalog).graph;
  const hashed = mapCalls(query, (call) => {
    const any = hashableExists(call);
    return any ? { kind: "is", type: "boolean", test: "true", negated: false, args: [any] } : call;
  });
  const expected = await bagOf(sql);
  const wrong = [];
  for (const form of new Set([query, hashed])) {
    const rewritten = writeQuery(form, "postgres");
    if ((await bagOf(rewritten)) !== expected) wrong.push(rewritten);
  }
  return wrong;
}

test("random statements keep their rows", async () => {
  const property = fc.asyncProperty(seeds, async (seed) => {
    const sql = randomStatement(seed, 2 + (seed % 4));
    expect(await wrongForms(sql), sql).toEqual([]);
  });
  await fc.assert(property, runs(300));
});

/** Forms that random statements seldom take. Each `{a|b}` is a choice. */
const FORMS = [
  "SELECT x.k{|, y.v} FROM c x LEFT JOIN {a|c|e} y ON y.id = x.k {|AND y.k = 1|AND y.k = x.v|AND y.v > 0}",
  "SELECT x.k FROM c x LEFT JOIN (SELECT {DISTINCT|} k, {v|1 AS v} FROM b {|GROUP BY 1, 2}) y ON y.k = x.k {|AND y.v = x.v}",
  "SELECT x.k, y.v FROM {a|e} x {JOIN|LEFT JOIN} {a|e} y ON y.id = x.id {|AND y.k = x.k} {|LEFT JOIN b z ON z.k = x.v} WHERE {x.v > 0|y.k = 1|y.k IS NULL}",
  "SELECT x.id, y.{id|v} FROM a x {LEFT|FULL} JOIN (b y {LEFT|FULL|} JOIN c z ON z.k = {y.k|coalesce(y.k, 0)}) ON x.k = {y.v|z.v} WHERE {y.id|y.v|z.id|z.k} IS {|NOT} NULL",
  "SELECT x.id, z.v FROM a x LEFT JOIN (b y LEFT JOIN c z ON z.k = {y.k|coalesce(y.k, 0)|1}) ON x.k = y.v {|AND z.v IS NULL|AND y.k IS NULL}",
  "SELECT x.k, count({x.id|y.id|y.v|1}) FROM {a|c|e} x LEFT JOIN b y ON y.k = x.v GROUP BY x.k, {x.id|y.id, y.v} HAVING {x.k > 1|x.k IS NULL AND count(*) > 1}",
  "SELECT count(*) FROM a HAVING {1 = 0|1 = 1|(SELECT max(v) FROM b) > 99}",
  "SELECT {k|n|1} FROM (SELECT {k|2 AS k}, count(*) AS n FROM c {GROUP BY k|GROUP BY k, v|GROUP BY k ORDER BY 1 LIMIT 3}) y WHERE {k = 1|n > 2|k < n}",
  "SELECT {1|n} FROM (SELECT max(v) AS n, 2 AS k FROM c) y {|WHERE k = 3|WHERE n > 1}",
  "SELECT k, r FROM (SELECT k, v, rank() OVER (PARTITION BY {k|v|k, v} ORDER BY id) AS r FROM c) y WHERE {k = 1|v > 1|r < 3}",
  "SELECT k FROM (SELECT k, v FROM a {UNION|UNION ALL} SELECT v, 1 FROM b {UNION|UNION ALL|EXCEPT|INTERSECT ALL} SELECT k, v FROM c) y {|WHERE v = 1|WHERE k > 2}",
  "SELECT id FROM a x WHERE {id|k} {|NOT} IN ({SELECT id FROM b|SELECT k FROM b|SELECT k FROM b WHERE k > 2|SELECT y.id FROM c LEFT JOIN b y USING (k)|VALUES (1), (NULL)|VALUES (2)})",
  "SELECT coalesce({x.id|y.id}, 0), {x.id|y.id} IS DISTINCT FROM {3|x.k}, {x.id|y.id} IS NULL FROM a x {|LEFT|RIGHT} JOIN b y ON x.k = y.v",
];

test.each(FORMS)("%s keeps its rows", async (form) => {
  const property = fc.asyncProperty(seeds, async (seed) => {
    const random = new Random(seed, "form");
    const sql = form.replaceAll(/\{(.*?)\}/g, (_, options) => random.pick(options.split("|")));
    expect(await wrongForms(sql), sql).toEqual([]);
  });
  await fc.assert(property, runs(30));
});
