// The ways in which SQLite can read one relation.
import { type BitSet, singleton, unionOf, without } from "../../math/bit-set.ts";
import { type ColumnReference, type Expression, keyOf, relationsOf } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import { NO_ORDER, type Order } from "../orders.ts";
import type { IndexAccess, Path } from "../path.ts";
import { makePath } from "../price/price.ts";
import { derivedPaths, type PlansOf } from "../scans/derived.ts";
import { indexColumns } from "../scans/index-access.ts";
import { nearestFirst, rtreeAccesses } from "../scans/rtree-access.ts";
import { filterOf, ownSearch, type Search } from "../scans/search.ts";
import { windowGroups } from "../upper/targets.ts";
import { columnsPassedUp } from "../widths.ts";
import { accessOf, fixedColumns, holds, isRowid } from "./access.ts";
import { columnsRead, inCheckingOrder } from "./checks.ts";

/** Every way to read a relation by itself. With `listsAll`, even by an index that is of no use. */
export function sqliteScans(costing: Costing, relation: number, plansOf: PlansOf, listsAll = false): Path[] {
  const { source } = costing.query.relations[relation];
  if (source) {
    // SQLite merges sorted inputs for a set operation, and is not told of a subquery's order.
    return derivedPaths(costing, relation, source, plansOf)
      .filter(({ operator }) => operator.kind === "derived-scan" && !operator.hashes && !operator.mergedOn)
      .map((path) => ({ ...path, order: NO_ORDER }));
  }
  const search = ownSearch(costing, relation);
  const filter = inCheckingOrder(costing, relation, filterOf(search, []), () => true);
  const paths = [makePath(costing, { kind: "seq-scan", relation, filter, parameters: 0, joined: [] }, [])];
  for (const access of accessesOf(search)) {
    const { order, backward } = orderOf(search, access);
    const { conditions, index } = access;
    const path = indexPath(search, access, backward, order);
    const isCovering = path.operator.kind === "index-scan" && path.operator.indexOnly;
    if (listsAll || order.length > 0 || conditions.length > 0 || index.enginePartial || isCovering)
      paths.push(path);
  }
  for (const access of rtreeAccesses(costing, relation, search)) {
    if (access.conditions.length > 0) paths.push(indexPath(search, access));
    const { query, orders } = costing;
    const isSortedLast = query.isGrouped || query.distinct || windowGroups(query).length > 0;
    const keys = isSortedLast ? [] : query.orderBy.slice(0, 1);
    const nearest = keys.length > 0 && nearestFirst(costing, relation, access, keys[0]);
    if (nearest) paths.push(indexPath(search, nearest, false, orders.of(keys)));
  }
  return paths;
}

/** The searches of a table's indexes by some of `joined`, for each row of the relations `scope`. */
export function sqliteSearches(
  costing: Costing,
  relation: number,
  joined: readonly Expression[],
  scope: BitSet,
): Path[] {
  if (joined.length === 0 || costing.query.relations[relation].source) return [];
  const parameters = without(unionOf(joined.map(relationsOf)), singleton(relation));
  const search = { ...ownSearch(costing, relation), joined, parameters, scope };
  return [...accessesOf(search), ...rtreeAccesses(costing, relation, search)]
    .filter((access) => access.parameters !== 0)
    .map((access) => indexPath(search, access));
}

const accessesOf = (search: Search): IndexAccess[] =>
  search.costing.query.relations[search.relation].table.indexes
    .filter((index) => search.costing.rules.allowsIndex(search.relation, index))
    .flatMap((index) => accessOf(search, index) ?? []);

function indexPath(search: Search, access: IndexAccess, backward = false, order = NO_ORDER): Path {
  const { costing, relation, parameters, joined, scope } = search;
  const isHeld = (column: ColumnReference) =>
    !access.spatial && (isRowid(access.index) || holds(costing.query, access.index, column));
  const filter = inCheckingOrder(costing, relation, filterOf(search, access.enforced), isHeld);
  const read = [
    ...columnsPassedUp(costing.needed, singleton(relation)),
    ...filter.flatMap((condition) => columnsRead(condition, relation)),
  ];
  const indexOnly = !access.spatial && !isRowid(access.index) && read.every(isHeld);
  return makePath(
    costing,
    { kind: "index-scan", relation, filter, parameters, joined, access, indexOnly, backward },
    [],
    order,
    scope,
  );
}

/** The keys whose equal values must be brought together first: by GROUP BY, or else by DISTINCT. */
export const groupingKeys = ({ query }: Costing): readonly Expression[] =>
  query.isGrouped ? query.groupBy : query.distinct ? query.outputs.map(({ expression }) => expression) : [];

/**
 * How much of the sorting above the joins SQLite will skip, if this is its outermost loop. It goes by the very
 * columns that are written, and knows nothing of those that they equal.
 */
function orderOf({ costing, relation }: Search, access: IndexAccess): { order: Order; backward: boolean } {
  const { query, orders } = costing;
  const none = { order: NO_ORDER, backward: false };
  if (!query.isGrouped && windowGroups(query).length > 0) return none;
  const columns = indexColumns(costing, relation, access.index).map(keyOf);
  const fixed = fixedColumns(access);
  const isFree = (key: Expression) => !columns.slice(0, fixed).includes(keyOf(key));

  if (query.isGrouped || query.distinct) {
    const keys = new Set(groupingKeys(costing).filter(isFree).map(keyOf));
    const next = new Set(columns.slice(fixed, fixed + keys.size));
    const isGrouped = [...keys].every((key) => next.has(key));
    return isGrouped ? { ...none, order: orders.of(orders.forGrouping(groupingKeys(costing))) } : none;
  }
  const keys = query.orderBy.filter(({ expression }) => isFree(expression));
  const isBackward = (i: number) => keys[i].descending !== access.index.descending[fixed + i];
  const end = keys.findIndex(
    ({ expression, descending, nullsFirst }, i) =>
      keyOf(expression) !== columns[fixed + i] ||
      isBackward(i) !== isBackward(0) ||
      // Its NULLs are the least values. It can move them to the other end for the first key only.
      (i > 0 && descending === nullsFirst),
  );
  if (end === 0 || keys.length === 0) return none;
  return { order: orders.of(end < 0 ? keys : keys.slice(0, end)), backward: isBackward(0) };
}
