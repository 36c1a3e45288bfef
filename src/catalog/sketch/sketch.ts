// A table's sketch as estimates read it.
import { messageOf, PlanlabError } from "../../errors.ts";
import { range, sum } from "../../math/numbers.ts";
import type { Stream } from "../../synopses/sketch/streams.ts";
import { qualifiedName, type SketchLayout, type StoredSketch, type Table } from "../catalog.ts";
import { unpack } from "../stored-synopsis.ts";
import { type KeyBins, type SketchParts, SketchReader, WEIGHT_STEP } from "./codec.ts";
import type { Marks } from "./marks.ts";

export interface Sketch {
  readonly rows: number;
  /** The table's rows that each stands for, unless the sketch holds every row. */
  readonly weights: Float32Array | undefined;
  /** Nothing for a column that could not be sampled. */
  marks(column: number): Marks | undefined;
  cells(column: number): Uint8Array;
  key(key: number): KeyBins;
}

/** They sum to the table's rows, which may have changed since. */
function weightsOf({ codes, size }: Stream, tableRows: number): Float32Array | undefined {
  if (size === 1 && codes.length === tableRows) return undefined;
  const steps = Array.from({ length: size }, (_, step) => WEIGHT_STEP ** step);
  const weights = Float32Array.from(codes, (step) => steps[step]);
  const scale = tableRows / sum(weights);
  return weights.map((weight) => weight * scale);
}

/** One that has not been stored. */
export const sketchOf = ({ keys, weights, columns }: SketchParts, tableRows: number): Sketch => ({
  rows: weights.codes.length,
  weights: weightsOf(weights, tableRows),
  marks: (column) => columns[column]?.marks,
  cells: (column) => columns[column]?.cells ?? new Uint8Array(weights.codes.length),
  key: (key) => keys[key],
});

const opened = new WeakMap<StoredSketch, { readonly tableRows: number; readonly sketch: Sketch }>();

export function openSketch(table: Table): Sketch | undefined {
  const stored = table.sketch;
  if (!stored) return undefined;
  let known = opened.get(stored);
  if (known?.tableRows !== table.rows) opened.set(stored, (known = { tableRows: table.rows, sketch: read(table, stored) }));
  return known.sketch;
}

export const sketchLayoutOf = ({ columns }: Table, { keys, layout }: StoredSketch): SketchLayout =>
  layout ?? { types: columns.map(({ type }) => type), columns: range(columns.length), keyCount: keys.length, keys: range(keys.length) };

function read(table: Table, stored: StoredSketch): Sketch {
  const checked = <T>(decode: () => T): T => {
    try {
      return decode();
    } catch (error) {
      throw new PlanlabError(
        `the sketch of ${qualifiedName(table)} is damaged: ${messageOf(error)}`,
        "Build the catalog again with `planlab analyze`.",
      );
    }
  };
  const { data, rows } = stored;
  const { types, columns, keyCount, keys } = sketchLayoutOf(table, stored);
  const reader = checked(() => new SketchReader(unpack(data), rows, keyCount, types));
  const stream = (own: number) => checked(() => reader.stream(own));
  return {
    rows,
    weights: weightsOf(stream(keyCount), table.rows),
    marks(column) {
      const coded = columns[column];
      return coded === undefined ? undefined : checked(() => reader.marks(coded));
    },
    cells(column) {
      const coded = columns[column];
      return coded === undefined ? new Uint8Array(rows) : (stream(keyCount + 1 + coded).codes as Uint8Array);
    },
    key: (key) => stream(keys[key]),
  };
}
