// The split of a bucket that most reduces its skew. Lengths and positions are in grid cells.
import type { Box } from "../../math/box.ts";

/**
 * What the splits minimise, summed over the buckets.
 * - `spatial`: the squared deviations of the cells' frequencies from their bucket's mean.
 * - `marginal`: the same for a bucket's slices along the dimension that is split. It does not grow as the
 *   bucket shrinks in the other dimensions, so on a sparse grid the splits do not chase single points.
 */
export type Skew = "spatial" | "marginal";

/** The rows in each slice of a bucket. Slice c of dimension j is at `j * grid + c`. */
export type Marginals = Int32Array;

export interface Split {
  readonly dimension: number;
  /** The first cell of the upper half. */
  readonly cut: number;
  /** The logarithm of the fall in skew, since the cells of a wide grid are too many for a double. */
  readonly logGain: number;
}

/**
 * The skew of n rows in v cells is Σf² − n²/v. A split leaves Σf² as it is, so the marginals decide it.
 * Cuts are at multiples of `step`. Returns nothing when no split reduces the skew.
 */
export function bestSplit(
  skew: Skew,
  marginals: Marginals,
  rows: number,
  box: Box,
  step: number,
): Split | undefined {
  const dimensions = box.length / 2;
  const grid = marginals.length / dimensions;
  let logCells = 0;
  for (let j = 0; j < dimensions; j++) logCells += Math.log(box[2 * j + 1] - box[2 * j]);

  let best: Split | undefined;
  for (let dimension = 0; dimension < dimensions; dimension++) {
    const first = box[2 * dimension];
    const width = box[2 * dimension + 1] - first;
    let [most, cut, rowsBelow] = [0, 0, 0];
    for (let below = 1, at = dimension * grid + first; below < width; below++, at++) {
      rowsBelow += marginals[at];
      if ((first + below) % step > 0) continue;
      // n₁²/w₁ + n₂²/w₂ − n²/w, in a form that is exactly 0 for halves of equal density.
      const excess = rowsBelow * width - rows * below;
      const gain = (excess * excess) / (width * below * (width - below));
      if (gain > most) {
        most = gain;
        cut = first + below;
      }
    }
    const logGain = Math.log(most) - (skew === "spatial" ? logCells - Math.log(width) : 0);
    if (logGain > (best?.logGain ?? -Infinity)) best = { dimension, cut, logGain };
  }
  return best;
}
