// Which of a statement's estimates is the one that a node shows.
import type { PlanNode } from "../../../explain/explanation.ts";
import type { EstimateDerivation } from "../../../explain/why/estimates/derivation.ts";

const isInput = (node: PlanNode): boolean => node["Subplan Name"] === undefined;

const aliasesOf = (node: PlanNode): string[] =>
  node.Alias === undefined ? (node.Plans ?? []).filter(isInput).flatMap(aliasesOf) : [node.Alias];

function kindsOf({ "Node Type": type, Alias: alias }: PlanNode): readonly EstimateDerivation["Kind"][] {
  if (alias !== undefined) return ["Table", "Search"];
  if (type.startsWith("Bitmap")) return ["Index", "Table", "Search"];
  if (/Join|Nested Loop/.test(type)) return ["Join", "Search"];
  if (/Aggregate|Unique|Group|SetOp/.test(type)) return ["Groups", "Distinct", "Unique", "Append"];
  return /Append/.test(type)
    ? ["Append"]
    : type === "Limit"
      ? ["Limit"]
      : type === "Result"
        ? ["Result"]
        : [];
}

/** Nothing for a node that passes on its input's rows. Several only if their figures and relations are the same. */
export function estimatesOf(node: PlanNode, estimates: readonly EstimateDerivation[]): EstimateDerivation[] {
  const alike = estimates.filter(
    (estimate) =>
      kindsOf(node).includes(estimate.Kind) &&
      (["Plan Rows", "Rows P05", "Rows P95"] as const).every((key) => estimate[key] === node[key]),
  );
  const aliases = `${aliasesOf(node).toSorted()}`;
  const own = alike.filter(({ Aliases }) => `${Aliases.toSorted()}` === aliases);
  // A bitmap does not name its table, and a subquery's own scan may be left out of the tree.
  return own.length > 0 ? own : alike;
}
