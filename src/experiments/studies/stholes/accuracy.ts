// Chapter 6: what a start of extended bounding rectangles gains, on Cross, Gauss and a real data set.
import { mean, sum } from "../../../math/numbers.ts";
import { type Claim, type Figure, rounded, type StudyContext, verdictOf } from "../study.ts";
import type { Setting } from "./setting.ts";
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
  type Variant,
  wins,
} from "./sweep.ts";

const BUCKETS = { quick: [50, 100], paper: [50, 100, 150, 200, 250] };
const REVERSED: Variant = { ...BOUNDING, name: "MineClus, bounding, reversed", isReversed: true };
const VARIANTS = [PLAIN, BOUNDING, REVERSED, REPRESENTATIVE, ...otherStarts("bounding")];

/**
 * Cross is the first of `settings`. `earlier` are chapter 5's sweeps, which have both kinds of rectangle too.
 */
export function compareAccuracy(
  context: StudyContext,
  settings: readonly Setting[],
  earlier: readonly Sweep[],
): { figures: Figure[]; claims: Claim[] } {
  const sweeps = settings.map((setting) => {
    context.progress(`buckets on ${setting.data.name}`);
    return sweep(setting, VARIANTS, BUCKETS[context.size]);
  });
  const all = [...earlier, ...sweeps];
  const rectangles: Figure = {
    id: "rectangles",
    title: "Representative against extended bounding rectangles, as the mean over the bucket counts",
    x: { label: "data set" },
    y: ERROR,
    xs: all.map(({ name }) => name),
    series: [REPRESENTATIVE, BOUNDING].map((variant) => ({
      name: variant.name,
      values: all.map(({ errors }) => mean(errors(variant))),
    })),
  };
  const complex = sweeps.slice(1);
  return {
    figures: [
      ...sweeps.map((one, i) => sweepFigure(one.name.toLowerCase(), `figure 6.${10 + i}`, one)),
      rectangles,
    ],
    claims: [
      representsBetter(all),
      startHelps(sweeps),
      fewBeatMany(complex),
      orderMatters(complex),
      findsSubspaces(complex),
    ],
  };
}

const meansOf = (sweeps: readonly Sweep[], a: Variant, b: Variant): string =>
  sweeps
    .map(({ name, errors }) => `${name} ${rounded(mean(errors(a)))} against ${rounded(mean(errors(b)))}`)
    .join(", ");

function representsBetter(sweeps: readonly Sweep[]): Claim {
  const cases = sweeps.map(({ errors }) => mean(errors(REPRESENTATIVE)) < mean(errors(BOUNDING)));
  const names = sweeps.filter((_, i) => cases[i]).map(({ name }) => name);
  return {
    id: "rectangles",
    source: "section 5.3",
    claim: "A representative rectangle makes a better bucket than a bounding one",
    measured: `better on ${tally(cases)} data sets${names.length > 0 ? `: ${names.join("; ")}` : ""}`,
    verdict: verdictOf(cases),
  };
}

function startHelps(sweeps: readonly Sweep[]): Claim {
  const cases = wins(sweeps, BOUNDING, PLAIN);
  return {
    id: "start-helps",
    source: "section 6.5.2",
    claim: "The started histogram has less error on every data set",
    measured: `in ${tally(cases)} settings; mean ${meansOf(sweeps, BOUNDING, PLAIN)}`,
    verdict: verdictOf(cases),
  };
}

function fewBeatMany(sweeps: readonly Sweep[]): Claim {
  const { buckets } = sweeps[0];
  const last = buckets.length - 1;
  const pairs = sweeps.map(({ name, errors }) => ({
    name,
    few: errors(BOUNDING)[0],
    many: errors(PLAIN)[last],
  }));
  return {
    id: "few-beat-many",
    source: "section 6.5.2",
    claim: `Except on Cross, ${buckets[0]} buckets with a start beat ${buckets[last]} without`,
    measured: pairs
      .map(({ name, few, many }) => `${name} ${rounded(few)} against ${rounded(many)}`)
      .join(", "),
    verdict: verdictOf(pairs.map(({ few, many }) => few < many)),
  };
}

function orderMatters(sweeps: readonly Sweep[]): Claim {
  const cases = wins(sweeps, BOUNDING, REVERSED);
  return {
    id: "importance",
    source: "section 6.5.3",
    claim: "Clusters do better in the order of importance than in its reverse",
    measured: `in ${tally(cases)} settings; mean ${meansOf(sweeps, BOUNDING, REVERSED)}`,
    verdict: verdictOf(cases),
  };
}

function findsSubspaces(sweeps: readonly Sweep[]): Claim {
  const counts = sweeps.map(({ name, subspaceBuckets }) => ({
    name,
    plain: sum(subspaceBuckets(PLAIN)),
    started: sum(subspaceBuckets(BOUNDING)),
  }));
  const list = counts.map(({ name, plain, started }) => `${name} ${plain} without and ${started} with`);
  return {
    id: "subspaces",
    source: "section 6.5.3",
    claim: "Only a started histogram has buckets that span a whole dimension",
    measured: `such buckets after training, summed over the bucket counts: ${list.join(", ")}`,
    verdict: verdictOf(counts.flatMap(({ plain, started }) => [plain === 0, started > 0])),
  };
}
