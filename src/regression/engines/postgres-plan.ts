// From a server's EXPLAIN to the plan of a baseline.
import { roundTo, withoutUndefined } from "../../explain/nodes.ts";
import { type ExplainedNode, type RecordedNode, recordPlan } from "../../explain/recorded-plan.ts";
import { sum } from "../../math/numbers.ts";
import { nameOf, type Partition } from "./postgres-tables.ts";

export type ServerNode = Omit<ExplainedNode, "Plans"> & {
  readonly Operation?: string;
  readonly "Subplans Removed"?: number;
  readonly Plans?: readonly ServerNode[];
};

export const serverNodesIn = (node: ServerNode): ServerNode[] => [
  node,
  ...(node.Plans ?? []).flatMap(serverNodesIn),
];

/** Before version 18, a server adds this for each run of a step that a setting switches off. */
const DISABLE_COST = 1e10;

/**
 * A cost without those penalties. A LIMIT or a cache can leave a fraction of one, and then nothing tells it from
 * the true cost. So a remainder is believed only if it is small.
 */
export function withoutPenalties(cost: number): number {
  const remainder = cost % DISABLE_COST;
  return remainder < DISABLE_COST / 100 ? roundTo(remainder) : cost;
}

export interface PlanContext {
  /** The same plans under VERBOSE, which alone has schemas. Its conditions are spelt otherwise than planlab's. */
  readonly verbose: readonly ServerNode[];
  readonly partitions: ReadonlyMap<string, Partition>;
  readonly hasPenalties: boolean;
}

/** A scan of a partition is one of its table, by that table's index, so that expectations hold for all parts. */
export function recordServerPlan(plans: readonly ServerNode[], context: PlanContext): RecordedNode {
  const { verbose, partitions, hasPenalties } = context;
  const roots = plans.map((root, i) => {
    const schemas = new Map(serverNodesIn(verbose[i]).map(({ Alias, Schema }) => [Alias, Schema]));
    const record = ({ Plans: inputs = [], ...node }: ServerNode, above?: Partition): RecordedNode => {
      const own = recordPlan(node);
      const name = node["Relation Name"];
      const table = name && nameOf({ name, schema: schemas.get(node.Alias) });
      const partition = table === undefined ? undefined : partitions.get(table);
      // A bitmap's nodes do not name their table.
      const owner = table === undefined ? above : partition;
      return withoutUndefined({
        ...own,
        operator: (own.operator === "ModifyTable" && node.Operation) || own.operator,
        index: own.index && (owner?.indexes.get(own.index) ?? own.index),
        table: partition?.table ?? table,
        subplan: own.subplan?.replace(/^(\w+Plan \d+) \(returns .*\)$/, "$1"),
        details: partition && table ? { Partition: table, ...own.details } : own.details,
        cost: hasPenalties ? withoutPenalties(own.cost ?? 0) : own.cost,
        inputs: inputs.map((input) => record(input, owner)),
      });
    };
    return record(root);
  });
  if (roots.length === 1) return roots[0];
  const cost = roundTo(sum(roots.map((root) => root.cost ?? 0)));
  return { operator: "Statements", details: {}, cost, inputs: roots };
}
