// SQLite checks a row's conditions one by one, and stops at the first that fails.
import { postgresModel } from "../../cardinality/postgres/model.ts";
import { isNumber, type SqlType } from "../../catalog/values.ts";
import type { Work } from "../../cost/cost.ts";
import { collect, type ColumnReference, type Expression } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import type { Costing } from "../costing.ts";

/** Dates and times are stored as text too. */
export const isText = (type: SqlType): boolean => !isNumber(type) && type !== "boolean";

export const columnsRead = (condition: Expression, relation: number): ColumnReference[] =>
  collect(condition, "column").filter((column) => column.relation === relation);

export function checkWork(costing: Costing, condition: Expression): Work {
  const { once, perRow } = costing.work([condition]);
  const columns = collect(condition, "column");
  const { sqlite_operator_cost, sqlite_text_cost } = costing.settings;
  // PostgreSQL counts no operator in a test for NULL, or in a boolean column.
  const own = condition.kind === "column" || condition.kind === "is" ? sqlite_operator_cost : 0;
  return { once, perRow: perRow + own + (columns.some(({ type }) => isText(type)) ? sqlite_text_cost : 0) };
}

/** By the column statistics alone, so that it is the same in every scenario and under every estimator. */
export const shareThatPasses = (
  { query }: Costing,
  relation: number,
  conditions: readonly Expression[],
): number => postgresModel(query).scanShare(relation, conditions);

/** Those that an index can answer come first, as in SQLite. Then the least cost for each row that is removed. */
export function inCheckingOrder(
  costing: Costing,
  relation: number,
  conditions: readonly Expression[],
  isHeld: (column: ColumnReference) => boolean,
): readonly Expression[] {
  if (conditions.length < 2) return conditions;
  const ranked = conditions.map((condition) => {
    const removed = Math.max(1e-9, 1 - shareThatPasses(costing, relation, [condition]));
    return {
      condition,
      needsRow: Number(!columnsRead(condition, relation).every(isHeld)),
      rank: isVolatile(condition) ? Number.MAX_VALUE : checkWork(costing, condition).perRow / removed,
    };
  });
  return ranked
    .toSorted((a, b) => a.needsRow - b.needsRow || a.rank - b.rank)
    .map(({ condition }) => condition);
}
