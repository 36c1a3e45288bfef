import type { Sample } from "../../catalog/build.ts";
import type { ColumnSchema, StoredValue, TableSchema } from "../../catalog/catalog.ts";
import { encodeColumn } from "../../catalog/column-statistics.ts";
import { Random } from "../../math/random.ts";
import { quoteName } from "../../sql/keywords.ts";
import type { Connection } from "./connection.ts";
import { readColumn } from "./render.ts";

/** PostgreSQL moves values longer than this out of the row, and ANALYZE does not look at them. */
const LONGEST_SAMPLED = 1024;

/** SQL for a column's value as statistics take it: of bounded length, and finite. */
export function sampledValue(column: ColumnSchema, alias?: string): string {
  const sql = readColumn(column, alias);
  if (column.type === "text") return `substr(${sql}, 1, ${LONGEST_SAMPLED})`;
  if (column.type === "bytea")
    return `CASE WHEN ${sql} IS NOT NULL THEN hex(substr(${sql}, 1, ${LONGEST_SAMPLED})) END`;
  return column.type === "double precision" || column.type === "numeric"
    ? `max(-1e308, min(1e308, ${sql}))`
    : sql;
}

/** A seeded, uniform sample of at most `size` rows, in table order: Knuth's Algorithm S. */
export function sampleTable(connection: Connection, table: TableSchema, size: number, seed: number): Sample {
  const name = quoteName(table.name);
  const rows = connection.prepare<[], number>(`SELECT count(*) FROM ${name}`).pluck().get() ?? 0;
  const random = new Random(seed, `sample ${table.name}`);
  let [unseen, wanted] = [rows, size];
  connection.function("planlab_keep", () => Number(random.next() * unseen-- < wanted && wanted-- > 0));

  const outputs = table.columns.map((column) => sampledValue(column)).join(", ");
  const select = `SELECT ${outputs} FROM ${name} NOT INDEXED${rows > size ? " WHERE planlab_keep()" : ""}`;
  const columns = table.columns.map((): (StoredValue | null)[] => []);
  for (const row of connection.prepare<[], (StoredValue | null)[]>(select).raw().iterate()) {
    for (let j = 0; j < row.length; j++) columns[j].push(row[j]);
  }
  return { rows, columns: columns.map(encodeColumn) };
}
