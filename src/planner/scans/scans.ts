import type { Index } from "../../catalog/catalog.ts";
import { singleton } from "../../math/bit-set.ts";
import { collect } from "../../sql/expression.ts";
import { columnOf } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import { NO_ORDER } from "../orders.ts";
import type { IndexAccess, Path } from "../path.ts";
import { makePath } from "../price/price.ts";
import { columnsPassedUp } from "../widths.ts";
import { accessesOf, bestBitmapPath, scanFields, type Search } from "./bitmaps.ts";
import { indexColumns, predicateOfIndex } from "./index-access.ts";
import { implies } from "./index-conditions.ts";

/** A relation under its own filters. */
export const ownSearch = (costing: Costing, relation: number): Search => ({
  costing,
  relation,
  filters: costing.filtersOf(relation),
  joined: [],
  parameters: 0,
  scope: 0,
});

/** Every way to read one table by itself. */
export function scanPaths(costing: Costing, relation: number): Path[] {
  const { orders } = costing;
  const search = ownSearch(costing, relation);
  const paths = [makePath(costing, { kind: "seq-scan", ...scanFields(search) }, [])];
  const accesses = accessesOf(search, search);
  for (const access of accesses) {
    const { index, conditions } = access;
    for (const backward of [false, true]) {
      const keys = indexColumns(costing, relation, index).map((expression, i) => {
        const descending = index.descending[i] !== backward;
        return { expression, descending, nullsFirst: descending };
      });
      const order = orders.useful(orders.of(keys, false), singleton(relation));
      const narrows = conditions.length > 0 || index.predicate !== undefined;
      if (order.length > 0 || (!backward && (narrows || covers(search, index))))
        paths.push(indexPath(search, access, backward, order));
    }
  }
  const bitmap = bestBitmapPath(search, accesses);
  return bitmap ? [...paths, bitmap] : paths;
}

export function indexPath(search: Search, access: IndexAccess, backward = false, order = NO_ORDER): Path {
  const fields = {
    ...scanFields(search, access.enforced),
    access,
    indexOnly: covers(search, access.index),
    backward,
  };
  return makePath(search.costing, { kind: "index-scan", ...fields }, [], order, search.scope);
}

/** Whether an index holds every column that is read. A filter that a partial index implies reads none. */
function covers({ costing, relation, filters }: Search, index: Index): boolean {
  if (!costing.rules.allowsIndexOnly(relation)) return false;
  const partial = predicateOfIndex(costing, relation, index) ?? [];
  const checked = filters.filter(({ expression }) => partial.length === 0 || !implies(partial, expression));
  const read = [
    ...columnsPassedUp(costing.needed, singleton(relation)),
    ...checked.flatMap(({ expression }) => collect(expression, "column")),
  ];
  return read.every((column) => {
    const { name } = columnOf(costing.query, column);
    return index.columns.includes(name) || index.included?.includes(name);
  });
}
