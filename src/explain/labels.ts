import type { Path, Scan } from "../planner/path.ts";
import type { Expression } from "../sql/expression.ts";
import { printConditions, printExpression } from "../sql/print.ts";
import type { Query, SortKey } from "../sql/query.ts";
import type { PlanNode } from "./explanation.ts";

/** The fields of a node that say what it does. They do not depend on row counts. */
export type Label = Pick<PlanNode, "Node Type"> & Partial<PlanNode>;

const STRATEGIES = { plain: "Plain", sorted: "Sorted", hashed: "Hashed" } as const;

export function labelOf({ operator }: Path, query: Query): Label {
  const all = (conditions: readonly Expression[]) => printConditions(conditions, query);
  switch (operator.kind) {
    case "seq-scan":
    case "index-scan":
    case "bitmap-scan":
      return scanLabel(operator, query);
    case "nested-loop":
    case "hash-join":
    case "merge-join":
      return {
        "Node Type": { "nested-loop": "Nested Loop", "hash-join": "Hash Join", "merge-join": "Merge Join" }[
          operator.kind
        ],
        "Join Type": "Inner",
        "Inner Unique": operator.innerUnique,
        "Hash Cond": operator.kind === "hash-join" ? all(operator.equalities.conditions) : undefined,
        "Merge Cond": operator.kind === "merge-join" ? all(operator.equalities.conditions) : undefined,
        "Join Filter": all(operator.filter.conditions),
      };
    case "result":
      return { "Node Type": "Result" };
    case "materialize":
      return { "Node Type": "Materialize" };
    case "limit":
      return { "Node Type": "Limit" };
    case "sort":
      return { "Node Type": "Sort", "Sort Key": operator.keys.map((key) => printSortKey(key, query)) };
    case "aggregate": {
      const { stage, strategy, keys } = operator;
      if (stage === "distinct" && strategy === "sorted") return { "Node Type": "Unique" };
      const isGroup = strategy === "sorted" && query.aggregates.length === 0;
      return {
        ...(isGroup
          ? { "Node Type": "Group" }
          : { "Node Type": "Aggregate", Strategy: STRATEGIES[strategy] }),
        "Group Key": keys.length > 0 ? keys.map((key) => printExpression(key, query)) : undefined,
        Filter: stage === "having" && query.having ? all([query.having]) : undefined,
      };
    }
  }
}

function scanLabel(scan: Scan, query: Query): Label {
  const { table, alias } = query.relations[scan.relation];
  const filter = printConditions(scan.filter.conditions, query, scan.relation);
  const fields = { "Relation Name": table.name, Alias: alias, Filter: filter };
  if (scan.kind === "seq-scan") return { "Node Type": "Seq Scan", ...fields };
  const conditions = printConditions(scan.access.conditions, query, scan.relation);
  if (scan.kind === "bitmap-scan")
    return { "Node Type": "Bitmap Heap Scan", "Recheck Cond": conditions, ...fields };
  return {
    "Node Type": scan.indexOnly ? "Index Only Scan" : "Index Scan",
    "Scan Direction": scan.backward ? "Backward" : "Forward",
    "Index Name": scan.access.index.name,
    "Index Cond": conditions,
    ...fields,
  };
}

function printSortKey({ expression, descending, nullsFirst }: SortKey, query: Query): string {
  const nulls = nullsFirst === descending ? "" : nullsFirst ? " NULLS FIRST" : " NULLS LAST";
  return `${printExpression(expression, query)}${descending ? " DESC" : ""}${nulls}`;
}
