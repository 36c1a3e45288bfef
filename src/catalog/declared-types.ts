// How PostgreSQL stores a type, and how wide its planner takes a value to be when it has no statistics.
import type { ColumnSchema } from "./catalog.ts";

export type ColumnType = Pick<ColumnSchema, "type" | "declared">;

/** Bytes and alignment, by the name that `format_type` gives. Any other type varies in length. */
const FIXED: Readonly<Record<string, readonly [number, number]>> = {
  boolean: [1, 1],
  smallint: [2, 2],
  integer: [4, 4],
  real: [4, 4],
  date: [4, 4],
  oid: [4, 4],
  enum: [4, 4],
  macaddr: [6, 4],
  bigint: [8, 8],
  "double precision": [8, 8],
  money: [8, 8],
  timestamp: [8, 8],
  "time without time zone": [8, 8],
  "time with time zone": [12, 8],
  interval: [16, 8],
  point: [16, 8],
  uuid: [16, 1],
  name: [64, 1],
};

/** What the planner takes for a value of unknown length. */
const UNKNOWN_WIDTH = 32;

export interface Layout {
  /** Without its modifiers. */
  readonly name: string;
  readonly modifiers: readonly number[];
  /** Bytes, if every value has the same. */
  readonly length?: number;
  readonly alignment: number;
}

export function layoutOf({ type, declared = type }: ColumnType): Layout {
  const name = declared.replace(/\(.*\)/, "");
  const modifiers = /\((.*)\)/.exec(declared)?.[1].split(",").map(Number) ?? [];
  const [length, alignment] = Object.hasOwn(FIXED, name) ? FIXED[name] : [undefined, 4];
  return { name, modifiers, length, alignment };
}

/** The width of a column that has no statistics. `characterBytes` is the most that one character takes. */
export function defaultWidth(column: ColumnType, characterBytes = 4): number {
  const { name, modifiers, length } = layoutOf(column);
  if (length !== undefined || modifiers.length === 0) return length ?? UNKNOWN_WIDTH;
  const [size] = modifiers;
  const limits: Record<string, number | undefined> = {
    character: 4 + size * characterBytes,
    "character varying": 4 + size * characterBytes,
    numeric: 8 + 2 * Math.floor((size + 6) / 4),
    bit: 8 + Math.ceil(size / 8),
    "bit varying": 8 + Math.ceil(size / 8),
  };
  const limit = limits[name] ?? UNKNOWN_WIDTH;
  if (name === "character" || limit <= UNKNOWN_WIDTH) return limit;
  // A long limit is taken to be half used, and a very long one to be arbitrary.
  return UNKNOWN_WIDTH + Math.floor((Math.min(limit, 1000) - UNKNOWN_WIDTH) / 2);
}
