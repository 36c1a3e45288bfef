// The operators that work on groups of equal rows.
import { groupCounter } from "../../cardinality/groups.ts";
import { costAggregate, costUnique, costWindow } from "../../cost/upper.ts";
import { singleton } from "../../math/bit-set.ts";
import { clamp, clampRows } from "../../math/numbers.ts";
import { type Expression, type ExpressionOf, keyOf, windowOf } from "../../sql/expression.ts";
import { hasFinalFunction } from "../../sql/functions/properties.ts";
import type { Query } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import { type Figures, figuresFrom, inputAt, wholeRows } from "../figures.ts";
import type { Operator } from "../path.ts";
import { frameOf, type WindowCall } from "../upper/targets.ts";

/** The values that some expressions have among a number of rows, by the statistics. */
export function groupsOf(costing: Costing, keys: readonly Expression[]) {
  const counter = groupCounter(costing.graph, keys);
  return {
    isDefault: counter.isDefault,
    count: (rows: number, scenario: number): number =>
      clampRows(counter(rows, (relation) => costing.relation(singleton(relation)).rows[scenario])),
  };
}

/** Grouping that computes nothing. */
export function uniqueFigures(
  { settings }: Costing,
  { strategy, keys }: { readonly strategy: "plain" | "sorted" | "hashed"; readonly keys: readonly unknown[] },
  input: Figures,
  rows: readonly number[],
): Figures {
  const aggregation = { keys: keys.length, aggregates: 0, perRow: 0, perGroup: 0, groups: 0.5 };
  return figuresFrom(rows, input.width, (s) => {
    aggregation.groups = rows[s];
    return strategy === "sorted"
      ? costUnique(settings, inputAt(input, s), keys.length)
      : costAggregate(settings, inputAt(input, s), strategy, aggregation);
  });
}

/** Aggregates that keep the same state of the same values share it. */
function stateOf(call: ExpressionOf<"aggregate">): string {
  const { name, distinct, args } = call;
  const isWideSum = (name === "sum" || name === "avg") && ["numeric", "bigint"].includes(args[0].type);
  const state = isWideSum ? "sum" : /^(stddev|var)/.test(name) ? "squares" : name;
  return `${state} ${distinct} ${args.map(keyOf).join()}`;
}

/** One call for each state that is kept. */
export const statesOf = ({ aggregates }: Query) => [
  ...new Map(aggregates.map((call) => [stateOf(call), call])).values(),
];

export function aggregateFigures(
  costing: Costing,
  operator: Extract<Operator, { kind: "aggregate" }>,
  input: Figures,
): Figures {
  const { settings, query, model } = costing;
  const { stage, strategy, keys } = operator;
  const rows = wholeRows(model.rows(stage));
  if (stage === "distinct") return uniqueFigures(costing, operator, input, rows);

  const groups = wholeRows(model.rows("groups"));
  const states = statesOf(query);
  const args = costing.work(
    states.flatMap((call) => call.args),
    query.groupBy,
  );
  const having = costing.work(query.having ? [query.having] : [], query.groupBy);
  const aggregation = {
    keys: keys.length,
    aggregates: states.length,
    perRow: settings.cpu_operator_cost * states.length + args.perRow,
    perGroup: settings.cpu_operator_cost * query.aggregates.filter(hasFinalFunction).length,
    groups: 0.5,
  };
  return figuresFrom(rows, input.width, (s) => {
    aggregation.groups = groups[s];
    const { startup, total } =
      strategy === "sorted" && states.length === 0
        ? costUnique(settings, inputAt(input, s), keys.length)
        : costAggregate(settings, inputAt(input, s), strategy, aggregation);
    const once = args.once + having.once;
    return { startup: startup + once, total: total + once + having.perRow * groups[s] };
  });
}

export function windowFigures(costing: Costing, calls: readonly WindowCall[], input: Figures): Figures {
  const { settings, query } = costing;
  const { partitionBy, orderBy } = windowOf(calls[0]);
  const keys = partitionBy.length + orderBy.length;
  const args = costing.work(
    calls.flatMap((call) => windowOf(call).args),
    query.groupBy,
  );
  const perRow = settings.cpu_operator_cost * calls.length + args.perRow;
  const partitions = groupsOf(costing, partitionBy);
  const peers = groupsOf(
    costing,
    orderBy.map(({ expression }) => expression),
  );
  const frames = new Set(calls.map(frameOf));
  const frame = (frames.size === 1 ? frameOf(calls[0]) : calls[0].frame) ?? "RANGE UNBOUNDED PRECEDING";

  return figuresFrom(input.rows, input.width, (s) => {
    const rows = input.rows[s];
    const partition = rows / partitions.count(rows, s);
    const step = frame.startsWith("ROWS") ? 1 : partition / peers.count(partition, s);
    // One row more shows that the partition, or the run of peers, has ended.
    const firstRows = clampRows(
      clamp(Math.min(partition, step * stepsAhead(frame)) + Number(keys > 0), 1, rows),
    );
    return costWindow(settings, inputAt(input, s), { keys, perRow, firstRows });
  });
}

/** The rows, or runs of peers, from the current one to the end of a frame. */
function stepsAhead(frame: string): number {
  const end = / AND (\S+) (FOLLOWING|PRECEDING)/.exec(frame);
  if (!end) return 1;
  return end[2] === "PRECEDING" ? 0 : end[1] === "UNBOUNDED" ? Infinity : Number(end[1]) + 1 || 1;
}
