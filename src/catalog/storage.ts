// Sizes as 64-bit PostgreSQL would store the data, since the cost model counts its pages.
import { sum } from "../math/numbers.ts";
import { type ColumnType, defaultWidth, layoutOf } from "./declared-types.ts";
import { align, LONGEST_SHORT } from "./row-widths.ts";
import type { SqlType } from "./values.ts";

const PAGE_ROOM = 8192 - 24;
const LINE_POINTER = 4;
const ROW_HEADER = 23;
const INDEX_ENTRY_HEADER = 8;
const ROW_POINTER = 6;
/** A b-tree is built 90% full, and keeps a list of duplicates within a tenth of a page. */
const FILL_FACTOR = 0.9;
const LONGEST_POSTING = 812;
const LEAF_ROOM = PAGE_ROOM - 16;
/** The size of a larger index is scaled up from that of so many entries. */
const MOST_PLACED = 500_000;
/** Leaves of equally frequent keys are all much alike, so a few show how full they get. */
const SAMPLE_LEAVES = 16;
/** Of the pages that rows did not fit on, how many are tried again for a shorter row. */
const PAGES_REVISITED = 64;

/** The width that the planner takes for a computed value. */
export const typeWidth = (type: SqlType): number => defaultWidth({ type });

/** One column of sampled rows: each row's index into `widths`, which is 0 bytes for NULL. */
export interface SizedColumn extends ColumnType {
  readonly codes: Uint32Array;
  readonly widths: readonly number[];
}

/** A column in which every row has the same width. */
export const evenColumn = (column: ColumnType & { readonly width: number }): SizedColumn => ({
  ...column,
  codes: new Uint32Array(1),
  widths: [column.width],
});

/** Bytes of each row, with padding, given the size of its header with and without NULLs. */
function rowBytes(columns: readonly SizedColumn[], header: number, headerWithNulls: number): number[] {
  const layouts = columns.map(layoutOf);
  return Array.from(columns[0]?.codes ?? [0], (_, row) => {
    let bytes = 0;
    let hasNull = false;
    for (let j = 0; j < columns.length; j++) {
      const width = columns[j].widths[columns[j].codes[row]];
      const { length, alignment } = layouts[j];
      if (width === 0) hasNull = true;
      else bytes = (length === undefined && width <= LONGEST_SHORT ? bytes : align(bytes, alignment)) + width;
    }
    return align(hasNull ? headerWithNulls : header) + align(bytes);
  });
}

export function heapPages(columns: readonly SizedColumn[], rows: number): number {
  if (rows === 0) return 0;
  const sizes = rowBytes(columns, ROW_HEADER, ROW_HEADER + Math.ceil(columns.length / 8));
  if (sizes.every((size) => size === sizes[0]))
    return Math.ceil(rows / Math.max(1, Math.floor(PAGE_ROOM / (sizes[0] + LINE_POINTER))));

  // A row that does not fit on the page in hand goes to one that the free space map knows to have room.
  const gaps: number[] = [];
  let [pages, room] = [0, 0];
  for (const size of sizes) {
    if (size + LINE_POINTER > room) {
      // The map counts in steps of 32 bytes.
      const found = gaps.findIndex((gap) => Math.floor((gap - LINE_POINTER) / 32) >= Math.ceil(size / 32));
      if (gaps.push(room) > PAGES_REVISITED && found < 0) gaps.shift();
      if (found < 0) pages++;
      room = found < 0 ? PAGE_ROOM : gaps.splice(found, 1)[0];
    }
    room -= size + LINE_POINTER;
  }
  return Math.ceil(((pages - Math.max(0, room) / PAGE_ROOM) * rows) / sizes.length);
}

function meanEntry(columns: readonly SizedColumn[]): number {
  const sizes = rowBytes(columns, INDEX_ENTRY_HEADER, INDEX_ENTRY_HEADER + 4);
  return sum(sizes) / sizes.length;
}

/** Equal numerics and doubles may differ in their bytes, so they are not deduplicated. */
const deduplicates = (columns: readonly SizedColumn[]): boolean =>
  columns.every(({ type }) => type !== "numeric" && type !== "double precision");

/** The room that entries take when each key is repeated so often, over what they take when all differ. */
export function deduplicatedShare(columns: readonly SizedColumn[]): (repeats: number) => number {
  if (!deduplicates(columns)) return () => 1;
  const entry = meanEntry(columns);
  const leavesPerEntry = (repeats: number) => {
    const { pages, used, placed } = fillLeaves(entry, [repeats], MOST_PLACED, SAMPLE_LEAVES);
    return (pages + used / LEAF_ROOM) / placed;
  };
  const plain = leavesPerEntry(1);
  return (repeats) => (repeats > 1 ? leavesPerEntry(repeats) / plain : 1);
}

/**
 * `keys` is how many different keys the `rows` entries have. `counts` are of some of those keys in a sample,
 * and show how unevenly the entries fall among them.
 */
export function btreeSize(columns: readonly SizedColumn[], rows: number, keys: number, counts: readonly number[] = [1]) {
  if (rows === 0) return { pages: 1, height: 0 };
  const entry = meanEntry(columns);
  const scale = rows / keys / (sum(counts) / counts.length);
  const runs = deduplicates(columns) && keys < rows ? counts.map((count) => Math.max(1, count * scale)) : [1];
  const levels = [leafPages(entry, runs, rows)];
  const fanOut = Math.max(2, (0.7 * PAGE_ROOM) / (entry + LINE_POINTER));
  while (levels[0] > 1) levels.unshift(Math.ceil(levels[0] / fanOut));
  return { pages: 1 + sum(levels), height: levels.length - 1 };
}

function leafPages(entry: number, runs: readonly number[], rows: number): number {
  const { pages, used, placed } = fillLeaves(entry, runs, Math.min(rows, MOST_PLACED));
  return placed >= rows ? pages + 1 : Math.ceil(((pages + used / LEAF_ROOM) * rows) / placed);
}

/**
 * Fills leaves as CREATE INDEX does, with runs of equal keys of these lengths in turn, up to either limit.
 * `pages` are the full ones, and `used` is the bytes on the next.
 */
function fillLeaves(entry: number, runs: readonly number[], mostPlaced: number, mostPages = Infinity) {
  const longest = Math.max(1, Math.floor((LONGEST_POSTING - 4 - entry) / ROW_POINTER));
  let [pages, used, last, placed, owed, run] = [0, 0, 0, 0, 0, 0];
  while (placed < mostPlaced && pages < mostPages) {
    while (owed < 1) owed += runs[run++ % runs.length];
    const count = Math.min(longest, Math.floor(owed));
    const size = entry + LINE_POINTER + (count > 1 ? align(count * ROW_POINTER) : 0);
    // A full page hands its last item on, and keeps just the key of it as its upper bound.
    const isFull = used + size > LEAF_ROOM || used - last + entry + LINE_POINTER > FILL_FACTOR * LEAF_ROOM;
    if (isFull && used > last) {
      pages++;
      used = last;
    }
    used += size;
    last = size;
    placed += count;
    owed -= count;
  }
  return { pages, used, placed };
}
