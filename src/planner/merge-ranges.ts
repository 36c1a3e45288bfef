import { axisOf, valueRange } from "../catalog/axis.ts";
import type { Column } from "../catalog/catalog.ts";
import { type MergeRange, WHOLE_INPUT } from "../cost/joins.ts";
import { remember } from "../math/remember.ts";
import { columnOf, type Query } from "../sql/query.ts";
import type { JoinKey } from "../sql/sub-query.ts";

const overlaps = new WeakMap<Column, WeakMap<Column, MergeRange>>();

/** The part of `column`, in sorted order, that lies within the other column's range. */
function overlap(column: Column, other: Column, descending: boolean): MergeRange {
  const known = remember(overlaps, column, () => new WeakMap<Column, MergeRange>());
  const ascending = remember(known, other, () => {
    const range = valueRange(other);
    if (!range) return WHOLE_INPUT;
    const axis = axisOf(column);
    return { start: axis(range[0])[0] - column.nullShare, end: axis(range[1])[1] - column.nullShare };
  });
  // NULLs sort as the largest values.
  return descending ? { start: 1 - ascending.end, end: 1 - ascending.start } : ascending;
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
