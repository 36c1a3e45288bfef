import { type Box, volume, volumeInside, type Window } from "../../math/box.ts";

/** A box less its children's boxes, which are disjoint and lie inside it (Khachatryan, definition 4.3). */
export interface Bucket {
  readonly box: Box;
  readonly boxVolume: number;
  /** n(b), as a share of the table. The children's rows are not in it. */
  share: number;
  children: Bucket[];
}

export const newBucket = (box: Box, share: number, children: Bucket[] = []): Bucket => ({
  box,
  boxVolume: volume(box),
  share,
  children,
});

/** What is left of `whole` after taking `part`, with rounding noise read as nothing. */
export const remainder = (whole: number, part: number): number =>
  whole - part > 1e-9 * whole ? whole - part : 0;

export const totalVolume = (buckets: readonly Bucket[]): number =>
  buckets.reduce((total, bucket) => total + bucket.boxVolume, 0);

/** vol(b). */
export const ownVolume = (bucket: Bucket): number =>
  remainder(bucket.boxVolume, totalVolume(bucket.children));

/** vol(q ∩ b). */
export function ownVolumeInside(window: Window, bucket: Bucket): number {
  const inBox = volumeInside(window, bucket.box);
  if (inBox === 0) return 0;
  const inHoles = bucket.children.reduce((total, child) => total + volumeInside(window, child.box), 0);
  return remainder(inBox, inHoles);
}

/** The bucket and all below it, parents first. */
export function subtree(bucket: Bucket, into: Bucket[] = []): Bucket[] {
  into.push(bucket);
  for (const child of bucket.children) subtree(child, into);
  return into;
}
