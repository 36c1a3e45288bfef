// The databases that are compared, and the queries on each.
import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { DEMO_SCHEMA } from "../../src/engines/demo/schema.ts";
import { generateShop } from "../../src/engines/demo/shop.ts";
import { range } from "../../src/math/numbers.ts";
import { nearbyRoot, workloads } from "../support/workloads.js";
import { generatedQuery, generatedSettings } from "./generator.ts";

const VIEW = `
  CREATE VIEW open_orders AS SELECT o.id, o.total, c.email FROM orders o JOIN customers c ON c.id = o.customer_id WHERE o.status = 'pending';`;

const MORE_INDEXES = `
  CREATE INDEX ON orders (channel, placed_at);
  CREATE INDEX pending_orders ON orders (customer_id) WHERE status = 'pending';
  CREATE INDEX ON orders (coupon) WHERE coupon IS NOT NULL;
  CREATE INDEX ON customers (segment, age) INCLUDE (income);
  CREATE INDEX ON customers (referrer_id);
  CREATE INDEX ON products (price DESC) WHERE NOT discontinued;
  CREATE INDEX ON reviews (customer_id, written_on);`;

const statementsIn = (file) =>
  readFileSync(file, "utf8")
    .replaceAll(/^--.*/gm, "")
    .split(/;\s*$/m)
    .map((sql) => sql.trim().replaceAll(/\s+/g, " "))
    .filter(Boolean);

async function copy(postgres, table, data, options) {
  await postgres.query(`COPY ${table} FROM '/dev/blob' (${options})`, [], { blob: new Blob([data]) });
}

/**
 * Each set has a name, queries, and a `load` that makes its tables. One that `extends` the set before it
 * finds that set's tables in place. `firstSeed` gives other generated queries.
 */
export function demoSets(firstSeed = 0) {
  const rows = generateShop();
  const generated = (first, count) => range(count).map((i) => generatedQuery(firstSeed + first + i, rows));
  const written = statementsIn("test/fidelity/written.sql").map((sql) => ({ family: "written", sql }));
  const examples = readdirSync("queries")
    .flatMap((file) => statementsIn(join("queries", file)))
    .map((sql) => ({ family: "written", sql }));
  const tuned = generated(400, 96).map((query, i) => ({
    ...query,
    settings: generatedSettings(firstSeed + i),
  }));
  return [
    {
      name: "demo",
      queries: [...examples, ...written, ...generated(0, 400), ...tuned],
      async load(postgres) {
        await postgres.exec(DEMO_SCHEMA + VIEW);
        for (const [table, own] of Object.entries(rows)) {
          await copy(postgres, table, own.map((row) => row.join("\t")).join("\n"), "NULL ''");
        }
      },
    },
    {
      name: "demo-indexed",
      extends: true,
      queries: [...written.slice(-7), ...generated(496, 128)],
      load: (postgres) => postgres.exec(MORE_INDEXES),
    },
  ];
}

/** The public data sets, with every `stride`th query of each of their workloads. */
export function sharedSets(stride) {
  const sources = new Map();
  for (const { name, source, queries } of workloads(/./, nearbyRoot)) {
    const sample = queries.filter((_, i) => i % stride === 0).map(({ sql }) => ({ family: name, sql }));
    sources.set(source, [...(sources.get(source) ?? []), ...sample]);
  }
  return Array.from(sources, ([source, queries]) => ({
    name: basename(source),
    queries,
    async load(postgres) {
      const schema = readFileSync(join(source, "schema.sql"), "utf8");
      const indexes = /create index[^;]*;/gi;
      await postgres.exec(schema.replaceAll(indexes, ""));
      for (const file of readdirSync(source).filter((name) => name.endsWith(".csv"))) {
        await copy(postgres, basename(file, ".csv"), readFileSync(join(source, file)), "FORMAT csv, HEADER");
      }
      await postgres.exec(schema.match(indexes)?.join("\n") ?? "");
    },
  }));
}
