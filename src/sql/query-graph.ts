import {
  type BitSet,
  intersection,
  isSingleton,
  lowest,
  membersOf,
  singleton,
  unionOf,
} from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { type Expression, keyOf, relationsOf } from "./expression.ts";
import { isVolatile } from "./functions/properties.ts";
import { Distribution, type Placed } from "./graph/distribute.ts";
import { impliedOr } from "./graph/or-filters.ts";
import type { Query } from "./query.ts";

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
  /** Set for a filter that an OR across relations implies. It removes no row that the OR would keep. */
  readonly derivedFrom?: Predicate;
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
  /** Conditions as written, then what classes imply, then what ORs imply: the order of PostgreSQL's filters. */
  readonly predicates: readonly Predicate[];
  readonly classes: readonly EquivalenceClass[];
  /** Lower joins first. */
  readonly specialJoins: readonly SpecialJoin[];
  /** Whether a condition is false, or a class has two different constants, so that no row can qualify. */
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
function buildQueryGraph(query: Query): QueryGraph {
  const { top, equalities, joins, placed } = new Distribution(query);
  let memberCount = 0;
  const classes = Array.from(equalities.groups, (group): EquivalenceClass => {
    const members = group.members.map((expression) => ({
      id: memberCount++,
      expression,
      relation: lowest(relationsOf(expression)),
    }));
    return {
      members,
      relations: unionOf(members.map(({ relation }) => singleton(relation))),
      isConstant: group.values.length > 0,
      ...(group.domain !== top && { isNullable: true }),
    };
  });
  const predicates = predicatesOf(query, [...placed]);
  const isFalse = ({ expression, domain, join }: Placed) =>
    expression.kind === "constant" && domain === top && !join;
  return {
    query,
    predicates,
    classes,
    specialJoins: joins.map(({ join }) => join),
    isEmpty: [...placed].some(isFalse),
  };
}

function predicatesOf(query: Query, placed: readonly Placed[]): Predicate[] {
  const predicates = new Map<string, Predicate>();
  const derived: Predicate[] = [];
  for (const { expression, relations, join, domain } of placed) {
    const plain = predicateOf(query, expression);
    let id =
      relations === plain.relations && !join ? plain.id : `${plain.id}${join ? "on" : "at"}${relations}`;
    if (predicates.has(id)) {
      if (!isVolatile(expression)) continue;
      id += `#${predicates.size}`;
    }
    const predicate = { id, expression, relations, ...(join && { join }) };
    predicates.set(id, predicate);
    if (expression.kind !== "or" || isSingleton(relations) || join?.kind === "full") continue;
    for (const relation of membersOf(intersection(plain.relations, domain.intact))) {
      const filter = impliedOr(expression, relation);
      if (filter) derived.push({ ...predicateOf(query, filter), derivedFrom: predicate });
    }
  }
  for (const filter of derived) if (!predicates.has(filter.id)) predicates.set(filter.id, filter);
  for (const filter of query.relations.flatMap(({ enforced = [] }) => enforced))
    predicates.delete(predicateOf(query, filter).id);
  return [...predicates.values()];
}
