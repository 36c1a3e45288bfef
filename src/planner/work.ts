// cost_qual_eval: what it costs to evaluate an expression.
import { NO_WORK, type Work } from "../cost/cost.ts";
import type { Settings } from "../cost/settings.ts";
import { costInList } from "../cost/sqlite/operators.ts";
import { costSubplan } from "../cost/subplan.ts";
import { mean } from "../math/numbers.ts";
import { type Expression, keyOf } from "../sql/expression.ts";
import { isGeometric } from "../sql/functions/geometry.ts";
import { isVolatile, operatorCalls } from "../sql/functions/properties.ts";
import type { Costing } from "./costing.ts";
import { inputAt } from "./figures.ts";
import type { Plan, Subplan } from "./path.ts";

/** From this length an IN list is put into a hash table first. */
const HASHED_LIST = 9;

/** SQLite has no points. It takes two differences, their squares, the sum and its root, and compares. */
const GEOMETRIC_STEPS = 7;

export function workOf(costing: Costing, expression: Expression, computed: readonly Expression[]): Work {
  const { kind, args } = expression;
  if (kind === "aggregate" || kind === "window" || kind === "column" || kind === "constant") return NO_WORK;
  if (computed.some((value) => keyOf(value) === keyOf(expression))) return NO_WORK;
  const operator = costing.settings.cpu_operator_cost;
  const subplan = kind === "subquery" ? costing.subplans.get(expression.query) : undefined;
  if (subplan) {
    if (subplan.mode === "once") return NO_WORK;
    const operands = costing.work(args.slice(0, subplan.call.operands), computed);
    const own = subplanWork(costing.settings, subplan);
    return { once: operands.once + own.once, perRow: operands.perRow + own.perRow };
  }
  const { once, perRow } = costing.work(args, computed);
  const isSpeltOut = kind === "function" && costing.settings.isSqlite && isGeometric(expression.name);
  const calls = isSpeltOut ? GEOMETRIC_STEPS : operatorCalls(expression);
  const isHashed = kind === "in" && args.length > HASHED_LIST && calls < (args.length - 1) / 2;
  return { once: once + (isHashed ? operator * (args.length - 1) : 0), perRow: perRow + operator * calls };
}

/** A condition that reads no row is checked once, before any. */
const isGate = (condition: Expression): boolean => !readsColumn(condition) && !isVolatile(condition);

const readsColumn = ({ kind, args }: Expression): boolean => kind === "column" || args.some(readsColumn);

export function conditionWork(costing: Costing, conditions: readonly Expression[]): Work {
  if (conditions.length === 0) return NO_WORK;
  const gates = costing.work(conditions.filter(isGate));
  const { once, perRow } = costing.work(conditions.filter((condition) => !isGate(condition)));
  return { once: once + gates.once + gates.perRow, perRow };
}

/** Whether a plan's top operator stores its rows, so that reading them again is cheap. */
export function keepsRows({ path }: Plan): boolean {
  return (
    path.operator.kind === "materialize" || (path.operator.kind === "sort" && path.operator.presorted === 0)
  );
}

/** The mean over the scenarios. A subquery's are drawn apart from its caller's, so the means multiply. */
export function subplanWork(settings: Settings, { mode, call, plan }: Subplan): Work {
  const startsOnce = call.args.length === call.operands && keepsRows(plan);
  const use = { test: call.test, isHashed: mode === "hashed", startsOnce };
  const price = settings.isSqlite && use.isHashed ? costInList : costSubplan;
  const each = plan.figures.rows.map((_, s) => price(settings, inputAt(plan.figures, s), use));
  return {
    once: mean(each.map(({ once }) => once)),
    perRow: mean(each.map(({ perRow }) => perRow)) + settings.cpu_operator_cost * call.operands,
  };
}
