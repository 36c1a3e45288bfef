import { bisect } from "../../math/numbers.ts";
import type { Zone } from "../synopsis.ts";

/** A coefficient's index, listing only its non-zero frequencies: dimension, frequency, dimension, … */
export type Frequencies = readonly number[];

/** Section 4.1: a zone holds the indices whose measure is at most a bound. All grow with each frequency. */
const MEASURES: Record<Zone, { readonly origin: number; extend(measure: number, u: number): number }> = {
  triangular: { origin: 0, extend: (measure, u) => measure + u },
  reciprocal: { origin: 1, extend: (measure, u) => measure * (u + 1) },
  spherical: { origin: 0, extend: (measure, u) => measure + u * u },
  rectangular: { origin: 0, extend: Math.max },
};

export interface ZoneShape {
  readonly zone: Zone;
  readonly dimensions: number;
  /** Cells a dimension. */
  readonly grid: number;
}

/** The indices in a zone, each after its prefix, starting with the constant. Stops once past `most`. */
export function zoneIndices(
  { zone, dimensions, grid }: ZoneShape,
  bound: number,
  most = Infinity,
): Frequencies[] {
  const { origin, extend } = MEASURES[zone];
  const indices: Frequencies[] = [];
  const visit = (prefix: Frequencies, measure: number, from: number) => {
    indices.push(prefix);
    for (let j = from; j < dimensions; j++) {
      for (let u = 1; u < grid && extend(measure, u) <= bound && indices.length <= most; u++) {
        visit([...prefix, j, u], extend(measure, u), j + 1);
      }
    }
  };
  visit([], origin, 0);
  return indices;
}

/** The largest zone whose indices `fit`. None that has more than `most` indices does. */
export function largestZone(
  shape: ZoneShape,
  most: number,
  fit: (indices: readonly Frequencies[]) => boolean = () => true,
): Frequencies[] {
  const tooLarge = bisect(shape.grid ** 2, (bound) => {
    const indices = zoneIndices(shape, bound, most);
    return indices.length > most || !fit(indices);
  });
  return zoneIndices(shape, Math.max(0, tooLarge - 1));
}

/**
 * Exactly `count` indices, or all that the grid has. Zones grow in steps, so the outermost layer of the
 * smallest zone that holds them is cut short, with no regard to the data.
 */
export function zoneOfSize(shape: ZoneShape, count: number): Frequencies[] {
  const bound = bisect(2 ** 30, (b) => zoneIndices(shape, b, count).length >= count);
  const inner = new Set(zoneIndices(shape, bound - 1).map(String));
  let spare = count - inner.size;
  return zoneIndices(shape, bound).filter((index) => inner.has(String(index)) || spare-- > 0);
}
