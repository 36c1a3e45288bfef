// The MIN/MAX shortcut: min(x) is the first x of an index, so the table need not be read.
import type { Table } from "../../catalog/catalog.ts";
import { remember } from "../../math/remember.ts";
import { constant, type Expression, isNotNull, keyOf, substitute } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import { conditionsIn } from "../../sql/join-tree.ts";
import { NO_CLAUSES, type Query } from "../../sql/query.ts";

const known = new WeakMap<Query, { readonly query?: Query }>();

/** The query with `(SELECT x … ORDER BY x LIMIT 1)` for each aggregate, if they are all min or max of one table. */
export const shortcutOf = (query: Query): Query | undefined =>
  remember(known, query, () => ({ query: isMinMax(query) ? withFirstRows(query) : undefined })).query;

const isMinMax = ({ relations, groupBy, aggregates, distinct }: Query): boolean =>
  relations.length === 1 &&
  !relations[0].source &&
  groupBy.length === 0 &&
  !distinct &&
  aggregates.length > 0 &&
  aggregates.every(
    (call) =>
      (call.name === "min" || call.name === "max") &&
      call.args.length === 1 &&
      call.args[0].kind === "column" &&
      !isVolatile(call),
  );

/** NULLs are left out, so they may be ordered to whichever end the column's indexes have them at. */
function hasMovedNulls({ columns, indexes }: Table, expression: Expression): boolean {
  const name = expression.kind === "column" ? columns[expression.column].name : "";
  const own = indexes.filter((index) => !index.hidden && index.columns.includes(name));
  return own.length > 0 && own.every((index) => index.movesNulls?.[index.columns.indexOf(name)]);
}

function withFirstRows(query: Query): Query {
  // The subqueries take what the query itself takes from its caller, in the same slots.
  const args = outerValues(query);
  const calls = new Map(
    query.aggregates.map((call, i): [string, Expression] => {
      const [expression] = call.args;
      const descending = call.name === "max";
      const [relation] = query.relations;
      const first: Query = {
        ...NO_CLAUSES,
        relations: [i === 0 ? relation : { ...relation, alias: `${relation.alias}_${i}` }],
        from: { ...query.from, conditions: [isNotNull(expression), ...query.from.conditions] },
        outputs: [{ name: call.name, expression }],
        orderBy: [
          { expression, descending, nullsFirst: descending !== hasMovedNulls(relation.table, expression) },
        ],
        limit: 1,
      };
      return [
        keyOf(call),
        { kind: "subquery", type: call.type, test: "scalar", operands: 0, args, query: first },
      ];
    }),
  );
  const replace = (root: Expression) =>
    substitute(root, (node) => (node.kind === "aggregate" ? calls.get(keyOf(node)) : undefined));
  return {
    ...query,
    ...NO_CLAUSES,
    offset: query.offset,
    relations: [],
    from: { kind: "inner", inputs: [], conditions: query.having ? [replace(query.having)] : [] },
    having: undefined,
    outputs: query.outputs.map(({ name, expression }) => ({ name, expression: replace(expression) })),
  };
}

/** An `outer` node for each slot up to the last that the query's conditions read. */
function outerValues(query: Query): Expression[] {
  const slots: Expression[] = [];
  const visit = (node: Expression): void => {
    if (node.kind === "outer") slots[node.slot] = node;
    node.args.forEach(visit);
  };
  conditionsIn(query.from).forEach(visit);
  return Array.from(slots, (node: Expression | undefined) => node ?? constant(null, "integer"));
}
