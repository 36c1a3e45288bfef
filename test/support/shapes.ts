// Sets of points whose dimension is known.
import { range } from "../../src/math/numbers.ts";
import { pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";

/** `place` maps two uniform numbers to a point. */
function shape(dimensions, place) {
  return (count) => {
    const random = new Random(1, "shape");
    return pointSet(count, dimensions, () => place(random.next(), random.next(), random));
  };
}

export const diagonal = shape(2, (u) => [u, u]);
export const square = shape(2, (u, v) => [u, v]);
export const lineInSpace = shape(3, (u) => [u, 1 - u, 0.2 + 0.5 * u]);
export const planeInSpace = shape(3, (u, v) => [u, v, (u + v) / 2]);
export const cube = shape(3, (u, v, random) => [u, v, random.next()]);

/** Of dimension log 3 / log 2. */
export const sierpinski = shape(2, (_u, _v, random) =>
  range(20).reduce(
    ([x, y]) => {
      const corner = random.below(3);
      return [(x + (corner & 1)) / 2, (y + (corner >> 1)) / 2];
    },
    [0, 0],
  ),
);

/** Up to `count` of the points, away from the unit cube's faces. */
export const innerPoints = ({ count: all, dimensions, coordinates }, count, margin = 0.15) =>
  range(all)
    .map((i) => coordinates.subarray(i * dimensions, (i + 1) * dimensions))
    .filter((point) => point.every((x) => x > margin && x < 1 - margin))
    .slice(0, count);
