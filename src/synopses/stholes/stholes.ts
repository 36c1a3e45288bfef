// Bruno, Chaudhuri and Gravano's STHoles, as section 4.5 of Khachatryan's thesis gives it.
import { type Box, encloses, unitBox, volume, volumeInside, windowOf } from "../../math/box.ts";
import { range, sum } from "../../math/numbers.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import { scatter } from "../points.ts";
import {
  type BuildOptions,
  type DensitySample,
  type Feedback,
  midpoints,
  type Points,
  type SynopsisMethod,
} from "../synopsis.ts";
import { type Bucket, newBucket, ownVolume, ownVolumeInside, subtree } from "./bucket.ts";
import { drill, partition } from "./drill.ts";
import { compact, type Merge } from "./merge.ts";
import { startingBoxes } from "./start.ts";
import { betweenValues, trainingQuery } from "./training.ts";

const TRAINING_QUERIES = 400;
/** Shrinking leaves part of a query undrilled, and each further pass over a user's query takes more of it. */
const FEEDBACK_PASSES = 4;
const TRAINING_ROWS = 20_000;
/** Finding a merge is quadratic in a bucket's children, so a large budget is not spent past this. */
const MOST_BUCKETS = 1000;

export const stholes: SynopsisMethod = {
  groupSize: 8,

  build: (points, options) => buildHistogram(points, options),

  open(bytes, dimensions, mapping) {
    const { root } = Histogram.decode(bytes, dimensions);
    const buckets = subtree(root);
    const volumes = buckets.map(ownVolume);
    const total = sum(buckets.map((bucket) => bucket.share));
    return {
      shares: buckets.map((bucket) => bucket.share / total),
      // (4.4). A bucket that its children fill has its few rows anywhere in its box.
      chances: (window) =>
        buckets.map((bucket, i) =>
          volumes[i] > 0
            ? Math.min(1, ownVolumeInside(window, bucket) / volumes[i])
            : volumeInside(window, bucket.box) / bucket.boxVolume,
        ),
      densitiesAround(box) {
        if (mapping === "raw") return observedDensities(root, box);
        // Along a free column the query meets all densities at once, so none of them can be its own.
        return windowOf(box).every(Boolean) ? densitiesMet(buckets, box) : undefined;
      },
      refined(feedback) {
        const histogram = Histogram.decode(bytes, dimensions);
        histogram.refine(feedback);
        return histogram.encode();
      },
    };
  },
};

/** What has just been done to a histogram. A query's `share` is that of the rows which it returned. */
export type HistogramStep =
  | { readonly kind: "drill"; readonly query: Box; readonly share: number }
  | ({ readonly kind: "merge" } & Merge);

type Observer = (step: HistogramStep, histogram: Histogram) => void;

export function buildHistogram(
  points: Points,
  options: BuildOptions,
  observe?: Observer,
): Uint8Array | undefined {
  const { budget, random, buckets = MOST_BUCKETS, queries = TRAINING_QUERIES } = options;
  const { start = "mineclus", rectangles = "bounding" } = options;
  const dimensions = points.dimensions.length;
  const limit = Math.min(buckets, Math.floor((budget - 2) / (6 + 8 * dimensions)));
  if (limit < 1) return undefined;
  const histogram = new Histogram(newBucket(unitBox(dimensions), 1), limit, observe);
  const rows = random.permutation(points.count).subarray(0, TRAINING_ROWS).toSorted();
  const coordinates = coordinatesOf(points);
  // A cluster that overlaps others takes several buckets.
  const clusters = startingBoxes(scatter(points, random), start, rectangles, {
    most: Math.ceil(limit / 2),
    random,
  });
  const learn = (query: Box) => histogram.learn(query, rows, coordinates, 1 / rows.length);
  for (const box of clusters) learn(betweenValues(points, box));
  histogram.pin(Math.floor(limit / 2));
  for (let i = 0; i < Math.min(queries, 2 * points.count); i++) learn(trainingQuery(points, random));
  return histogram.encode();
}

function coordinatesOf({ dimensions }: Points): Float64Array[] {
  return dimensions.map((dimension) => {
    // Bounds are stored in single precision, and a row at 1 must stay inside the half-open cube.
    const centres = midpoints(dimension).map((x) => Math.min(x, 1 - 2 ** -25));
    return Float64Array.from(dimension.codes, (code) => centres[code]);
  });
}

/** (7.7): the densities of the smallest bucket around the query and of its children, weighted by volume. */
export function observedDensities(bucket: Bucket, query: Box): DensitySample {
  const inner = bucket.children.find((child) => encloses(child.box, query.map(Math.fround)));
  if (inner) return observedDensities(inner, query);
  const regions = [
    [bucket.share, ownVolume(bucket)],
    ...bucket.children.map((child) => [sum(subtree(child).map((below) => below.share)), child.boxVolume]),
  ].filter(([, size]) => size > 0);
  return {
    densities: regions.map(([share, size]) => share / size),
    weights: regions.map(([, size]) => size),
  };
}

/**
 * The variant that 7.4.1 mentions: only the buckets that the query meets, weighted by the overlap. Its mean
 * is the histogram's estimate, whereas that of (7.7) is the enclosing bucket's average density.
 */
function densitiesMet(buckets: readonly Bucket[], query: Box): DensitySample {
  const window = windowOf(query);
  const met = buckets.filter((bucket) => ownVolume(bucket) > 0 && ownVolumeInside(window, bucket) > 0);
  return {
    densities: met.map((bucket) => bucket.share / ownVolume(bucket)),
    weights: met.map((bucket) => ownVolumeInside(window, bucket)),
  };
}

export class Histogram {
  readonly root: Bucket;
  readonly #limit: number;
  readonly #observe: Observer | undefined;
  #pinned: readonly Bucket[] = [];

  constructor(root: Bucket, limit: number, observe?: Observer) {
    this.#observe = observe;
    this.root = root;
    this.#limit = limit;
  }

  /**
   * Algorithm 3: refine, then compact. Of `rows`, those in the query are its result. A small hole has a
   * small penalty and would be merged away at once, so `keep` spares what a user's own query has taught.
   */
  learn(
    query: Box,
    rows: ArrayLike<number>,
    coordinates: readonly Float64Array[],
    weight: number,
    keep = false,
  ): void {
    const box = query.map(Math.fround);
    if (volume(box) === 0) return;
    const result = new Uint32Array(rows);
    const returned = partition(result, coordinates, box, this.root.box);
    drill(this.root, box, { rows: result.subarray(0, returned), coordinates, weight });
    this.#observe?.({ kind: "drill", query: box, share: returned * weight }, this);
    const taught = keep ? subtree(this.root).filter((bucket) => encloses(box, bucket.box)) : [];
    compact(this.root, this.#limit, new Set([...this.#pinned, ...taught]), (merge) =>
      this.#observe?.({ kind: "merge", ...merge }, this),
    );
  }

  /** Learns from a user's query. */
  refine({ boxes, points, weight }: Feedback): void {
    const rows = range(points.count);
    const coordinates = coordinatesOf(points);
    for (const box of boxes) {
      for (let pass = 0; pass < FEEDBACK_PASSES; pass++) this.learn(box, rows, coordinates, weight, true);
    }
  }

  /**
   * From now on the `count` fullest buckets are merged last. This is not in the thesis, where training wears
   * a cluster's bucket away: holes take its rows, it is merged, and the smaller holes follow one by one.
   */
  pin(count: number): void {
    this.#pinned = subtree(this.root)
      .slice(1)
      .toSorted((a, b) => b.share - a.share)
      .slice(0, count);
  }

  encode(): Uint8Array {
    const out = new ByteWriter();
    out.u16(this.#limit);
    for (const bucket of subtree(this.root)) {
      for (const bound of bucket.box) out.f32(bound);
      out.f32(bucket.share);
      out.u16(bucket.children.length);
    }
    return out.finish();
  }

  static decode(bytes: Uint8Array, dimensions: number): Histogram {
    const input = new ByteReader(bytes);
    const limit = input.u16();
    const read = (): Bucket => {
      const box = range(2 * dimensions).map(() => input.f32());
      return newBucket(box, input.f32(), range(input.u16()).map(read));
    };
    return new Histogram(read(), limit);
  }
}
