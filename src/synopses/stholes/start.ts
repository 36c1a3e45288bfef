// Khachatryan's initialisation, chapters 5 and 6: subspace clusters are a histogram's first queries. A bucket
// so gets all the rows in its box, where definition 6.8 gives it the cluster's members only.
import type { Box } from "../../math/box.ts";
import { type PointSet, somePoints } from "../../math/point-set.ts";
import { clique } from "../clustering/clique.ts";
import type { Clustering, ClusteringOptions } from "../clustering/cluster.ts";
import { mineclus } from "../clustering/mineclus.ts";
import { proclus } from "../clustering/proclus.ts";
import { extendedBoundingRectangle, representativeRectangle } from "../clustering/rectangles.ts";
import type { Rectangles, Start } from "../synopsis.ts";

const CLUSTERED_ROWS = 5000;

const CLUSTERINGS: Record<Exclude<Start, "none">, Clustering> = { mineclus, proclus, clique };
const FITS = { representative: representativeRectangle, bounding: extendedBoundingRectangle };

/** The boxes of a sample's clusters, the most important first. */
export function startingBoxes(
  points: PointSet,
  start: Start,
  rectangles: Rectangles,
  options: ClusteringOptions,
): Box[] {
  if (start === "none") return [];
  const sample = somePoints(points, options.random.permutation(points.count).subarray(0, CLUSTERED_ROWS));
  return CLUSTERINGS[start](sample, options).map((cluster) => FITS[rectangles](sample, cluster));
}
