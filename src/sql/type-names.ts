import type { SqlType } from "../catalog/values.ts";
import type { Cursor } from "./cursor.ts";
import type { Token } from "./tokens.ts";

export interface TypeName {
  readonly token: Token;
  /** In lower case, without its modifiers. */
  readonly name: string;
  /** As in `numeric(10, 2)`. */
  readonly modifiers: readonly number[];
}

const SPELLINGS: Record<SqlType, string> = {
  smallint: "smallint, int2, smallserial, tinyint",
  integer: "integer, int, int4, serial, mediumint",
  bigint: "bigint, int8, bigserial",
  numeric: "numeric, decimal, dec",
  "double precision": "double precision, double, float, float8, real, float4",
  text: "text, varchar, character varying, char varying, char, character, bpchar, nvarchar, nchar, clob",
  boolean: "boolean, bool",
  date: "date",
  timestamp: "timestamp, timestamp without time zone, timestamp with time zone, timestamptz, datetime",
  bytea: "bytea, blob",
};

export const TYPES_BY_NAME: ReadonlyMap<string, SqlType> = new Map(
  Object.entries(SPELLINGS).flatMap(([type, names]) =>
    names.split(", ").map((name) => [name, type as SqlType]),
  ),
);

/** The geometric types. No column or output has one. */
export type Shape = "point" | "circle" | "box";

export const isShape = (name: string): name is Shape =>
  name === "point" || name === "circle" || name === "box";

export const hasTimeZone = ({ name }: TypeName): boolean =>
  name === "timestamptz" || name.endsWith("with time zone");

/** `char(n)`, in which spaces at the end do not count. */
export const isPadded = ({ name }: TypeName): boolean => /^(n?char|character|bpchar)$/.test(name);

export function readTypeName(cursor: Cursor): TypeName {
  let token = cursor.take("word", "name");
  if (cursor.accept(".")) token = cursor.take("word", "name");
  let name = token.value;
  if (name === "double" && cursor.accept("precision")) name += " precision";
  if (/^(char|character|bit)$/.test(name) && cursor.accept("varying")) name += " varying";
  const modifier = () => (cursor.accept("-") ? -1 : 1) * Number(cursor.take("number", "word").value);
  const modifiers = cursor.sees("(") ? cursor.list(modifier) : [];
  for (const word of ["with", "without"])
    if (cursor.accept(word, "time", "zone")) name += ` ${word} time zone`;
  while (cursor.accept("[", "]")) name += "[]";
  return { token, name, modifiers };
}
