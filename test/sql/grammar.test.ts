// The front end against libpg-query, which is PostgreSQL's own grammar. Both trees are written as nested lists.
import * as fc from "fast-check";
import { loadModule, parseSync } from "libpg-query";
import { beforeAll, expect, test } from "vitest";
import { Random } from "../../src/math/random.ts";
import { RESERVED } from "../../src/sql/keywords.ts";
import { SqlError } from "../../src/sql/sql-error.ts";
import { runs, seeds } from "../support/property.ts";
import { randomTokens } from "./random-tokens.ts";
import { ours, theirs } from "./trees.ts";

beforeAll(() => loadModule());

function outcome(parse, sql, isRefusal) {
  try {
    return parse(sql);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return error;
  }
}
const both = (sql) => [
  outcome(ours, sql, (e) => e instanceof SqlError),
  outcome(theirs, sql, (e) => !(e instanceof TypeError)),
];

test.each([
  "SELECT 1 FROM t WHERE a OR b AND c",
  "SELECT 1 FROM a CROSS JOIN b",
  "SELECT 1 FROM a NATURAL JOIN b",
  "SELECT 1 FROM a JOIN b ON a.x = b.x, c",
  "SELECT 1 FROM t WHERE p = 'c:\\' AND q = 'it''s'",
  "SELECT 1 FROM t WHERE NOT (a = 1 OR b = 2) AND c",
  "SELECT 1e3, .5, 5., a<-1 FROM t",
  "EXPLAIN ANALYZE SELECT at.id FROM aka_title AS at",
  "SELECT 1 FROM t FETCH FIRST 3 ROWS ONLY",
  "SELECT 1 FROM t WHERE a IS NOT DISTINCT FROM b",
  "SELECT 1 FROM t GROUP BY a AND b ORDER BY a OR b",
  "SELECT 1 FROM t WHERE a IN (b, c OR d, e)",
  "SELECT sum(DISTINCT a), a = b IS NULL FROM t",
  "SELECT /* a /* nested */ comment */ 1 -- and ; another\nFROM t",
  "SELECT 1 FROM a LEFT JOIN b ON x RIGHT OUTER JOIN c USING (y) AS j NATURAL FULL JOIN d",
  "SELECT 1 FROM a JOIN b LEFT JOIN c CROSS JOIN d USING (x) AS j ON y NATURAL JOIN e, f",
  "SELECT left(a, 1), right(a, 1) FROM a LEFT JOIN b ON left(a, 1) = b",
  "SELECT 1 FROM (((a JOIN b ON ((x = y))) JOIN (c CROSS JOIN d) AS e (f) ON (z)))",
  "SELECT ((SELECT 1) + 1), ((SELECT 1) LIMIT 1), a IN ((SELECT 1)), a IN ((SELECT 1), 2)",
  "SELECT 1 FROM ((SELECT 1) x JOIN ((SELECT 1) UNION (SELECT 2)) y ON true)",
  "SELECT 1 UNION SELECT 2 INTERSECT SELECT 3 EXCEPT ALL SELECT 4 ORDER BY 1 LIMIT 1",
  "EXPLAIN (SELECT 1 ORDER BY 1) LIMIT 2",
  "WITH recursive AS (SELECT 1) TABLE recursive",
  "SELECT 1 WHERE EXISTS (SELECT FROM t) AND NOT EXISTS (SELECT)",
  "SELECT a = ANY (b) = c, a ~~ b || c, a || b !~~* c, -a ^ b, a ^ b ^ c",
  "SELECT ((a)::text = ANY ((ARRAY['a'::character varying])::text[]))",
  'SELECT pg_catalog.lower(a), "substring"(a, 1), now(), count(*) FILTER (WHERE a) OVER w FROM t WINDOW w AS ()',
])("reads %j as PostgreSQL does", (sql) => {
  expect(ours(sql)).toEqual(theirs(sql));
});

test("generated statements get PostgreSQL's tree, or are rejected by both", () => {
  let accepted = 0;
  fc.assert(
    fc.property(seeds, (seed) => {
      const sql = randomTokens(seed).join(" ");
      const [mine, reference] = both(sql);
      if (reference instanceof Error) return void expect(mine, sql).toBeInstanceOf(SqlError);
      expect(mine, sql).toEqual(reference);
      accepted++;
    }),
    runs(800),
  );
  expect(accepted).toBeGreaterThan(400);
});

test("a statement with a token lost, doubled or moved is never read as something else", () => {
  let rejected = 0;
  let lenient = 0;
  fc.assert(
    fc.property(seeds, (seed) => {
      const tokens = randomTokens(seed);
      const r = new Random(seed, "damage");
      tokens.splice(r.below(tokens.length), r.below(2), ...r.pick([[], [r.pick(tokens)]]));
      const sql = tokens.join(" ");
      const [mine, reference] = both(sql);
      if (mine instanceof Error) rejected++;
      // The binder refuses a stray star. A few keywords pass as names where PostgreSQL looks ahead and balks.
      else if (reference instanceof Error) lenient += Number(!JSON.stringify(mine).includes('"*"]'));
      else expect(mine, sql).toEqual(reference);
    }),
    runs(800),
  );
  expect(rejected).toBeGreaterThan(400);
  expect(lenient).toBeLessThan(rejected / 200);
});

test("every word that planlab reserves, PostgreSQL reserves", () => {
  for (const word of RESERVED) expect(() => parseSync(`DROP TABLE ${word}`), word).toThrow("syntax error");
});
