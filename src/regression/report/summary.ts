// What every format says of the whole run.
import { counted } from "../../engines/reporter.ts";
import { remember } from "../../math/remember.ts";
import type { CheckResult, QueryResult, Verdict } from "../result.ts";
import { decidingCost, verdictText } from "./facts.ts";

const GRAVEST_FIRST: readonly Verdict[] = [
  "invalid",
  "regressed",
  "new",
  "missing",
  "changed",
  "improved",
  "unchanged",
];

const MOST_COMMON_CAUSES = 5;

export const queries = (count: number): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? "query" : "queries"}`;

export const isNotable = ({ verdict, failed, drift }: QueryResult): boolean =>
  failed || verdict !== "unchanged" || drift.length > 0;

/** After an update, the list of baselines speaks for a query that has nothing wrong with it. */
export const isReported = (query: QueryResult): boolean =>
  query.failed || query.drift.length > 0 || (isNotable(query) && query.update === undefined);

/** Failures, and the worst regressions among them, come first: a reader or a size limit may stop early. */
export function ranked(results: readonly QueryResult[]): QueryResult[] {
  // A broken expectation outranks the lack of a baseline.
  const rank = ({ verdict, broken }: QueryResult) =>
    Math.min(GRAVEST_FIRST.indexOf(verdict), broken.length > 0 ? 1.5 : Infinity);
  const ratio = (query: QueryResult) => (query.verdict === "regressed" && decidingCost(query)?.ratio) || 0;
  return results.toSorted(
    (a, b) => Number(b.failed) - Number(a.failed) || rank(a) - rank(b) || ratio(b) - ratio(a),
  );
}

const tally = (results: readonly QueryResult[], updated: boolean): string =>
  GRAVEST_FIRST.flatMap((verdict) => {
    const count = results.filter((query) => query.verdict === verdict).length;
    const accepted = updated && verdict === "regressed" ? " and accepted" : "";
    return count === 0 ? [] : `${count.toLocaleString("en-US")} ${verdictText(verdict)}${accepted}`;
  }).join(", ");

/** `2 of 19 queries failed`. A baseline whose query is gone is no query. */
export function outcomeOfAll({ queries: all, engine }: CheckResult): string {
  const total = queries(all.filter(({ verdict }) => verdict !== "missing").length);
  const failures = all.filter(({ failed }) => failed).length;
  const outcome = failures > 0 ? `${failures.toLocaleString("en-US")} of ${total} failed` : `${total} passed`;
  return engine === "planlab" ? outcome : `${outcome} on ${engine === "sqlite" ? "SQLite" : "PostgreSQL"}`;
}

/** `2 regressed, 17 unchanged; 1 broken expectation`. */
export function countsOf({ queries: all, updated }: CheckResult, verbose: boolean): string {
  const broken = all.flatMap((query) => query.broken).length;
  const drifted = all.filter(({ drift }) => drift.length > 0).length;
  const unseen = all.filter((query) => !verbose && !isReported(query) && query.notes.length > 0).length;
  return [
    tally(all, updated) || [],
    broken > 0 ? counted(broken, "broken expectation") : [],
    drifted > 0 ? `drift in ${queries(drifted)}` : [],
    unseen > 0 ? `notes on ${queries(unseen)} (see --verbose)` : [],
  ]
    .flat()
    .join("; ");
}

/** What `--update` did, as a sentence. */
export function updateOf({ queries: all }: CheckResult): string {
  const [written, removed] = ["written", "removed"].map((done) =>
    all.filter(({ update }) => update === done),
  );
  const wrote = `Wrote ${counted(written.length, "baseline")}`;
  if (removed.length === 0) return written.length === 0 ? "No baseline was written or removed." : `${wrote}.`;
  return written.length === 0
    ? `Removed ${counted(removed.length, "baseline")}.`
    : `${wrote}, and removed ${removed.length.toLocaleString("en-US")}.`;
}

/** Each cause or fault that several failures share, as a sentence without its stop. The commonest is first. */
export function commonCauses({ queries: all }: CheckResult): string[] {
  const failures = all.filter(({ failed }) => failed);
  const shared = new Map<string, { count: number; places: number }>();
  for (const { fault, causes } of failures) {
    // Each query's text is its own, though the words for a change in it are the same.
    const messages = causes.flatMap(({ kind, message }) => (kind === "query" ? [] : message));
    for (const [place, message] of [...new Set(fault ? [fault.message] : messages)].entries()) {
      const entry = remember(shared, message, () => ({ count: 0, places: 0 }));
      entry.count++;
      entry.places += place;
    }
  }
  const total = counted(failures.length, "failure");
  return [...shared]
    .filter(([, { count }]) => count > 1)
    .toSorted(([, a], [, b]) => b.count - a.count || a.places - b.places)
    .slice(0, MOST_COMMON_CAUSES)
    .map(([message, { count }]) => `Common to ${count.toLocaleString("en-US")} of ${total}: ${message}`);
}

/** What the run assumed, and its notes. */
export const contextOf = ({ whatIf, notes }: CheckResult): string[] => [
  ...(whatIf.length > 0 ? [`Assuming: ${whatIf.join(" ")}`] : []),
  ...notes.map((note) => `Note: ${note}`),
];

/** Sentences of our own, with commands between backticks. */
export function nextSteps({ queries: all, counts, updated, whatIf, engine }: CheckResult): string[] {
  const steps: string[] = [];
  if (all.some(({ fault }) => fault)) steps.push("An invalid query fails until its error is fixed.");
  if (all.some(({ broken }) => broken.length > 0))
    steps.push("A broken expectation fails until the plan or the comment is changed.");
  if (updated) return steps;
  if (counts.new > 0) steps.push("A new query fails until it has a baseline.");
  if (counts.missing > 0) steps.push("A missing query is a baseline whose query is gone. It does not fail.");
  const aims = [
    counts.regressed + counts.changed + counts.improved > 0 ? "accept today's plans" : [],
    counts.new > 0 ? "record the new queries" : [],
    counts.missing > 0 ? "remove the baselines of missing queries" : [],
  ].flat();
  if (aims.length === 0) return steps;
  const same = whatIf.length > 0 || engine !== "planlab" ? " with the same options" : "";
  const list = new Intl.ListFormat("en-GB").format(aims);
  return [...steps, `To ${list}, run \`planlab check --update\`${same}.`];
}
