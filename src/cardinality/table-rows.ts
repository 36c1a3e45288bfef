import type { Account } from "./account/account.ts";
import { recordRegion } from "./account/boxes.ts";
import { axisKindOf, intervalsOf } from "../catalog/axis.ts";
import { type Column, columnIndex, type StoredSynopsis, type Table } from "../catalog/catalog.ts";
import { openSynopsis } from "../catalog/stored-synopsis.ts";
import { countValues } from "../catalog/value-set.ts";
import { boundingBox, coveredLength, hull, unitBox, volumeInside, type Window } from "../math/box.ts";
import { type Distribution, pointMass, sumOfBinomials, weighted } from "../math/distribution.ts";
import { dot, minBy, product, sum } from "../math/numbers.ts";
import type { Region, ValueBox } from "../sql/regions.ts";
import { densitiesAround } from "../synopses/densities.ts";
import type { Synopsis } from "../synopses/synopsis.ts";
import { unscaledTable } from "./growth.ts";

export const DISTRIBUTIONS = ["calibrated", "uniformity", "sample-based", "point"] as const;
export type DistributionName = (typeof DISTRIBUTIONS)[number];

/** Scaling a table leaves the axes of its synopses as they were. */
const analyzedColumn = (table: Table, position: number): Column => unscaledTable(table).columns[position];

/** A box of values on a synopsis's axes. */
export const windowOn = (table: Table, stored: StoredSynopsis, box: ValueBox): Window =>
  stored.columns.map((name) => {
    const position = columnIndex(table, name);
    const set = box.get(position);
    return set && intervalsOf(analyzedColumn(table, position), set, axisKindOf(stored));
  });

export const restrictedColumns = (table: Table, { columns }: StoredSynopsis, region: Region): number =>
  columns.filter((name) => region.some((box) => box.has(columnIndex(table, name)))).length;

/**
 * The distribution of a table's rows in a region, of which a share `thinning` pass its other filters.
 * They are known to be at most `bound`. Different synopses, and the columns that none covers, are taken as
 * independent.
 */
export function tableRows(
  table: Table,
  synopses: readonly StoredSynopsis[],
  filter: { readonly region: Region; readonly thinning: number; readonly bound: number },
  distribution: DistributionName,
  account?: Account,
): Distribution {
  const { region, bound } = filter;
  // Shrinking can leave a value a larger share than its whole bucket had, so what is above 1 counts as more rows.
  const [thinning, rows] = [Math.min(1, filter.thinning), table.rows * Math.max(1, filter.thinning)];
  const used = synopses.filter((stored) => restrictedColumns(table, stored, region) > 0);
  // The synopsis that sees most of the query gives the spread. The others only scale it.
  const main =
    used.length > 0 ? minBy(used, (stored) => -restrictedColumns(table, stored, region)) : undefined;
  const covered = new Set(used.flatMap(({ columns }) => columns.map((name) => columnIndex(table, name))));
  const answerOf = (stored: StoredSynopsis, box: ValueBox) => {
    const synopsis = openSynopsis(stored);
    return { stored, shares: synopsis.shares, chances: synopsis.chances(windowOn(table, stored, box)) };
  };
  const uncovered = (box: ValueBox) =>
    [...box]
      .filter(([j]) => !covered.has(j))
      .map(([j, set]) => [j, coveredLength(intervalsOf(analyzedColumn(table, j), set))] as const);
  const scales = region.map((box) => {
    const ofSynopses = used
      .filter((stored) => stored !== main)
      .map((stored) => answerOf(stored, box))
      .map(({ shares, chances }) => dot(shares, chances));
    const ofColumns = uncovered(box).map(([, share]) => share);
    return thinning * product(ofSynopses) * product(ofColumns);
  });

  const windows = region.map((box) => (main ? windowOn(table, main, box) : []));
  const most = Math.min(table.rows, bound, sum(region.map((box) => uniqueBound(table, box))));
  const synopsis = main && openSynopsis(main);
  if (account) {
    const boxes = region.map((box) => ({
      box,
      answers: used.map((stored) => answerOf(stored, box)),
      columns: uncovered(box),
    }));
    const [unbounded, bounded] = [Infinity, most].map(
      (limit) => synopsisRows(synopsis, { rows, most: limit, windows, scales }, "point").mean,
    );
    recordRegion(account, table, boxes, filter.thinning, unbounded);
    account.limit("at most what the table and its unique keys allow", bounded, most);
  }
  return synopsisRows(synopsis, { rows, most, windows, scales }, distribution);
}

interface Selection {
  /** The table's. */
  readonly rows: number;
  /** The most that can be selected. */
  readonly most: number;
  /** Disjoint. */
  readonly windows: readonly Window[];
  /** For each window, the share of its rows that pass the filters which the synopsis does not see. */
  readonly scales: readonly number[];
}

/** The distribution of the rows in some windows of one synopsis (Khachatryan, 7.4). */
export function synopsisRows(
  synopsis: Synopsis | undefined,
  { rows, most, windows, scales }: Selection,
  distribution: DistributionName,
): Distribution {
  const shares = synopsis?.shares ?? [1];
  const inBoxes = windows.map((window) => synopsis?.chances(window) ?? [1]);
  const chances = shares.map((_, part) =>
    Math.min(1, sum(inBoxes.map((inBox, i) => inBox[part] * scales[i]))),
  );
  const expected = Math.min(most, rows * dot(shares, chances));

  if (distribution === "point" || expected === 0) return pointMass(expected);
  if (most < rows) return sumOfBinomials([{ trials: most, chance: expected / most }]);
  if (distribution === "uniformity" || !synopsis) {
    return sumOfBinomials(shares.map((share, part) => ({ trials: share * rows, chance: chances[part] })));
  }
  const volumes = windows.map((window) => volumeInside(window, unitBox(window.length)));
  const around = windows.filter((_, i) => volumes[i] > 0).map(boundingBox);
  if (around.length === 0) return pointMass(expected);
  const { densities, weights } = densitiesAround(synopsis, around.reduce(hull));
  if (densities.length === 0) return pointMass(expected);
  const size = dot(volumes, scales);
  return weighted(
    densities.map((density) => rows * Math.min(1, density * size)),
    weights,
  );
}

/** The most rows that a box can hold, if it lists the values of a unique key. */
export function uniqueBound(table: Table, box: ValueBox): number {
  const choices = (name: string) => {
    const set = box.get(columnIndex(table, name));
    return (set && countValues(set)) ?? Infinity;
  };
  return Math.min(
    ...table.indexes.map((index) =>
      index.unique && index.predicate === undefined ? product(index.columns.map(choices)) : Infinity,
    ),
  );
}
