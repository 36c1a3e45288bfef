// One table's sketch at one resolution, built and tried on probe queries.
import { mean, qError } from "../../math/numbers.ts";
import { sortedBy } from "../../synopses/sketch/row-order.ts";
import type { Sample } from "../build.ts";
import type { Table } from "../catalog.ts";
import type { ValueSet } from "../value-set.ts";
import { encodeSketch, type SketchParts } from "./codec.ts";
import { type DomainKey, importanceOf } from "./domains.ts";
import type { Layout } from "./layout.ts";
import { slotShares } from "./marks.ts";
import { type Profile, profileOf, quantize } from "./quantize.ts";
import { rowsInBox, sideOf } from "./select.ts";
import { type Sketch, sketchOf } from "./sketch.ts";

export interface Probe {
  readonly box: ReadonlyMap<number, ValueSet>;
  readonly rows: number;
}

/** What a table's sketches are made from. */
export interface Material {
  readonly table: Table;
  readonly keys: readonly DomainKey[];
  readonly profiles: readonly (Profile | undefined)[];
  readonly probes: readonly Probe[];
}

/** How far estimates missed the probes. */
export interface Score {
  /** The mean logarithm of the q-error. */
  readonly error: number;
  readonly q95: number;
}

export interface Draft extends Score {
  readonly levels: number;
  readonly rows: number;
  readonly bytes: Uint8Array;
}

/** A table with no key is sorted by so many columns, which then follow from the row before. */
const SORTED_COLUMNS = 8;

export function scoreOf<P extends { readonly rows: number }>(probes: readonly P[], estimate: (probe: P) => number): Score {
  const errors = probes.map((probe) => qError(estimate(probe), probe.rows)).toSorted((a, b) => a - b);
  return { error: mean(errors.map(Math.log)) || 0, q95: errors[Math.ceil(0.95 * errors.length) - 1] ?? 1 };
}

export function profilesOf(table: Table, sample: Sample, keys: readonly DomainKey[]): (Profile | undefined)[] {
  const importance = importanceOf(keys);
  return table.columns.map(({ type, unanalyzed, excluded, nullShare }, j) => {
    const column = sample.columns[j];
    // A server sends NULL for a column that cannot be sampled.
    if (unanalyzed || excluded || (column.values.length === 1 && column.values[0] === null && nullShare < 1)) return undefined;
    return profileOf(type, column, keys.some(({ columns }) => columns.includes(j)), importance);
  });
}

export function partsAt(profiles: Material["profiles"], layout: Layout, levels: number): SketchParts {
  const quantized = profiles.map((profile) => profile && { ...quantize(profile, levels), codes: profile.column.codes });
  const cellsOf = ({ cellOf, codes }: { cellOf: Uint8Array; codes: Uint32Array }, rows: Uint32Array) => {
    const cells = new Uint8Array(rows.length);
    for (let i = 0; i < rows.length; i++) cells[i] = cellOf[codes[rows[i]]];
    return cells;
  };
  let { rows } = layout;
  if (layout.keys.length === 0) {
    for (const column of quantized.slice(0, SORTED_COLUMNS).toReversed())
      if (column) rows = sortedBy(rows, { codes: column.codes.map((code) => column.cellOf[code]), size: column.marks.starts.length });
  }
  return { ...layout, columns: quantized.map((column) => column && { marks: column.marks, cells: cellsOf(column, rows) }) };
}

function rowsIn(sketch: Sketch, tableRows: number, box: Probe["box"]): number {
  const sides = [...box].flatMap(([column, set]) => {
    const marks = sketch.marks(column);
    return marks ? [sideOf(sketch, column, slotShares(marks, set))] : [];
  });
  return sides.length === 1 ? tableRows * sides[0].share : rowsInBox(sketch, sides);
}

export function draftOf({ table, profiles, probes }: Material, layout: Layout, levels: number, mostBytes: number): Draft | undefined {
  const parts = partsAt(profiles, layout, levels);
  const bytes = encodeSketch(parts);
  if (bytes.length > mostBytes) return undefined;
  const sketch = sketchOf(parts, table.rows);
  return { levels, rows: sketch.rows, bytes, ...scoreOf(probes, ({ box }) => rowsIn(sketch, table.rows, box)) };
}
