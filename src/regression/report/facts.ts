// What every format says of one query.
import { qError } from "../../math/numbers.ts";
import type { BrokenExpectation, CostChange, Drift, Fault, QueryResult, Verdict } from "../result.ts";
import { type Line, visible } from "./lines.ts";

export interface Fact {
  readonly label: "Cost" | "Cause" | "Broken" | "Drift" | "Note";
  readonly text: string;
  /** A sentence on how to read it. */
  readonly gloss?: string;
  readonly tone?: Line["tone"];
}

export const verdictText = (verdict: Verdict): string =>
  verdict === "changed" ? "changed but equal" : verdict;

const number = (value: number, digits = 0): string =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const costText = ({ before, after }: CostChange): string =>
  `${number(before, 2)} -> ${number(after, 2)}`;

export function ratioText(ratio: number): string {
  if (ratio < 0.1) return `${ratio.toLocaleString("en-US", { maximumSignificantDigits: 2 })}x`;
  return `${number(ratio, ratio < 10 ? 2 : ratio < 100 ? 1 : 0)}x`;
}

/** Only certainty is rounded to 0% or 100%. */
export function chanceText(chance: number): string {
  const percent = Math.round(100 * chance);
  return `${percent === 0 && chance > 0 ? 1 : percent === 100 && chance < 1 ? 99 : percent}%`;
}

/** The comparison that gave the verdict. */
export const decidingCost = (query: QueryResult): CostChange | undefined =>
  query.decidedBy && query[query.decidedBy];

export const placeOf = ({ file, line, baseline }: QueryResult): string =>
  file === undefined ? baseline : line === undefined ? file : `${file}:${line}`;

/** The verdict, and any other reason to look. */
export function outcomeOf({ verdict, broken, drift }: QueryResult): string {
  const besides = [
    broken.length === 0
      ? []
      : broken.length === 1
        ? "a broken expectation"
        : `${broken.length} broken expectations`,
    drift.length === 0 ? [] : "drift",
  ].flat();
  return verdictText(verdict) + (besides.length > 0 ? `, with ${besides.join(" and ")}` : "");
}

export const headingOf = (query: QueryResult): string =>
  `${placeOf(query)}: ${query.name}: ${outcomeOf(query)}`;

/** The likeliest reason for the outcome, as a clause. */
export function reasonOf({ fault, broken, causes, verdict, drift, before }: QueryResult): string | undefined {
  if (fault) return fault.message;
  if (verdict === "regressed" && causes.length > 0) return causes[0].message;
  if (broken.length > 0) return brokenFact(broken[0]).text;
  if (verdict === "new") return before ? "its baseline does not compare" : "it had no baseline";
  if (verdict === "missing") return "its query is gone";
  if (verdict === "unchanged") return drift.length > 0 ? driftFact(drift[0]).text : undefined;
  return causes[0]?.message;
}

const COMPARISONS = {
  repriced: {
    subject: "the new plan",
    gloss: "The old plan against the new, both under today's statistics.",
  },
  recorded: { subject: "it", gloss: "The cost that the baseline recorded against today's." },
};

function costFacts(query: QueryResult): Fact[] {
  const order = ["repriced", "recorded"] as const;
  return (query.decidedBy === "recorded" ? order.toReversed() : order).flatMap((kind): Fact[] => {
    const change = query[kind];
    if (!change) return [];
    const { subject, gloss } = COMPARISONS[kind];
    const hasDecided = kind === query.decidedBy;
    return [
      {
        label: "Cost",
        text: `${costText(change)} (${ratioText(change.ratio)}); the chance that ${subject} is worse is ${chanceText(change.chance)}`,
        gloss: hasDecided && query.repriced && query.recorded ? `${gloss} This gave the verdict.` : gloss,
      },
    ];
  });
}

export const brokenFact = ({ expectation, line, message }: BrokenExpectation): Fact => ({
  label: "Broken",
  text: `${expectation} (line ${line}): ${message}`,
  tone: "bad",
});

export const driftFact = ({ subject, estimate, actual }: Drift): Fact => ({
  label: "Drift",
  text: `${subject}: rows=${number(estimate)} estimated, and ${number(actual)} counted (off by ${ratioText(qError(estimate, actual))})`,
  tone: "fair",
});

export const factsOf = (query: QueryResult): Fact[] => [
  ...costFacts(query),
  ...query.causes.map(({ message }): Fact => ({ label: "Cause", text: message })),
  ...query.broken.map(brokenFact),
  ...query.drift.map(driftFact),
  ...query.notes.map((text): Fact => ({ label: "Note", text })),
];

/** Keeps the caret under its character where an escape has made the line longer. */
function excerptLines(excerpt: string): string[] {
  const [, line, indent] = /^(.*)\n( *)\^$/s.exec(excerpt) ?? [];
  if (line === undefined) return [visible(excerpt)];
  const left = visible(Array.from(line).slice(0, indent.length).join(""));
  return [visible(line), `${" ".repeat(Array.from(left).length)}^`];
}

/** As psql prints an error. */
export const faultLines = ({ message, excerpt, hint }: Fault): string[] => [
  visible(`ERROR:  ${message}`),
  ...(excerpt === undefined ? [] : excerptLines(excerpt)),
  ...(hint === undefined ? [] : [visible(`HINT:  ${hint}`)]),
];
