import { type Box, volume } from "../../../math/box.ts";
import { dot } from "../../../math/numbers.ts";
import type { Model } from "../../../synopses/sec/codec.ts";
import { logDensity } from "../../../synopses/sec/gaussian.ts";

/**
 * Section 3.2 without planlab's departures, to measure what they change. A piece counts as the density at its
 * centre times its volume, and one that counts for more than ε is cut into 2^d equal pieces.
 */
export function printedRule({ weights, gaussians }: Model, epsilon: number): (box: Box) => number {
  const densities = gaussians.map(logDensity);
  return (box) => {
    const dimensions = box.length / 2;
    const sides = Float64Array.from({ length: dimensions }, (_, j) => box[2 * j + 1] - box[2 * j]);
    const whole = volume(box);
    const integral = (density: (typeof densities)[number], centre: Float64Array, scale: number): number => {
      const guess = Math.exp(density(centre, 0, -Infinity)) * whole * scale ** dimensions;
      if (guess <= epsilon) return guess;
      const inner = new Float64Array(dimensions);
      let total = 0;
      for (let corner = 0; corner < 2 ** dimensions; corner++) {
        for (let j = 0; j < dimensions; j++)
          inner[j] = centre[j] + ((((corner >> j) & 1) - 0.5) * scale * sides[j]) / 2;
        total += integral(density, inner, scale / 2);
      }
      return total;
    };
    const centre = sides.map((side, j) => box[2 * j] + side / 2);
    return dot(
      weights,
      densities.map((density) => integral(density, centre, 1)),
    );
  };
}
