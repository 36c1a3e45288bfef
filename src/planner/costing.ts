import type { Quantity, RowModel } from "../cardinality/row-model.ts";
import { UNKNOWN_LIMIT } from "../cardinality/stages.ts";
import { isWorthChecking } from "../cardinality/statistics.ts";
import type { Work } from "../cost/cost.ts";
import type { Settings } from "../cost/settings.ts";
import { shareNeeded } from "../cost/upper.ts";
import { type BitSet, firstN, overlaps, isSubset } from "../math/bit-set.ts";
import { clampRows, sum } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Expression } from "../sql/expression.ts";
import type { Hint } from "../sql/hint.ts";
import type { Predicate, QueryGraph } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import { filtersOn, type SubQuery, subQueryOf } from "../sql/sub-query.ts";
import { vectorOf, wholeRows } from "./figures.ts";
import { JoinRelation } from "./join-relation.ts";
import { type Orders, ordersOf } from "./orders.ts";
import type { Restriction, Subplan } from "./path.ts";
import { JoinPricer } from "./price/join.ts";
import { Rules } from "./rules.ts";
import type { SearchLog } from "./search-log.ts";
import { type NeededColumn, neededColumns } from "./widths.ts";
import { workOf } from "./work.ts";

/** How all the queries of a statement are planned. */
export interface Policy {
  readonly settings: Settings;
  readonly hints: readonly Hint[];
  /**
   * Whether to take PostgreSQL's shortcuts too, so as to choose its plan and not the cheapest: costs within
   * 1% count as equal, and some candidates are never tried.
   */
  readonly imitates: boolean;
}

/** How much of a query's result its caller reads: one row for EXISTS, and half for ANY and ALL. */
export type Demand = "all" | "one" | "half";

export interface RestrictedRows extends Restriction {
  readonly relation: number;
  readonly rows: readonly number[];
}

/** One query under one row model and one policy: all that a price depends on. */
export class Costing {
  readonly graph: QueryGraph;
  readonly query: Query;
  readonly policy: Policy;
  readonly settings: Settings;
  readonly rules: Rules;
  readonly model: RowModel;
  readonly subplans: ReadonlyMap<Query, Subplan>;
  readonly demand: Demand;
  readonly orders: Orders;
  readonly needed: readonly NeededColumn[];
  readonly allRelations: BitSet;
  /** Pages of all the query's tables. */
  readonly queryPages: number;
  readonly zeros: readonly number[];
  readonly ones: readonly number[];
  /** In each scenario, the share of its run that a plan needs to meet the LIMIT. Nothing if that is all of it. */
  readonly limitShares: readonly number[] | undefined;
  readonly pricer: JoinPricer;
  /** Set while a search is traced. */
  log: SearchLog | undefined = undefined;
  /** The rows that scans have asked for, by their scope. */
  readonly restrictions = new Map<BitSet, RestrictedRows[]>();
  readonly #relations = new Map<BitSet, JoinRelation>();
  readonly #distinct = new Map<BitSet, JoinRelation>();
  readonly #subQueries = new Map<BitSet, SubQuery>();
  readonly #filters: (readonly Predicate[] | undefined)[] = [];
  readonly #work = new Map<Expression, Work>();

  constructor(
    graph: QueryGraph,
    policy: Policy,
    model: RowModel,
    subplans: ReadonlyMap<Query, Subplan> = new Map(),
    demand: Demand = "all",
  ) {
    this.graph = graph;
    this.query = graph.query;
    this.policy = policy;
    this.settings = policy.settings;
    this.rules = new Rules(graph.query, policy);
    this.model = model;
    this.subplans = subplans;
    this.demand = demand;
    this.orders = ordersOf(graph);
    this.needed = neededColumns(graph);
    this.allRelations = firstN(graph.query.relations.length);
    this.queryPages = sum(graph.query.relations.map(({ table, source }) => (source ? 0 : table.pages)));
    this.zeros = vectorOf(model.scenarios);
    this.ones = wholeRows(this.zeros);
    this.limitShares = this.#limitShares();
    this.pricer = new JoinPricer(this);
  }

  /** How many sets of relations have been estimated: a measure of a search's work. */
  get sets(): number {
    return this.#relations.size;
  }

  relation(relations: BitSet): JoinRelation {
    let relation = this.#relations.get(relations);
    if (!relation) {
      let width = 0;
      for (const column of this.needed) {
        if (overlaps(column.owner, relations) && (column.isAboveJoins || !isSubset(column.until, relations)))
          width += column.width;
      }
      relation = new JoinRelation(relations, this.model.joinRows(relations), width, this.zeros);
      this.#relations.set(relations, relation);
    }
    return relation;
  }

  /** A semi join's right side, made distinct on its keys. */
  distinctRelation(relations: BitSet, keys: readonly Expression[]): JoinRelation {
    return remember(this.#distinct, relations, () => {
      const repeated = this.relation(relations);
      const values = this.model.rows({ kind: "values", of: this.subQuery(relations), keys });
      return new JoinRelation(relations, values, repeated.width, this.zeros, repeated);
    });
  }

  subQuery(relations: BitSet): SubQuery {
    return remember(this.#subQueries, relations, () => subQueryOf(this.graph, relations));
  }

  /** The filters that a relation's scan checks. */
  filtersOf(relation: number): readonly Predicate[] {
    return (this.#filters[relation] ??= filtersOn(this.graph, relation).filter((filter) =>
      isWorthChecking(filter, this.query),
    ));
  }

  /** The cost of evaluating these. An input already has the values in `computed`. */
  work(expressions: readonly Expression[], computed: readonly Expression[] = []): Work {
    const work = { once: 0, perRow: 0 };
    for (const expression of expressions) {
      const own = () => workOf(this, expression, computed);
      const { once, perRow } = computed.length > 0 ? own() : remember(this.#work, expression, own);
      work.once += once;
      work.perRow += perRow;
    }
    return work;
  }

  /** Of `rows` rows, how many OFFSET skips, and how many are read in all. PostgreSQL costs LIMIT 0 as LIMIT 1. */
  limits(rows: number): { readonly offset: number; readonly end: number } {
    const { offset, limit, unknownOffset, unknownLimit } = this.query;
    const guess = clampRows(UNKNOWN_LIMIT * rows);
    const skipped = unknownOffset ? guess : offset;
    return { offset: skipped, end: skipped + (unknownLimit ? guess : Math.max(1, limit ?? Infinity)) };
  }

  #limitShares(): readonly number[] | undefined {
    const { query, demand } = this;
    const isLimited = query.limit !== undefined || query.unknownLimit !== undefined;
    if ((!isLimited && demand === "all") || (query.isGrouped && query.groupBy.length === 0)) return undefined;
    const last: Quantity = query.distinct
      ? "distinct"
      : query.isGrouped
        ? "having"
        : this.subQuery(this.allRelations);
    return this.model
      .rows(last)
      .map(clampRows)
      .map((rows) => shareNeeded(isLimited ? this.limits(rows).end : demand === "one" ? 1 : rows / 2, rows));
  }
}
