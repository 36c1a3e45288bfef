// How far an outer, semi or anti join may be moved.
import { type BitSet, intersection, isSubset, overlaps, union, unionOf } from "../../math/bit-set.ts";
import { distinctExpressions, type Expression, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { strictRelations } from "../nulls.ts";
import type { SpecialJoin } from "../query-graph.ts";

/** A special join, and its whole left side as written. */
export interface WrittenJoin {
  readonly join: SpecialJoin;
  readonly left: BitSet;
}

/** `lower` holds the special joins that were found before this one, among them all those beneath it. */
export function specialJoin(
  kind: SpecialJoin["kind"],
  left: BitSet,
  right: BitSet,
  conditions: readonly Expression[],
  lower: readonly WrittenJoin[],
): SpecialJoin {
  if (kind === "full") return { kind, left, right, isLeftStrict: false };
  const read = unionOf(conditions.map(relationsOf));
  const strict = strictRelations(conditions);
  let least = intersection(read, left) || left;
  for (const { join, left: written } of lower) {
    if (!overlaps(join.right, left)) continue;
    // (A left B) left C is A left (B left C) only if C's condition fails on B's row of NULLs.
    const staysBelow =
      join.kind === "full" ||
      (overlaps(read, join.right) && (kind !== "left" || !overlaps(strict, join.right)));
    if (staysBelow) least = unionOf([least, written, join.right]);
  }
  const uniqueKeys = kind === "semi" ? rightKeys(conditions, right) : undefined;
  return {
    kind,
    left: least,
    right,
    isLeftStrict: overlaps(strict, left),
    ...(uniqueKeys && { uniqueKeys }),
  };
}

function rightKeys(conditions: readonly Expression[], right: BitSet): Expression[] | undefined {
  const keys: Expression[] = [];
  for (const condition of conditions) {
    if (isVolatile(condition)) return undefined;
    const read = relationsOf(condition);
    if (!overlaps(read, right) || isSubset(read, right)) continue;
    const sides = sidesOf(condition, right);
    if (!sides) return undefined;
    keys.push(sides.inner);
  }
  return keys.length > 0 ? distinctExpressions(keys) : undefined;
}

/** For an equality between some of the `inner` relations and others, its two operands. */
export function sidesOf(
  condition: Expression,
  inner: BitSet,
): { outer: Expression; inner: Expression } | undefined {
  if (condition.kind !== "compare" || condition.operator !== "=") return undefined;
  for (const [a, b] of [condition.args, condition.args.toReversed()]) {
    const read = relationsOf(b);
    if (read !== 0 && isSubset(read, inner) && !overlaps(relationsOf(a), inner))
      return { outer: a, inner: b };
  }
  return undefined;
}

/** The relations that a condition reads, with both sides of each lower join that can null them. */
export function delayed(read: BitSet, lower: readonly WrittenJoin[]): BitSet {
  let needed = read;
  // A higher join's left side can bring in a lower join, and never the other way round.
  for (const { join } of lower.toReversed()) {
    const nulled = join.kind === "full" ? union(join.left, join.right) : join.right;
    if (join.kind !== "semi" && overlaps(needed, nulled)) needed = unionOf([needed, join.left, join.right]);
  }
  return needed;
}
