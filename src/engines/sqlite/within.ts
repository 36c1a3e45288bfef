// SQL functions that count the points in a circle. A k-d tree knows how many points each node holds, which an
// R*Tree does not, so only those near the circle's edge are visited.
import { KdTree } from "../../math/kd-tree.ts";
import type { Connection } from "./connection.ts";

/** An aggregate over x and y, which gives a handle. */
export const POINTS_FUNCTION = "planlab_points";
/** It takes the handle, a centre's x and y, a radius, and 1 if the circle's edge is left out. */
export const WITHIN_FUNCTION = "planlab_within";

type Coordinate = number | null;

/** The double next below a positive one. */
function below(value: number): number {
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0]--;
  return new Float64Array(bits.buffer)[0];
}

export function defineWithin(connection: Connection): void {
  // A statement counts among one set of points, so only the last is kept.
  let tree: KdTree | undefined;
  connection.aggregate(POINTS_FUNCTION, {
    varargs: true,
    start: (): number[] => [],
    step(coordinates, ...point: unknown[]) {
      if (point.every(Number.isFinite)) coordinates.push(...(point as number[]));
    },
    result(all) {
      tree = new KdTree({ count: all.length / 2, dimensions: 2, coordinates: Float64Array.from(all) });
      return 1;
    },
  });
  connection.function(
    WITHIN_FUNCTION,
    (_handle: number, x: Coordinate, y: Coordinate, radius: Coordinate, isOpen: number) => {
      if (!tree || x === null || y === null || radius === null || (isOpen && radius <= 0)) return 0;
      return tree.countWithin({ centre: [x, y], radius: isOpen ? below(radius) : radius, metric: "l2" });
    },
  );
}
