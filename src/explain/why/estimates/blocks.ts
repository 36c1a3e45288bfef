// The queries that run in a plan, under the names that EXPLAIN gives them.
import type { Figures } from "../../../planner/figures.ts";
import type { Plan, Subplan } from "../../../planner/path.ts";
import { pathsIn, subplansAt } from "../../plan-parts.ts";
import { Printer } from "../../printer.ts";
import { hashedSubplans, type Node, treeOf } from "../../tree.ts";

export interface Block {
  readonly name: string;
  readonly plan: Plan;
  readonly printer: Printer;
}

export const MAIN_BLOCK = "Main query";

/** Subqueries are numbered as the tree meets them. */
function numbersIn(node: Node, numbers = new Map<Figures, number>()): Map<Figures, number> {
  const number = /^(?:Init|Sub)Plan (\d+)$/.exec(node.label["Subplan Name"] ?? "")?.[1];
  if (number) numbers.set(node.figures, Number(number));
  for (const child of node.children) numbersIn(child, numbers);
  return numbers;
}

const nestedPlans = ({ path, commonTables }: Plan): Plan[] => [
  ...commonTables.values(),
  ...pathsIn(path).flatMap(({ operator }) => (operator.kind === "derived-scan" ? operator.plans : [])),
];

function subplansIn(plan: Plan): Subplan[] {
  const own = [...plan.subplans.values()].flatMap((form) => (form.hashedAs ? [form, form.hashedAs] : form));
  return [...own, ...[...nestedPlans(plan), ...own.map((form) => form.plan)].flatMap(subplansIn)];
}

function printerOf(root: Plan): Printer {
  const printer = Printer.of(root);
  const numbers = numbersIn(treeOf(root));
  const numberOf = ({ plan }: Subplan) => numbers.get(plan.figures) ?? Number.MAX_SAFE_INTEGER;
  for (const subplan of subplansIn(root).toSorted((a, b) => numberOf(a) - numberOf(b)))
    printer.nameOf(subplan);
  for (const subplan of hashedSubplans(root)) printer.hashes(subplan);
  return printer;
}

/** Each comes after those whose rows it reads. */
export function blocksOf(root: Plan): Block[] {
  const blocks = new Map<Plan, Block>();
  const visit = (name: string, plan: Plan, printer: Printer) => {
    if (blocks.has(plan)) return;
    for (const [cte, stored] of plan.commonTables) visit(`CTE ${cte.name}`, stored, printer.within(stored));
    const paths = pathsIn(plan.path);
    const calls = [
      ...[...plan.subplans.values()].filter(({ mode }) => mode === "once"),
      ...paths.flatMap((path) => subplansAt(plan, path).map(({ runsAs }) => runsAs)),
    ];
    for (const form of calls) visit(printer.nameOf(form), form.plan, printer.within(form.plan, form.call));
    for (const { operator } of paths) {
      if (operator.kind !== "derived-scan") continue;
      const { alias, source } = plan.graph.query.relations[operator.relation];
      if (source?.kind === "subquery")
        visit(`Subquery ${alias}`, operator.plans[0], printer.within(operator.plans[0]));
      if (source?.kind !== "set-operation") continue;
      const whole = `${source.operator.toUpperCase()}${name === MAIN_BLOCK ? "" : ` in ${name}`}`;
      operator.plans.forEach((input, i) => visit(`Input ${i + 1} of ${whole}`, input, printer.within(input)));
    }
    blocks.set(plan, { name, plan, printer });
  };
  visit(MAIN_BLOCK, root, printerOf(root));
  return [...blocks.values()];
}
