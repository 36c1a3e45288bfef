// The candidate joins of two planned sets of relations, one as the outer side and one as the inner.
import { isUniqueOn } from "../catalog/catalog.ts";
import { type BitSet, has, isSingleton, isSubset, lowest } from "../math/bit-set.ts";
import type { Expression } from "../sql/expression.ts";
import { type JoinKey, keyCondition } from "../sql/sub-query.ts";
import type { Costing } from "./costing.ts";
import { directionOf, type Order, startsWith } from "./orders.ts";
import { cheapest, type PathSink, unorderedFrontier } from "./path-set.ts";
import { isJoin, type Join, type Path } from "./path.ts";
import { makePath } from "./price.ts";
import { lookupPaths } from "./scans.ts";
import { filterOf, NO_FILTER } from "./work.ts";

/** The finished paths of a set of relations, with what joins build on them. */
export class JoinInput {
  readonly relations: BitSet;
  /** For one relation, all its scans: a nested loop or merge may repeat one, and that is not additive. */
  readonly paths: readonly Path[];
  readonly unordered: readonly Path[];
  readonly cheapest: Path;
  readonly #costing: Costing;
  readonly #sorted = new Map<string, Path>();
  #materialized: readonly Path[] | undefined;

  constructor(costing: Costing, paths: readonly Path[]) {
    this.#costing = costing;
    this.relations = paths[0].relations;
    this.paths = paths;
    this.unordered = unorderedFrontier(paths);
    this.cheapest = cheapest(paths);
  }

  get materialized(): readonly Path[] {
    return (this.#materialized ??= this.unordered.map((path) =>
      makePath(this.#costing, { kind: "materialize" }, [path]),
    ));
  }

  /** A Sort reads all its input, so only the cheapest is worth sorting. */
  sorted(order: Order): Path {
    let path = this.#sorted.get(order.join());
    if (!path) {
      const keys = order.flatMap((key) => {
        const member = this.#costing.orders
          .classOf(key)
          ?.members.find(({ relation }) => has(this.relations, relation));
        return member ? { expression: member.expression, ...directionOf(key) } : [];
      });
      this.#sorted.set(
        order.join(),
        (path = makePath(this.#costing, { kind: "sort", keys }, [this.cheapest], order)),
      );
    }
    return path;
  }
}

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

/** Whether a join could be kept, if it costs `atLeast` more than its outer side. */
const isWanted = (
  { sink }: Pair,
  outer: Path,
  order: Order,
  atLeast: Pick<Path, "cost" | "limitedCost" | "disabled">,
) =>
  sink.wants({
    order,
    disabled: outer.disabled + atLeast.disabled,
    cost: outer.cost + atLeast.cost,
    limitedCost: outer.limitedCost + atLeast.limitedCost,
  });

const NOTHING = { cost: 0, limitedCost: 0, disabled: 0 };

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
  const build = {
    ...NOTHING,
    cost: inner.cheapest.cost,
    limitedCost: inner.cheapest.cost,
    disabled: inner.cheapest.disabled,
  };
  for (const outer of pair.outer.unordered) {
    if (!isWanted(pair, outer, [], build)) continue;
    sink.add(
      makePath(costing, { kind: "hash-join", ...equalityFields(pair, pair.keys) }, [outer, inner.cheapest]),
    );
  }
}

function addNestedLoops(pair: Pair): void {
  const { costing, inner, keys, conditions, innerUnique, sink } = pair;
  const isTable = isSingleton(inner.relations);
  let lookups: readonly Path[] | undefined;
  let plain: Join | undefined;
  for (const outer of pair.outer.paths) {
    const order = costing.orders.useful(outer.order, outer.relations | inner.relations);
    if (!isWanted(pair, outer, order, NOTHING)) continue;
    lookups ??= isTable ? lookupPaths(costing, lowest(inner.relations), outer.relations, pair) : [];
    for (const lookup of lookups) {
      sink.add(
        makePath(costing, { kind: "nested-loop", filter: NO_FILTER, innerUnique }, [outer, lookup], order),
      );
    }
    // A join is run again for each outer row only if there is one such row, or it may not be stored.
    const { enable_material } = costing.settings;
    const repeated = isTable
      ? inner.paths
      : !enable_material || outer.rows.every((rows) => rows === 1)
        ? inner.unordered
        : [];
    for (const path of enable_material ? [...repeated, ...inner.materialized] : repeated) {
      if (!isWanted(pair, outer, order, path)) continue;
      plain ??= {
        kind: "nested-loop",
        filter: filterOf([...keys.map(keyCondition), ...conditions]),
        innerUnique,
      };
      sink.add(makePath(costing, plain, [outer, path], order));
    }
  }
}

function addMergeJoins(pair: Pair): void {
  const { costing, outer, inner, keys, sink } = pair;
  const { orders } = costing;
  const keyFor = (sortKey: number) => keys.find((key) => key.class === orders.classOf(sortKey));

  /** Merges on `order`, which the outer path has or is sorted into. */
  const merge = (order: Order, presorted?: Path) => {
    const output = orders.useful(presorted?.order ?? order, outer.relations | inner.relations);
    const least = (path: Path, isWhole: boolean) =>
      isWhole ? path : { ...NOTHING, disabled: path.disabled };
    // A merge may stop a scan early, but it reads all of a join, and a sort reads all of anything.
    const outerBound = {
      ...(presorted ?? outer.cheapest),
      ...least(presorted ?? outer.cheapest, !presorted || isJoin(presorted.operator)),
    };
    for (const path of [...inner.paths.filter((other) => startsWith(other.order, order)), undefined]) {
      if (!isWanted(pair, outerBound, output, least(path ?? inner.cheapest, !path || isJoin(path.operator))))
        continue;
      const fields = equalityFields(
        pair,
        order.flatMap((key) => keyFor(key) ?? []),
      );
      const join: Join = { kind: "merge-join", ...fields, descending: directionOf(order[0]).descending };
      sink.add(
        makePath(costing, join, [presorted ?? outer.sorted(order), path ?? inner.sorted(order)], output),
      );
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
  for (const first of sortKeys) merge([first, ...sortKeys.filter((key) => key !== first)]);
}
