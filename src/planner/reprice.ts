import type { RowModel } from "../cardinality/row-model.ts";
import type { BitSet } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { assemble } from "./assemble.ts";
import { Costing } from "./costing.ts";
import { isScan, type Path, type Plan, type Subplan } from "./path.ts";
import { makePath } from "./price/price.ts";
import { outerOfInput, scanScope } from "./scans/scope.ts";

/** The same plan under other row counts, and perhaps other costs. */
export function reprice(root: Plan, model: RowModel, policy = root.costing.policy): Plan {
  const known = new Map<Plan, Plan>();
  const subplanOf = (subplan: Subplan): Subplan => ({
    ...subplan,
    plan: planOf(subplan.plan),
    hashedAs: subplan.hashedAs && subplanOf(subplan.hashedAs),
  });
  const planOf = (plan: Plan): Plan =>
    remember(known, plan, () => {
      const { graph, demand } = plan.costing;
      const subplans = new Map([...plan.subplans].map(([query, subplan]) => [query, subplanOf(subplan)]));
      const costing = new Costing(graph, policy, model.of(graph.query), subplans, demand);
      const pathOf = (path: Path, outer: BitSet): Path => {
        const { operator } = path;
        const inputs = path.inputs.map((input, i) => pathOf(input, outerOfInput(path, i, outer)));
        const same =
          operator.kind === "derived-scan" ? { ...operator, plans: operator.plans.map(planOf) } : operator;
        return makePath(
          costing,
          same,
          inputs,
          path.order,
          isScan(operator) ? scanScope(costing, operator, outer) : outer,
        );
      };
      const commonTables = new Map([...plan.commonTables].map(([cte, stored]) => [cte, planOf(stored)]));
      return assemble(costing, pathOf(plan.path, 0), plan.isExhaustive, commonTables);
    });
  return planOf(root);
}
