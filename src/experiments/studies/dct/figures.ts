// The paper's figures 2 to 14, for one draw of each data set.
import { mean } from "../../../math/numbers.ts";
import { strongest } from "../../../synopses/dct/spectrum.ts";
import { ZONES } from "../../../synopses/synopsis.ts";
import type { Figure } from "../study.ts";
import { CLUSTER_DEVIATION, type Population, type QuerySize } from "./data.ts";
import type { Trial } from "./trial.ts";

/** The same trial for the same arguments. */
export type Trials = (population: Population, dimensions: number) => Trial;

export const QUERY_SIZES: readonly QuerySize[] = ["large", "medium", "small", "very small"];
export const COUNTS = [100, 500, 2000];
export const GRID_DIMENSIONS = [3, 5, 7, 10];
export const WIDTHS = [0.05, 0.1, CLUSTER_DEVIATION, 0.4];
const DIMENSIONS = [2, 4, 6, 8, 10];
export const GRIDS = [3, 5, 10, 15, 20];
/** Section 5.5 computes this many coefficients of the triangular zone, and keeps the largest. */
const CANDIDATES = 2000;

const clustered = (clusters: number, deviation = CLUSTER_DEVIATION): Population => ({
  kind: "clustered",
  clusters,
  deviation,
});

const POPULATIONS: Readonly<Record<string, Population>> = {
  normal: { kind: "normal" },
  Zipf: { kind: "Zipf" },
  "5 clusters": clustered(5),
  "15 clusters": clustered(15),
};

const y = { label: "percentage error", isLog: true };
const byDimensions = { x: { label: "dimensions" }, y, xs: DIMENSIONS };
const byCount = { x: { label: "coefficients", isLog: true }, y };

export function zoneFigures(trials: Trials): Figure[] {
  const xs = [10, 30, 100, 300, 1000];
  return ["normal", "Zipf", "15 clusters"].map((name, i) => {
    const trial = trials(POPULATIONS[name], 6);
    return {
      id: `zones-${POPULATIONS[name].kind.toLowerCase()}`,
      title: `Zones: ${name}, 6 dimensions, medium queries`,
      source: `figure ${2 + i}`,
      ...byCount,
      xs,
      series: ZONES.map((zone) => ({
        name: zone,
        values: xs.map((count) => trial.error(trial.spectrum(count, { zone }))),
      })),
    };
  });
}

export function querySizeFigures(trials: Trials): Figure[] {
  const sets = DIMENSIONS.map((dimensions) => trials(clustered(15), dimensions));
  return COUNTS.map((count, i) => {
    const spectra = sets.map((trial) => trial.spectrum(count));
    return {
      id: `query-size-${count}`,
      title: `Query sizes: 15 clusters, ${count} coefficients`,
      source: `figure ${5 + i}`,
      ...byDimensions,
      series: [
        ...QUERY_SIZES.map((size) => ({
          name: size,
          values: sets.map((trial, d) => trial.error(spectra[d], { size })),
        })),
        {
          name: "medium, random model",
          values: sets.map((trial, d) => trial.error(spectra[d], { model: "random" })),
        },
        { name: "medium, taken as uniform", values: sets.map((trial) => trial.error(trial.spectrum(1))) },
      ],
    };
  });
}

export function distributionFigures(trials: Trials): Figure[] {
  return COUNTS.map((count, i) => ({
    id: `distributions-${count}`,
    title: `Distributions: ${count} coefficients, medium queries`,
    source: `figure ${8 + i}`,
    ...byDimensions,
    series: ["normal", "Zipf", "5 clusters"].map((name) => ({
      name,
      values: DIMENSIONS.map((dimensions) => {
        const trial = trials(POPULATIONS[name], dimensions);
        return trial.error(trial.spectrum(count));
      }),
    })),
  }));
}

export function gridFigures(trials: Trials): Figure[] {
  const xs = [10, 30, 100, 300, 1000, CANDIDATES];
  return GRID_DIMENSIONS.map((dimensions, i) => {
    const trial = trials(clustered(5), dimensions);
    const spectra = GRIDS.map((grid) => trial.spectrum(CANDIDATES, { zone: "triangular", grid }));
    return {
      id: `grid-${dimensions}`,
      title: `Cells a dimension (p): 5 clusters, ${dimensions} dimensions, medium queries`,
      source: `figure ${11 + i}`,
      ...byCount,
      xs,
      series: [
        ...spectra.map((spectrum) => ({
          name: `p = ${spectrum.grid}`,
          values: xs.map((count) => trial.error(strongest(spectrum, count))),
        })),
        ...spectra
          .filter(({ grid }) => grid === 5 || grid === 10)
          .map((spectrum) => ({
            name: `p = ${spectrum.grid}, by cells`,
            values: xs.map((count) => trial.error(strongest(spectrum, count), { reading: "cells" })),
          })),
      ],
    };
  });
}

/** How much the claims of 5.3 and 5.5 owe to the width of a cluster, which the paper does not state. */
export function widthFigure(trials: Trials): Figure {
  const atThirty = WIDTHS.map((deviation) => {
    const trial = trials(clustered(5, deviation), 3);
    return trial.error(strongest(trial.spectrum(CANDIDATES, { zone: "triangular", grid: 15 }), 30));
  });
  return {
    id: "cluster-width",
    title:
      "Cluster widths: figure 6 (the mean of its four sizes), and figure 11 at p = 15 and 30 coefficients",
    x: { label: "standard deviation of a cluster", isLog: true },
    y,
    xs: WIDTHS,
    series: [
      ...[2, 6, 10].map((dimensions) => ({
        name: `figure 6, ${dimensions} dimensions`,
        values: WIDTHS.map((deviation) => {
          const trial = trials(clustered(15, deviation), dimensions);
          const spectrum = trial.spectrum(500);
          return mean(QUERY_SIZES.map((size) => trial.error(spectrum, { size })));
        }),
      })),
      { name: "figure 11", values: atThirty },
    ],
  };
}
