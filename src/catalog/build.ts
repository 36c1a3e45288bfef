import { range, sum } from "../math/numbers.ts";
import { Random } from "../math/random.ts";
import { groupDimensions } from "../synopses/column-groups.ts";
import { METHODS, type MethodName } from "../synopses/registry.ts";
import type { Mapping, Zone } from "../synopses/synopsis.ts";
import { dimensionOf, hasAxis } from "./axis.ts";
import { columnIndex, type StoredSynopsis, type Table, type TableSchema } from "./catalog.ts";
import { columnStatistics, type EncodedColumn, estimateDistinct } from "./column-statistics.ts";
import { btreeSize, heapPages, valueWidth } from "./storage.ts";
import { packSynopsis } from "./stored-synopsis.ts";

/** Some of a table's rows, in table order. */
export interface Sample {
  /** In the whole table. */
  readonly rows: number;
  readonly columns: readonly EncodedColumn[];
}

export interface SynopsisOptions {
  readonly seed: number;
  /** Bytes for one method on one table. */
  readonly budget: number;
  readonly mapping: Mapping;
  readonly zone?: Zone;
  readonly buckets?: number;
}

/** A dimension's index is one byte in the encodings. */
const MOST_DIMENSIONS = 255;

/** A table with its statistics, and no synopses yet. */
export function describeTable(schema: TableSchema, sample: Sample, target: number): Table {
  const { rows } = sample;
  const sized = schema.columns.map(({ type }, j) => ({
    type,
    codes: sample.columns[j].codes,
    widths: sample.columns[j].values.map((value) => (value === null ? 0 : valueWidth(type, value))),
  }));
  return {
    name: schema.name,
    rows,
    pages: heapPages(sized, rows),
    columns: schema.columns.map((column, j) => ({
      ...column,
      ...columnStatistics(sample.columns[j], column.type, rows, target),
    })),
    indexes: schema.indexes.map((index) => {
      const key = index.columns.map((name) => sized[columnIndex(schema, name)]);
      return { ...index, ...btreeSize(key, rows, index.unique ? rows : distinctKeys(key, rows)) };
    }),
    foreignKeys: schema.foreignKeys,
    synopses: [],
  };
}

function distinctKeys(key: readonly { codes: Uint32Array }[], rows: number): number {
  const counts = new Map<string, number>();
  for (let row = 0; row < key[0].codes.length; row++) {
    const id = key.map(({ codes }) => codes[row]).join();
    counts.set(id, (counts.get(id) ?? 0) + 1);
  }
  return estimateDistinct([...counts.values()], rows);
}

/** One method's synopses of a table: one for each group of columns, sharing the budget. */
export function buildSynopses(
  table: Table,
  sample: Sample,
  method: MethodName,
  options: SynopsisOptions,
): StoredSynopsis[] {
  const { mapping } = options;
  const usable = range(table.columns.length).filter(
    (j) => hasAxis(table.columns[j], mapping) && sample.columns[j].values.length > 1,
  );
  const dimensions = usable.map((j) => dimensionOf(table.columns[j], sample.columns[j], mapping));
  const count = sample.columns[0].codes.length;
  const size = mapping === "rank" ? METHODS[method].groupSize : MOST_DIMENSIONS;
  // On ranks, a column by itself is already described by its statistics.
  const groups = groupDimensions({ count, dimensions }, size).filter(
    (group) => group.length >= (mapping === "rank" ? 2 : 1),
  );
  const covered = sum(groups.map((group) => group.length));

  return groups.flatMap((group) => {
    const columns = group.map((i) => table.columns[usable[i]].name);
    const bytes = METHODS[method].build(
      { count, dimensions: group.map((i) => dimensions[i]) },
      {
        ...options,
        budget: Math.floor((options.budget * group.length) / covered),
        random: new Random(options.seed, `${method} ${table.name} ${columns[0]}`),
      },
    );
    return bytes ? [{ method, mapping, columns, ...packSynopsis(bytes) }] : [];
  });
}
