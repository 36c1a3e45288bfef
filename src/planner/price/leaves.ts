// The leaves of an R-tree that one scan reads, in each scenario.
import type { LeafSearch } from "../../cardinality/row-model.ts";
import { type LocalShape, shapeOfNeighbours, shapeOfRanges } from "../../cardinality/spatial/leaves.ts";
import type { RTree } from "../../catalog/catalog.ts";
import { nearestLeaves } from "../../cost/rtree-leaves.ts";
import { type BitSet, singleton } from "../../math/bit-set.ts";
import { mean } from "../../math/numbers.ts";
import type { Expression } from "../../sql/expression.ts";
import { operandsOf } from "../../sql/spatial.ts";
import type { Costing } from "../costing.ts";
import type { IndexAccess, SpatialAccess } from "../path.ts";

export interface LeafReads {
  /** If the scan runs to its end. */
  readonly all: readonly number[];
  /**
   * Those that a scan by distance reads ahead of its rows: it must open every leaf that could hold a nearer
   * row. They are its start-up cost, so that the part of its run which a LIMIT needs comes to `needed`.
   */
  readonly ahead: readonly number[];
  /** Until the LIMIT is met, for a scan by distance. Otherwise all. */
  readonly needed: readonly number[];
  readonly isCounted: boolean;
}

/**
 * Theorem 3.4 of the Power-method. Theorem 3.3 is the same with a range's rows for k, and put that way the
 * leaves move with the rows in every scenario.
 */
const leavesHolding = ({ fanout, leaves }: RTree, { exponent, metric }: LocalShape, rows: number): number =>
  nearestLeaves({ constant: 1, exponent, fanout, dimensions: 2, count: leaves }, rows, metric);

/** Whether the database could say what it is without running some other query. */
const isCountable = ({ kind, args }: Expression): boolean =>
  kind !== "parameter" && kind !== "outer" && kind !== "subquery" && args.every(isCountable);

/** NaN unless the model has counted them. */
function counted({ model }: Costing, search: LeafSearch): number {
  const values = [...search.ranges.flatMap(operandsOf), ...(search.nearest?.centre ?? [])];
  return model.leaves && values.every(isCountable) ? model.leaves(search) : NaN;
}

/** `entries` are those in the access's ranges, for each row of the outer side `scope`. */
export function leafReads(
  costing: Costing,
  relation: number,
  { spatial, conditions, parameters }: IndexAccess,
  entries: readonly number[],
  scope: BitSet,
): LeafReads {
  const { query, zeros, limitShares } = costing;
  const { tree, ranges, nearest } = spatial as SpatialAccess;
  const outer = parameters === 0 ? undefined : costing.subQuery(scope);
  const search: LeafSearch = { kind: "leaves", relation, index: tree, conditions, ranges, outer };
  const inRanges = ranges.length === 0 ? tree.leaves : counted(costing, search);
  const shape = Number.isNaN(inRanges) ? shapeOfRanges(query, ranges, tree.fanout) : undefined;
  const all = entries.map((rows) => (shape ? leavesHolding(tree, shape, rows) : inRanges));
  if (!nearest) return { all, ahead: zeros, needed: all, isCounted: !shape };

  // With no LIMIT, the start is the search for the first row.
  const own = costing.relation(singleton(relation));
  const shares = limitShares ?? own.rows.map((rows) => 1 / rows);
  const read = entries.map((rows, s) => Math.max(1, rows * shares[s]));
  const rows = Math.max(1, Math.round(own.rows[0] * shares[0]));
  const among = costing.subQuery(singleton(relation));
  const untilFound = counted(costing, { ...search, nearest: { ...nearest, rows, among } });
  const around = shapeOfNeighbours(query, nearest, mean(read), tree.fanout);
  const first = read.map((k, s) =>
    Math.min(all[s], Number.isNaN(untilFound) ? leavesHolding(tree, around, k) : untilFound),
  );
  return {
    all,
    ahead: first.map((leaves, s) =>
      shares[s] < 1 ? Math.max(0, leaves - shares[s] * all[s]) / (1 - shares[s]) : 0,
    ),
    needed: limitShares ? first : all,
    isCounted: !Number.isNaN(untilFound),
  };
}
