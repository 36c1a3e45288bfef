// Sizes as 64-bit PostgreSQL would store the data, since the cost model counts its pages.
import { sum } from "../math/numbers.ts";
import type { StoredValue } from "./catalog.ts";
import type { SqlType } from "./values.ts";

const PAGE_ROOM = 8192 - 24;
const LINE_POINTER = 4;
const ROW_HEADER = 23;
const INDEX_ENTRY_HEADER = 8;
const ROW_POINTER = 6;
/** A b-tree is built 90% full, and keeps a list of duplicates within a tenth of a page. */
const LEAF_ROOM = 0.9 * (PAGE_ROOM - 16);
const LONGEST_POSTING = 812;

const FIXED_WIDTHS: Partial<Record<SqlType, number>> = {
  boolean: 1,
  smallint: 2,
  integer: 4,
  date: 4,
  bigint: 8,
  "double precision": 8,
  timestamp: 8,
};

const align = (offset: number, to = 8): number => Math.ceil(offset / to) * to;

/** The width that the planner takes for a computed value. */
export const typeWidth = (type: SqlType): number => FIXED_WIDTHS[type] ?? 32;

export function valueWidth(type: SqlType, value: StoredValue): number {
  const fixed = FIXED_WIDTHS[type];
  if (fixed !== undefined) return fixed;
  if (typeof value === "number") {
    // Two bytes for each four decimal digits, on each side of the point.
    const [whole, fraction = ""] = `${Math.abs(value)}`.split(".");
    return 3 + 2 * (Math.ceil(whole.replace(/^0/, "").length / 4) + Math.ceil(fraction.length / 4));
  }
  let bytes = 0;
  for (let i = 0; i < value.length; i++) {
    const unit = value.charCodeAt(i);
    bytes += unit < 0x80 ? 1 : unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 2 : 3;
  }
  // A sampled bytea is in hexadecimal.
  if (type === "bytea") bytes /= 2;
  return bytes + (bytes < 127 ? 1 : 4);
}

/** One column of sampled rows, with the width of each distinct value: 0 for NULL. */
export interface SizedColumn {
  readonly type: SqlType;
  readonly codes: Uint32Array;
  readonly widths: readonly number[];
}

/** Mean bytes of a row, with padding, given the size of its header with and without NULLs. */
function meanRowBytes(columns: readonly SizedColumn[], header: number, headerWithNulls: number): number {
  const alignments = columns.map(({ type }) => FIXED_WIDTHS[type] ?? 1);
  const rows = columns[0].codes.length;
  let total = 0;
  for (let row = 0; row < rows; row++) {
    let bytes = 0;
    let hasNull = false;
    for (let j = 0; j < columns.length; j++) {
      const width = columns[j].widths[columns[j].codes[row]];
      if (width === 0) hasNull = true;
      else bytes = align(bytes, alignments[j]) + width;
    }
    total += align(hasNull ? headerWithNulls : header) + align(bytes);
  }
  return total / rows;
}

export function heapPages(columns: readonly SizedColumn[], rows: number): number {
  if (rows === 0) return 0;
  const bytes = meanRowBytes(columns, ROW_HEADER, ROW_HEADER + Math.ceil(columns.length / 8)) + LINE_POINTER;
  // Rows of one size leave the same gap on every page. Rows that vary leave half a row.
  const rowsPerPage = Number.isInteger(bytes) ? Math.floor(PAGE_ROOM / bytes) : PAGE_ROOM / bytes - 0.5;
  return Math.ceil(rows / Math.max(1, rowsPerPage));
}

export function btreeSize(columns: readonly SizedColumn[], rows: number, keys: number) {
  if (rows === 0) return { pages: 1, height: 0 };
  const entry = meanRowBytes(columns, INDEX_ENTRY_HEADER, INDEX_ENTRY_HEADER + 4);
  // Equal numerics and doubles may differ in their bytes, so they are not deduplicated.
  const deduplicates = columns.every(({ type }) => type !== "numeric" && type !== "double precision");
  const run = deduplicates ? Math.max(1, Math.min(rows / keys, (LONGEST_POSTING - entry) / ROW_POINTER)) : 1;
  const bytes = entry + LINE_POINTER + Math.min(1, run - 1) * (ROW_POINTER * run + 3);
  const levels = [Math.ceil(rows / run / Math.max(1, LEAF_ROOM / bytes - 0.5))];
  const fanOut = Math.max(2, (0.7 * PAGE_ROOM) / (entry + LINE_POINTER));
  while (levels[0] > 1) levels.unshift(Math.ceil(levels[0] / fanOut));
  return { pages: 1 + sum(levels), height: levels.length - 1 };
}
