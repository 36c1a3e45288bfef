import * as fc from "fast-check";
import { loadModule } from "libpg-query";
import { afterAll, beforeAll, expect, test } from "vitest";
import { estimate, explain } from "../../src/index.ts";
import { printExpression } from "../../src/sql/print.ts";
import { fenceOf, operandsOf } from "../../src/sql/spatial.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { ours, theirs } from "../sql/trees.ts";
import { runs } from "../support/property.ts";
import { spatialWorld, spatialWorldInPostgres } from "./world.ts";

let catalog;
let postgres;
beforeAll(async () => {
  [{ catalog }, postgres] = await Promise.all([spatialWorld(), spatialWorldInPostgres(), loadModule()]);
});
afterAll(() => postgres.close());

const outputOf = (sql) => prepareOne(`SELECT ${sql} FROM places`, catalog).written.outputs[0].expression;

test("the geometric operators group as in PostgreSQL's grammar", () => {
  const operators = fc.constantFrom("<->", "<@", "@>", "+", "*", "^", "||", "~~", "AND", "<-> -", "::int <@");
  fc.assert(
    fc.property(fc.array(operators, { minLength: 2, maxLength: 5 }), fc.nat(5), (some, compared) => {
      const all = some.toSpliced(compared, 0, "<=");
      const sql = `SELECT a ${all.map((operator, i) => `${operator} b${i}`).join(" ")}`;
      expect(ours(sql), sql).toEqual(theirs(sql));
    }),
    runs(300),
  );
});

test.each([
  "point(0, 0) <-> point(3, 4)",
  "point '(1,2)' <-> '( -4.5 , 1e1 )'",
  "'1,2' <-> CAST('(4,6)' AS point)",
  "point('1', 2.5)::point<->point(1, 1)",
  "point(1, NULL) <-> point(1, 1)",
  "NULL <-> point(1, 1)",
  "point(3, 4) <@ circle(point(0, 0), 5)",
  "point(3, 4.01) <@ circle '<(0,0),5>'",
  "'((0,0),5)'::circle @> point(3, 4)",
  "point(1, 1) <@ '0,0,1'::circle",
  "point(0, 0) <@ circle('(0,0)', -1)",
  "point(1, 5) <@ box(point(3, 0), point(1, 5))",
  "box '((0,0),(2,2))' @> point(1, 3)",
  "point(1, 1) <@ '0,0,2,2'::box",
  "point(0, 0) <-> point(3, 4) BETWEEN 2 + 3 AND 6",
])("%s has PostgreSQL's value", async (sql) => {
  const [[value]] = (await postgres.query(`SELECT ${sql}`, [], { rowMode: "array" })).rows;
  const { kind, value: folded } = outputOf(sql);
  expect(kind).toBe("constant");
  expect(folded).toEqual(value === null ? null : expect.closeTo(Number(value), 12));
});

test.each([
  "point(x, y) <-> point(200, 200.5) <= 20",
  "point(x, y) <-> point(id, 3) BETWEEN 1 AND 20",
  "point(x, y) <@ circle(point(-1, 2), 3)",
  "point(x, y) <@ circle(point(1, 2), id)",
  "point(x, y) <@ circle(point(y, x), 3)",
  "NOT point(x, y) <@ box(point(1, 9), point(5, 2))",
  "point(x, y) <@ box(point(1, 9), point(y, 2))",
])("the postgres estimator gives %s PostgreSQL's rows and cost of checking", async (condition) => {
  const off = { enable_indexscan: false, enable_bitmapscan: false };
  await postgres.exec("SET enable_indexscan = off; SET enable_bitmapscan = off");
  const plans = async (sql) => [
    explain(catalog, sql, { estimator: "postgres", objective: "point", settings: off }).Plan,
    (await postgres.query(`EXPLAIN (FORMAT JSON) ${sql}`)).rows[0]["QUERY PLAN"][0].Plan,
  ];
  const [bare, filtered] = [
    await plans("TABLE places"),
    await plans(`SELECT * FROM places WHERE ${condition}`),
  ];
  const [own, real] = filtered.map((plan, i) => ({
    rows: plan["Plan Rows"],
    checking: Math.round(plan["Total Cost"] - bare[i]["Total Cost"]),
    shapes: plan.Filter.match(/'[^']*'::(point|circle|box)|<->|<@/g),
  }));
  expect(own).toEqual(real);
  // What is printed can be read again.
  expect(
    explain(catalog, `SELECT * FROM places WHERE ${filtered[0].Filter}`, { settings: off }).Plan.Filter,
  ).toBe(filtered[0].Filter);
});

test.each([
  ["point(x, y) <-> '(1,2)' < 3", "inside l2 x y 1 2 3"],
  ["3 >= point(1, 2) <-> point(y, x)", "inside l2 y x 1 2 3"],
  ["NOT point(x, y) <-> '(1,2)' < 3", "outside l2 x y 1 2 3"],
  ["point(1, 2) <@ circle(point(x, y), 3)", "inside l2 x y 1 2 3"],
  ["NOT circle(point($1, $2), $3) @> point(x, y)", "outside l2 x y $1 $2 $3"],
  ["point(x, y) <-> $1 < 3", "inside l2 x y $1[0] $1[1] 3"],
  ["abs(x + 1) + abs(2 - y) <= 3", "inside l1 x y -1 2 3"],
  ["greatest(abs(x), abs(id - 2.5)) <= 3", "inside linf x id 0 2.5 3"],
  ["sqrt((x - 1) * (x - 1) + power(y - 2, 2)) <= 3", "inside l2 x y 1 2 3"],
  ["point(x, y) <@ box '(0,1),(2,3)'", "inside box x y 0 1 2 3"],
  ["(point(x, y) <-> '(1,2)') * 111 < 333", "inside l2 x y 1 2 3"],
  ["3 < 2 * (abs(x) + abs(y)) / 1000", "outside l1 x y 0 0 1500"],
  ["(point(x, y) <-> '(1,2)') * -1 < 3", undefined],
  ["1 / (point(x, y) <-> '(1,2)') < 3", undefined],
  ["point(x, y) <-> '(1,2)' = 3", undefined],
  ["point(x, y) <-> '(1,2)' < id", undefined],
  ["point(x, y) <-> point(random(), 2) < 3", undefined],
  ["point(x::int, y) <-> '(1,2)' < 3", undefined],
  ["point(x, x) <-> '(1,2)' < 3", undefined],
  ["greatest(abs(x), abs(y), abs(id)) < 3", undefined],
  ["sqrt((x - 1) * (x - 2) + y ^ 2) < 3", undefined],
])("%s is read as: %s", (condition, expected) => {
  const query = prepareOne(`SELECT ${condition} FROM places`, catalog).written;
  const fence = fenceOf(query.outputs[0].expression, 0);
  const words = ({ isInside, range }) => [
    isInside ? "inside" : "outside",
    range.metric ?? range.shape,
    ...[...range.location, ...operandsOf(range)].map((value) => printExpression(value, query)),
  ];
  expect(fence && words(fence).join(" ")).toBe(expected);
});

test("a parameter gives a coordinate, a point or a circle", () => {
  const rows = (condition, parameters) =>
    estimate(catalog, `SELECT * FROM places WHERE ${condition}`, { parameters });
  const written = rows("point(x, y) <-> point(200, 210) <= 20");
  expect(rows("point(x, y) <-> point($1, $2) <= $3", [200, "210", 20])).toEqual(written);
  expect(rows("point(x, y) <-> :centre <= 20", { centre: "(200,210)" })).toEqual(written);
  expect(rows("point(x, y) <@ ?::circle", ["<(200,210),20>"])).toEqual(written);
});

test.each([
  ["point(x, y)", "point", /^a point, unless beside <->, <@ or @>, is not supported/],
  ["id, '<(1,2),3>'::circle", "::", /^a circle, unless/],
  ["point(x, y) <-> point(1, 2) + 1", "point(1", /^a point, unless/],
  [
    "point(x, y, id) <-> point(1, 2)",
    "point",
    /^function point\(double precision, double precision, integer\) does/,
  ],
  ["point(x, kind) <-> point(1, 2)", "point", /^function point\(double precision, text\) does not exist/],
  ["point(x, y) <@ circle(1, 2)", "circle", /^function circle\(integer, integer\) does not exist/],
  ["point(DISTINCT x, y) <-> point(1, 2)", "point", /^DISTINCT specified/],
  ["point(x, y) <-> '(1,2,3)'", "'(1", /^invalid input syntax for type point: "\(1,2,3\)"/],
  ["point(x, y) <-> '(1,b)'", "'(1", /^invalid input syntax for type point/],
  ["point(x, y) <@ circle '<(1,2),-3>'", "'<", /^invalid input syntax for type circle/],
  ["(x, y) <-> point(1, 2)", "(x", /^a row value as a point/],
  ["x <-> y", "<->", /^the operator double precision <-> double precision is not supported/],
  ["point(x, y) <@ '<(1,2),3>'", "<@", /^the operator point <@ unknown/],
  ["circle(point(x, y), 1) <@ point(1, 2)", "<@", /^the operator circle <@ point/],
  ["point(x, y) <-> kind::point", "::", /^a cast from text to point/],
  ["point(x, y) <@ $1::circle", "$1", /^a circle as one parameter with no value/],
])("%s is refused at %s", (sql, place, message) => {
  const error = { message: expect.stringMatching(message), column: 8 + sql.indexOf(place) };
  expect(() => outputOf(sql)).toThrow(expect.objectContaining(error));
});

test.each([
  "ST_DWithin(geom, ST_MakePoint(1, 2)::geography, 5)",
  "ST_Distance(point(x, y), point(1, 2))",
  "ST_SetSRID(ST_MakePoint(x, y), 4326) <-> point(1, 2)",
  "earth_distance(ll_to_earth(x, y), ll_to_earth(1, 2))",
  "point(x, y) <@> point(1, 2)",
])("%s, of an extension, is refused with the spelling to use", (sql) => {
  const hint = expect.stringContaining("point(x, y) <-> point(a, b)");
  expect(() => outputOf(sql)).toThrow(expect.objectContaining({ hint }));
});
