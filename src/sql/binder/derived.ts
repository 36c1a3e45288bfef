// Relations whose rows come from a query, and queries that only read one such relation.
import type { ColumnSchema } from "../../catalog/catalog.ts";
import { defaultWidth } from "../../catalog/declared-types.ts";
import { unanalyzedColumn } from "../../catalog/unanalyzed.ts";
import { collect, type Expression } from "../expression.ts";
import { NO_CLAUSES, type Query, referenceTo, type Relation, type Source } from "../query.ts";

export type Output = Query["outputs"][number];

/** What EXPLAIN calls a FROM subquery that has no alias. */
export const UNNAMED = "unnamed_subquery";

export function derivedRelation(name: string, outputs: readonly Output[], source: Source): Relation {
  const columns = outputs.map(({ name: columnName, expression }) => {
    const { type } = expression;
    const isZoned = type === "timestamp" && collect(expression, "column").some(({ zoned }) => zoned);
    const column: ColumnSchema = { name: columnName, type, notNull: false, ...(isZoned && { zoned: true }) };
    return unanalyzedColumn(column, defaultWidth(column));
  });
  const table = { name, columns, rows: 0, pages: 0, indexes: [], foreignKeys: [], synopses: [] };
  return { table, alias: name, source };
}

export function selectAllOf(relation: Relation): Query {
  const relations = [relation];
  return {
    relations,
    from: { kind: "inner", inputs: [{ kind: "relation", relation: 0 }], conditions: [] },
    outputs: relation.table.columns.map(({ name }, i) => ({
      name,
      expression: referenceTo({ relations }, 0, i),
    })),
    ...NO_CLAUSES,
  };
}

export const asSubquery = (query: Query): Query =>
  selectAllOf(derivedRelation(UNNAMED, query.outputs, { kind: "subquery", query }));

/** Converts a query's outputs, as if after it had run. */
export function convertOutputs(query: Query, convert: (output: Expression, i: number) => Expression): Query {
  const outputsOf = ({ outputs }: Query) =>
    outputs.map(({ name, expression }, i) => ({ name, expression: convert(expression, i) }));
  const outputs = outputsOf(query);
  if (outputs.every(({ expression }, i) => expression === query.outputs[i].expression)) return query;
  if (!query.distinct) return { ...query, outputs };
  const outer = asSubquery(query);
  return { ...outer, outputs: outputsOf(outer) };
}
