// The runners-up and the switch points, as JSON. docs/why/rivals.md says what each field means.
import type { PlanNode } from "../../explanation.ts";

export interface PlanDifference {
  readonly Kind: "Join Order" | "Join Method" | "Join Sides" | "Scan" | "Sort" | "Grouping" | "Other";
  readonly Text: string;
}

/** Why a plan is listed. `Other Kind` is the cheapest found with a kind of difference that no runner-up has. */
export type RivalRole = "Winner" | "Runner-Up" | "Other Kind" | "Other Objective" | "Other Rows";

export interface RivalPlan {
  /** `A` is the winner. The others follow by what the objective minimizes, those of `Other Rows` last. */
  readonly Label: string;
  readonly Role: RivalRole;
  /** The other objectives that choose it. */
  readonly "Chosen By"?: readonly string[];
  readonly Outline: string;
  /** From the winner. */
  readonly Differences: readonly PlanDifference[];
  /** At the point estimates. */
  readonly "Total Cost": number;
  readonly "Expected Cost": number;
  readonly "Cost P95": number;
  /** What the objective minimizes, over the winner's. Left out if the winner costs nothing. */
  readonly Ratio?: number;
  /** The share of the scenarios in which it costs less than the winner. */
  readonly "Chance Cheaper": number;
  readonly "True Cost"?: number;
  readonly Plan: PlanNode;
}

/** What happens as a count moves away from its estimate, in one direction. */
export interface SwitchPoint {
  /** `Stays` holds to the end of the possible range. `Unfinished` holds as far as the budget went. */
  readonly Outcome: "Changes" | "Stays" | "Unfinished";
  /** The first count at which another plan wins, or else the farthest that was tried. */
  readonly Rows: number;
  /** The label of that other plan, and how it differs from the `Plan At Estimate`. */
  readonly Plan?: string;
  readonly Differences?: readonly PlanDifference[];
  readonly "Within Interval"?: boolean;
}

export interface NamedEstimate {
  /** `Parameter` is a table's filters, some of which read a parameter that has no value. */
  readonly Kind: "Filter" | "Join" | "Parameter";
  readonly Aliases: readonly string[];
  /** Such as `the join of p, r`. */
  readonly Name: string;
  readonly "Plan Rows": number;
  readonly "Rows P05": number;
  readonly "Rows P95": number;
  /** The possible range is from 1 to this. */
  readonly "Most Rows": number;
  readonly "Actual Rows"?: number;
}

export interface EstimateSwitches extends NamedEstimate {
  /** Why the next three are left out. Rows that are estimated at 0 cannot be scaled. */
  readonly "Not Tried"?: "Budget" | "No Rows";
  /** What wins if the count is known to be `Plan Rows`. It need not be `A`, which was chosen in doubt. */
  readonly "Plan At Estimate"?: string;
  readonly Fewer?: SwitchPoint;
  readonly More?: SwitchPoint;
}

export interface RivalsReport {
  readonly Objective: string;
  readonly Scenarios: number;
  readonly Plans: readonly RivalPlan[];
  /** `Exhausted`: no other plan has anything new. `Budget`: a cheaper runner-up may have been missed. */
  readonly Ranking: "Complete" | "Exhausted" | "Budget";
  /** Set where the planner itself may miss the cheapest plan, so that the ranking may too. */
  readonly Inexact?: "Greedy" | "Percentile" | "Imitation";
  readonly "Switch Points": readonly EstimateSwitches[];
  /** The factor between the counts that were tried, before bisection. */
  readonly Step: number;
  /** How often the statement was planned again. */
  readonly Searches: number;
}
