// The search that chose a plan: what it tried, what it kept, and why it dropped the rest.
import type { RowModel } from "../../cardinality/row-model.ts";
import type { Finalist, Origin } from "../../planner/path.ts";
import { tracedPlan } from "../../planner/plan.ts";
import type { SearchLog } from "../../planner/search-log.ts";
import type { Statement } from "../../sql/statement.ts";
import { type Choice, originFor, planFor } from "../choice.ts";
import { Printer } from "../printer.ts";
import { blocksOf, type NamedBlock } from "./search/blocks.ts";
import { Describer } from "./search/descriptions.ts";
import { edgesIn, interestingOrders, relationsIn } from "./search/graph.ts";
import { levelsOf } from "./search/levels.ts";
import { blockNotes, searchNotes } from "./search/notes.ts";
import { SetWriter } from "./search/sets.ts";
import type { SearchBlock, SearchFinalist, SearchTrace } from "./search/trace.ts";

export { searchLines } from "./search/text.ts";
export type * from "./search/trace.ts";

/** Plans again with a log. Under exact counts, it asks for some that the plain search does without. */
export function traceSearch(statement: Statement, choice: Choice): SearchTrace {
  const { options, model } = choice;
  const ranking =
    options.objective === "p95" && model.scenarios > 1
      ? (choice.plan.search?.ranking ?? planFor(statement, options, model).search?.ranking)
      : undefined;
  const origin = ranking?.[0].origin ?? originFor(statement, options, model);
  const { plan, costings } = tracedPlan(statement.graph, origin.policy, origin.model);
  let lastId = 0;
  const blocks = blocksOf(statement.graph.query, plan, costings);
  return {
    Objective: options.objective,
    "Cost Model": options.settings.isSqlite ? "sqlite" : "postgres",
    Imitates: origin.policy.imitates,
    Scenarios: origin.model.scenarios,
    Cost: plan.cost,
    Blocks: blocks.map((block) => traceBlock(block, model.of(block.costing.query), () => ++lastId)),
    ...(ranking && { Finalists: ranking.map((finalist) => describeFinalist(finalist, model)) }),
    Notes: searchNotes(plan, ranking && searchName(origin, model)),
  };
}

function traceBlock(block: NamedBlock, model: RowModel, nextId: () => number): SearchBlock {
  const { costing, printer, used } = block;
  const log = costing.log as SearchLog;
  const writer = new SetWriter(costing, printer, used, nextId);
  const levels = levelsOf({ costing, log, model, writer });
  const winner = levels.at(-1)?.Sets[0].Paths.find((path) => path.Winner);
  return {
    Name: block.name,
    Method: log.joins && log.joins.tables.length > 1 ? (log.passes.at(-1) ?? "None") : "None",
    Relations: relationsIn(costing, model, printer),
    Edges: edgesIn(costing, printer),
    "Interesting Orders": interestingOrders(costing, printer),
    Limited: costing.limitShares !== undefined,
    ...(log.beam && { "Beam Cost": log.beam.cost }),
    Levels: levels,
    ...(winner && { Winner: winner.Id }),
    Notes: blockNotes(block, log, levels),
  };
}

function searchName({ model: searched }: Origin, model: RowModel): string {
  if (searched === model.point) return "the search at the point estimates";
  if (searched === model) return `the search over all ${model.scenarios} scenarios`;
  return `a search over ${searched.scenarios} of the ${model.scenarios} scenarios`;
}

const describeFinalist = ({ plan, tail, origin }: Finalist, model: RowModel): SearchFinalist => ({
  Description: new Describer(plan.costing, Printer.of(plan)).describe(plan.path).text,
  "Found By": searchName(origin, model),
  "Expected Cost": plan.cost,
  "Cost P95": tail,
});
