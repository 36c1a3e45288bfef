// Where two plans of one statement part, in a few words for each node.
import type { PlanNode } from "../../explain/explanation.ts";
import { diffPlans, type Step, stepsIn } from "../../explain/plan-diff.ts";
import { recordPlan } from "../../explain/recorded-plan.ts";

export type Marks = ReadonlyMap<PlanNode, string>;

/** Parents first, and the outer side before the inner. A node's place here is its `data-node`. */
export const planNodes = (node: PlanNode): PlanNode[] => [node, ...(node.Plans ?? []).flatMap(planNodes)];

function wordsFor({ change, node }: Step): string | undefined {
  if (change === "unmatched") return "only in this plan";
  if (change === "operator" && node.table !== undefined) return "scan method";
  return change === "estimate" ? "row estimate" : change;
}

/** The marks of each plan. Nodes that do the same work are marked only if their rows are a tenth apart. */
export function planDifferences(a: PlanNode, b: PlanNode): [Marks, Marks] {
  const marksOf = (plan: PlanNode, root: Step): Marks => {
    const nodes = planNodes(plan);
    return new Map(
      stepsIn(root).flatMap((step, i) => {
        const words = wordsFor(step);
        return words === undefined ? [] : [[nodes[i], words] as const];
      }),
    );
  };
  const [ours, theirs] = diffPlans(recordPlan(a), recordPlan(b));
  return [marksOf(a, ours), marksOf(b, theirs)];
}
