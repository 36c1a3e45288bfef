// How each node of a recorded plan differs from the node that does its job in another.
import { differ, joinDifference, pairSteps, type Placed } from "./matching.ts";
import type { RecordedNode } from "./recorded-plan.ts";

export type Change =
  | NonNullable<ReturnType<typeof joinDifference>>
  | "operator"
  | "table"
  | "index"
  | "condition"
  | "keys"
  | "position"
  /** The other plan has no node for this job. */
  | "unmatched"
  /** The node is the same, and only its rows moved. */
  | "estimate";

export interface Step extends Placed {
  readonly node: RecordedNode;
  readonly depth: number;
  readonly inputs: readonly Step[];
  partner?: Step;
  change?: Change;
}

/** New statistics move nearly every estimate by less than this share. */
const TOLERANCE = 0.1;

export const hasMoved = (before?: number, after?: number): boolean =>
  before !== undefined && after !== undefined && differ(before, after, TOLERANCE);

const isInput = ({ subplan }: RecordedNode): boolean => subplan === undefined;
const isJoin = ({ operator }: RecordedNode): boolean => /^Nested Loop| Join$/.test(operator);

function relationsOf({ alias, table, inputs }: RecordedNode): string[] {
  const own = alias ?? table;
  return own === undefined ? [...new Set(inputs.filter(isInput).flatMap(relationsOf))].toSorted() : [own];
}

export function stepOf(node: RecordedNode, depth = 0, above: readonly string[] = []): Step {
  const own = relationsOf(node);
  // A bitmap's nodes do not name their table.
  const relations = own.length === 0 && node.operator.startsWith("Bitmap") ? above : own;
  const first = node.inputs.find(isInput);
  const inputs = node.inputs.map((input) => stepOf(input, depth + 1, relations));
  return { node, depth, relations, outer: first ? relationsOf(first) : [], inputs };
}

/** Parents first. */
export const stepsIn = (step: Step): Step[] => [step, ...step.inputs.flatMap(stepsIn)];

/** What a node is there for, whichever way it does that. */
function roleOf(node: RecordedNode): string {
  if ((node.alias ?? node.table) !== undefined) return "scan";
  return isJoin(node) ? "join" : (/Aggregate|Sort|SetOp|Append/.exec(node.operator)?.[0] ?? node.operator);
}

/** The joins alone, outer side first: `((a b) c)`. */
export function joinOrderOf({ node, inputs, relations }: Step): string {
  if (roleOf(node) === "scan") return relations[0];
  const parts = inputs.flatMap((input) => (isInput(input.node) && joinOrderOf(input)) || []);
  return parts.length > 1 ? `(${parts.join(isJoin(node) ? " " : ", ")})` : parts.join("");
}

const jobOf = ({ node, relations }: Step): string => JSON.stringify([roleOf(node), relations]);

function changeOf(old: Step, now: Step): Change | undefined {
  const [a, b] = [old.node, now.node];
  if (roleOf(a) === "join" && old.relations.length > 1) {
    const change = joinDifference(old, now, a.operator.split(" ")[0] === b.operator.split(" ")[0]);
    if (change) return change;
  }
  if (a.table !== b.table || a.alias !== b.alias) return "table";
  if (a.operator !== b.operator) return "operator";
  if (a.index !== b.index) return "index";
  const names = Object.keys({ ...a.details, ...b.details }).filter(
    (key) => a.details[key] !== b.details[key],
  );
  if (names.length > 0) return names.every((name) => name.endsWith(" Key")) ? "keys" : "condition";
  if (a.subplan !== b.subplan) return "position";
  return hasMoved(a.rows, b.rows) ? "estimate" : undefined;
}

export const isReplaced = ({ change }: Step): boolean => change !== undefined && change !== "estimate";

/** Both plans, with each step's partner and change. Unless they are the same plan, some step is replaced. */
export function diffPlans(before: RecordedNode, after: RecordedNode): [Step, Step] {
  const roots: [Step, Step] = [stepOf(before), stepOf(after)];
  const [old, now] = roots.map(stepsIn);
  // Several nodes can have one job, as the arms of a BitmapOr do. Those that are alike find each other first.
  pairSteps(old, now, (step) => {
    const { operator, index, details } = step.node;
    return JSON.stringify([jobOf(step), operator, index, details]);
  });
  pairSteps(old, now, jobOf);
  for (const step of old) {
    if (step.partner) step.change = step.partner.change = changeOf(step, step.partner);
  }
  const all = [...old, ...now];
  for (const step of all) {
    if (!step.partner) step.change = roleOf(step.node) === "join" ? "join order" : "unmatched";
  }
  if (all.some(isReplaced)) return roots;
  // The nodes are the same, but two of them may have changed places.
  for (const [i, step] of old.entries()) {
    if (step.partner && (step.partner !== now[i] || step.depth !== now[i].depth))
      step.change = step.partner.change = "position";
  }
  return roots;
}
