// STHoles, query by query and merge by merge.
import { boxesOf, unitBox } from "../../math/box.ts";
import { sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { type Bucket, newBucket, subtree } from "../../synopses/stholes/bucket.ts";
import { buildHistogram, Histogram } from "../../synopses/stholes/stholes.ts";
import type { BuildOptions } from "../../synopses/synopsis.ts";
import type { Scene, Step } from "./scene.ts";
import type { BucketView } from "./types.ts";
import { howMany } from "./values.ts";

/** Of the boxes of a long IN list. */
const MOST_LEARNED = 16;

const list = (ids: readonly number[]): string => new Intl.ListFormat("en-GB").format(ids.map(String));

function drilling(holes: readonly BucketView[]): string {
  if (holes.length === 0)
    return "drills no hole, since its part of each bucket is all of it or shrinks to nothing";
  if (holes.length === 1) return `drills hole ${holes[0].id} in bucket ${holes[0].parent}`;
  return `drills holes ${list(holes.map(({ id }) => id).toSorted((a, b) => a - b))}`;
}

export function bucketSteps(scene: Scene, options: BuildOptions): Step[] {
  const { points, rows } = scene;
  const ids = new Map<Bucket, number>();
  const idOf = (bucket: Bucket) => remember(ids, bucket, () => ids.size + 1);
  const viewOf = ({ root }: Histogram): BucketView[] => {
    const all = subtree(root);
    const total = sum(all.map(({ share }) => share));
    const parents = new Map(
      all.flatMap((parent) => parent.children.map((child) => [child, parent] as const)),
    );
    return all.map((bucket) => {
      const parent = parents.get(bucket);
      return {
        id: idOf(bucket),
        ...(parent && { parent: idOf(parent) }),
        box: bucket.box,
        rows: (rows * bucket.share) / total,
      };
    });
  };

  let buckets: readonly BucketView[] = [{ id: 1, box: unitBox(2), rows }];
  let queries = 0;
  let trained: Histogram | undefined;
  let isOwn = false;
  const steps: Step[] = [
    {
      caption: `Bucket 1 spreads all ${howMany(rows, "row")} evenly.`,
      encoded: new Histogram(newBucket(unitBox(2), 1), options.buckets ?? 1).encode(),
      shape: { method: "stholes", buckets, changed: [], removed: [] },
    },
  ];
  buildHistogram(points, options, (step, histogram) => {
    trained = histogram;
    const earlier = buckets;
    buckets = viewOf(histogram);
    const added = buckets.filter(({ id }) => !earlier.some((old) => old.id === id));
    const removed = earlier.filter(({ id }) => !buckets.some((kept) => kept.id === id));
    const shape = { method: "stholes", buckets, removed, changed: added.map(({ id }) => id) } as const;
    const encoded = histogram.encode();
    if (step.kind === "drill") {
      const { query, share } = step;
      const sides = `${scene.describe(0, query[0], query[1])}, ${scene.describe(1, query[2], query[3])}`;
      // Each box of the user's is gone over several times, and most passes find nothing left.
      if (isOwn && added.length === 0 && String(encoded) === String(steps.at(-1)?.encoded)) return;
      const caption = `${isOwn ? "The query's own box" : `Training query ${++queries}`} (${sides}) returns ${howMany(share * rows, "row")} and ${drilling(added)}.`;
      steps.push({ caption, encoded, shape: { ...shape, trainingQuery: query } });
      return;
    }
    const { parent, child, sibling, penalty } = step;
    const merge = sibling
      ? `Sibling buckets ${list(removed.map(({ id }) => id))} merge into bucket ${added[0].id}`
      : `Bucket ${idOf(child)} merges into its parent, bucket ${idOf(parent)}`;
    const caption = `${merge}, at a penalty of ${howMany(penalty * rows, "row")}.`;
    steps.push({ caption, encoded, shape: sibling ? shape : { ...shape, changed: [idOf(parent)] } });
  });
  if (scene.learns) {
    isOwn = true;
    const boxes = scene.windows.flatMap((window) => boxesOf(window, MOST_LEARNED)).slice(0, MOST_LEARNED);
    trained?.refine({ boxes, points, weight: 1 / points.count });
  }
  return steps;
}
