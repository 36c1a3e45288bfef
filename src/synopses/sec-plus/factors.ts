import { clamp, range } from "../../math/numbers.ts";
import { normalCdf, normalDensity, normalMass, normalQuantile } from "../../math/special.ts";
import { type Dimension, midpoints } from "../synopsis.ts";
import type { Factor, FactorMaker } from "./em.ts";
import { closeUp, type Layout, layoutOf } from "./layout.ts";

/** One column's distribution in each of the k components. */
export interface ColumnModel {
  readonly layout: Layout;
  /** For each component, the probability of each atom and then of the rest. */
  readonly classes: readonly (readonly number[])[];
  readonly means: Float64Array;
  readonly deviations: Float64Array;
}

/** SEC+ as published: a Gaussian density on the value itself. */
export function rawFactor(dimension: Dimension): FactorMaker<Factor & ColumnModel> {
  const centres = midpoints(dimension);
  const { codes, low, high } = dimension;
  // A component that collapses onto one value is still as wide as that value's interval.
  const leastVariance = Math.max(1e-14, (high[high.length - 1] - low[low.length - 1]) ** 2 / 12);
  return (k) => {
    const [means, deviations, precisions, offsets, rows, sums, squares] = range(7).map(
      () => new Float64Array(k),
    );
    return {
      layout: { atoms: [], hasRest: true },
      classes: range(k).map(() => [1]),
      means,
      deviations,
      score(row, scores) {
        const x = centres[codes[row]];
        for (let c = 0; c < k; c++) scores[c] -= offsets[c] + precisions[c] * (x - means[c]) * (x - means[c]);
      },
      scoreMembers(row, { components, length }, scores) {
        const x = centres[codes[row]];
        for (let i = 0; i < length; i++) {
          const c = components[i];
          scores[i] -= offsets[c] + precisions[c] * (x - means[c]) * (x - means[c]);
        }
      },
      observe(row, { components, weights, length }) {
        const x = centres[codes[row]];
        for (let i = 0; i < length; i++) {
          rows[components[i]] += weights[i];
          sums[components[i]] += weights[i] * x;
          squares[components[i]] += weights[i] * x * x;
        }
      },
      maximise() {
        for (let c = 0; c < k; c++) {
          means[c] = rows[c] > 0 ? sums[c] / rows[c] : 0.5;
          const variance = rows[c] > 0 ? Math.max(leastVariance, squares[c] / rows[c] - means[c] ** 2) : 1;
          deviations[c] = Math.sqrt(variance);
          precisions[c] = 0.5 / variance;
          offsets[c] = Math.log(deviations[c]);
        }
        for (const statistic of [rows, sums, squares]) statistic.fill(0);
      },
    };
  };
}

/** The rest of an axis is fitted as this many bins of equal share, or fewer where ties are wider. */
const BINS = 64;
/** An id follows the time of insertion so closely that, seen finely, it would use up the components. */
const IDENTIFIER_BINS = 4;
/** Rows' worth of prior belief that a component looks like the whole column. It keeps zeros out. */
const CLASS_PRIOR = 0.2;
const SPREAD_PRIOR = 0.02;
export const MEAN_LIMIT = 8;
export const DEVIATION_LIMITS = [0.004, 4] as const;

/**
 * A column on ranks. A tie is known only to lie in its interval, so this is EM for grouped data
 * (McLachlan and Jones): a row's likelihood is the mass of its cell, which one table holds for all rows.
 */
export function rankFactor(
  dimension: Dimension,
  atomCodes: readonly number[],
): FactorMaker<Factor & ColumnModel> {
  const layout = layoutOf(dimension, atomCodes);
  const atoms = layout.atoms.length;
  const { cellOfValue, edges } = divideIntoCells(dimension, layout, atomCodes);
  const cellOfRow = Uint8Array.from(dimension.codes, (code) => cellOfValue[code]);
  const bins = edges.length - 1;
  const prior = layout.atoms.map(([low, high]) => high - low);
  if (layout.hasRest) prior.push(prior.reduce((rest, share) => rest - share, 1));

  return (k) => {
    const logMass = new Float64Array((atoms + bins) * k);
    const counts = new Float64Array((atoms + bins) * k);
    const classes = range(k).map(() => prior);
    const means = new Float64Array(k);
    const deviations = new Float64Array(k).fill(1);
    const inBin = new Float64Array(bins);
    let steps = 6;

    const maximiseComponent = (c: number) => {
      const inClass = range(atoms).map((atom) => counts[atom * k + c]);
      let inRest = 0;
      for (let b = 0; b < bins; b++) inRest += inBin[b] = counts[(atoms + b) * k + c];
      const rows = inClass.reduce((a, b) => a + b, inRest + CLASS_PRIOR);
      classes[c] = prior.map((share, i) => ((inClass[i] ?? inRest) + CLASS_PRIOR * share) / rows);
      for (let atom = 0; atom < atoms; atom++) logMass[atom * k + c] = Math.log(classes[c][atom]);
      if (bins === 0) return;
      for (let step = 0; step < steps; step++) {
        [means[c], deviations[c]] = fitGroupedNormal(edges, inBin, means[c], deviations[c]);
      }
      for (let b = 0, below = 0; b < bins; b++) {
        const z = (edges[b + 1] - means[c]) / deviations[c];
        const through = Math.abs(z) > 6 ? Number(z > 0) : normalCdf(z);
        logMass[(atoms + b) * k + c] = Math.log(classes[c][atoms] * Math.max(1e-9, through - below));
        below = through;
      }
    };

    return {
      layout,
      classes,
      means,
      deviations,
      score: (row, scores) => addSlice(scores, logMass, cellOfRow[row] * k),
      scoreMembers(row, { components, length }, scores) {
        const start = cellOfRow[row] * k;
        for (let i = 0; i < length; i++) scores[i] += logMass[start + components[i]];
      },
      observe(row, { components, weights, length }) {
        const start = cellOfRow[row] * k;
        for (let i = 0; i < length; i++) counts[start + components[i]] += weights[i];
      },
      maximise() {
        for (let c = 0; c < k; c++) maximiseComponent(c);
        counts.fill(0);
        // Only the first fit starts far from its answer.
        steps = 1;
      },
    };
  };
}

/** Most of EM's time is spent here, so the loop is unrolled. */
function addSlice(into: Float64Array, table: Float64Array, start: number): void {
  const { length } = into;
  let c = 0;
  for (let i = start; c + 3 < length; c += 4, i += 4) {
    into[c] += table[i];
    into[c + 1] += table[i + 1];
    into[c + 2] += table[i + 2];
    into[c + 3] += table[i + 3];
  }
  for (; c < length; c++) into[c] += table[start + c];
}

/** Cells are the atoms and then the bins of the rest. `edges` are the bins' ends, as normal quantiles. */
function divideIntoCells(dimension: Dimension, layout: Layout, atomCodes: readonly number[]) {
  const cellOfValue = new Uint8Array(dimension.low.length);
  const atomOf = new Map(atomCodes.map((code, atom) => [code, atom]));
  const position = closeUp(layout);
  const leastWidth = 1 / (dimension.identifier ? IDENTIFIER_BINS : BINS);
  const edges = [0];
  let isEmpty = true;
  for (let code = 0; code < cellOfValue.length; code++) {
    const atom = atomOf.get(code);
    if (atom !== undefined || !layout.hasRest) {
      cellOfValue[code] = atom ?? 0;
      continue;
    }
    const start = position(dimension.low[code]);
    if (!isEmpty && start - edges[edges.length - 1] >= leastWidth && start < 1 - 1e-6) edges.push(start);
    cellOfValue[code] = atomCodes.length + edges.length - 1;
    isEmpty = false;
  }
  if (layout.hasRest) edges.push(1);
  return { cellOfValue, edges: edges.map(normalQuantile) };
}

/** One EM step for a Gaussian seen through bins, from the moments of each bin's truncated normal. */
function fitGroupedNormal(edges: readonly number[], counts: Float64Array, mean: number, deviation: number) {
  let rows = SPREAD_PRIOR;
  let sum = 0;
  let squares = SPREAD_PRIOR;
  for (let b = 0; b < counts.length; b++) {
    if (counts[b] < 1e-3) continue;
    const low = Math.max(-30, (edges[b] - mean) / deviation);
    const high = Math.min(30, (edges[b + 1] - mean) / deviation);
    const mass = low < high ? normalMass(low, high) : 0;
    let first = low > 0 ? low : high;
    let second = first * first;
    if (mass > 1e-100) {
      const [atLow, atHigh] = [normalDensity(low), normalDensity(high)];
      first = (atLow - atHigh) / mass;
      second = 1 + (low * atLow - high * atHigh) / mass;
    }
    rows += counts[b];
    sum += counts[b] * (mean + deviation * first);
    squares += counts[b] * (mean * mean + 2 * mean * deviation * first + deviation * deviation * second);
  }
  const fitted = sum / rows;
  const spread = Math.sqrt(Math.max(0, squares / rows - fitted * fitted));
  return [clamp(fitted, -MEAN_LIMIT, MEAN_LIMIT), clamp(spread, ...DEVIATION_LIMITS)];
}
