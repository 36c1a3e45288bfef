import { range, sum } from "../math/numbers.ts";
import { Random } from "../math/random.ts";
import { groupDimensions } from "../synopses/column-groups.ts";
import { type MethodName, methodNamed } from "../synopses/registry.ts";
import type { Mapping, MethodOptions } from "../synopses/synopsis.ts";
import { dimensionOf, hasAxis } from "./axis.ts";
import {
  columnIndex,
  type Index,
  type IndexSchema,
  knowsValues,
  type StoredSynopsis,
  type Table,
  type TableSchema,
} from "./catalog.ts";
import { columnStatistics, encodeColumn, type EncodedColumn, estimateDistinct } from "./column-statistics.ts";
import { defaultWidth, layoutOf } from "./declared-types.ts";
import { valueWidth } from "./row-widths.ts";
import { btreeSize, heapPages, type SizedColumn } from "./storage.ts";
import { unanalyzedColumn } from "./unanalyzed.ts";
import { packSynopsis } from "./stored-synopsis.ts";

/** Some of a table's rows, in table order. */
export interface Sample {
  /** In the whole table. */
  readonly rows: number;
  readonly columns: readonly EncodedColumn[];
  /** By position, the bytes of each value in the rows whose values may have been cut short or TOASTed. */
  readonly longRows?: ReadonlyMap<number, readonly number[]>;
}

export const sampledRows = ({ columns }: Sample): number => columns[0]?.codes.length ?? 0;

export interface SynopsisOptions extends MethodOptions {
  readonly seed: number;
  /** Bytes for one method on one table. */
  readonly budget: number;
  readonly mapping: Mapping;
}

/** A dimension's index is one byte in the encodings. */
const MOST_DIMENSIONS = 255;

/**
 * A table with its statistics, and no synopses yet. `covered` gives the positions of the sampled rows that
 * each partial index holds.
 */
export function describeTable(
  schema: TableSchema,
  sample: Sample,
  target: number,
  covered?: ReadonlyMap<IndexSchema, readonly number[]>,
): Table {
  const { rows } = sample;
  const sized = schema.columns.map((_, j) => sizedColumn(schema, sample, j));
  return {
    ...schema,
    rows,
    pages: heapPages(sized, rows),
    columns: schema.columns.map((column, j) => {
      const width = meanWidth(sized[j]) || defaultWidth(column);
      if (rows === 0) return unanalyzedColumn(column, width);
      return { ...column, ...columnStatistics(sample.columns[j], column.type, rows, target), width };
    }),
    indexes: schema.indexes.map((index) => {
      const stored = [...index.columns, ...(index.included ?? [])].map((name) => sized[columnIndex(schema, name)]);
      return sizedIndex(index, stored, rows, covered?.get(index));
    }),
    synopses: [],
  };
}

/** A table with its column statistics made anew, for another target. */
export const withStatistics = (table: Table, sample: Sample, target: number): Table => ({
  ...table,
  columns: table.columns.map((column, j) =>
    knowsValues(column) ? { ...column, ...columnStatistics(sample.columns[j], column.type, table.rows, target) } : column,
  ),
});

/** At most `size` of a sample's rows, chosen at random. */
export function subsample(sample: Sample, size: number, seed: number): Sample {
  const count = sampledRows(sample);
  if (count <= size) return sample;
  const rows = Array.from(new Random(seed, "subsample").permutation(count).subarray(0, size).toSorted());
  const columns = sample.columns.map(({ values, codes }) => encodeColumn(rows.map((row) => values[codes[row]])));
  return { rows: sample.rows, columns };
}

function sizedColumn(schema: TableSchema, sample: Sample, j: number): SizedColumn {
  const layout = layoutOf(schema.columns[j]);
  const widths = sample.columns[j].values.map((value) => (value === null ? 0 : valueWidth(layout, value)));
  const codes = sample.columns[j].codes.slice();
  for (const [row, stored] of sample.longRows ?? []) codes[row] = widths.push(stored[j]) - 1;
  return { ...schema.columns[j], codes, widths };
}

/** Of the values that are not NULL, rounded down as ANALYZE does. */
function meanWidth({ codes, widths }: SizedColumn): number {
  let [bytes, count] = [0, 0];
  for (const code of codes) {
    bytes += widths[code];
    count += Math.sign(widths[code]);
  }
  return Math.floor(bytes / Math.max(1, count));
}

function sizedIndex(
  index: IndexSchema,
  columns: readonly SizedColumn[],
  tableRows: number,
  covered: readonly number[] | undefined,
): Index {
  const rows = covered ? Math.round((tableRows * covered.length) / Math.max(1, columns[0].codes.length)) : tableRows;
  const held = columns.map((column) =>
    covered ? { ...column, codes: Uint32Array.from(covered, (row) => column.codes[row]) } : column,
  );
  // An index with included columns keeps every duplicate whole.
  const counts = index.unique || index.included ? undefined : keyCounts(held);
  const keys = counts ? estimateDistinct(counts, rows) : rows;
  return { ...index, ...btreeSize(held, rows, keys, counts), ...(covered && { rows }) };
}

function keyCounts(key: readonly { codes: Uint32Array }[]): number[] {
  const counts = new Map<string, number>();
  for (let row = 0; row < key[0].codes.length; row++) {
    const id = key.map(({ codes }) => codes[row]).join();
    counts.set(id, (counts.get(id) ?? 0) + 1);
  }
  return [...counts.values()];
}

/** One method's synopses of a table: one for each group of columns, sharing the budget. */
export function buildSynopses(
  table: Table,
  sample: Sample,
  method: MethodName,
  options: SynopsisOptions,
): StoredSynopsis[] {
  const { groupSize, mapping: own } = methodNamed(method);
  const mapping = own ?? options.mapping;
  const usable = range(table.columns.length).filter(
    (j) => hasAxis(table.columns[j], mapping) && sample.columns[j].values.length > 1,
  );
  const dimensions = usable.map((j) => dimensionOf(table.columns[j], sample.columns[j], mapping));
  const count = sampledRows(sample);
  const size = own || mapping === "rank" ? Math.min(groupSize, MOST_DIMENSIONS) : MOST_DIMENSIONS;
  // On ranks, a column by itself is already described by its statistics.
  const groups = groupDimensions({ count, dimensions }, size).filter(
    (group) => group.length >= (mapping === "rank" ? 2 : 1),
  );
  const covered = sum(groups.map((group) => group.length));

  return groups.flatMap((group) => {
    const columns = group.map((i) => table.columns[usable[i]].name);
    const bytes = methodNamed(method).build(
      { count, dimensions: group.map((i) => dimensions[i]) },
      {
        ...options,
        mapping,
        budget: Math.floor((options.budget * group.length) / covered),
        random: new Random(options.seed, `${method} ${table.name} ${columns[0]}`),
      },
    );
    return bytes ? [{ method, mapping, ...(mapping === "raw" && { medianGap: true as const }), columns, ...packSynopsis(bytes) }] : [];
  });
}
