// PostgreSQL searches at most so many items of a written join tree together, and plans the rest group by group.
import type { Settings } from "../cost/settings.ts";
import { type BitSet, singleton, unionOf } from "../math/bit-set.ts";
import { childrenOf } from "../sql/join-tree.ts";
import type { JoinTree, Query } from "../sql/query.ts";

/** The sets of relations that `join_collapse_limit` and `from_collapse_limit` leave to be joined by themselves. */
export function collapsedGroups({ from }: Query, settings: Settings): BitSet[] {
  const groups: BitSet[] = [];
  const close = (items: readonly BitSet[]): BitSet => {
    if (items.length > 1) groups.push(unionOf(items));
    return unionOf(items);
  };
  const itemsOf = (tree: JoinTree): BitSet[] => {
    if (tree.kind === "relation") return [singleton(tree.relation)];
    const lists = childrenOf(tree)
      .map(itemsOf)
      .filter((list) => list.length > 0);
    if (tree !== from && lists.length === 2)
      return lists.flat().length <= settings.join_collapse_limit ? lists.flat() : lists.map(close);
    return lists.reduce<BitSet[]>((items, list, i) => {
      const fits = items.length + list.length + (lists.length - 1 - i) <= settings.from_collapse_limit;
      return [...items, ...(fits ? list : [close(list)])];
    }, []);
  };
  itemsOf(from);
  return groups;
}
