import { columnIndex } from "../../catalog/catalog.ts";
import type { Query } from "../query.ts";

/** Where GROUP BY has a table's key, that table's other columns divide no group. */
export function removeDependentGroupKeys(query: Query): Query {
  if (query.groupBy.length < 2) return query;
  const keys = query.relations.map(({ table }, relation) => {
    const isGrouped = (column: number) =>
      query.groupBy.some(
        (key) => key.kind === "column" && key.relation === relation && key.column === column,
      );
    return table.indexes
      .filter((index) => index.unique && index.predicate === undefined)
      .map((index) => index.columns.map((name) => columnIndex(table, name)))
      .filter((columns) => columns.every((column) => isGrouped(column) && table.columns[column].notNull))
      .toSorted((a, b) => a.length - b.length)
      .at(0);
  });
  const groupBy = query.groupBy.filter(
    (key) => key.kind !== "column" || (keys[key.relation]?.includes(key.column) ?? true),
  );
  return groupBy.length === query.groupBy.length ? query : { ...query, groupBy };
}
