// SQLite lets any column hold any value, so a column's type comes from its declaration and its contents.
import type { ColumnSchema } from "../../catalog/catalog.ts";
import { isInteger, isNumber, isTemporal, type SqlType } from "../../catalog/values.ts";
import { quoteName } from "../../sql/keywords.ts";
import { TYPES_BY_NAME } from "../../sql/type-names.ts";
import { counted, type Reporter } from "../reporter.ts";
import type { Connection } from "./connection.ts";
import { convertStored } from "./render.ts";

export interface ColumnInfo {
  readonly name: string;
  readonly type: string;
  readonly notnull: number;
  /** Its position in the primary key, from 1. Otherwise 0. */
  readonly pk: number;
  readonly hidden: number;
}

/** Columns checked in one pass, within SQLite's limit on a select list. */
const COLUMNS_AT_ONCE = 500;

function declaredType(connection: Connection, table: string, { name, type }: ColumnInfo): SqlType {
  const declared = type.toLowerCase().replace(/\s*\(.*\)/, "");
  const known =
    TYPES_BY_NAME.get(declared) ??
    (/\b(big|small|medium|tiny)?int(eger)?\b/.test(declared) ? "integer" : undefined);
  if (known) return known;
  if (/char|clob|text/.test(declared)) return "text";
  const kinds = connection
    .prepare<[], string>(`SELECT DISTINCT typeof(${quoteName(name)}) FROM ${table}`)
    .pluck()
    .all();
  if (kinds.includes("blob")) return "bytea";
  return kinds.includes("text")
    ? "text"
    : kinds.includes("real")
      ? "double precision"
      : kinds.includes("integer")
        ? "integer"
        : "text";
}

/** SQL for how far a value outgrows its type: 1 to 3, an index into the types that `widen` tries. */
function outgrows(column: string, type: SqlType): string {
  if (type === "date") return `length(${column}) > 10 AND time(${column}) <> '00:00:00'`;
  if (!isInteger(type)) return "0";
  const size = `(${column} NOT BETWEEN -32768 AND 32767) + (${column} NOT BETWEEN -2147483648 AND 2147483647)`;
  return `CASE typeof(${column}) WHEN 'integer' THEN ${size} WHEN 'real' THEN 3 END`;
}

function widen(type: SqlType, by: number): SqlType {
  const numbers: readonly SqlType[] = ["smallint", "integer", "bigint", "double precision"];
  if (isInteger(type)) return numbers[Math.max(by, numbers.indexOf(type))];
  return type === "date" && by > 0 ? "timestamp" : type;
}

/** SQL for whether a value is stored otherwise than planlab compares it. */
function isIrregular(column: string, type: SqlType): string {
  if (isNumber(type)) return `typeof(${column}) IN ('text', 'blob')`;
  if (type === "text") return `typeof(${column}) NOT IN ('text', 'null')`;
  if (type === "boolean") return `+${column} NOT IN (0, 1)`;
  // SQLite's functions stop at milliseconds, so a finer fraction is checked by its form.
  const hasFraction = `${column} GLOB '????-??-?? ??:??:??.*[1-9]' AND substr(${column}, 21) NOT GLOB '*[^0-9]*'`;
  if (type === "timestamp") return `+${column} IS NOT datetime(${column}) AND NOT (${hasFraction})`;
  return type === "date" ? `+${column} IS NOT date(${column})` : "0";
}

/** Whether a column's own collation is not the binary one. The first arm of a union lends it. */
function hasCollation(connection: Connection, table: string, column: string): boolean {
  const probe = `SELECT x = 'A' OR x = 'a ' FROM (SELECT ${column} AS x FROM ${table} WHERE 0 UNION ALL SELECT 'a' LIMIT 1)`;
  return connection.prepare(probe).pluck().get() === 1;
}

export function readColumns(
  connection: Connection,
  tableName: string,
  infos: readonly ColumnInfo[],
  reporter: Reporter,
) {
  const table = quoteName(tableName);
  const columns: ColumnSchema[] = [];
  for (let start = 0; start < infos.length; start += COLUMNS_AT_ONCE) {
    const batch = infos.slice(start, start + COLUMNS_AT_ONCE).map((info) => ({
      info,
      sql: quoteName(info.name),
      declared: declaredType(connection, table, info),
    }));
    const checks = batch.map(
      ({ sql, declared }) => `max(${outgrows(sql, declared)}), max(${isIrregular(sql, declared)})`,
    );
    const found =
      connection
        .prepare<[], (number | null)[]>(`SELECT ${checks.join(", ")} FROM ${table}`)
        .raw()
        .get() ?? [];

    batch.forEach(({ info, sql, declared }, i) => {
      const type = widen(declared, found[2 * i] ?? 0);
      // SQLite's conversions apply a zone too.
      const isZoned =
        type === "timestamp" && (Boolean(found[2 * i + 1]) || /tz$|with time zone/i.test(info.type));
      const column: ColumnSchema = {
        name: info.name,
        type,
        notNull: info.notnull === 1,
        ...(isZoned && { zoned: true }),
      };
      if (!found[2 * i + 1] && !(type === "text" && hasCollation(connection, table, sql))) {
        columns.push(column);
        return;
      }
      const hasNumbers = `SELECT 1 FROM ${table} WHERE typeof(${sql}) IN ('integer', 'real')`;
      if (isTemporal(type) && connection.prepare(hasNumbers).get()) {
        reporter.onNote?.(
          `${tableName}.${info.name}: numbers are read as Julian days up to 5373484, and above as Unix seconds`,
        );
      }
      const lost = connection
        .prepare<[], number>(`SELECT count(${sql}) - count(${convertStored(sql, type)}) FROM ${table}`)
        .pluck()
        .get();
      if (lost)
        reporter.onNote?.(
          `${tableName}.${info.name}: ${counted(lost, "value")} not of type ${type} will be read as NULL`,
        );
      columns.push({ ...column, notNull: column.notNull && !lost, irregular: true });
    });
  }
  return columns;
}
