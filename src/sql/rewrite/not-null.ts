// Expressions that are simpler where an operand is never NULL.
import { without } from "../../math/bit-set.ts";
import { comparison, constant, type Expression } from "../expression.ts";
import { nullableIn, relationsIn } from "../join-tree.ts";
import { isNotNullColumn } from "../nulls.ts";
import type { Query } from "../query.ts";
import { mapExpressions, mapList } from "./edit.ts";
import { simplify } from "./simplify.ts";

export function useNotNull(query: Query): Query {
  const intact = without(relationsIn(query.from), nullableIn(query.from));
  const isKnown = (operand: Expression) =>
    operand.kind === "constant" ? operand.value !== null : isNotNullColumn(query, operand, intact);
  const visit = (node: Expression): Expression => {
    if (node.args.length === 0) return node;
    const args = mapList(node.args, visit);
    return simplest(args === node.args ? node : simplify({ ...node, args }), isKnown);
  };
  return mapExpressions(query, visit);
}

function simplest(node: Expression, isKnown: (operand: Expression) => boolean): Expression {
  const { args } = node;
  if (node.kind === "is" && node.test === "null" && isKnown(args[0]))
    return constant(Number(node.negated), "boolean");
  if (node.kind === "distinct" && args.every(isKnown))
    return simplify(comparison(args[0], node.negated ? "=" : "<>", args[1]));
  if (node.kind === "function" && node.name === "coalesce") {
    const needed = args.findIndex(isKnown) + 1;
    if (needed === 1 && args[0].type === node.type) return args[0];
    if (needed > 1 && needed < args.length) return { ...node, args: args.slice(0, needed) };
  }
  if (node.kind === "aggregate" && node.name === "count" && !node.distinct) {
    const hasOperand = args.length > (node.filtered ? 1 : 0);
    if (hasOperand && isKnown(args[0])) return { ...node, args: args.slice(1) };
  }
  return node;
}
