import { EVERY_VALUE, intersectionOfSets, isEmptySet, unionOfSets } from "../catalog/value-set.ts";
import { compareValues } from "../catalog/values.ts";
import { type BitSet, isSingleton, lowest, singleton, unionOf } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import {
  comparison,
  distinctExpressions,
  type Expression,
  isNotNull,
  keyOf,
  relationsOf,
} from "./expression.ts";
import type { Query } from "./query.ts";
import { boxFilters } from "./regions.ts";

/** A condition that is not a join's equality: a filter if it reads one relation. */
export interface Predicate {
  readonly id: string;
  readonly expression: Expression;
  /**
   * What must be joined before it is checked: the relations that it reads, and both sides of each outer join
   * below it that can null them. One that reads none has the relations that it must gate; that is no
   * relation only in a query with no FROM.
   */
  readonly relations: BitSet;
  /** The left, full or anti join whose ON it is part of. It is checked in that join and nowhere else. */
  readonly join?: SpecialJoin;
}

/** A join that cannot be moved freely. A semi join's conditions are ordinary predicates and classes. */
export interface SpecialJoin {
  readonly kind: "left" | "full" | "semi" | "anti";
  /** The least that its left input must hold. */
  readonly left: BitSet;
  /** All of its right side as written. */
  readonly right: BitSet;
  /** Whether its ON cannot be true when the left side's columns are NULL. */
  readonly isLeftStrict: boolean;
  /** For a semi join on equalities alone, their right sides: made distinct on these, it is an inner join. */
  readonly uniqueKeys?: readonly Expression[];
}

/** An expression over one relation that an equality ties to others. */
export interface Member {
  readonly id: number;
  readonly expression: Expression;
  readonly relation: number;
}

/** Expressions that are equal wherever they are joined: PostgreSQL's equivalence class, in its member order. */
export interface EquivalenceClass {
  readonly members: readonly Member[];
  readonly relations: BitSet;
  /**
   * Whether they equal a constant, a parameter or an outer value. Each member then has that filter, and no
   * join condition is left.
   */
  readonly isConstant: boolean;
  /** Set if it lies within a side that an outer join can null, so that it does not hold above that join. */
  readonly isNullable?: true;
}

export interface QueryGraph {
  readonly query: Query;
  readonly predicates: readonly Predicate[];
  readonly classes: readonly EquivalenceClass[];
  /** Lower joins first. */
  readonly specialJoins: readonly SpecialJoin[];
  /** Whether the conditions contradict each other, so that no row can qualify. */
  readonly isEmpty: boolean;
}

const ids = new WeakMap<Query, Map<string, string>>();

/** Predicates with the same expression get the same short id within a query. */
export function predicateOf(query: Query, expression: Expression): Predicate {
  const known = remember(ids, query, () => new Map<string, string>());
  const id = remember(known, keyOf(expression), () => `p${known.size}`);
  return { id, expression, relations: relationsOf(expression) };
}

const graphs = new WeakMap<Query, QueryGraph>();

/** A query's graph, built once. */
export const graphOf = (query: Query): QueryGraph => remember(graphs, query, () => buildQueryGraph(query));

/** Sorts a query's conditions into equivalence classes and predicates, carrying equalities across joins. */
export function buildQueryGraph(query: Query): QueryGraph {
  const conditions: Expression[] = [];
  let groups: Expression[][] = [];
  const constants: { of: Expression; value: Expression }[] = [];
  const holds = (group: readonly Expression[], side: Expression) =>
    group.some((other) => keyOf(other) === keyOf(side));

  for (const condition of query.from.conditions) {
    const [left, right] = condition.args;
    const isEquality =
      condition.kind === "compare" && condition.operator === "=" && isSingleton(relationsOf(left));
    const sides = !isEquality
      ? []
      : right.kind === "constant"
        ? [left]
        : isSingleton(relationsOf(right))
          ? [left, right]
          : [];
    if (sides.length === 2 && keyOf(left) === keyOf(right)) {
      conditions.push(isNotNull(left));
      continue;
    }
    if (sides.length < 2) conditions.push(condition);
    if (sides.length === 1) constants.push({ of: left, value: right });
    if (sides.length === 0) continue;
    const touched = groups.filter((group) => sides.some((side) => holds(group, side)));
    groups = [
      ...groups.filter((group) => !touched.includes(group)),
      distinctExpressions([...touched.flat(), ...sides]),
    ];
  }

  let isEmpty = conditions.some((condition) => condition.kind === "constant");
  let memberCount = 0;
  const classes = groups.map((group): EquivalenceClass => {
    const members = group.map((expression) => ({
      id: memberCount++,
      expression,
      relation: lowest(relationsOf(expression)),
    }));
    const values = constants.filter(({ of }) => holds(group, of)).map(({ value }) => value);
    isEmpty ||= values.some((value) => differ(value, values[0]));
    for (const member of members) {
      const first = members.find((other) => other.relation === member.relation) ?? member;
      if (values.length > 0) conditions.push(comparison(member.expression, "=", values[0]));
      else if (first !== member) conditions.push(comparison(first.expression, "=", member.expression));
    }
    const relations = unionOf(members.map((member) => singleton(member.relation)));
    return { members, relations, isConstant: values.length > 0 };
  });

  const predicates = distinctExpressions(conditions).map((expression) => predicateOf(query, expression));
  return {
    query,
    predicates,
    classes,
    specialJoins: [],
    isEmpty: isEmpty || contradicts(query, predicates, classes),
  };
}

const differ = (a: Expression, b: Expression): boolean =>
  a.kind === "constant" && b.kind === "constant" && compareValues(a.value ?? 0, b.value ?? 0) !== 0;

/** Whether some relation's filters accept nothing, or some class's members have no value in common. */
function contradicts(
  query: Query,
  predicates: readonly Predicate[],
  classes: readonly EquivalenceClass[],
): boolean {
  const regions = query.relations.map((_, relation) => {
    const filters = predicates.filter(({ relations }) => relations === singleton(relation));
    return boxFilters(filters.map((filter) => filter.expression)).region;
  });
  const allowed = ({ expression, relation }: Member) =>
    expression.kind === "column"
      ? unionOfSets(regions[relation].map((box) => box.get(expression.column) ?? EVERY_VALUE))
      : EVERY_VALUE;
  return (
    regions.some((region) => region.length === 0) ||
    classes.some(({ members }) => isEmptySet({ ...intersectionOfSets(members.map(allowed)), hasNull: false }))
  );
}
