// Scans of subqueries, WITH queries and VALUES, the steps of set operations, and what runs before a query.
import { ROUNDS } from "../../../cost/set-operations.ts";
import { costSort } from "../../../cost/sort.ts";
import { inputAt } from "../../../planner/figures.ts";
import type { Plan } from "../../../planner/path.ts";
import type { DerivedScan, Step } from "../../../planner/price/derived.ts";
import { uniqueFigures } from "../../../planner/price/grouping.ts";
import { displayName } from "../../../sql/keywords.ts";
import { conditionEffort, payEach, payInitPlan } from "./expressions.ts";
import type { Sheet } from "./sheet.ts";
import { payInput, paySort } from "./storing.ts";
import { type Context, load } from "./tape.ts";
import { payGrouping } from "./upper.ts";

export function payDerivedScan(context: Context, scan: DerivedScan): void {
  const { sheet, costing } = context;
  const kind = costing.query.relations[scan.relation].source?.kind;
  load(context, "source");
  if (kind === "subquery" || kind === "set-operation") payInput(sheet);
  else if (kind === "values") sheet.run("compute each row", "input_rows × cpu_operator_cost");
  else sheet.run("read the stored rows", "input_rows × cpu_tuple_cost");
  if (kind === "cte") sheet.note("The WITH query itself is paid for once, at the top of the statement.");
  sheet.run("handle each row", "input_rows × cpu_tuple_cost");
  payEach(context, "check the filter", "input_rows", conditionEffort(costing, scan.filter));
}

export function payPrelude(context: Context, { commonTables, subplans }: Plan): void {
  const { sheet } = context;
  for (const [{ name }, { figures }] of commonTables) {
    sheet.input("cte", figures);
    sheet.startup(`compute CTE ${displayName(name)}`, "cte_total");
  }
  for (const subplan of subplans.values()) if (subplan.mode === "once") payInitPlan(context, subplan);
}

export function payStep(context: Context, step: Step, scan: DerivedScan): void {
  const { sheet, tape, costing } = context;
  const [first, second] = step.inputs.map(({ figures }) => figures);
  const keys = scan.plans[0].graph.query.outputs;
  sheet.input("input", first);
  switch (step.kind) {
    case "append":
    case "merge-append":
      return payAppend(sheet, step);
    case "sort":
      tape.capture(() => costSort(costing.settings, inputAt(first, 0)));
      return paySort(context);
    case "unique":
    case "hash": {
      const strategy = step.kind === "hash" ? "hashed" : "sorted";
      tape.capture(() => uniqueFigures(costing, { strategy, keys }, first, step.figures.rows));
      return void payGrouping(context, keys.length);
    }
    case "set-op": {
      const part = scan.hashes ? "Startup" : "Run";
      sheet.input("left", first);
      sheet.input("right", second);
      sheet.bind({ columns: keys.length, output_rows: step.figures.rows[0] });
      sheet.startup("start both inputs", "left_startup + right_startup");
      sheet.pay(part, "read the left input", "left_run");
      sheet.pay(part, "read the right input", "right_run");
      sheet.pay(
        part,
        scan.hashes ? "hash the rows" : "compare the rows",
        "(left_rows + right_rows) × columns × cpu_operator_cost",
      );
      return sheet.run("return the rows", "output_rows × cpu_operator_cost");
    }
    case "recursive":
      sheet.input("step", second);
      sheet.show("rounds of the recursion: a fixed guess", "rounds", undefined, ROUNDS);
      payInput(sheet);
      sheet.run("run the recursive part", "rounds × step_total");
      return sheet.run("handle each row", "(input_rows + rounds × step_rows) × cpu_tuple_cost");
  }
}

function payAppend(sheet: Sheet, { kind, inputs, figures }: Step): void {
  const merges = kind === "merge-append";
  for (const [i, input] of inputs.entries()) {
    sheet.input("input", input.figures);
    const startsFirst = merges || i === 0;
    if (startsFirst) sheet.startup(`start input ${i + 1}`, "input_startup");
    sheet.run(`read input ${i + 1}`, startsFirst ? "input_run" : "input_total");
  }
  sheet.bind({ inputs: inputs.length, output_rows: figures.rows[0] });
  sheet.run("pass each row on", "output_rows × cpu_tuple_cost / 2");
  if (!merges) return;
  sheet.startup("build a heap of the inputs", "inputs × log2(inputs) × 2 × cpu_operator_cost");
  sheet.run("pick each row from the heap", "output_rows × log2(inputs) × 2 × cpu_operator_cost");
}
