// The placements against each other, which the paper describes in section 3 and does not measure.
import { type PointSet, somePoints } from "../../../math/point-set.ts";
import { goodnessOfFit, imbalance } from "../../../synopses/synthesis/balance.ts";
import {
  type SynthesisOptions,
  synthesize,
  TOLERANCE,
  usualPerPoint,
} from "../../../synopses/synthesis/placements.ts";
import { PLACEMENTS } from "../../../synopses/synopsis.ts";
import { type Claim, type Figure, type Findings, rounded, type StudyContext, verdictOf } from "../study.ts";
import { ERROR_AXES, SETUPS } from "./sweeps.ts";
import { Trial } from "./trial.ts";

type NamedSets = readonly (readonly [name: string, data: PointSet])[];

const VARIANTS: Readonly<Record<string, Partial<SynthesisOptions>>> = {
  "sample alone": { perPoint: 0 },
  naive: { placement: "naive" },
  holistic: { placement: "holistic" },
  NN: {},
  "NN, k = 2": { perPoint: 2 },
  "NN, k = 64": { perPoint: 64 },
  "NN in spheres": { spread: "spheres" },
};

/** The balance is counted on every pair of the sample, so that sample is small. */
const BALANCE_SAMPLE = { paper: 200, quick: 60 };
/** What "close to balanced" is taken to mean. */
const NEARLY_BALANCED = 0.25;

function errorFigure(context: StudyContext, sets: NamedSets): Figure {
  const { selectivity, queries, sampled, repeats } = SETUPS[context.size];
  const errors = sets.map(([name, data]) => {
    context.progress(`placements on ${name}`);
    const trial = new Trial(data, selectivity, queries, context.random(`placements ${name}`));
    const size = Math.min(sampled, Math.ceil(data.count / 10));
    const samples = trial.samples(size, Math.ceil(repeats / 6));
    const usual = { placement: "nearest-neighbour", perPoint: usualPerPoint(data.count, size) } as const;
    return Object.values(VARIANTS).map((variant) => trial.synthesis(samples, { ...usual, ...variant }).boxes);
  });
  return {
    id: "placements",
    title: "Error of each placement, on boxes",
    x: { label: "data" },
    y: ERROR_AXES.absolute,
    xs: sets.map(([name]) => name),
    series: Object.keys(VARIANTS).map((name, i) => ({
      name,
      values: errors.map((row) => 100 * row[i].absolute),
    })),
  };
}

/** For each set, the ε of each placement, and last that of rows of the data itself. */
function imbalances(context: StudyContext, sets: NamedSets): number[][] {
  return sets.map(([name, data]) => {
    context.progress(`balance on ${name}`);
    const random = context.random(`balance ${name}`);
    const size = Math.min(BALANCE_SAMPLE[context.size], Math.ceil(data.count / 10));
    const perPoint = usualPerPoint(data.count, size);
    const order = random.permutation(data.count);
    const sample = somePoints(data, order.subarray(0, size));
    return [
      ...PLACEMENTS.map((placement) => synthesize(sample, { placement, perPoint }, random)),
      somePoints(data, order.subarray(size, size * (1 + perPoint))),
    ].map((points) => imbalance(goodnessOfFit(sample, points)));
  });
}

export function comparePlacements(context: StudyContext, sets: NamedSets): Findings {
  const rows = imbalances(context, sets);
  const [naive, holistic, nearest, real] = rows[0].map((_, i) => rows.map((row) => row[i]));
  const balance: Figure = {
    id: "balance",
    title: "Imbalance of the regions R1, R2 and R3",
    x: { label: "data" },
    y: { label: "largest U over smallest, less 1" },
    xs: sets.map(([name]) => name),
    series: Object.entries({ "unsampled rows": real, naive, holistic, NN: nearest }).map(
      ([name, values]) => ({
        name,
        values: values.map((value) => (Number.isFinite(value) ? value : undefined)),
      }),
    ),
  };
  const listed = (values: readonly number[]) =>
    values.map((value, i) => `${rounded(value)} on ${sets[i][0]}`).join(", ");
  const claims: Claim[] = [
    {
      id: "holistic-balanced",
      source: "sections 3.1 and 3.2",
      claim: `Holistic placement is balanced and naive placement is not (ε under ${2 * TOLERANCE}).`,
      measured: `holistic ε ${listed(holistic)}; naive ε ${listed(naive)}`,
      verdict: verdictOf(holistic.map((value, i) => value < 2 * TOLERANCE && naive[i] >= 2 * TOLERANCE)),
    },
    {
      id: "nearest-neighbour-balanced",
      source: "section 3.3",
      claim:
        `Nearest-neighbour placement is close to balanced (ε under ${NEARLY_BALANCED}). ` +
        "The paper adds that this depends on the data.",
      measured: `ε ${listed(nearest)}`,
      verdict: verdictOf(nearest.map((value) => value < NEARLY_BALANCED)),
    },
  ];
  const note =
    `NN is nearest-neighbour placement. Balance is counted on all pairs of a sample of up to ` +
    `${BALANCE_SAMPLE[context.size]} rows. Holistic placement aims at ε = ${TOLERANCE} on a part of those ` +
    `pairs, so it is judged by twice that.`;
  return { figures: [errorFigure(context, sets), balance], claims, notes: [note] };
}
