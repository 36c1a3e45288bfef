// Section 5 of Böhm, Kriegel, Kröger and Linhart: SEC and SEC+ against sampling and histograms.
import { PlanlabError } from "../../../errors.ts";
import { mean, range } from "../../../math/numbers.ts";
import { inUnitCube, type PointSet } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import type { Figure, Series, Size, Study, StudyContext } from "../study.ts";
import { AS_GOOD, claimsOf, STEADY } from "./claims.ts";
import { type Estimator, type Method, METHODS, SAMPLES, valuesOfComponent } from "./competitors.ts";
import { CLUSTERS, clusteredData, DEVIATIONS, expressionData } from "./data.ts";
import { type Errors, type Scale, type Trial, trialOn } from "./trial.ts";

const SCALES: Record<Size, Scale> = {
  quick: {
    rows: 4000,
    repetitions: 1,
    queries: 40,
    printedQueries: 15,
    trainingQueries: 200,
    dimensions: [2, 5, 8],
  },
  paper: {
    rows: 10_000,
    repetitions: 5,
    queries: 100,
    printedQueries: 20,
    trainingQueries: 1000,
    dimensions: [2, 3, 5, 7, 10],
  },
};
/** In percent. */
const SELECTIVITIES = [1, 2, 5, 10, 20, 40];
/** Where something else varies. */
const FIXED_SELECTIVITY = 10;
const DIMENSIONS = 5;
const NOISE = 0.2;
const EPSILONS = [0.01, 0.0001];
/** The storage that this many of SEC's components take. */
const STORAGE_LIMITS = [1, 2, 4, 8, 16].map((k) => k * valuesOfComponent("SEC", DIMENSIONS));
const ABALONE_COLUMNS = 8;

const errorAxis = (measure: keyof Errors) => ({ label: `${measure} error, %`, isLog: true });

export const secStudy: Study = (context) => {
  const scale = SCALES[context.size];
  const repeated = (name: string, make: (random: Random) => PointSet, selectivities = SELECTIVITIES) =>
    range(scale.repetitions).map((repetition) => {
      context.progress(`${name}, ${repetition + 1} of ${scale.repetitions}`);
      const random = context.random(`${name} ${repetition}`);
      return trialOn(make(random), selectivities, scale, random);
    });
  const clustered = (dimensions: number, noise: number) => (random: Random) =>
    clusteredData(scale.rows, dimensions, noise, random);

  const shells = abaloneOf(context);
  const onClusters = repeated("clusters", clustered(DIMENSIONS, 0));
  const onAbalone = shells && repeated("Abalone", () => shells);
  const onGenes = repeated("genes", expressionData);
  const onNoise = repeated("noise", clustered(DIMENSIONS, NOISE));
  const inDimensions = scale.dimensions.map((d) =>
    repeated(`${d} dimensions`, clustered(d, 0), [FIXED_SELECTIVITY]),
  );

  context.progress("errors");
  const clusters = bySelectivity("clusters", "Turned Gaussian clusters", "figure 6", onClusters);
  const abalone = onAbalone && bySelectivity("abalone", "Abalone", "figure 7", onAbalone);
  const [genes] = bySelectivity("genes", "A stand-in for gene expression data", "figure 8", onGenes);
  const [noise] = bySelectivity("noise", "Clusters with 20% noise", "figure 10", onNoise);
  const [dimensions, splitting] = byDimensions(scale, inDimensions);
  context.progress("storage");
  const storage = storageOf({
    clusters: onClusters,
    ...(onAbalone && { Abalone: onAbalone }),
    genes: onGenes,
    noise: onNoise,
  });
  const equalStorage = byStorage(onClusters);
  return {
    figures: [...clusters, ...(abalone ?? []), genes, dimensions, noise, storage, equalStorage, splitting],
    claims: claimsOf({
      clusters: clusters[0],
      abalone: abalone?.[0],
      genes,
      dimensions,
      noise,
      storage,
      equalStorage,
      splitting,
    }),
    notes: notesOn(scale),
  };
};

function abaloneOf(context: StudyContext): PointSet | undefined {
  const points = context.data("abalone", "figure 7")?.points;
  if (points && (points.dimensions !== ABALONE_COLUMNS || points.count === 0)) {
    throw new PlanlabError(
      `the abalone file has ${points.dimensions} numeric columns in ${points.count} rows, where the study needs ${ABALONE_COLUMNS} columns`,
      "They are the seven measurements and the rings of UCI's Abalone, under a header.",
    );
  }
  return points && inUnitCube(points);
}

/** In the relative and in the absolute error. */
function bySelectivity(id: string, title: string, source: string, trials: readonly Trial[]): Figure[] {
  const errors = METHODS.map((method) =>
    SELECTIVITIES.map((_, i) => trials.map((trial) => trial.errors(trial.estimators[method].estimate, i))),
  );
  return (["relative", "absolute"] as const).map((measure) => ({
    id: `${id}-${measure}`,
    title: `${title}: ${measure} error`,
    source,
    x: { label: "selectivity, %", isLog: true },
    y: errorAxis(measure),
    xs: SELECTIVITIES,
    series: METHODS.map((name, m) => ({
      name,
      values: errors[m].map((ofTrials) => mean(ofTrials.map((error) => error[measure]))),
    })),
  }));
}

/** All methods, and then the two ways of splitting a window on one mixture. */
function byDimensions(scale: Scale, trialsAt: readonly Trial[][]): Figure[] {
  const seriesOf = (
    name: string,
    queries: number,
    estimateIn: (trial: Trial) => Estimator["estimate"],
  ): Series => ({
    name,
    values: trialsAt.map((trials) =>
      mean(trials.map((trial) => trial.errors(estimateIn(trial), 0, queries).relative)),
    ),
  });
  const ofMethods = (methods: readonly Method[], queries: number) =>
    methods.map((method) => seriesOf(method, queries, (trial) => trial.estimators[method].estimate));
  const printed = EPSILONS.map((epsilon) =>
    seriesOf(`SEC as printed, ε = ${epsilon}`, scale.printedQueries, (trial) => trial.printed(epsilon)),
  );
  const axes = { x: { label: "dimensions" }, y: errorAxis("relative"), xs: scale.dimensions };
  return [
    {
      id: "dimensions",
      title: `Dimensions, at ${FIXED_SELECTIVITY}% selectivity`,
      source: "figure 9",
      ...axes,
      series: ofMethods(METHODS, scale.queries),
    },
    {
      id: "splitting",
      title: "SEC's splitting, here and as printed",
      ...axes,
      series: [...ofMethods(["SEC+", "SEC"], scale.printedQueries), ...printed],
    },
  ];
}

const storageOf = (trialsOn: Record<string, readonly Trial[]>): Figure => ({
  id: "storage",
  title: "Storage",
  x: { label: "data" },
  y: { label: "values stored" },
  xs: Object.keys(trialsOn),
  series: METHODS.map((name) => ({
    name,
    values: Object.values(trialsOn).map((trials) =>
      mean(trials.map((trial) => trial.estimators[name].values)),
    ),
  })),
});

function byStorage(trials: readonly Trial[]): Figure {
  const position = SELECTIVITIES.indexOf(FIXED_SELECTIVITY);
  return {
    id: "equal-storage",
    title: `Turned Gaussian clusters in equal storage, at ${FIXED_SELECTIVITY}% selectivity`,
    x: { label: "values allowed", isLog: true },
    y: errorAxis("relative"),
    xs: STORAGE_LIMITS,
    series: (["SEC+", "SEC"] as const).map((name) => ({
      name,
      values: STORAGE_LIMITS.map((values) =>
        mean(
          trials.map(
            (trial) => trial.errors(trial.competitors.within(name, values).estimate, position).relative,
          ),
        ),
      ),
    })),
  };
}

const notesOn = ({ rows, repetitions, queries, printedQueries, trainingQueries }: Scale): string[] => [
  "The relative error is |estimate − true| / true, and the absolute error is |estimate − true| / rows. At one selectivity they are in proportion, so figures 8 to 10 are given in the first only.",
  `A point is the mean of ${queries} queries ${repetitions > 1 ? `in each of ${repetitions} repetitions, with new synthetic data, samples and fits` : "in one repetition"}. A query is a cube around a random row, with every column scaled to [0, 1], grown to its selectivity. The paper says only that its windows are random.`,
  `Synthetic data has ${rows} rows (the paper: 10000) in ${CLUSTERS} Gaussian clusters, each turned at random, with deviations from ${DEVIATIONS[1]} to ${DEVIATIONS[0]} along its axes. The paper gives neither number nor shape. Noise is uniform.`,
  "The gene expression data cannot be had. Its stand-in is generated: 1500 rows of 5 log-normal levels that follow 8 profiles.",
  `A query is answered by one of ${SAMPLES} samples. Equi-width has 30 buckets a column, and equi-depth 5% of the rows a bucket. STHoles starts empty and learns ${trainingQueries} queries (the paper: 1000) like those it is tested on. The paper gives it no size, so it may store as much as the 5% sample.`,
  "SEC and SEC+ model raw values, and both choose k by the likelihood of held-out rows. A component counts as d² + d + 1 values in SEC and 2d + 1 in SEC+.",
  `SEC is planlab's, which values a piece of the window by conditioning. "As printed" reads the same mixture by the density at the centres of 2^d pieces. That is slow, so its figure has ${printedQueries} queries a repetition.`,
  `A claim holds if it does at every point of its figure, and in part if at half of them. "As accurate" allows ${AS_GOOD} times the error, and more is "worse". The error of SEC+ depends on the dimensions if they change it by more than ${STEADY} times.`,
];
