// Whether a plan has got worse: by its expected cost, and by how sure that is.
import { roundTo } from "../explain/nodes.ts";
import { isSamePlan } from "../explain/recorded-plan.ts";
import { mean } from "../math/numbers.ts";
import type { Baseline, RecordedCost } from "./baseline.ts";
import type { Changes } from "./changes.ts";
import type { Planned, Repricing } from "./engines/engine.ts";
import type { CostChange, QueryResult } from "./result.ts";
import type { Thresholds } from "./thresholds.ts";

export type Judgement = Pick<QueryResult, "verdict" | "repriced" | "recorded" | "decidedBy" | "notes">;

type Pair = readonly [before: number, after: number];

interface Comparison extends CostChange {
  /** That today's plan is the cheaper one. With `chance` and that of a tie, it makes 1. */
  readonly chanceOfGain: number;
}

/** Baselines keep costs to a hundredth. */
const PRECISION = 0.01;

const exceeds = (a: number, b: number): boolean => a > b * 1.001 + PRECISION;

/** `pairs` are equally likely outcomes. */
function compare(before: number, after: number, pairs: readonly Pair[]): Comparison {
  return {
    before: roundTo(before),
    after: roundTo(after),
    ratio: Number((Math.max(after, PRECISION) / Math.max(before, PRECISION)).toPrecision(4)),
    chance: roundTo(mean(pairs.map(([old, today]) => Number(exceeds(today, old))))),
    chanceOfGain: roundTo(mean(pairs.map(([old, today]) => Number(exceeds(old, today))))),
  };
}

/** Costs that share their doubts are compared decile by decile. Others are taken to err independently. */
function compareRecorded(before: RecordedCost, after: RecordedCost, sharesDoubts: boolean): Comparison {
  const [olds, todays] = [before, after].map((cost) =>
    cost.deciles.length > 0 ? cost.deciles : Array<number>(10).fill(cost.mean),
  );
  const pairs = olds.flatMap((old, i) =>
    (sharesDoubts ? [todays[i]] : todays).map((today): Pair => [old, today]),
  );
  return compare(before.mean, after.mean, pairs);
}

function compareRepriced({ before, after }: Exclude<Repricing, { reason: string }>): Comparison {
  return compare(
    mean(before),
    mean(after),
    before.map((old, s) => [old, after[s]]),
  );
}

const shown = (comparison: Comparison | undefined): CostChange | undefined =>
  comparison && {
    before: comparison.before,
    after: comparison.after,
    ratio: comparison.ratio,
    chance: comparison.chance,
  };

/** `repricing` is that of the old plan, if it differs from today's and is of the same query. */
export function judge(
  baseline: Baseline,
  { record, isGeneric }: Planned,
  changes: Changes,
  repricing: Repricing | undefined,
  { ratio, growth, chance, floor }: Thresholds,
): Judgement {
  if (baseline.cost.unit !== record.cost.unit) {
    const note = `The baseline's cost is in ${baseline.cost.unit} and today's in ${record.cost.unit}, so they do not compare.`;
    return { verdict: "new", notes: [note] };
  }
  const isSame = isSamePlan(baseline.plan, record.plan);
  const hasSameStatistics = changes.statistics.length === 0;
  // A generic plan's scenarios are the values that it meets. All of them happen, so the mean is all that counts.
  const sureEnough = isGeneric ? 0 : chance;
  const sharesDoubts = isGeneric || (hasSameStatistics && !changes.isRewritten && !changes.hasOtherEstimator);
  const comparisons = {
    repriced: repricing && !("reason" in repricing) ? compareRepriced(repricing) : undefined,
    recorded: compareRecorded(baseline.cost, record.cost, sharesDoubts),
  };
  const bars = {
    repriced: ratio,
    recorded: !isSame && !comparisons.repriced && hasSameStatistics ? ratio : growth,
  };
  const firstWith = (test: (comparison: Comparison, bar: number) => boolean) =>
    (["repriced", "recorded"] as const).find((basis) => {
      const comparison = comparisons[basis];
      const difference = comparison ? Math.abs(comparison.after - comparison.before) : 0;
      return comparison && difference >= Math.max(floor, PRECISION) && test(comparison, bars[basis]);
    });
  const worse = firstWith((each, bar) => each.ratio >= bar && each.chance >= sureEnough);
  const gain = firstWith((each, bar) => each.ratio <= 1 / bar && each.chanceOfGain >= sureEnough);
  // A plan that only makes the best of worse statistics or indexes has not made the query cheaper.
  const better = comparisons.recorded.ratio <= 1 / ratio ? gain : undefined;
  const isInDoubt = !worse && firstWith((each, bar) => each.ratio >= bar);
  return {
    verdict: worse ? "regressed" : better ? "improved" : isSame ? "unchanged" : "changed",
    repriced: shown(comparisons.repriced),
    recorded: shown(comparisons.recorded),
    decidedBy: worse ?? better ?? (comparisons.repriced && !gain ? "repriced" : "recorded"),
    notes: [
      repricing &&
        ("reason" in repricing
          ? `The old plan cannot be priced today: ${repricing.reason}.`
          : repricing.note),
      isInDoubt && "It is dearer on average, but the estimates are too uncertain to call it a regression.",
    ].filter((note) => typeof note === "string"),
  };
}
