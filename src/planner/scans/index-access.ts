import { statisticsOf } from "../../cardinality/statistics.ts";
import { columnIndex, type Index } from "../../catalog/catalog.ts";
import { singleton, unionOf, without } from "../../math/bit-set.ts";
import { product } from "../../math/numbers.ts";
import { type ColumnReference, type Expression, relationsOf } from "../../sql/expression.ts";
import { type Predicate, predicateOf } from "../../sql/query-graph.ts";
import { columnOf, referenceTo } from "../../sql/query.ts";
import { filteredRelation } from "../../sql/sub-query.ts";
import type { Costing } from "../costing.ts";
import type { IndexAccess, Restriction } from "../path.ts";
import { implies, matchIndexColumn } from "./index-conditions.ts";

/** A range that keeps less of a column than this is not trusted to say how many values there are to skip. */
const NARROW_RANGE = 0.005;

interface SearchedColumn {
  readonly column: ColumnReference;
  readonly conditions: Expression[];
  readonly filters: Predicate[];
  readonly joined: Expression[];
}

export const indexColumns = ({ query }: Costing, relation: number, { columns }: Index): ColumnReference[] =>
  columns.map((name) => referenceTo(query, relation, columnIndex(query.relations[relation].table, name)));

/** A partial index's conditions; none for a whole one; nothing if they could not be read. */
export const predicateOfIndex = (
  { query }: Costing,
  relation: number,
  index: Index,
): readonly Expression[] | undefined =>
  index.predicate === undefined ? [] : query.relations[relation].indexPredicates?.get(index.name);

/** What an index can do for some conditions on its table. Nothing if it is partial and may lack a row. */
export function indexAccess(
  costing: Costing,
  relation: number,
  index: Index,
  { filters, joined }: Restriction,
): IndexAccess | undefined {
  const { query } = costing;
  const partial = predicateOfIndex(costing, relation, index);
  const given = () => [...filters.map(({ expression }) => expression), ...joined];
  if (!partial?.every((condition) => implies(given(), condition))) return undefined;
  const implied =
    partial.length === 0 ? [] : filters.filter(({ expression }) => implies(partial, expression));
  const enforced = implied.map(({ expression }) => expression);

  const columns = indexColumns(costing, relation, index).map((column): SearchedColumn => {
    const searched: SearchedColumn = { column, conditions: [], filters: [], joined: [] };
    const match = (condition: Expression) => {
      const found = matchIndexColumn(condition, column, !columnOf(query, column).collated);
      if (found) searched.conditions.push(...found.conditions);
      if (found?.isExact) enforced.push(condition);
      return found;
    };
    for (const condition of joined) if (match(condition)) searched.joined.push(condition);
    for (const filter of filters) {
      const found = implied.includes(filter) ? undefined : match(filter.expression);
      if (found)
        searched.filters.push(
          ...(found.isExact ? [filter] : found.conditions.map((bound) => predicateOf(query, bound))),
        );
    }
    return searched;
  });

  const restriction = (of: readonly SearchedColumn[]): Restriction => {
    if (of.length === 1 && partial.length === 0) return of[0];
    const unsaid = partial.filter((condition) => !implies(conditionsOn(of), condition));
    return {
      filters: [
        ...unsaid.map((condition) => predicateOf(query, condition)),
        ...of.flatMap((column) => column.filters),
      ],
      joined: of.flatMap((column) => column.joined),
    };
  };
  const { bounding, skips } = boundsOf(costing, index, columns);
  const conditions = conditionsOn(columns);
  const bounds = conditionsOn(bounding);
  const matches = restriction(columns);
  return {
    index,
    conditions,
    matches,
    entries: bounds.length === conditions.length ? matches : restriction(bounding),
    enforced,
    parameters: without(unionOf(matches.joined.map(relationsOf)), singleton(relation)),
    descents: skips * product(bounds.map((bound) => (bound.kind === "in" ? bound.args.length - 1 : 1))),
    findsOne:
      index.unique &&
      columns.every((column) => column.conditions.some(isEquals)) &&
      !conditions.some(({ kind }) => kind === "in"),
  };
}

const conditionsOn = (columns: readonly SearchedColumn[]): readonly Expression[] =>
  columns.length === 1 ? columns[0].conditions : columns.flatMap((column) => column.conditions);

const isEquals = (condition: Expression): boolean =>
  condition.kind === "compare" && condition.operator === "=";

const pinsColumn = (condition: Expression): boolean =>
  isEquals(condition) || condition.kind === "in" || (condition.kind === "is" && !condition.negated);

/**
 * The columns that bound a search: those that are pinned to values, and one more. A skip scan gets past a
 * column that is not pinned by searching once for each of its values, if they are fewer than the index's pages.
 */
function boundsOf(costing: Costing, index: Index, columns: readonly SearchedColumn[]) {
  if (columns.length === 1) return { bounding: columns, skips: 1 };
  let [count, skips, pending] = [0, 1, 1];
  for (const [i, searched] of columns.entries()) {
    if (searched.conditions.length > 0) [count, skips, pending] = [i + 1, skips * pending, 1];
    if (searched.conditions.some(pinsColumn)) continue;
    if (!columns.slice(i + 1).some(({ conditions }) => conditions.length > 0)) break;
    pending *= valuesToSkip(costing, searched);
    if (skips * pending > index.pages) break;
  }
  return { bounding: columns.slice(0, count), skips };
}

function valuesToSkip({ query, model }: Costing, { column, filters }: SearchedColumn): number {
  const { distinct, isDefault, tableRows } = statisticsOf(column, query);
  if (isDefault) return Infinity;
  // With no bound, one more search finds the first value.
  if (filters.length === 0) return distinct + 1;
  const share = model.point.rows(filteredRelation(column.relation, filters))[0] / tableRows;
  return share >= NARROW_RANGE ? Math.max(1, Math.round(distinct * share)) : Infinity;
}
