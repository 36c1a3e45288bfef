// A server cannot be made to price an old plan, so both of its plans are priced in planlab's model of it.
import { rowModelOf } from "../../cardinality/models.ts";
import { type Catalog, indexNames } from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import { type PlanOptions, resolveOptions } from "../../explain/options.ts";
import { isSamePlan, nodesIn, type RecordedNode } from "../../explain/recorded-plan.ts";
import { replay } from "../../explain/replay.ts";
import { prepare, type Statement } from "../../sql/statement.ts";
import type { PlanRecord } from "../baseline.ts";
import type { QueryText, Repricing } from "./engine.ts";

/** What these plans have on the server that the catalog leaves out. */
function unmodelled(
  catalog: Catalog,
  { tables, plan }: PlanRecord,
  earlier: RecordedNode,
): string | undefined {
  const nodes = [earlier, plan].flatMap(nodesIn);
  if (nodes.some(({ details }) => "Partition" in details)) return "partitions";
  const modelled = new Set(catalog.tables.flatMap(indexNames));
  const index = tables
    .flatMap(({ indexes }) => Object.keys(indexes))
    .find((name) => !modelled.has(name) && nodes.some((node) => node.index === name));
  return index && `the index ${index}`;
}

/** `given` has the settings that the server planned under. Hints are left out: the plans have had their effect. */
export function repriceServerPlans(
  catalog: Catalog,
  { tokens }: QueryText,
  given: PlanOptions,
  today: PlanRecord,
  earlier: RecordedNode,
): Repricing {
  const lacking = unmodelled(catalog, today, earlier);
  if (lacking) return { reason: `planlab has no costs for ${lacking}` };
  const options = resolveOptions(catalog, { ...given, costModel: "postgres" });
  let statement: Statement;
  let graph: Statement["graph"];
  try {
    // The server looks for no contradictions, so its plan may scan what planlab knows to be empty.
    statement = prepare(tokens, catalog, given.parameters, false);
    graph = statement.graph;
  } catch (error) {
    if (!(error instanceof PlanlabError)) throw error;
    return { reason: `planlab cannot plan the query itself (${error.message})` };
  }
  const model = rowModelOf(graph, options);
  const before = replay(statement, options, model, earlier);
  if ("reason" in before) return before;
  const after = replay(statement, options, model, today.plan);
  if ("reason" in after) return { reason: `planlab cannot build the server's new plan (${after.reason})` };

  const costs = { before: before.plan.figures.totals, after: after.plan.figures.totals };
  if (before.isExact && after.isExact) return costs;
  if (!isSamePlan(earlier, today.plan) && costs.before.every((cost, i) => cost === costs.after[i]))
    return { reason: "the plans differ only in steps that planlab cannot build as the server did" };
  return {
    ...costs,
    note: "The plans are priced with the server's scans and joins, and planlab's other steps.",
  };
}
