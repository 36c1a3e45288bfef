import { evaluate } from "./evaluate.ts";
import { constant, type Expression } from "./expression.ts";
import { isEvaluable, isStrict } from "./functions/properties.ts";

const isConstant = (expression: Expression): boolean => expression.kind === "constant";
const isNull = (expression: Expression): boolean =>
  expression.kind === "constant" && expression.value === null;

/** What is left of a node, given those of its arguments that are constants. Throws as `evaluate` does. */
export function folded(node: Expression): Expression {
  const { args, type } = node;
  if (node.kind === "case") return foldedCase(node);
  if (node.kind === "function" && node.name === "coalesce") {
    const possible = args.filter((arg) => !isNull(arg));
    const reached = possible.slice(0, possible.findIndex(isConstant) + 1 || undefined);
    return reached.length > 1 ? { ...node, args: reached } : (reached[0] ?? constant(null, type));
  }
  if (isStrict(node) && args.some(isNull)) return constant(null, type);
  const isKnown = node.kind !== "column" && args.every(isConstant) && isEvaluable(node);
  return isKnown ? constant(evaluate(node), type) : node;
}

function foldedCase(node: Expression): Expression {
  const arms: Expression[] = [];
  let otherwise = node.args[node.args.length - 1];
  for (let i = 0; i < node.args.length - 1; i += 2) {
    const [condition, result] = node.args.slice(i, i + 2);
    if (condition.kind !== "constant") arms.push(condition, result);
    else if (condition.value === 1) {
      otherwise = result;
      break;
    }
  }
  return arms.length > 0 ? { ...node, args: [...arms, otherwise] } : otherwise;
}
