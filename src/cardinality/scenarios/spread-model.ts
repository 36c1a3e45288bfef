import { type BitSet, isSingleton } from "../../math/bit-set.ts";
import { sumOfBinomials } from "../../math/distribution.ts";
import { clampRows, sum } from "../../math/numbers.ts";
import type { Expression } from "../../sql/expression.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { boxFilters } from "../../sql/regions.ts";
import type { SubQuery } from "../../sql/sub-query.ts";
import { keyBound } from "../key-bound.ts";
import { postgresModel, type PostgresModel } from "../postgres/model.ts";
import type { Pairing } from "../row-model.ts";
import type { Grouping } from "../stages.ts";
import { uniqueBound } from "../table-rows.ts";
import { Draws } from "./draws.ts";
import { inputOf } from "./inputs.ts";
import { Joins } from "./joins.ts";
import { ScenarioModel } from "./scenario-model.ts";

/** Scenarios around PostgreSQL's estimates, from the chance in which rows pass and in parameters' values. */
export class SpreadModel extends ScenarioModel {
  readonly point: PostgresModel;
  protected readonly noise = "each row passes by chance, so the count is binomial";
  #joins: Joins | undefined;
  /** The same rules with PostgreSQL's rows for each relation. */
  #centres: Joins | undefined;

  constructor(graph: QueryGraph, draws: Draws, sibling?: SpreadModel) {
    super(graph, draws, sibling);
    this.point = postgresModel(graph.query);
  }

  joinShare(condition: Expression): number {
    return this.point.joinShare(condition);
  }

  protected siblingFor(graph: QueryGraph): SpreadModel {
    return new SpreadModel(graph, this.draws, this);
  }

  protected override typicalRows(relation: number): number {
    return this.point.relationRows(relation);
  }

  protected grouping(): Grouping {
    return this.point;
  }

  protected filter(relation: number, filters: readonly Expression[], all: readonly number[]): number[] {
    const { table, alias, source } = this.query.relations[relation];
    const share = this.point.scanShare(relation, filters);
    if (source || table.rows * share === 0) return this.draws.each((s) => all[s] * share);
    const isKeyed = ({ args: [operand] }: Expression) =>
      operand?.kind !== "column" ||
      table.indexes.some(
        ({ unique, columns }) => unique && columns.includes(table.columns[operand.column].name),
      );
    const trials = Math.min(
      table.rows,
      keyBound(table, filters),
      sum(boxFilters(filters.filter(isKeyed)).region.map((box) => uniqueBound(table, box))),
    );
    const distribution = sumOfBinomials([{ trials, chance: Math.min(1, (table.rows * share) / trials) }]);
    const quantiles = this.draws.uniform(`filters ${alias}`);
    return this.draws.each((s) => distribution.quantile(quantiles[s]));
  }

  protected join(relations: BitSet): readonly number[] {
    const [centre] = this.point.joinRows(relations);
    const joins = (this.#joins ??= new Joins(this));
    if (this.graph.specialJoins.length === 0) return joins.inner.rows(relations, centre);
    const rows = joins.rows(relations);
    const [middle] = (this.#centres ??= this.#pointJoins()).rows(relations);
    return this.draws.each((s) =>
      middle > 0 ? (centre * Math.max(1, rows[s])) / Math.max(1, middle) : centre,
    );
  }

  protected pair(pairing: Pairing): readonly number[] {
    const { kind, outer, inner } = pairing;
    const rows = this.draws.filled(this.point.rows(pairing)[0]);
    const follow = (side: SubQuery) => {
      const [centre] = this.point.rows(side);
      const own = this.rows(side);
      const isClamped = kind !== "search" && isSingleton(side.relations);
      for (let s = 0; s < rows.length; s++)
        rows[s] *= isClamped ? Math.max(1, own[s]) / clampRows(centre) : own[s] / centre || 0;
    };
    if (kind !== "search") follow(outer);
    if (kind !== "matched") follow(inner);
    return rows;
  }

  #pointJoins(): Joins {
    const { graph, query, point } = this;
    const draws = new Draws(1, 0);
    const inputs = query.relations.map((_, relation) =>
      inputOf(draws, [point.relationRows(relation)], [point.tableRows(relation)]),
    );
    return new Joins({
      graph,
      query,
      model: point,
      draws,
      relation: (relation) => inputs[relation],
      isWorthChecking: (filter) => point.isWorthChecking(filter),
    });
  }
}
