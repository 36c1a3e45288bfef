// What PostgreSQL's planner assumes of a table that it has no statistics for.
import type { Column, ColumnSchema } from "./catalog.ts";

/** A table that was never analyzed or vacuumed is taken to have at least this many pages. */
export const UNMEASURED_PAGES = 10;

/** Rows on a page by the planner's rule, which leaves out padding. `fillFactor` is a percentage. */
export const guessRowsPerPage = (width: number, fillFactor = 100): number =>
  Math.max(1, Math.floor(Math.floor((8168 * fillFactor) / 100) / (width + 28)));

export const unanalyzedColumn = (column: ColumnSchema, width: number): Column => ({
  ...column,
  unanalyzed: true,
  nullShare: 0,
  distinct: 0,
  width,
  correlation: 0,
  commonValues: [],
  commonShares: [],
  histogram: [],
});
