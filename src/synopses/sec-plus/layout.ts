import type { Interval } from "../../math/box.ts";
import { range, sum } from "../../math/numbers.ts";
import type { Dimension } from "../synopsis.ts";

/**
 * How one column is modelled on ranks. An *atom* is a value that no Gaussian fits (NULL, a heavy tie, a
 * category), so each component gives it a probability of its own. The *rest* of the axis is closed up to
 * [0, 1] and sent through the normal quantile function, where each component is a Gaussian.
 */
export interface Layout {
  /** Disjoint and ascending. */
  readonly atoms: readonly Interval[];
  readonly hasRest: boolean;
}

const FEW_VALUES = 12;
const HEAVY_TIE = 0.1;
const RARE_CATEGORY = 0.002;
/** Rounding allowed between intervals that are meant to touch. */
const SLACK = 1e-6;

/** The values of a dimension that become atoms, in ascending order. */
export function chooseAtoms(dimension: Dimension, most: number): number[] {
  const { low, high, hasNull, nominal } = dimension;
  const width = (code: number) => high[code] - low[code];
  const threshold = low.length <= FEW_VALUES ? 0 : nominal ? RARE_CATEGORY : HEAVY_TIE;
  const priority = (code: number) => (hasNull && code === 0 ? 2 : width(code));
  const chosen = range(low.length)
    .filter((code) => width(code) > SLACK && priority(code) > threshold)
    .toSorted((a, b) => priority(b) - priority(a))
    .slice(0, most)
    .toSorted((a, b) => a - b);
  // The intervals of values that the statistics do not list are interpolated, and may overlap.
  const disjoint: number[] = [];
  for (const code of chosen) {
    if (disjoint.length === 0 || low[code] >= high[disjoint[disjoint.length - 1]] - SLACK)
      disjoint.push(code);
  }
  return disjoint;
}

export function layoutOf(dimension: Dimension, atomCodes: readonly number[]): Layout {
  const atoms = atomCodes.map((c): Interval => [
    Math.fround(dimension.low[c]),
    Math.fround(dimension.high[c]),
  ]);
  return { atoms, hasRest: atoms.length < dimension.low.length && restLength(atoms) > SLACK };
}

const restLength = (atoms: readonly Interval[]): number => 1 - sum(atoms.map(([low, high]) => high - low));

/** Maps a point of the axis to where it lies once the atoms are cut out. */
export function closeUp({ atoms }: Layout): (x: number) => number {
  const length = restLength(atoms);
  return (x) => {
    let removed = 0;
    for (const [low, high] of atoms) removed += Math.max(0, Math.min(x, high) - low);
    return x >= 1 ? 1 : (x - removed) / length;
  };
}
