// A sub-query as a join: the query's special joins cut down to its relations, each condition in its place.
import {
  type BitSet,
  has,
  isSubset,
  membersOf,
  overlaps,
  singleton,
  union,
  unionOf,
  without,
} from "../../math/bit-set.ts";
import { comparison, type Expression, keyOf, relationsOf, substitute } from "../../sql/expression.ts";
import type { Member, QueryGraph, SpecialJoin } from "../../sql/query-graph.ts";
import type { SubQuery } from "../../sql/sub-query.ts";

/** An input of inner joins. */
export type Unit = { readonly relations: BitSet } & (
  | { readonly kind: "relation"; readonly relation: number }
  | {
      readonly kind: "full";
      readonly left: Domain;
      readonly right: Domain;
      readonly conditions: Expression[];
    }
  /** The right side of a semi join whose left is missing. */
  | { readonly kind: "distinct"; readonly input: Domain; readonly keys: readonly Expression[] }
);

/** A join that keeps or drops each row of the units. Such joins can all wait until the inner joins are done. */
export interface Attached {
  readonly kind: "left" | "semi" | "anti";
  readonly right: Domain;
  readonly conditions: readonly Expression[];
}

/** The product of the units, then the attached joins in order, under the equalities and filters. */
export interface Domain {
  readonly relations: BitSet;
  readonly units: readonly Unit[];
  readonly attached: readonly Attached[];
  /** Each lists expressions that are all equal, on different units. */
  readonly equalities: readonly (readonly Expression[])[];
  readonly filters: readonly Expression[];
}

const spanOf = ({ left, right }: SpecialJoin): BitSet => union(left, right);

/** `joins` are those to honour. The conditions of any other are taken as an inner join's. */
export function domainOf(graph: QueryGraph, subQuery: SubQuery, joins = graph.specialJoins): Domain {
  const { relations } = subQuery;
  const present = joins.filter(
    (join) =>
      isSubset(join.right, relations) &&
      join.right !== relations &&
      (isSubset(join.left, relations) || join.uniqueKeys !== undefined),
  );
  const sidesOf = (join: SpecialJoin) => (join.kind === "full" ? [join.left, join.right] : [join.right]);
  const outermost = present.filter(
    (join) =>
      !present.some((other) => other !== join && sidesOf(other).some((side) => isSubset(spanOf(join), side))),
  );
  const sides = outermost.flatMap(sidesOf);
  const isOwn = (read: BitSet) => !sides.some((side) => isSubset(read, side));
  const within = (side: BitSet): Domain =>
    domainOf(
      graph,
      {
        relations: side,
        predicates: subQuery.predicates.filter((predicate) => isSubset(predicate.relations, side)),
        equalities: subQuery.equalities.map((members) =>
          members.filter(({ relation }) => has(side, relation)),
        ),
      },
      present,
    );

  const semiJoins = outermost.filter((join) => join.kind === "semi" && isSubset(join.left, relations));
  const conditions = new Map(outermost.map((join): [SpecialJoin, Expression[]] => [join, []]));
  const filters: Expression[] = [];
  for (const { expression, join, relations: needed } of subQuery.predicates) {
    if (!isOwn(needed)) continue;
    const place = join ?? semiJoins.find(({ right }) => overlaps(relationsOf(expression), right));
    ((place && conditions.get(place)) ?? filters).push(expression);
  }

  const hidden = (join: SpecialJoin) => hiddenIn(present, join.right);
  const equalities = subQuery.equalities.flatMap((members) => {
    const firstIn = (join: SpecialJoin) =>
      members.find(({ relation }) => has(without(join.right, hidden(join)), relation));
    const visible = [
      ...members.filter(({ relation }) => isOwn(singleton(relation))),
      ...outermost.flatMap(
        (join) => (join.kind === "semi" && !semiJoins.includes(join) && firstIn(join)) || [],
      ),
    ].toSorted((a, b) => a.id - b.id);
    for (const join of semiJoins) {
      const inner = firstIn(join);
      const outer = visible.find(({ relation }) => has(join.left, relation)) ?? visible.at(0);
      if (inner && outer) conditions.get(join)?.push(comparison(outer.expression, "=", inner.expression));
    }
    return visible.length > 1 ? [visible.map(({ expression }) => expression)] : [];
  });

  const units = membersOf(without(relations, unionOf(sides))).map((relation): Unit => ({
    kind: "relation",
    relation,
    relations: singleton(relation),
  }));
  let attached: readonly Attached[] = [];
  for (const [join, on] of conditions) {
    const right = within(join.right);
    if (join.kind === "full")
      units.push({ kind: "full", relations: spanOf(join), left: within(join.left), right, conditions: on });
    else if (isSubset(join.left, relations))
      attached = attach(attached, { kind: join.kind, right, conditions: on }, join);
    else units.push({ kind: "distinct", relations: join.right, input: right, keys: join.uniqueKeys ?? [] });
  }
  return { relations, units, attached, equalities, filters };
}

/** (A left B) left C is nested as A left (B left C) where that is the same, so that C is summed into B. */
function attach(earlier: readonly Attached[], next: Attached, join: SpecialJoin): Attached[] {
  const canNest = join.kind === "left" && join.isLeftStrict;
  const host = earlier.find(
    ({ kind, right }) => canNest && kind === "left" && isSubset(join.left, right.relations),
  );
  if (!host) return [...earlier, next];
  const right = {
    ...host.right,
    relations: union(host.right.relations, next.right.relations),
    attached: attach(host.right.attached, next, join),
  };
  return earlier.map((other) => (other === host ? { ...host, right } : other));
}

/** Of these relations, those on the right of a semi join among them: nothing above it can read them. */
const hiddenIn = (joins: readonly SpecialJoin[], relations: BitSet): BitSet =>
  unionOf(
    joins.flatMap((join) => (join.kind === "semi" && isSubset(spanOf(join), relations) ? join.right : [])),
  );

/** Where a class is named by a member that a semi join within one of the `sides` hides, names it by another. */
export function visibly(
  { classes, specialJoins }: QueryGraph,
  expressions: readonly Expression[],
  sides: readonly BitSet[],
): Expression[] {
  let named = [...expressions];
  for (const side of sides) {
    const hidden = hiddenIn(specialJoins, side);
    const visible = without(side, hidden);
    const replace = (node: Expression) => {
      const isNode = (member: Member) =>
        has(hidden, member.relation) && keyOf(member.expression) === keyOf(node);
      const equal = classes.find(({ members }) => members.some(isNode));
      return equal?.members.find(({ relation }) => has(visible, relation))?.expression;
    };
    named = named.map((root) => (overlaps(relationsOf(root), hidden) ? substitute(root, replace) : root));
  }
  return named;
}

/** The inner join of two domains. */
export function paired(outer: Domain, inner: Domain, conditions: readonly Expression[]): Domain {
  const units = [...outer.units, ...inner.units].toSorted(
    (a, b) => Number(a.relations) - Number(b.relations),
  );
  const unitOf = (term: Expression) =>
    units.findIndex(({ relations }) => relationsOf(term) !== 0 && isSubset(relationsOf(term), relations));
  let equalities = [...outer.equalities, ...inner.equalities];
  const filters = [...outer.filters, ...inner.filters];
  for (const condition of conditions) {
    const isEquality = condition.kind === "compare" && condition.operator === "=";
    const lists = (isEquality ? condition.args : []).map(
      (term) => equalities.find((terms) => terms.some((other) => keyOf(other) === keyOf(term))) ?? [term],
    );
    const merged = lists.flat().toSorted((a, b) => unitOf(a) - unitOf(b));
    const places = new Set(merged.map(unitOf));
    if (isEquality && places.size === merged.length && !places.has(-1))
      equalities = [...equalities.filter((terms) => !lists.includes(terms)), merged];
    else filters.push(condition);
  }
  const attached = [...outer.attached, ...inner.attached];
  return { relations: union(outer.relations, inner.relations), units, attached, equalities, filters };
}
