// Which values each part of a plan passes up, and how wide they are.
import { typeWidth } from "../catalog/storage.ts";
import { type BitSet, isSubset, overlaps, singleton, union } from "../math/bit-set.ts";
import { mean, sum } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import { collect, type ColumnReference, type Expression, relationsOf } from "../sql/expression.ts";
import { conditionsIn } from "../sql/join-tree.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { columnOf, queriesOf, type Query, upperExpressions } from "../sql/query.ts";

/** A column that the query reads. */
export interface NeededColumn {
  readonly column: ColumnReference;
  readonly owner: BitSet;
  readonly width: number;
  readonly isAboveJoins: boolean;
  /** The relations that must be joined before it can be dropped. */
  readonly until: BitSet;
}

const known = new WeakMap<QueryGraph, readonly NeededColumn[]>();

/** In order of first use. */
export const neededColumns = (graph: QueryGraph): readonly NeededColumn[] =>
  remember(known, graph, () => {
    const { query, predicates, classes } = graph;
    const needed = new Map<string, NeededColumn>();
    const use = (expression: Expression, until: BitSet, isAboveJoins = false) => {
      for (const column of collect(expression, "column")) {
        const id = `${column.relation}.${column.column}`;
        const earlier = needed.get(id);
        needed.set(
          id,
          earlier
            ? { ...earlier, until: union(earlier.until, until) }
            : {
                column,
                owner: singleton(column.relation),
                width: valueWidth(query, column),
                isAboveJoins,
                until,
              },
        );
      }
    };
    for (const expression of upperExpressions(query)) use(expression, 0, true);
    for (const { expression, relations } of predicates) use(expression, relations);
    for (const { members, relations, isConstant } of classes) {
      if (!isConstant) for (const { expression } of members) use(expression, relations);
    }
    // An equality that a constant makes redundant still has its columns carried up to the join, as in PostgreSQL.
    for (const condition of classes.some(({ isConstant }) => isConstant) ? conditionsIn(query.from) : []) {
      if (condition.kind === "compare" && condition.operator === "=") use(condition, relationsOf(condition));
    }
    return [...needed.values()];
  });

/** The columns that a plan of these relations passes up. */
export const columnsPassedUp = (needed: readonly NeededColumn[], relations: BitSet): ColumnReference[] =>
  needed
    .filter(
      ({ owner, until, isAboveJoins }) =>
        overlaps(owner, relations) && (isAboveJoins || !isSubset(until, relations)),
    )
    .map(({ column }) => column);

function valueWidth(query: Query, value: Expression): number {
  if (value.kind !== "column") return typeWidth(value.type);
  const { source } = query.relations[value.relation];
  if (!source) return columnOf(query, value).width;
  const widths = queriesOf(source).map((input) => valueWidth(input, input.outputs[value.column].expression));
  const isPassedThrough =
    source.kind === "subquery" || (source.kind === "set-operation" && source.all && !source.recursive);
  return isPassedThrough ? Math.round(mean(widths)) : typeWidth(value.type);
}

/** Bytes of a row of these values. */
export const widthOf = (query: Query, values: readonly Expression[]): number =>
  sum(values.map((value) => valueWidth(query, value)));
