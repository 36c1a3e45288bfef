import { type Box, volume, windowOf } from "../math/box.ts";
import { dot, range } from "../math/numbers.ts";
import { Random } from "../math/random.ts";
import type { DensitySample, Synopsis } from "./synopsis.ts";

const NEIGHBOURS = 32;

/**
 * The sample behind the Sample-based method (Khachatryan 7.4.1). A synopsis with no buckets has no observed
 * densities, so it is read at copies of the box, moved by up to half its width in each dimension.
 */
export function densitiesAround(synopsis: Synopsis, box: Box): DensitySample {
  const observed = synopsis.densitiesAround?.(box);
  if (observed) return observed;
  const random = new Random(0, "neighbours");
  const starts = range(box.length / 2).map((j) => {
    const width = box[2 * j + 1] - box[2 * j];
    const first = Math.max(0, box[2 * j] - width / 2);
    const last = Math.min(1 - width, box[2 * j] + width / 2);
    return random.strata(NEIGHBOURS).map((u) => first + u * (last - first));
  });
  const densities = range(NEIGHBOURS).map((i) => {
    const moved = starts.flatMap((start, j) => [start[i], start[i] + box[2 * j + 1] - box[2 * j]]);
    return dot(synopsis.shares, synopsis.chances(windowOf(moved))) / volume(box);
  });
  return { densities, weights: densities.map(() => 1) };
}
