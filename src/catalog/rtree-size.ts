// The size of an R-tree on points, where there is no real one to measure.
import { sum } from "../math/numbers.ts";
import type { RTreeSize } from "./catalog.ts";

/** Entries in a node: the most that it holds, and the mean once a tree has many. */
interface Capacity {
  readonly most: number;
  readonly mean: number;
}

const SQLITE_NODE: Capacity = { most: 51, mean: 34 };
const GIST_PAGE: Capacity = { most: 185, mean: 121 };

/** The nodes on each level, from the leaves up. */
function levelsOf(entries: number, { most, mean }: Capacity): number[] {
  if (entries <= most) return [1];
  const nodes = Math.max(2, Math.round(entries / mean));
  return [nodes, ...levelsOf(nodes, { most, mean })];
}

/** Of a tree with this shape. */
export const measuredSize = ({ rows, leaves, height }: Pick<RTreeSize, "rows" | "leaves" | "height">): RTreeSize => ({
  rows,
  leaves,
  fanout: Math.max(1, Math.round((100 * rows) / leaves) / 100),
  height,
  pages: sum(levelsOf(rows, GIST_PAGE)),
});

/** The R*Tree that SQLite would build on so many points. */
export function rtreeSize(rows: number): RTreeSize {
  const levels = levelsOf(rows, SQLITE_NODE);
  return measuredSize({ rows, leaves: levels[0], height: levels.length - 1 });
}

/** A server's GiST index, of which only the pages are known. Each is a node. */
export function gistSize(rows: number, pages: number): RTreeSize {
  const leaves = Math.max(1, pages - Math.ceil((pages - 1) / GIST_PAGE.mean));
  return { ...measuredSize({ rows, leaves, height: leaves > 1 ? levelsOf(leaves, GIST_PAGE).length : 0 }), pages };
}

/** A tree of this kind with so many entries instead. */
export function resizedRTree(tree: RTreeSize, rows: number): RTreeSize {
  if (rows === tree.rows) return tree;
  const [before, after] = [rtreeSize(tree.rows), rtreeSize(rows)];
  const pages = Math.max(1, Math.round((tree.pages * after.pages) / before.pages));
  // A server's leaves are whole pages. SQLite's are smaller, and so outnumber the pages.
  if (tree.leaves <= tree.pages && tree.rows > SQLITE_NODE.most) return gistSize(rows, pages);
  const leaves = Math.max(1, Math.round((tree.leaves * after.leaves) / before.leaves));
  const height = leaves === 1 ? 0 : Math.max(1, tree.height + after.height - before.height);
  return { ...measuredSize({ rows, leaves, height }), pages };
}
