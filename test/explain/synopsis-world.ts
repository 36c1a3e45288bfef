// A table with every kind of column that a synopsis's view must bear.
import { analyze } from "../../src/engines/analyze.ts";
import { viewSynopsis } from "../../src/explain/synopsis-view/view.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { quoteName } from "../../src/sql/keywords.ts";
import { quoteText } from "../../src/sql/spell.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { databaseWith, rowsOf } from "../support/files.ts";

export const HOSTILE = '</script><img src=x>\u0007"&';
export const ROWS = 1200;

const random = new Random(3);
const people = range(ROWS).map((id) => {
  const age = 18 + Math.floor(60 * random.next() ** 1.5);
  const pay = age < 22 && random.next() < 0.7 ? "NULL" : (1000 * age + 4000 * random.normal()).toFixed(2);
  const town = quoteText(
    ["Ayr", "Bath", HOSTILE, "Derby", "東京"][Math.min(4, (age >> 4) - 1 + random.below(2))],
  );
  const born = `date('2024-01-01', '-${365 * age + random.below(365)} days')`;
  const seen = `datetime('2024-01-01', '+${random.below(9000)} seconds')`;
  return `(${id}, ${age}, ${pay}, ${town}, 'n${random.below(1e6)}', ${born}, ${seen}, ${Number(age > 60)}, 7, NULL, ${id % 9}, x'00')`;
});

export const file = databaseWith(`
  CREATE TABLE people (id integer PRIMARY KEY, age integer, pay real, town text, name text, born date, seen timestamp,
    retired boolean, same integer, absent integer, secret integer, photo blob);
  INSERT INTO people VALUES ${people.join()};
  CREATE TABLE ${quoteName(HOSTILE)} AS SELECT age, town AS ${quoteName(HOSTILE)} FROM people;
  CREATE TABLE single AS SELECT age, town FROM people LIMIT 1;
  CREATE TABLE empty (a integer, b integer);`);

export const catalog = await analyze(file, { synopses: ["auto", "sec+"], excludeColumns: ["people.secret"] });

export const pairsOf = (x, y, table = "people") =>
  rowsOf(file, `SELECT ${quoteName(x)}, ${quoteName(y)} FROM ${quoteName(table)}`);

export const countOf = (where) => rowsOf(file, `SELECT count(*) FROM people WHERE ${where}`)[0][0];

/** Of age and pay on ranks, from every row, unless `request` says otherwise. */
export function viewOf({
  where,
  sql = where && `SELECT 1 FROM people WHERE ${where}`,
  from = catalog,
  ...request
} = {}) {
  const { table = "people", x = "age", y = "pay" } = request;
  const sample = "sample" in request ? request.sample : pairsOf(x, y, table);
  const statement = sql && prepareOne(sql, from);
  return viewSynopsis(from, { method: "dct", mapping: "rank", table, x, y, statement, ...request, sample });
}
