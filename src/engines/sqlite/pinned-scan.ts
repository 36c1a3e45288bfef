// A plan's scan as a table that SQLite must read in the same way.
import { type BitSet, isSubset } from "../../math/bit-set.ts";
import type { Bitmap, IndexAccess, Scan } from "../../planner/path.ts";
import { conjunctsOf, type Expression, relationsOf } from "../../sql/expression.ts";
import { and, or } from "../../sql/logic.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { visibly } from "../sql/domain.ts";
import { type Access, joined, type RowSource } from "../sql/row-source.ts";
import { engineNameOf } from "../sql/table-access.ts";

/** `outer` holds the relations from which a nested loop passes values down. */
export function pinScan(graph: QueryGraph, scan: Scan, outer: BitSet, unpinned: Set<string>): RowSource {
  const { relation } = scan;
  const search = ({ index, conditions: searched }: IndexAccess): Access => {
    const implied = graph.query.relations[relation].indexPredicates?.get(index.name) ?? [];
    const conditions = [...visibly(graph, searched, [outer]), ...implied];
    if (index.hypothetical) {
      unpinned.add(`the hypothetical index ${index.name}`);
      return { kind: "index", isFree: true, conditions };
    }
    const predicate = index.enginePartial && index.predicate;
    return { kind: "index", index: engineNameOf(index), predicate, conditions };
  };
  const combine = (bitmap: Bitmap): Access =>
    bitmap.kind === "index"
      ? search(bitmap.access)
      : { kind: bitmap.kind, inputs: bitmap.inputs.map(combine) };

  let access: Access | undefined;
  if (scan.kind === "seq-scan") access = { kind: "index", conditions: [] };
  if (scan.kind === "index-scan") access = search(scan.access);
  if (scan.kind === "bitmap-scan") access = combine(scan.bitmap);
  return joined([{ kind: "relation", relation, access }], visibly(graph, scan.filter, [outer]));
}

const conditionOf = (access: Access): Expression =>
  access.kind === "index"
    ? and(access.conditions)
    : (access.kind === "and" ? and : or)(access.inputs.map(conditionOf));

/** Moves into `taken` the conditions of some inner joins that read more than their own relations. */
export function withoutOuterValues(source: RowSource, own: BitSet, taken: Expression[]): RowSource {
  const isOwn = (condition: Expression) => isSubset(relationsOf(condition), own);
  if (source.kind === "inner") {
    taken.push(...source.conditions.filter((condition) => !isOwn(condition)));
    const inputs = source.inputs.map((input) => withoutOuterValues(input, own, taken));
    return joined(inputs, source.conditions.filter(isOwn));
  }
  if (source.kind !== "relation" || !source.access || isOwn(conditionOf(source.access))) return source;
  const unsearched = joined([{ ...source, access: undefined }], conjunctsOf(conditionOf(source.access)));
  return withoutOuterValues(unsearched, own, taken);
}
