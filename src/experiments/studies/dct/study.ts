// Section 5 of Lee, Kim and Chung: Multi-dimensional Selectivity Estimation Using Compressed Histogram
// Information.
import { mean, range } from "../../../math/numbers.ts";
import type { Figure, Study, StudyContext } from "../study.ts";
import { claimsOf } from "./claims.ts";
import { CLUSTER_DEVIATION, SELECTIVITIES, ZIPF_VALUES } from "./data.ts";
import {
  distributionFigures,
  gridFigures,
  querySizeFigures,
  type Trials,
  widthFigure,
  zoneFigures,
} from "./figures.ts";
import { QUERIES, type Trial, trialOf } from "./trial.ts";

const SCALES = { quick: { rows: 10_000, draws: 1 }, paper: { rows: 50_000, draws: 4 } };

const PARTS = {
  zones: zoneFigures,
  "query sizes": querySizeFigures,
  distributions: distributionFigures,
  grids: gridFigures,
  "cluster widths": widthFigure,
};

export const dctStudy: Study = (context) => {
  const { rows, draws } = SCALES[context.size];
  const runs = range(draws).map((draw) => {
    const trials = trialsOf(context, rows, draw);
    return Object.entries(PARTS).flatMap(([part, figuresOf]) => {
      context.progress(`${part}, draw ${draw + 1} of ${draws}`);
      return figuresOf(trials);
    });
  });
  const figures = runs[0].map((_, i) => averaged(runs.map((run) => run[i])));
  const sizes = Object.entries(SELECTIVITIES).map(([size, share]) => `${size} ${share}`);
  return {
    figures,
    claims: claimsOf(figures),
    notes: [
      `A data set has ${rows.toLocaleString("en-US")} rows (the paper: 50,000). A value is the mean of ` +
        `|true - estimated| / true, in percent, over ${QUERIES} queries` +
        (draws > 1 ? ` on each of ${draws} draws of the data.` : "."),
      "A query is a cube around a row (the biased model) or around any point (the random model), cut off " +
        `at the domain's faces and grown to its selectivity: ${sizes.join(", ")}.`,
      "Normal data has the paper's deviations around the origin, and is cut off at the faces. Zipf data has " +
        `the paper's skews, with independent columns of ${ZIPF_VALUES} equal steps.`,
      "The paper does not describe its clusters. Here they are equally large, with uniform centres and a " +
        `deviation of ${CLUSTER_DEVIATION}. The last figure shows how much that choice decides.`,
      "Where a figure does not vary them, the zone is reciprocal, the estimate is the integral, and the grid " +
        "has 50 cells a dimension in 2 dimensions, 15 in 4 and 10 above. A zone's outer layer is cut short " +
        "so that all zones have the same number of coefficients.",
      'The grid figures keep the largest of 2,000 coefficients of the triangular zone. "By cells" is the ' +
        "first way of estimating in section 4.4: the inverse transform, read as a histogram.",
    ],
  };
};

function trialsOf(context: StudyContext, rows: number, draw: number): Trials {
  const made = new Map<string, Trial>();
  return (population, dimensions) => {
    const name = [...Object.values(population), dimensions, draw].join("/");
    const trial = made.get(name) ?? trialOf(population, rows, dimensions, context.random(name));
    made.set(name, trial);
    return trial;
  };
}

const averaged = (draws: readonly Figure[]): Figure => ({
  ...draws[0],
  series: draws[0].series.map(({ name, values }, s) => ({
    name,
    values: values.map((_, i) => mean(draws.flatMap(({ series }) => series[s].values[i] ?? []))),
  })),
});
