// The conditions between two sets of relations. Many pairs of sets have the same ones, so each list is made
// once, with the join operators that it allows.
import {
  type BitSet,
  has,
  intersection,
  isSingleton,
  isSubset,
  lowest,
  overlaps,
  singleton,
  union,
  withoutLowest,
} from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { comparison, type Expression, relationsOf } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import type { EquivalenceClass, Member, Predicate, QueryGraph, SpecialJoin } from "../../sql/query-graph.ts";
import { NO_ORDER, type Order, type Orders, subjectOf } from "../orders.ts";
import type { Join, JoinKey, JoinType } from "../path.ts";

/** One condition, as one join uses it. */
export interface Term {
  readonly condition: Expression;
  readonly key?: JoinKey;
  readonly class?: EquivalenceClass;
  /** Set if it is checked on an outer join's output, and so does not decide what matches. */
  readonly isFilter?: true;
}

/** A merge on some of a link's keys, in one sequence. */
export interface Merge {
  readonly keys: readonly JoinKey[];
  readonly outerOrder: Order;
  readonly innerOrder: Order;
  /** By whether the inner side is unique. */
  readonly joins: (Join | undefined)[];
  /** By the next key of the outer order. */
  readonly longer: Map<number, Merge | null>;
}

const mergeOn = (keys: readonly JoinKey[], outerOrder: Order, innerOrder: Order): Merge => ({
  keys,
  outerOrder,
  innerOrder,
  joins: [],
  longer: new Map(),
});

export class Link {
  readonly type: JoinType;
  readonly terms: readonly Term[];
  readonly keys: readonly JoinKey[];
  /** All that decide a match. */
  readonly conditions: readonly Expression[];
  readonly noMerge = mergeOn([], NO_ORDER, NO_ORDER);
  /** Whether it covers a unique key of an inner relation, by that relation. */
  readonly uniqueness: (boolean | undefined)[] = [];
  readonly #filter: readonly Expression[];
  readonly #loops: (Join | undefined)[] = [];
  readonly #hashes: (Join | undefined)[] = [];

  constructor(type: JoinType, terms: readonly Term[]) {
    this.type = type;
    this.terms = terms;
    this.keys = terms.map(({ key }) => key).filter((key) => key !== undefined);
    this.conditions = terms.filter(({ isFilter }) => !isFilter).map(({ condition }) => condition);
    this.#filter = terms.filter(({ isFilter }) => isFilter).map(({ condition }) => condition);
  }

  /** A join that checks `keys` by its method, and the rest one by one, but for those that its inner side checks. */
  join(
    kind: Join["kind"],
    innerUnique: boolean,
    keys: readonly JoinKey[],
    isChecked?: (term: Term) => boolean,
    descending = false,
  ): Join {
    const { type, terms, conditions } = this;
    const left = terms.filter(
      (term) => !term.isFilter && !(term.key && keys.includes(term.key)) && !isChecked?.(term),
    );
    const filter = this.#filter;
    return {
      kind,
      type,
      keys,
      joinFilter: left.map(({ condition }) => condition),
      filter,
      conditions,
      innerUnique,
      descending,
    };
  }

  nestedLoop(innerUnique: boolean): Join {
    return (this.#loops[Number(innerUnique)] ??= this.join("nested-loop", innerUnique, []));
  }

  hashJoin(innerUnique: boolean): Join {
    return (this.#hashes[Number(innerUnique)] ??= this.join("hash-join", innerUnique, this.keys));
  }

  mergeJoin({ joins, keys, outerOrder }: Merge, innerUnique: boolean): Join {
    return (joins[Number(innerUnique)] ??= this.join(
      "merge-join",
      innerUnique,
      keys,
      undefined,
      (outerOrder[0] & 2) !== 0,
    ));
  }

  /** A merge on one more key of the outer order, if the link has an equality for it. */
  extend(merge: Merge, orderKey: number): Merge | null {
    let longer = merge.longer.get(orderKey);
    if (longer === undefined) {
      const keys = this.keys.filter(({ outerSubject }) => outerSubject === subjectOf(orderKey));
      const innerOrder = merge.innerOrder.slice();
      for (const { innerSubject } of keys) {
        const key = 4 * innerSubject + (orderKey & 3);
        if (!innerOrder.includes(key)) innerOrder.push(key);
      }
      longer =
        keys.length === 0
          ? null
          : mergeOn([...merge.keys, ...keys], [...merge.outerOrder, orderKey], innerOrder);
      merge.longer.set(orderKey, longer);
    }
    return longer;
  }
}

/** The classes and join predicates, by position, that tie a set of relations to others. */
export interface Frontier {
  readonly relations: BitSet;
  readonly classes: BitSet;
  readonly predicates: BitSet;
}

/** A trie of lists of terms. */
interface Node {
  readonly parent?: Node;
  readonly term?: Term;
  readonly children: Map<Term, Node>;
  link: Link | undefined;
}

/** A predicate as a plain condition, as a filter, and as a key with each side as the outer. */
interface JoinPredicate {
  readonly predicate: Predicate;
  readonly plain: Term;
  readonly filter: Term;
  readonly keyed: readonly { readonly outer: BitSet; readonly inner: BitSet; readonly term: Term }[];
}

export class Links {
  readonly predicates: readonly JoinPredicate[];
  readonly #classes: readonly EquivalenceClass[];
  readonly #orders: Orders;
  readonly #memberCount: number;
  readonly #classTerms = new Map<number, Term>();
  readonly #roots = new Map<JoinType, Node>();

  constructor({ classes, predicates }: QueryGraph, orders: Orders) {
    this.#classes = classes;
    this.#orders = orders;
    this.#memberCount = classes.reduce((count, { members }) => count + members.length, 0);
    this.predicates = predicates
      .filter(({ relations }) => !isSingleton(relations))
      .map((predicate) => this.#joinPredicate(predicate));
  }

  frontierOf(relation: number): Frontier {
    const positions = (sets: readonly BitSet[]) =>
      sets.reduce<BitSet>(
        (found, set, i) => (has(set, relation) && !isSingleton(set) ? union(found, singleton(i)) : found),
        0,
      );
    return {
      relations: singleton(relation),
      classes: positions(this.#classes.map(({ relations, isConstant }) => (isConstant ? 0 : relations))),
      predicates: positions(this.predicates.map(({ predicate }) => predicate.relations)),
    };
  }

  /** A class's equality between its first members in two sets. */
  classTerm(position: number, outer: BitSet, inner: BitSet): Term {
    const equal = this.#classes[position];
    const a = firstMember(equal, outer);
    const b = firstMember(equal, inner);
    let term = this.#classTerms.get(a.id * this.#memberCount + b.id);
    if (!term) {
      const condition = comparison(a.expression, "=", b.expression);
      const key = {
        condition,
        outer: a.expression,
        inner: b.expression,
        outerSubject: position,
        innerSubject: position,
      };
      this.#classTerms.set(a.id * this.#memberCount + b.id, (term = { condition, key, class: equal }));
    }
    return term;
  }

  between(outer: Frontier, inner: Frontier, type: JoinType, special: SpecialJoin | undefined): Link {
    let node =
      this.#roots.get(type) ?? remember(this.#roots, type, () => ({ children: new Map(), link: undefined }));
    for (
      let rest = intersection(outer.predicates, inner.predicates);
      rest !== 0;
      rest = withoutLowest(rest)
    ) {
      const { predicate, plain, filter, keyed } = this.predicates[lowest(rest)];
      if (!isSubset(predicate.relations, union(outer.relations, inner.relations))) continue;
      const isFilter = special !== undefined && special.kind !== "semi" && predicate.join !== special;
      const sides = keyed.find(
        (side) => isSubset(side.outer, outer.relations) && isSubset(side.inner, inner.relations),
      );
      node = child(node, isFilter ? filter : (sides?.term ?? plain));
    }
    for (let rest = intersection(outer.classes, inner.classes); rest !== 0; rest = withoutLowest(rest)) {
      node = child(node, this.classTerm(lowest(rest), outer.relations, inner.relations));
    }
    return (node.link ??= new Link(type, termsAt(node)));
  }

  #joinPredicate(predicate: Predicate): JoinPredicate {
    const { expression: condition } = predicate;
    const reads = condition.args.map(relationsOf);
    const isKey =
      condition.kind === "compare" &&
      condition.operator === "=" &&
      !reads.includes(0) &&
      !overlaps(reads[0], reads[1]) &&
      !isVolatile(condition);
    const keyed = (isKey ? [0, 1] : []).map((side) => {
      const [outer, inner] = [condition.args[side], condition.args[1 - side]];
      const subjects = {
        outerSubject: this.#orders.subject(outer),
        innerSubject: this.#orders.subject(inner),
      };
      const key = {
        condition: side === 0 ? condition : comparison(outer, "=", inner),
        outer,
        inner,
        ...subjects,
      };
      return { outer: reads[side], inner: reads[1 - side], term: { condition, key } };
    });
    return { predicate, plain: { condition }, filter: { condition, isFilter: true }, keyed };
  }
}

function firstMember({ members }: EquivalenceClass, relations: BitSet): Member {
  let i = 0;
  while (!has(relations, members[i].relation)) i++;
  return members[i];
}

function child(parent: Node, term: Term): Node {
  let node = parent.children.get(term);
  if (!node) parent.children.set(term, (node = { parent, term, children: new Map(), link: undefined }));
  return node;
}

function termsAt(last: Node): Term[] {
  const terms: Term[] = [];
  for (let node: Node | undefined = last; node?.term; node = node.parent) terms.push(node.term);
  return terms.toReversed();
}
