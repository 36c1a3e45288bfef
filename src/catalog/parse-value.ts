import { parseDate, parseTimestamp } from "./time.ts";
import { narrowInteger, type SqlType, type Value } from "./values.ts";

const INTEGER = /^[+-]?\d+$/;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER_BITS = { smallint: 15, integer: 31, bigint: 63 };

export function fitsInteger(value: number | bigint, type: keyof typeof INTEGER_BITS): boolean {
  const limit = 2 ** INTEGER_BITS[type];
  return value >= -limit && value < limit;
}

/** Reads text as a value of a type, as PostgreSQL's input functions do. Nothing if it is not one. */
export function parseValue(text: string, type: SqlType): Value | undefined {
  const trimmed = text.trim();
  switch (type) {
    case "text":
      return text;
    case "smallint":
    case "integer":
    case "bigint": {
      if (!INTEGER.test(trimmed)) return undefined;
      const value = trimmed.length < 16 ? Number(trimmed) + 0 : narrowInteger(BigInt(trimmed));
      return fitsInteger(value, type) ? value : undefined;
    }
    case "numeric":
    case "double precision": {
      const exact = type === "numeric" ? parseValue(trimmed.replace(/(?<=\d)\.0*$/, ""), "bigint") : undefined;
      return exact ?? (DECIMAL.test(trimmed) && Number.isFinite(Number(trimmed)) ? Number(trimmed) : undefined);
    }
    case "boolean":
      return /^(t|true|y|yes|on|1)$/i.test(trimmed) ? 1 : /^(f|false|n|no|off|0)$/i.test(trimmed) ? 0 : undefined;
    case "date":
      return parseDate(text);
    case "timestamp":
      return parseTimestamp(text);
    case "bytea":
      return undefined;
  }
}
