// Leaf accesses as SQL functions, so that they are counted like rows: in the worker, under the time limit.
import type { Box } from "../../../math/box.ts";
import { distanceToBox, type Metric } from "../../../math/metric.ts";
import type { Connection } from "../connection.ts";
import { leavesWhere } from "./accesses.ts";
import { decodeTree, type Tree } from "./tree.ts";

/** An aggregate over a tree's node table: its name, a node's number and its data. It gives a handle. */
export const TREE_FUNCTION = "planlab_tree";
/**
 * The leaves that meet all of some ranges. It takes the handle, and then for each range either a metric, a centre
 * and a radius, or 'box' and two opposite corners. A search with a NULL among them is not made.
 */
export const LEAVES_FUNCTION = "planlab_leaves";

type Argument = string | number | null;

function rangeTests(args: readonly Argument[]): ((box: Box) => boolean)[] {
  if (args.length === 0) return [];
  const [x, y, a, b] = args.slice(1, 5).map(Number);
  if (args[0] !== "box")
    return [(box) => distanceToBox(args[0] as Metric, [x, y], box) <= a, ...rangeTests(args.slice(4))];
  const meets = (box: Box) =>
    box[0] <= Math.max(x, a) &&
    box[1] >= Math.min(x, a) &&
    box[2] <= Math.max(y, b) &&
    box[3] >= Math.min(y, b);
  return [meets, ...rangeTests(args.slice(5))];
}

export function defineTreeFunctions(connection: Connection): void {
  // A statement counts on one tree, so only the last is kept.
  let tree: Tree | undefined;
  let treeName = "";
  connection.aggregate(TREE_FUNCTION, {
    varargs: true,
    start: () => new Map<number, Buffer>(),
    step(nodes, ...args: unknown[]) {
      const [name, number, data] = args as [string, number, Buffer];
      treeName = name;
      nodes.set(number, data);
    },
    result(nodes) {
      tree = decodeTree(nodes, treeName, 2);
      return 1;
    },
  });
  connection.function(LEAVES_FUNCTION, { varargs: true }, (_handle: number, ...args: Argument[]) => {
    if (!tree || args.includes(null)) return 0;
    const tests = rangeTests(args);
    return leavesWhere(tree.root, (box) => tests.every((meets) => meets(box))).length;
  });
}
