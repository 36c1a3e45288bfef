// A server's columns and pg_stats, in planlab's types.
import type { Column, ColumnSchema, StoredValue } from "../../catalog/catalog.ts";
import { type ColumnType, defaultWidth } from "../../catalog/declared-types.ts";
import { parseValue } from "../../catalog/parse-value.ts";
import { parseTimestamp } from "../../catalog/time.ts";
import { unanalyzedColumn } from "../../catalog/unanalyzed.ts";
import { compareValues, isNumber, isTemporal } from "../../catalog/values.ts";
import { standInFor } from "../../sql/column-types.ts";
import type { ColumnRow, ServerRow, StatisticsRow } from "./system-catalogs.ts";

/** What the planner takes where pg_stats has no count. */
const DEFAULT_DISTINCT = 200;

export function columnSchema(row: ColumnRow, server: ServerRow): ColumnSchema {
  const column = standInFor(row.isEnum ? "enum" : row.typeName);
  const hasOwnOrder = row.collation === "other" || (row.collation === "default" && !server.isPlain);
  return { name: row.name, notNull: row.notNull, ...column, ...(hasOwnOrder && { collated: true }) };
}

/** The planner does not look through a domain for a limit on the length. */
export const guessWidth = (row: ColumnRow, server: ServerRow): number =>
  row.length > 0
    ? row.length
    : defaultWidth(row.isDomain ? { type: "text" } : standInFor(row.typeName), server.characterBytes);

/** A value as the server prints it. One that planlab cannot hold, such as infinity, becomes the nearest. */
export function storedValue(text: string, { type, declared }: ColumnType): StoredValue {
  if (isNumber(type)) {
    // NaN sorts above every number.
    const value = Number.isNaN(Number(text)) ? Infinity : Number(text);
    return Math.max(-1e308, Math.min(1e308, declared === "real" ? Math.fround(value) : value)) + 0;
  }
  if (isTemporal(type)) {
    const beyond = /^-|BC$/.test(text) ? "0001-01-01 00:00:00" : "9999-12-31 23:59:59";
    return (parseTimestamp(text, true) ?? beyond).slice(0, type === "date" ? 10 : undefined);
  }
  if (type === "boolean") return Number(parseValue(text, type));
  return /^(character\(\d+\)|bpchar)$/.test(declared ?? "") ? text.replace(/ +$/, "") : text;
}

/** `rows` is the table's size now, which the planner scales a relative count of values by. */
export function withStatistics(
  column: ColumnSchema,
  found: StatisticsRow | undefined,
  rows: number,
  guessedWidth: number,
): Column {
  if (!found) return unanalyzedColumn(column, guessedWidth);
  const { nullShare, distinct } = found;
  const read = (texts: string[] | null) =>
    column.type === "bytea" ? [] : (texts ?? []).map((text) => storedValue(text, column));
  const commonValues = read(found.commonValues);
  const unknown = nullShare === 1 ? 0 : Math.min(rows, DEFAULT_DISTINCT);
  return {
    ...column,
    nullShare,
    distinct: distinct === 0 ? unknown : Math.max(1, Math.round(distinct > 0 ? distinct : -distinct * rows)),
    width: found.width || guessedWidth,
    correlation: Math.max(-1, Math.min(1, found.correlation ?? 0)),
    commonValues,
    commonShares: found.commonShares?.slice(0, commonValues.length) ?? [],
    // Bounds in another order are still an even sample of the values, so sorted they make a histogram again.
    histogram: read(found.histogram).toSorted(compareValues),
  };
}
