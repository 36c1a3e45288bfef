// Khachatryan's experiments with cluster-initialised STHoles, sections 5.4 and 6.5.
import { PlanlabError } from "../../../errors.ts";
import { range } from "../../../math/numbers.ts";
import { inUnitCube, someDimensions } from "../../../math/point-set.ts";
import type { Size, Study, StudyContext } from "../study.ts";
import { BAR_WIDTH, crossData, gaussData } from "../thesis-data.ts";
import { compareAccuracy } from "./accuracy.ts";
import { BUCKETS, ORDERS, varyLength, varyOrder, varyPattern } from "./robustness.ts";
import { MOST_CLUSTERS, type NamedData, QUERIES, Setting } from "./setting.ts";
import { compareStarts } from "./starts.ts";

const GAUSS_TUPLES = { quick: 20_000, paper: 110_000 };
const SKY_DIMENSIONS = 7;

export const stholesStudy: Study = (context) => {
  const settings = dataSets(context).map((data) => new Setting(context, data));
  const starts = compareStarts(context);
  const parts = [
    starts,
    compareAccuracy(context, settings, starts.sweeps),
    ...[varyOrder, varyPattern, varyLength].map((part) => part(context, settings)),
  ];
  return {
    figures: parts.flatMap(({ figures }) => figures),
    claims: parts.flatMap(({ claims }) => claims),
    notes: notesFor(context.size),
  };
};

/** Table 6.1. */
function dataSets(context: StudyContext): NamedData[] {
  const shape = { count: GAUSS_TUPLES[context.size], dimensions: 6, bells: 20, inSubspaces: true };
  const synthetic = [
    { name: "Cross", points: crossData(context.random("Cross")) },
    { name: "Gauss", points: gaussData(shape, context.random("Gauss")), relevant: 4 },
  ];
  const forest = context.data("forest", "the stand-in for Sky")?.points;
  if (!forest) return synthetic;
  if (forest.dimensions < SKY_DIMENSIONS || forest.count === 0)
    throw new PlanlabError(
      `the forest data needs rows with ${SKY_DIMENSIONS} numeric columns, to stand in for Sky`,
    );
  return [
    ...synthetic,
    { name: "Forest", points: inUnitCube(someDimensions(forest, range(SKY_DIMENSIONS))) },
  ];
}

const notesFor = (size: Size): string[] => [
  "The error is the mean absolute error over that of a histogram with one bucket (4.13).",
  `A histogram learns its clusters' boxes and ${QUERIES[size]} queries, and is then frozen and judged on ` +
    `${QUERIES[size]} others. Unless a figure says otherwise, they are cubes of 1% of the volume with ` +
    "uniform centres.",
  `Each clustering sees a sample, and reports at most ${MOST_CLUSTERS} clusters. On Gauss, PROCLUS is ` +
    "told the bells' mean number of dimensions. The thesis gives no parameters, and also tries DOC, SCHISM and INSCY.",
  "A data set named by its dimensions and tuples is chapter 5's Gauss: 20 bells for 10k tuples, and " +
    "50 for 50k. " +
    `"Gauss" is chapter 6's: ${GAUSS_TUPLES[size]} tuples in 20 bells, each in 2 to 6 of the 6 dimensions. ` +
    `The bars of Cross are ${BAR_WIDTH} of the domain wide.`,
  `The first ${SKY_DIMENSIONS} numeric columns of Forest stand in for Sky, the thesis's 1.7 million ` +
    "rows of the Sloan Digital Sky Survey.",
  `Query order (${ORDERS[size]} permutations), query patterns and stagnation are measured at ` +
    `${BUCKETS[size]} buckets, with MineClus's bounding rectangles. ` +
    "The thesis runs the last two from 50 to 250 buckets.",
  ...(size === "quick"
    ? ["The quick size has fewer queries, tuples, data sets and bucket counts than the thesis."]
    : []),
];
