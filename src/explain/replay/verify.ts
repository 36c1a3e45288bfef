// Checks what was built against what was recorded, by the tree that EXPLAIN would show and not by how it was built.
import type { Plan } from "../../planner/path.ts";
import { type ExplainedNode, nodesIn, type RecordedNode, recordPlan } from "../recorded-plan.ts";
import { type Node, treeOf } from "../tree.ts";
import { unnumbered } from "./details.ts";
import { indexesOf, inputsOf, isJoinNode, isSketch } from "./recording.ts";
import { needless, rearranged, unread } from "./refusal.ts";

/** An EXISTS has a hashed form only if that was recorded, so it is the one to show, whatever it costs today. */
function explained({ label, children }: Node): ExplainedNode {
  const shown = children.filter(({ runsOnce, isHidden }, i) => {
    const next = children.at(i + 1);
    return runsOnce !== false || !(isHidden || (next?.isHidden && next.runsOnce));
  });
  return { ...label, Plans: shown.map(explained) };
}

/** The scans and joins of one region. The inputs of a set operation may come in any order. */
function skeletonOf(node: RecordedNode, isSketched: boolean): string {
  const { operator, table, alias } = node;
  if (table !== undefined) return JSON.stringify([isSketched ? "" : operator, table, alias, indexesOf(node)]);
  const inputs = inputsOf(node).map((input) => skeletonOf(input, isSketched));
  if (isJoinNode(node)) return `${isSketched ? operator.split(" ")[0] : operator}(${inputs.join()})`;
  return /^(CTE|WorkTable) Scan$/.test(operator) ? `${operator} ${alias}` : inputs.toSorted().join();
}

/** All that a node does. A merge join's Materialize follows from costs alone, and subplans may come in any order. */
function shapeOf(node: RecordedNode): string {
  const { operator, index, table, alias, subplan = "", details } = node;
  const isMerge = /^Merge .*Join$/.test(operator);
  const inputs = inputsOf(node).flatMap((input) =>
    isMerge && input.operator === "Materialize" ? input.inputs : input,
  );
  const subplans = node.inputs.filter((input) => input.subplan !== undefined);
  const own = JSON.stringify([operator, index, table, alias, subplan, Object.entries(details).toSorted()]);
  return `${unnumbered(own)}(${[...inputs.map(shapeOf), ...subplans.map(shapeOf).toSorted()].join()})`;
}

/** Whether the plan is the recorded one in every step. It is refused if its scans or joins differ. */
export function verify(plan: Plan, recorded: RecordedNode): boolean {
  const built = recordPlan(explained(treeOf(plan)));
  const isSketched = isSketch(recorded);
  if (!isSketched && shapeOf(built) === shapeOf(recorded)) return true;

  const [before, after] = [recorded, built].map((root) => {
    const nodes = nodesIn(root);
    const subplans = nodes
      .filter(({ subplan }) => subplan !== undefined)
      .map((node) => skeletonOf(node, isSketched));
    return {
      scans: nodes.filter(({ table }) => table !== undefined),
      skeletons: [
        skeletonOf(root, isSketched),
        ...new Set(subplans.filter((each) => each !== "").toSorted()),
      ].join(";"),
    };
  });
  const lacks = (scans: readonly RecordedNode[]) => (scan: RecordedNode) =>
    scans.every(({ alias }) => alias !== scan.alias);
  const [dropped, added] = [before.scans.find(lacks(after.scans)), after.scans.find(lacks(before.scans))];
  if (before.skeletons !== after.skeletons)
    throw dropped ? needless(dropped) : added ? unread(added) : rearranged();
  return false;
}
