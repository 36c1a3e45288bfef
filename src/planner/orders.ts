// Selinger's interesting orders, PostgreSQL's path keys.
import type { BitSet } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { type Expression, keyOf } from "../sql/expression.ts";
import type { EquivalenceClass, QueryGraph } from "../sql/query-graph.ts";
import type { SortKey } from "../sql/query.ts";

/**
 * A list of keys, each 4 × subject + 2 × descending + nulls first. A subject is an equivalence class, or an
 * expression in none, so that rows sorted on one side of an equality are known to be sorted on the other.
 */
export type Order = readonly number[];

export const subjectOf = (key: number): number => key >> 2;

export const directionOf = (key: number): Omit<SortKey, "expression"> => ({
  descending: (key & 2) !== 0,
  nullsFirst: (key & 1) !== 0,
});

export const ascending = (expression: Expression): SortKey => ({
  expression,
  descending: false,
  nullsFirst: false,
});

export function startsWith(order: Order, prefix: Order): boolean {
  if (prefix.length > order.length) return false;
  for (let i = 0; i < prefix.length; i++) if (order[i] !== prefix[i]) return false;
  return true;
}

/** Whether rows in this order have equal values of `grouping` next to each other. Any sequence will do. */
export const bringsTogether = (order: Order, grouping: Order): boolean =>
  grouping.every((key) =>
    order.slice(0, grouping.length).some((other) => subjectOf(other) === subjectOf(key)),
  );

/** The orders of one query. */
export class Orders {
  readonly #classes: readonly EquivalenceClass[];
  readonly #subjects = new Map<string, number>();
  #nextSubject: number;
  /** What ORDER BY asks for. */
  readonly final: Order;
  /** The order that the first operator above the joins would sort into. */
  readonly wanted: Order;
  /** Whether that operator groups, and so takes its keys in any sequence. */
  readonly #groups: boolean;
  readonly #orderBy: readonly SortKey[];

  constructor({ query, classes }: QueryGraph) {
    this.#classes = classes;
    this.#nextSubject = classes.length;
    classes.forEach(({ members }, i) =>
      members.forEach(({ expression }) => this.#subjects.set(keyOf(expression), i)),
    );
    this.#orderBy = query.orderBy;
    this.final = this.of(query.orderBy);
    this.#groups = query.isGrouped || query.distinct;
    const grouped = query.isGrouped ? query.groupBy : query.outputs.map((output) => output.expression);
    this.wanted = this.#groups ? this.of(this.forGrouping(grouped)) : this.final;
  }

  #subject(expression: Expression): number {
    return remember(this.#subjects, keyOf(expression), () => this.#nextSubject++);
  }

  /** Without the keys that cannot change an order: constants, and repeats. */
  needed(keys: readonly SortKey[]): SortKey[] {
    const subjects = keys.map(({ expression }) => this.#subject(expression));
    return keys.filter(
      ({ expression }, i) =>
        expression.kind !== "constant" &&
        !this.#classes[subjects[i]]?.isConstant &&
        subjects.indexOf(subjects[i]) === i,
    );
  }

  of(keys: readonly SortKey[]): Order {
    return this.needed(keys).map(
      (key) => 4 * this.#subject(key.expression) + 2 * Number(key.descending) + Number(key.nullsFirst),
    );
  }

  /** Keys that group these expressions, and follow ORDER BY as far as they can, to save a second sort. */
  forGrouping(expressions: readonly Expression[]): SortKey[] {
    const subjects = expressions.map((expression) => this.#subject(expression));
    const orderBy = this.needed(this.#orderBy);
    const end = orderBy.findIndex(({ expression }) => !subjects.includes(this.#subject(expression)));
    return this.needed([...(end < 0 ? orderBy : orderBy.slice(0, end)), ...expressions.map(ascending)]);
  }

  /** The key on which a merge join of a class sorts: ascending, unless the query wants it otherwise. */
  mergeKey(equal: EquivalenceClass): number {
    const subject = this.#classes.indexOf(equal);
    return this.wanted.find((key) => subjectOf(key) === subject) ?? 4 * subject;
  }

  classOf(key: number): EquivalenceClass | undefined {
    return this.#classes[subjectOf(key)];
  }

  /** The start of an order that a later merge join, or the operators above the joins, could use. */
  useful(order: Order, relations: BitSet): Order {
    let forMerge = 0;
    for (; forMerge < order.length; forMerge++) {
      const equal = this.classOf(order[forMerge]);
      if (!equal || (equal.relations & ~relations) === 0) break;
      if ((order[forMerge] & 3) !== 0 && order[forMerge] !== this.mergeKey(equal)) break;
    }
    const serves = this.#groups ? bringsTogether(order, this.wanted) : startsWith(order, this.wanted);
    const length = Math.max(forMerge, serves ? this.wanted.length : 0);
    return length === order.length ? order : order.slice(0, length);
  }
}
