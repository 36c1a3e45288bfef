// The candidate joins of two planned sets of relations, where every join is a nested loop.
import {
  type BitSet,
  intersection,
  isSingleton,
  isSubset,
  membersOf,
  overlaps,
  singleton,
  unionOf,
  without,
} from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { SpecialJoin } from "../../sql/query-graph.ts";
import { queriesOf } from "../../sql/query.ts";
import { slotsIn, slotsOf } from "../../sql/rewrite/correlation.ts";
import type { Costing } from "../costing.ts";
import type { Joins } from "../joins/dynamic-program.ts";
import { JoinInput } from "../joins/join-input.ts";
import { joinedFrontier, type Target } from "../joins/joiner.ts";
import type { LegalJoin } from "../joins/legality.ts";
import { type Frontier, type Link, Links, type Term } from "../joins/links.ts";
import { NO_ORDER } from "../orders.ts";
import { cheapest, type Criteria, criteriaOf, survivors } from "../path-set.ts";
import type { Join, JoinKey, JoinType, Path } from "../path.ts";
import { makePath } from "../price/price.ts";
import { ascending } from "../upper/targets.ts";
import { sqliteSearches } from "./scans.ts";

/** An inner side, and the join that loops over it. */
export interface Loop {
  readonly join: Join;
  readonly path: Path;
}

/** A semi or anti join's right side of more relations than this is only stored. */
const LONGEST_CHAIN = 6;

export class SqliteJoiner implements Joins {
  readonly criteria: Criteria;
  isBushy: boolean;
  readonly #costing: Costing;
  readonly #links: Links;
  readonly #distinct = new Map<JoinInput, JoinInput>();
  /** A recursion's own table. SQLite has one row of it at a time, and cannot store it. */
  readonly #recursive: BitSet;
  /** The relations that depend on a caller's values. SQLite stores them anew for each call, with no index. */
  readonly #correlated: BitSet;

  constructor(costing: Costing) {
    const { graph, query, orders, settings } = costing;
    this.#costing = costing;
    this.#links = new Links(graph, orders);
    this.criteria = criteriaOf(costing);
    this.isBushy = settings.enable_bushy;
    this.#recursive = relationsWhere(costing, (i) => query.relations[i].source?.kind === "work-table");
    this.#correlated = relationsWhere(costing, (i) => {
      const { source } = query.relations[i];
      return (
        (source !== undefined && queriesOf(source).some((nested) => slotsOf(nested).length > 0)) ||
        costing.filtersOf(i).some(({ expression }) => slotsIn(expression).length > 0)
      );
    });
  }

  input(relation: number, scans: readonly Path[]): JoinInput {
    const frontier = this.#links.frontierOf(relation);
    const rows = this.#costing.relation(frontier.relations);
    return new JoinInput(this.#costing, frontier, rows, survivors(scans, this.criteria), scans);
  }

  leastCost(outer: JoinInput): number {
    return outer.least;
  }

  join(a: JoinInput, b: JoinInput, { special, isReversed }: LegalJoin, target: Target): void {
    if (!special) {
      this.#offer(a, b, "inner", undefined, target);
      this.#offer(b, a, "inner", undefined, target);
      return;
    }
    const [left, right] = isReversed ? [b, a] : [a, b];
    if (isSubset(special.left, left.relations)) this.#offer(left, right, special.kind, special, target);
    if (special.uniqueKeys && special.right === right.relations) {
      const distinct = this.#distinctOf(right, special.uniqueKeys);
      this.#offer(left, distinct, "inner", special, target);
      this.#offer(distinct, left, "inner", special, target);
    }
  }

  #offer(
    outer: JoinInput,
    inner: JoinInput,
    type: JoinType,
    special: SpecialJoin | undefined,
    { sink }: Target,
  ): void {
    const costing = this.#costing;
    if ((!this.isBushy && !isSingleton(inner.relations)) || overlaps(inner.relations, this.#recursive))
      return;
    // A join costs at least as much as its outer side.
    const outers = outer.paths.filter((path) => sink.wants(type === "full" ? inner.cheapest : path));
    if (outers.length === 0) return;
    const link = this.#links.between(outer, inner, type, special);
    const offer = ({ join, path }: Loop) => {
      for (const first of outers) {
        const joined = makePath(costing, join, [first, path], type === "full" ? NO_ORDER : first.order);
        if (sink.admits(joined)) sink.insert(joined);
      }
    };
    const isTable = inner.table >= 0 && !costing.query.relations[inner.table].source && type !== "full";
    if (isTable) {
      this.searches(outer.relations, inner.table, link).forEach(offer);
      for (const path of inner.unordered) offer({ join: link.nestedLoop(false), path });
    } else if (type === "semi" || type === "anti")
      this.#chains(outer.relations, inner.relations, link).forEach(offer);

    const { cost } = inner.cheapest;
    const mayPay = (path: Path) =>
      sink.wants({ ...path, cost: path.cost + cost, limitedCost: path.limitedCost + cost });
    if (type === "full" || ((!isTable || costing.settings.enable_material) && outers.some(mayPay)))
      offer(this.stored(inner.cheapest, link));
  }

  /** The table's scan checks every condition that reads it and decides a match. */
  searches(outer: BitSet, table: number, link: Link, among: BitSet = singleton(table)): Loop[] {
    const isChecked = (term: Term) =>
      !term.isFilter && intersection(relationsOf(term.condition), among) === singleton(table);
    const joined = link.terms.filter(isChecked).map(({ condition }) => condition);
    return sqliteSearches(this.#costing, table, joined, outer).map((path) => {
      const findsOne = path.operator.kind === "index-scan" && path.operator.access.findsOne;
      return { join: link.join("nested-loop", findsOne && isSingleton(among), [], isChecked), path };
    });
  }

  /** A right side as searches that are run for each outer row, from each table that can be searched first. */
  #chains(outer: BitSet, inner: BitSet, link: Link): Loop[] {
    const { specialJoins } = this.#costing.graph;
    const tables = membersOf(inner);
    const isPlain = specialJoins.every(({ right }) => right === inner || !isSubset(right, inner));
    if (tables.length > LONGEST_CHAIN || !isPlain) return [];
    const extend = (chain: Path, frontier: Frontier): Path[] => {
      if (chain.relations === inner) return [chain];
      const longer = membersOf(without(inner, chain.relations)).flatMap((table) => {
        const step = this.#links.between(frontier, this.#links.frontierOf(table), "inner", undefined);
        return this.searches(chain.relations, table, step).map(({ join, path }) =>
          makePath(this.#costing, join, [chain, path], NO_ORDER, outer),
        );
      });
      if (longer.length === 0) return [];
      const next = cheapest(longer);
      const [added] = membersOf(next.inputs[1].relations);
      return extend(next, joinedFrontier(frontier, this.#links.frontierOf(added)));
    };
    return tables.flatMap((first) =>
      this.searches(outer, first, link, inner).flatMap(({ join, path }) =>
        extend(path, this.#links.frontierOf(first)).map((chain) => ({ join, path: chain })),
      ),
    );
  }

  /** Computed once. SQLite gives it an automatic index on the columns that equal the outer row's values. */
  stored(inner: Path, link: Link): Loop {
    // A test by equalities alone is written as IN, which indexes any values.
    const isList = (link.type === "semi" || link.type === "anti") && link.keys.length === link.terms.length;
    const isIndexed = ({ inner: value }: JoinKey) =>
      isList || (value.kind === "column" && !overlaps(inner.relations, this.#correlated));
    const keys = link.keys.filter(isIndexed);
    const path = makePath(this.#costing, { kind: "materialize", keys }, [inner]);
    return { join: link.join("nested-loop", false, keys), path };
  }

  #distinctOf(right: JoinInput, keys: readonly Expression[]): JoinInput {
    const costing = this.#costing;
    return remember(this.#distinct, right, () => {
      const path = sortedDistinct(costing, right.cheapest, keys);
      return new JoinInput(costing, right, costing.distinctRelation(right.relations, keys), [path]);
    });
  }
}

/** A semi join's right side, made distinct on its keys by a sort. */
export function sortedDistinct(costing: Costing, input: Path, keys: readonly Expression[]): Path {
  const sorted = makePath(costing, { kind: "sort", keys: keys.map(ascending), presorted: 0 }, [input]);
  return makePath(costing, { kind: "unique", keys, strategy: "sorted" }, [sorted]);
}

const relationsWhere = ({ allRelations }: Costing, test: (relation: number) => boolean): BitSet =>
  unionOf(membersOf(allRelations).filter(test).map(singleton));
