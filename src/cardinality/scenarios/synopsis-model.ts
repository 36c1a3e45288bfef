import { knowsValues } from "../../catalog/catalog.ts";
import { type BitSet, isSingleton, lowest } from "../../math/bit-set.ts";
import { mean, product, sum } from "../../math/numbers.ts";
import { collect, type Expression, relationsOf } from "../../sql/expression.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { columnOf, type Source } from "../../sql/query.ts";
import { boxFilters } from "../../sql/regions.ts";
import type { SubQuery } from "../../sql/sub-query.ts";
import type { MethodName } from "../../synopses/registry.ts";
import { countGroups } from "../group-count.ts";
import { filterDilution } from "../growth.ts";
import { keyBound } from "../key-bound.ts";
import type { KeyStatistics } from "../key-statistics.ts";
import { postgresModel } from "../postgres/model.ts";
import { rankFilterOf } from "../rank-filters.ts";
import type { Pairing, RowModel } from "../row-model.ts";
import { boxedFilter, rowsInRanges } from "../spatial/filters.ts";
import type { Grouping } from "../stages.ts";
import { type DistributionName, tableRows } from "../table-rows.ts";
import { type Draws, multiply } from "./draws.ts";
import { byExcludedColumn } from "./excluded.ts";
import { Joins } from "./joins.ts";
import { MedianModel } from "./median-model.ts";
import { ScenarioModel } from "./scenario-model.ts";
import { selectivityOf } from "./selectivity.ts";
import { mostDistinctRows, valuesOf } from "./values.ts";

export interface SynopsisOptions {
  readonly method: MethodName;
  readonly distribution: DistributionName;
}

/** Estimates a table's filters from its synopses, and all else from one-column statistics. */
export class SynopsisModel extends ScenarioModel {
  readonly point: RowModel;
  readonly #options: SynopsisOptions;
  #knownJoins: Joins | undefined;

  constructor(graph: QueryGraph, draws: Draws, options: SynopsisOptions, sibling?: SynopsisModel) {
    super(graph, draws, sibling);
    this.#options = options;
    this.point = draws.count === 1 ? this : new MedianModel(this);
  }

  get #joins(): Joins {
    return (this.#knownJoins ??= this.newJoins());
  }

  protected newJoins(): Joins {
    return new Joins(this);
  }

  protected siblingFor(graph: QueryGraph): SynopsisModel {
    return new SynopsisModel(graph, this.draws, this.#options, this);
  }

  protected filter(relation: number, filters: readonly Expression[], all: readonly number[]): number[] {
    if (!filters.some((filter) => boxedFilter(this.query, relation, filter)))
      return this.plainFilter(relation, filters, all);
    return rowsInRanges(this, relation, filters, {
      rows: (some) => this.plainFilter(relation, some, all),
      noise: (box) => this.boxNoise?.(relation, box),
    });
  }

  /** The relative variance of the rows that pass some comparisons, where that is known. */
  protected boxNoise?(relation: number, box: readonly Expression[]): number | undefined;

  /** Under filters among which is no known range. */
  protected plainFilter(relation: number, filters: readonly Expression[], all: readonly number[]): number[] {
    const { query, draws } = this;
    const { table, alias, source } = query.relations[relation];
    const isAnalyzed = (filter: Expression) =>
      !source && collect(filter, "column").every((column) => knowsValues(columnOf(query, column)));
    const { region, rest } = boxFilters(filters.filter(isAnalyzed));
    const others = [
      ...rest,
      ...byExcludedColumn(
        filters.filter((filter) => !isAnalyzed(filter)),
        query,
      ),
    ];
    const shares = others.map((filter) => {
      const rank = source && rankFilterOf(filter, query);
      if (!rank) return selectivityOf(filter, this);
      const partitions = mean(this.of(rank.query).stages.partitions(rank.keys));
      return { share: Math.min(1, (rank.rows * partitions) / Math.max(1, mean(all))), isGuess: false };
    });
    const shareOf = (guessed: boolean) =>
      product(shares.map(({ share, isGuess }) => (isGuess === guessed ? share : 1)));
    const thinning = shareOf(false);

    let rows: number[];
    if (source) rows = draws.each((s) => all[s] * thinning);
    else {
      const synopses = table.synopses.filter(({ method }) => method === this.#options.method);
      // Guessed shares are applied below, and must not count twice.
      const guesses = others.flatMap((filter, i) =>
        !shares[i].isGuess ? [] : filter.kind === "and" ? [filter, ...filter.args] : filter,
      );
      const bound = keyBound(
        table,
        filters.filter((filter) => !guesses.includes(filter)),
      );
      const dilution = filterDilution(
        table,
        filters.filter((filter) => !others.includes(filter)),
      );
      const distribution = tableRows(
        table,
        synopses,
        { region, thinning: thinning / dilution, bound },
        this.#options.distribution,
      );
      // By alias, so that the order of FROM does not matter.
      const quantiles = draws.uniform(`filters ${alias}`);
      rows = draws.each((s) => distribution.quantile(quantiles[s]));
    }
    if (shareOf(true) < 1) multiply(rows, draws.around(shareOf(true), `guesses ${alias}`));
    return rows;
  }

  /** PostgreSQL takes a union to have no duplicates to remove. */
  protected override sourceRows(source: Source): readonly number[] {
    if (source.kind !== "set-operation" || source.operator !== "union" || source.all || source.recursive)
      return super.sourceRows(source);
    const inputs = source.inputs.map((input) => this.of(input).stages.distinctResult());
    const most = mostDistinctRows(source.inputs, this);
    return this.draws.each((s) => Math.min(most, sum(inputs.map((rows) => rows[s]))));
  }

  protected join(relations: BitSet): readonly number[] {
    return this.#joins.rows(relations);
  }

  protected pair({ kind, outer, inner, conditions }: Pairing): readonly number[] {
    const { pairings } = this.#joins;
    const sideOf = (side: SubQuery) => ({
      relations: side.relations,
      predicates: side.predicates,
      rows: this.rows(side),
    });
    if (kind === "search") return pairings.pairs(outer.relations, sideOf(inner), conditions);
    const [left, right] = [outer, inner]
      .map(sideOf)
      .map((side) =>
        isSingleton(side.relations) ? { ...side, rows: side.rows.map((rows) => Math.max(1, rows)) } : side,
      );
    const each =
      kind === "pairs"
        ? pairings.pairs(outer.relations, right, conditions)
        : pairings.matches(left, right, conditions).matched;
    return this.draws.each((s) => left.rows[s] * each[s]);
  }

  protected grouping(): Grouping {
    const statisticsOf = (key: Expression): KeyStatistics => {
      const { distinct, nullShare, rows, isGuess = false } = valuesOf(key, this);
      return {
        // NULL is a group too.
        distinct: Math.max(1, distinct + Number(nullShare > 0)),
        isDefault: isGuess,
        isUnique: distinct >= rows,
        nullShare,
        tableRows: rows,
        relation: lowest(relationsOf(key)),
      };
    };
    const variablesOf = (key: Expression) => (valuesOf(key, this).isCoarse ? [key] : collect(key, "column"));
    return {
      counter: (keys) => countGroups(this.graph, keys, statisticsOf, variablesOf),
      havingShare: () => postgresModel(this.query).havingShare(),
    };
  }
}
