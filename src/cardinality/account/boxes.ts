// The steps by which synopses answer a region of a table.
import type { StoredSynopsis, Table } from "../../catalog/catalog.ts";
import { countValues, type Range, type ValueSet } from "../../catalog/value-set.ts";
import { compareValues, type Value } from "../../catalog/values.ts";
import { dot, sum } from "../../math/numbers.ts";
import { displayName } from "../../sql/keywords.ts";
import type { Region, ValueBox } from "../../sql/regions.ts";
import { quoteText } from "../../sql/spell.ts";
import { type Account, calc, chain, plus, ROWS, times } from "./account.ts";

/** What one synopsis says of one box. */
export interface Answer {
  readonly stored: StoredSynopsis;
  readonly shares: readonly number[];
  readonly chances: readonly number[];
}

export interface AnsweredBox {
  readonly box: ValueBox;
  readonly answers: readonly Answer[];
  /** The shares of the restricted columns that no synopsis covers, by position. */
  readonly columns: readonly (readonly [position: number, share: number])[];
}

const MOST_BOXES = 3;
const MOST_PARTS = 3;
const MOST_RANGES = 4;

const PARTS: Readonly<Record<string, string>> = {
  "sec+": "components",
  sec: "components",
  stholes: "buckets",
  minskew: "buckets",
};

const literal = (value: Value): string => (typeof value === "string" ? quoteText(value) : `${value}`);

function rangeText(name: string, { from, to }: Range): string {
  if (from && to && compareValues(from.value, to.value) === 0) return `${name} = ${literal(from.value)}`;
  const upper = to ? ` ${to.side > 0 ? "≤" : "<"} ${literal(to.value)}` : "";
  if (!from) return `${name}${upper || " is not NULL"}`;
  if (!to) return `${name} ${from.side < 0 ? "≥" : ">"} ${literal(from.value)}`;
  return `${literal(from.value)} ${from.side < 0 ? "≤" : "<"} ${name}${upper}`;
}

function setText(column: string, set: ValueSet): string {
  const name = displayName(column);
  const arms =
    set.ranges.length > MOST_RANGES
      ? [`${name} in ${set.ranges.length} ${countValues(set) ? "values" : "ranges"}`]
      : set.ranges.map((range) => rangeText(name, range));
  return [...arms, ...(set.hasNull ? [`${name} is NULL`] : [])].join(" or ");
}

const sidesOf = (table: Table, box: ValueBox, names?: readonly string[]): string =>
  [...box]
    .filter(([j]) => names?.includes(table.columns[j].name) ?? true)
    .map(([j, set]) => setText(table.columns[j].name, set))
    .join("; ") || "everything";

export const regionText = (table: Table, region: Region): string =>
  region.length > MOST_BOXES
    ? `${region.length} disjoint boxes`
    : region.map((box) => `[${sidesOf(table, box)}]`).join(" or ");

const synopsisLabel = ({ method, columns }: StoredSynopsis): string =>
  `${method} synopsis of (${columns.map(displayName).join(", ")})`;

function recordAnswer(account: Account, { stored, shares, chances }: Answer, box: string): void {
  const share = dot(shares, chances);
  account.about(synopsisLabel(stored));
  if (shares.length === 1) {
    const source =
      stored.method === "dct"
        ? "the integral of its cosine series over the box"
        : "its share of rows in the box";
    account.fact(source, share, `box: ${box}`);
    return;
  }
  const parts = PARTS[stored.method] ?? "parts";
  const met = shares
    .map((weight, i) => [weight, chances[i]])
    .filter(([weight, chance]) => weight * chance > 0)
    .toSorted((a, b) => b[0] * b[1] - a[0] * a[1]);
  const rest = met.slice(MOST_PARTS).map(([weight, chance]) => weight * chance);
  let most = 0;
  for (let reached = 0; reached < 0.9 * share && most < met.length; most++)
    reached += met[most][0] * met[most][1];
  const terms = met.slice(0, MOST_PARTS).map(([weight, chance]) => calc`${weight} × ${chance}`);
  account.step(
    `Σ over its ${parts} of share of rows × chance of lying in the box${rest.length > 1 ? ` (the largest ${MOST_PARTS}, then the rest)` : ""}`,
    chain(" + ", rest.length > 0 || met.length === 0 ? [...terms, sum(rest)] : terms),
    share,
    `box: ${box}. It meets ${met.length} of ${shares.length} ${parts}${rest.length > 0 ? `, and ${most} of them give 90% of the sum` : ""}`,
  );
}

const factorsOf = ({ answers, columns }: AnsweredBox): number[] => [
  ...answers.map(({ shares, chances }) => dot(shares, chances)),
  ...columns.map(([, share]) => share),
];

/** `thinning` is the share that passes the filters which are no box. */
export function recordRegion(
  account: Account,
  table: Table,
  boxes: readonly AnsweredBox[],
  thinning: number,
  rows: number,
): void {
  for (const { box, answers, columns } of boxes.length > MOST_BOXES ? [] : boxes) {
    for (const answer of answers) recordAnswer(account, answer, sidesOf(table, box, answer.stored.columns));
    for (const [j, share] of columns) {
      account
        .about(sidesOf(table, box, [table.columns[j].name]))
        .fact("no synopsis covers the column: its share in the one-column statistics", share);
    }
  }
  const shares = boxes.map((box) => factorsOf(box).reduce((a, b) => a * b, 1));
  if (boxes.length !== 1) {
    const used = boxes[0]?.answers.map(({ stored }) => synopsisLabel(stored)).join(", ");
    account
      .about(`${boxes.length} disjoint boxes`)
      .step(`the sum of their shares${used ? `, from the ${used}` : ""}`, plus(shares), sum(shares));
  }
  const factors = [...(boxes.length === 1 ? factorsOf(boxes[0]) : [sum(shares)]), thinning];
  const isProduct = factors.filter((factor) => factor !== 1).length > 1;
  account
    .about(ROWS)
    .step(
      `rows × ${isProduct ? "each share, taken as independent" : "the share that passes"}`,
      times(table.rows, ...factors),
      rows,
    );
}
