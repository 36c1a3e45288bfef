// What scaling tables does to estimates that were made on them as they were. A table that grows f times has f
// copies of each row, and a column that grows g times has g copies of each value, among which the rows are
// dealt. So an equality on that column passes a g-th of its former share: g is its dilution.
import { columnIndex, isUniqueOn, otherValues, type Table } from "../catalog/catalog.ts";
import { dot } from "../math/numbers.ts";
import type { Expression } from "../sql/expression.ts";
import { choices } from "./key-bound.ts";

/** Some columns of a table, by position. */
interface Keyed {
  readonly table: Table;
  readonly columns: readonly number[];
}

export const unscaledTable = (table: Table): Table => table.scaled?.from ?? table;

export const rowGrowth = ({ rows, scaled }: Table): number => (scaled ? rows / scaled.from.rows : 1);

/** The factors of the keys of several columns that lie within these. */
const keyFactors = ({ table, columns }: Keyed): number[] =>
  (table.scaled?.keys ?? [])
    .filter((key) => key.columns.every((name) => columns.includes(columnIndex(table, name))))
    .map(({ factor }) => factor);

/** The copies of a row differ in all growing columns at once, so these together grow no more than one of them. */
export function jointGrowth(factors: readonly number[]): number {
  const changed = factors.filter((factor) => factor !== 1);
  return changed.length > 0 ? Math.max(...changed) : 1;
}

function valueGrowth(keyed: Keyed): number {
  const ofKeys = keyFactors(keyed);
  if (ofKeys.length > 0) return Math.max(...ofKeys);
  return jointGrowth(keyed.columns.map((j) => keyed.table.columns[j].copies ?? 1));
}

/** Of filters that name single values. A unique key still finds a row for each. */
export function filterDilution(table: Table, filters: readonly Expression[]): number {
  if (!table.scaled) return 1;
  const columns = table.columns.flatMap((_, j) =>
    filters.some((filter) => choices(filter, j) < Infinity) ? j : [],
  );
  if (columns.length > 0 && isUniqueOn(table, columns)) return rowGrowth(table);
  const own = valueGrowth({ table, columns });
  const either = own === 1 && filters.find(({ kind }) => kind === "or");
  if (!either) return own;
  return Math.min(...either.args.map((arm) => filterDilution(table, arm.kind === "and" ? arm.args : [arm])));
}

/** A link between two relations, or between one and the constants that it equals. */
export interface Tie {
  readonly ends: readonly [number, number];
  readonly dilution: number;
  /** Set if it holds whatever its columns do one by one. */
  readonly isFirm?: boolean;
}

/** The end of a tie that stands for all constants. */
export const CONSTANTS = -1;

/** Of two keys that are made equal. The one with fewer values is taken to be contained in the other. */
export const keyTie = (ends: Tie["ends"], a: Keyed, b: Keyed): Tie => ({
  ends,
  dilution: Math.max(valueGrowth(a), valueGrowth(b)),
  isFirm: keyFactors(a).length > 0 && keyFactors(b).length > 0,
});

/** The same for a column and itself. However thinly its rows are dealt, each still meets itself. */
export function selfTie(ends: Tie["ends"], table: Table, position: number): Tie {
  const { copies = 1, unscaled: column = table.columns[position] } = table.columns[position];
  const density = rowGrowth(table) / copies;
  if (isUniqueOn(table, [position])) return { ends, dilution: rowGrowth(table), isFirm: true };
  if (density >= 1 || column.unanalyzed) return { ends, dilution: copies };
  const others = otherValues(column);
  const collision =
    dot(column.commonShares, column.commonShares) + others.share ** 2 / Math.max(1, others.distinct);
  const met = Math.max(1, (unscaledTable(table).rows * collision) / (1 - column.nullShare) || 0);
  return { ends, dilution: (rowGrowth(table) * met) / (1 + (met - 1) * density), isFirm: true };
}

/**
 * Of some ties together. Rows that are tied are the same copy, so a tie that closes a cycle dilutes no further:
 * only those of a maximum spanning forest count.
 */
export function dilutionOf(ties: readonly Tie[]): number {
  const parents = new Map<number, number>();
  const rootOf = (end: number): number => (parents.has(end) ? rootOf(parents.get(end) as number) : end);
  const ranked = ties
    .filter(({ dilution, isFirm }) => isFirm || dilution !== 1)
    .toSorted((a, b) => Number(b.isFirm ?? false) - Number(a.isFirm ?? false) || b.dilution - a.dilution);
  let dilution = 1;
  for (const tie of ranked) {
    const [a, b] = tie.ends.map(rootOf);
    if (a === b) continue;
    parents.set(a, b);
    dilution *= tie.dilution;
  }
  return dilution;
}
