// Finds the way about a recorded tree. A region is the main plan, or one subplan, without the subplans within it.
import { remember } from "../../math/remember.ts";
import { nodesIn, type RecordedNode } from "../recorded-plan.ts";

/** The operators with one input that a path has too, or a set operation's steps. */
const STEPS =
  /^(Sort|Incremental Sort|Materialize|Memoize|Automatic Index|(B-Tree )?Unique|(Hash|Group)?Aggregate|Group|WindowAgg|Limit|(Hash)?SetOp .*)$/;

/** Those that follow from the rest of the plan. */
const IMPLIED = /^(Hash|Result|Subquery Scan)$/;

export const isJoinNode = ({ operator }: RecordedNode): boolean =>
  /^Nested Loop|^(Hash|Merge) .*Join$/.test(operator);

export const inputsOf = ({ inputs }: RecordedNode): RecordedNode[] =>
  inputs.filter(({ subplan }) => subplan === undefined);

export const regionOf = (node: RecordedNode): RecordedNode[] => [node, ...inputsOf(node).flatMap(regionOf)];

/** The scan, join or set operation under a node's sorts, aggregates and so on. */
export function coreOf(node: RecordedNode): RecordedNode {
  const inputs = inputsOf(node);
  return inputs.length === 1 && (STEPS.test(node.operator) || IMPLIED.test(node.operator))
    ? coreOf(inputs[0])
    : node;
}

/** The names of the indexes that a scan reads, each once. */
export const indexesOf = (scan: RecordedNode): string[] =>
  [...new Set(regionOf(scan).flatMap(({ index }) => index ?? []))].toSorted();

/** With no figures, as from SQLite, a tree is only a sketch: it need not say all that a scan or a join does. */
export const isSketch = ({ cost }: RecordedNode): boolean => cost === undefined;

export class Recording {
  readonly isSketch: boolean;
  readonly nodes: readonly RecordedNode[];
  readonly #parents = new Map<RecordedNode, RecordedNode>();
  readonly #aliases = new Map<RecordedNode, readonly string[]>();

  constructor(root: RecordedNode) {
    this.isSketch = isSketch(root);
    this.nodes = nodesIn(root);
    for (const node of this.nodes) for (const input of inputsOf(node)) this.#parents.set(input, node);
  }

  /** Those at and under a node, within its region. */
  aliasesAt(node: RecordedNode): readonly string[] {
    return remember(this.#aliases, node, () => [
      ...(node.alias === undefined ? [] : [node.alias]),
      ...inputsOf(node).flatMap((input) => this.aliasesAt(input)),
    ]);
  }

  /** The next node up in the region that a planner chooses, and which of its inputs leads there. */
  above(node: RecordedNode): { readonly node: RecordedNode; readonly input: number } | undefined {
    const parent = this.#parents.get(node);
    if (!parent) return undefined;
    const isImplied =
      IMPLIED.test(parent.operator) ||
      (parent.operator === "Materialize" && /^Merge .*Join$/.test(this.#parents.get(parent)?.operator ?? ""));
    return isImplied ? this.above(parent) : { node: parent, input: inputsOf(parent).indexOf(node) };
  }

  /** Whether some condition looks a subplan's rows up in a hash table. Nothing if none names it. */
  isHashed({ subplan }: RecordedNode): boolean | undefined {
    const texts = this.nodes.flatMap(({ details }) => Object.values(details));
    if (texts.some((text) => text.includes(`hashed ${subplan})`))) return true;
    return texts.some((text) => text.includes(`(${subplan})`)) ? false : undefined;
  }
}
