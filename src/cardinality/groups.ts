import { membersOf, unionOf } from "../math/bit-set.ts";
import { clampRows, product } from "../math/numbers.ts";
import { collect, distinctExpressions, type Expression, keyOf, relationsOf } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { columnOf } from "../sql/query.ts";

/** PostgreSQL's guess at the values of what it has no statistics for. */
const UNKNOWN_DISTINCT = 200;

/**
 * PostgreSQL's estimate_num_groups: a function from the rows that are grouped, and each relation's rows
 * after its filters, to the number of groups.
 */
export function groupCounter(graph: QueryGraph, keys: readonly Expression[]) {
  const { query, classes } = graph;
  const classOf = (key: Expression) =>
    classes.find(({ members }) => members.some((m) => keyOf(m.expression) === keyOf(key)));
  const varying = keys.filter((key) => !classOf(key)?.isConstant);
  const isAggregate = (key: Expression) => collect(key, "aggregate").length > 0;
  const fixed = product(
    varying.map((key) => (key.type === "boolean" ? 2 : isAggregate(key) ? UNKNOWN_DISTINCT : 1)),
  );
  const plain = varying.filter((key) => key.type !== "boolean" && !isAggregate(key));
  // Of columns that are equal, the one with fewest values stands for all.
  const columns = distinctExpressions(plain.flatMap((key) => collect(key, "column")))
    .toSorted((a, b) => columnOf(query, a).distinct - columnOf(query, b).distinct)
    .filter(
      (column, i, all) =>
        !classOf(column) || all.findIndex((other) => classOf(other) === classOf(column)) === i,
    );

  const relations = membersOf(unionOf(columns.map(relationsOf))).map((relation) => {
    const { rows } = query.relations[relation].table;
    const counts = columns
      .filter((column) => column.relation === relation)
      .map((column) => columnOf(query, column))
      .map(({ distinct, nullShare }) => distinct + Number(nullShare > 0));
    // Columns of one table are probably correlated, so together they get at most a tenth of its rows.
    const most = Math.min(rows, counts.length > 1 ? Math.max(rows / 10, ...counts) : rows);
    return { relation, rows, values: Math.min(product(counts), most) };
  });

  return (inputRows: number, filteredRows: (relation: number) => number): number => {
    // Dell'Era's formula for the values that are left when rows are drawn without replacement.
    const left = relations.map(({ relation, rows, values }) =>
      rows === 0
        ? 1
        : clampRows(values * (1 - Math.max(0, 1 - filteredRows(relation) / rows) ** (rows / values))),
    );
    return Math.min(inputRows, fixed * product(left));
  };
}
