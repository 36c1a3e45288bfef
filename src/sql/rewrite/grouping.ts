// Aggregates and keys that the schema makes simpler.
import { columnIndex } from "../../catalog/catalog.ts";
import { without } from "../../math/bit-set.ts";
import { type Expression, substitute } from "../expression.ts";
import { nullableIn, relationsIn } from "../join-tree.ts";
import { isNotNullColumn } from "../nulls.ts";
import type { Query } from "../query.ts";
import { mapUpper } from "./edit.ts";

/** `count(x)` is `count(*)` if x is never NULL. */
export function simplifyCounts(query: Query): Query {
  if (query.aggregates.length === 0) return query;
  const intact = without(relationsIn(query.from), nullableIn(query.from));
  const isKnown = (operand: Expression) =>
    operand.kind === "constant" ? operand.value !== null : isNotNullColumn(query, operand, intact);
  return mapUpper(query, (root) =>
    substitute(root, (node) => {
      if (node.kind !== "aggregate" || node.name !== "count" || node.distinct) return undefined;
      const hasOperand = node.args.length > (node.filtered ? 1 : 0);
      return hasOperand && isKnown(node.args[0]) ? { ...node, args: node.args.slice(1) } : undefined;
    }),
  );
}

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
