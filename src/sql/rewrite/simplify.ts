// Folds what a substitution has made constant, into the forms that binding gives.
import { PlanlabError } from "../../errors.ts";
import { COMMUTED, comparison, type Expression } from "../expression.ts";
import { folded } from "../fold.ts";
import { and, not, or } from "../logic.ts";

export type Replacement = (node: Expression) => Expression | undefined;

export const isTrue = (condition: Expression): boolean =>
  condition.kind === "constant" && condition.value === 1;

/** As `substitute`, but each node whose operands changed is simplified. */
export function replaceIn(root: Expression, replace: Replacement): Expression {
  const replaced = replace(root);
  if (replaced) return replaced;
  const args = root.args.map((arg) => replaceIn(arg, replace));
  return args.every((arg, i) => arg === root.args[i]) ? root : simplify({ ...root, args });
}

export function simplify(node: Expression): Expression {
  const [a, b] = node.args;
  switch (node.kind) {
    case "and":
      return and(node.args);
    case "or":
      return or(node.args);
    case "not":
      return not(a);
    case "compare":
      if (a.kind !== "constant" || b.kind === "constant") break;
      return simplify(comparison(b, COMMUTED[node.operator], a));
    default:
  }
  try {
    return folded(node);
  } catch (error) {
    // The error belongs to execution, which may never reach this expression.
    if (error instanceof PlanlabError) return node;
    throw error;
  }
}
