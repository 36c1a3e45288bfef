// Where a search departs from the textbook's dynamic program, in sentences.
import type { Plan } from "../../../planner/path.ts";
import { cheapestPlan } from "../../../planner/scans/derived.ts";
import type { SearchLog } from "../../../planner/search-log.ts";
import type { NamedBlock } from "./blocks.ts";
import type { SearchLevel } from "./trace.ts";
import { costText } from "./words.ts";

const when = (holds: unknown, note: string): string[] => (holds ? [note] : []);

export const searchNotes = ({ costing, cost, path }: Plan, foundBy: string | undefined): string[] => [
  ...when(
    costText(cost) !== costText(path.cost),
    `A path's cost leaves out the InitPlans and WITH queries that run before it. With them, the plan costs ${costText(cost)}.`,
  ),
  ...when(
    foundBy,
    "Percentiles do not add up over operators, so p95 has no search of its own. It compares the winners of " +
      `several searches. The one below found the best of them: ${foundBy}.`,
  ),
  ...when(
    costing.policy.imitates,
    "This search imitates PostgreSQL's: costs within 1% count as equal and the quicker start then wins, some " +
      "candidates are never made, and join_collapse_limit applies. So the winner may not be the cheapest plan.",
  ),
  ...when(
    costing.settings.isSqlite,
    "This is planlab's search over SQLite's operators, and not SQLite's own. Every join is a nested loop, and " +
      "costs are in microseconds.",
  ),
];

export function blockNotes(block: NamedBlock, log: SearchLog, levels: readonly SearchLevel[]): string[] {
  const { graph, settings, policy, demand, limitShares, orders } = block.costing;
  const { passes, beam, joins } = log;
  const limit = `join_pair_limit${settings.isSqlite ? " / 20" : ""}`;
  const isCut = levels.some((level) => level["Sets Left Out"] > 0);
  return [
    ...when(graph.isEmpty, "Its conditions contradict each other, so no table is read."),
    ...when(
      block.isShortcut,
      "Each min or max becomes a subquery that reads the first row in its column's order. This is used if indexes " +
        `give those orders and it is the cheaper. With its subqueries it costs ${cheapestPlan(log.plans).cost.toFixed(2)}.`,
    ),
    ...when(
      block.used.length === 0,
      "The chosen plan does without this block. It reads the same tables in another form, such as sorted.",
    ),
    ...when(
      limitShares && demand !== "all",
      `Its caller is taken to stop after ${demand === "one" ? "one row" : "half the rows"}, as a LIMIT would.`,
    ),
    ...when(
      passes.includes("Greedy"),
      `The join graph has more pairs than ${limit}, or over 30 relations. So a greedy search always made the ` +
        "legal join with the fewest rows. It compared the methods of each join, but no other join order.",
    ),
    ...when(
      joins?.joiner.isBushy && !settings.enable_bushy,
      "No left-deep plan was found, so the search was made again with bushy plans allowed.",
    ),
    ...when(
      passes.includes("As Written"),
      "The search found no legal plan, so the joins are made as written.",
    ),
    ...when(
      beam,
      `A quick beam search ran first, and found a plan ${limitShares || orders.wanted.length > 0 ? "of cost" : "whose joins cost"} ${beam?.cost.toFixed(2)}. A set's ceiling is that cost` +
        `${policy.imitates ? " and 4%," : ""} less the least that the other relations must add. ` +
        (policy.imitates
          ? "The beam's own paths are not used."
          : "That plan wins unless a cheaper one is found. The beam's other candidates are not shown."),
    ),
    ...when(
      isCut,
      "The search is too large to hold. Each level has the winner's set and the cheapest others, and what the " +
        "search passed over is priced for only a few splits of each.",
    ),
  ];
}
