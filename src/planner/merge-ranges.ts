import { axisOf, valueRange } from "../catalog/axis.ts";
import type { Column } from "../catalog/catalog.ts";
import { type MergeRange, WHOLE_INPUT } from "../cost/joins.ts";
import { columnOf, type Query } from "../sql/query.ts";
import type { JoinKey } from "../sql/sub-query.ts";

const ends = new WeakMap<Column, ReturnType<typeof valueRange>>();

/** The part of `column`, in sorted order, that lies within the other column's range. */
function overlap(column: Column, other: Column, descending: boolean): MergeRange {
  if (!ends.has(other)) ends.set(other, valueRange(other));
  const range = ends.get(other);
  if (!range) return WHOLE_INPUT;
  const below = axisOf(column)(range[0])[0] - column.nullShare;
  const through = axisOf(column)(range[1])[1] - column.nullShare;
  // NULLs sort as the largest values.
  return descending ? { start: 1 - through, end: 1 - below } : { start: below, end: through };
}

/** mergejoinscansel: a merge skips to the first key that both sides can have, and stops when either ends. */
export function mergeRanges(query: Query, key: JoinKey, descending: boolean): [MergeRange, MergeRange] {
  const [a, b] = [key.outer.expression, key.inner.expression];
  if (a.kind !== "column" || b.kind !== "column") return [WHOLE_INPUT, WHOLE_INPUT];
  const outer = overlap(columnOf(query, a), columnOf(query, b), descending);
  const inner = overlap(columnOf(query, b), columnOf(query, a), descending);
  // Only one side can start late, and only one end early, so the stronger evidence is believed.
  const believed = (own: MergeRange, other: MergeRange): MergeRange => {
    const range = { start: own.start > other.start ? own.start : 0, end: own.end < other.end ? own.end : 1 };
    return range.start < range.end ? range : WHOLE_INPUT;
  };
  return [believed(outer, inner), believed(inner, outer)];
}
