// Böhm, Kriegel, Kröger and Linhart: Selectivity Estimation of High Dimensional Window Queries via Clustering.
import { coveredLength, type Interval } from "../../math/box.ts";
import { clamp, dot } from "../../math/numbers.ts";
import { normalMass, normalQuantile } from "../../math/special.ts";
import type { BuildOptions, Mapping, Points, SynopsisMethod } from "../synopsis.ts";
import { componentsWithin, decodeMixture, encodeMixture } from "./codec.ts";
import { fitMixture, type Mixture, type MixtureStep } from "./mixture.ts";
import { type ColumnModel, rankFactor, rawFactor } from "./factors.ts";
import { chooseAtoms, closeUp, layoutOf } from "./layout.ts";

const MOST_COMPONENTS = 256;
/** Atoms a column. Under a tight budget they give way until `WANTED_COMPONENTS` fit. */
const ATOM_LIMITS = [64, 32, 16, 8, 4, 2, 0];
const WANTED_COMPONENTS = 96;

export const secPlus: SynopsisMethod = {
  groupSize: 64,

  build: (points, options) => buildMixture(points, options),

  open(bytes, dimensions, mapping) {
    const { weights, columns } = decodeMixture(bytes, dimensions, mapping);
    return {
      shares: weights,
      // Section 4: within a component, the window's integral is the product of its sides'.
      chances(window) {
        const chances = weights.map(() => 1);
        window.forEach((intervals, j) => {
          if (!intervals) return;
          let side = integrate(columns[j], intervals, mapping);
          if (mapping === "rank") side = matchMarginal(side, weights, coveredLength(intervals));
          for (let c = 0; c < chances.length; c++) chances[c] *= side[c];
        });
        return chances;
      },
    };
  },
};

export function buildMixture(
  points: Points,
  { budget, mapping, random, components: most = MOST_COMPONENTS }: BuildOptions,
  observe?: (step: MixtureStep, mixture: Mixture<ColumnModel>) => void,
): Uint8Array | undefined {
  const { dimensions } = points;
  let atoms: number[][] = [];
  let components = 0;
  for (const limit of mapping === "raw" ? [0] : ATOM_LIMITS) {
    atoms = dimensions.map((dimension) => chooseAtoms(dimension, limit));
    const layouts = dimensions.map((dimension, j) => layoutOf(dimension, atoms[j]));
    components = componentsWithin(budget, layouts, mapping);
    if (components >= Math.min(WANTED_COMPONENTS, 4 * limit)) break;
  }
  if (components < 1) return undefined;
  const makers = dimensions.map((d, j) => (mapping === "raw" ? rawFactor(d) : rankFactor(d, atoms[j])));
  return encodeMixture(fitMixture(points, makers, Math.min(components, most), random, observe), mapping);
}

/** Each component's mass in the intervals: Φ((u − μ)/σ) − Φ((l − μ)/σ), plus the atoms that they cover. */
export function integrate(column: ColumnModel, intervals: readonly Interval[], mapping: Mapping): number[] {
  const { layout, classes, means, deviations } = column;
  const covered = layout.atoms.map(([low, high]) => coveredLength(intervals, low, high) / (high - low));
  const position = closeUp(layout);
  // On raw values the tails beyond the data belong to its first and last value.
  const place = (x: number) =>
    mapping === "rank" ? normalQuantile(position(x)) : x <= 0 ? -Infinity : x >= 1 ? Infinity : x;
  const spans = layout.hasRest ? intervals.map(([low, high]) => [place(low), place(high)]) : [];
  return classes.map((chances, c) => {
    let inRest = 0;
    for (const [low, high] of spans) {
      if (low < high)
        inRest += normalMass((low - means[c]) / deviations[c], (high - means[c]) / deviations[c]);
    }
    return Math.min(1, dot(covered, chances) + inRest * (chances[covered.length] ?? 0));
  });
}

/**
 * On ranks a side's true selectivity is its length. This multiplies every component's odds by the one
 * factor that makes the mixture agree, which keeps each chance within [0, 1].
 */
function matchMarginal(chances: readonly number[], weights: readonly number[], target: number): number[] {
  if (target <= 0 || target >= 1 - 1e-9) return chances.map(() => clamp(Math.round(target), 0, 1));
  const smoothing = 1e-4;
  const result = chances.map((p) => p + smoothing * (target - p));
  for (let step = 0; step < 30; step++) {
    let total = 0;
    let slope = 0;
    result.forEach((p, c) => {
      total += weights[c] * p;
      slope += weights[c] * p * (1 - p);
    });
    if (Math.abs(total - target) < 1e-7 * Math.min(target, 1 - target)) break;
    // Newton's method on the logarithm of the factor, damped where the mixture is nearly all or nothing.
    const factor = Math.exp(clamp((target - total) / slope, -1.5, 1.5) / (1 + step / 15));
    result.forEach((p, c) => (result[c] = (factor * p) / (factor * p + 1 - p)));
  }
  return result;
}
