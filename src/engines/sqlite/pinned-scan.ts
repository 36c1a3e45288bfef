// A plan's scan as a table that SQLite must read in the same way.
import { type BitSet, isSubset } from "../../math/bit-set.ts";
import type { Bitmap, IndexAccess, Scan, SpatialAccess } from "../../planner/path.ts";
import { collect, conjunctsOf, type Expression, relationsOf } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import { and, or } from "../../sql/logic.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { type Query, upperExpressions } from "../../sql/query.ts";
import { rangeOf } from "../../sql/spatial.ts";
import { visibly } from "../sql/domain.ts";
import { type Access, joined, type RowSource } from "../sql/row-source.ts";
import { engineNameOf, fetcherOf, ownTree } from "../sql/table-access.ts";

/** What SQLite is held to, and what it does in its own way. */
export interface Notes {
  readonly pinned: Set<string>;
  readonly unpinned: Set<string>;
}

/** `outer` holds the relations from which a nested loop passes values down. */
export function pinScan(graph: QueryGraph, scan: Scan, outer: BitSet, notes: Notes): RowSource {
  const { relation } = scan;
  const filter = visibly(graph, scan.filter, [outer]);
  const search = ({ index, conditions: searched, spatial }: IndexAccess): Access => {
    const implied = graph.query.relations[relation].indexPredicates?.get(index.name) ?? [];
    const conditions = [...visibly(graph, searched, [outer]), ...implied];
    if (spatial) return pinSearch(graph.query, relation, spatial, { conditions, filter }, notes);
    if (index.hypothetical) {
      notes.unpinned.add(`the hypothetical index ${index.name}`);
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
  return joined([{ kind: "relation", relation, access }], filter);
}

/** The rows after which the scan of a query's only table can stop, if nothing between it and a LIMIT drops any. */
function rowsNeeded(query: Query): number | undefined {
  const { relations, limit, offset, unknownOffset, isGrouped, distinct } = query;
  const hasWindow = upperExpressions(query).some((root) => collect(root, "window").length > 0);
  const isPlain = relations.length === 1 && !isGrouped && !distinct && !hasWindow && !unknownOffset;
  return isPlain && limit !== undefined ? limit + offset : undefined;
}

function pinSearch(
  query: Query,
  relation: number,
  { tree, nearest: order }: SpatialAccess,
  { conditions, filter }: Record<"conditions" | "filter", readonly Expression[]>,
  { pinned, unpinned }: Notes,
): Access {
  const { table } = query.relations[relation];
  const rows = filter.some(isVolatile) ? undefined : rowsNeeded(query);
  const nearest =
    order && rows !== undefined ? { ...order, rows, conditions: [...conditions, ...filter] } : undefined;
  if (order) unpinned.add(`the nearest-first order of ${tree.name}`);
  if (nearest) pinned.add("nearest neighbours as windows that double");
  const ranges = conditions.flatMap((condition) => rangeOf(condition, relation) ?? []);
  if (ranges.length === 0 && !nearest) return { kind: "index", conditions };
  if (!ownTree(table, tree.columns)) pinned.add(`a temporary R*Tree for ${tree.name}`);
  const search = { relation, columns: tree.columns, ranges, nearest };
  return { kind: "index", index: fetcherOf(table, tree.columns), conditions, search };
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
