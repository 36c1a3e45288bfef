import type { RowModel } from "../cardinality/row-model.ts";
import type { BitSet } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { assemble } from "./assemble.ts";
import { Costing } from "./costing.ts";
import { linkedTo, scopeOf } from "./joins/lookups.ts";
import { isScan, type Path, type Plan, type Scan, type Subplan } from "./path.ts";
import { makePath } from "./price/price.ts";

/** The part of a nested loop's outer side on which a scan's rows depend. */
export const scanScope = (costing: Costing, scan: Scan, outer: BitSet): BitSet =>
  scan.parameters === 0 ? 0 : scopeOf(costing, outer, linkedTo(costing.graph, scan.relation));

/** The outer side from which a path's input can take values, given the path's own. */
export const outerOfInput = ({ operator, inputs }: Path, input: number, outer: BitSet): BitSet =>
  operator.kind === "nested-loop" && input === 1 ? inputs[0].relations : outer;

/** The same plan under other row counts. */
export function reprice(root: Plan, model: RowModel): Plan {
  const known = new Map<Plan, Plan>();
  const subplanOf = (subplan: Subplan): Subplan => ({
    ...subplan,
    plan: planOf(subplan.plan),
    hashedAs: subplan.hashedAs && subplanOf(subplan.hashedAs),
  });
  const planOf = (plan: Plan): Plan =>
    remember(known, plan, () => {
      const { graph, policy, demand } = plan.costing;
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
          isScan(operator) ? scanScope(costing, operator, outer) : 0,
        );
      };
      const commonTables = new Map([...plan.commonTables].map(([cte, stored]) => [cte, planOf(stored)]));
      return assemble(costing, pathOf(plan.path, 0), plan.isExhaustive, commonTables);
    });
  return planOf(root);
}
