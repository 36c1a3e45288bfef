// Sorts the conditions of a join tree into equalities and the rest, and finds where each may be checked.
import { type BitSet, isSingleton, isSubset, union, unionOf, without } from "../../math/bit-set.ts";
import { conjunctsOf, type Expression, isNotNull, keyOf, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { nullableIn, relationsIn } from "../join-tree.ts";
import { foldNullTests, relationsThatNull } from "../nulls.ts";
import type { SpecialJoin } from "../query-graph.ts";
import type { JoinTree, Query } from "../query.ts";
import { type Domain, Equalities, impliedFilters, valueOf } from "./equalities.ts";
import { delayed, sidesOf, specialJoin, type WrittenJoin } from "./special-join.ts";

export interface Placed {
  readonly expression: Expression;
  readonly relations: BitSet;
  readonly join?: SpecialJoin;
  /** Where its rows are filtered: for part of an ON, the join's right side. */
  readonly domain: Domain;
  /** For part of a left or anti join's ON, the domain of the join itself. */
  readonly above?: Domain;
}

const isTrue = (condition: Expression): boolean => condition.kind === "constant" && condition.value === 1;

export class Distribution {
  readonly top: Domain;
  readonly equalities = new Equalities();
  readonly joins: WrittenJoin[] = [];
  /** Conditions as written, and then those that classes imply: the order of PostgreSQL's filters. */
  readonly placed = new Set<Placed>();
  readonly #query: Query;
  #domains = 0;

  constructor(query: Query) {
    this.#query = query;
    this.top = this.#domainOf(query.from);
    this.#visit(query.from, this.top);
    this.#pushConstants();
    for (const group of this.equalities.groups) {
      const { domain } = group;
      for (const expression of impliedFilters(group).filter((filter) => !isTrue(filter))) {
        this.placed.add({ expression, relations: relationsOf(expression) || domain.relations, domain });
      }
    }
  }

  #domainOf(tree: JoinTree): Domain {
    const relations = relationsIn(tree);
    return { id: this.#domains++, relations, intact: without(relations, nullableIn(tree)) };
  }

  #visit(tree: JoinTree, domain: Domain): BitSet {
    if (tree.kind === "relation") return relationsIn(tree);
    if (tree.kind === "inner") {
      const relations = unionOf(tree.inputs.map((input) => this.#visit(input, domain)));
      for (const condition of this.#folded(tree.conditions, domain.intact))
        this.#filter(condition, domain, relations);
      return relations;
    }
    const leftDomain = tree.kind === "full" ? this.#domainOf(tree.left) : domain;
    const rightDomain = tree.kind === "semi" ? domain : this.#domainOf(tree.right);
    const left = this.#visit(tree.left, leftDomain);
    const right = this.#visit(tree.right, rightDomain);
    const conditions = this.#folded(tree.conditions, union(leftDomain.intact, rightDomain.intact));
    const join = specialJoin(tree.kind, left, right, conditions, this.joins);
    const relations = union(join.left, right);
    for (const expression of conditions) {
      const read = relationsOf(expression);
      if (tree.kind === "semi") this.#filter(expression, domain, relations);
      else if (tree.kind === "full") this.placed.add({ expression, relations, join, domain });
      else if (read !== 0 && isSubset(read, right)) this.#filter(expression, rightDomain, right);
      else this.placed.add({ expression, relations, join, domain: rightDomain, above: domain });
    }
    this.joins.push({ join, left });
    return union(left, right);
  }

  #folded(conditions: readonly Expression[], intact: BitSet): Expression[] {
    return conditions
      .flatMap((condition) => conjunctsOf(foldNullTests(this.#query, condition, intact)))
      .filter((condition) => !isTrue(condition));
  }

  /** A condition that removes rows from the join of the relations `scope`. */
  #filter(condition: Expression, domain: Domain, scope: BitSet): void {
    if (!isClassEquality(condition, domain)) return this.#place(condition, domain, scope);
    const [left, right] = condition.args;
    if (relationsOf(left) !== relationsOf(right) || keyOf(left) !== keyOf(right)) {
      return this.equalities.add(domain, left, right);
    }
    this.#place(foldNullTests(this.#query, isNotNull(left), domain.intact), domain, scope);
  }

  #place(expression: Expression, domain: Domain, scope: BitSet): void {
    if (isTrue(expression)) return;
    const read = relationsOf(expression);
    const relations =
      read === 0 ? (isVolatile(expression) && scope) || domain.relations : delayed(read, this.joins);
    this.placed.add({ expression, relations, domain });
  }

  /** Where `a.x = 5`, an outer join's `a.x = b.x` gives the filter `b.x = 5`, which a further join can pass on. */
  #pushConstants(): void {
    const waiting = new Set([...this.placed].filter(({ above }) => above));
    for (let before = Infinity; waiting.size < before;) {
      before = waiting.size;
      for (const placed of waiting) if (this.#pushConstant(placed)) waiting.delete(placed);
    }
  }

  #pushConstant(placed: Placed): boolean {
    const { expression, domain, above } = placed;
    const sides = sidesOf(expression, domain.intact);
    if (!sides || !isSingleton(relationsOf(sides.inner)) || isVolatile(expression)) return false;
    const group =
      relationsThatNull(sides.outer) === 0 ? undefined : this.equalities.find(domain, sides.outer);
    const value = group && valueOf(group);
    if (!value) return false;
    this.equalities.add(domain, sides.inner, value);
    // If a lower join can null `a.x`, the condition is still needed to keep those rows unmatched.
    if (group.domain === above) this.placed.delete(placed);
    return true;
  }
}

function isClassEquality(condition: Expression, { intact }: Domain): boolean {
  if (condition.kind !== "compare" || condition.operator !== "=") return false;
  const [left, right] = condition.args.map(relationsOf);
  const read = union(left, right);
  return (
    read !== 0 &&
    (left === 0 || isSingleton(left)) &&
    (right === 0 || isSingleton(right)) &&
    isSubset(read, intact) &&
    !isVolatile(condition)
  );
}
