// Between a table's coded columns and plain points.
import { range } from "../math/numbers.ts";
import type { PointSet } from "../math/point-set.ts";
import type { Random } from "../math/random.ts";
import type { Dimension, Points } from "./synopsis.ts";

/** Each row at a random place in the intervals of its values, which spreads a tie evenly. */
export function scatter({ count, dimensions }: Points, random: Random): PointSet {
  const coordinates = new Float64Array(count * dimensions.length);
  dimensions.forEach(({ codes, low, high }, j) => {
    for (let i = 0; i < count; i++)
      coordinates[i * dimensions.length + j] =
        low[codes[i]] + random.next() * (high[codes[i]] - low[codes[i]]);
  });
  return { count, dimensions: dimensions.length, coordinates };
}

/** Points of the unit cube as columns whose values have no width. */
export function asColumns({ count, dimensions, coordinates }: PointSet): Points {
  const dimension = (j: number): Dimension => {
    const column = Float64Array.from({ length: count }, (_, i) => coordinates[i * dimensions + j]);
    const values = Float64Array.from(new Set(column)).toSorted();
    const codeOf = new Map(Array.from(values, (value, code) => [value, code]));
    const codes = Uint32Array.from(column, (value) => codeOf.get(value) ?? 0);
    return { codes, low: values, high: values, hasNull: false, nominal: false, identifier: false };
  };
  return { count, dimensions: range(dimensions).map(dimension) };
}
