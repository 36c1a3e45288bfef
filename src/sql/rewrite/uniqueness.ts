import { isUniqueOn } from "../../catalog/catalog.ts";
import { type Expression, keyOf } from "../expression.ts";
import type { Query, Relation } from "../query.ts";
import { setOperationOf } from "./shape.ts";

/** Whether no two rows of a relation are equal in all of these columns, by an index or by its query's form. */
export function isDistinctOn({ table, source }: Relation, columns: readonly number[]): boolean {
  if (!source) return isUniqueOn(table, columns);
  if (source.kind === "subquery") return hasDistinctOutputs(source.query, columns);
  return source.kind === "set-operation" && !source.all && table.columns.every((_, i) => columns.includes(i));
}

function hasDistinctOutputs(query: Query, columns: readonly number[]): boolean {
  const given = new Set(columns.map((column) => keyOf(query.outputs[column].expression)));
  const isGiven = (expression: Expression) => given.has(keyOf(expression));
  if (query.distinct && query.outputs.every(({ expression }) => isGiven(expression))) return true;
  if (query.isGrouped) return query.groupBy.every(isGiven);
  return setOperationOf(query) !== undefined && isDistinctOn(query.relations[0], columns);
}
