import { bisect } from "../../math/numbers.ts";
import { type Sample, sampledRows } from "../build.ts";
import type { EncodedColumn } from "../column-statistics.ts";
import type { Cut, ValueSet } from "../value-set.ts";
import { compareValues, type Value } from "../values.ts";

/** The values allowed in each restricted column, by the column's position. */
export type ProbeBox = ReadonlyMap<number, ValueSet>;

/** 1 for each code whose value is in the set, and how many rows have such a code. */
function maskOf({ values, counts }: EncodedColumn, set: ValueSet): { mask: Uint8Array; rows: number } {
  const first = Number(values[0] === null);
  const place = ({ value, side }: Cut) =>
    first + bisect(values.length - first, (i) => (compareValues(values[first + i] as Value, value) || -side) > 0);
  const spans = set.ranges.map(({ from, to }) => [from ? place(from) : first, to ? place(to) : values.length]);
  if (set.hasNull) spans.push([0, first]);
  const mask = new Uint8Array(values.length);
  let rows = 0;
  for (const [start, end] of spans) {
    mask.fill(1, start, end);
    for (let code = start; code < end; code++) rows += counts[code];
  }
  return { mask, rows };
}

/** The positions of the sampled rows in a box, as a view of `room`, which has a place for every row. */
export function passingRows(sample: Sample, box: ProbeBox, room: Uint32Array): Uint32Array {
  const tests = Array.from(box, ([j, set]) => ({
    codes: sample.columns[j].codes,
    ...maskOf(sample.columns[j], set),
  })).toSorted((a, b) => a.rows - b.rows);
  let count = sampledRows(sample);
  if (tests.length === 0) for (let row = 0; row < count; row++) room[row] = row;
  tests.forEach(({ codes, mask }, i) => {
    count = i === 0 ? select(codes, mask, room) : narrow(codes, mask, room, count);
  });
  return room.subarray(0, count);
}

// These loops have no branch on the data, which a processor could not predict.
function select(codes: Uint32Array, mask: Uint8Array, rows: Uint32Array): number {
  let kept = 0;
  for (let row = 0; row < codes.length; row++) {
    rows[kept] = row;
    kept += mask[codes[row]];
  }
  return kept;
}

function narrow(codes: Uint32Array, mask: Uint8Array, rows: Uint32Array, count: number): number {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const row = rows[i];
    rows[kept] = row;
    kept += mask[codes[row]];
  }
  return kept;
}
