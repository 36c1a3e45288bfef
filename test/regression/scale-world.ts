// Databases that really grow, and random queries over them. Nothing here uses planlab's rules for scaling.
import Sqlite from "better-sqlite3";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

/**
 * Every table has `id`, a unique `code`, a `kind` of 6 and an `amount` of 100. One with `lines` has no `id`: its
 * key is its first parent and a `line`.
 */
export const SHOP = [
  { name: "customers", rows: 400, parents: [] },
  { name: "products", rows: 150, parents: [] },
  { name: "orders", rows: 2000, parents: ["customers"] },
  { name: "items", rows: 5000, parents: ["orders", "products"], lines: true },
  { name: "reviews", rows: 1200, parents: ["products", "customers"], undeclared: true },
  { name: "returns", rows: 800, parents: ["items"] },
];

export function randomSchema(seed) {
  const random = new Random(seed, "schema");
  return range(5).map((i) => ({
    name: `part${"abcde"[i]}`,
    rows: (100 + random.below(200)) * 2 ** i,
    parents: [
      ...new Set(range(Math.min(i, 1 + random.below(2))).map(() => `part${"abcde"[random.below(i)]}`)),
    ],
    undeclared: random.next() < 0.3,
  }));
}

const named = (schema, name) => schema.find((table) => table.name === name);
const referenceTo = (name) => `${name.replace(/s$/, "")}_id`;

/** The columns of a reference to a table, each with the one that it refers to. */
function linkTo(schema, name) {
  const { lines, parents } = named(schema, name);
  return lines
    ? [referenceTo(parents[0]), "line"].map((column) => [column, column])
    : [[referenceTo(name), "id"]];
}

/** A few parents have many children, and a child tends to be of its parent's kind. */
export function rowsOf(schema, seed) {
  const random = new Random(seed, "rows");
  const data = {};
  for (const { name, rows, parents } of schema) {
    data[name] = range(rows).map(() => {
      const links = parents.map((parent, i) => Math.floor(data[parent].length * random.next() ** (1.5 + i)));
      const inherits = parents.length > 0 && random.next() < 0.5;
      const kind = inherits ? data[parents[0]][links[0]].kind : Math.floor(6 * random.next() ** 2);
      return { links, kind, amount: 10 * kind + random.below(50) };
    });
  }
  return data;
}

/**
 * Each row is copied, and its copies are dealt among those of its parents. Where a parent is gone its children
 * go too, and those of the others make up for them. Gives, for each table and original row, its copies.
 */
export function grow(schema, data, factors) {
  const random = new Random(1, "growth");
  const factorOf = (name) => factors[name] ?? factors["*"] ?? 1;
  const grown = {};
  for (const { name, parents, lines } of schema) {
    const numbered = new Map();
    let id = 0;
    grown[name] = data[name].map(({ links, kind, amount }, original) => {
      const choices = parents.map((parent, i) => grown[parent][links[i]]);
      const weight = parents.reduce(
        (all, parent, i) => (all * choices[i].length) / factorOf(parent),
        factorOf(name),
      );
      const [count, phase] = [Math.floor(weight + random.next()), random.next()];
      return range(count).map((copy) => {
        const row = {
          ...(!lines && { id: ++id }),
          code: `${name}${10_000 + original}-${copy}`,
          kind,
          amount,
        };
        parents.forEach((parent, i) => {
          const chosen = choices[i][Math.floor(((copy + phase) / count) * choices[i].length)];
          for (const [from, to] of linkTo(schema, parent)) row[from] = chosen[to];
        });
        const owner = lines && row[referenceTo(parents[0])];
        return lines ? { ...row, line: numbered.set(owner, (numbered.get(owner) ?? 0) + 1).get(owner) } : row;
      });
    });
  }
  return grown;
}

export function writeDatabase(file, schema, grown) {
  const database = new Sqlite(file);
  database.exec("PRAGMA synchronous = OFF; BEGIN");
  for (const { name, parents, lines, undeclared } of schema) {
    const rows = grown[name].flat();
    const columns = Object.keys(rows[0]);
    const links = parents.map((parent) => [
      parent,
      ...[0, 1].map((end) => linkTo(schema, parent).map((pair) => pair[end])),
    ]);
    const parts = [
      ...columns.map((column) => `${column} ${column === "code" ? "text" : "integer"} NOT NULL`),
      `PRIMARY KEY (${lines ? [referenceTo(parents[0]), "line"] : "id"})`,
      ...(undeclared
        ? []
        : links.map(([parent, from, to]) => `FOREIGN KEY (${from}) REFERENCES ${parent} (${to})`)),
    ];
    database.exec(`CREATE TABLE ${name} (${parts}); CREATE INDEX ${name}_code ON ${name} (code);
      CREATE INDEX ${name}_rare ON ${name} (amount) WHERE kind = 5`);
    for (const [parent, from] of links) database.exec(`CREATE INDEX ${name}_${parent} ON ${name} (${from})`);
    const insert = database.prepare(`INSERT INTO ${name} VALUES (${columns.map((column) => `@${column}`)})`);
    for (const row of rows) insert.run(row);
  }
  database.exec("COMMIT; ANALYZE").close();
}

/**
 * A query as each of the two databases spells it: their keys are numbered apart, and a constant names a row in
 * the first and its first copy in the second.
 */
export function randomQuery(schema, [before, after], seed) {
  const random = new Random(seed, "query");
  const tables = [random.pick(schema)];
  const links = [];
  for (let count = random.below(4); count > 0; count--) {
    const at = random.below(tables.length);
    const [alias, next] = [`t${at}`, `t${tables.length}`];
    const equated = (parent, from, to) =>
      linkTo(schema, parent).map(([own, key]) => `${from}.${own} = ${to}.${key}`);
    const steps = schema.flatMap((table) => [
      ...(tables[at].parents.includes(table.name) ? [[table, equated(table.name, alias, next)]] : []),
      ...(table.parents.includes(tables[at].name) ? [[table, equated(tables[at].name, next, alias)]] : []),
    ]);
    const siblings = tables[at].parents.flatMap((parent) =>
      schema
        .filter((table) => table.parents.includes(parent))
        .map((table) => [table, linkTo(schema, parent).map(([own]) => `${alias}.${own} = ${next}.${own}`)]),
    );
    const [table, conditions] = random.pick(siblings.length > 0 && random.next() < 0.2 ? siblings : steps);
    tables.push(table);
    links.push(conditions);
  }

  const lookUp = (name, pairs, alias) => {
    const original = random.pick(range(after[name].length).filter((i) => after[name][i].length > 0));
    return [before, after].map((rows) => {
      const [row] = rows[name][original];
      return pairs.map(([own, key]) => `${alias}.${own} = '${row[key]}'`).join(" AND ");
    });
  };
  const sought = random.next() < 0.35 ? 0 : -1;
  const filters = tables.map(({ name, parents, lines }, i) => {
    if (i === sought) {
      const parent = parents.length > 0 && random.next() < 0.6 ? random.pick(parents) : undefined;
      if (parent) return lookUp(parent, linkTo(schema, parent), `t${i}`);
      return lookUp(
        name,
        lines
          ? linkTo(schema, name)
          : [
              random.pick([
                ["id", "id"],
                ["code", "code"],
              ]),
            ],
        `t${i}`,
      );
    }
    const [kind, amount] = [
      `t${i}.kind = ${random.below(6)}`,
      `t${i}.amount ${random.pick(["<", ">"])} ${20 + random.below(40)}`,
    ];
    const filter = random.pick([kind, amount, `${kind} AND ${amount}`, "1 = 1", "1 = 1"]);
    return [filter, filter];
  });

  const last = tables.length - 1;
  const shape = random.pick(
    last > 0 ? ["inner", "inner", "inner", "semi", "anti", "left", "groups"] : ["inner", "groups"],
  );
  const key = `t${last}.${random.pick(["kind", "amount", "code", ...tables[last].parents.map((parent) => linkTo(schema, parent)[0][0])])}`;
  const spelt = [0, 1].map((side) => {
    const on = (i) => [...links[i - 1], filters[i][side]].join(" AND ");
    const isTested = shape === "semi" || shape === "anti";
    const joins = range(last - Number(isTested)).map(
      (i) =>
        `${shape === "left" && i + 1 === last ? "LEFT " : ""}JOIN ${tables[i + 1].name} t${i + 1} ON ${on(i + 1)}`,
    );
    const test = isTested
      ? `AND ${shape === "anti" ? "NOT " : ""}EXISTS (SELECT 1 FROM ${tables[last].name} t${last} WHERE ${on(last)})`
      : "";
    const body = `FROM ${tables[0].name} t0 ${joins.join(" ")} WHERE ${filters[0][side]} ${test}`;
    return shape === "groups"
      ? `SELECT ${key}, count(*) ${body} GROUP BY ${key}`
      : `SELECT t0.amount${shape === "left" ? `, t${last}.kind` : ""} ${body}`;
  });
  return { shape, before: spelt[0], after: spelt[1] };
}
