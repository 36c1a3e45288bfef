import { mean, sum } from "../math/numbers.ts";
import type { CommonTable } from "../sql/query.ts";
import type { Costing } from "./costing.ts";
import { figuresFrom } from "./figures.ts";
import type { Path, Plan } from "./path.ts";
import { figuresOf } from "./price/price.ts";
import { subplanWork } from "./work.ts";

/** A finished path as a plan. What runs once before it, InitPlans and WITH queries, is added to its start-up cost. */
export function assemble(
  costing: Costing,
  path: Path,
  isExhaustive: boolean,
  commonTables: ReadonlyMap<CommonTable, Plan> = new Map(),
): Plan {
  const { graph, subplans, settings } = costing;
  const initPlans = [...subplans.values()]
    .filter(({ mode }) => mode === "once")
    .map((subplan) => subplanWork(settings, subplan));
  const initial = sum(initPlans.map(({ once, perRow }) => once + perRow));
  const stored = [...commonTables.values()];
  const { rows, width, startups, totals } = figuresOf(costing, path);
  const figures = figuresFrom(rows, width, (s) => {
    const before = initial + sum(stored.map((plan) => plan.figures.totals[s]));
    return { startup: before + startups[s], total: before + totals[s] };
  });
  return { graph, path, subplans, isExhaustive, commonTables, costing, figures, cost: mean(figures.totals) };
}
