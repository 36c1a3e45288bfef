// Equivalence classes, in the order in which PostgreSQL forms them and lists their members.
import { compareValues } from "../../catalog/values.ts";
import type { BitSet } from "../../math/bit-set.ts";
import { comparison, constant, type Expression, keyOf, relationsOf } from "../expression.ts";

/** A part of FROM in which an equality, once checked, holds: the whole, or a side that an outer join can null. */
export interface Domain {
  readonly id: number;
  readonly relations: BitSet;
  /** Those of its relations that no outer join within it can null. */
  readonly intact: BitSet;
}

export interface Group {
  readonly domain: Domain;
  /** Each reads one relation. */
  readonly members: Expression[];
  /** Each reads none. */
  readonly values: Expression[];
}

/** No table has this many columns. */
const COLUMN_SPAN = 2 ** 16;

/** A value can be in a class of each domain. A member is in its relation's domain alone. */
function keyIn(domain: Domain, side: Expression): string | number {
  if (side.kind === "column") return side.relation * COLUMN_SPAN + side.column;
  return relationsOf(side) === 0 ? `${domain.id} ${keyOf(side)}` : keyOf(side);
}

export class Equalities {
  readonly groups = new Set<Group>();
  readonly #groupOf = new Map<string | number, Group>();

  add(domain: Domain, left: Expression, right: Expression): void {
    const first = this.find(domain, left);
    const second = this.find(domain, right);
    const group = first ?? second ?? { domain, members: [], values: [] };
    this.groups.add(group);
    if (!first) this.#enter(group, left);
    if (!second) this.#enter(group, right);
    if (!first || !second || first === second) return;
    for (const side of [...second.members, ...second.values]) this.#enter(first, side);
    this.groups.delete(second);
  }

  find(domain: Domain, side: Expression): Group | undefined {
    return this.#groupOf.get(keyIn(domain, side));
  }

  #enter(group: Group, side: Expression): void {
    this.#groupOf.set(keyIn(group.domain, side), group);
    (relationsOf(side) === 0 ? group.values : group.members).push(side);
  }
}

/** What a class's members are compared with. A literal is preferred, since it can be estimated. */
export const valueOf = ({ values }: Group): Expression | undefined =>
  values.find((value) => value.kind === "constant") ?? values.at(0);

/** The conditions, each on one relation or none, that a class stands for apart from its joins. */
export function impliedFilters(group: Group): Expression[] {
  const value = valueOf(group);
  if (value) {
    const others = group.values.filter((other) => other !== value);
    return [
      ...group.members.map((member) => comparison(member, "=", value)),
      ...others.map((other) => sameValues(other, value)),
    ];
  }
  const latest = new Map<BitSet, Expression>();
  return group.members.flatMap((member) => {
    const previous = latest.get(relationsOf(member));
    latest.set(relationsOf(member), member);
    return previous ? comparison(previous, "=", member) : [];
  });
}

function sameValues(a: Expression, b: Expression): Expression {
  if (a.kind !== "constant" || b.kind !== "constant") return comparison(a, "=", b);
  return constant(
    Number(a.value !== null && b.value !== null && compareValues(a.value, b.value) === 0),
    "boolean",
  );
}
