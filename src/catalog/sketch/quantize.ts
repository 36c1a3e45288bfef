// Chooses a column's marks, and cuts them into cells.
import { clamp, sum } from "../../math/numbers.ts";
import { MOST_SYMBOLS } from "../../synopses/sketch/streams.ts";
import type { StoredValue } from "../catalog.ts";
import type { EncodedColumn } from "../column-statistics.ts";
import type { SqlType } from "../values.ts";
import type { Marks } from "./marks.ts";

/** Text that is longer is kept only as a prefix. A value that repeats may be three times as long. */
const LONGEST_MARK = 40;
/** No one value takes more of a column's attention than this. */
const MOST_ATTENTION = 0.2;

/** A column, with what decides where its cells are fine. */
export interface Profile {
  readonly type: SqlType;
  readonly column: EncodedColumn;
  /** For each value. It sums to 1, and is 0 for NULL. */
  readonly attention: Float64Array;
  /** A `lookup` names single rows. A `code` has unordered values that repeat. A `given` follows from a key. */
  readonly kind: "quantity" | "code" | "lookup" | "given";
}

/** Stretches both ends of a distribution, where a small error in rank is a large one in rows. */
function addCompanded(target: Float64Array, masses: ArrayLike<number>, first: number, weight: number): void {
  let total = 0;
  for (let i = first; i < masses.length; i++) total += masses[i];
  if (total === 0) return;
  for (let i = first, before = 0, place = 0; i < masses.length; i++) {
    before += masses[i] / total;
    const next = (2 / Math.PI) * Math.asin(Math.sqrt(Math.min(1, before)));
    target[i] += weight * (next - place);
    place = next;
  }
}

/** `importance` is each row's part in joins, so that the few rows that many others meet are told apart. */
export function profileOf(
  type: SqlType,
  column: EncodedColumn,
  isInKey: boolean,
  importance?: Float32Array,
): Profile {
  const { values, counts, codes } = column;
  const first = Number(values[0] === null);
  const distinct = values.length - first;
  const isRare = distinct > MOST_SYMBOLS && distinct > (codes.length - first * counts[0]) / 3;
  let kind: Profile["kind"] = type === "text" ? (isRare ? "lookup" : "code") : "quantity";
  if (isInKey) kind = distinct < MOST_SYMBOLS ? "given" : "lookup";

  const attention = new Float64Array(values.length);
  if (kind === "code") for (let i = first; i < values.length; i++) attention[i] = counts[i] / codes.length;
  else addCompanded(attention, counts, first, 1);
  // The marks of names serve as a sample for LIKE, so they must not favour any rows.
  if (importance && !(kind === "lookup" && type === "text")) {
    const masses = new Float64Array(values.length);
    for (let row = 0; row < codes.length; row++) masses[codes[row]] += importance[row];
    addCompanded(attention, masses, first, 0.7);
  }
  const most = MOST_ATTENTION * sum(attention);
  for (let i = first; i < values.length; i++) attention[i] = Math.min(most, attention[i]) + 0.1 / distinct;
  const total = sum(attention) || 1;
  return { type, column, kind, attention: attention.map((share) => share / total) };
}

function sizesFor({ kind, type, column }: Profile, levels: number): { cells: number; marks: number } {
  const rows = column.codes.length;
  if (type === "bytea") return { cells: 1, marks: 0 };
  if (kind === "given") return { cells: Infinity, marks: MOST_SYMBOLS };
  if (kind === "quantity") return { cells: levels, marks: clamp(rows / 200, 3 * levels, 16 * levels) };
  if (kind === "code") return { cells: 5 * levels, marks: clamp(rows / 24, 8 * levels, 64 * levels) };
  return { cells: levels / 3, marks: clamp(rows / 100, (type === "text" ? 4 : 2) * levels, 16 * levels) };
}

function sharedLength(text: string, other: StoredValue | null | undefined): number {
  if (typeof other !== "string") return 0;
  let length = 0;
  while (length < text.length && text[length] === other[length]) length++;
  return length;
}

/** A long text is cut some way past where it parts from its neighbours. What it shares costs nothing to store. */
function markFor({ values, counts }: EncodedColumn, code: number): StoredValue {
  const value = values[code] as StoredValue;
  if (typeof value !== "string" || value.length <= LONGEST_MARK * (counts[code] > 1 ? 3 : 1)) return value;
  const end = Math.max(sharedLength(value, values[code - 1]), sharedLength(value, values[code + 1])) + LONGEST_MARK;
  return value.slice(0, end).replace(/[\ud800-\udbff]$/, "");
}

/** The marks at a resolution, and the cell of each of the column's values. */
export function quantize(profile: Profile, levels: number): { marks: Marks; cellOf: Uint8Array } {
  const { type, column, attention } = profile;
  const wanted = sizesFor(profile, levels);
  const step = column.values.length <= 2 * wanted.marks ? 0 : 1 / wanted.marks;
  const values: StoredValue[] = [];
  const distinct: number[] = [];
  const [rows, masses] = [[0], [0]];
  const slots = new Int32Array(column.values.length);
  const addMark = (value: StoredValue) => {
    values.push(value);
    distinct.push(0);
    rows.push(0, 0);
    masses.push(0, 0);
  };
  column.values.forEach((value, code) => {
    if (value !== null) {
      const isEnd = values.length === 0 || code === slots.length - 1;
      const isDue = attention[code] >= step / 2 || masses[masses.length - 1] + attention[code] >= step;
      // No value of bytes is kept.
      if (type === "bytea" ? values.length === 0 : isEnd || isDue) addMark(type === "bytea" ? "" : markFor(column, code));
      const isMark = values[values.length - 1] === value;
      slots[code] = rows.length - (isMark ? 2 : 1);
      distinct[distinct.length - 1] += Number(!isMark);
    }
    rows[slots[code]] += column.counts[code];
    masses[slots[code]] += attention[code];
  });

  // The last gap needs an end.
  if (distinct.at(-1)) addMark(`${values.at(-1)}\u{10ffff}`);

  let starts = cut(rows, masses, wanted.cells);
  for (let cells = Math.min(wanted.cells, 2 * MOST_SYMBOLS); starts.length > MOST_SYMBOLS + 1;)
    starts = cut(rows, masses, (cells *= 0.85));
  const cellOf = new Uint8Array(slots.length);
  for (let code = 0, cell = 0; code < slots.length; code++) {
    while (slots[code] >= starts[cell + 1]) cell++;
    cellOf[code] = cell;
  }
  return { marks: { type, values, rows, distinct, starts }, cellOf };
}

/** Runs of slots with about equal attention. NULL is a cell by itself, and so is each slot if they are few. */
function cut(rows: readonly number[], masses: readonly number[], cells: number): number[] {
  const step = rows.filter((count) => count > 0).length <= 1.5 * cells ? 0 : 1 / cells;
  const starts = [0];
  let held = rows[0] > 0 ? Infinity : -1;
  for (let slot = 1; slot < rows.length; slot++) {
    if (rows[slot] === 0) continue;
    if (held >= 0 && (held + masses[slot] / 2 >= step || masses[slot] >= step)) {
      starts.push(slot);
      held = 0;
    }
    held = Math.max(0, held) + masses[slot];
  }
  return [...starts, rows.length];
}
