// What conditions and computed values cost: their operators, and the subqueries that they run.
import type { Recorded } from "../../../cost/recorder.ts";
import { Costing } from "../../../planner/costing.ts";
import type { Subplan } from "../../../planner/path.ts";
import { conditionWork, subplanWork } from "../../../planner/work.ts";
import { type Expression, keyOf } from "../../../sql/expression.ts";
import type { Part } from "./sheet.ts";
import { payIndexBuild, showSearch } from "./sqlite-steps.ts";
import type { Context } from "./tape.ts";

/** A `Work` taken apart. */
export interface Effort {
  /** For each evaluation. */
  readonly operators: number;
  /** Values of IN lists that are hashed beforehand. */
  readonly listed: number;
  readonly subplans: readonly Subplan[];
  /** Conditions that read no row. */
  readonly gates?: Effort;
}

const counters = new WeakMap<Costing, Costing>();

/** With operators at 1 and subqueries free, the planner's own cost of an expression counts its operators. */
export function counterOf(costing: Costing): Costing {
  let counter = counters.get(costing);
  if (!counter) {
    const { graph, policy, model, subplans, settings } = costing;
    const units = { ...settings, cpu_operator_cost: 1, sqlite_operator_cost: 1, sqlite_text_cost: 0 };
    const free = new Map([...subplans].map(([query, plan]) => [query, { ...plan, mode: "once" as const }]));
    counters.set(costing, (counter = new Costing(graph, { ...policy, settings: units }, model, free)));
  }
  return counter;
}

/** `costing.work` of the same arguments. */
export function effortOf(
  costing: Costing,
  expressions: readonly Expression[],
  computed: readonly Expression[] = [],
): Effort {
  const operandsOf = ({ args }: Expression, { call }: Subplan) => args.slice(0, call.operands);
  const evaluated = [...expressions];
  const subplans: Subplan[] = [];
  const visit = (node: Expression): void => {
    if (node.kind === "aggregate" || node.kind === "window") return;
    if (computed.some((value) => keyOf(value) === keyOf(node))) return;
    const subplan = node.kind === "subquery" ? costing.subplans.get(node.query) : undefined;
    if (!subplan) return node.args.forEach(visit);
    if (subplan.mode === "once") return;
    subplans.push(subplan);
    evaluated.push(...operandsOf(node, subplan));
    operandsOf(node, subplan).forEach(visit);
  };
  expressions.forEach(visit);
  const { once, perRow } = counterOf(costing).work(evaluated, computed);
  const comparisons = subplans.reduce((total, { call }) => total + call.operands, 0);
  return { operators: perRow + comparisons, listed: once, subplans };
}

/** `conditionWork` of the same arguments. */
export function conditionEffort(costing: Costing, conditions: readonly Expression[]): Effort {
  const gates = conditions.filter(
    (condition) => conditionWork(costing, [condition]).perRow < costing.work([condition]).perRow,
  );
  const others = conditions.filter((condition) => !gates.includes(condition));
  return { ...effortOf(costing, others), gates: effortOf(costing, gates) };
}

/** What is spent once, before the first evaluation. */
export function payPreparation(
  context: Context,
  { listed, subplans, gates }: Effort,
  part: Part = "Startup",
) {
  const { sheet, costing } = context;
  sheet.bind({ list_values: listed });
  sheet.pay(part, "hash the values of an IN list", "list_values × cpu_operator_cost");
  for (const subplan of subplans) {
    const { name, startsOnce } = bindSubplan(context, subplan);
    if (subplan.mode !== "hashed") {
      if (startsOnce) sheet.pay(part, `start ${name}, which keeps its rows`, "subplan_startup");
      continue;
    }
    sheet.pay(part, `run ${name} once`, "subplan_total");
    if (!costing.settings.isSqlite) {
      sheet.pay(part, `hash the rows of ${name}`, "subplan_rows × cpu_operator_cost");
      continue;
    }
    sheet.alias("entry_bytes", "subplan_width");
    payIndexBuild(context, part, "subplan_rows", "integer");
  }
  if (gates) payOnce(context, part, "check conditions that read no row", gates);
}

/** Expressions that are evaluated one time. */
export function payOnce(context: Context, part: Part, label: string, effort: Effort): void {
  payPreparation(context, effort, part);
  payEvaluations(context, part, label, undefined, effort);
}

/** Expressions that are evaluated for each of some rows, as run cost. `times` is a product. */
export function payEach(context: Context, label: string, times: string, effort: Effort): void {
  payPreparation(context, effort);
  payEvaluations(context, "Run", label, times, effort);
}

/** The evaluations alone. */
export function payEvaluations(
  context: Context,
  part: Part,
  label: string,
  times: string | undefined,
  { operators, subplans }: Effort,
): void {
  const { sheet } = context;
  const repeated = (formula: string) => (times === undefined ? formula : `${times} × ${formula}`);
  sheet.bind({ operators });
  sheet.pay(part, label, repeated("operators × cpu_operator_cost"));
  for (const subplan of subplans) {
    if (subplan.mode === "hashed" && !context.costing.settings.isSqlite) continue;
    const name = showCall(context, subplan);
    sheet.pay(part, `${subplan.mode === "hashed" ? "search" : "run"} ${name}`, repeated("call_cost"));
  }
}

function bindSubplan(context: Context, subplan: Subplan) {
  const { sheet, costing, subplanNames } = context;
  let use: Recorded = {};
  // Not on the tape, which still holds the operator's own records.
  subplanWork({ ...costing.settings, record: (_, values) => (use = values) }, subplan);
  sheet.input("subplan", subplan.plan.figures);
  return {
    name: subplanNames.get(subplan) ?? "subquery",
    startsOnce: use.startsOnce === true,
    perCall: Number(use.perCall),
  };
}

const CALLS: Record<Subplan["call"]["test"], readonly [string, string]> = {
  exists: ["EXISTS needs one row", "subplan_run / subplan_rows"],
  scalar: ["a value needs all rows", "subplan_run"],
  any: ["ANY is decided half way", "(subplan_run + subplan_rows × cpu_operator_cost) / 2"],
  all: ["ALL is decided half way", "(subplan_run + subplan_rows × cpu_operator_cost) / 2"],
};

/** Defines `call_cost`, and returns the subquery's name. */
function showCall(context: Context, subplan: Subplan): string {
  const { sheet } = context;
  const { name, startsOnce, perCall } = bindSubplan(context, subplan);
  if (subplan.mode === "hashed") {
    showSearch(context, "call_cost", "subplan_rows", "integer");
    return name;
  }
  const [reason, formula] = CALLS[subplan.call.test];
  sheet.show(
    `${name}: ${reason}`,
    "call_cost",
    startsOnce ? formula : `subplan_startup + ${formula}`,
    perCall,
  );
  if (subplan.hashedAs)
    sheet.note(
      "An EXISTS is priced as it is written, even where the plan shows the hashed form that will run.",
    );
  return name;
}

/** A subquery that reads no row of its caller's runs once, before it. */
export function payInitPlan(context: Context, subplan: Subplan): void {
  const { name } = bindSubplan(context, subplan);
  const [reason, formula] = CALLS[subplan.call.test];
  context.sheet.startup(`run ${name}: ${reason}`, `subplan_startup + ${formula}`);
}
