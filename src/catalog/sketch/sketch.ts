// A table's sketch as estimates read it.
import { messageOf, PlanlabError } from "../../errors.ts";
import { sum } from "../../math/numbers.ts";
import type { Stream } from "../../synopses/sketch/streams.ts";
import { qualifiedName, type StoredSketch, type Table } from "../catalog.ts";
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

function read(table: Table, { data, rows, keys }: StoredSketch): Sketch {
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
  const types = table.columns.map(({ type }) => type);
  const reader = checked(() => new SketchReader(unpack(data), rows, keys.length, types));
  const stream = (own: number) => checked(() => reader.stream(own));
  return {
    rows,
    weights: weightsOf(stream(keys.length), table.rows),
    marks: (column) => checked(() => reader.marks(column)),
    cells: (column) => stream(keys.length + 1 + column).codes as Uint8Array,
    key: stream,
  };
}
