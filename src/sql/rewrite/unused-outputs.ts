// What nobody reads of a subquery is not computed, which may free it of a join or let an index cover a scan.
import { collect, constant, keyOf, windowOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import type { Query, Source } from "../query.ts";
import { expressionsOf, mapList, mapRelations, mapSource, update, withAggregates } from "./edit.ts";
import { windowsOf } from "./shape.ts";

/** A set operation that compares rows needs all their columns. */
const isPrunable = (source: Source | undefined): source is Source =>
  source?.kind === "subquery" ||
  (source?.kind === "set-operation" &&
    source.operator === "union" &&
    source.all &&
    source.recursive === undefined);

export function removeUnusedOutputs(query: Query): Query {
  if (!query.relations.some(({ source }) => isPrunable(source))) return query;
  const read = expressionsOf(query).flatMap((root) => collect(root, "column"));
  return mapRelations(query, (relation, i) => {
    if (!isPrunable(relation.source)) return relation;
    const used = new Set(read.filter((node) => node.relation === i).map(({ column }) => column));
    return update(relation, { source: mapSource(relation.source, (inner) => keepOutputs(inner, used)) });
  });
}

function keepOutputs(query: Query, used: ReadonlySet<number>): Query {
  if (query.distinct) return query;
  const sortKeys = [...query.orderBy, ...windowsOf(query).flatMap((call) => windowOf(call).orderBy)];
  const keys = new Set(
    [
      ...query.groupBy,
      ...sortKeys.map(({ expression }) => expression),
      ...windowsOf(query).flatMap((call) => windowOf(call).partitionBy),
    ].map(keyOf),
  );
  const outputs = mapList(query.outputs, (output, column) => {
    const { expression } = output;
    const isNeeded = used.has(column) || keys.has(keyOf(expression)) || isVolatile(expression);
    return isNeeded ? output : { ...output, expression: constant(null, expression.type) };
  });
  return outputs === query.outputs ? query : withAggregates({ ...query, outputs });
}
