import { sum } from "../../math/numbers.ts";

/** One statement under planlab's plan and under SQLite's own. A side that passed the cap has no time. */
export interface Timing {
  /** In milliseconds of processor time, with SQLite's preparing of the statement. */
  readonly pinnedMs?: number;
  readonly ownMs?: number;
  /** Where both finished. */
  readonly sameRows?: boolean;
  /** Why there is nothing to compare. */
  readonly notRun?: string;
}

export interface TimingSummary {
  readonly cap: number;
  readonly queries: number;
  /** The queries that both sides finished. The times, `ratio` and the shares are of these. */
  readonly finished: number;
  readonly pinnedMs: number;
  readonly ownMs: number;
  readonly ratio?: number;
  /** Over the queries that either side finished, where the other counts as the cap. */
  readonly cappedRatio?: number;
  readonly slowerShare?: number;
  readonly fasterShare?: number;
  readonly onlyPinnedFinished: number;
  readonly onlyOwnFinished: number;
  readonly neitherFinished: number;
  readonly notRun: number;
  readonly differentRows: number;
}

/** Two runs of one plan often differ by this factor, so a smaller difference is neither slower nor faster. */
const NOISE = 1.1;

const share = (part: number, whole: number): number | undefined => (whole > 0 ? part / whole : undefined);

export function summarizeTimings(timings: readonly Timing[], cap: number): TimingSummary {
  const run = timings.filter(({ notRun }) => notRun === undefined);
  const finishedBy = (pinned: boolean, own: boolean) =>
    run.filter(({ pinnedMs, ownMs }) => (pinnedMs !== undefined) === pinned && (ownMs !== undefined) === own);
  const total = (some: readonly Timing[], side: "pinnedMs" | "ownMs") =>
    sum(some.map((timing) => timing[side] ?? cap));
  const [both, onlyPinned, onlyOwn] = [
    finishedBy(true, true),
    finishedBy(true, false),
    finishedBy(false, true),
  ];
  const either = [...both, ...onlyPinned, ...onlyOwn];
  const ratios = both.map(({ pinnedMs = cap, ownMs = cap }) => pinnedMs / ownMs);
  return {
    cap,
    queries: timings.length,
    finished: both.length,
    pinnedMs: total(both, "pinnedMs"),
    ownMs: total(both, "ownMs"),
    ratio: share(total(both, "pinnedMs"), total(both, "ownMs")),
    cappedRatio: share(total(either, "pinnedMs"), total(either, "ownMs")),
    slowerShare: share(ratios.filter((ratio) => ratio > NOISE).length, both.length),
    fasterShare: share(ratios.filter((ratio) => ratio < 1 / NOISE).length, both.length),
    onlyPinnedFinished: onlyPinned.length,
    onlyOwnFinished: onlyOwn.length,
    neitherFinished: run.length - either.length,
    notRun: timings.length - run.length,
    differentRows: both.filter(({ sameRows }) => sameRows === false).length,
  };
}
