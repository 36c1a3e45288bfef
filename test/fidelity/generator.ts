// Random queries over the demo. Constants come from its rows, and joins follow its foreign keys.
import { DEMO_SCHEMA } from "../../src/engines/demo/schema.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

const TABLES = Object.fromEntries(
  Array.from(DEMO_SCHEMA.matchAll(/CREATE TABLE (\w+) \(([^;]+)\);/g), ([, table, body]) => [
    table,
    Array.from(body.matchAll(/^ {2}([a-z_]+) (\w+)(?:.*REFERENCES (\w+))?/gm), ([, name, type, parent]) => ({
      name,
      type,
      parent,
    })),
  ]),
);

const LINKS = Object.entries(TABLES).flatMap(([child, columns]) =>
  columns
    .filter(({ parent }) => parent)
    .flatMap(({ name, parent }) => [
      { from: child, key: name, to: parent, other: "id" },
      { from: parent, key: "id", to: child, other: name },
    ]),
);
LINKS.push(
  { from: "orders", key: "customer_id", to: "reviews", other: "customer_id" },
  { from: "reviews", key: "product_id", to: "order_items", other: "product_id" },
);

const NUMBERS = ["integer", "numeric", "double"];
const LARGE = ["customers", "products", "orders", "order_items", "reviews"];

class Writer {
  #aliases = 0;
  #parameters = 0;

  constructor(seed, rows, hasParameters) {
    this.random = new Random(seed, "fidelity");
    this.rows = rows;
    this.hasParameters = hasParameters;
  }

  pick = (options) => this.random.pick(options);
  choose = (...options) => this.pick(options)();
  chance = (p) => this.random.next() < p;
  relation = (table = this.pick(LARGE)) => ({ table, alias: `${table[0]}${this.#aliases++}` });

  column({ table, alias }, accepts = () => true) {
    const column = this.pick(TABLES[table].filter(accepts));
    return { ...column, table, sql: `${alias}.${column.name}` };
  }

  number = (relation) => this.column(relation, ({ type }) => NUMBERS.includes(type)).sql;

  value({ table, name }) {
    const position = TABLES[table].findIndex((column) => column.name === name);
    for (;;) {
      const value = this.pick(this.rows[table])[position];
      if (value !== null) return value;
    }
  }

  literal(column, value = this.value(column)) {
    if (this.hasParameters && this.chance(0.7)) return `$${++this.#parameters}`;
    return typeof value === "string" ? `'${value}'` : `${value}`;
  }

  test(column) {
    const { sql, type } = column;
    const not = this.pick(["", "", "", "NOT "]);
    if (type === "boolean") return this.pick([sql, `NOT ${sql}`, `${sql} IS TRUE`, `${sql} = false`]);
    const compare = (operators) => () => `${sql} ${this.pick(operators)} ${this.literal(column)}`;
    const list = () => `${sql} ${not}IN (${range(this.pick([2, 3, 5, 12])).map(() => this.literal(column))})`;
    const common = [
      compare(["=", "=", "=", "<>"]),
      compare(["="]),
      list,
      () => `${sql} IS ${this.pick(["", "NOT "])}NULL`,
    ];
    const value = this.value(column);
    if (type === "text") {
      const pattern = () =>
        this.pick([
          `${value.slice(0, 4)}%`,
          `${value.slice(0, 9)}%`,
          `%${value.slice(-3)}`,
          `%${value.slice(1, 5)}%`,
        ]);
      return this.choose(
        ...common,
        ...common.slice(0, 2),
        () => `${sql} ${not}LIKE '${pattern()}'`,
        () => `${sql} ${this.pick(["LIKE", "ILIKE"])} '${pattern()}'`,
        () =>
          this.pick([
            `lower(${sql}) = '${value.toLowerCase()}'`,
            `length(${sql}) > 8`,
            `coalesce(${sql}, '') <> '${value}'`,
            `${sql} >= '${value}'`,
          ]),
      );
    }
    const between = () => {
      const [low, high] = range(this.pick([2, 2, 30]))
        .map(() => this.value(column))
        .toSorted((a, b) => (a < b ? -1 : 1));
      return `${sql} ${not}BETWEEN ${this.literal(column, low)} AND ${this.literal(column, high)}`;
    };
    const ordered = [compare(["<", "<=", ">", ">="]), between];
    const computed = NUMBERS.includes(type)
      ? [
          `${sql} * 2 > ${value}`,
          `abs(${sql}) = ${value}`,
          `CASE WHEN ${sql} > ${value} THEN 1 ELSE 0 END = 1`,
        ]
      : [`extract(year FROM ${sql}) = ${value.slice(0, 4)}`, `${sql}::date = '${value.slice(0, 10)}'`];
    return this.choose(...common, ...ordered, ...ordered, ...ordered, () => this.pick(computed));
  }

  /** Up to `most` conditions, each on a different column. */
  filters(relation, most) {
    const columns = range(this.random.below(most + 1)).map(() => this.column(relation));
    return [...new Map(columns.map((column) => [column.name, column])).values()].map((column) =>
      this.chance(0.12) ? `(${this.test(column)} OR ${this.test(this.column(relation))})` : this.test(column),
    );
  }

  /** A new relation, and the two columns that join it to an old one. */
  neighbour(of) {
    const { key, to, other } = this.pick(LINKS.filter(({ from }) => from === of.table));
    const relation = this.relation(to);
    return { relation, outer: `${of.alias}.${key}`, inner: `${relation.alias}.${other}` };
  }

  /** FROM and WHERE, with joins of these kinds. */
  block(count, kinds = ["JOIN"]) {
    const relations = [this.relation()];
    const where = this.filters(relations[0], count === 1 ? 3 : 2);
    const hasCommas = kinds.length === 1 && this.chance(0.4);
    let from = named(relations[0]);
    while (relations.length < count) {
      const { relation, outer, inner } = this.neighbour(this.pick(relations));
      const kind = this.pick(kinds);
      const filters = this.filters(relation, 1);
      relations.push(relation);
      if (hasCommas) {
        from += `, ${named(relation)}`;
        where.push(`${outer} = ${inner}`, ...filters);
      } else {
        const isInOn = kind === "LEFT JOIN" && this.chance(0.75);
        from += ` ${kind} ${named(relation)} ON ${[`${inner} = ${outer}`, ...(isInOn ? filters : [])].join(" AND ")}`;
        if (!isInOn) where.push(...filters);
      }
    }
    if (count > 1 && this.chance(0.15)) {
      const [a, b] = relations;
      const both = () => `${this.test(this.column(a))} AND ${this.test(this.column(b))}`;
      where.push(
        this.choose(
          () => `${this.number(a)} < ${this.number(b)}`,
          () => `(${both()} OR ${both()})`,
        ),
      );
    }
    return { relations, from, where };
  }

  aggregate(relation) {
    return this.pick([
      "count(*)",
      "count(*)",
      `${this.pick(["sum", "avg", "min", "max", "count"])}(${this.number(relation)})`,
    ]);
  }

  /** A whole statement over a block. */
  select({ relations, from, where }, extra = []) {
    const body = `FROM ${from}${whereOf(where)}`;
    const columns = (most) => [
      ...new Set(range(1 + this.random.below(most)).map(() => this.column(this.pick(relations)).sql)),
    ];
    const aggregate = () => this.aggregate(this.pick(relations));
    const limit = (p) => (this.chance(p) ? ` LIMIT ${this.pick([1, 10, 20, 100, "50 OFFSET 200"])}` : "");
    const order = (keys) => ` ORDER BY ${keys.map((key) => key + this.pick(["", "", " DESC"])).join(", ")}`;
    const rows = () =>
      `SELECT ${[...(this.chance(0.2) ? [`${relations[0].alias}.*`] : columns(4)), ...extra].join(", ")} ${body}`;
    const sorted = () => rows() + order(columns(2)) + limit(0.6);
    const grouped = () => {
      const keys = columns(2);
      const having = this.chance(0.2) ? ` HAVING count(*) > ${this.random.below(9)}` : "";
      const ending = this.chance(0.5)
        ? order(this.chance(0.5) ? keys : [`${keys.length + 1}`]) + limit(0.5)
        : "";
      return `SELECT ${keys.join(", ")}, ${aggregate()} ${body} GROUP BY ${keys.join(", ")}${having}${ending}`;
    };
    if (extra.length > 0) return this.choose(rows, sorted);
    return this.choose(
      rows,
      rows,
      () => rows() + limit(0.5),
      sorted,
      sorted,
      grouped,
      grouped,
      () => `SELECT ${aggregate()} ${body}`,
      () => `SELECT DISTINCT ${columns(2).join(", ")} ${body}`,
    );
  }

  /** A subquery's FROM and WHERE, and the columns that tie it to one of these relations. */
  related(relations) {
    const { relation, outer, inner } = this.neighbour(this.pick(relations));
    const where = this.filters(relation, 2);
    let from = named(relation);
    if (this.chance(0.25)) {
      const next = this.neighbour(relation);
      from += ` JOIN ${named(next.relation)} ON ${next.outer} = ${next.inner}`;
      where.push(...this.filters(next.relation, 1));
    }
    return {
      relation,
      outer,
      inner,
      plain: `FROM ${from}${whereOf(where)}`,
      correlated: `FROM ${from}${whereOf([`${inner} = ${outer}`, ...where])}`,
    };
  }

  sublink(relations) {
    const { outer, inner, plain, correlated } = this.related(relations);
    const exists = `EXISTS (SELECT 1 ${correlated})`;
    const within = `IN (SELECT ${inner} ${plain})`;
    return this.pick([
      exists,
      exists,
      `NOT ${exists}`,
      `NOT ${exists}`,
      `${outer} ${within}`,
      `${outer} ${within}`,
      `${outer} NOT ${within}`,
    ]);
  }
}

const named = ({ table, alias }) => `${table} ${alias}`;
const whereOf = (conditions) => (conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : "");

const FAMILIES = {
  scan: (w) => w.select(w.block(1)),
  join: (w) => w.select(w.block(w.pick([2, 2, 3]))),
  "many joins": (w) => w.select(w.block(w.pick([4, 4, 5, 6]))),
  "outer join": (w) =>
    w.select(
      w.block(w.pick([2, 2, 3, 4]), [
        "LEFT JOIN",
        "LEFT JOIN",
        "LEFT JOIN",
        "JOIN",
        "RIGHT JOIN",
        "FULL JOIN",
      ]),
    ),
  "semi join": (w) => {
    const block = w.block(w.pick([1, 1, 2]));
    block.where.push(...range(w.pick([1, 1, 1, 2])).map(() => w.sublink(block.relations)));
    return w.select(block);
  },
  subplan: (w) => {
    const block = w.block(w.pick([1, 1, 2]));
    const [first] = block.relations;
    const { relation, plain, correlated } = w.related(block.relations);
    if (w.chance(0.35)) return w.select(block, [`(SELECT ${w.aggregate(relation)} ${correlated})`]);
    block.where.push(
      w.choose(
        () => `${w.number(first)} > (SELECT ${w.aggregate(relation)} ${w.pick([plain, correlated])})`,
        () => `(${w.test(w.column(first))} OR ${w.sublink(block.relations)})`,
      ),
    );
    return w.select(block);
  },
  derived: (w) => {
    const block = w.block(w.pick([1, 1, 2]));
    const { relation, outer, inner, plain } = w.related(block.relations);
    const query = w.choose(
      () => `SELECT ${inner} AS k, ${w.aggregate(relation)} AS v ${plain} GROUP BY ${inner}`,
      () =>
        `SELECT ${inner} AS k, ${w.number(relation)} AS v ${plain}${w.pick(["", "", " ORDER BY 2 DESC LIMIT 50"])}`,
    );
    const prefix = w.pick(["", "", `WITH d AS (${query}) `, `WITH d AS MATERIALIZED (${query}) `]);
    const from = `${block.from} ${w.pick(["JOIN", "LEFT JOIN"])} ${prefix ? "d" : `(${query}) d`} ON d.k = ${outer}`;
    const joined = block.from.includes(", ")
      ? { from: `${block.from}, ${prefix ? "d" : `(${query}) d`}`, where: [...block.where, `d.k = ${outer}`] }
      : { from };
    return prefix + w.select({ ...block, ...joined }, ["d.v"]);
  },
  "set operation": (w) => {
    const block = w.block(1);
    const { outer, inner, plain } = w.related(block.relations);
    const operator = w.pick(["UNION", "UNION ALL", "UNION ALL", "INTERSECT", "EXCEPT"]);
    return `SELECT ${outer} FROM ${block.from}${whereOf(block.where)} ${operator} SELECT ${inner} ${plain}${w.pick(["", "", " ORDER BY 1", " ORDER BY 1 LIMIT 10"])}`;
  },
  window: (w) => {
    const block = w.block(w.pick([1, 1, 2]));
    const column = () => w.column(w.pick(block.relations)).sql;
    const call = w.pick([
      "row_number()",
      "rank()",
      `sum(${w.number(block.relations[0])})`,
      `lag(${column()})`,
    ]);
    return w.select(block, [
      `${call} OVER (${w.chance(0.7) ? `PARTITION BY ${column()} ` : ""}ORDER BY ${column()})`,
    ]);
  },
  parameters: (w) => w.select(w.block(w.pick([1, 2, 3]))),
};

/** Scans and inner joins come up most often, as they do in applications. */
const MIX = [...Object.keys(FAMILIES), "scan", "scan", "join", "join", "outer join", "semi join"];

export function generatedQuery(seed, rows) {
  const family = MIX[seed % MIX.length];
  return { family, sql: FAMILIES[family](new Writer(seed, rows, family === "parameters")) };
}

const SETTINGS = [
  { random_page_cost: "1.1" },
  { work_mem: "64kB" },
  { work_mem: "64MB" },
  { effective_cache_size: "1MB" },
  { cpu_tuple_cost: "0.03", cpu_operator_cost: "0.001" },
  { enable_hashjoin: "off" },
  { enable_nestloop: "off" },
  { enable_seqscan: "off" },
  { enable_hashagg: "off" },
  { enable_bitmapscan: "off", enable_memoize: "off" },
];

export const generatedSettings = (seed) => new Random(seed, "settings").pick(SETTINGS);
