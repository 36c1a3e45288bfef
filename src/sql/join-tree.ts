// Walks over FROM.
import { type BitSet, singleton, union, unionOf } from "../math/bit-set.ts";
import type { Expression } from "./expression.ts";
import type { JoinTree } from "./query.ts";

export function childrenOf(tree: JoinTree): readonly JoinTree[] {
  if (tree.kind === "relation") return [];
  return tree.kind === "inner" ? tree.inputs : [tree.left, tree.right];
}

export const relationsIn = (tree: JoinTree): BitSet =>
  tree.kind === "relation" ? singleton(tree.relation) : unionOf(childrenOf(tree).map(relationsIn));

/** Lower joins' first. */
export const conditionsIn = (tree: JoinTree): Expression[] =>
  tree.kind === "relation" ? [] : [...childrenOf(tree).flatMap(conditionsIn), ...tree.conditions];

/** The relations whose columns an outer or anti join in the tree can fill with NULLs. */
export function nullableIn(tree: JoinTree): BitSet {
  if (tree.kind === "full") return relationsIn(tree);
  if (tree.kind === "left" || tree.kind === "anti")
    return union(nullableIn(tree.left), relationsIn(tree.right));
  return unionOf(childrenOf(tree).map(nullableIn));
}

/** The same join over other inputs: the same object, if they are the same. */
export function mapChildren(tree: JoinTree, change: (child: JoinTree) => JoinTree): JoinTree {
  if (tree.kind === "relation") return tree;
  const children = childrenOf(tree);
  const inputs = children.map((child) => change(child));
  if (inputs.every((input, i) => input === children[i])) return tree;
  return tree.kind === "inner" ? { ...tree, inputs } : { ...tree, left: inputs[0], right: inputs[1] };
}
