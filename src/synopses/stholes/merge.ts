import { type Box, encloses, hull, overlaps, volume } from "../../math/box.ts";
import { type Bucket, newBucket, ownVolume, remainder, subtree, totalVolume } from "./bucket.ts";

/** A way to remove a bucket, with how far it moves the estimates (4.6). */
export type Merge =
  | {
      readonly kind: "parent-child";
      readonly penalty: number;
      readonly parent: Bucket;
      readonly child: Bucket;
    }
  | {
      readonly kind: "siblings";
      readonly penalty: number;
      readonly parent: Bucket;
      readonly pair: readonly [Bucket, Bucket];
      readonly box: Box;
    };

/** The rows moved when regions, given as rows and volume, take on their common density. */
function penaltyOf(n1: number, v1: number, n2: number, v2: number, n3 = 0, v3 = 0): number {
  const density = (n1 + n2 + n3) / (v1 + v2 + v3) || 0;
  return Math.abs(n1 - density * v1) + Math.abs(n2 - density * v2) + Math.abs(n3 - density * v3);
}

/** The merge of least penalty among a bucket and its children. */
export function cheapestMerge(parent: Bucket): Merge | undefined {
  const { children } = parent;
  const parentVolume = ownVolume(parent);
  const volumes = children.map(ownVolume);
  const densities = children.map((child, i) => child.share / volumes[i] || 0);
  let best: Merge | undefined;
  let least = Infinity;
  for (const [i, child] of children.entries()) {
    // (4.8), whose second term subtracts a share of n(b_new).
    const penalty = penaltyOf(parent.share, parentVolume, child.share, volumes[i]);
    if (penalty < least) [best, least] = [{ kind: "parent-child", penalty, parent, child }, penalty];
  }
  for (let i = 0; i < children.length; i++) {
    for (let j = 0; j < i; j++) {
      // No common density brings the two closer than this, so most pairs need no box.
      if (Math.min(volumes[i], volumes[j]) * Math.abs(densities[i] - densities[j]) >= least) continue;
      const pair = [children[i], children[j]] as const;
      const box = enclosingBox(parent, pair);
      if (!box) continue;
      const taken = takenFromParent(parent, box);
      const penalty = penaltyOf(
        pair[0].share,
        volumes[i],
        pair[1].share,
        volumes[j],
        taken.share,
        taken.volume,
      );
      if (penalty < least) [best, least] = [{ kind: "siblings", penalty, parent, pair, box }, penalty];
    }
  }
  return best;
}

/** Algorithm 6, lines 2 to 6. Nothing if it grows to the parent's box, which parent-child merges cover. */
function enclosingBox(parent: Bucket, [a, b]: readonly [Bucket, Bucket]): Box | undefined {
  let box = hull(a.box, b.box);
  for (let grown = true; grown;) {
    grown = false;
    for (const other of parent.children) {
      if (!overlaps(box, other.box) || encloses(box, other.box)) continue;
      box = hull(box, other.box);
      if (encloses(box, parent.box)) return undefined;
      grown = true;
    }
  }
  return encloses(box, parent.box) ? undefined : box;
}

/** (4.5), which starts from the merged box's volume and not the parent's. */
function takenFromParent(parent: Bucket, box: Box) {
  const taken = remainder(
    volume(box),
    totalVolume(parent.children.filter((child) => encloses(box, child.box))),
  );
  return { volume: taken, share: taken > 0 ? parent.share * Math.min(1, taken / ownVolume(parent)) : 0 };
}

/** Algorithms 5 and 6. Either leaves one bucket fewer, and the same rows. */
export function applyMerge(merge: Merge): void {
  const { parent } = merge;
  if (merge.kind === "parent-child") {
    parent.share += merge.child.share;
    parent.children = parent.children.flatMap((child) => (child === merge.child ? child.children : child));
    return;
  }
  const { box, pair } = merge;
  const taken = takenFromParent(parent, box).share;
  const inside = parent.children.filter((child) => encloses(box, child.box));
  const children = inside.flatMap((child) => (pair.includes(child) ? child.children : child));
  parent.share -= taken;
  parent.children = parent.children.filter((child) => !inside.includes(child));
  parent.children.push(newBucket(box, pair[0].share + pair[1].share + taken, children));
}

/** Merges buckets, least penalty first, remembering each family's best merge until the family changes. */
export class Compactor {
  readonly #root: Bucket;
  readonly #cheapest = new WeakMap<Bucket, Merge | undefined>();

  constructor(root: Bucket) {
    this.#root = root;
  }

  /** Call with the buckets that drilling changed; their parents must be among them. */
  forget(buckets: readonly Bucket[]): void {
    for (const bucket of buckets) this.#cheapest.delete(bucket);
  }

  mergeDownTo(limit: number): void {
    for (let buckets = subtree(this.#root); buckets.length > limit; buckets = subtree(this.#root)) {
      let best: Merge | undefined;
      for (const bucket of buckets) {
        if (bucket.children.length === 0) continue;
        if (!this.#cheapest.has(bucket)) this.#cheapest.set(bucket, cheapestMerge(bucket));
        const merge = this.#cheapest.get(bucket);
        if (merge && (!best || merge.penalty < best.penalty)) best = merge;
      }
      if (!best) return;
      const { parent } = best;
      applyMerge(best);
      this.forget(buckets.filter((bucket) => bucket === parent || bucket.children.includes(parent)));
    }
  }
}
