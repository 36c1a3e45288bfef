import type { Index } from "../../catalog/catalog.ts";
import { singleton } from "../../math/bit-set.ts";
import { collect, type ColumnReference } from "../../sql/expression.ts";
import { columnOf } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import type { IndexAccess, IndexScan, Path } from "../path.ts";
import { makePath } from "../price/price.ts";
import { columnsPassedUp } from "../widths.ts";
import { bestBitmapPath } from "./bitmaps.ts";
import { indexColumns, predicateOfIndex } from "./index-access.ts";
import { implies } from "./index-conditions.ts";
import { nearestFirst } from "./rtree-access.ts";
import { accessesOf, filterOf, ownSearch, type Search } from "./search.ts";

/** Every way to read one table by itself. */
export function scanPaths(costing: Costing, relation: number): Path[] {
  const search = ownSearch(costing, relation);
  const paths = [
    makePath(
      costing,
      { kind: "seq-scan", relation, filter: filterOf(search, []), parameters: 0, joined: [] },
      [],
    ),
  ];
  const accesses = accessesOf(search, search);
  for (const access of accesses) paths.push(...indexPaths(search, access));
  const bitmap = bestBitmapPath(search, accesses);
  return bitmap ? [...paths, bitmap] : paths;
}

/** The scans of one index that are of some use, or with `listsAll`, both directions. */
export function indexPaths(search: Search, access: IndexAccess, listsAll = false): Path[] {
  if (access.spatial) return rtreePaths(search, access);
  const { costing, relation } = search;
  const { orders } = costing;
  const { index, conditions } = access;
  const paths: Path[] = [];
  for (const backward of [false, true]) {
    const keys = indexColumns(costing, relation, index).map((expression, i) => {
      const descending = index.descending[i] !== backward;
      return { expression, descending, nullsFirst: descending !== (index.movesNulls?.[i] ?? false) };
    });
    const order = orders.useful(orders.of(keys, false), singleton(relation));
    const narrows = conditions.length > 0 || index.predicate !== undefined;
    if (listsAll || order.length > 0 || (!backward && (narrows || covers(search, index))))
      paths.push(makePath(costing, indexScan(search, access, backward), [], order));
  }
  return paths;
}

/** A scan of an R-tree's ranges, if it has any, and one for each distance whose order is of use. */
function rtreePaths(search: Search, access: IndexAccess): Path[] {
  const { costing, relation } = search;
  const { orders, query } = costing;
  const ordered = query.orderBy.flatMap((key) => {
    const nearest = nearestFirst(costing, relation, access, key);
    const order = nearest ? orders.useful(orders.of([key], false), singleton(relation)) : [];
    return nearest && order.length > 0 ? makePath(costing, indexScan(search, nearest), [], order) : [];
  });
  return access.conditions.length > 0
    ? [makePath(costing, indexScan(search, access), []), ...ordered]
    : ordered;
}

export function indexScan(search: Search, access: IndexAccess, backward = false): IndexScan {
  const { relation, parameters, joined } = search;
  return {
    kind: "index-scan",
    relation,
    filter: filterOf(search, access.enforced),
    parameters,
    joined,
    access,
    indexOnly: !access.spatial && covers(search, access.index),
    backward,
  };
}

/** Whether an index holds every column that is read. A filter that a partial index implies reads none. */
function covers({ costing, relation, filters }: Search, index: Index): boolean {
  if (!costing.rules.allowsIndexOnly(relation)) return false;
  const partial = predicateOfIndex(costing, relation, index) ?? [];
  const isStored = (column: ColumnReference) => {
    const { name } = columnOf(costing.query, column);
    return index.columns.includes(name) || index.included?.includes(name);
  };
  return (
    columnsPassedUp(costing.needed, singleton(relation)).every(isStored) &&
    filters.every(
      ({ expression }) =>
        collect(expression, "column").every(isStored) || (partial.length > 0 && implies(partial, expression)),
    )
  );
}
