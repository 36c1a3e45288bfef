// What excluding columns costs in accuracy, on the demo. After `npm run build`: node test/bench/exclusion.js
import { analyze, demoCatalog, openDatabase } from "../../dist/index.js";

const COLUMNS = {
  customers: ["email", "segment", "age", "income", "signed_up"],
  orders: ["customer_id", "status", "coupon", "total"],
};
const EACH = 10;

const excludeColumns = Object.entries(COLUMNS).flatMap(([table, names]) =>
  names.map((name) => `${table}.${name}`),
);
const [whole, excluding] = [demoCatalog(), await analyze("demo", { excludeColumns })];

let state = 1;
const pick = (values) => values[(state = (state * 48_271) % 2_147_483_647) % values.length];
const literal = (value) => (typeof value === "string" ? `'${value}'` : value);

// Constants are drawn from the common values and bounds of the catalog that has them.
const kinds = { equality: [], "one bound": [], "two bounds": [], "join on the key": [] };
for (const [table, names] of Object.entries(COLUMNS)) {
  const { columns } = whole.tables.find(({ name }) => name === table);
  for (const { name, commonValues, histogram } of columns.filter((column) => names.includes(column.name))) {
    const values = [...commonValues, ...histogram];
    for (let i = 0; i < EACH; i++) {
      const [low, high] = [pick(values), pick(values)].toSorted((a, b) => (a < b ? -1 : 1)).map(literal);
      kinds.equality.push(`${table} WHERE ${name} = ${literal(pick(values))}`);
      kinds["one bound"].push(`${table} WHERE ${name} ${pick(["<=", ">="])} ${literal(pick(values))}`);
      kinds["two bounds"].push(`${table} WHERE ${name} BETWEEN ${low} AND ${high}`);
    }
  }
}
const placed = whole.tables
  .find(({ name }) => name === "orders")
  .columns.find(({ name }) => name === "placed_at");
for (let region = 1; region <= EACH; region++) {
  const join = `customers c JOIN orders o ON o.customer_id = c.id WHERE region_id = ${region}`;
  kinds["join on the key"].push(join, `${join} AND placed_at >= '${pick(placed.histogram)}'`);
}

const database = await openDatabase("demo");
const report = {};
for (const [kind, queries] of Object.entries(kinds)) {
  const found = [];
  for (const from of queries) found.push(await database.estimate(excluding, `SELECT 1 FROM ${from}`));
  const errors = found
    .map(({ rows, actual }) => Math.exp(Math.abs(Math.log(Math.max(1, rows) / Math.max(1, actual)))))
    .toSorted((a, b) => a - b);
  const held = found.filter(({ p05, p95, actual }) => p05 <= actual && actual <= p95);
  report[kind] = {
    queries: found.length,
    "median q-error": +errors[errors.length >> 1].toFixed(2),
    "95th percentile": +errors[Math.ceil(0.95 * errors.length) - 1].toFixed(2),
    "in the 90% interval": `${Math.round((100 * held.length) / found.length)}%`,
  };
}
database.close();
console.table(report);
