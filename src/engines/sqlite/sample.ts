import type { Sample } from "../../catalog/build.ts";
import type { ColumnSchema, StoredValue, TableSchema } from "../../catalog/catalog.ts";
import { ColumnEncoder } from "../../catalog/column-statistics.ts";
import { layoutOf } from "../../catalog/declared-types.ts";
import { rowWidths } from "../../catalog/row-widths.ts";
import { Random } from "../../math/random.ts";
import { quoteName } from "../../sql/keywords.ts";
import type { Connection } from "./connection.ts";
import { readColumn } from "./render.ts";

/** ANALYZE does not look at values that are longer than this. */
const LONGEST_SAMPLED = 1024;
/** So much of a value shows whether it would be compressed, or moved out of its row. */
const LONGEST_MEASURED = 16_384;
/** A row with fewer characters is too short for TOAST, even at three bytes each. */
const SHORT_ROW = 500;

/** SQL for a column's value as statistics take it: of bounded length, and finite. */
export function sampledValue(column: ColumnSchema, alias?: string, longest = LONGEST_SAMPLED): string {
  const sql = readColumn(column, alias);
  if (column.type === "text") return `substr(${sql}, 1, ${longest})`;
  if (column.type === "bytea")
    return `CASE WHEN ${sql} IS NOT NULL THEN hex(substr(${sql}, 1, ${longest})) END`;
  return column.type === "double precision" || column.type === "numeric"
    ? `max(-1e308, min(1e308, ${sql}))`
    : sql;
}

export const countRows = (connection: Connection, table: TableSchema): number =>
  connection
    .prepare<[], number>(`SELECT count(*) FROM ${quoteName(table.engineName ?? table.name)}`)
    .pluck()
    .get() ?? 0;

/** A seeded, uniform sample of at most `size` rows, in table order: Knuth's Algorithm S. */
export function sampleTable(connection: Connection, table: TableSchema, size: number, seed: number): Sample {
  const name = quoteName(table.engineName ?? table.name);
  const rows = countRows(connection, table);
  const random = new Random(seed, `sample ${table.name}`);
  let [unseen, wanted] = [rows, size];
  connection.function("planlab_keep", () => Number(random.next() * unseen-- < wanted && wanted-- > 0));

  const outputs = table.columns.map((column) => sampledValue(column, undefined, LONGEST_MEASURED)).join(", ");
  const select = `SELECT ${outputs} FROM ${name} NOT INDEXED${rows > size ? " WHERE planlab_keep()" : ""}`;
  const columns = table.columns.map(() => new ColumnEncoder(Math.min(rows, size)));
  let position = 0;
  const layouts = table.columns.map(layoutOf);
  const longRows = new Map<number, number[]>();
  for (const row of connection.prepare<[], (StoredValue | null)[]>(select).raw().iterate()) {
    let characters = 0;
    for (let j = 0; j < row.length; j++) {
      const value = row[j];
      if (typeof value === "string") characters += value.length;
      columns[j].add(typeof value === "string" && value.length > LONGEST_SAMPLED ? shortened(value) : value);
    }
    if (characters > SHORT_ROW) longRows.set(position, rowWidths(layouts, row));
    position++;
  }
  return { rows, columns: columns.map((column) => column.finish()), longRows };
}

const shortened = (text: string): string => Array.from(text).slice(0, LONGEST_SAMPLED).join("");
