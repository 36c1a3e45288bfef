export const SQL_TYPES = [
  "smallint",
  "integer",
  "bigint",
  "numeric",
  "double precision",
  "text",
  "boolean",
  "date",
  "timestamp",
  "bytea",
] as const;
export type SqlType = (typeof SQL_TYPES)[number];

/**
 * Booleans are 0 and 1. Dates and timestamps are canonical text (see `time.ts`), which sorts as they do.
 * An integer is a bigint only where a double could not hold it.
 */
export type Value = number | bigint | string;

export const isInteger = (type: SqlType): boolean => type === "smallint" || type === "integer" || type === "bigint";
export const isNumber = (type: SqlType): boolean =>
  isInteger(type) || type === "numeric" || type === "double precision";
export const isTemporal = (type: SqlType): boolean => type === "date" || type === "timestamp";

export const narrowInteger = (value: bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value;

/** Orders two values of one type. Text goes by code point, as under PostgreSQL's C collation and in SQLite. */
export function compareValues(a: Value, b: Value): number {
  if (typeof a !== "string" || typeof b !== "string") return a < b ? -1 : a > b ? 1 : 0;
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return (a.codePointAt(i) ?? 0) - (b.codePointAt(i) ?? 0);
  }
  return a.length - b.length;
}
