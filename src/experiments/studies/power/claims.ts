// A case is one map in one metric. Its error is the mean over the task's settings, unless a claim names one.
import { mean } from "../../../math/numbers.ts";
import { type Claim, rounded, verdictOf } from "../study.ts";
import { outcomesOf } from "./figures.ts";
import { RADII, RHO, TASK_IDS, type TaskId } from "./tasks.ts";
import type { Method, Outcome, Trial } from "./trial.ts";

type Judgement = Pick<Claim, "measured" | "verdict">;

const errorOf = (outcome: Outcome, method: Method): number => mean(outcome.errors(method));

const percent = (values: readonly number[]): string => `${rounded(mean(values))}%`;

function judged(figures: string, cases: readonly boolean[]): Judgement {
  const measured = `${figures}; so in ${cases.filter(Boolean).length} of ${cases.length} cases`;
  return { measured, verdict: verdictOf(cases) };
}

/** Whether the Power-method's error is below a rival's by more than `factor`. */
function beats(trials: readonly Trial[], task: TaskId, rival: Method, factor = 1): Judgement {
  const errors = (of: readonly Trial[], method: Method): number[] =>
    outcomesOf(of, task).map((outcome) => errorOf(outcome, method));
  const byMap = trials.map(
    (trial) => `${trial.map} ${percent(errors([trial], "power"))} against ${percent(errors([trial], rival))}`,
  );
  const theirs = errors(trials, rival);
  return judged(
    byMap.join(", "),
    errors(trials, "power").map((error, i) => error * factor < theirs[i]),
  );
}

/** Whether a method's error is lower at a task's last setting than at its first, after `skipped` of them. */
function improves(trials: readonly Trial[], task: TaskId, method: Method, skipped = 0): Judgement {
  const curves = outcomesOf(trials, task).map((outcome) => outcome.errors(method).slice(skipped));
  const [first, last] = [curves.map((curve) => curve[0]), curves.map((curve) => curve[curve.length - 1])];
  return judged(
    `from ${percent(first)} to ${percent(last)}`,
    last.map((error, i) => error < first[i]),
  );
}

/** In percent: our reading of the error at which a method fails. */
const FAILING = 50;

function accuracy(trials: readonly Trial[]): Judgement {
  const hard = trials.flatMap((trial) =>
    TASK_IDS.filter((task) => task !== "unbiased").flatMap((task) => {
      const errors = outcomesOf([trial], task)
        .filter((outcome) => errorOf(outcome, "minskew") > FAILING)
        .map((outcome) => errorOf(outcome, "power"));
      return errors.length > 0 ? { name: `${trial.map} ${task}`, errors } : [];
    }),
  );
  if (hard.length === 0) return { measured: "MinSkew fails nowhere", verdict: "does not hold" };
  return judged(
    hard.map(({ name, errors }) => `${name} ${percent(errors)}`).join(", "),
    hard.flatMap(({ errors }) => errors.map((error) => error < 20)),
  );
}

/** Whether a method errs less on one task than on another. */
function isEasier(trials: readonly Trial[], method: Method, task: TaskId, than: TaskId): Judgement {
  const [own, other] = [task, than].map((one) =>
    outcomesOf(trials, one).map((outcome) => errorOf(outcome, method)),
  );
  return judged(
    `${percent(own)} against ${percent(other)}`,
    own.map((error, i) => error < other[i]),
  );
}

function bestAtRho(trials: readonly Trial[]): Judgement {
  const curves = outcomesOf(trials, "range-selectivity").map((outcome) => outcome.errors("power"));
  return judged(
    RADII.map((radius, i) => `${percent(curves.map((curve) => curve[i]))} at ${radius}`).join(", "),
    curves.map((curve) => curve[RADII.indexOf(RHO)] === Math.min(...curve)),
  );
}

const biasTest = (trials: readonly Trial[]): Judgement =>
  judged(
    RADII.map((r, i) => `${percent(trials.map(({ recognised }) => 100 * recognised[i]))} at ${r}`).join(", "),
    trials.flatMap(({ recognised }) => recognised.map((share) => share >= 0.9)),
  );

function meaninglessTest(trials: readonly Trial[]): Judgement {
  const medians = trials.flatMap(({ map, contrasts }) => {
    const [flagged, others] = [true, false].map((flag) => {
      const ratios = contrasts
        .filter(({ isMeaningless }) => isMeaningless === flag)
        .map(({ ratio }) => ratio);
      return ratios.toSorted((a, b) => a - b).at(ratios.length >> 1);
    });
    return flagged && others ? { map, flagged, others } : [];
  });
  if (medians.length === 0) return { measured: "the test told no queries apart", verdict: "does not hold" };
  // In a heap of duplicates the 10th neighbour is at no distance.
  const shown = (ratio: number) => (ratio < Infinity ? rounded(ratio) : "no finite ratio");
  return judged(
    medians.map((one) => `${one.map} ${shown(one.flagged)} against ${shown(one.others)}`).join(", "),
    medians.map(({ flagged, others }) => flagged < 1.25 && flagged < others),
  );
}

export function claimsOf(trials: readonly Trial[]): Claim[] {
  const claim = (id: string, section: string, text: string, judgement: Judgement): Claim => ({
    id,
    source: `section ${section}`,
    claim: text,
    ...judgement,
  });
  const versus = (task: TaskId, section: string, rival: Method, text: string, factor?: number): Claim =>
    claim(`${task}-${rival}`, section, text, beats(trials, task, rival, factor));
  return [
    claim(
      "accuracy",
      "1.2",
      `The error is below 20% where local uniformity fails (where MinSkew's is over ${FAILING}%)`,
      accuracy(trials),
    ),
    versus("range-selectivity", "4.1", "minskew", "Range selectivity is better than MinSkew's"),
    versus("range-selectivity", "4.1", "global", "Range selectivity is better than the global law's"),
    claim(
      "best-at-rho",
      "4.1",
      "The error is least at the radius where the laws were measured",
      bestAtRho(trials),
    ),
    claim(
      "minskew-radius",
      "4.1",
      "MinSkew improves as the radius grows",
      improves(trials, "range-selectivity", "minskew"),
    ),
    versus(
      "join-selectivity",
      "4.1",
      "minskew",
      "Join selectivity is nearly ten times better than MinSkew's (five would pass)",
      5,
    ),
    versus("range-cost", "4.2", "minskew", "Range cost is better than MinSkew's"),
    versus("range-cost", "4.2", "global", "Range cost is better than the global law's"),
    versus("nearest-cost", "4.2", "minskew", "Nearest-neighbour cost is better than the uniform model's"),
    claim(
      "global-nearest",
      "4.2",
      "The global law errs less on nearest-neighbour cost than on range cost",
      // The paper does not rank the global law against its own on this task. It says why that law does well.
      isEasier(trials, "global", "nearest-cost", "range-cost"),
    ),
    claim(
      "larger-k",
      "4.2",
      "Nearest-neighbour cost improves as k grows",
      improves(trials, "nearest-cost", "power"),
    ),
    claim(
      "larger-k-from-25",
      "4.2",
      "The same from k = 25, since at k = 1 a query here finds only its own centre",
      improves(trials, "nearest-cost", "power", 1),
    ),
    versus("join-cost", "4.2", "minskew", "Join cost is better than MinSkew's"),
    claim(
      "unbiased",
      "4.3",
      "Unbiased queries have a lower error than biased ones",
      isEasier(trials, "power", "unbiased", "range-selectivity"),
    ),
    versus("unbiased", "4.3", "minskew", "On unbiased queries it is still better than MinSkew"),
    claim("bias-test", "3.4", "A biased query covers an anchor (nine in ten would pass)", biasTest(trials)),
    claim(
      "meaningless-test",
      "3.4",
      "Far from every anchor, the 100th neighbour is hardly further than the 10th " +
        "(a median ratio under 1.25, and under that of other queries)",
      meaninglessTest(trials),
    ),
  ];
}
