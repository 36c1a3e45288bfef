// Rows and pages as the planner reckons them: the density that ANALYZE last saw, times the pages there are now.
import type { Table } from "../../catalog/catalog.ts";
import { guessRowsPerPage, UNMEASURED_PAGES } from "../../catalog/unanalyzed.ts";
import { sum } from "../../math/numbers.ts";
import type { PartRow } from "./system-catalogs.ts";

/** Before version 14, a table that was never measured has 0 rows and not −1. */
export const isUnmeasured = (part: PartRow, version: number): boolean =>
  version >= 140_000 ? part.reltuples < 0 : part.relpages === 0 && part.reltuples === 0;

function partSize(part: PartRow, width: number, version: number): { rows: number; pages: number } {
  if (part.kind === "f") {
    // A foreign table's size is up to its wrapper. This is postgres_fdw's rule.
    if (!isUnmeasured(part, version)) return { rows: part.reltuples, pages: part.relpages };
    return { rows: Math.round((UNMEASURED_PAGES * 8192) / (width + 24)), pages: UNMEASURED_PAGES };
  }
  const mayBeNew = isUnmeasured(part, version) && !part.hasChildren;
  const pages = Math.max(part.pages, mayBeNew ? UNMEASURED_PAGES : 0);
  const density =
    part.reltuples >= 0 && part.relpages > 0
      ? part.reltuples / part.relpages
      : guessRowsPerPage(width, (version >= 170_000 && part.fillFactor) || 100);
  return { rows: Math.round(density * pages), pages };
}

/** `width` is that of a whole row. */
export function tableSize(
  parts: readonly PartRow[],
  width: number,
  version: number,
): Pick<Table, "rows" | "pages" | "visibleShare"> {
  const sizes = parts.map((part) => partSize(part, width, version));
  const pages = sum(sizes.map((size) => size.pages));
  const visible = sum(parts.map((part, i) => Math.min(part.relallvisible, sizes[i].pages)));
  return { rows: sum(sizes.map((size) => size.rows)), pages, visibleShare: visible / Math.max(1, pages) };
}

/** The entries of a partial index. Its first page holds none. */
export const indexRows = (parts: readonly PartRow[], width: number): number =>
  sum(
    parts.map(({ pages, relpages, reltuples }) => {
      const density = reltuples >= 0 && relpages > 1 ? reltuples / (relpages - 1) : guessRowsPerPage(width);
      return Math.round(density * Math.max(0, pages - 1));
    }),
  );

/** Levels above the leaves of a b-tree that was built in one go, from its pages and the bytes of a key. */
export function likelyHeight(pages: number, width: number): number {
  const fanOut = Math.max(2, Math.floor((0.7 * 8152) / (Math.ceil(width / 8) * 8 + 12)));
  let height = 0;
  for (let most = 2, level = 1; most < pages; height++) most += level *= fanOut;
  return height;
}
