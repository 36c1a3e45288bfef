// What makes two cells' plans the same: their operators, tables, indexes and join order, and not their constants.
import type { RowModel } from "../cardinality/row-model.ts";
import type { PlanNode } from "../explain/explanation.ts";
import { indexesIn, pathsIn } from "../explain/plan-parts.ts";
import { operatorOf } from "../explain/text.ts";
import { isJoin, isScan, type Path, type Plan } from "../planner/path.ts";
import { priceJoin } from "../planner/price/price.ts";
import { reprice } from "../planner/reprice.ts";
import { displayName } from "../sql/keywords.ts";

/** A plan on one line: `Hash Join(Seq Scan o, Index Scan c using customers_pkey)`. */
export function outlineOf(node: PlanNode): string {
  const inputs = (node.Plans ?? []).map(outlineOf).join(", ");
  const { "Node Type": type, Alias: alias, "Index Name": index, "Parent Relationship": role } = node;
  // A hash join's inner side always has one.
  if (type === "Hash") return inputs;
  if (type === "Bitmap Index Scan") return displayName(index ?? "");
  return [
    node["Subplan Name"] ? `${role}: ` : "",
    operatorOf(node),
    alias === undefined ? "" : ` ${displayName(alias)}`,
    index === undefined ? "" : ` using ${displayName(index)}`,
    inputs && `(${inputs})`,
  ].join("");
}

/** Much quicker. In a query with none nested in it, plans with the same key have the same outline. */
export function shapeKey(plan: Plan, point: RowModel): string {
  const key = pathKey(plan.path);
  if (!key.includes("merge-join")) return key;
  // Whether a merge stores its inner side is no part of its path, but follows from the rows.
  const { costing, path } = reprice(plan, point);
  const stores = pathsIn(path).flatMap(({ operator, inputs }) =>
    operator.kind === "merge-join" ? priceJoin(costing, operator, inputs, 0).pricer.materializes : [],
  );
  return key + stores.join();
}

function pathKey({ operator, inputs }: Path): string {
  let key: string = operator.kind;
  if (isJoin(operator)) key += operator.type + operator.keys.length;
  else if (isScan(operator)) key += operator.relation;
  if (operator.kind === "index-scan")
    key += `${operator.indexOnly}${operator.backward}${operator.access.index.name}`;
  else if (operator.kind === "bitmap-scan") key += operator.bitmap.kind + indexesIn(operator.bitmap).join();
  else if (operator.kind === "sort") key += operator.presorted;
  else if (operator.kind === "materialize") key += operator.keys?.length;
  else if ("strategy" in operator) key += operator.strategy + ("inBtree" in operator);
  return `${key}(${inputs.map(pathKey).join()})`;
}
