// The leaves that each kind of search reads, which is the Power-method's measure of cost (section 3.3).
import type { Box } from "../../../math/box.ts";
import { type Ball, distance, distanceToBox, type Metric } from "../../../math/metric.ts";
import { bisect } from "../../../math/numbers.ts";
import type { Leaf, Tree, TreeNode } from "./tree.ts";

/** Those that a search reaches if it enters only the boxes that pass a test. */
export function leavesWhere(node: TreeNode, isReached: (box: Box) => boolean, found: Leaf[] = []): Leaf[] {
  if (node.kind === "leaf") found.push(node);
  else for (const child of node.children) if (isReached(child.box)) leavesWhere(child, isReached, found);
  return found;
}

/** Those whose boxes meet the ball. */
export const leavesInRange = ({ root }: Tree, { centre, radius, metric }: Ball): Leaf[] =>
  leavesWhere(root, (box) => distanceToBox(metric, centre, box) <= radius);

export const rangeAccesses = (tree: Tree, ball: Ball): number => leavesInRange(tree, ball).length;

export interface NearestSearch {
  readonly centre: ArrayLike<number>;
  readonly k: number;
  readonly metric: Metric;
}

export interface Neighbours {
  /** Nearest first. */
  readonly ids: number[];
  readonly accesses: number;
}

/**
 * Best-first search: nodes and entries wait in one queue, by their least distance. `pointOf` gives an entry's
 * exact coordinates, or nothing for one that a filter rejects.
 */
export function nearest(
  { root }: Tree,
  { centre, k, metric }: NearestSearch,
  pointOf: (id: number) => ArrayLike<number> | undefined,
): Neighbours {
  // Furthest first, so that the next is the last. An entry leaves before a node that is as near.
  const queue: { readonly item: TreeNode | number; readonly gap: number }[] = [{ item: root, gap: 0 }];
  const enqueue = (item: TreeNode | number, gap: number) => {
    const isSooner = (other: number) => other < gap || (other === gap && typeof item !== "number");
    queue.splice(
      bisect(queue.length, (i) => isSooner(queue[i].gap)),
      0,
      { item, gap },
    );
  };
  const ids: number[] = [];
  let accesses = 0;
  for (let next = queue.pop(); next && ids.length < k; next = queue.pop()) {
    const { item } = next;
    if (typeof item === "number") ids.push(item);
    else if (item.kind === "branch")
      for (const child of item.children) enqueue(child, distanceToBox(metric, centre, child.box));
    else {
      accesses++;
      for (const id of item.ids) {
        const point = pointOf(id);
        if (point) enqueue(id, distance(metric, centre, point));
      }
    }
  }
  return { ids, accesses };
}

function distanceBetween(metric: Metric, a: Box, b: Box): number {
  // The point of `a` that is nearest to `b`.
  const point = Array.from({ length: a.length / 2 }, (_, j) =>
    Math.min(Math.max(a[2 * j], b[2 * j]), a[2 * j + 1]),
  );
  return distanceToBox(metric, point, b);
}

/**
 * A self join within `region`, of points no further apart than `threshold`, as the proof of theorem 3.5 counts it:
 * each leaf that meets the region once, and both leaves of each pair of them that is within the threshold.
 * An infinite radius gives the global join.
 */
export function joinAccesses(tree: Tree, region: Ball, threshold: number): number {
  const { centre, radius, metric } = region;
  const leaves = leavesInRange(tree, region);
  let accesses = 0;
  // A leaf finds itself once, and each pair is found from both sides.
  for (const leaf of leaves) {
    const isNear = (box: Box) =>
      distanceToBox(metric, centre, box) <= radius && distanceBetween(metric, leaf.box, box) <= threshold;
    accesses += leavesWhere(tree.root, isNear).length;
  }
  return accesses;
}
