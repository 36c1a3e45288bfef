// A plan as a baseline keeps it, whichever engine chose it: EXPLAIN's tree, with only what a reader compares.
import { qualifiedName } from "../catalog/catalog.ts";
import type { PlanNode } from "./explanation.ts";
import { withoutUndefined } from "./nodes.ts";
import { CONDITIONS, operatorOf } from "./text.ts";

export interface RecordedNode {
  /** As EXPLAIN's text has it: `Hash Left Join`, `Index Scan Backward`. Words that begin with a capital. */
  readonly operator: string;
  readonly index?: string;
  /** `schema.name`, or the bare name in `public`. */
  readonly table?: string;
  readonly alias?: string;
  /** Set at the top of a subquery that is no input of its parent: `InitPlan 1`, `SubPlan 2`, `CTE totals`. */
  readonly subplan?: string;
  /** Conditions and keys, by EXPLAIN's names: `Index Cond`, `Sort Key`. Nothing here depends on row counts. */
  readonly details: Readonly<Record<string, string>>;
  /** The median, for one loop. An engine may give no figures. */
  readonly rows?: number;
  /** The total cost: the expected one, where there is a distribution. */
  readonly cost?: number;
  readonly inputs: readonly RecordedNode[];
}

/** A server's nodes have these fields too, but for `Expected Cost`. */
export type ExplainedNode = Omit<Partial<PlanNode>, "Plans"> &
  Pick<PlanNode, "Node Type"> & { readonly Plans?: readonly ExplainedNode[] };

export function recordPlan(node: ExplainedNode): RecordedNode {
  const { "Relation Name": name, Schema: schema } = node;
  return withoutUndefined({
    operator: operatorOf(node),
    index: node["Index Name"],
    table: name && qualifiedName({ name, schema: schema === "public" ? undefined : schema }),
    alias: node.Alias,
    subplan: node["Subplan Name"],
    details: Object.fromEntries(
      CONDITIONS.flatMap((key) => (node[key] ? [[key, [node[key]].flat().join(", ")]] : [])),
    ),
    rows: node["Plan Rows"],
    cost: node["Expected Cost"] ?? node["Total Cost"],
    inputs: (node.Plans ?? []).map(recordPlan),
  });
}

/** `Index Scan using orders_pkey on orders o`. Control characters are left as they are. */
export function nodeTitle({ operator, index, table, alias }: RecordedNode): string {
  const source = table ?? alias;
  const words = [operator];
  if (index !== undefined) words.push(source === undefined ? "on" : "using", index);
  if (source !== undefined) words.push("on", source);
  if (alias !== undefined && alias !== source) words.push(alias);
  return words.join(" ");
}

/** Every node, parents first. */
export const nodesIn = (node: RecordedNode): RecordedNode[] => [node, ...node.inputs.flatMap(nodesIn)];

const shapeOf = ({ operator, index, table, alias, subplan, details, inputs }: RecordedNode): unknown => [
  [operator, index, table, alias, subplan, Object.entries(details)],
  inputs.map(shapeOf),
];

/** Whether two plans do the same things in the same places, whatever their figures. */
export const isSamePlan = (a: RecordedNode, b: RecordedNode): boolean =>
  JSON.stringify(shapeOf(a)) === JSON.stringify(shapeOf(b));
