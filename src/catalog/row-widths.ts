// The bytes that each value of a row takes in a PostgreSQL heap page.
import { range, sum } from "../math/numbers.ts";
import type { StoredValue } from "./catalog.ts";
import type { Layout } from "./declared-types.ts";

/** Up to this width a value has a header of one byte and no alignment, and past it one of four. */
export const LONGEST_SHORT = 127;
/** A row that is longer is shortened by TOAST, until four fit on a page. */
const TOAST_THRESHOLD = 2032;
const TOAST_POINTER = 18;

export const align = (offset: number, to = 8): number => Math.ceil(offset / to) * to;

function utf8Length(text: string): number {
  let bytes = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    bytes += unit < 0x80 ? 1 : unit < 0x800 || (unit >= 0xd800 && unit < 0xe000) ? 2 : 3;
  }
  return bytes;
}

/** Two bytes for each group of four digits, counted from the point, from the first to the last that is not 0. */
function numericWidth(value: number): number {
  if (value === 0) return 3;
  const [mantissa, exponent] = Math.abs(value).toExponential().split("e");
  const first = Number(exponent);
  const last = first - mantissa.replace(".", "").length + 1;
  return 3 + 2 * (Math.floor(first / 4) - Math.floor(last / 4) + 1);
}

/** Before any TOAST. */
export function valueWidth({ name, modifiers, length }: Layout, value: StoredValue): number {
  if (length !== undefined) return length;
  if (typeof value === "number") return numericWidth(value);
  const padding = name === "character" ? Math.max(0, modifiers[0] - Array.from(value).length) : 0;
  // A sampled bytea is in hexadecimal.
  const bytes = name === "bytea" ? value.length / 2 : utf8Length(value) + padding;
  return bytes + (bytes < LONGEST_SHORT ? 1 : 4);
}

/**
 * What an LZ compressor with pglz's window and tags would make of a text: a bit and a byte for a literal, and
 * a bit and two or three bytes for a repeat. It looks at a few of the earlier places, as pglz does.
 */
function compressedBytes(text: string): number {
  const latest = new Map<string, number>();
  const earlier = new Int32Array(text.length);
  let bits = 0;
  for (let at = 0, next = 0; at < text.length; at++) {
    const start = text.slice(at, at + 4);
    earlier[at] = latest.get(start) ?? -1;
    latest.set(start, at);
    if (at < next) continue;
    let best = 0;
    for (let from = earlier[at], tries = 8; from >= 0 && at - from < 4095 && tries-- > 0; from = earlier[from]) {
      let length = 0;
      while (length < 273 && at + length < text.length && text[from + length] === text[at + length]) length++;
      best = Math.max(best, length);
    }
    bits += 1 + 8 * (best < 3 ? utf8Length(text[at]) : best < 18 ? 2 : 3);
    next = at + Math.max(1, best < 3 ? 1 : best);
  }
  return Math.ceil(bits / 8);
}

/** After TOAST, which compresses the widest values and then moves them out of the row. NULL takes 0. */
export function rowWidths(layouts: readonly Layout[], row: readonly (StoredValue | null)[]): number[] {
  const widths = row.map((value, j) => (value === null ? 0 : valueWidth(layouts[j], value)));
  const room = TOAST_THRESHOLD - align(23 + (row.includes(null) ? Math.ceil(row.length / 8) : 0));
  const widestFirst = () =>
    range(row.length)
      .filter((j) => widths[j] > 32 && typeof row[j] === "string")
      .toSorted((a, b) => widths[b] - widths[a]);
  for (const j of widestFirst()) {
    if (sum(widths) <= room) break;
    const compressed = layouts[j].name === "bytea" ? Infinity : compressedBytes(`${row[j]}`);
    // Compression that saves less than a quarter is not kept.
    if (compressed < 0.75 * widths[j]) widths[j] = compressed + 8;
    if (widths[j] > room) widths[j] = TOAST_POINTER;
  }
  for (const j of widestFirst()) if (sum(widths) > room) widths[j] = TOAST_POINTER;
  return widths;
}
