// What the terminal and the playground both say of the runners-up.
import type { RivalPlan, RivalsReport } from "./report.ts";

const RULE =
  "These are not simply the next plans by cost. Each runner-up is the cheapest that differs from all before " +
  "it in a scan, a join's method or tables, sorting or grouping. Mixtures of earlier plans are skipped, and " +
  "so are twins, such as a join with its sides swapped.";

const EXHAUSTED = "The settings and hints allow no other plan with a new scan, join, sort or grouping.";

const INEXACT = {
  Greedy: "The join search is greedy, so cheaper plans may exist, and a listed one may beat A.",
  Percentile: "Percentiles do not add up, so cheaper plans may exist, and a listed one may beat A.",
  Imitation: "The planner takes PostgreSQL's shortcuts, such as ties within 1%, so a listed plan may beat A.",
};

const ROLES = {
  Winner: "winner",
  "Runner-Up": "runner-up",
  "Other Kind": "best of another kind",
  "Other Objective": undefined,
  "Other Rows": "wins at other row counts",
};

export const roleOf = ({ Role: role, "Chosen By": by }: RivalPlan): string =>
  [ROLES[role], by && `best by ${by.join(" and ")}`].filter(Boolean).join(", ");

/** What the ranking is, and where it may fall short. */
export function rankingNotes({
  Plans: plans,
  Ranking: ranking,
  Inexact: inexact,
}: RivalsReport): { text: string; isCaveat: boolean }[] {
  const hasRunnersUp = plans.some(({ Role }) => Role === "Runner-Up");
  const cut = `The budget ran out${hasRunnersUp ? ", so cheaper runners-up may exist" : " before a runner-up was found"}.`;
  const facts = [hasRunnersUp ? RULE : [], ranking === "Exhausted" ? EXHAUSTED : []].flat();
  const caveats = [ranking === "Budget" ? cut : [], inexact ? INEXACT[inexact] : []].flat();
  return [...facts, ...caveats].map((text, i) => ({ text, isCaveat: i >= facts.length }));
}

export const switchMethod = ({ Step: step }: RivalsReport): string =>
  "One count at a time is fixed, joins above it move in proportion, and the query is planned again. Counts " +
  `were tried a factor of ${step} apart and then narrowed to the row, so a plan that wins only between ` +
  "two of them is missed.";
