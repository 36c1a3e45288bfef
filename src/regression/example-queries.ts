// The queries with which `init` starts a project. They come from the schema alone, and so hold no value of the data.
import { type Catalog, qualifiedName, type Table } from "../catalog/catalog.ts";
import { displayName } from "../sql/keywords.ts";

const MOST = 3;

const HEADING = `-- Examples made from the schema. Replace them with the queries that matter to you. A query may have
-- comments like these above it, without the quotes:
--   "-- params: 1=42" gives $1 a sample value. With none, the plan must suit any value.
--   "-- expect: no seq scan on TABLE", "-- expect: uses index NAME" or "-- expect: cost < 500"
`;

export const nameOf = ({ schema, name }: Pick<Table, "schema" | "name">): string =>
  (schema === undefined ? "" : `${displayName(schema)}.`) + displayName(name);

export const slug = (words: string): string =>
  words
    .toLowerCase()
    .replaceAll(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-/, "")
    .slice(0, 80);

/** A lookup by an index of each of the largest tables, with its parent's row if it has one. */
function exampleOf(table: Table): { name: string; sql: string } {
  const whole = table.indexes.filter(({ predicate }) => predicate === undefined);
  const [column = table.columns[0].name] = (whole.find(({ primary }) => !primary) ?? whole[0])?.columns ?? [];
  const key = table.foreignKeys.find(({ columns }) => !columns.includes(column));
  const pairs = key?.columns.map((name, i) => `p.${displayName(key.references[i])} = t.${displayName(name)}`);
  const join = key
    ? `\nJOIN ${nameOf({ schema: key.schema, name: key.table })} p ON ${pairs?.join(" AND ")}`
    : "";
  return {
    name: slug(`${qualifiedName(table)} by ${column}`),
    sql: `SELECT *\nFROM ${nameOf(table)} t${join}\nWHERE t.${displayName(column)} = $1;`,
  };
}

/** `isValid` drops one that cannot be planned, as where a key's type has no equality. */
export function exampleQueries({ tables }: Catalog, isValid: (sql: string) => boolean): string {
  const largest = tables.filter(({ columns }) => columns.length > 0).toSorted((a, b) => b.rows - a.rows);
  const examples = new Map<string, string>();
  for (const { name, sql } of largest.map(exampleOf))
    if (examples.size < MOST && isValid(sql)) examples.set(name, sql);
  return [HEADING, ...Array.from(examples, ([name, sql]) => `-- name: ${name}\n${sql}\n`)].join("\n");
}
