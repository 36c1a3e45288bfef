import { beforeAll, describe, expect, test } from "vitest";
import { Space } from "../../src/diagram/space.ts";
import { planDiagram } from "../../src/diagram/survey.ts";
import { oneStatement } from "../../src/diagram/template.ts";
import { analyze } from "../../src/engines/analyze.ts";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { orRefusal } from "../../src/errors.ts";
import { databaseWith, rowsOf, series } from "../support/files.ts";

let file, catalog;
beforeAll(async () => {
  file = databaseWith(`
    CREATE TABLE t (id integer PRIMARY KEY, skewed real, few integer, gaps integer, day date, at timestamp, word text, none integer);
    ${series(4000)} INSERT INTO t SELECT i, exp(i / 400.0), i % 3, CASE WHEN i % 4 > 0 THEN i END, date('2020-01-01', (i / 3) || ' days'),
      datetime('2020-01-01', (i * 77) || ' seconds'), 'it''s ' || printf('%04d', i), NULL FROM n;
    CREATE VIEW v AS SELECT id AS key, few FROM t;`);
  catalog = await analyze(file, { synopses: ["postgres"] });
});

const spaceOf = (sql, options = {}) => new Space(catalog, oneStatement(sql), options);
const shareOf = ({ Column, Operator, Values }, step) =>
  rowsOf(
    file,
    `SELECT count(*) / 4000.0 FROM t WHERE ${Column} ${Operator} '${Values[step].replaceAll("'", "''")}'`,
  )[0][0];

describe("an axis", () => {
  const axisOf = (predicate, options) =>
    spaceOf(`SELECT * FROM t WHERE ${predicate} AND id < $2`, { resolution: 10, ...options }).axes[0];

  test.each(["skewed <= $1", "skewed > $1", "$1 > day", "day >= $1", "at <= $1", "word <= $1", "word > $1"])(
    "of %s has the selectivities that SQLite counts, evenly spaced",
    (predicate) => {
      const axis = axisOf(predicate);
      for (const [step, share] of axis.Selectivities.entries()) {
        expect(Math.abs(share - shareOf(axis, step))).toBeLessThan(0.003);
        expect(Math.abs(share - (step + 0.5) / 10)).toBeLessThan(0.011);
      }
      expect(axis.Notes).toEqual([]);
    },
  );

  test("that is exponential spends no step on a strict bound that nothing passes", () => {
    const { Axes } = planDiagram(demoCatalog(), "SELECT * FROM customers WHERE age < $1 AND income > $2", {
      spacing: "exponential",
      resolution: 5,
    });
    expect(Math.min(...Axes.flatMap(({ Selectivities }) => Selectivities))).toBeGreaterThan(0);
  });

  test("that is exponential multiplies its selectivity at each step", () => {
    const axis = axisOf("at <= $1", { spacing: "exponential", resolution: 4 });
    const shares = axis.Values.map((_, step) => shareOf(axis, step));
    for (const step of [1, 2, 3])
      expect(Math.log(shares[step] / shares[step - 1])).toBeCloseTo(Math.log(4000) / 4, 0);
  });

  test("ends where the NULLs begin", () => {
    const axis = axisOf("gaps > $1");
    expect(shareOf(axis, 9)).toBeCloseTo(0.95 * 0.75, 2);
    expect(axis.Notes).toEqual([expect.stringMatching(/NULL in 25%.*ends at 75%/)]);
  });

  test("with few values repeats them, and gives their real selectivities", () => {
    const axis = axisOf("few <= $1");
    expect(axis.Values.join("")).toMatch(/^0+1+2+$/);
    for (const [step, share] of axis.Selectivities.entries())
      expect(share).toBeCloseTo(shareOf(axis, step), 3);
    expect(axis.Notes).toEqual([expect.stringContaining("only 3 of the 10 steps")]);
  });
});

describe("a template", () => {
  const vary = ["t.id", "few"];

  test.each([
    ["SELECT * FROM t WHERE id :varies AND few :VARIES", {}, "SELECT * FROM t WHERE id <= $1 AND few <= $2"],
    ["SELECT * FROM t WHERE id :varies AND few > :n", {}, "SELECT * FROM t WHERE id <= :v1 AND few > :n"],
    [
      "SELECT * FROM t WHERE id :varies AND gaps = ? AND few < ?",
      { parameters: [7] },
      "SELECT * FROM t WHERE id <= $3 AND gaps = $1 AND few < $2",
    ],
    ["SELECT * FROM t -- all", { vary }, "SELECT * FROM t WHERE t.id <= $1 AND few <= $2"],
    [
      "SELECT * FROM t WHERE id > -5 AND t.few < 2 LIMIT 1",
      { vary },
      "SELECT * FROM t WHERE id > $1 AND t.few < $2 LIMIT 1",
    ],
    [
      "SELECT * FROM t WHERE 1 + id > 5 AND few < 2 * id",
      { vary },
      "SELECT * FROM t WHERE 1 + id > 5 AND few < 2 * id AND t.id <= $1 AND few <= $2",
    ],
    [
      "SELECT few FROM t WHERE gaps = 1 OR gaps = 2 GROUP BY few",
      { vary },
      "SELECT few FROM t WHERE (gaps = 1 OR gaps = 2) AND t.id <= $1 AND few <= $2 GROUP BY few",
    ],
    [
      "SELECT * FROM t WHERE gaps = 1 OR id :varies",
      { vary: ["few"] },
      "SELECT * FROM t WHERE (gaps = 1 OR id <= $1) AND few <= $2",
    ],
    [
      "SELECT * FROM v WHERE key :varies AND few :varies",
      {},
      "SELECT * FROM v WHERE key <= $1 AND few <= $2",
    ],
  ])("%s", (sql, options, text) => {
    const { generic, axes } = spaceOf(sql, options);
    expect(generic.text).toBe(text);
    expect(axes.map(({ Column }) => Column)).toEqual(["t.id", "t.few"]);
  });

  test.each([
    ["true", {}, /two varying predicates, and there is none/],
    ["id :varies", {}, /there is only one/],
    ["id :varies AND few :varies AND gaps = $1", {}, /there are 3/],
    ["id :varies AND few = $1", {}, /\$1 cannot vary/],
    ["id :varies AND few + 1 :varies", {}, /\$2 cannot vary/],
    ["id :varies LIMIT $1", {}, /\$1 cannot vary/],
    ["id < $1 AND few < $2 AND gaps < $2", {}, /\$2 is used twice/],
    ["id BETWEEN $1 AND $2", {}, /both axes vary t.id/],
    ["id :varies AND none :varies", {}, /t.none cannot vary: the catalog knows none/],
    ["id :varies", { vary: ["fw"] }, /"fw" does not exist/],
    ["id :varies", { vary: ["few; SELECT 1"] }, /--vary takes a column/],
    ["id :varies UNION SELECT * FROM t", { vary: ["few"] }, /one outermost FROM/],
    ["id :varies AND few :varies; SELECT 1", {}, /a second starts here/],
    ["id :varies AND few :varies", { resolution: 1 }, /resolution/],
  ])("WHERE %s is refused under %o", (where, options, message) => {
    expect(orRefusal(() => spaceOf(`SELECT * FROM t WHERE ${where}`, options)).message).toMatch(message);
  });
});
