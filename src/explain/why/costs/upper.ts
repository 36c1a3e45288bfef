// Grouping, windows, projections and LIMIT.
import { shareNeeded } from "../../../cost/upper.ts";
import { clampRows } from "../../../math/numbers.ts";
import type { Operator, Path } from "../../../planner/path.ts";
import { statesOf } from "../../../planner/price/grouping.ts";
import { projectsItself } from "../../../planner/price/price.ts";
import { windowOf } from "../../../sql/expression.ts";
import { hasFinalFunction } from "../../../sql/functions/properties.ts";
import { conditionEffort, effortOf, payEach, payEvaluations, payPreparation } from "./expressions.ts";
import type { Part } from "./sheet.ts";
import { payInput, showBytes } from "./storing.ts";
import { type Context, load } from "./tape.ts";

type OperatorOf<Kind> = Extract<Operator, { kind: Kind }>;

/** Grouping that computes nothing. Returns the part in which the input's rows are taken in. */
export function payGrouping(context: Context, keys: number): Part {
  const { sheet, tape } = context;
  sheet.bind({ keys });
  if (!tape.has("aggregate")) {
    payInput(sheet);
    sheet.run("compare each row with the one before", "input_rows × keys × cpu_operator_cost");
    return "Run";
  }
  const { strategy } = load(context, "aggregate");
  const part = strategy === "sorted" ? "Run" : "Startup";
  sheet.show("groups, before any HAVING", "groups");
  if (strategy === "sorted") payInput(sheet);
  else sheet.startup("read all of the input", "input_total");
  sheet.pay(
    part,
    strategy === "sorted" ? "compare the keys" : "hash the keys",
    "input_rows × keys × cpu_operator_cost",
  );
  if (strategy === "plain") sheet.run("return the one row", "cpu_tuple_cost");
  else sheet.run("return the groups", "groups × cpu_tuple_cost");
  if (strategy === "hashed" && !context.costing.settings.isSqlite) payGroupSpill(context);
  return part;
}

function payGroupSpill(context: Context): void {
  const { sheet, tape } = context;
  load(context, "group-table");
  const needed = "groups × (16 + 8 × ceil((16 + input_width) / 8) + 16 × aggregates)";
  sheet.show("the table of groups", "needed_bytes", needed);
  sheet.show("memory for a hash table", "hash_bytes", "work_mem × hash_mem_multiplier");
  if (!tape.has("group-spill"))
    return sheet.note("The groups stay in memory: {needed_bytes} fits in {hash_bytes}.");
  const { isRoomy } = load(context, "group-spill");
  sheet.note("The input is partitioned on disk: {needed_bytes} exceeds {hash_bytes}.");
  const partitions =
    "next_power_of_2(floor(min(1024, max(4, min(1 + 1.5 × needed_bytes / hash_bytes, hash_bytes / 4 / 8192 - 1)))))";
  sheet.show("partitions, each with a page of buffer", "partitions", partitions);
  const batches = isRoomy
    ? "ceil(needed_bytes / (hash_bytes - 8192 × (partitions + 1)))"
    : "ceil(needed_bytes / (0.75 × hash_bytes))";
  sheet.show("batches, each of which fits", "batches", batches);
  sheet.show("times that the input is partitioned", "depth", "ceil(ln(batches) / ln(partitions))");
  showBytes(sheet, "the input, with its headers", "input_bytes", "input_rows", "input_width");
  sheet.define(
    "pages, counted twice for their poor order",
    "spilled_pages",
    "2 × depth × input_bytes / 8192",
  );
  sheet.startup("write the partitions", "spilled_pages × random_page_cost");
  sheet.startup("handle the spilled rows", "2 × depth × input_rows × cpu_tuple_cost");
  sheet.run("read the partitions", "spilled_pages × seq_page_cost");
}

export function payAggregate(context: Context, { stage, strategy, keys }: OperatorOf<"aggregate">): void {
  const { sheet, costing } = context;
  const { query, model } = costing;
  const part = payGrouping(context, keys.length);
  if (stage === "distinct") return;
  if (strategy === "sorted" && query.aggregates.length === 0)
    sheet.show("groups, before any HAVING", "groups", undefined, clampRows(model.rows("groups")[0]));
  const states = statesOf(query);
  const args = effortOf(
    costing,
    states.flatMap((call) => call.args),
    query.groupBy,
  );
  sheet.bind({ aggregates: states.length, final_steps: query.aggregates.filter(hasFinalFunction).length });
  payPreparation(context, args);
  payEvaluations(context, part, "compute the aggregates' arguments", "input_rows", args);
  sheet.pay(part, "add each row to the aggregates", "input_rows × aggregates × cpu_operator_cost");
  sheet.pay(
    strategy === "plain" ? "Startup" : "Run",
    "finish the aggregates",
    "groups × final_steps × cpu_operator_cost",
  );
  payEach(
    context,
    "check HAVING",
    "groups",
    effortOf(costing, query.having ? [query.having] : [], query.groupBy),
  );
}

export function payWindow(context: Context, { calls }: OperatorOf<"window">): void {
  const { sheet, costing } = context;
  load(context, "window");
  sheet.bind({ functions: calls.length });
  sheet.show("rows read before the first comes out, by the frame", "first_rows");
  sheet.define("rows that count as start-up", "early_rows", "first_rows - 1");
  sheet.define("the other rows", "later_rows", "input_rows - early_rows");
  const args = effortOf(
    costing,
    calls.flatMap((call) => windowOf(call).args),
    costing.query.groupBy,
  );
  sheet.startup("start the input", "input_startup");
  for (const [part, rows] of [
    ["Startup", "early_rows"],
    ["Run", "later_rows"],
  ] as const) {
    sheet.pay(part, "read the input", `input_run × ${rows} / input_rows`);
    sheet.pay(part, "compare the window's keys", `${rows} × keys × cpu_operator_cost`);
    payEvaluations(context, part, "compute the functions' arguments", rows, args);
    sheet.pay(part, "compute the functions", `${rows} × functions × cpu_operator_cost`);
    sheet.pay(part, "handle each row", `${rows} × cpu_tuple_cost`);
  }
}

/** What a projection adds to its input, whose `output_rows` are bound. */
export function payProjection(context: Context, { operator, inputs }: Path): void {
  const { sheet, costing } = context;
  const { values, computed } = operator as OperatorOf<"project">;
  const effort = effortOf(costing, values, computed);
  if (costing.graph.isEmpty && !costing.query.isGrouped) return payPreparation(context, effort);
  payEach(context, "compute the output", "output_rows", effort);
  if (!projectsItself(inputs[0]) && costing.work(values, computed).perRow > 0)
    sheet.run("handle each row", "output_rows × cpu_tuple_cost");
}

export function payResult(context: Context, { filter }: OperatorOf<"result">): void {
  const { sheet, costing } = context;
  if (costing.graph.isEmpty) return sheet.note("The conditions contradict each other, so nothing is read.");
  payPreparation(context, conditionEffort(costing, filter));
  sheet.run("return the one row", "cpu_tuple_cost");
}

export function payLimit({ sheet, costing }: Context): void {
  const rows = sheet.value("input_rows");
  const { offset, end } = costing.limits(rows);
  // With only an OFFSET, there is no end.
  sheet.bind({ offset, end_row: Number.isFinite(end) ? end : rows });
  if (costing.query.unknownLimit || costing.query.unknownOffset)
    sheet.note("A LIMIT or OFFSET that is not known is taken to be a tenth of the rows.");
  sheet.show(
    "share of the input that OFFSET skips",
    "skipped_share",
    "min(1, offset / input_rows)",
    shareNeeded(offset, rows),
  );
  sheet.show(
    "share of the input that is needed",
    "needed_share",
    "min(1, end_row / input_rows)",
    shareNeeded(end, rows),
  );
  sheet.keep("needed_share");
  sheet.startup("start the input", "input_startup");
  sheet.startup("read the rows that are skipped", "input_run × skipped_share");
  if (offset === 0) sheet.run("read until the LIMIT is met", "input_run × needed_share");
  else sheet.run("read the rows that are returned", "input_run × (needed_share - skipped_share)");
}
