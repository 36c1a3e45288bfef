// Scans of subqueries, WITH queries, VALUES and set operations.
import type { Work } from "../../cost/cost.ts";
import { costAppend, costMergeAppend, costRecursiveUnion, costSetOp } from "../../cost/set-operations.ts";
import { costSort } from "../../cost/sort.ts";
import { singleton } from "../../math/bit-set.ts";
import { clampRows, sum } from "../../math/numbers.ts";
import type { Source } from "../../sql/query.ts";
import { filteredRelation } from "../../sql/sub-query.ts";
import type { Costing } from "../costing.ts";
import { type Figures, figuresFrom, inputAt } from "../figures.ts";
import type { JoinRelation } from "../join-relation.ts";
import { startsWith } from "../orders.ts";
import type { Plan, Scan } from "../path.ts";
import { ascending } from "../upper/targets.ts";
import { columnsPassedUp } from "../widths.ts";
import { uniqueFigures } from "./grouping.ts";

export type DerivedScan = Extract<Scan, { kind: "derived-scan" }>;

/** An operator of a set operation. */
export interface Step {
  readonly kind: "append" | "merge-append" | "sort" | "unique" | "hash" | "set-op" | "recursive";
  readonly figures: Figures;
  /** Its rows as the row model has them. */
  readonly estimates: readonly number[];
  readonly inputs: readonly (Step | Plan)[];
}

export const estimatesOf = (input: Step | Plan): readonly number[] =>
  "kind" in input ? input.estimates : input.costing.model.rows("result");

export function setOperationSteps(
  costing: Costing,
  scan: DerivedScan,
  source: Extract<Source, { kind: "set-operation" }>,
): Step {
  const { settings, model } = costing;
  const { plans, hashes } = scan;
  const estimates = model.rows(filteredRelation(scan.relation, []));
  const rows = estimates.map(clampRows);
  const keys = plans[0].graph.query.outputs;
  const { width } = costing.relation(singleton(scan.relation));
  const at = (inputs: readonly (Step | Plan)[], s: number) =>
    inputs.map(({ figures }) => inputAt(figures, s));
  const sorted = (input: Step | Plan): Step | Plan => {
    if (!("kind" in input) && isInOutputOrder(input)) return input;
    const figures = figuresFrom(input.figures.rows, input.figures.width, (s) =>
      costSort(settings, inputAt(input.figures, s)),
    );
    return { kind: "sort", figures, estimates: estimatesOf(input), inputs: [input] };
  };

  if (source.recursive !== undefined) {
    return {
      kind: "recursive",
      figures: figuresFrom(rows, width, (s) => costRecursiveUnion(settings, at(plans, s))),
      estimates,
      inputs: plans,
    };
  }
  if (source.operator !== "union") {
    const inputs = hashes ? plans : plans.map(sorted);
    const figures = figuresFrom(rows, width, (s) =>
      costSetOp(settings, at(inputs, s), { columns: keys.length, rows: rows[s], hashes }),
    );
    return { kind: "set-op", figures, estimates, inputs };
  }
  const appended = rows.map((_, s) => sum(plans.map((plan) => plan.figures.rows[s])));
  const merges = source.all ? scan.mergedOn !== undefined : !hashes && plans.every(isInOutputOrder);
  const append: Step = {
    kind: merges ? "merge-append" : "append",
    figures: figuresFrom(appended, width, (s) =>
      (merges ? costMergeAppend : costAppend)(settings, at(plans, s)),
    ),
    estimates: source.all ? estimates : rows.map((_, s) => sum(plans.map((plan) => estimatesOf(plan)[s]))),
    inputs: plans,
  };
  if (source.all) return append;
  const input = hashes || merges ? append : sorted(append);
  const figures = uniqueFigures(
    costing,
    { strategy: hashes ? "hashed" : "sorted", keys },
    input.figures,
    rows,
  );
  return { kind: hashes ? "hash" : "unique", figures, estimates, inputs: [input] };
}

export function isInOutputOrder({ graph, path, costing }: Plan): boolean {
  return startsWith(
    path.order,
    costing.orders.of(graph.query.outputs.map(({ expression }) => ascending(expression))),
  );
}

/** Whether a scan only passes on its source's rows as they are, so that it is neither priced nor shown. */
export function isTrivial({ query, needed }: Costing, { relation, filter }: DerivedScan): boolean {
  const { table, source } = query.relations[relation];
  if (filter.length > 0) return false;
  if (source?.kind === "set-operation" && (source.all || query.relations.length === 1)) return true;
  const columns = columnsPassedUp(needed, singleton(relation));
  const isSame = columns.length === table.columns.length && columns.every(({ column }, i) => column === i);
  return isSame && (source?.kind === "subquery" || source?.kind === "set-operation");
}

export function derivedFigures(
  costing: Costing,
  scan: DerivedScan,
  { rows, width }: JoinRelation,
  filter: Work,
): Figures {
  const { cpu_tuple_cost, cpu_operator_cost } = costing.settings;
  const { source } = costing.query.relations[scan.relation];
  if (source?.kind === "subquery" || source?.kind === "set-operation") {
    const input = (source.kind === "subquery" ? scan.plans[0] : setOperationSteps(costing, scan, source))
      .figures;
    costing.settings.record?.("source", {
      input_startup: input.startups[0],
      input_run: input.totals[0] - input.startups[0],
      input_rows: input.rows[0],
    });
    const perRow = isTrivial(costing, scan) ? 0 : cpu_tuple_cost + filter.perRow;
    return figuresFrom(rows, width, (s) => ({
      startup: input.startups[s] + filter.once,
      total: input.totals[s] + filter.once + perRow * input.rows[s],
    }));
  }
  // A WITH query is paid for once, at the top of the statement. Here its stored rows are read.
  const all = costing.model.rows(filteredRelation(scan.relation, []));
  const perRow =
    cpu_tuple_cost + (source?.kind === "values" ? cpu_operator_cost : cpu_tuple_cost) + filter.perRow;
  costing.settings.record?.("source", { input_rows: clampRows(all[0]) });
  return figuresFrom(rows, width, (s) => ({
    startup: filter.once,
    total: filter.once + perRow * clampRows(all[s]),
  }));
}
