// An outer join is weakened where the conditions above it reject its rows of NULLs, or accept nothing else.
import { type BitSet, has, isSubset, overlaps, union, without } from "../../math/bit-set.ts";
import { type ColumnReference, constant, type Expression, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { mapChildren, nullableIn, relationsIn } from "../join-tree.ts";
import { isNotNullColumn, rejectsNull, strictRelations } from "../nulls.ts";
import type { JoinTree, Query } from "../query.ts";
import { filtered, mapConditions, mapTree, mapUpper, replaceNode, unwrap, update, withFrom } from "./edit.ts";
import { replaceIn } from "./simplify.ts";

type SidedJoin = Extract<JoinTree, { readonly left: JoinTree }>;

export function reduceOuterJoins(query: Query): Query {
  if (nullableIn(query.from) === 0) return query;
  let reduced = withFrom(query, weaken(query.from, 0));
  for (let join; (join = findAntiJoin(reduced, reduced.from, []));) reduced = toAntiJoin(reduced, join);
  return reduced;
}

/** `strict` holds the relations whose rows of NULLs are removed further up. */
function weaken(tree: JoinTree, strict: BitSet): JoinTree {
  if (tree.kind === "relation") return tree;
  const own = strictRelations(tree.conditions);
  if (tree.kind === "inner" || tree.kind === "semi") {
    return mapChildren(tree, (child) => weaken(child, union(strict, own)));
  }
  const { kind, left, right, conditions } = tree;
  const needsLeft = overlaps(strict, relationsIn(left));
  const needsRight = overlaps(strict, relationsIn(right));
  if (kind === "left" && needsRight)
    return weaken({ kind: "inner", inputs: [left, right], conditions }, strict);
  if (kind !== "full") return update(tree, { left: weaken(left, strict), right: weaken(right, own) });
  if (needsLeft) return weaken({ ...tree, kind: "left" }, strict);
  if (needsRight) return weaken({ kind: "left", left: right, right: left, conditions }, strict);
  return mapChildren(tree, (child) => weaken(child, 0));
}

const nullColumns = (conditions: readonly Expression[]): ColumnReference[] =>
  conditions.flatMap((test) =>
    test.kind === "is" && test.test === "null" && !test.negated && test.args[0].kind === "column"
      ? test.args[0]
      : [],
  );

/** A left join above which a column must be NULL that no matched row has NULL. */
function findAntiJoin(
  query: Query,
  tree: JoinTree,
  required: readonly ColumnReference[],
): SidedJoin | undefined {
  if (tree.kind === "relation") return undefined;
  const own = nullColumns(tree.conditions);
  if (tree.kind === "inner") {
    return tree.inputs.reduce<SidedJoin | undefined>(
      (found, input) => found ?? findAntiJoin(query, input, [...required, ...own]),
      undefined,
    );
  }
  const right = relationsIn(tree.right);
  const isNeverNull = (column: ColumnReference) =>
    has(right, column.relation) &&
    (rejectsNull(tree.conditions, column) ||
      isNotNullColumn(query, column, without(right, nullableIn(tree.right))));
  if (tree.kind === "left" && required.some(isNeverNull)) return tree;
  if (tree.kind === "full") return findAntiJoin(query, tree.left, []) ?? findAntiJoin(query, tree.right, []);
  const onLeft = tree.kind === "semi" ? [...required, ...own] : required;
  return findAntiJoin(query, tree.left, onLeft) ?? findAntiJoin(query, tree.right, own);
}

function toAntiJoin(query: Query, join: SidedJoin): Query {
  const right = relationsIn(join.right);
  const nulled = (root: Expression) =>
    replaceIn(root, (node) =>
      node.kind === "column" && has(right, node.relation) ? constant(null, node.type) : undefined,
    );
  // A leaf holds the join's place, so that its own conditions are left alone.
  const mark: JoinTree = { kind: "relation", relation: query.relations.length };
  const above = withFrom(query, mapConditions(replaceNode(query, join, mark).from, nulled));
  return replaceNode(mapUpper(above, nulled), mark, { ...join, kind: "anti" });
}

/**
 * `A left (B left C)` becomes `(A left B) left C` where the two are the same. The search can find the first
 * from the second, and not the other way round.
 */
export const rotateLeftJoins = (query: Query): Query => withFrom(query, mapTree(query.from, rotate));

function rotate(tree: JoinTree): JoinTree {
  if (tree.kind !== "left") return tree;
  const { input: lower, filters } = unwrap(tree.right);
  if (lower.kind !== "left") return tree;
  const middle = relationsIn(lower.left);
  const isLegal =
    overlaps(strictRelations(lower.conditions), middle) &&
    tree.conditions.every(
      (condition) => !overlaps(relationsOf(condition), relationsIn(lower.right)) && !isVolatile(condition),
    ) &&
    filters.every((filter) => isSubset(relationsOf(filter), middle) && !isVolatile(filter));
  return isLegal ? { ...lower, left: rotate({ ...tree, right: filtered(lower.left, filters) }) } : tree;
}
