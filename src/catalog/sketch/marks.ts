// A column's distribution in a sketch: some of its values with their exact counts, and the gaps between them.
import { bisect, clamp } from "../../math/numbers.ts";
import { interpolate } from "../axis.ts";
import type { StoredValue } from "../catalog.ts";
import type { Cut, ValueSet } from "../value-set.ts";
import { compareValues, isInteger, type SqlType } from "../values.ts";

/** Slot 0 is NULL, slot 2i + 1 is the i-th mark, and slot 2i + 2 is the gap after it. */
export interface Marks {
  readonly type: SqlType;
  /** Ascending. No value that was read is below the first. */
  readonly values: readonly StoredValue[];
  /** For each slot, the rows that were read in it. */
  readonly rows: readonly number[];
  /** For each gap, the values in it. */
  readonly distinct: readonly number[];
  /** The first slot of each cell, and then the number of slots. */
  readonly starts: readonly number[];
}

export const isGap = (slot: number): boolean => slot > 0 && slot % 2 === 0;
/** The mark in a slot, or before it. */
export const markOf = (slot: number): number => (slot - 1) >> 1;

/** A cut's slot, plus the share of the slot's rows that lie before it. A gap's values are equally common. */
export function placeOf({ type, values, distinct }: Marks, { value, side }: Cut): number {
  const mark = bisect(values.length, (i) => compareValues(values[i], value) > 0) - 1;
  if (mark < 0) return 1;
  const [low, high] = [values[mark], values.at(mark + 1)];
  if (compareValues(low, value) === 0) return 2 * mark + (side < 0 ? 1 : 2);
  let along = 0.5;
  if (high !== undefined)
    along = isInteger(type)
      ? clamp((Number(value) - Number(low) - 1) / (Number(high) - Number(low) - 2), 0, 1) || 0
      : interpolate(type, low, high, value);
  const width = 1 / Math.max(1, distinct[mark]);
  return 2 * mark + 2 + along * (1 - width) + (side < 0 ? 0 : width);
}

/** For each slot, the share of its rows that are in the set. */
export function slotShares(marks: Marks, { ranges, hasNull }: ValueSet): Float64Array {
  const shares = new Float64Array(marks.rows.length);
  shares[0] = Number(hasNull);
  for (const { from, to } of ranges) {
    const low = from ? placeOf(marks, from) : 1;
    const high = to ? placeOf(marks, to) : shares.length;
    const isPrefix = marks.type === "text" && from && to && from.value !== to.value;
    const gap = Math.floor(low);
    // Text bunches, so a range within a gap that someone asks for holds more than its width suggests.
    if (isPrefix && isGap(gap) && high < gap + 1)
      shares[gap] = Math.min(1, shares[gap] + Math.max(0, 0.5 / Math.sqrt(marks.distinct[markOf(gap)] || 1) - (high - low)));
    for (let slot = Math.floor(low); slot < high; slot++)
      shares[slot] = Math.min(1, shares[slot] + Math.min(high, slot + 1) - Math.max(low, slot));
  }
  return shares;
}

/** For each cell, the share of its rows that pass, and that share of all rows. */
export function cellShares(
  { rows, starts }: Marks,
  ofSlots: ArrayLike<number>,
): { ofCells: Float64Array; share: number; interpolated: number } {
  const ofCells = new Float64Array(starts.length - 1);
  let allPassing = 0;
  let all = 0;
  let variance = 0;
  for (let cell = 0; cell < ofCells.length; cell++) {
    let passing = 0;
    let held = 0;
    for (let slot = starts[cell]; slot < starts[cell + 1]; slot++) {
      passing += rows[slot] * ofSlots[slot];
      held += rows[slot];
      variance += rows[slot] * ofSlots[slot] * (1 - ofSlots[slot]);
    }
    ofCells[cell] = held > 0 ? passing / held : 0;
    allPassing += passing;
    all += held;
  }
  return { ofCells, share: allPassing / Math.max(1, all), interpolated: variance / Math.max(1, all) };
}

/** The slot of a cell's row at a quantile. */
export function slotAt({ rows, starts }: Marks, cell: number, quantile: number): number {
  let left = 0;
  for (let slot = starts[cell]; slot < starts[cell + 1]; slot++) left += rows[slot] * quantile;
  let slot = starts[cell];
  while (slot < starts[cell + 1] - 1 && (left -= rows[slot]) >= 0) slot++;
  return slot;
}
