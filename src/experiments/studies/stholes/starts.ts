// Chapter 5: which clustering makes the best start, on Gauss.
import { mean } from "../../../math/numbers.ts";
import { type Claim, type Figure, rounded, type StudyContext, verdictOf } from "../study.ts";
import { gaussData } from "../thesis-data.ts";
import { Setting } from "./setting.ts";
import {
  BOUNDING,
  ERROR,
  otherStarts,
  PLAIN,
  REPRESENTATIVE,
  type Sweep,
  sweep,
  sweepFigure,
  tally,
  wins,
} from "./sweep.ts";

const SMALL = { count: 10_000, bells: 20 };
const LARGE = { count: 50_000, bells: 50 };
/** Table 5.1. */
const GRIDS = {
  quick: { dimensions: [2, 5], sizes: [SMALL], buckets: [25, 50, 100] },
  paper: { dimensions: [2, 3, 4, 5, 10], sizes: [SMALL, LARGE], buckets: [25, 50, 100, 150, 200] },
};

const OTHERS = otherStarts("representative");
const VARIANTS = [PLAIN, REPRESENTATIVE, ...OTHERS, BOUNDING];

export function compareStarts(context: StudyContext): {
  sweeps: Sweep[];
  figures: Figure[];
  claims: Claim[];
} {
  const { dimensions, sizes, buckets } = GRIDS[context.size];
  const byDimensions = dimensions.map((d) =>
    sizes.map((size) => {
      const name = `${d}-D, ${size.count / 1000}k`;
      context.progress(`starts on Gauss, ${name}`);
      const points = gaussData({ ...size, dimensions: d }, context.random(name));
      return sweep(new Setting(context, { name, points, relevant: d }), VARIANTS, buckets);
    }),
  );
  const sweeps = byDimensions.flat();
  const overall: Figure = {
    id: "starts",
    title: "Error by start on Gauss, as the mean over the bucket counts",
    source: "figures 5.3 to 5.12",
    x: { label: "dimensions and tuples" },
    y: ERROR,
    xs: sweeps.map(({ name }) => name),
    series: VARIANTS.map((variant) => ({
      name: variant.name,
      values: sweeps.map(({ errors }) => mean(errors(variant))),
    })),
  };
  return {
    sweeps,
    figures: [overall, sweepFigure("gauss-5d", "figure 5.9", byDimensions[dimensions.indexOf(5)][0])],
    claims: [
      beatsPlain(sweeps),
      isBest(sweeps),
      othersGainNothing(sweeps),
      savesMemory(byDimensions.slice(1).flat()),
    ],
  };
}

function beatsPlain(sweeps: readonly Sweep[]): Claim {
  const cases = wins(sweeps, REPRESENTATIVE, PLAIN);
  const [started, plain] = [REPRESENTATIVE, PLAIN].map((variant) =>
    rounded(mean(sweeps.flatMap(({ errors }) => errors(variant)))),
  );
  return {
    id: "mineclus-beats-plain",
    source: "section 5.4.2",
    claim: "A MineClus start lowers the error in every setting, even after training",
    measured: `lower in ${tally(cases)} settings; mean ${started} against ${plain}`,
    verdict: verdictOf(cases),
  };
}

function isBest(sweeps: readonly Sweep[]): Claim {
  const [proclus, clique] = OTHERS.map((other) => wins(sweeps, REPRESENTATIVE, other));
  return {
    id: "mineclus-best",
    source: "section 5.4.2",
    claim: "MineClus is the best of the starts in every setting",
    measured: `it beats PROCLUS in ${tally(proclus)} settings, and CLIQUE in ${tally(clique)}`,
    verdict: verdictOf(proclus.map((won, i) => won && clique[i])),
  };
}

function othersGainNothing(sweeps: readonly Sweep[]): Claim {
  const [proclus, clique] = OTHERS.map((other) =>
    sweeps.map(({ errors }) => mean(errors(other)) > 0.9 * mean(errors(PLAIN))),
  );
  return {
    id: "others-caught-up",
    source: "section 5.1",
    claim: "Training alone catches up with the other starts",
    measured: `PROCLUS gains less than a tenth on ${tally(proclus)} data sets, and CLIQUE on ${tally(clique)}`,
    verdict: verdictOf([...proclus, ...clique]),
  };
}

function savesMemory(sweeps: readonly Sweep[]): Claim {
  const most = Math.max(...sweeps[0].buckets);
  const needed = sweeps.map(({ buckets, errors }) => {
    const target = errors(PLAIN)[buckets.indexOf(most)];
    return buckets.find((_, i) => errors(REPRESENTATIVE)[i] <= target) ?? Infinity;
  });
  const list = needed.map((buckets) => (buckets > most ? `over ${most}` : buckets)).join(", ");
  return {
    id: "memory",
    source: "section 5.4.3",
    claim: "From three dimensions up, a MineClus start needs at most a quarter of the buckets",
    measured: `buckets that match ${most} with no start, by data set: ${list}`,
    verdict: verdictOf(needed.map((buckets) => buckets <= most / 4)),
  };
}
