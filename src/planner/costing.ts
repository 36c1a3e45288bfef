import type { Quantity, RowModel } from "../cardinality/row-model.ts";
import type { Settings } from "../cost/settings.ts";
import { shareNeeded } from "../cost/upper.ts";
import { type BitSet, firstN } from "../math/bit-set.ts";
import { clampRows, sum } from "../math/numbers.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import { type SubQuery, subQueryOf } from "../sql/sub-query.ts";
import { Orders } from "./orders.ts";
import { columnsPassedUp, joinedValues, type NeededColumn, neededColumns, widthOf } from "./widths.ts";
import { workOf } from "./work.ts";

/** What all plans of one set of relations share: PostgreSQL's RelOptInfo. */
export interface JoinRelation {
  readonly subQuery: SubQuery;
  /** As the row model gives them. */
  readonly estimates: readonly number[];
  /** Whole, and at least 1, as costs take them. */
  readonly rows: readonly number[];
  readonly width: number;
}

/** One query under one row model and one set of settings: all that a price depends on. */
export class Costing {
  readonly graph: QueryGraph;
  readonly query: Query;
  readonly settings: Settings;
  readonly model: RowModel;
  readonly orders: Orders;
  readonly needed: readonly NeededColumn[];
  readonly allRelations: BitSet;
  /** Pages of all the query's tables. */
  readonly queryPages: number;
  /** Operators that the last scan or join evaluates for each row that it puts out. */
  readonly projection: number;
  readonly #relations = new Map<BitSet, JoinRelation>();
  #limitShares: readonly number[] | undefined;

  constructor(graph: QueryGraph, settings: Settings, model: RowModel) {
    this.graph = graph;
    this.query = graph.query;
    this.settings = settings;
    this.model = model;
    this.orders = new Orders(graph);
    this.needed = neededColumns(graph);
    this.allRelations = firstN(graph.query.relations.length);
    this.queryPages = sum(graph.query.relations.map(({ table }) => table.pages));
    this.projection = workOf(joinedValues(graph.query)).perRow;
  }

  relation(relations: BitSet): JoinRelation {
    let relation = this.#relations.get(relations);
    if (!relation) {
      const subQuery = subQueryOf(this.graph, relations);
      const estimates = this.model.rows(subQuery);
      const values =
        relations === this.allRelations ? joinedValues(this.query) : columnsPassedUp(this.needed, relations);
      relation = { subQuery, estimates, rows: estimates.map(clampRows), width: widthOf(this.query, values) };
      this.#relations.set(relations, relation);
    }
    return relation;
  }

  /** The rows of `all`, for each row of `outer`. With no outer side, all of them. */
  perOuterRow(all: readonly number[], outer: BitSet): readonly number[] {
    if (outer === 0) return all;
    const { estimates } = this.relation(outer);
    return all.map((rows, s) => (estimates[s] > 0 ? rows / estimates[s] : 0));
  }

  /** The offset plus the limit. PostgreSQL costs LIMIT 0 as LIMIT 1. */
  get rowsWanted(): number {
    return this.query.offset + Math.max(1, this.query.limit ?? Infinity);
  }

  /** In each scenario, the share of its run that a plan needs to meet the LIMIT. Nothing if that is all of it. */
  get limitShares(): readonly number[] | undefined {
    const { query } = this;
    if (query.limit === undefined || (query.isGrouped && query.groupBy.length === 0)) return undefined;
    if (!this.#limitShares) {
      const last: Quantity = query.distinct
        ? "distinct"
        : query.isGrouped
          ? "having"
          : this.relation(this.allRelations).subQuery;
      this.#limitShares = this.model.rows(last).map((rows) => shareNeeded(this.rowsWanted, clampRows(rows)));
    }
    return this.#limitShares;
  }
}
