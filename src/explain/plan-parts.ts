import { subplanWork } from "../planner/work.ts";
import { figuresOf } from "../planner/price/price.ts";
import type { Bitmap, Path, Plan, Subplan } from "../planner/path.ts";
import type { Expression } from "../sql/expression.ts";
import { expressionsOf } from "./labels.ts";

/** Every step of a path, with inputs before what reads them. */
export const pathsIn = (path: Path): Path[] => [...path.inputs.flatMap(pathsIn), path];

/** The subqueries that one step runs for its rows, each with the form in which it runs. */
export function subplansAt(plan: Plan, path: Path): { subplan: Subplan; runsAs: Subplan }[] {
  const within = (node: Expression): Subplan[] => {
    const subplan = node.kind === "subquery" ? plan.subplans.get(node.query) : undefined;
    if (node.kind === "aggregate") return [];
    return [...node.args.flatMap(within), ...(subplan && subplan.mode !== "once" ? [subplan] : [])];
  };
  const cost = (form: Subplan) => {
    const { once, perRow } = subplanWork(plan.costing.settings, form);
    // PostgreSQL takes a condition to be checked for twice the rows that pass it.
    return once + 2 * figuresOf(plan.costing, path).rows[0] * perRow;
  };
  return Array.from(new Set(expressionsOf(path.operator, plan.graph.query).flatMap(within)), (subplan) => ({
    subplan,
    runsAs: subplan.hashedAs && cost(subplan.hashedAs) <= cost(subplan) ? subplan.hashedAs : subplan,
  }));
}

/** A plan and those that run for the queries within it, each once. */
export function plansIn(root: Plan): Plan[] {
  const plans = new Set([root]);
  for (const plan of plans) {
    const paths = pathsIn(plan.path);
    const sources = paths.flatMap(({ operator }) => (operator.kind === "derived-scan" ? operator.plans : []));
    const calls = paths.flatMap((path) => subplansAt(plan, path));
    const forms = [...plan.subplans.values()].map(
      (each) => calls.find(({ subplan }) => subplan === each)?.runsAs ?? each,
    );
    for (const inner of [...sources, ...forms.map((form) => form.plan)]) plans.add(inner);
  }
  return [...plans];
}

export const indexesIn = (bitmap: Bitmap): string[] =>
  bitmap.kind === "index" ? [bitmap.access.index.name] : bitmap.inputs.flatMap(indexesIn);
