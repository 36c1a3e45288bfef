// Filters on a subquery that stays are checked inside it.
import { singleton } from "../../math/bit-set.ts";
import {
  collect,
  conjunctsOf,
  constant,
  type Expression,
  keyOf,
  relationsOf,
  windowOf,
} from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { conditionsIn } from "../join-tree.ts";
import { and } from "../logic.ts";
import { graphOf } from "../query-graph.ts";
import type { Query, Source } from "../query.ts";
import { filtersOn } from "../sub-query.ts";
import { hasSubplan } from "./correlation.ts";
import { mapConditions, mapRelations, mapSource, withAggregates, withFrom } from "./edit.ts";
import { isLimited, outputAs, windowsOf } from "./shape.ts";
import { isTrue, replaceIn } from "./simplify.ts";

/** The queries that each row of a source comes from unchanged. */
function targetsOf(source: Source | undefined): readonly Query[] {
  if (source?.kind === "subquery") return [source.query];
  const isOpen =
    source?.kind === "set-operation" && source.operator !== "except" && source.recursive === undefined;
  return isOpen ? source.inputs : [];
}

export function pushDownFilters(query: Query): Query {
  if (query.relations.every(({ source }) => targetsOf(source).length === 0)) return query;
  const graph = graphOf(query);
  const written = conditionsIn(query.from);
  const moved = new Set<Expression>();
  const pushed = mapRelations(query, (relation, i) => {
    const { source } = relation;
    const targets = targetsOf(source);
    if (!source || targets.length === 0) return relation;
    const filters = filtersOn(graph, i)
      .filter(({ expression, derivedFrom }) => !derivedFrom && relationsOf(expression) === singleton(i))
      .map(({ expression }) => expression)
      .filter((filter) => targets.every((target) => accepts(target, filter)));
    if (filters.length === 0) return relation;
    // An equality stays written, since the other members of its class depend on it.
    const isMoved = (filter: Expression) => written.filter((other) => other === filter).length === 1;
    for (const filter of filters.filter(isMoved)) moved.add(filter);
    return {
      ...relation,
      source: mapSource(source, (target) => restrict(target, filters)),
      enforced: filters.filter((filter) => !moved.has(filter)),
    };
  });
  return withFrom(
    pushed,
    mapConditions(query.from, (condition) => (moved.has(condition) ? constant(1, "boolean") : condition)),
  );
}

function accepts(target: Query, filter: Expression): boolean {
  if (isLimited(target) || isVolatile(filter) || hasSubplan(filter)) return false;
  const partitions = windowsOf(target).map((call) => windowOf(call).partitionBy.map(keyOf));
  return collect(filter, "column").every(({ column }) => {
    const { expression } = target.outputs[column];
    // Removing whole partitions changes no other row's window.
    return !isVolatile(expression) && partitions.every((keys) => keys.includes(keyOf(expression)));
  });
}

function restrict(target: Query, filters: readonly Expression[]): Query {
  const conditions = filters
    .map((filter) =>
      replaceIn(filter, (node) => (node.kind === "column" ? outputAs(target, node.column, node) : undefined)),
    )
    .flatMap(conjunctsOf)
    .filter((condition) => !isTrue(condition));
  if (!target.isGrouped) {
    return { ...target, from: { ...target.from, conditions: [...target.from.conditions, ...conditions] } };
  }
  const having = [...(target.having ? [target.having] : []), ...conditions];
  return having.length > 0 ? withAggregates({ ...target, having: and(having) }) : target;
}
