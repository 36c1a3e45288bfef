import { type Input, runCost, type Work } from "./cost.ts";
import type { Settings } from "./settings.ts";

export interface SubplanUse {
  readonly test: "exists" | "scalar" | "any" | "all";
  readonly isHashed: boolean;
  /** Whether it is uncorrelated and keeps its rows, so that it starts only once. */
  readonly startsOnce: boolean;
}

/** cost_subplan: what a subquery adds to the expression that holds it, besides comparing its operands. */
export function costSubplan(
  settings: Settings,
  plan: Input,
  { test, isHashed, startsOnce }: SubplanUse,
): Work {
  const comparing = settings.cpu_operator_cost * plan.rows;
  if (isHashed) return { once: plan.total + comparing, perRow: 0 };
  // EXISTS needs one row. ANY and ALL are taken to be decided half way.
  const run =
    test === "exists"
      ? runCost(plan) / plan.rows
      : test === "scalar"
        ? runCost(plan)
        : (runCost(plan) + comparing) / 2;
  const perCall = startsOnce ? run : plan.startup + run;
  settings.record?.("subplan", { startsOnce, perCall });
  return { once: startsOnce ? plan.startup : 0, perRow: perCall };
}
