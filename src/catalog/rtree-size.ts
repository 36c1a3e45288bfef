// The size of an R-tree on points, where there is no real one to measure.
import { sum } from "../math/numbers.ts";
import type { RTreeSize } from "./catalog.ts";

/** Entries in a node: the most that it holds, and the mean once a tree has many. */
interface Capacity {
  readonly most: number;
  readonly mean: number;
}

const SQLITE_NODE: Capacity = { most: 51, mean: 34 };
const GIST_PAGE: Capacity = { most: 185, mean: 140 };

/** The nodes on each level, from the leaves up. */
function levelsOf(entries: number, { most, mean }: Capacity): number[] {
  if (entries <= most) return [1];
  const nodes = Math.max(2, Math.round(entries / mean));
  return [nodes, ...levelsOf(nodes, { most, mean })];
}

const shapeOf = (rows: number, levels: readonly number[]) => ({
  rows,
  leaves: levels[0],
  fanout: Math.max(1, Math.round((100 * rows) / levels[0]) / 100),
  height: levels.length - 1,
});

export const gistPages = (rows: number): number => sum(levelsOf(rows, GIST_PAGE));

/** The R*Tree that SQLite would build on so many points. */
export const rtreeSize = (rows: number): RTreeSize => ({ ...shapeOf(rows, levelsOf(rows, SQLITE_NODE)), pages: gistPages(rows) });
