// Bitmap scans: one index, an OR with an index for each arm, and the AND of whichever of these pay their way.
import { isSubset, singleton } from "../../math/bit-set.ts";
import { minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import {
  conjunctsOf,
  distinctExpressions,
  type Expression,
  keyOf,
  relationsOf,
} from "../../sql/expression.ts";
import { and, or } from "../../sql/logic.ts";
import { predicateOf } from "../../sql/query-graph.ts";
import { NO_ORDER } from "../orders.ts";
import type { Bitmap, IndexAccess, Path, Restriction, Scan } from "../path.ts";
import { makePath } from "../price/price.ts";
import { predicateOfIndex } from "./index-access.ts";
import { asList, implies, listedColumn } from "./index-conditions.ts";
import { accessesOf, filterOf, ownSearch, type Search } from "./search.ts";

const enforcedBy = (bitmap: Bitmap): readonly Expression[] =>
  bitmap.kind === "index"
    ? bitmap.access.enforced
    : bitmap.kind === "and"
      ? bitmap.inputs.flatMap(enforcedBy)
      : bitmap.isExact
        ? [bitmap.condition]
        : [];

/** What is true of every row in a bitmap. */
function conditionsOf(search: Search, bitmap: Bitmap): Expression[] {
  if (bitmap.kind === "index") {
    const { conditions, index } = bitmap.access;
    const partial = predicateOfIndex(search.costing, search.relation, index) ?? [];
    return [...conditions, ...partial.filter((condition) => !implies(conditions, condition))];
  }
  const parts = bitmap.inputs.map((input) => conditionsOf(search, input));
  return bitmap.kind === "and" ? distinctExpressions(parts.flat()) : [or(parts.map(and))];
}

const leavesOf = (bitmap: Bitmap): IndexAccess[] =>
  bitmap.kind === "index" ? [bitmap.access] : bitmap.inputs.flatMap(leavesOf);

export function bitmapScan(search: Search, bitmap: Bitmap): Scan {
  // One that takes no value from the outer side is compared as a scan of its own.
  const own = leavesOf(bitmap).some(({ parameters }) => parameters !== 0)
    ? search
    : ownSearch(search.costing, search.relation);
  const { relation, parameters, joined } = own;
  const filter = filterOf(own, enforcedBy(bitmap));
  return {
    kind: "bitmap-scan",
    relation,
    filter,
    parameters,
    joined,
    bitmap,
    recheck: conditionsOf(search, bitmap),
  };
}

const bitmapPath = (search: Search, bitmap: Bitmap): Path =>
  makePath(search.costing, bitmapScan(search, bitmap), [], NO_ORDER, search.scope);

/** The best bitmap scan, given what each index can do by itself. */
export function bestBitmapPath(search: Search, accesses: readonly IndexAccess[]): Path | undefined {
  const plain = accesses.filter(
    ({ conditions, index }) => conditions.length > 0 || index.predicate !== undefined,
  );
  const cheapest: ArmChoice = (useful, nested) =>
    chooseAnd(search, [...useful.map(indexBitmap), ...nested(cheapest)])?.bitmap;
  const best = chooseAnd(search, [...plain.map(indexBitmap), ...orBitmaps(search, cheapest)]);
  return best && (best.path ?? bitmapPath(search, best.bitmap));
}

/** Picks the bitmap of an OR's arm, given what each index can do for it, and the ORs within it. */
export type ArmChoice = (
  accesses: readonly IndexAccess[],
  nested: (choose: ArmChoice) => Bitmap[],
  arm: number,
) => Bitmap | undefined;

const indexBitmap = (access: IndexAccess): Bitmap => ({ kind: "index", access });

/** For each OR among `conditions` whose every arm an index can serve. `known` holds in every arm. */
export function orBitmaps(
  search: Search,
  choose: ArmChoice,
  conditions: readonly Expression[] = [
    ...search.filters.map(({ expression }) => expression),
    ...search.joined,
  ],
  known: Restriction = { filters: search.filters, joined: [] },
): Bitmap[] {
  const { costing, relation } = search;
  return conditions.flatMap((condition): Bitmap[] => {
    if (condition.kind !== "or" || asList(condition.args)) return [];
    // An index must do more for an arm than it does for the whole table.
    const outside = new Map(
      accessesOf(search, known).map((access) => [access.index, access.conditions.length]),
    );
    const inputs: Bitmap[] = [];
    let isExact = true;
    for (const arm of armsOf(condition)) {
      const parts = conjunctsOf(arm);
      const isOwn = (part: Expression) => isSubset(relationsOf(part), singleton(relation));
      const restriction = {
        filters: [
          ...parts.filter(isOwn).map((part) => predicateOf(costing.query, part)),
          ...known.filters.filter(({ expression }) => expression !== condition),
        ],
        joined: [
          ...parts.filter((part) => !isOwn(part)),
          ...known.joined.filter((other) => other !== condition),
        ],
      };
      const useful = accessesOf(search, restriction).filter(
        ({ index, conditions: used }) => used.length > (outside.get(index) ?? -1),
      );
      const nested = (within: ArmChoice) =>
        arm.kind === "and" ? orBitmaps(search, within, parts, restriction) : [];
      const best = choose(useful, nested, inputs.length);
      if (!best) return [];
      inputs.push(best);
      isExact &&= parts.every((part) => enforcedBy(best).includes(part));
    }
    return [{ kind: "or", inputs, condition, isExact }];
  });
}

/** The arms of an OR, with those that compare one column with constants made one IN list. */
function armsOf({ args }: Expression): Expression[] {
  const groups = new Map<string, Expression[]>();
  for (const arm of args) remember(groups, keyOf(listedColumn(arm) ?? arm), (): Expression[] => []).push(arm);
  return Array.from(groups.values(), (same) => (same.length > 1 && asList(same)) || same[0]);
}

/** Each bitmap in turn leads, and takes in any dearer one that uses other conditions and lowers the scan's cost. */
function chooseAnd(search: Search, bitmaps: readonly Bitmap[]): { bitmap: Bitmap; path?: Path } | undefined {
  if (bitmaps.length < 2) return bitmaps.length === 0 ? undefined : { bitmap: bitmaps[0] };
  const usesOf = (bitmap: Bitmap) =>
    leavesOf(bitmap).flatMap(({ conditions, index }) =>
      [...conditions, ...(predicateOfIndex(search.costing, search.relation, index) ?? [])].map(keyOf),
    );
  const all = bitmaps
    .map((bitmap) => ({ bitmap, path: bitmapPath(search, bitmap), uses: usesOf(bitmap) }))
    .toSorted((a, b) => a.path.startup - b.path.startup);
  const ids = all.map(({ uses }) => uses.toSorted().join());
  const candidates = all.filter((_, i) => ids.indexOf(ids[i]) === i);
  const groups = candidates.map((leader, i) => {
    let group = leader;
    for (const next of candidates.slice(i + 1)) {
      if (next.uses.some((use) => group.uses.includes(use))) continue;
      const bitmap: Bitmap = {
        kind: "and",
        inputs: [...(group.bitmap.kind === "and" ? group.bitmap.inputs : [group.bitmap]), next.bitmap],
      };
      const path = bitmapPath(search, bitmap);
      if (path.cost < group.path.cost) group = { bitmap, path, uses: [...group.uses, ...next.uses] };
    }
    return group;
  });
  return minBy(groups, ({ path }) => path.cost);
}
