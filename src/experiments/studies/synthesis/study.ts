// Section 4 of Gebski and Wong, with a plain sample as a control.
import { inUnitCube, type PointSet, somePoints } from "../../../math/point-set.ts";
import type { Size, Study } from "../study.ts";
import { beatsBoth, corelClaims, dimensionClaims, forestClaims, gainClaim, samplingClaim } from "./claims.ts";
import { forestData, normalData, pimpleData } from "./data.ts";
import { comparePlacements } from "./placements.ts";
import { byDimensions, bySize, figureOf, figuresOf, SETUPS } from "./sweeps.ts";
import { GRIDS } from "./trial.ts";

/** Of the normal data whose sample size varies, and of the data on which the placements are compared. */
const DIMENSIONS = 16;
/** The paper's 3,000 and 20,000 of 581,011 rows. Its queries hold 20,000. */
const FOREST_PERCENTS = [0.52, 3.44];
const FOREST_SELECTIVITY = 0.0344;
/** The most rows taken from a file: the paper's Corel and Forest, or fewer for a quick run. */
const MOST_ROWS = { paper: { corel: 66_616, forest: 581_012 }, quick: { corel: 5000, forest: 10_000 } };

/** On a smaller file, one more size comes as near to the paper's 3,000 as a fifth of the rows allows. */
function forestPercents({ count }: PointSet): number[] {
  const percent = Math.min(20, Math.round((100 * 3000) / count));
  return percent > FOREST_PERCENTS[1] ? [...FOREST_PERCENTS, percent] : FOREST_PERCENTS;
}

const DIMENSIONS_AXIS = { label: "dimensions" };
const SIZE_AXIS = { label: "summary, % of rows", isLog: true };

export const synthesisStudy: Study = (context) => {
  const setup = SETUPS[context.size];
  const normal = (dimensions: number) => normalData(setup.rows, dimensions, context.random("normal"));
  const pimple = (dimensions: number) => pimpleData(2 * setup.rows, dimensions, context.random("pimple"));
  const capped = (data: PointSet, name: "corel" | "forest") =>
    somePoints(data, context.random(name).permutation(data.count).subarray(0, MOST_ROWS[context.size][name]));
  const [corelFile, forestFile] = [context.data("corel", "Corel"), context.data("forest", "Forest")];
  const corel = corelFile && capped(inUnitCube(corelFile.points), "corel");
  const forest = forestFile && capped(forestData(forestFile), "forest");

  const normals = byDimensions(context, "normal", setup.normalDimensions, normal);
  const sizes = bySize(context, "normal", setup.percents, normal(DIMENSIONS));
  const pimples = byDimensions(context, "pimple", setup.pimpleDimensions, pimple);
  const corels = corel && bySize(context, "Corel", setup.percents, corel);
  const forests = forest && bySize(context, "Forest", forestPercents(forest), forest, FOREST_SELECTIVITY);
  const placements = comparePlacements(context, [
    ["normal", normal(DIMENSIONS)],
    ["pimple", pimple(DIMENSIONS)],
    ...(corel ? [["Corel", corel] as const] : []),
    ...(forest ? [["Forest", forest] as const] : []),
  ]);

  const figures = [
    ...figuresOf(normals, {
      id: "normal-dimensions",
      title: "Normal data",
      source: "figures 5a and 6a",
      x: DIMENSIONS_AXIS,
    }),
    ...figuresOf(sizes, {
      id: "normal-size",
      title: `Normal data in ${DIMENSIONS} dimensions`,
      source: "figures 5b and 6b",
      x: SIZE_AXIS,
    }),
    ...figuresOf(pimples, {
      id: "pimple",
      title: "Pimple data",
      source: "section 4.3.1",
      x: DIMENSIONS_AXIS,
    }),
  ];
  const claims = [
    ...dimensionClaims(normals, pimples),
    beatsBoth(sizes, {
      id: "every-size",
      source: "section 4.3.1",
      claim: `In ${DIMENSIONS} dimensions, synthesis beats both at every size of summary.`,
    }),
    gainClaim(corels ? [sizes, corels] : [sizes]),
  ];
  if (corels) {
    figures.push(...figuresOf(corels, { id: "corel", title: "Corel", source: "figure 8", x: SIZE_AXIS }));
    claims.push(...corelClaims(corels));
  }
  if (forests) {
    figures.push(
      figureOf(forests, "absolute", { id: "forest", title: "Forest", source: "section 4.3.4", x: SIZE_AXIS }),
    );
    claims.push(...forestClaims(forests.slice(0, FOREST_PERCENTS.length)));
  }
  claims.push(samplingClaim([normals, sizes, pimples, corels ?? [], forests ?? []].flat()));
  return {
    figures: [...figures, ...placements.figures],
    claims: [...claims, ...placements.claims],
    notes: [...setUpNotes(context.size), ...dataNotes(corel, forest), ...placements.notes],
  };
};

const grouped = (count: number): string => count.toLocaleString("en-US");

function setUpNotes(size: Size): string[] {
  const { rows, sampled, selectivity, queries, repeats } = SETUPS[size];
  return [
    `Normal data has ${grouped(rows)} rows and pimple data ${grouped(2 * rows)}. Unless it varies, a summary ` +
      `is ${grouped(sampled)} sampled points, buckets or anchors.`,
    `A setting has ${queries} cubes and ${queries} spheres, each around a row and holding ` +
      `${100 * selectivity}% of the rows. Synthesis and the plain sample are averaged over the same ${repeats} ` +
      `samples, or fewer for larger ones and for the placements; the paper takes 200. The Power-method has ` +
      `one set of anchors.`,
    "The paper's error is 1 − estimate / actual, which is positive for too few rows. Its mean hides the " +
      "scatter and is 0 for a plain sample, so methods are ranked by the absolute error. In a claim, " +
      '"about" allows ten percentage points.',
    "Synthesis places points on the axis to each of 16 nearest neighbours, or of as many as there are " +
      "unsampled rows for each sampled one. The Power-method measures its laws at the cubes' median radius. " +
      `MinSkew uses marginal skew, and in each setting the best of ${GRIDS.join(", ")} cells a dimension and ` +
      "the synopsis's refined grid. The paper gives none of these values.",
    "The paper's microarray data is not at hand, so its figure 7 is not repeated.",
  ];
}

function dataNotes(corel: PointSet | undefined, forest: PointSet | undefined): string[] {
  return [
    corel &&
      `${grouped(corel.count)} rows of ${corel.dimensions} columns stand in for the paper's 66,616 Corel layout histograms.`,
    forest &&
      `${grouped(forest.count)} rows stand in for the paper's 581,011 of Forest. The first two summaries and the ` +
        `queries (${FOREST_PERCENTS[1]}%) have the paper's shares of the rows, not its counts.`,
  ].filter((note) => note !== undefined);
}
