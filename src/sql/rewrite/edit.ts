// Changes to a whole query. Each gives back the same object if nothing changed, so that its graph is kept.
import { membersOf } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import {
  collect,
  conjunctsOf,
  distinctExpressions,
  type Expression,
  type ExpressionOf,
  substitute,
} from "../expression.ts";
import { childrenOf, conditionsIn, mapChildren, relationsIn } from "../join-tree.ts";
import {
  type CommonTable,
  type InnerJoin,
  type JoinTree,
  type Query,
  queriesOf,
  type Relation,
  type Source,
  upperExpressions,
} from "../query.ts";
import { isTrue, replaceIn, type Replacement } from "./simplify.ts";

export function mapList<T>(list: readonly T[], change: (item: T, i: number) => T): readonly T[] {
  let copy: T[] | undefined;
  for (let i = 0; i < list.length; i++) {
    const item = change(list[i], i);
    if (item !== list[i]) (copy ??= [...list])[i] = item;
  }
  return copy ?? list;
}

export function update<T extends object>(original: T, fields: Partial<T>): T {
  for (const name in fields) if (fields[name] !== original[name]) return { ...original, ...fields };
  return original;
}

export const filtered = (input: JoinTree, conditions: readonly Expression[]): InnerJoin => ({
  kind: "inner",
  inputs: [input],
  conditions,
});

export const withFrom = (query: Query, tree: JoinTree): Query =>
  update(query, { from: tree.kind === "inner" ? tree : filtered(tree, []) });

/** A tree without the filters at its top, and their conditions. */
export function unwrap(tree: JoinTree): { input: JoinTree; filters: Expression[] } {
  if (tree.kind !== "inner" || tree.inputs.length !== 1) return { input: tree, filters: [] };
  const { input, filters } = unwrap(tree.inputs[0]);
  return { input, filters: [...filters, ...tree.conditions] };
}

/** Changes each node, from the leaves up. */
export const mapTree = (tree: JoinTree, change: (node: JoinTree) => JoinTree): JoinTree =>
  change(tree.kind === "relation" ? tree : mapChildren(tree, (child) => mapTree(child, change)));

export const nodesOf = (tree: JoinTree): JoinTree[] => [...childrenOf(tree).flatMap(nodesOf), tree];

export const replaceNode = (query: Query, old: JoinTree, replacement: JoinTree): Query => {
  const visit = (tree: JoinTree): JoinTree => (tree === old ? replacement : mapChildren(tree, visit));
  return withFrom(query, visit(query.from));
};

export const mapConditions = (tree: JoinTree, change: (condition: Expression) => Expression): JoinTree =>
  mapTree(tree, (node) => {
    if (node.kind === "relation") return node;
    const changed = mapList(node.conditions, change);
    if (changed === node.conditions) return node;
    return { ...node, conditions: changed.flatMap(conjunctsOf).filter((condition) => !isTrue(condition)) };
  });

/** After a change to the select list, HAVING or ORDER BY. */
export const withAggregates = (query: Query): Query => ({
  ...query,
  aggregates: distinctExpressions(upperExpressions(query).flatMap((root) => collect(root, "aggregate"))),
});

/** Changes the expressions that are computed after the joins. */
export function mapUpper(query: Query, change: (root: Expression) => Expression): Query {
  const changed = update(query, {
    outputs: mapList(query.outputs, (output) => update(output, { expression: change(output.expression) })),
    groupBy: mapList(query.groupBy, change),
    having: query.having && change(query.having),
    orderBy: mapList(query.orderBy, (key) => update(key, { expression: change(key.expression) })),
  });
  return changed === query
    ? query
    : withAggregates({ ...changed, groupBy: distinctExpressions(changed.groupBy) });
}

export const mapRelations = (query: Query, change: (relation: Relation, i: number) => Relation): Query =>
  update(query, { relations: mapList(query.relations, change) });

/** Changes a query's own expressions, and none of a query within it. */
export function mapExpressions(query: Query, change: (root: Expression) => Expression): Query {
  const listed = mapRelations(query, (relation) => {
    const { source } = relation;
    if (source?.kind !== "values") return relation;
    const rows = mapList(source.rows, (row) => mapList(row, change));
    return update(relation, { source: update(source, { rows }) });
  });
  return withFrom(mapUpper(listed, change), mapConditions(query.from, change));
}

export const expressionsOf = (query: Query): Expression[] => [
  ...upperExpressions(query),
  ...conditionsIn(query.from),
  ...query.relations.flatMap(({ source }) => (source?.kind === "values" ? source.rows.flat() : [])),
];

export const replaceAll = (query: Query, replace: Replacement): Query =>
  mapExpressions(query, (root) => replaceIn(root, replace));

/** Gives each relation a new number in the join tree and in all expressions. The list is left as it is. */
export function renumber(query: Query, numberOf: (relation: number) => number): Query {
  const change = (root: Expression) =>
    substitute(root, (node) =>
      node.kind === "column" ? update(node, { relation: numberOf(node.relation) }) : undefined,
    );
  const renumbered = mapRelations(mapExpressions(query, change), (relation) =>
    update(relation, {
      indexPredicates:
        relation.indexPredicates &&
        new Map(Array.from(relation.indexPredicates, ([name, terms]) => [name, terms.map(change)])),
    }),
  );
  const leaf = (node: JoinTree) =>
    node.kind === "relation" ? update(node, { relation: numberOf(node.relation) }) : node;
  return withFrom(renumbered, mapTree(renumbered.from, leaf));
}

/** Drops the relations that have left the join tree. */
export function compact(query: Query): Query {
  const kept = membersOf(relationsIn(query.from));
  if (kept.length === query.relations.length) return query;
  const numbers = new Map(kept.map((relation, i) => [relation, i]));
  const shorter = { ...query, relations: kept.map((relation) => query.relations[relation]) };
  return renumber(shorter, (relation) => numbers.get(relation) as number);
}

const commonTables = new WeakMap<Query, CommonTable>();

/** Changes the queries that a source reads. If `change` is memoized, a WITH query's references stay one object. */
export function mapSource(source: Source, change: (query: Query) => Query): Source {
  switch (source.kind) {
    case "subquery":
      return update(source, { query: change(source.query) });
    case "cte": {
      const query = change(source.cte.query);
      if (query === source.cte.query) return source;
      return { ...source, cte: remember(commonTables, query, () => ({ ...source.cte, query })) };
    }
    case "set-operation":
      return update(source, { inputs: mapList(source.inputs, (input) => change(input)) });
    case "work-table":
      return update(source, { start: change(source.start) });
    case "values":
      return source;
  }
}

export const mapSources = (query: Query, change: (query: Query) => Query): Query =>
  mapRelations(query, (relation) =>
    update(relation, { source: relation.source && mapSource(relation.source, change) }),
  );

export type Call = ExpressionOf<"subquery">;

/** Changes each subquery in a query's own expressions, also one in the arguments of another. */
export function mapCalls(query: Query, change: (call: Call) => Expression): Query {
  const visit = (root: Expression): Expression =>
    substitute(root, (node) =>
      node.kind === "subquery" ? change(update(node, { args: mapList(node.args, visit) })) : undefined,
    );
  return mapExpressions(query, (root) => (hasCall(root) ? visit(root) : root));
}

const hasCall = (root: Expression): boolean => root.kind === "subquery" || root.args.some(hasCall);

const callsIn = (root: Expression): Call[] =>
  collect(root, "subquery").flatMap((call) => [call, ...call.args.flatMap(callsIn)]);

export const sourceQueriesOf = (query: Query): Query[] =>
  query.relations.flatMap(({ source }) => (source ? queriesOf(source) : []));

/** The queries directly within one, in FROM and in expressions. */
export const nestedIn = (query: Query): Query[] => [
  ...sourceQueriesOf(query),
  ...expressionsOf(query)
    .filter(hasCall)
    .flatMap(callsIn)
    .map((call) => call.query),
];

/** The expressions of a query, and of all those within it. */
export const allExpressions = (query: Query): Expression[] => allQueries(query).flatMap(expressionsOf);

/** A query and all those within it, each once. */
export function allQueries(query: Query): Query[] {
  const found = new Set([query]);
  for (const one of found) for (const nested of nestedIn(one)) found.add(nested);
  return [...found];
}
