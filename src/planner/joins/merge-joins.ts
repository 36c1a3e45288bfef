import type { MergeRange } from "../../cost/joins.ts";
import { type BitSet, isSubset, singleton } from "../../math/bit-set.ts";
import type { Costing } from "../costing.ts";
import { commonKeys, NO_ORDER, type Order, startsWith, subjectOf } from "../orders.ts";
import type { Path } from "../path.ts";
import { figuresOf, makePath } from "../price/price.ts";
import { sortKeysOf } from "./join-input.ts";
import type { Link, Merge } from "./links.ts";
import { keep, leastMatches, type Pair } from "./pair.ts";

/** Of a join's keys, at most this many are each tried in front. */
const MOST_FRONTS = 8;

/** A merge that keeps unmatched inner rows must be on all the conditions, and its output is in no order. */
export const keepsInner = ({ type }: Link): boolean =>
  type === "right" || type === "right-anti" || type === "full";

export const canMerge = (link: Link): boolean =>
  link.keys.length > 0 &&
  link.type !== "right-semi" &&
  (!keepsInner(link) || link.keys.length === link.conditions.length);

/** Merges of the two cheapest paths, sorted. */
export function addSortedMerges(pair: Pair): void {
  const { link, costing } = pair;
  if (link.keys.length === 1)
    return addSortedMerge(
      pair,
      link.extend(link.noMerge, costing.orders.mergeKey(link.keys[0].outerSubject)) as Merge,
    );
  for (const merge of mergesOnAllKeys(costing, link, pair.sides.joined.relations))
    addSortedMerge(pair, merge);
}

/** As in PostgreSQL, each key is tried in front, and not every sequence. */
export function mergesOnAllKeys(costing: Costing, link: Link, joined: BitSet): Merge[] {
  const order = preferredOrder(costing, link, joined);
  return order.slice(0, MOST_FRONTS).map((first) => {
    let merge = link.extend(link.noMerge, first) as Merge;
    for (const key of order) if (key !== first) merge = link.extend(merge, key) as Merge;
    return merge;
  });
}

/** Keys that the query wants lead, and then those that most later joins could use. */
function preferredOrder({ orders, graph }: Costing, link: Link, joined: BitSet): Order {
  const keys = [...new Set(link.keys.map(({ outerSubject }) => orders.mergeKey(outerSubject)))];
  const missing = orders.wanted.findIndex((key) => !keys.includes(key));
  const wanted =
    missing < 0 ? orders.wanted : missing === keys.length ? orders.wanted.slice(0, missing) : NO_ORDER;
  const later = (key: number) =>
    graph.classes.at(subjectOf(key))?.members.filter(({ relation }) => !isSubset(singleton(relation), joined))
      .length ?? 0;
  const others = keys.filter((key) => !wanted.includes(key)).map((key) => ({ key, uses: later(key) }));
  return [...wanted, ...others.toSorted((a, b) => b.uses - a.uses).map(({ key }) => key)];
}

function addSortedMerge(pair: Pair, merge: Merge): void {
  const { costing, outer, inner } = pair;
  const presorted = commonKeys(outer.cheapest.order, merge.outerOrder);
  // A path that is in order already is tried as such.
  if (presorted === merge.outerOrder.length && costing.policy.imitates) return;
  const innerPath =
    costing.policy.imitates && startsWith(inner.cheapest.order, merge.innerOrder)
      ? inner.cheapest
      : undefined;
  const isIncremental =
    presorted > 0 && presorted < merge.outerOrder.length && costing.settings.enable_incremental_sort;
  const keys =
    isIncremental && costing.policy.imitates ? sortKeysOf(merge.outerOrder, merge.keys, "outer") : undefined;
  const outerPath =
    keys && makePath(costing, { kind: "sort", keys, presorted }, [outer.cheapest], merge.outerOrder);
  tryMerge(pair, merge, outerPath, innerPath);
}

/** Merges in the order that an outer path has already, on as many of its keys as the inner side can follow. */
export function addOrderedMerges(pair: Pair, outer: Path): void {
  const { link, inner } = pair;
  const { imitates } = pair.costing.policy;
  let merge = link.noMerge;
  for (let n = 0; n < outer.order.length; n++) {
    const longer = link.extend(merge, outer.order[n]);
    if (!longer) return;
    merge = longer;
    if (keepsInner(link) && merge.keys.length < link.keys.length) continue;
    const isLongest = n + 1 === outer.order.length || !link.extend(merge, outer.order[n + 1]);
    if (!imitates || (isLongest && !startsWith(inner.cheapest.order, merge.innerOrder)))
      tryMerge(pair, merge, outer, undefined);
    for (const path of inner.repeatable)
      if (startsWith(path.order, merge.innerOrder)) tryMerge(pair, merge, outer, path);
  }
}

/** The least share of an input's run that a merge pays for. Its end is rounded to a whole row. */
const leastShare = ({ end }: MergeRange, leastRows: number): number =>
  end === 1 ? 1 : Math.max(0, end - 0.5 / leastRows);

/** A side with no path is the cheapest one, sorted. */
function tryMerge(pair: Pair, merge: Merge, outerPath: Path | undefined, innerPath: Path | undefined): void {
  const { costing, pricer, sides, merit, sink, outer, inner } = pair;
  const { settings } = costing;
  // What a sorted side's input costs is all spent before the first row.
  const before = (outerPath ? 0 : outer.cheapest.cost) + (innerPath ? 0 : inner.cheapest.cost);
  const sorts = Number(!outerPath) + Number(!innerPath);
  merit.order = keepsInner(pair.link)
    ? NO_ORDER
    : costing.orders.useful(outerPath ? outerPath.order : merge.outerOrder, pair.sides.joined.relations);
  merit.disabled =
    (outerPath ?? outer.cheapest).disabled +
    (innerPath ?? inner.cheapest).disabled +
    (settings.enable_sort ? 0 : sorts) +
    pair.penalty +
    Number(!costing.rules.allowsJoin("merge-join", pair.sides.joined.relations));
  merit.startup =
    merit.cost =
    merit.limitedCost =
      before + (outerPath ? outerPath.startup : 0) + (innerPath ? innerPath.startup : 0);
  if (!sink.wants(merit)) return;

  // Before the operator is made: the sorts, and a row for each match.
  const a = outerPath ?? outer.sort;
  const b = innerPath ?? inner.sort;
  merit.startup = merit.limitedCost = before + a.startup + b.startup;
  merit.cost = merit.startup;
  if (!costing.model.joinShare) merit.cost += settings.cpu_tuple_cost * leastMatches(pair, undefined);
  if (!costing.limitShares) merit.limitedCost = merit.cost;
  if (!sink.wants(merit)) return;

  const join = pair.link.mergeJoin(merge, pair.innerUnique);
  const terms = pricer.terms(join);
  const comparison = terms.equalities.perRow;
  merit.cost =
    merit.startup +
    leastShare(terms.outerRange, sides.outer.leastRows) *
      (a.cost - a.startup + comparison * sides.outer.meanRows) +
    leastShare(terms.innerRange, sides.inner.leastRows) *
      (b.cost - b.startup + comparison * sides.inner.meanRows) +
    settings.cpu_tuple_cost * leastMatches(pair, terms.keyShare);
  merit.limitedCost = costing.limitShares ? merit.startup : merit.cost;
  if (!sink.wants(merit)) return;

  const outerFigures = outerPath ? figuresOf(costing, outerPath) : outer.sort.inner.figures;
  const own = pricer.price(join, sides, outerFigures, innerPath ? inner.inner(innerPath) : inner.sort.inner);
  merit.startup = before + own.startup;
  merit.cost = before + own.cost;
  merit.limitedCost = before + own.limitedCost;
  if (!sink.admits(merit)) return;
  keep(
    pair,
    join,
    outerPath ?? outer.sorted(merge.outerOrder, merge.keys, "outer"),
    innerPath ?? inner.sorted(merge.innerOrder, merge.keys, "inner"),
  );
}
