import { type Account, calc, chain, ROWS, times } from "../account/account.ts";
import { knowsValues } from "../../catalog/catalog.ts";
import { type BitSet, isSingleton, lowest } from "../../math/bit-set.ts";
import { mean, product, sum } from "../../math/numbers.ts";
import { collect, type Expression, relationsOf } from "../../sql/expression.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { columnOf, type Query, type Source } from "../../sql/query.ts";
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
import { Draws, multiply } from "./draws.ts";
import { byExcludedColumn } from "./excluded.ts";
import { Joins } from "./joins.ts";
import { MedianModel } from "./median-model.ts";
import { ScenarioModel } from "./scenario-model.ts";
import { notedShare, selectivityOf } from "./selectivity.ts";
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
  #expected: SynopsisModel | undefined;

  constructor(graph: QueryGraph, draws: Draws, options: SynopsisOptions, sibling?: SynopsisModel) {
    super(graph, draws, sibling);
    this.#options = options;
    this.point = draws.count === 1 ? this : new MedianModel(this);
  }

  /** The same rules with no chance in them. */
  get expected(): SynopsisModel {
    this.#expected ??= this.withDraws(new Draws(1, 0));
    this.#expected.follows = this;
    return this.#expected;
  }

  override of(query: Query): ScenarioModel {
    return this.follows ? (this.follows.of(query) as SynopsisModel).expected : super.of(query);
  }

  protected withDraws(draws: Draws): SynopsisModel {
    return new SynopsisModel(this.graph, draws, { ...this.#options, distribution: "point" });
  }

  protected get noise(): string {
    return this.#options.distribution === "sample-based"
      ? "the box may be as dense as any of the synopsis's regions around it"
      : "each part's rows fall in the box by chance, so the count is a sum of binomials";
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

  protected filter(
    relation: number,
    filters: readonly Expression[],
    all: readonly number[],
    account?: Account,
  ): number[] {
    if (!filters.some((filter) => boxedFilter(this.query, relation, filter)))
      return this.plainFilter(relation, filters, all, account);
    return rowsInRanges(
      this,
      relation,
      filters,
      {
        rows: (some, own) => this.plainFilter(relation, some, all, own),
        noise: (box) => this.boxNoise?.(relation, box),
      },
      account,
    );
  }

  /** The relative variance of the rows that pass some comparisons, where that is known. */
  protected boxNoise?(relation: number, box: readonly Expression[]): number | undefined;

  /** Under filters among which is no known range. */
  protected plainFilter(
    relation: number,
    filters: readonly Expression[],
    all: readonly number[],
    account?: Account,
  ): number[] {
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
      if (!rank) return notedShare(account, filter, selectivityOf(filter, this));
      const partitions = mean(this.of(rank.query).stages.partitions(rank.keys));
      const share = Math.min(1, (rank.rows * partitions) / Math.max(1, mean(all)));
      account
        ?.about(filter)
        .step(
          "rows kept of each partition × partitions / rows",
          calc`min(1, ${rank.rows} × ${partitions} / ${Math.max(1, mean(all))})`,
          share,
        );
      return { share, isGuess: false };
    });
    const shareOf = (guessed: boolean) =>
      product(shares.map(({ share, isGuess }) => (isGuess === guessed ? share : 1)));
    const thinning = shareOf(false);
    const factorsOf = (guessed: boolean) =>
      shares.flatMap(({ share, isGuess }) => (isGuess === guessed ? share : []));
    if (account && factorsOf(false).length > 1)
      account
        .about("Those filters together")
        .step("taken as independent: the product", chain(" × ", factorsOf(false)), thinning);

    let rows: number[];
    if (source) {
      rows = draws.each((s) => all[s] * thinning);
      account
        ?.about(ROWS)
        .step(
          thinning === 1 ? "its source's rows" : "rows × the share that passes",
          times(all[0], thinning),
          rows[0],
        );
    } else {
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
      if (dilution !== 1)
        account
          ?.about("Scaled table")
          .step(
            "the other filters' share / the copies of each value",
            calc`${thinning} / ${dilution}`,
            thinning / dilution,
          );
      const distribution = tableRows(
        table,
        synopses,
        { region, thinning: thinning / dilution, bound },
        this.#options.distribution,
        account,
      );
      // By alias, so that the order of FROM does not matter.
      const quantiles = draws.uniform(`filters ${alias}`);
      rows = draws.each((s) => distribution.quantile(quantiles[s]));
    }
    if (shareOf(true) < 1) multiply(rows, draws.around(shareOf(true), `guesses ${alias}`));
    account?.about(ROWS).scale("× the guessed shares", chain(" × ", factorsOf(true)), rows[0]);
    return rows;
  }

  /** PostgreSQL takes a union to have no duplicates to remove. */
  protected override sourceRows(source: Source, account?: Account): readonly number[] {
    if (source.kind !== "set-operation" || source.operator !== "union" || source.all || source.recursive)
      return super.sourceRows(source, account);
    const inputs = source.inputs.map((input) => this.of(input).stages.distinctResult());
    const most = mostDistinctRows(source.inputs, this);
    const rows = this.draws.each((s) => Math.min(most, sum(inputs.map((input) => input[s]))));
    const firsts = inputs.map(([first]) => first);
    account
      ?.about("Source")
      .step("UNION: the sum of its inputs' distinct rows", chain(" + ", firsts), sum(firsts))
      .limit("at most the values that its columns can take", rows[0]);
    return rows;
  }

  protected join(relations: BitSet, account?: Account): readonly number[] {
    return this.#joins.rows(relations, account);
  }

  protected pair({ kind, outer, inner, conditions }: Pairing, account?: Account): readonly number[] {
    const { pairings } = this.#joins;
    const sideOf = (side: SubQuery) => ({
      relations: side.relations,
      predicates: side.predicates,
      rows: this.rows(side),
    });
    if (kind === "search") return pairings.pairs(outer.relations, sideOf(inner), conditions, account);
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
      havingShare: (account, factors) => postgresModel(this.query).havingShare(account, factors),
    };
  }
}
