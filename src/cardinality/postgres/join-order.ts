// PostgreSQL sizes a set of relations once, from the first two inputs that its search joins to form it. Level
// by level, it extends each set by each linked relation in turn. So a set is first reached by starting at its
// lowest relation and always adding the lowest linked one that may be joined.
import {
  type BitSet,
  isSingleton,
  isSubset,
  membersOf,
  singleton,
  SMALL_SET_CAPACITY,
  union,
} from "../../math/bit-set.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { JoinRules, type Step, type Unit } from "./join-rules.ts";

/** Sets are walked as words of this many bits, since a bigint allocates at every operation. */
const WORD = SMALL_SET_CAPACITY;
const WORD_MASK = (1n << BigInt(WORD)) - 1n;

function spread(set: BitSet, words: Int32Array): void {
  if (typeof set === "number") for (let w = 0; w < words.length; w++) words[w] = w === 0 ? set : 0;
  else for (let w = 0; w < words.length; w++) words[w] = Number((set >> BigInt(w * WORD)) & WORD_MASK);
}

export class JoinOrder {
  readonly #rules: JoinRules;
  readonly #hasSpecialJoins: boolean;
  /** Each relation as a step of an inner join. */
  readonly #singles: readonly Step[];
  /** Sides of special joins that have several relations. */
  readonly #groups: readonly Unit[];
  readonly #links: readonly Int32Array[];
  /** The first word of each. */
  readonly #smallLinks: Int32Array;
  readonly #rest: Int32Array;
  readonly #linked: Int32Array;

  constructor(graph: QueryGraph) {
    const { query, classes, predicates, specialJoins } = graph;
    const words = () => new Int32Array(Math.ceil(query.relations.length / WORD));
    const rules = (this.#rules = new JoinRules(specialJoins));
    this.#hasSpecialJoins = specialJoins.length > 0;
    this.#singles = query.relations.map((_, relation) => ({ unit: rules.unit(singleton(relation)) }));
    this.#groups = specialJoins
      .flatMap(({ kind, left, right }) => (kind === "full" ? [left, right, union(left, right)] : [right]))
      .filter((side) => !isSingleton(side))
      .map((side) => rules.unit(side));
    this.#rest = words();
    this.#linked = words();
    this.#links = query.relations.map(words);
    const edges = [
      ...classes.map(({ relations }) => relations),
      ...predicates.map(({ relations }) => relations),
      ...specialJoins.map(({ left, right }) => union(left, right)),
    ];
    const edge = words();
    for (const relations of edges) {
      spread(relations, edge);
      for (const relation of membersOf(relations))
        for (let w = 0; w < edge.length; w++) this.#links[relation][w] |= edge[w];
    }
    this.#smallLinks = new Int32Array(this.#links.map((links) => links[0]));
  }

  /** The last of the steps, for a small set and a query with only inner joins. */
  lastStepTo(relations: number): Step {
    let linked = 0;
    let relation = 0;
    for (let rest = relations; rest !== 0; rest ^= 1 << relation) {
      const candidates = rest & linked || rest;
      relation = 31 - Math.clz32(candidates & -candidates);
      linked |= this.#smallLinks[relation];
    }
    return this.#singles[relation];
  }

  /** The steps by which a set of two or more relations is first formed. */
  stepsTo(relations: BitSet): Step[] {
    const steps = this.#walk(relations, undefined, []);
    if (steps) return steps;
    // The lowest relation cannot come first, or the join is bushy.
    const groups = this.#groups.filter(
      (unit) => unit.relations !== relations && isSubset(unit.relations, relations),
    );
    const starts = membersOf(relations).map((relation) => this.#singles[relation]);
    for (const allowed of [[], groups]) {
      for (const start of starts) {
        const found = this.#walk(relations, start, allowed);
        if (found) return found;
      }
    }
    // No order of joins forms this set, so nothing depends on its size.
    return starts;
  }

  #walk(relations: BitSet, start: Step | undefined, groups: readonly Unit[]): Step[] | undefined {
    const rest = this.#rest;
    const linked = this.#linked;
    spread(relations, rest);
    for (let w = 0; w < linked.length; w++) linked[w] = 0;
    if (this.#hasSpecialJoins) this.#rules.clear();
    const steps: Step[] = [];
    for (
      let step = start ?? this.#single(false);
      step;
      step = this.#single(true) ?? this.#group(groups) ?? this.#single(false)
    ) {
      steps.push(step);
      const { members } = step.unit;
      for (let i = 0; i < members.length; i++) {
        const relation = members[i];
        const links = this.#links[relation];
        rest[(relation / WORD) | 0] &= ~(1 << (relation % WORD));
        for (let w = 0; w < links.length; w++) linked[w] |= links[w];
      }
      if (this.#hasSpecialJoins) this.#rules.add(step.unit);
    }
    for (let w = 0; w < rest.length; w++) if (rest[w] !== 0) return undefined;
    return steps;
  }

  /** The lowest relation that is left, is linked or is not, and may be joined. */
  #single(isLinked: boolean): Step | undefined {
    for (let w = 0; w < this.#rest.length; w++) {
      const candidates = this.#rest[w] & (isLinked ? this.#linked[w] : ~this.#linked[w]);
      for (let bits = candidates; bits !== 0; bits &= bits - 1) {
        const step = this.#singles[w * WORD + 31 - Math.clz32(bits & -bits)];
        const legal = this.#hasSpecialJoins ? this.#rules.check(step.unit) : step;
        if (legal) return legal;
      }
    }
    return undefined;
  }

  #group(groups: readonly Unit[]): Step | undefined {
    const isLeft = (relation: number) => (this.#rest[(relation / WORD) | 0] >> (relation % WORD)) & 1;
    for (const unit of groups) {
      const step = unit.members.every(isLeft) ? this.#rules.check(unit) : undefined;
      if (step) return step;
    }
    return undefined;
  }
}
