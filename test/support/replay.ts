// A plan that was chosen under one set of options, built again under another.
import { choosePlan } from "../../src/explain/choice.ts";
import { planTree } from "../../src/explain/nodes.ts";
import { recordPlan } from "../../src/explain/recorded-plan.ts";
import { replay } from "../../src/explain/replay.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { reprice } from "../../src/planner/reprice.ts";

export function recorded(statement, options) {
  const { plan, model } = choosePlan(statement, options, () => 0);
  const expected = reprice(plan, model);
  return { plan, model, tree: recordPlan(planTree({ point: reprice(plan, model.point), expected })) };
}

/** `reference` is the planner's own object under the later model, which no text has stood in for. */
export function replayed(catalog, sql, earlier, later) {
  const { statement, options } = prepareFor(catalog, sql, earlier);
  const { plan, tree } = recorded(statement, options);
  const today = prepareFor(catalog, sql, later).options;
  const { model } = choosePlan(statement, today, () => 0);
  const reference = reprice(plan, model, { settings: today.settings, hints: [], imitates: false });
  return {
    tree,
    reference,
    statement,
    options: today,
    model,
    outcome: replay(statement, today, model, tree),
  };
}
