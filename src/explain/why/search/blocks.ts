// The queries of a statement that were each planned by themselves: their names, and which the plan runs.
import { remember } from "../../../math/remember.ts";
import type { Costing } from "../../../planner/costing.ts";
import type { Path, Plan } from "../../../planner/path.ts";
import { shortcutOf } from "../../../planner/upper/min-max.ts";
import { displayName } from "../../../sql/keywords.ts";
import { queriesOf, type Query, type Relation } from "../../../sql/query.ts";
import { Printer } from "../../printer.ts";
import { treeOf } from "../../tree.ts";
import { partsOf } from "./sets.ts";

export interface NamedBlock {
  readonly costing: Costing;
  readonly name: string;
  readonly printer: Printer;
  /** Its paths that the plan runs. */
  readonly used: readonly Path[];
  /** Whether it is a query's MIN/MAX shortcut. */
  readonly isShortcut: boolean;
}

/** The statement's own query first, and each before those within it. */
export function blocksOf(top: Query, plan: Plan, costings: readonly Costing[]): NamedBlock[] {
  const root = Printer.of(plan);
  // This numbers the subqueries as EXPLAIN does.
  treeOf(plan, root);
  const used = usedPaths(plan, root);
  const blocks = new Map<Costing, NamedBlock>();

  const visit = (
    query: Query,
    name: string,
    printerOf: (of: Costing) => Printer,
    isShortcut = false,
  ): void => {
    // A set operation's input may be planned a second time, with an ORDER BY.
    for (const costing of costings.filter(
      (each) => each.query.outputs === query.outputs && each.query.from === query.from,
    )) {
      if (blocks.has(costing)) continue;
      const printer = printerOf(costing);
      const fullName = costing.query.orderBy === query.orderBy ? name : `${name}, sorted`;
      blocks.set(costing, { costing, name: fullName, printer, used: used.get(costing) ?? [], isShortcut });
      const shortcut = shortcutOf(costing.query);
      if (shortcut) visit(shortcut, `${fullName}, by the MIN/MAX shortcut`, printerOf, true);
      for (const relation of query.relations) {
        const inputs = relation.source ? queriesOf(relation.source) : [];
        inputs.forEach((input, i) => visit(input, sourceName(relation, i), (of) => printer.within(of)));
      }
      for (const subplan of costing.subplans.values()) {
        for (const form of subplan.hashedAs ? [subplan, subplan.hashedAs] : [subplan])
          visit(form.call.query, printer.nameOf(form), (of) => printer.within(of, form.call));
      }
    }
  };
  visit(top, "Query", (of) => root.within(of));
  // An EXISTS is planned as an IN too, which is dropped if its rows cannot be hashed.
  for (const { query } of costings.toReversed()) visit(query, "EXISTS as an IN", (of) => root.within(of));
  return [...blocks.values()];
}

function sourceName({ source, alias }: Relation, input: number): string {
  if (source?.kind === "cte") return `CTE ${displayName(source.cte.name)}`;
  if (source?.kind !== "set-operation") return `Subquery ${displayName(alias)}`;
  return `Input ${input + 1} of ${source.operator.toUpperCase()}${source.all ? " ALL" : ""}`;
}

function usedPaths(top: Plan, { hashed }: Printer): Map<Costing, Path[]> {
  const used = new Map<Costing, Path[]>();
  const visit = ({ costing, path, subplans }: Plan): void => {
    const paths = remember(used, costing, () => []);
    if (paths.includes(path)) return;
    paths.push(path);
    for (const { operator } of partsOf(path))
      if (operator.kind === "derived-scan") operator.plans.forEach(visit);
    for (const subplan of subplans.values())
      visit(((hashed.has(subplan) && subplan.hashedAs) || subplan).plan);
  };
  visit(top);
  return used;
}
