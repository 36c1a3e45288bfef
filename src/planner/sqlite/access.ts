// What SQLite can ask of an index: equalities on its first columns, and one range on the next.
import type { Index } from "../../catalog/catalog.ts";
import { singleton, unionOf, without } from "../../math/bit-set.ts";
import { product } from "../../math/numbers.ts";
import { type ColumnReference, type Expression, relationsOf } from "../../sql/expression.ts";
import { predicateOf } from "../../sql/query-graph.ts";
import { columnOf, type Query } from "../../sql/query.ts";
import type { IndexAccess } from "../path.ts";
import { indexColumns, predicateOfIndex } from "../scans/index-access.ts";
import { implies, matchIndexColumn } from "../scans/index-conditions.ts";
import type { Search } from "../scans/search.ts";

/** A condition as the index is searched by it, and the table's condition that it comes from. */
interface Bound {
  readonly condition: Expression;
  readonly from: Expression;
  readonly isExact: boolean;
}

/** An INTEGER PRIMARY KEY is the key of the table's own b-tree. */
export const isRowid = ({ engineName }: Index): boolean => engineName === null;

/** Every index holds the rowid too. */
export function holds(query: Query, index: Index, column: ColumnReference): boolean {
  const { name } = columnOf(query, column);
  return query.relations[column.relation].table.indexes.some(
    (other) => (other === index || isRowid(other)) && other.columns.includes(name),
  );
}

const compares = ({ condition }: Bound, sign: string): boolean =>
  condition.kind === "compare" && condition.operator.startsWith(sign);

const isOneValue = (bound: Bound): boolean =>
  compares(bound, "=") || (bound.condition.kind === "is" && !bound.condition.negated);

/** Nothing if the index is partial and may lack a row. */
export function accessOf(search: Search, index: Index): IndexAccess | undefined {
  const { costing, relation, filters, joined } = search;
  const { query } = costing;
  const given = [...filters.map(({ expression }) => expression), ...joined];
  const partial = predicateOfIndex(costing, relation, index);
  if (!partial?.every((condition) => implies(given, condition))) return undefined;

  const bounds: Bound[] = [];
  let fixed = 0;
  for (const column of indexColumns(costing, relation, index)) {
    const { collated, irregular } = columnOf(query, column);
    const usable = given.flatMap((from) => {
      const { conditions = [], isExact = false } = matchIndexColumn(from, column, !collated) ?? {};
      return irregular ? [] : conditions.map((condition): Bound => ({ condition, from, isExact }));
    });
    const equality = usable.find(isOneValue) ?? usable.find(({ condition }) => condition.kind === "in");
    if (!equality) {
      bounds.push(...[">", "<"].flatMap((sign) => usable.find((bound) => compares(bound, sign)) ?? []));
      break;
    }
    bounds.push(equality);
    fixed += Number(compares(equality, "="));
  }

  const conditions = bounds.map(({ condition }) => condition);
  const entries = {
    filters: [
      // An index that `load` wrote holds every row, whatever its declared predicate.
      ...(index.enginePartial ? partial : [])
        .filter((condition) => !implies(conditions, condition))
        .map((condition) => predicateOf(query, condition)),
      ...bounds
        .filter(({ from }) => !joined.includes(from))
        .map(
          ({ condition, from, isExact }) =>
            filters.find(({ expression }) => isExact && expression === from) ?? predicateOf(query, condition),
        ),
    ],
    joined: joined.filter((condition) => bounds.some(({ from }) => from === condition)),
  };
  return {
    index,
    conditions,
    entries,
    matches: entries,
    enforced: bounds.filter(({ isExact }) => isExact).map(({ from }) => from),
    parameters: without(unionOf(entries.joined.map(relationsOf)), singleton(relation)),
    descents: product(conditions.map(({ kind, args }) => (kind === "in" ? args.length - 1 : 1))),
    findsOne: index.unique && fixed === index.columns.length,
  };
}

/** How many of the index's first columns have one value each, so that the rest are in order. */
export function fixedColumns({ conditions }: IndexAccess): number {
  const isFixed = (condition: Expression) =>
    condition.kind === "is" || (condition.kind === "compare" && condition.operator === "=");
  const end = conditions.findIndex((condition) => !isFixed(condition));
  return end < 0 ? conditions.length : end;
}
