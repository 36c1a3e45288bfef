// Tables whose columns take each path through PostgreSQL's estimator, and random queries over them.
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

const COLUMNS = `
  CASE WHEN i % 11 <> 0 THEN floor(300 * random() ^ 3)::integer END AS skewed,
  i % 7 AS few,
  round((random() * 1000)::numeric, 2) AS price,
  CASE WHEN i % 5 <> 0 THEN random() * 50 - 10 END AS weight,
  CASE WHEN i % 9 <> 0 THEN (ARRAY['North', 'south', 'Éast', 'west 1', '42_x'])[1 + floor(5 * random() ^ 2)] END AS side,
  (ARRAY['ab', 'Ab', 'b', '10'])[1 + i % 4] || substr(md5((i % 900)::text), 1, 1 + i % 6) AS word,
  date '2020-01-01' + floor(1500 * random() ^ 2)::integer AS day,
  timestamp '2020-01-01' + i * interval '97 minutes' AS moment,
  CASE WHEN i % 6 <> 0 THEN random() < 0.2 END AS flag,
  NULL::integer AS absent`;

const table = (name, rows, keys) =>
  `CREATE TABLE ${name} AS SELECT i AS id, ${keys}, ${COLUMNS} FROM generate_series(1, ${rows}) i;`;

/** `fresh` is never analyzed, and `coarse` has few buckets. */
export const SCHEMA = `
  SELECT setseed(0.5);
  ${table("parent", 400, "i % 20 AS x, i / 20 AS y")}
  ${table("child", 6000, "1 + floor(400 * random() ^ 2)::integer AS x, i % 40 AS y")}
  ${table("pair", 3000, "1 + i % 19 AS x, floor(19 * random())::integer AS y")}
  ${table("coarse", 1500, "1 + i % 300 AS x, i % 3 AS y")}
  ${table("tiny", 30, "i * 3 AS x, i % 4 AS y")}
  ALTER TABLE parent ADD PRIMARY KEY (id), ADD UNIQUE (x, y);
  ALTER TABLE child ADD PRIMARY KEY (id), ADD FOREIGN KEY (x) REFERENCES parent;
  ALTER TABLE pair ADD FOREIGN KEY (x, y) REFERENCES parent (x, y);
  CREATE INDEX ON child (price); CREATE INDEX ON child (word); CREATE INDEX ON pair (moment, x);
  ANALYZE;
  SET default_statistics_target = 20; DROP TABLE coarse;
  ${table("coarse", 1500, "1 + i % 300 AS x, i % 3 AS y")}
  ANALYZE coarse;
  ${table("fresh", 900, "i % 50 AS x, i % 9 AS y")}`;

const TABLES = ["parent", "child", "pair", "coarse", "tiny", "fresh"];

export class Writer {
  #random;
  #aliases = 0;
  #parameters = 0;

  constructor(seed) {
    this.#random = new Random(seed, "estimator");
  }

  pick = (options) => this.#random.pick(options);
  choose = (...options) => this.pick(options)();
  below = (bound) => this.#random.below(bound);
  not = () => this.pick(["", "", "NOT "]);

  #value(column) {
    if (this.below(12) === 0) return `$${++this.#parameters}`;
    const date = () => new Date(Date.UTC(2019, 11, this.below(this.pick([40, 600, 1700])))).toISOString();
    switch (column) {
      case "price":
      case "weight":
        return `${this.below(this.pick([400, 11_000])) / 10 - 12}`;
      case "side":
        return `'${this.pick(["North", "south", "Éast", "west", "zz", ""])}'`;
      case "word":
        return `'${this.pick(["ab", "Ab", "b", "10", "c"])}${this.below(4096).toString(16)}'`;
      case "day":
        return `'${date().slice(0, 10)}'`;
      case "moment":
        return `'${date().slice(0, 10)} 07:30'`;
      default:
        return `${this.below(this.pick([8, 50, 420, 7000])) - 1}`;
    }
  }

  test(alias) {
    const name = this.pick("id x skewed few price weight side word day moment absent".split(" "));
    const column = `${alias}.${name}`;
    const value = () => this.#value(name);
    const operator = () => this.pick(["=", "<>", "<", "<=", ">", ">="]);
    const pattern = () =>
      this.pick(["ab%", "Ab1%", "10_", "b%a", "%th", "%a_b%", "North", "42\\_%", "%", "É%", "10f%", "_o%"]);
    return this.choose(
      () => `${column} ${operator()} ${value()}`,
      () => `${value()} ${operator()} ${column}`,
      () => {
        const ends = [value(), value()].toSorted((a, b) => Number(a) - Number(b) || (a < b ? -1 : 1));
        return `${column} ${this.not()}BETWEEN ${ends.join(" AND ")}`;
      },
      () => `${column} ${this.not()}IN (${range(2 + this.below(6)).map(value)})`,
      () => `${column} IS ${this.not()}NULL`,
      () => `${column} IS ${this.not()}DISTINCT FROM ${value()}`,
      () =>
        `${alias}.${this.pick(["side", "word"])} ${this.not()}${this.pick(["LIKE", "ILIKE"])} '${pattern()}'`,
      () =>
        `${this.not()}${alias}.flag${this.pick(["", " IS TRUE", " IS NOT FALSE", " IS NULL", " = false"])}`,
      () =>
        this.pick([
          `${alias}.x + 1 ${operator()} 20`,
          `${alias}.x ${operator()} ${alias}.y`,
          `${alias}.skewed ${operator()} 2.5`,
          `${alias}.price * 2 BETWEEN 10 AND 90`,
          `${alias}.day ${operator()} timestamp '2021-03-04 05:00'`,
          `${alias}.moment ${operator()} date '2020-03-04'`,
          `lower(${alias}.word) LIKE 'ab%'`,
          `coalesce(${alias}.flag, true)`,
          `coalesce(${alias}.skewed, 0) IN (1, 2)`,
          `(${alias}.few > 2) IS NOT TRUE`,
          `${alias}.few ${operator()} (SELECT max(y) FROM tiny)`,
          `${alias}.few ${operator()} (SELECT count(*) FROM tiny WHERE y = ${alias}.y)`,
          `${alias}.few NOT IN (SELECT y FROM tiny)`,
          "EXISTS (SELECT 1 FROM tiny WHERE y = 1)",
          "random() < 0.1",
        ]),
    );
  }

  condition(aliases, depth = 2) {
    const part = () => this.condition(aliases, depth - 1);
    if (depth === 0 || this.below(3) > 0) return this.test(this.pick(aliases));
    return `${this.not()}(${part()} ${this.pick(["AND", "OR", "OR"])} ${part()})`;
  }

  #link(a, b) {
    const key = () => this.pick(["id", "x", "x", "y", "skewed", "few"]);
    return this.choose(
      () => `${a}.x = ${b}.id`,
      () => `${a}.id = ${b}.x`,
      () => `${a}.${key()} = ${b}.${key()}`,
      () => `${a}.x = ${b}.x AND ${a}.y = ${b}.y`,
      () => `${a}.${key()} = ${b}.${key()} AND ${a}.few ${this.pick(["<", "<>"])} ${b}.y`,
      () => this.pick([`${a}.word = ${b}.word`, `${a}.side = ${b}.side`, `${a}.x + 1 = ${b}.id`]),
    );
  }

  /** FROM and WHERE, with joins of these kinds: JOIN, LEFT JOIN and so on, EXISTS or NOT EXISTS. */
  body(size, kinds, source = () => this.pick(TABLES)) {
    const aliases = [`t${this.#aliases++}`];
    let from = `${source()} ${aliases[0]}`;
    const where = [];
    for (let i = 1; i < size; i++) {
      const [alias, kind] = [`t${this.#aliases++}`, this.pick(kinds)];
      const on = this.#link(this.pick(aliases), alias) + (this.below(2) ? ` AND ${this.test(alias)}` : "");
      if (kind.endsWith("EXISTS")) where.push(`${kind} (SELECT 1 FROM ${source()} ${alias} WHERE ${on})`);
      else {
        from += ` ${kind} ${source()} ${alias} ON ${on}`;
        aliases.push(alias);
      }
    }
    where.push(...range(size === 1 ? 1 + this.below(2) : this.below(2)).map(() => this.condition(aliases)));
    return { aliases, sql: `FROM ${from}${where.length > 0 ? ` WHERE ${where.join(" AND ")}` : ""}` };
  }

  rows = (size, kinds, source) => `SELECT * ${this.body(size, kinds, source).sql}`;

  grouped() {
    const { aliases, sql } = this.body(1 + this.below(3), ["JOIN", "JOIN", "LEFT JOIN"]);
    const key = () =>
      `${this.pick(aliases)}.${this.pick(["x", "y", "id", "skewed", "side", "flag", "day", "x % 10"])}`;
    const keys = range(1 + this.below(3))
      .map(key)
      .join(", ");
    const having = this.pick([
      "count(*) > 2",
      "count(*) = 2",
      "count(*) BETWEEN 2 AND 9",
      `sum(${aliases[0]}.y) = 7`,
      `sum(${aliases[0]}.y) BETWEEN 2 AND 9`,
    ]);
    const limit = this.pick([
      "",
      "",
      " LIMIT 40",
      " LIMIT 40 OFFSET 100",
      ` LIMIT $${this.#parameters + 1}`,
      ` OFFSET $${this.#parameters + 1}`,
    ]);
    return (
      this.pick([
        `SELECT count(*) ${sql} GROUP BY ${keys}`,
        `SELECT count(*) ${sql} GROUP BY ${keys} HAVING ${having}`,
        `SELECT DISTINCT ${keys} ${sql}`,
        `SELECT DISTINCT count(*) ${sql} GROUP BY ${keys}`,
      ]) + limit
    );
  }

  setOperation() {
    const columns = this.pick([["x"], ["few", "skewed"], ["side"]]);
    const arm = () => {
      const { aliases, sql } = this.body(1 + this.below(2), ["JOIN"]);
      return `SELECT ${this.pick(["", "", "DISTINCT "])}${columns.map((name) => `${aliases[0]}.${name}`)} ${sql}`;
    };
    const operator = () => this.pick(["UNION", "INTERSECT", "EXCEPT"]) + this.pick(["", " ALL"]);
    return `${arm()} ${operator()} ${arm()}${this.below(3) === 0 ? ` ${operator()} ${arm()}` : ""}`;
  }

  /** A join of derived relations, and a count of its groups. */
  derived() {
    const source = () => {
      const name = this.pick(TABLES);
      return this.pick([
        name,
        `(SELECT id, x, y FROM ${name} WHERE few < 5 LIMIT 700)`,
        `(SELECT max(id) AS id, x, count(*) AS y FROM ${name} GROUP BY x)`,
        `(SELECT min(id) AS id, x, y FROM ${name} GROUP BY x, y)`,
        `(SELECT DISTINCT skewed AS id, x, y FROM ${name})`,
        `(SELECT id, x, rank() OVER (ORDER BY price) AS y FROM ${name})`,
        `(SELECT id, x, y FROM ${name} WHERE few < 3 UNION ALL SELECT id, y, x FROM parent)`,
        `(SELECT id, x, y FROM ${name} UNION SELECT id, y, x FROM tiny)`,
        `(SELECT DISTINCT ON (x) id, x, y FROM ${name} ORDER BY x, id)`,
        "(SELECT column1 AS id, column2 AS x, column1 AS y FROM (VALUES (1, 2), (3, 4), (5, 6)) v)",
        "kept",
        "steps",
      ]);
    };
    const key = () => this.pick(["id", "x", "y"]);
    const link = `a.${key()} = b.${key()}`;
    const filter = this.pick(["true", `a.${key()} < 9`, `a.${key()} = 3`]);
    const body = this.pick([
      `FROM ${source()} a WHERE ${filter}`,
      `FROM ${source()} a JOIN ${source()} b ON ${link} WHERE ${filter}`,
      `FROM ${source()} a LEFT JOIN ${source()} b ON ${link} WHERE ${filter}`,
      `FROM ${source()} a WHERE ${this.not()}EXISTS (SELECT 1 FROM ${source()} b WHERE ${link}) AND ${filter}`,
    ]);
    return `WITH RECURSIVE kept AS MATERIALIZED (SELECT id, x, y FROM child WHERE few = 2),
      steps AS (SELECT id, x, y FROM parent WHERE id < 5 UNION ALL SELECT c.id, c.x, c.y FROM child c JOIN steps s ON c.x = s.id)
      ${this.below(3) === 0 ? `SELECT count(*) ${body} GROUP BY a.${key()}` : `SELECT * ${body}`}`;
  }
}
