// Tao, Faloutsos and Papadias, The Power-Method, section 4.
import type { PointSet } from "../../../math/point-set.ts";
import { rounded, type Study } from "../study.ts";
import { claimsOf } from "./claims.ts";
import { exponentFigure, mapFigure, taskFigure } from "./figures.ts";
import { coast, towns, zipcodes } from "./maps.ts";
import { RHO, TASK_IDS } from "./tasks.ts";
import { runTrial } from "./trial.ts";

const SET_UPS = {
  quick: { coast: 9000, towns: 12_000, zipcodes: 10_000, queries: 100 },
  paper: { coast: 36_000, towns: 62_000, zipcodes: 62_000, queries: 500 },
};

export const powerStudy: Study = (context) => {
  const setUp = SET_UPS[context.size];
  const maps = new Map<string, PointSet>([
    ["coast", coast(setUp.coast, context.random("power/coast/points"))],
    ["towns", towns(setUp.towns, context.random("power/towns/points"))],
  ]);
  const real = context.data("zipcodes", "the real map");
  if (real) maps.set("zipcodes", zipcodes(real, setUp.zipcodes, context.random("power/zipcodes/points")));
  const trials = Array.from(maps, ([name, points]) => runTrial(name, points, setUp.queries, context));
  const sizes = trials.map(({ map, rows, fanout }) => `${map} ${rows} (${rounded(fanout)} a leaf)`);
  return {
    figures: [
      ...TASK_IDS.map((id) => taskFigure(trials, id)),
      ...trials.map(mapFigure),
      exponentFigure(trials),
    ],
    claims: claimsOf(trials),
    notes: [
      "The paper's maps cannot be had. A generated coast stands in for SC and UK. Generated towns and roads, " +
        "and the zip codes of the contiguous United States, stand in for CA and LB. Each fills the unit square.",
      `Points: ${sizes.join(", ")}. The paper has 36,000 to 62,000.`,
      `A workload has ${setUp.queries} queries (the paper's has 500). Its error is the sum of the absolute ` +
        "errors over the sum of the true values. A claim's cases are each map under L∞ and under L2.",
      "Cost is the number of leaves read in SQLite's R*Tree, filled in random order.",
      `At 1 kB, power has 100 anchors with laws measured within ${RHO}, and minskew has 140 buckets on a ` +
        "64 × 64 grid. MinSkew minimises its authors' spatial skew, not the variant that this paper tuned.",
      "For nearest neighbours, the model for uniform data takes MinSkew's place, as in the paper.",
      "All methods use the corrected theorem 3.5. Its printed form is shown with the Power-method's anchors.",
      "An unbiased query that covers no anchor is estimated to be empty. Biased ones are not put to that test.",
      'Two methods are not the paper\'s. "scaled anchors" is the form that the planner uses, also at 1 kB. ' +
        '"own law" measures a law at each query\'s centre, and so shows the error that more anchors would leave.',
    ],
  };
};
