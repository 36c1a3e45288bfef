import { union } from "../../math/bit-set.ts";
import type { Costing } from "../../planner/costing.ts";
import { sortKeysOf } from "../../planner/joins/join-input.ts";
import type { Link, Merge } from "../../planner/joins/links.ts";
import { canMerge, keepsInner, mergesOnAllKeys } from "../../planner/joins/merge-joins.ts";
import { commonKeys, NO_ORDER, startsWith } from "../../planner/orders.ts";
import type { Join, Path } from "../../planner/path.ts";
import { makePath } from "../../planner/price/price.ts";

/** A join that is not priced yet. */
export interface Candidate {
  readonly join: Join;
  readonly inputs: readonly [Path, Path];
  readonly order: Path["order"];
}

/** Every merge of two paths that a search could list: with the outer side sorted, or in the order that it has. */
export function mergesOf(
  costing: Costing,
  link: Link,
  innerUnique: boolean,
  outer: Path,
  inner: Path,
): Candidate[] {
  if (!canMerge(link)) return [];
  const relations = union(outer.relations, inner.relations);
  const sorted = (input: Path, merge: Merge, side: "outer" | "inner", presorted = 0) => {
    const order = merge[`${side}Order`];
    return makePath(
      costing,
      { kind: "sort", keys: sortKeysOf(order, merge.keys, side), presorted },
      [input],
      order,
    );
  };
  const outers = mergesOnAllKeys(costing, link, relations).flatMap((merge) => {
    const presorted = commonKeys(outer.order, merge.outerOrder);
    const sorts = presorted > 0 && presorted < merge.outerOrder.length ? [0, presorted] : [0];
    return sorts.map((keys) => ({ merge, first: sorted(outer, merge, "outer", keys) }));
  });
  let prefix: Merge | null = link.noMerge;
  for (const key of outer.order) {
    prefix &&= link.extend(prefix, key);
    if (prefix && (!keepsInner(link) || prefix.keys.length === link.keys.length))
      outers.push({ merge: prefix, first: outer });
  }
  return outers.flatMap(({ merge, first }) =>
    [sorted(inner, merge, "inner"), ...(startsWith(inner.order, merge.innerOrder) ? [inner] : [])].map(
      (second) => ({
        join: link.mergeJoin(merge, innerUnique),
        inputs: [first, second],
        order: keepsInner(link) ? NO_ORDER : costing.orders.useful(first.order, relations),
      }),
    ),
  );
}
