import { type Box, encloses, hull, hullVolume, overlaps, volume } from "../../math/box.ts";
import { bisect } from "../../math/numbers.ts";
import { type Bucket, newBucket, ownVolume, remainder, subtree, totalVolume } from "./bucket.ts";

/** A way to remove a bucket: `child` joins its parent, or else its `sibling`. */
export interface Merge {
  readonly parent: Bucket;
  readonly child: Bucket;
  readonly sibling?: Bucket;
  /** How far it moves the estimates (4.6). */
  readonly penalty: number;
}

/**
 * Siblings are merged only into a box of at most this many times their own. Trying every pair is cubic, and a
 * merge that takes more volume from the parent than the two have costs more than merging one into the parent.
 */
const MOST_GROWTH = 3;

/** The rows moved when regions, given as rows and volume, take on their common density. */
function penaltyOf(n1: number, v1: number, n2: number, v2: number, n3 = 0, v3 = 0): number {
  const density = (n1 + n2 + n3) / (v1 + v2 + v3) || 0;
  return Math.abs(n1 - density * v1) + Math.abs(n2 - density * v2) + Math.abs(n3 - density * v3);
}

/** (4.8), whose second term subtracts a share of n(b_new). */
const parentChildMerge = (parent: Bucket, child: Bucket, own = ownVolume(parent)): Merge => ({
  parent,
  child,
  penalty: penaltyOf(parent.share, own, child.share, ownVolume(child)),
});

export function parentChildMerges(parent: Bucket): Merge[] {
  const own = ownVolume(parent);
  return parent.children.map((child) => parentChildMerge(parent, child, own));
}

function siblingMerge(parent: Bucket, child: Bucket, sibling: Bucket): Merge | undefined {
  const box = enclosingBox(parent, child, sibling);
  if (!box) return undefined;
  const taken = takenFromParent(parent, box);
  const penalty = penaltyOf(
    child.share,
    ownVolume(child),
    sibling.share,
    ownVolume(sibling),
    taken.share,
    taken.volume,
  );
  return { parent, child, sibling, penalty };
}

/** The merges of two of a bucket's children that cost less than `most`. */
export function siblingMerges(parent: Bucket, most: number): Merge[] {
  const { children } = parent;
  const volumes = children.map(ownVolume);
  const densities = children.map((child, i) => child.share / volumes[i] || 0);
  const merges: Merge[] = [];
  for (let i = 0; i < children.length; i++) {
    for (let j = 0; j < i; j++) {
      // No common density brings the two closer than this, so most pairs need no box.
      if (Math.min(volumes[i], volumes[j]) * Math.abs(densities[i] - densities[j]) >= most) continue;
      const merge = siblingMerge(parent, children[i], children[j]);
      if (merge && merge.penalty < most) merges.push(merge);
    }
  }
  return merges;
}

/** Algorithm 6, lines 2 to 6. Nothing if it grows to the parent's box, which parent-child merges cover. */
function enclosingBox(parent: Bucket, a: Bucket, b: Bucket): Box | undefined {
  const most = MOST_GROWTH * (a.boxVolume + b.boxVolume);
  if (hullVolume(a.box, b.box) > most) return undefined;
  let box = hull(a.box, b.box);
  for (let grown = true; grown;) {
    grown = false;
    for (const other of parent.children) {
      if (!overlaps(box, other.box) || encloses(box, other.box)) continue;
      if (hullVolume(box, other.box) > most) return undefined;
      box = hull(box, other.box);
      grown = true;
    }
  }
  return encloses(box, parent.box) ? undefined : box;
}

/** (4.5), which starts from the merged box's volume and not the parent's. */
function takenFromParent(parent: Bucket, box: Box) {
  const holes = parent.children.filter((child) => encloses(box, child.box));
  const taken = remainder(volume(box), totalVolume(holes));
  return { volume: taken, share: taken > 0 ? parent.share * Math.min(1, taken / ownVolume(parent)) : 0 };
}

/** Algorithms 5 and 6: one bucket fewer, and the same rows. False if an earlier merge has ruled it out. */
export function applyMerge({ parent, child, sibling }: Merge): boolean {
  const merged = sibling ? [child, sibling] : [child];
  if (!merged.every((bucket) => parent.children.includes(bucket))) return false;
  const lift = (bucket: Bucket) => (merged.includes(bucket) ? bucket.children : bucket);
  if (sibling) {
    const box = enclosingBox(parent, child, sibling);
    if (!box) return false;
    const taken = takenFromParent(parent, box).share;
    const inside = parent.children.filter((bucket) => encloses(box, bucket.box));
    parent.share -= taken;
    parent.children = parent.children.filter((bucket) => !inside.includes(bucket));
    parent.children.push(newBucket(box, child.share + sibling.share + taken, inside.flatMap(lift)));
  } else {
    parent.share += child.share;
    parent.children = parent.children.flatMap(lift);
  }
  for (const gone of merged) gone.children = [];
  return true;
}

/**
 * Merges buckets until at most `limit` are left, least penalty first and those in `spared` last. The thesis
 * finds every penalty again after each merge. Here they are found once a round, and a merge that earlier ones
 * have made dearer goes back in the queue: else a bucket and the hole that nearly fills it could both go.
 */
export function compact(
  root: Bucket,
  limit: number,
  spared: ReadonlySet<Bucket> = new Set(),
  onMerge?: (merge: Merge) => void,
): void {
  const isSpared = ({ child, sibling = child }: Merge) => Number(spared.has(child) || spared.has(sibling));
  const latestFirst = (a: Merge, b: Merge) => isSpared(b) - isSpared(a) || b.penalty - a.penalty;
  for (let buckets = subtree(root); buckets.length > limit; buckets = subtree(root)) {
    let excess = buckets.length - limit;
    const upwards = buckets.flatMap(parentChildMerges).toSorted(latestFirst);
    const { penalty: most } = upwards[upwards.length - excess];
    const queue = [...upwards, ...buckets.flatMap((bucket) => siblingMerges(bucket, most))].toSorted(
      latestFirst,
    );
    const enqueue = (merge: Merge) =>
      queue.splice(
        bisect(queue.length, (i) => latestFirst(queue[i], merge) > 0),
        0,
        merge,
      );
    for (let queued = queue.pop(); queued && excess > 0; queued = queue.pop()) {
      const merge = repriced(queued);
      if (!merge) continue;
      if (merge.penalty > queued.penalty) enqueue(merge);
      else {
        const lifted = merge.sibling ? [] : merge.child.children;
        if (!applyMerge(merge)) continue;
        excess--;
        onMerge?.(merge);
        for (const child of lifted) enqueue(parentChildMerge(merge.parent, child));
      }
    }
  }
}

/** A merge at its present penalty, unless it can no longer be made. */
function repriced({ parent, child, sibling }: Merge): Merge | undefined {
  if (!parent.children.includes(child)) return undefined;
  if (!sibling) return parentChildMerge(parent, child);
  return parent.children.includes(sibling) ? siblingMerge(parent, child, sibling) : undefined;
}
