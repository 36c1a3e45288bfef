// Each cost formula of a chosen plan, with its numbers filled in.
import type { Subplan } from "../../planner/path.ts";
import { reprice } from "../../planner/reprice.ts";
import type { Choice } from "../choice.ts";
import type { PlanNode } from "../explanation.ts";
import { planTree, withoutUndefined } from "../nodes.ts";
import { title } from "../text.ts";
import { type Node, treeOf } from "../tree.ts";
import type { CostDerivation } from "./costs/derivation.ts";
import { payFor } from "./costs/operators.ts";
import { Sheet } from "./costs/sheet.ts";
import { Tape } from "./costs/tape.ts";

export { formatFigure } from "./costs/arithmetic.ts";
export type { CostDerivation, CostQuantity, CostTerm } from "./costs/derivation.ts";
export { costLines } from "./costs/lines.ts";

/** The children that EXPLAIN shows. */
const shownChildren = ({ children }: Node): Node[] =>
  children.flatMap((child) =>
    !child.isHidden ? child : child.runsOnce === undefined ? child.children[0] : [],
  );

function namesIn(node: Node, names = new Map<Subplan, string>()): Map<Subplan, string> {
  const { subplan, label, children } = node;
  if (subplan && label["Subplan Name"]) names.set(subplan, label["Subplan Name"]);
  for (const child of children) namesIn(child, names);
  return names;
}

/** One for each node of `Explanation.Plan`, in preorder. */
export function deriveCosts({ plan, model }: Choice): CostDerivation[] {
  const tape = new Tape();
  const { policy } = plan.costing;
  const settings = { ...policy.settings, record: tape.record };
  const point = reprice(plan, model.point, { ...policy, settings });
  const root = treeOf(point);
  const subplanNames = namesIn(root);

  const derive = (node: Node, shown: PlanNode, depth: number): CostDerivation[] => {
    const sheet = new Sheet(settings);
    for (const origin of node.origins) payFor({ sheet, tape, costing: origin.costing, subplanNames }, origin);
    const { "Total Cost": total, "Expected Cost": expected, Plans: plans = [] } = shown;
    const own = withoutUndefined({
      Depth: depth,
      Title: title(shown),
      "Subplan Name": shown["Subplan Name"],
      "Startup Cost": shown["Startup Cost"],
      "Total Cost": total,
      "Expected Cost": expected === total ? undefined : expected,
      ...sheet.lines(),
    });
    return [own, ...shownChildren(node).flatMap((child, i) => derive(child, plans[i], depth + 1))];
  };
  return derive(root, planTree({ point, expected: model.scenarios === 1 ? point : reprice(plan, model) }), 0);
}
