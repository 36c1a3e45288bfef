import {
  type Bitmap,
  isJoin,
  isScan,
  type Join,
  type JoinKey,
  type Operator,
  type Scan,
} from "../planner/path.ts";
import type { DerivedScan, Step } from "../planner/price/derived.ts";
import { frameOf, type WindowCall } from "../planner/upper/targets.ts";
import { comparison, type Expression, keyOf, windowOf } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import type { Query, Source } from "../sql/query.ts";
import type { PlanNode } from "./explanation.ts";
import type { Printer } from "./printer.ts";

/** The fields of a node that say what it does. They do not depend on row counts. */
export type Label = Pick<PlanNode, "Node Type"> & Partial<PlanNode>;

const STRATEGIES = { plain: "Plain", sorted: "Sorted", hashed: "Hashed" } as const;
const JOIN_METHODS = { "nested-loop": "Nested Loop", "hash-join": "Hash Join", "merge-join": "Merge Join" };
const JOIN_TYPES = {
  inner: "Inner",
  left: "Left",
  right: "Right",
  full: "Full",
  semi: "Semi",
  anti: "Anti",
  "right-semi": "Right Semi",
  "right-anti": "Right Anti",
} as const;

/** The expressions that an operator computes, and so the subqueries that it runs. */
export function expressionsOf(operator: Operator, query: Query): readonly Expression[] {
  if (isJoin(operator))
    return [...operator.keys.map((key) => key.condition), ...operator.joinFilter, ...operator.filter];
  if (isScan(operator)) {
    const searched =
      operator.kind === "index-scan"
        ? operator.access.conditions
        : operator.kind === "bitmap-scan"
          ? operator.recheck
          : [];
    return [...searched, ...operator.filter];
  }
  if (operator.kind === "project")
    return operator.values.filter(
      (value) => !operator.computed.some((known) => keyOf(known) === keyOf(value)),
    );
  if (operator.kind !== "aggregate" || operator.stage !== "having")
    return operator.kind === "result" ? operator.filter : [];
  return [...query.aggregates.flatMap(({ args }) => args), ...(query.having ? [query.having] : [])];
}

export function labelOf(operator: Operator, { query, isEmpty }: QueryGraph, printer: Printer): Label {
  if (isScan(operator)) return scanLabel(operator, printer);
  if (isJoin(operator)) return joinLabel(operator, printer);
  const list = (keys: readonly Expression[]) =>
    keys.length > 0 ? keys.map((key) => printer.expression(key)) : undefined;
  switch (operator.kind) {
    case "result":
      return {
        "Node Type": "Result",
        "One-Time Filter": isEmpty ? "false" : printer.conditions(operator.filter),
      };
    case "project":
      return { "Node Type": "Result" };
    case "materialize":
      return operator.keys?.length
        ? { "Node Type": "Automatic Index", "Index Cond": printer.conditions(operator.keys.map(searchOf)) }
        : { "Node Type": "Materialize" };
    case "memoize":
      return { "Node Type": "Memoize", "Cache Key": list(operator.keys)?.join(", ") };
    case "limit":
      return { "Node Type": "Limit" };
    case "window":
      return { "Node Type": "WindowAgg", Window: printWindow(operator.calls[0], printer) };
    case "sort": {
      const keys = operator.keys.map((key) => printer.sortKey(key));
      if (operator.presorted === 0) return { "Node Type": "Sort", "Sort Key": keys };
      return {
        "Node Type": "Incremental Sort",
        "Sort Key": keys,
        "Presorted Key": list(operator.keys.slice(0, operator.presorted).map((key) => key.expression)),
      };
    }
    case "unique":
    case "aggregate": {
      const { strategy, keys } = operator;
      const groups = operator.kind === "aggregate" && operator.stage === "having";
      if (!groups && strategy === "sorted") return { "Node Type": "Unique" };
      if ("inBtree" in operator) return { "Node Type": "B-Tree Unique", "Group Key": list(keys) };
      const isGroup = strategy === "sorted" && query.aggregates.length === 0;
      return {
        ...(isGroup
          ? { "Node Type": "Group" }
          : { "Node Type": "Aggregate", Strategy: STRATEGIES[strategy] }),
        "Group Key": list(keys),
        Filter: groups && query.having ? printer.conditions([query.having]) : undefined,
      };
    }
  }
}

const searchOf = ({ inner, outer }: JoinKey): Expression => comparison(inner, "=", outer);

function printWindow(call: WindowCall, printer: Printer): string {
  const { partitionBy, orderBy } = windowOf(call);
  const parts = [
    partitionBy.length > 0
      ? `PARTITION BY ${partitionBy.map((key) => printer.expression(key)).join(", ")}`
      : [],
    orderBy.length > 0 ? `ORDER BY ${orderBy.map((key) => printer.sortKey(key)).join(", ")}` : [],
    frameOf(call) ?? [],
  ];
  return `(${parts.flat().join(" ")})`;
}

function joinLabel({ kind, type, keys, innerUnique, joinFilter, filter }: Join, printer: Printer): Label {
  const equalities = printer.conditions(keys.map((key) => key.condition));
  return {
    "Node Type": JOIN_METHODS[kind],
    "Join Type": JOIN_TYPES[type],
    "Inner Unique": innerUnique,
    "Hash Cond": kind === "hash-join" ? equalities : undefined,
    "Merge Cond": kind === "merge-join" ? equalities : undefined,
    "Join Filter": printer.conditions(joinFilter),
    Filter: printer.conditions(filter),
  };
}

function scanLabel(scan: Scan, printer: Printer): Label {
  const { table, alias, source } = printer.query.relations[scan.relation];
  const filter = printer.conditions(scan.filter, scan.relation);
  if (scan.kind === "derived-scan") return { ...sourceLabel(source), Alias: alias, Filter: filter };
  const fields = { "Relation Name": table.name, Schema: table.schema, Alias: alias, Filter: filter };
  if (scan.kind === "seq-scan") return { "Node Type": "Seq Scan", ...fields };
  if (scan.kind === "bitmap-scan")
    return {
      "Node Type": "Bitmap Heap Scan",
      "Recheck Cond": printer.conditions(scan.recheck, scan.relation),
      ...fields,
    };
  const nearest = scan.access.spatial?.nearest;
  return {
    "Node Type": scan.indexOnly ? "Index Only Scan" : "Index Scan",
    "Scan Direction": scan.backward ? "Backward" : "Forward",
    "Index Name": scan.access.index.name,
    Hypothetical: scan.access.index.hypothetical,
    "Index Cond": printer.conditions(scan.access.conditions, scan.relation),
    "Order By": nearest && printer.expression(nearest.expression, scan.relation),
    ...fields,
  };
}

function sourceLabel(source: Source | undefined): Label {
  if (source?.kind === "cte") return { "Node Type": "CTE Scan", "CTE Name": source.cte.name };
  if (source?.kind === "work-table") return { "Node Type": "WorkTable Scan", "CTE Name": source.name };
  return { "Node Type": source?.kind === "values" ? "Values Scan" : "Subquery Scan" };
}

export function bitmapLabel(bitmap: Bitmap, relation: number, printer: Printer): Label {
  if (bitmap.kind !== "index") return { "Node Type": bitmap.kind === "and" ? "BitmapAnd" : "BitmapOr" };
  const { index, conditions } = bitmap.access;
  return {
    "Node Type": "Bitmap Index Scan",
    "Index Name": index.name,
    Hypothetical: index.hypothetical,
    "Index Cond": printer.conditions(conditions, relation),
  };
}

/** `first` prints the first input, whose outputs name the columns. */
export function stepLabel(
  { kind, inputs }: Step,
  { operator, all }: Extract<Source, { kind: "set-operation" }>,
  { hashes, mergedOn }: DerivedScan,
  first: Printer,
): Label {
  const [input] = inputs;
  const printer = "kind" in input ? first : first.within(input);
  const keys = printer.query.outputs.map(({ expression }) => printer.expression(expression));
  const labels: Record<Step["kind"], Label> = {
    append: { "Node Type": "Append" },
    "merge-append": {
      "Node Type": "Merge Append",
      "Sort Key": mergedOn ? first.query.orderBy.map((key) => first.sortKey(key)) : keys,
    },
    recursive: { "Node Type": "Recursive Union" },
    unique: { "Node Type": "Unique" },
    sort: { "Node Type": "Sort", "Sort Key": keys },
    hash: { "Node Type": "Aggregate", Strategy: "Hashed", "Group Key": keys },
    "set-op": {
      "Node Type": "SetOp",
      Strategy: hashes ? "Hashed" : "Sorted",
      Command: `${operator === "except" ? "Except" : "Intersect"}${all ? " All" : ""}`,
    },
  };
  return labels[kind];
}
