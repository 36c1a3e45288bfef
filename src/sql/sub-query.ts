import { type BitSet, firstN, has, intersection, isSubset, singleton } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import type { EquivalenceClass, Member, Predicate, QueryGraph } from "./query-graph.ts";

/**
 * Some of a query's relations under some of its conditions. Every row count that a cost depends on is the
 * size of one of these, so that an estimator and the database can be asked the same questions. A special join
 * is part of it if both its sides are. A semi join's right side that lacks its left is distinct on its keys.
 */
export interface SubQuery {
  readonly relations: BitSet;
  readonly predicates: readonly Predicate[];
  /** Each lists expressions that are all equal, on two or more relations. */
  readonly equalities: readonly (readonly Member[])[];
}

const firstMembers = new WeakMap<EquivalenceClass, readonly Member[]>();

/** A class's first member on each of these relations. A filter already equates any others with it. */
export function membersIn(equal: EquivalenceClass, relations: BitSet): Member[] {
  const shared = intersection(equal.relations, relations);
  if (shared === 0) return [];
  const firsts = remember(firstMembers, equal, () =>
    equal.members.filter(
      ({ relation }, i, all) => all.findIndex((other) => other.relation === relation) === i,
    ),
  );
  return firsts.filter(({ relation }) => has(shared, relation));
}

/** The join of these relations, under every condition that reads no others. */
export const subQueryOf = (graph: QueryGraph, relations: BitSet): SubQuery => ({
  relations,
  predicates: graph.predicates.filter((predicate) => isSubset(predicate.relations, relations)),
  equalities: graph.classes
    .map((equal) => (equal.isConstant ? [] : membersIn(equal, relations)))
    .filter((members) => members.length > 1),
});

export const wholeQuery = (graph: QueryGraph): SubQuery =>
  subQueryOf(graph, firstN(graph.query.relations.length));

export const filteredRelation = (relation: number, predicates: readonly Predicate[]): SubQuery => ({
  relations: singleton(relation),
  predicates,
  equalities: [],
});

/** Equal for sub-queries of one query that are the same. */
export function subQueryKey({ relations, predicates, equalities }: SubQuery): string {
  const equal = equalities.map((members) =>
    members
      .map(({ id }) => id)
      .toSorted((a, b) => a - b)
      .join("="),
  );
  return `${relations} ${predicates
    .map(({ id }) => id)
    .toSorted()
    .join()} ${equal.toSorted().join()}`;
}

export function filtersOn({ predicates }: Pick<SubQuery, "predicates">, relation: number): Predicate[] {
  const alone = singleton(relation);
  return predicates.filter(({ relations }) => relations === alone);
}
