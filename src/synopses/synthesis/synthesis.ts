// Gebski and Wong, "Selectivity Estimation of Multidimensional Queries Based on Point Synthesis". Only a
// sample and a seed are stored. The other points are generated when the synopsis is opened.
import { coveredLength, type Window } from "../../math/box.ts";
import { clamp, range, sum } from "../../math/numbers.ts";
import { type PointSet, pointSet } from "../../math/point-set.ts";
import { Random } from "../../math/random.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import { type Mapping, midpoints, PLACEMENTS, type SynopsisMethod } from "../synopsis.ts";
import { usualPerPoint, withSynthesis } from "./placements.ts";

/** The placement, the seed, the points generated for each sampled one, and the sample's size. */
const HEADER_BYTES = 8;
/** Bytes a coordinate. Ranks are even, but raw values may crowd into a corner of their range. */
const WIDTHS: Readonly<Record<Mapping, number>> = { rank: 1, raw: 2 };
const MOST_SAMPLED = 2 ** 16 - 1;
/** Opening may compare every sampled point with every other. This bounds the coordinates that it reads. */
const MOST_COMPARED = 2 ** 30;
/** About the most points in all, which bounds a query's time. */
const MOST_POINTS = 2 ** 16;

export const synthesis: SynopsisMethod = {
  groupSize: 32,
  build({ count, dimensions }, { budget, mapping, placement = "nearest-neighbour", random }) {
    const width = WIDTHS[mapping];
    const room = Math.min(MOST_SAMPLED, (budget - HEADER_BYTES) / (width * dimensions.length));
    const size =
      room >= count ? count : Math.floor(Math.min(room, Math.sqrt(MOST_COMPARED / dimensions.length)));
    if (size < Math.min(2, count)) return undefined;
    const writer = new ByteWriter();
    writer.u8(PLACEMENTS.indexOf(placement));
    writer.u32(random.below(2 ** 32));
    writer.u8(Math.min(usualPerPoint(count, size), Math.ceil(MOST_POINTS / size) - 1));
    writer.u16(size);
    // A tie is not spread, so that a point made from two rows keeps every value that they share.
    const centres = dimensions.map(midpoints);
    for (const row of random.permutation(count).subarray(0, size)) {
      dimensions.forEach(({ codes }, j) => {
        const cell = cellOf(centres[j][codes[row]], 256 ** width);
        if (width === 1) writer.u8(cell);
        else writer.u16(cell);
      });
    }
    return writer.finish();
  },

  open(bytes, dimensions, mapping) {
    const reader = new ByteReader(bytes);
    const [placement, seed, perPoint, size] = [
      PLACEMENTS.at(reader.u8()),
      reader.u32(),
      reader.u8(),
      reader.u16(),
    ];
    if (!placement || size === 0) throw new RangeError("its header is not valid");
    const width = WIDTHS[mapping];
    const grid = 256 ** width;
    const axes = range(dimensions);
    const sample = pointSet(size, dimensions, () =>
      axes.map(() => ((width === 1 ? reader.u8() : reader.u16()) + 0.5) / grid),
    );
    const points = withSynthesis(sample, { placement, perPoint }, new Random(seed, "synthesis"));
    const shareIn = counter(points, grid);
    return { shares: [1], chances: (window) => [shareIn(window)] };
  },
};

const cellOf = (x: number, grid: number): number => clamp(Math.floor(x * grid), 0, grid - 1);

/** Departure: the cube must hold every row, so a point that leaves it is reflected at the face. */
const reflected = (x: number): number => 1 - Math.abs((Math.abs(x) % 2) - 1);

/** Each point fills its cell of the grid, so a window narrower than a cell gets a part of it. */
function counter({ count, dimensions, coordinates }: PointSet, grid: number): (window: Window) => number {
  const columns = range(dimensions).map((j) =>
    new Uint16Array(count).map((_, i) => cellOf(reflected(coordinates[i * dimensions + j]), grid)),
  );
  const everyPoint = Uint32Array.from(range(count));
  const [left, weights] = [new Uint32Array(count), new Float64Array(count)];
  const covered = new Float32Array(grid);
  return (window) => {
    const sides = window
      .flatMap((intervals, j) => (intervals ? [{ intervals, column: columns[j] }] : []))
      .toSorted((a, b) => coveredLength(a.intervals) - coveredLength(b.intervals));
    left.set(everyPoint);
    weights.fill(1);
    let length = count;
    for (const { intervals, column } of sides) {
      covered.fill(0);
      for (const [low, high] of intervals) {
        const [first, last] = [cellOf(low, grid), cellOf(high, grid)];
        covered.fill(1, first + 1, last);
        for (const cell of new Set([first, last]))
          covered[cell] += coveredLength([[low * grid, high * grid]], cell, cell + 1);
      }
      let kept = 0;
      for (let at = 0; at < length; at++) {
        const weight = weights[at] * covered[column[left[at]]];
        left[kept] = left[at];
        weights[kept] = weight;
        kept += Number(weight > 0);
      }
      length = kept;
    }
    return Math.min(1, sum(weights.subarray(0, length)) / count);
  };
}
