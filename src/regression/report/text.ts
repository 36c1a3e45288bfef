// The report for a terminal or a CI log.
import type { Palette } from "../../explain/text.ts";
import type { CheckResult, QueryResult } from "../result.ts";
import { decidingCost, type Fact, factsOf, faultLines, headingOf, ratioText, verdictText } from "./facts.ts";
import { atMost, type Line, print, toned, wrap } from "./lines.ts";
import { planLines } from "./plan-lines.ts";
import {
  commonCauses,
  contextOf,
  countsOf,
  isNotable,
  isReported,
  nextSteps,
  outcomeOfAll,
  ranked,
  updateOf,
} from "./summary.ts";

const BLANK: Line = { text: "" };

/** A longer report names the common causes at its start as well as at its end. */
const SCREEN_LINES = 40;
/** Of the baselines that were written, and of those that were removed. */
const MOST_LISTED = 10;

const factLines = ({ label, text, gloss, tone }: Fact): Line[] => [
  ...toned(wrap(text, `  ${label}:`.padEnd(10)), tone),
  ...toned(gloss === undefined ? [] : wrap(gloss, " ".repeat(10)), "quiet"),
];

export function headingLines(query: QueryResult): Line[] {
  const tone = query.failed
    ? "bad"
    : query.verdict === "improved"
      ? "good"
      : isNotable(query)
        ? "fair"
        : "quiet";
  return toned(wrap(headingOf(query), "", "    "), tone);
}

/** All but the plans. */
export function queryLines(query: QueryResult): Line[] {
  const fault = (query.fault ? faultLines(query.fault) : []).map((line) => `  ${line}`);
  return [...headingLines(query), ...toned(fault), ...factsOf(query).flatMap(factLines)];
}

/** A query that only lacks a baseline has nothing to be compared with, and there may be hundreds of them. */
export function shownPlans(query: QueryResult, verbose: boolean): Line[] {
  const { verdict, failed, broken, fault } = query;
  const explains = broken.length > 0 || (failed && !fault && verdict !== "new");
  return explains || (verbose && isNotable(query)) ? planLines(query, verbose) : [];
}

export const fullLines = (query: QueryResult, verbose: boolean): Line[] => [
  ...queryLines(query),
  ...shownPlans(query, verbose),
];

/** One query, as a failure is shown in the text report. */
export const renderQuery = (query: QueryResult, palette?: Palette): string =>
  print(fullLines(query, false), palette);

const sentences = (texts: readonly string[], tone?: Line["tone"]): Line[] =>
  toned(
    texts.flatMap((text) => wrap(text, "", "  ")),
    tone,
  );

function updateLines(result: CheckResult, verbose: boolean): Line[] {
  const listed = (["written", "removed"] as const).flatMap((done) => {
    const entries = ranked(result.queries.filter(({ update }) => update === done)).map((query) => {
      const cost = query.verdict === "unchanged" ? undefined : decidingCost(query);
      const why = verdictText(query.verdict) + (cost ? `, ${ratioText(cost.ratio)}` : "");
      return `${done} ${query.baseline} (${why})`;
    });
    // No regression is accepted unseen.
    return atMost(entries, verbose ? Infinity : Math.max(MOST_LISTED, result.counts.regressed));
  });
  return [...sentences([updateOf(result)]), ...toned(listed.flatMap((entry) => wrap(entry, "  ", "    ")))];
}

export function summaryLines(result: CheckResult, verbose: boolean): Line[] {
  const [outcome, counts] = [outcomeOfAll(result), countsOf(result, verbose)];
  return [
    ...sentences(contextOf(result)),
    ...(result.updated ? updateLines(result, verbose) : []),
    ...(result.failed
      ? [...sentences([`${outcome}.`], "bad"), ...sentences([`Verdicts: ${counts}.`])]
      : sentences([`${outcome}${counts && `: ${counts}`}.`], "good")),
    ...sentences(commonCauses(result), "bad"),
    ...sentences(nextSteps(result)),
  ];
}

export function renderTextReport(result: CheckResult, verbose: boolean, palette?: Palette): string {
  const blocks = ranked(result.queries.filter((query) => verbose || isReported(query))).map((query) =>
    isNotable(query)
      ? fullLines(query, verbose)
      : queryLines({ ...query, repriced: undefined, recorded: undefined }),
  );
  // Queries of one line each stand together.
  const body = blocks.flatMap((block, i) =>
    block.length === 1 && blocks[i + 1]?.length === 1 ? block : [...block, BLANK],
  );
  const common = body.length > SCREEN_LINES ? sentences(commonCauses(result), "bad") : [];
  const head = common.length > 0 ? [...common, BLANK] : [];
  return print([...head, ...body, ...summaryLines(result, verbose)], palette);
}
