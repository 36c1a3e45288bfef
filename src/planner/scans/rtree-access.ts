// What a scan can ask of an R-tree: the rows in some ranges, and rows nearest first.
import type { Index, RTree } from "../../catalog/catalog.ts";
import { singleton, unionOf, without } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { collect, type Expression, relationsOf } from "../../sql/expression.ts";
import { rejectsNull } from "../../sql/nulls.ts";
import { columnOf, type SortKey } from "../../sql/query.ts";
import { type Distance, distanceFrom, orient, type Range, rangeOf } from "../../sql/spatial.ts";
import type { Costing } from "../costing.ts";
import type { IndexAccess, Restriction, SpatialAccess } from "../path.ts";

const indexes = new WeakMap<RTree, Index>();

/** With the fields that rules, hints and labels read of any index. */
const asIndex = (tree: RTree): Index =>
  remember(indexes, tree, () => ({ ...tree, descending: [false, false], unique: false, primary: false }));

/** GREATEST passes over a NULL, so by L∞ a row with one coordinate can be near, though no R-tree finds it. */
function mayMissRows({ query }: Costing, shape: Distance | Range): boolean {
  if (!("metric" in shape) || shape.metric !== "linf") return false;
  return [...shape.location, ...shape.centre]
    .flatMap((coordinate) => collect(coordinate, "column"))
    .some((reference) => {
      const { notNull, unanalyzed, nullShare } = columnOf(query, reference);
      return !notNull && (unanalyzed || nullShare > 0) && !rejectsNull(query.from.conditions, reference);
    });
}

/** PostgreSQL itself uses the index only for its operators, on the very point that was indexed. */
function suitsPostgres(written: Expression, shape: Distance | Range, isSwapped: boolean): boolean {
  if (written.kind !== "function" || isSwapped) return false;
  const isFirst = collect(written.args[0], "column")[0] === shape.location[0];
  return written.name === "point_distance" || (isFirst && written.name.startsWith("in_"));
}

/** The shape in the tree's order of coordinates, if the tree can be searched by it. */
function searchable<T extends Distance | Range>(
  costing: Costing,
  tree: RTree,
  written: Expression,
  shape: T | undefined,
): T | undefined {
  if (!shape) return undefined;
  const oriented = orient(shape, costing.query.relations[shape.location[0].relation].table, tree.columns);
  if (!oriented || mayMissRows(costing, shape)) return undefined;
  return !costing.policy.imitates || suitsPostgres(written, shape, oriented !== shape) ? oriented : undefined;
}

export const rangeIn = (
  costing: Costing,
  relation: number,
  tree: RTree,
  condition: Expression,
): Range | undefined => searchable(costing, tree, condition, rangeOf(condition, relation));

/** One for each of the table's R-trees that may be scanned, even if no condition narrows it. */
export function rtreeAccesses(
  costing: Costing,
  relation: number,
  { filters, joined }: Restriction,
): IndexAccess[] {
  const { rtrees = [] } = costing.query.relations[relation].table;
  return rtrees
    .filter((tree) => costing.rules.allowsIndex(relation, asIndex(tree)))
    .map((tree) => {
      const searched = (condition: Expression) => rangeIn(costing, relation, tree, condition);
      const matches = {
        filters: filters.filter(({ expression }) => searched(expression)),
        joined: joined.filter(searched),
      };
      const conditions = [...matches.joined, ...matches.filters.map(({ expression }) => expression)];
      return {
        index: asIndex(tree),
        conditions,
        matches,
        entries: matches,
        enforced: conditions,
        parameters: without(unionOf(matches.joined.map(relationsOf)), singleton(relation)),
        descents: 1,
        findsOne: false,
        spatial: { tree, ranges: conditions.flatMap((condition) => searched(condition) ?? []) },
      };
    });
}

/** The same access in the order of a sort key, if that is a distance from one place, nearest first. */
export function nearestFirst(
  costing: Costing,
  relation: number,
  access: IndexAccess,
  { expression, descending, nullsFirst }: SortKey,
): IndexAccess | undefined {
  const spatial = access.spatial as SpatialAccess;
  if (descending || nullsFirst || relationsOf(expression) !== singleton(relation)) return undefined;
  const distance = searchable(costing, spatial.tree, expression, distanceFrom(expression, relation));
  return distance && { ...access, spatial: { ...spatial, nearest: { ...distance, expression } } };
}
