import { standInFor, type StandIn } from "../column-types.ts";
import type { Cursor } from "../cursor.ts";
import { is } from "../tokens.ts";
import { readTypeName, TYPES_BY_NAME } from "../type-names.ts";
import type { SchemaDraft } from "./schema.ts";

/** What `format_type` calls a type, where planlab's type for it would lose something. */
const FORMAL_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    real: "real, float4",
    "character varying": "character varying, varchar, char varying, nvarchar",
    character: "character, char, nchar",
    "timestamp with time zone": "timestamp with time zone, timestamptz",
    "time without time zone": "time",
    "time with time zone": "timetz",
    "bit varying": "varbit",
    smallint: "serial2",
    integer: "serial4",
    bigint: "serial8",
  }).flatMap(([formal, names]) => names.split(", ").map((name) => [name, formal])),
);

const INTERVAL_FIELDS = ["year", "month", "day", "hour", "minute", "second", "to"];
const TYPE_WORDS = ["unsigned", "big", "int", "integer"];

/** A column's or a domain's type. */
export function readType(cursor: Cursor, draft: SchemaDraft): StandIn {
  const { name, modifiers } = readTypeName(cursor);
  // SQLite takes any words as a type, and PostgreSQL an interval's fields.
  while (is(cursor.peek(), ...(name === "interval" ? INTERVAL_FIELDS : draft.isSqlite ? TYPE_WORDS : [])))
    cursor.take();
  if (is(cursor.peek(), "[", "array")) {
    while (is(cursor.peek(), "[", "array")) cursor.skip();
    return standInFor(`${name}[]`);
  }
  if (name === "float" && modifiers[0] <= 24) return standInFor("real");
  const formal = FORMAL_NAMES.get(name) ?? TYPES_BY_NAME.get(name) ?? name;
  const [size = formal === "character" ? 1 : undefined, scale = 0] = modifiers;
  const isSized = size !== undefined && /^(numeric|(character|bit)( varying)?)$/.test(formal);
  const limits = formal === "numeric" ? [size, scale] : [size];
  const type = draft.types.get(name) ?? standInFor(isSized ? `${formal}(${limits.join()})` : formal);
  return draft.collatesText && TYPES_BY_NAME.get(name) === "text" ? { ...type, collated: true } : type;
}

export function createType(cursor: Cursor, draft: SchemaDraft): void {
  const { name } = draft.newName(cursor);
  if (cursor.sees("as", "enum")) draft.types.set(name, standInFor("enum"));
}

export function createDomain(cursor: Cursor, draft: SchemaDraft): void {
  const { name } = draft.newName(cursor);
  cursor.accept("as");
  draft.types.set(name, readType(cursor, draft));
}
