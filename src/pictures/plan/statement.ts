// What every format shows of a statement.
import type { Explanation, PlanNode } from "../../explain/explanation.ts";
import { alignColumns, comparisonRows, printable } from "../../explain/text.ts";
import { type Marks, planDifferences } from "./marks.ts";

export interface Side {
  readonly plan: PlanNode;
  /** Set if there are two. */
  readonly heading?: string;
  readonly marks?: Marks;
}

/** The chosen plan, and the other objective's if that differs. */
export function sidesOf({ Plan: plan, Objective: objective, Alternative: other }: Explanation): Side[] {
  if (!other) return [{ plan }];
  const [ours, theirs] = planDifferences(plan, other.Plan);
  return [
    { plan, marks: ours, heading: `Chosen, by the ${objective} objective` },
    { plan: other.Plan, marks: theirs, heading: `What the ${other.Objective} objective chooses` },
  ];
}

export const queryLines = (explanation: Explanation): string[] =>
  explanation["Query Text"]
    .replaceAll("\t", "  ")
    .split(/\r\n?|\n/)
    .map(printable);

export const comparisonLines = (explanation: Explanation): string[] =>
  explanation.Alternative ? ["", ...alignColumns(comparisonRows(explanation, explanation.Alternative))] : [];
