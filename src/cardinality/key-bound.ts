// Equality on a whole unique key matches at most one row for each value, whether or not the value is known.
import { columnIndex, type Table } from "../catalog/catalog.ts";
import { product, sum } from "../math/numbers.ts";
import { type Expression, relationsOf } from "../sql/expression.ts";
import { isVolatile } from "../sql/functions/properties.ts";

const isSameForAllRows = (value: Expression): boolean => relationsOf(value) === 0 && !isVolatile(value);

/** The most values of a column that can pass a filter. */
export function choices(filter: Expression, column: number): number {
  if (filter.kind === "and") return Math.min(...filter.args.map((arg) => choices(arg, column)));
  if (filter.kind === "or") return sum(filter.args.map((arg) => choices(arg, column)));
  const lists = ([operand, ...values]: readonly Expression[]) =>
    operand.kind === "column" && operand.column === column && values.every(isSameForAllRows);
  if (filter.kind === "in" && !filter.negated && lists(filter.args)) return filter.args.length - 1;
  const isEquality = filter.kind === "compare" && filter.operator === "=";
  return isEquality && (lists(filter.args) || lists(filter.args.toReversed())) ? 1 : Infinity;
}

/** The most rows that a table's unique keys let pass all of its filters. It is infinite if they set no limit. */
export function keyBound(table: Table, filters: readonly Expression[]): number {
  const fewest = (name: string) =>
    Math.min(...filters.map((filter) => choices(filter, columnIndex(table, name))));
  const ofKeys = table.indexes
    .filter(({ unique, predicate }) => unique && predicate === undefined)
    .map(({ columns }) => product(columns.map(fewest)));
  const ofAlternatives = filters
    .filter(({ kind }) => kind === "or")
    .map(({ args }) => sum(args.map((arm) => keyBound(table, arm.kind === "and" ? arm.args : [arm]))));
  return Math.min(...ofKeys, ...ofAlternatives);
}
