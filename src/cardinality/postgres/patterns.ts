import { type Account, calc } from "../account/account.ts";
import { afterPrefix, matchesLike, parsePattern, type PatternPart } from "../../sql/like.ts";
import { clamp } from "../../math/numbers.ts";
import type { ExpressionOf } from "../../sql/expression.ts";
import { DEFAULTS, type KeyStatistics } from "../key-statistics.ts";
import { equalShare, isAllCommon, withCommonValues } from "./comparisons.ts";
import { histogramShare } from "./histogram.ts";

/** What each byte of a pattern, each `_` and each `%` is taken to do to the share that matches. */
const FACTORS = { byte: 0.2, _: 0.9, "%": 5 };

/** A histogram's bounds serve as a sample: in part from the first size, and alone from the second. */
const SAMPLE = { least: 10, trusted: 100 };

const RAREST_MATCH = 0.0001;

const utf8 = new TextEncoder();

/** The share of rows that match a constant pattern, before any NOT. */
export function likeShare(
  key: KeyStatistics,
  like: ExpressionOf<"like">,
  pattern: string,
  account?: Account,
): number {
  const parts = parsePattern(pattern, like.escape) ?? [];
  const isFixed = (part: PatternPart) =>
    typeof part !== "string" &&
    !(like.ignoreCase && part.character.toLowerCase() !== part.character.toUpperCase());
  const fixed = parts.findIndex((part) => !isFixed(part));
  const prefix = (fixed < 0 ? parts : parts.slice(0, fixed))
    .map((part) => (typeof part === "string" ? "" : part.character))
    .join("");
  if (fixed < 0) return equalShare(key, prefix, account);

  const { column } = key;
  const matches = (value: unknown) => matchesLike(`${value}`, pattern, like.escape, like.ignoreCase);
  const bounds = column?.histogram ?? [];
  const trust = bounds.length < SAMPLE.least ? 0 : Math.min(1, bounds.length / SAMPLE.trusted);
  // The estimate for the other values is not worth telling if there are none.
  const ofRest = column && isAllCommon(column) ? undefined : account;
  let [sampled, guessed] = [0, 0];
  if (trust > 0) {
    const hits = bounds.slice(1, -1).filter(matches).length;
    sampled = hits / (bounds.length - 2);
    ofRest?.step("histogram bounds that match / bounds tried", calc`${hits} / ${bounds.length - 2}`, sampled);
  }
  if (trust < 1) {
    const [ofPrefix, ofTail] = [prefix ? prefixShare(key, prefix) : 1, restShare(parts.slice(fixed))];
    guessed = ofPrefix * ofTail;
    ofRest?.step(
      "the prefix's share × a guess from the rest's characters",
      calc`${ofPrefix} × ${ofTail}`,
      guessed,
    );
  }
  const blend = sampled * trust + guessed * (1 - trust);
  const share = clamp(blend, RAREST_MATCH, 1 - RAREST_MATCH);
  ofRest
    ?.adjust(
      "few bounds, so a blend of the two",
      () => calc`${sampled} × ${trust} + ${guessed} × ${1 - trust}`,
      blend,
    )
    .limit("a pattern is never thought to match none or all", share);
  return column ? withCommonValues(column, share, matches, account) : share;
}

/** The range of text that starts with the prefix, and never less than the prefix itself. */
function prefixShare(key: KeyStatistics, prefix: string): number {
  const { column, distinct } = key;
  const from = column && histogramShare(column, distinct, ">=", prefix);
  if (!column || from === undefined) return DEFAULTS.pattern;
  const end = afterPrefix(prefix);
  const to = end === undefined ? 1 : (histogramShare(column, distinct, "<", end) ?? 1);
  return Math.max(from + to - 1, equalShare(key, prefix));
}

function restShare(parts: readonly PatternPart[]): number {
  const first = parts.findIndex((part) => typeof part !== "string");
  let share = 1;
  for (const part of first < 0 ? [] : parts.slice(first))
    share *=
      typeof part === "string"
        ? FACTORS[part]
        : FACTORS.byte ** (part.character < "\x80" ? 1 : utf8.encode(part.character).length);
  return Math.min(1, share);
}
