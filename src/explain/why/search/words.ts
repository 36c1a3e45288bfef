// The words for a trace's reasons and figures, which the terminal, the pictures and the playground share.
import { displayName } from "../../../sql/keywords.ts";
import type { PrunedReason, SearchBlock, SearchEdge, SearchPath, SearchRows, SearchSplit } from "./trace.ts";

/** Past this many members, a set that has most of the relations is named by those that it lacks. */
const LONG_SET = 7;

/** `members` are positions in `aliases`. */
export function setName(aliases: readonly string[], members: readonly number[]): string {
  const names = aliases.map(displayName);
  if (members.length === 1) return names[members[0]];
  const lacking = names.filter((_, relation) => !members.includes(relation));
  if (members.length > LONG_SET && lacking.length + 2 < members.length)
    return lacking.length === 0 ? `{all ${names.length}}` : `{all but ${lacking.join(" ")}}`;
  return `{${members.map((relation) => names[relation]).join(" ")}}`;
}

export const nameIn = ({ Relations }: SearchBlock, members: readonly number[]): string =>
  setName(
    Relations.map(({ Alias }) => Alias),
    members,
  );

export function edgeText(block: SearchBlock, { From, To, Kind, Conditions, Implied }: SearchEdge): string {
  const kind = Kind === "Inner" ? "join" : `${Kind.toLowerCase()} join`;
  const on = Conditions.length > 0 ? ` on ${Conditions.join(" AND ")}` : "";
  return `${nameIn(block, [From])} ${kind} ${nameIn(block, [To])}${on}${Implied ? ", implied" : ""}`;
}

export const costText = (cost: number): string =>
  Math.abs(cost) < 1e8 ? cost.toFixed(2) : cost.toExponential(3);

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

const countText = (count: number): string => (count < 1e12 ? `${count}` : count.toExponential(2));

export function rowsText({
  "Plan Rows": rows,
  "Rows P05": low,
  "Rows P95": high,
}: Partial<SearchRows>): string {
  if (rows === undefined || low === undefined || high === undefined) return "";
  const interval = low === high ? "" : ` (90%: ${countText(low)}..${countText(high)})`;
  return `${countText(rows)} row${rows === 1 ? "" : "s"}${interval}`;
}

/** `short` is followed by the rival's id, where there is one. */
export const REASONS: Record<SearchPath["Reason"], { readonly short: string; readonly meaning: string }> = {
  cheapest: { short: "cheapest", meaning: "Kept: the cheapest path that its set holds." },
  order: {
    short: "for its order",
    meaning: "Kept: no cheaper path is in this order, which may save a sort.",
  },
  "quick-start": {
    short: "starts before",
    meaning: "Kept: dearer in full, but cheaper if a LIMIT or a merge join stops it early.",
  },
  "inner-side": {
    short: "as inner side",
    meaning:
      "Kept only to be a join's inner side, whose repeated runs cost differently. It lost to another scan.",
  },
  beam: { short: "from the beam", meaning: "Kept: part of the plan that the beam search found first." },
  dominated: {
    short: "no better than",
    meaning: "Pruned: that path was there already, as well ordered and no dearer.",
  },
  displaced: {
    short: "displaced by",
    meaning: "Kept at first, until that path came: as well ordered, and no dearer.",
  },
  bound: {
    short: "bound lost to",
    meaning:
      "Pruned unpriced: that path beat even a lower bound on its cost. The costs shown were worked out afterwards.",
  },
  fuzz: {
    short: "within 1% of",
    meaning: "Pruned although cheaper: to PostgreSQL, costs within 1% are equal.",
  },
  disabled: {
    short: "disabled, unlike",
    meaning: "Pruned whatever its cost: more of it goes against a setting or a hint.",
  },
  ceiling: {
    short: "over the ceiling",
    meaning: "Pruned: no plan with it can be cheaper than the beam search's.",
  },
  "not-left-deep": {
    short: "not left-deep",
    meaning: "Not tried: enable_bushy is off, and its inner side is a join.",
  },
};

/** After a number of paths. */
export const TALLIES: Record<PrunedReason, string> = {
  dominated: "no better than another",
  displaced: "displaced",
  bound: "by a bound",
  fuzz: "within 1%",
  disabled: "disabled",
  ceiling: "over the ceiling",
  "not-left-deep": "not left-deep",
};

/** Such as `displaced by #14`. */
export const fateText = ({ Reason: reason, Rival: rival }: SearchPath): string =>
  `${REASONS[reason].short}${rival === undefined || reason === "inner-side" ? "" : ` #${rival}`}`;

export const OUTCOMES: Record<SearchSplit["Outcome"], string> = {
  tried: "tried",
  illegal: "would change an outer, semi or anti join's result",
  "not-left-deep": "not left-deep",
  ceiling: "its sides alone pass the ceiling",
  "collapse-limit": "against a collapse limit",
  beam: "only in the beam search",
};
