// What each operator above the joins needs from the one below it.
import {
  collect,
  distinctExpressions,
  type Expression,
  type ExpressionOf,
  keyOf,
  windowOf,
} from "../../sql/expression.ts";
import { type Query, type SortKey, upperExpressions } from "../../sql/query.ts";

export type WindowCall = ExpressionOf<"window">;

export const ascending = (expression: Expression): SortKey => ({
  expression,
  descending: false,
  nullsFirst: false,
});

/** The select list, and the sort and group keys that are not in it. */
export function finalValues(query: Query): Expression[] {
  const outputs = query.outputs.map((output) => output.expression);
  const listed = new Set(outputs.map(keyOf));
  const keys = [...query.orderBy.map((key) => key.expression), ...query.groupBy, ...windowKeys(query)];
  return [...outputs, ...distinctExpressions(keys).filter((key) => !listed.has(keyOf(key)))];
}

/** `kept`, and the columns and aggregates from which the rest of `values` can be computed. */
export function partsOf(
  values: readonly Expression[],
  kept: readonly Expression[],
  keepsWindows = false,
): Expression[] {
  const whole = new Set(kept.map(keyOf));
  const parts = (value: Expression): Expression[] => {
    const isPart =
      value.kind === "column" || value.kind === "aggregate" || (keepsWindows && value.kind === "window");
    return isPart || whole.has(keyOf(value)) ? [value] : value.args.flatMap(parts);
  };
  return distinctExpressions([...kept, ...values.flatMap(parts)]);
}

/** What grouping reads: its keys, and the columns of everything else. */
export function groupedValues(query: Query): Expression[] {
  const grouped = new Set(query.groupBy.map(keyOf));
  const others = upperExpressions(query).filter((expression) => !grouped.has(keyOf(expression)));
  return distinctExpressions([
    ...query.groupBy,
    ...others.flatMap((expression) => collect(expression, "column")),
  ]);
}

/** The order that lets an aggregate with DISTINCT skip its own sort. The most common argument is served. */
export function aggregateSortKeys({ aggregates }: Query): SortKey[] {
  const args = aggregates.flatMap((call) => (call.distinct && !call.filtered ? call.args[0] : []));
  const uses = (arg: Expression) => args.filter((other) => keyOf(other) === keyOf(arg)).length;
  return args
    .toSorted((a, b) => uses(b) - uses(a))
    .slice(0, 1)
    .map(ascending);
}

export function windowSortKeys(call: WindowCall): SortKey[] {
  const { partitionBy, orderBy } = windowOf(call);
  return [...partitionBy.map(ascending), ...orderBy];
}

const windowCalls = (query: Query): WindowCall[] =>
  distinctExpressions(upperExpressions(query).flatMap((root) => collect(root, "window")));

export const windowKeys = (query: Query): Expression[] =>
  windowCalls(query).flatMap((call) => windowSortKeys(call).map(({ expression }) => expression));

/** These give the same result in any frame, so they are given the one that lets the first row out soonest. */
const FRAMELESS = ["row_number", "rank", "dense_rank", "percent_rank", "cume_dist", "ntile"];

export const frameOf = ({ name, frame }: WindowCall): string | undefined =>
  FRAMELESS.includes(name) ? "ROWS UNBOUNDED PRECEDING" : frame;

/**
 * The calls that share a window, in the sequence in which windows are computed. One whose keys start with
 * another's comes just before it, so that one sort serves both, and the keys of ORDER BY come last.
 */
export function windowGroups(query: Query): WindowCall[][] {
  const groups = new Map<string, WindowCall[]>();
  const known = [...query.orderBy.map((key) => key.expression), ...query.groupBy, ...windowKeys(query)].map(
    keyOf,
  );
  const ranks = (call: WindowCall) =>
    windowSortKeys(call).map(
      (key) => 4 * known.indexOf(keyOf(key.expression)) + 2 * Number(key.descending) + Number(key.nullsFirst),
    );
  for (const call of windowCalls(query)) {
    const id = `${call.partitionKeys} ${ranks(call).join()} ${call.frame}`;
    groups.set(id, [...(groups.get(id) ?? []), call]);
  }
  return [...groups.values()].toSorted(([first], [second]) => {
    const [a, b] = [ranks(first), ranks(second)];
    const differing = a.findIndex((rank, i) => i < b.length && rank !== b[i]);
    return differing < 0 ? b.length - a.length : b[differing] - a[differing];
  });
}
