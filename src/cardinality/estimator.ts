import { isSingleton, lowest, membersOf, singleton } from "../math/bit-set.ts";
import { fromDraws } from "../math/distribution.ts";
import { clampRows, mean, product, sum } from "../math/numbers.ts";
import { Random } from "../math/random.ts";
import { remember } from "../math/remember.ts";
import { normalQuantile } from "../math/special.ts";
import type { Member, Predicate, QueryGraph } from "../sql/query-graph.ts";
import { boxFilters } from "../sql/regions.ts";
import { filtersOn, type SubQuery, subQueryKey, subQueryOf, wholeQuery } from "../sql/sub-query.ts";
import type { MethodName } from "../synopses/registry.ts";
import { groupCounter } from "./groups.ts";
import {
  compositeKeyCorrection,
  equalitySelectivity,
  fanOutVariation,
  keyStatistics,
} from "./join-selectivity.ts";
import type { Quantity, RowModel, Stage } from "./row-model.ts";
import { statisticsSelectivity } from "./statistics-selectivity.ts";
import { type DistributionName, tableRows } from "./table-rows.ts";

const SCENARIOS = 64;

export interface EstimatorOptions {
  /** Without one, columns are independent, as in PostgreSQL. */
  readonly method: MethodName | undefined;
  readonly distribution: DistributionName;
  readonly seed: number;
}

export interface RowEstimate {
  /** The median, and the point estimate. Like PostgreSQL's, it is 0 only when no row can qualify. */
  readonly rows: number;
  readonly mean: number;
  readonly p05: number;
  readonly p95: number;
}

export function summarize(draws: readonly number[], isEmpty = false): RowEstimate {
  const distribution = fromDraws(draws);
  const rows = isEmpty ? 0 : clampRows(distribution.quantile(0.5));
  const p95 = Math.max(rows, Math.round(distribution.quantile(0.95)));
  return {
    rows,
    mean: Number(distribution.mean.toFixed(2)),
    p05: Math.round(distribution.quantile(0.05)),
    p95,
  };
}

/** The same model at its medians. */
export const pointModel = (model: RowModel): RowModel =>
  model.scenarios === 1
    ? model
    : { scenarios: 1, rows: (quantity) => [fromDraws(model.rows(quantity)).quantile(0.5)] };

/**
 * Estimates one query from the catalog. Each source of doubt (a relation's filters, a join key's fan-out)
 * has its own shuffle of the same strata, which every sub-query that holds it shares: a Latin hypercube.
 */
export class Estimator implements RowModel {
  readonly scenarios: number;
  readonly #graph: QueryGraph;
  readonly #options: EstimatorOptions;
  readonly #vectors = new Map<string, readonly number[]>();
  readonly #numbers = new Map<string, number>();

  constructor(graph: QueryGraph, options: EstimatorOptions) {
    this.scenarios = options.distribution === "point" ? 1 : SCENARIOS;
    this.#graph = graph;
    this.#options = options;
  }

  rows(quantity: Quantity): readonly number[] {
    if (typeof quantity === "string")
      return remember(this.#vectors, quantity, () => this.#stageRows(quantity));
    if (this.#graph.isEmpty) return this.#filled(0);
    if (isSingleton(quantity.relations))
      return this.#filteredRows(lowest(quantity.relations), quantity.predicates);
    return remember(this.#vectors, subQueryKey(quantity), () => this.#joinRows(quantity));
  }

  #filled(value: number): number[] {
    const vector: number[] = [];
    for (let s = 0; s < this.scenarios; s++) vector.push(value);
    return vector;
  }

  #strata(stream: string): number[] {
    return new Random(this.#options.seed, stream).strata(this.scenarios);
  }

  #selectivity({ id, expression }: Predicate): number {
    return remember(this.#numbers, id, () => statisticsSelectivity(expression, this.#graph.query));
  }

  #filteredRows(relation: number, filters: readonly Predicate[]): readonly number[] {
    return remember(this.#vectors, `filters ${relation} ${filters.map(({ id }) => id).join()}`, () => {
      const { query } = this.#graph;
      const { table, alias } = query.relations[relation];
      const { region, rest } = boxFilters(filters.map((filter) => filter.expression));
      const thinning = product(rest.map((filter) => statisticsSelectivity(filter, query)));
      const synopses = table.synopses.filter(({ method }) => method === this.#options.method);
      const distribution = tableRows(table, synopses, { region, thinning }, this.#options.distribution);
      // By alias, so that the order of FROM does not matter.
      return this.#strata(`filters ${alias}`).map((p) => distribution.quantile(p));
    });
  }

  #equalitySelectivity(members: readonly Member[]): number {
    return remember(this.#numbers, members.map(({ id }) => id).join("="), () =>
      equalitySelectivity(members.map((member) => keyStatistics(member, this.#graph.query))),
    );
  }

  #joinRows(subQuery: SubQuery): number[] {
    const { query } = this.#graph;
    const selectivity =
      product(subQuery.equalities.map((members) => this.#equalitySelectivity(members))) *
      compositeKeyCorrection(subQuery, query, (members) => this.#equalitySelectivity(members));
    const joinFilters = subQuery.predicates.filter(({ relations }) => !isSingleton(relations));
    const rows = this.#filled(selectivity * product(joinFilters.map((filter) => this.#selectivity(filter))));
    const filtered: number[] = [];
    let unfiltered = selectivity;
    for (const relation of membersOf(subQuery.relations)) {
      const own = this.#filteredRows(relation, filtersOn(subQuery, relation));
      const size = query.relations[relation].table.rows;
      // As in PostgreSQL, a filter is trusted to leave a row: a 0 would erase all that is known of the join.
      for (let s = 0; s < rows.length; s++) rows[s] *= Math.max(1, own[s]);
      filtered[relation] = Math.max(1, mean(own));
      unfiltered *= size;
    }
    if (this.scenarios > 1)
      for (const members of subQuery.equalities) this.#varyFanOut(rows, members, filtered);
    return rows.map((value) => Math.min(value, unfiltered));
  }

  /**
   * A filter keeps n of a relation's rows, and each joins as many others as its key happens to have. Their
   * sum has the fan-out's relative variance over n. That is applied as a lognormal factor with mean 1.
   */
  #varyFanOut(rows: number[], members: readonly Member[], filtered: readonly number[]): void {
    const { query } = this.#graph;
    const keys = members.map((member) => keyStatistics(member, query));
    const removed = members.map(({ relation }) =>
      Math.max(0, 1 - filtered[relation] / query.relations[relation].table.rows),
    );
    members.forEach((member, i) => {
      if (removed[i] === 0) return;
      const variations = members.map((other, j) => {
        const values = Math.max(keys[i].distinct, keys[j].distinct);
        const skew = () =>
          remember(this.#numbers, `skew ${member.id} ${other.id}`, () => fanOutVariation(keys[j], values));
        // The other side's filter thins each fan-out too. Both sides see that, so each takes half.
        return i === j ? 0 : skew() + (removed[j] * values) / filtered[other.relation] / 2;
      });
      const variance = Math.log1p((sum(variations) * removed[i]) / filtered[member.relation]);
      const deviation = Math.sqrt(variance);
      const normals = remember(this.#vectors, `fan-out ${member.id}`, () =>
        this.#strata(`fan-out ${query.relations[member.relation].alias} ${member.id}`).map(normalQuantile),
      );
      for (let s = 0; s < rows.length; s++) rows[s] *= Math.exp(deviation * normals[s] - variance / 2);
    });
  }

  #stageRows(stage: Stage): readonly number[] {
    const graph = this.#graph;
    const { query } = graph;
    if (stage === "having") {
      const selectivity = query.having ? statisticsSelectivity(query.having, query) : 1;
      return this.rows("groups").map((groups) => groups * selectivity);
    }
    if (stage === "groups" && query.groupBy.length === 0) return this.#filled(1);
    const input = this.rows(stage === "distinct" && query.isGrouped ? "having" : wholeQuery(graph));
    const count = groupCounter(
      graph,
      stage === "groups" ? query.groupBy : query.outputs.map((output) => output.expression),
    );
    const filtered = query.relations.map((_, relation) => this.rows(subQueryOf(graph, singleton(relation))));
    return input.map((rows, s) => count(rows, (relation) => filtered[relation][s]));
  }
}
