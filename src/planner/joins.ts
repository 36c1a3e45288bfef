// The candidate joins of two planned sets of relations, one as the outer side and one as the inner.
import { isUniqueOn } from "../catalog/catalog.ts";
import { type BitSet, has, isSingleton, isSubset, lowest } from "../math/bit-set.ts";
import { dot, mean } from "../math/numbers.ts";
import type { Expression } from "../sql/expression.ts";
import { type JoinKey, keyCondition } from "../sql/sub-query.ts";
import type { Costing } from "./costing.ts";
import type { JoinInput } from "./join-input.ts";
import { directionOf, type Order, startsWith } from "./orders.ts";
import type { PathSink } from "./path-set.ts";
import { isJoin, type Join, type Path } from "./path.ts";
import { makePath } from "./price.ts";
import { lookupPaths } from "./scans.ts";
import { filterOf, NO_FILTER } from "./work.ts";

interface Pair {
  readonly costing: Costing;
  readonly outer: JoinInput;
  readonly inner: JoinInput;
  readonly keys: readonly JoinKey[];
  /** The join's conditions other than its keys. */
  readonly conditions: readonly Expression[];
  readonly innerUnique: boolean;
  readonly sink: PathSink;
}

export function addJoins(costing: Costing, outer: JoinInput, inner: JoinInput, sink: PathSink): void {
  const keys: JoinKey[] = [];
  for (const equal of costing.graph.classes) {
    if (equal.isConstant || !(equal.relations & outer.relations) || !(equal.relations & inner.relations))
      continue;
    const [a, b] = [outer, inner].map((side) =>
      equal.members.find(({ relation }) => has(side.relations, relation)),
    );
    if (a && b) keys.push({ class: equal, outer: a, inner: b });
  }
  const conditions = costing
    .relation(outer.relations | inner.relations)
    .subQuery.predicates.filter(
      ({ relations }) => !isSubset(relations, outer.relations) && !isSubset(relations, inner.relations),
    )
    .map((predicate) => predicate.expression);
  const pair = {
    costing,
    outer,
    inner,
    keys,
    conditions,
    innerUnique: isInnerUnique(costing, inner.relations, keys),
    sink,
  };
  if (keys.length > 0) addHashJoins(pair);
  addNestedLoops(pair);
  if (keys.length > 0) addMergeJoins(pair);
}

/** Whether the join's keys, with the columns that equal constants, cover a unique index of the inner side. */
function isInnerUnique({ graph, query }: Costing, inner: BitSet, keys: readonly JoinKey[]): boolean {
  if (!isSingleton(inner) || keys.length === 0) return false;
  const relation = lowest(inner);
  const fixed = [...keys.map((key) => key.class), ...graph.classes.filter((equal) => equal.isConstant)]
    .flatMap((equal) => equal.members)
    .flatMap(({ expression }) =>
      expression.kind === "column" && expression.relation === relation ? expression.column : [],
    );
  return isUniqueOn(query.relations[relation].table, fixed);
}

type Bound = Pick<Path, "cost" | "limitedCost" | "disabled">;

/** Whether a join could be kept, if it costs at least what its sides do and `running` more for its rows. */
const isWanted = ({ sink, costing }: Pair, order: Order, outer: Bound, inner: Bound, running = 0) =>
  sink.wants({
    order,
    disabled: outer.disabled + inner.disabled,
    cost: outer.cost + inner.cost + running,
    limitedCost: outer.limitedCost + inner.limitedCost + (costing.limitShares ? 0 : running),
  });

/** For an input of which `cost` is spent before its first row, and perhaps no more. */
const upFront = (cost: number, disabled = 0): Bound => ({ cost, limitedCost: cost, disabled });

function equalityFields({ keys, conditions, innerUnique }: Pair, used: readonly JoinKey[]) {
  const others = keys.filter((key) => !used.includes(key)).map(keyCondition);
  return {
    keys: used,
    equalities: filterOf(used.map(keyCondition)),
    filter: filterOf([...others, ...conditions]),
    innerUnique,
  };
}

function addHashJoins(pair: Pair): void {
  const { costing, inner, sink } = pair;
  const { cpu_operator_cost, cpu_tuple_cost } = costing.settings;
  const hashing = cpu_operator_cost * pair.keys.length;
  const build = upFront(
    inner.cheapest.cost + (hashing + cpu_tuple_cost) * inner.meanRows,
    inner.cheapest.disabled,
  );
  for (const outer of pair.outer.unordered) {
    if (!isWanted(pair, [], outer, build, hashing * pair.outer.meanRows)) continue;
    sink.add(
      makePath(costing, { kind: "hash-join", ...equalityFields(pair, pair.keys) }, [outer, inner.cheapest]),
    );
  }
}

function addNestedLoops(pair: Pair): void {
  const { costing, inner, keys, conditions, innerUnique, sink } = pair;
  const { enable_material, cpu_tuple_cost } = costing.settings;
  const relations = pair.outer.relations | inner.relations;
  const outerRows = pair.outer.cheapest.rows;
  const isTable = isSingleton(inner.relations);
  // A join is run again for each outer row only if there is one such row, or it may not be stored.
  const mayRepeat = !enable_material || pair.outer.meanRows === 1;
  const repeated = isTable ? inner.paths : mayRepeat ? inner.unordered : [];
  // Without an index every pair of rows is tested, but for those after a unique match.
  const spared = innerUnique ? mean(costing.relation(relations).estimates) + inner.meanRows : 0;
  const testing =
    cpu_tuple_cost * Math.max(0, dot(outerRows, inner.cheapest.rows) / outerRows.length - spared);
  let lookups: readonly Path[] | undefined;
  let plain: Join | undefined;
  for (const outer of pair.outer.paths) {
    const order = costing.orders.useful(outer.order, relations);
    if (!isWanted(pair, order, outer, upFront(0))) continue;
    lookups ??= isTable ? lookupPaths(costing, lowest(inner.relations), pair.outer.relations, pair) : [];
    for (const lookup of lookups) {
      sink.add(
        makePath(costing, { kind: "nested-loop", filter: NO_FILTER, innerUnique }, [outer, lookup], order),
      );
    }
    if (!isWanted(pair, order, outer, upFront(0), testing)) continue;
    for (const path of enable_material ? [...repeated, ...inner.materialized] : repeated) {
      if (!isWanted(pair, order, outer, path, testing)) continue;
      plain ??= {
        kind: "nested-loop",
        filter: filterOf([...keys.map(keyCondition), ...conditions]),
        innerUnique,
      };
      sink.add(makePath(costing, plain, [outer, path], order));
    }
  }
}

/** A merge reads all of a join, but may stop a scan or a sort's output early. */
const leastMergeCost = (input: Path): Bound =>
  isJoin(input.operator) ? input : upFront(mean(input.startup), input.disabled);

function addMergeJoins(pair: Pair): void {
  const { costing, outer, inner, keys, sink } = pair;
  const { orders } = costing;
  const keyFor = (sortKey: number) => keys.find((key) => key.class === orders.classOf(sortKey));

  const merge = (order: Order, left: Path) => {
    const output = orders.useful(left.order, outer.relations | inner.relations);
    const least = leastMergeCost(left);
    if (!isWanted(pair, output, least, upFront(0))) return;
    for (const right of [
      ...inner.paths.filter((path) => startsWith(path.order, order)),
      inner.sorted(order),
    ]) {
      if (!isWanted(pair, output, least, leastMergeCost(right))) continue;
      const fields = equalityFields(
        pair,
        order.flatMap((key) => keyFor(key) ?? []),
      );
      const join: Join = { kind: "merge-join", ...fields, descending: directionOf(order[0]).descending };
      sink.add(makePath(costing, join, [left, right], output));
    }
  };

  for (const path of outer.paths) {
    for (let n = 1; n <= path.order.length && keyFor(path.order[n - 1]); n++)
      merge(path.order.slice(0, n), path);
  }
  // As PostgreSQL does, try each key in front and not every sequence. Keys that the query wants lead.
  const rank = (key: number) =>
    orders.wanted.includes(key) ? orders.wanted.indexOf(key) : orders.wanted.length;
  const sortKeys = keys.map((key) => orders.mergeKey(key.class)).toSorted((a, b) => rank(a) - rank(b));
  for (const first of sortKeys) {
    const order = [first, ...sortKeys.filter((key) => key !== first)];
    merge(order, outer.sorted(order));
  }
}
