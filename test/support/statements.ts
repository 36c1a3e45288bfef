// Random statements over the small world: outer, semi and anti joins, subqueries, WITH, set operations,
// windows and CASE. Each has one right answer as a bag of rows, and raises no error.
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

/** Every relation has these, so that any condition fits any relation. All but the last are integers. */
const COLUMNS = ["id", "k", "v", "s"];

class Generator {
  #random;
  /** The relations that may still be added. */
  #budget;
  #names = 0;
  #commonTables = [];

  constructor(seed, size) {
    this.#random = new Random(seed, "statement");
    this.#budget = size;
  }

  pick = (...options) => this.#random.pick(options);
  choose = (...options) => this.pick(...options.filter(Boolean))();
  chance = (p) => this.#random.next() < p;
  int = () => this.#random.below(9) - 1;
  operator = () => this.pick("=", "<>", "<", "<=", ">", ">=");
  not = () => this.pick("", "NOT ");
  key = (among) => `${this.pick(...among)}.${this.pick("id", "id", "k", "k", "v")}`;
  name = (prefix) => `${prefix}${this.#names++}`;

  statement() {
    const definitions = [];
    while (this.#budget > 1 && this.chance(0.15)) {
      const name = this.name("w");
      const body = this.chance(0.25)
        ? this.recursion(name)
        : `${this.pick("", "", "MATERIALIZED ", "NOT MATERIALIZED ")}(${this.table([])})`;
      definitions.push(`${name} AS ${body}`);
      this.#commonTables.push(name);
      this.#budget++;
    }
    const prefix = definitions.length > 0 ? `WITH RECURSIVE ${definitions.join(", ")} ` : "";
    return prefix + this.table([], true);
  }

  recursion(name) {
    this.#budget--;
    const start = `SELECT id, k, 0 AS v, s FROM ${this.pick("a", "b")} WHERE id < ${this.int() + 4}`;
    const step = this.pick(
      `SELECT r.id + 1, r.k, r.v + 1, r.s FROM ${name} r WHERE`,
      `SELECT n.id, n.k, r.v + 1, n.s FROM ${name} r JOIN b n ON n.k = r.id WHERE`,
      `SELECT n.id, n.v, r.v + 1, r.s FROM ${name} r LEFT JOIN a n ON n.id = r.k WHERE`,
      `SELECT n.id, m.k, r.v + 1, m.s FROM a n, ${name} r, b m WHERE n.id = r.k AND m.id = n.k AND`,
    );
    return `(${start} UNION ${this.pick("", "ALL ")}${step} r.v < 3)`;
  }

  /** A query with the four columns. `outer` holds the aliases that it may read from its callers. */
  table(outer, isStatement = false) {
    if (this.#budget > 1 && this.chance(0.12)) {
      const operator = this.pick("UNION", "UNION ALL", "INTERSECT", "INTERSECT ALL", "EXCEPT", "EXCEPT ALL");
      const input = () => `(SELECT ${this.narrowed(this.name("n"), outer)})`;
      return `${input()} ${operator} ${input()}${this.chance(0.2) ? ` ${this.ordering()}` : ""}`;
    }
    const { body, aliases } = this.body(outer, isStatement);
    const text = () => `${this.pick(...aliases)}.s`;
    const shape = this.pick(
      "rows",
      "rows",
      "rows",
      "rows",
      "distinct",
      "groups",
      "groups",
      "total",
      "window",
    );
    const value = () => (this.chance(0.8) ? this.key(aliases) : this.value(aliases, outer));
    let outputs = () => [value(), value(), value(), text()];
    let clauses = "";
    if (shape === "window") outputs = () => [value(), value(), this.window(aliases), text()];
    if (shape === "groups" || shape === "total") {
      const keys = shape === "total" ? [] : range(this.pick(1, 1, 2)).map(() => this.key(aliases));
      const aggregate = () => this.aggregate(aliases);
      const last = () => (this.chance(0.1) ? `rank() OVER (ORDER BY ${aggregate()})` : aggregate());
      outputs = () => [
        keys[0] ?? aggregate(),
        keys[1] ?? aggregate(),
        last(),
        `${this.pick("min", "max")}(${text()})`,
      ];
      if (keys.length > 0) clauses += ` GROUP BY ${keys.join(", ")}`;
      const bound = () => (this.#budget > 0 && this.chance(0.5) ? this.scalar([], keys[0]) : this.int());
      if (this.chance(0.3)) clauses += ` HAVING ${aggregate()} ${this.operator()} ${bound()}`;
    }
    if (this.chance(0.2)) clauses += ` ${this.ordering()}`;
    const list = outputs().map((output, i) => `${output} AS ${COLUMNS[i]}`);
    return `SELECT ${shape === "distinct" ? "DISTINCT " : ""}${list.join(", ")} ${body}${clauses}`;
  }

  /** Few distinct rows, so that the inputs of a set operation share some. */
  narrowed(alias, outer) {
    const from = this.relation(alias, outer);
    const where = this.chance(0.5) ? ` WHERE ${this.condition([alias], outer)}` : "";
    return `${this.pick("1", `${alias}.id % 2`)} AS id, ${alias}.k, ${alias}.v / 4 AS v, 'ab'::text AS s FROM ${from}${where}`;
  }

  /** A total order, so that a LIMIT has one answer. */
  ordering() {
    const first = this.pick(0, 1, 2);
    const keys = range(4).map((i) => `${((first + i) % 4) + 1}${this.pick("", "", " DESC", " NULLS FIRST")}`);
    return `ORDER BY ${keys.join(", ")}${this.pick("", " LIMIT 1", " LIMIT 7", " LIMIT 12 OFFSET 2", " OFFSET 3")}`;
  }

  aggregate(aliases) {
    const key = this.key(aliases);
    return this.pick(
      "count(*)",
      `count(${key})`,
      `sum(${key})`,
      `min(${key})`,
      `max(${key})`,
      `count(DISTINCT ${key})`,
      `count(*) FILTER (WHERE ${this.atom(aliases)})`,
    );
  }

  window(aliases) {
    const partition = this.chance(0.7) ? `PARTITION BY ${this.key(aliases)}` : "";
    const order = `ORDER BY ${this.key(aliases)}${this.pick("", " DESC")}`;
    return this.pick(
      `${this.pick("rank", "dense_rank")}() OVER (${partition} ${order})`,
      `count(*) OVER (${partition})`,
      `${this.pick("sum", "max")}(${this.key(aliases)}) OVER (${partition} ${order})`,
    );
  }

  /** FROM and WHERE. */
  body(outer, isLarge) {
    const most = Math.max(1, Math.min(this.#budget, isLarge ? 5 : 3));
    const count = Math.max(1 + this.#random.below(most), isLarge ? 1 + this.#random.below(most) : 0);
    this.#budget -= count;
    const { sql, aliases } = this.join(count, outer);
    const conditions = [];
    if (outer.length > 0 && this.chance(0.85)) conditions.push(this.link(aliases, outer));
    while (this.#budget > 0 && this.chance(isLarge ? 0.75 : 0.3))
      conditions.push(this.sublink(aliases, outer));
    while (this.chance(0.28)) conditions.push(this.condition(aliases, outer));
    return {
      body: `FROM ${sql}${conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : ""}`,
      aliases,
    };
  }

  join(count, outer) {
    if (count === 1) {
      const alias = this.name("t");
      this.#budget++;
      return { sql: this.relation(alias, outer), aliases: [alias] };
    }
    const split = this.chance(0.6) ? count - 1 : 1 + this.#random.below(count - 1);
    const [left, right] = [this.join(split, outer), this.join(count - split, outer)];
    const aliases = [...left.aliases, ...right.aliases];
    const kind = this.pick(
      "JOIN",
      "JOIN",
      "JOIN",
      "LEFT JOIN",
      "LEFT JOIN",
      "LEFT JOIN",
      "RIGHT JOIN",
      "FULL JOIN",
    );
    // PostgreSQL has no full join without an equality.
    const on = [
      kind === "FULL JOIN"
        ? this.equality(left.aliases, right.aliases)
        : this.link(left.aliases, right.aliases),
    ];
    while (this.chance(0.2))
      on.push(kind === "FULL JOIN" ? this.atom(aliases) : this.condition(aliases, outer));
    const side = right.aliases.length > 1 ? `(${right.sql})` : right.sql;
    return { sql: `${left.sql} ${kind} ${side} ON ${on.join(" AND ")}`, aliases };
  }

  relation(alias, outer) {
    if (this.#budget > 1 && this.chance(0.25))
      return `(${this.table(this.chance(0.3) ? outer : [])}) ${alias}`;
    this.#budget--;
    if (this.#commonTables.length > 0 && this.chance(0.5))
      return `${this.pick(...this.#commonTables)} ${alias}`;
    if (this.chance(0.04)) {
      const rows = range(3).map(
        (i) => `(${this.int()}, ${i > 0 ? this.pick(1, "NULL") : 0}, ${this.int()}, 'ab')`,
      );
      return `(VALUES ${rows.join(", ")}) ${alias} (${COLUMNS.join(", ")})`;
    }
    const table = this.pick("a", "b", "c", "e");
    if (!this.chance(0.12)) return `${table} ${alias}`;
    const v = this.pick("v", "coalesce(v, 0) AS v", "3 AS v", "v + 1 AS v");
    return `(SELECT id, k, ${v}, s FROM ${table} WHERE ${this.atom([table])}) ${alias}`;
  }

  equality = (left, right) => `${this.key(left)} = ${this.key(right)}`;

  link(left, right) {
    const [t, u] = [this.pick(...left), this.pick(...right)];
    return this.choose(
      ...range(8).map(() => () => this.equality(left, right)),
      () => `${t}.k = ${u}.k AND ${t}.v = ${u}.v`,
      () => `${this.equality(left, right)} AND ${this.equality(left, right)}`,
      () => `${this.equality(left, right)} AND ${this.key(left)} ${this.operator()} ${this.key(right)}`,
      () => `${t}.s = ${u}.s AND ${t}.k = ${u}.k`,
      () => `${this.key(left)} + 1 = ${this.key(right)}`,
      () => `${this.key(left)} + ${this.key(left)} = ${u}.id`,
      () => `coalesce(${this.key(left)}, 1) = ${u}.id`,
      () => `${t}.id IS NOT DISTINCT FROM ${this.key(right)}`,
      () => `(${t}.id = ${u}.id OR ${t}.k = ${u}.id)`,
    );
  }

  atom(aliases) {
    const t = this.pick(...aliases);
    const key = this.key([t]);
    return this.pick(
      `${key} ${this.operator()} ${this.int()}`,
      `${key} ${this.operator()} ${this.int()}`,
      `${key} = ${this.int()}`,
      `${key} IS NULL`,
      `${key} IS NOT NULL`,
      `${key} ${this.not()}IN (${this.int()}, ${this.int()}, ${this.int()})`,
      `${t}.s ${this.not()}LIKE 'a%'`,
      `${key} ${this.operator()} ${this.key(aliases)}`,
      `coalesce(${key}, 2) ${this.operator()} ${this.int()}`,
      `(${t}.k = ${this.int()} OR ${t}.id < ${this.int()})`,
    );
  }

  condition(aliases, outer) {
    const canNest = this.#budget > 0;
    return this.choose(
      ...range(6).map(() => () => this.atom(aliases)),
      () => `(${this.atom(aliases)} OR ${this.atom([...aliases, ...outer])})`,
      () => `${this.value(aliases, outer)} ${this.operator()} ${this.int()}`,
      () => (this.chance(0.2) ? this.pick("1 = 0", "1 = 1") : this.atom(aliases)),
      canNest && (() => this.sublink(aliases, outer)),
    );
  }

  value(aliases, outer) {
    return this.choose(
      () => `${this.key(aliases)} ${this.pick("+", "-")} ${this.key([...aliases, ...outer])}`,
      () => `coalesce(${this.key(aliases)}, ${this.int()})`,
      () => `CASE WHEN ${this.atom(aliases)} THEN ${this.key(aliases)}${this.pick("", " ELSE 0")} END`,
      () => `${this.int()} + 1`,
      this.#budget > 0 && (() => this.scalar([...aliases, ...outer])),
      this.#budget > 0 && (() => `CASE ${this.test(aliases, outer)} WHEN true THEN 1 WHEN false THEN 0 END`),
    );
  }

  /** `key` is a grouped column of the caller's to compare with. */
  scalar(outer, key) {
    const { body, aliases } = this.body(this.chance(0.7) ? outer : []);
    const having = key && this.chance(0.5) ? ` HAVING min(${this.key(aliases)}) <= ${key}` : "";
    return key || this.chance(0.75)
      ? `(SELECT ${this.aggregate(aliases)} ${body}${having})`
      : `(SELECT ${this.key(aliases)} ${body} ORDER BY 1${this.pick("", " DESC")} LIMIT 1)`;
  }

  sublink(aliases, outer) {
    return this.choose(
      ...range(7).map(() => () => this.test(aliases, outer)),
      () => `(${this.test(aliases, outer)} OR ${this.atom(aliases)})`,
      () => `${this.key(aliases)} ${this.operator()} ${this.scalar([...aliases, ...outer])}`,
    );
  }

  test(aliases, outer) {
    const callers = this.chance(0.2) ? [...aliases, ...outer] : aliases;
    if (this.chance(0.45)) return `(${this.not()}EXISTS (SELECT 1 ${this.body(callers).body}))`;
    const width = this.chance(0.15) ? 2 : 1;
    const inner = this.body(this.chance(0.3) ? callers : []);
    const row = (among) =>
      range(width)
        .map(() => this.key(among))
        .join(", ");
    const outputs = row(inner.aliases);
    const rest = this.chance(0.1) ? ` GROUP BY ${outputs} HAVING count(*) > 1` : "";
    const operator =
      width === 1 && this.chance(0.25)
        ? `${this.operator()} ${this.pick("ANY", "ALL")}`
        : this.pick("IN", "IN", "NOT IN");
    return `((${row(aliases)}) ${operator} (SELECT ${outputs} ${inner.body}${rest}))`;
  }
}

/** A statement that reads about `size` relations. If it has an outermost ORDER BY, that order is total. */
export const randomStatement = (seed, size) => new Generator(seed, size).statement();

/** Few other clauses, so that nearly every relation takes part in one join search. */
class JoinGenerator extends Generator {
  #left;

  constructor(seed, size) {
    super(seed, 0);
    this.#left = size;
  }

  statement() {
    const { sql, aliases } = this.filtered([], 4);
    return `SELECT ${aliases.flatMap((alias) => [`${alias}.id`, `${alias}.k`]).join(", ")} ${sql}`;
  }

  filtered(outer, most) {
    const count = Math.min(Math.max(1, this.#left), this.pick(1, ...range(most).map((i) => i + 1)));
    this.#left -= count;
    const { sql, aliases } = this.join(count, []);
    const conditions = outer.length > 0 ? [this.link(aliases, outer)] : [];
    while (this.#left > 0 && this.chance(most > 2 ? 1 : 0.3)) conditions.push(this.semiJoin(aliases));
    if (this.chance(0.25)) conditions.push(this.atom(aliases));
    return {
      sql: `FROM ${sql}${conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : ""}`,
      aliases,
    };
  }

  semiJoin(aliases) {
    if (this.chance(0.7)) return `${this.not()}EXISTS (SELECT 1 ${this.filtered(aliases, 2).sql})`;
    const inner = this.filtered([], 2);
    return `${this.key(aliases)} ${this.pick("IN", "IN", "IN", "NOT IN")} (SELECT ${this.key(inner.aliases)} ${inner.sql})`;
  }

  relation(alias) {
    const table = this.pick("a", "b", "c", "e");
    if (this.#left < 2 || !this.chance(0.15)) return `${table} ${alias}`;
    const inner = this.name("t");
    return `(SELECT * FROM ${table} ${inner} WHERE ${this.semiJoin([inner])}) ${alias}`;
  }
}

/** Inner, outer, semi and anti joins of about `size` tables. */
export const randomJoins = (seed, size) => new JoinGenerator(seed, size).statement();
