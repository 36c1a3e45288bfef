// Selinger's interesting orders, PostgreSQL's path keys.
import { type BitSet, isSingleton, isSubset, union } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { type Expression, keyOf } from "../sql/expression.ts";
import type { EquivalenceClass, QueryGraph } from "../sql/query-graph.ts";
import type { SortKey } from "../sql/query.ts";
import { aggregateSortKeys, ascending, windowGroups, windowSortKeys } from "./upper/targets.ts";

/**
 * A list of keys, each 4 × subject + 2 × descending + nulls first. A subject is an equivalence class, or an
 * expression in none, so that rows sorted on one side of an equality are known to be sorted on the other.
 */
export type Order = readonly number[];

export const NO_ORDER: Order = [];

export const subjectOf = (key: number): number => key >> 2;

export const directionOf = (key: number): Omit<SortKey, "expression"> => ({
  descending: (key & 2) !== 0,
  nullsFirst: (key & 1) !== 0,
});

/** How many leading keys two orders share. */
export function commonKeys(a: Order, b: Order): number {
  const most = Math.min(a.length, b.length);
  let count = 0;
  while (count < most && a[count] === b[count]) count++;
  return count;
}

export const startsWith = (order: Order, prefix: Order): boolean =>
  commonKeys(order, prefix) === prefix.length;

const known = new WeakMap<QueryGraph, Orders>();

/** One for each graph, so that a path's order means the same under every row model. */
export const ordersOf = (graph: QueryGraph): Orders => remember(known, graph, () => new Orders(graph));

/** The orders of one query. */
export class Orders {
  /** The order that the first operator above the joins would sort into. */
  readonly wanted: Order;
  readonly #classes: readonly EquivalenceClass[];
  readonly #subjects = new Map<string, number>();
  /** By subject. For a class, its first member. */
  readonly #expressions: Expression[];
  /** For each subject, the relations that an equality ties it to. */
  readonly #partners: BitSet[];
  /** The subjects that that operator groups by. It takes them in any sequence. */
  readonly #grouped: readonly number[];
  readonly #orderBy: readonly SortKey[];

  constructor({ query, classes, predicates }: QueryGraph) {
    this.#classes = classes;
    this.#expressions = classes.map(({ members }) => members[0].expression);
    this.#partners = classes.map(({ isConstant, relations }) => (isConstant ? 0 : relations));
    classes.forEach(({ members }, i) =>
      members.forEach(({ expression }) => this.#subjects.set(keyOf(expression), i)),
    );
    for (const { expression, relations } of predicates) {
      if (expression.kind !== "compare" || expression.operator !== "=" || isSingleton(relations)) continue;
      for (const subject of expression.args.map((side) => this.subject(side))) {
        this.#partners[subject] = union(this.#partners[subject] ?? 0, relations);
      }
    }
    this.#orderBy = query.orderBy;
    const [window] = windowGroups(query);
    const outputs = query.outputs.map((output) => output.expression);
    const grouping = this.forGrouping(
      query.isGrouped ? query.groupBy : query.distinct && !window ? outputs : [],
    );
    this.#grouped = this.of(grouping).map(subjectOf);
    if (query.isGrouped) this.wanted = this.of([...grouping, ...aggregateSortKeys(query)]);
    else
      this.wanted = this.of(window ? windowSortKeys(window[0]) : query.distinct ? grouping : query.orderBy);
  }

  subject(expression: Expression): number {
    return remember(this.#subjects, keyOf(expression), () => this.#expressions.push(expression) - 1);
  }

  /** The expressions that a subject stands for. */
  expressionsOf(subject: number): Expression[] {
    return (
      this.#classes.at(subject)?.members.map(({ expression }) => expression) ?? [this.#expressions[subject]]
    );
  }

  /** Without the keys that cannot change an order: constants, and repeats. An outer join may null a constant. */
  needed(keys: readonly SortKey[], isAboveJoins = true): SortKey[] {
    const subjects = keys.map(({ expression }) => this.subject(expression));
    return keys.filter(({ expression }, i) => {
      const equal = this.#classes.at(subjects[i]);
      const isConstant =
        expression.kind === "constant" || (equal?.isConstant && !(isAboveJoins && equal.isNullable));
      return !isConstant && subjects.indexOf(subjects[i]) === i;
    });
  }

  of(keys: readonly SortKey[], isAboveJoins = true): Order {
    // Not `map`, whose arrays V8 makes of two kinds, which slows every comparison of orders.
    const order: number[] = [];
    for (const key of this.needed(keys, isAboveJoins))
      order.push(4 * this.subject(key.expression) + 2 * Number(key.descending) + Number(key.nullsFirst));
    return order;
  }

  /** Keys that group these expressions, and follow ORDER BY as far as they can, to save a second sort. */
  forGrouping(expressions: readonly Expression[]): SortKey[] {
    const subjects = expressions.map((expression) => this.subject(expression));
    const orderBy = this.needed(this.#orderBy);
    const end = orderBy.findIndex(({ expression }) => !subjects.includes(this.subject(expression)));
    return this.needed([...(end < 0 ? orderBy : orderBy.slice(0, end)), ...expressions.map(ascending)]);
  }

  /** The key on which a merge join sorts a subject: ascending, unless the query wants it otherwise. */
  mergeKey(subject: number): number {
    for (const key of this.wanted) if (subjectOf(key) === subject) return key;
    return 4 * subject;
  }

  /** Every key that some merge join could sort on. */
  get mergeKeys(): number[] {
    return this.#partners.flatMap((partners, subject) =>
      partners === 0 || isSingleton(partners) ? [] : this.mergeKey(subject),
    );
  }

  /** Whether a later merge join could use rows of these relations in the order of this key. */
  isMergeable(key: number, relations: BitSet): boolean {
    const subject = subjectOf(key);
    if (subject >= this.#partners.length || isSubset(this.#partners[subject] ?? 0, relations)) return false;
    return (key & 2) === (this.mergeKey(subject) & 2);
  }

  /** The start of an order that a later merge join, or the operators above the joins, could use. */
  useful(order: Order, relations: BitSet): Order {
    let length = 0;
    while (length < order.length && this.isMergeable(order[length], relations)) length++;
    if (length < order.length && this.wanted.length > 0) {
      let grouped = 0;
      while (grouped < order.length && this.#grouped.includes(subjectOf(order[grouped]))) grouped++;
      length = Math.max(length, grouped, commonKeys(order, this.wanted));
    }
    return length === order.length ? order : length === 0 ? NO_ORDER : order.slice(0, length);
  }
}
