// pg_hint_plan's Rows hint.
import { type BitSet, isSingleton, isSubset, lowest, membersOf, singleton, union } from "../math/bit-set.ts";
import { clamp, clampRows } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Expression } from "../sql/expression.ts";
import { graphOf, type QueryGraph } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import { filtersOn, type SubQuery } from "../sql/sub-query.ts";
import { postgresModel } from "./postgres/model.ts";
import type { Pairing, Quantity, RowModel } from "./row-model.ts";
import { sourceRows, Stages } from "./stages.ts";

export interface RowCorrection {
  readonly relations: BitSet;
  /** `#` sets the rows. */
  readonly operator: "#" | "+" | "-" | "*";
  readonly value: number;
}

const CORRECT: Record<RowCorrection["operator"], (rows: number, value: number) => number> = {
  "#": (_, value) => value,
  "+": (rows, value) => rows + value,
  "-": (rows, value) => rows - value,
  "*": (rows, value) => rows * value,
};

const MOST_ROWS = clampRows(Number.MAX_VALUE);

type Corrections = (query: Query) => readonly RowCorrection[];

/** The model with some joins' rows corrected, in any of its queries. What holds one changes by the same factor. */
export const withRowHints = (model: RowModel, graph: QueryGraph, correctionsOf: Corrections): RowModel =>
  new HintedModel(model, graph, correctionsOf);

class HintedModel implements RowModel {
  readonly scenarios: number;
  readonly point: RowModel;
  readonly searchesVary?: true;
  readonly joinShare?: (condition: Expression) => number;
  readonly #model: RowModel;
  readonly #graph: QueryGraph;
  /** No hint can correct one table's rows, but the study of a plan's sensitivity does. */
  readonly #correctedTables: readonly BitSet[];
  readonly #models = new Map<Query, HintedModel>();
  readonly #correctionsOf: Corrections;
  readonly #factors: { relations: BitSet; factors: readonly number[] }[] = [];
  readonly #stages: { readonly before: Stages; readonly after: Stages };

  constructor(model: RowModel, graph: QueryGraph, correctionsOf: Corrections) {
    const corrections = correctionsOf(graph.query);
    this.#correctionsOf = correctionsOf;
    this.scenarios = model.scenarios;
    this.searchesVary = model.searchesVary;
    this.joinShare = model.joinShare?.bind(model);
    this.#model = model;
    this.#graph = graph;
    this.#correctedTables = corrections.map(({ relations }) => relations).filter(isSingleton);
    this.#models.set(graph.query, this);
    graph.query.relations.forEach(({ source }, relation) => {
      if (!source) return;
      const [before, after] = (["before", "after"] as const).map((side) =>
        sourceRows(source, this.scenarios, (query) => this.of(query).#stages[side]),
      );
      this.#factors.push({
        relations: singleton(relation),
        factors: after.map((rows, s) => rows / before[s] || 1),
      });
    });
    const size = ({ relations }: RowCorrection) => membersOf(relations).length;
    for (const { relations, operator, value } of corrections.toSorted((a, b) => size(a) - size(b))) {
      const uncorrected = model.joinRows(relations);
      const factors = this.joinRows(relations).map((rows, s) =>
        uncorrected[s] > 0 ? clamp(CORRECT[operator](rows, value), 1, MOST_ROWS) / rows : 1,
      );
      this.#factors.push({ relations, factors });
    }
    const grouping = postgresModel(graph.query);
    this.#stages = { before: new Stages(model, graph, grouping), after: new Stages(this, graph, grouping) };
    this.point = model.point === model ? this : new HintedModel(model.point, graph, correctionsOf);
  }

  of(query: Query): HintedModel {
    return remember(
      this.#models,
      query,
      () => new HintedModel(this.#model.of(query), graphOf(query), this.#correctionsOf),
    );
  }

  joinRows(relations: BitSet): readonly number[] {
    return this.#corrected(this.#model.joinRows(relations), relations);
  }

  rows(quantity: Quantity): readonly number[] {
    const rows = this.#model.rows(quantity);
    if (typeof quantity === "string") return this.#moved(rows, (stages) => stages.rows(quantity));
    if (!("kind" in quantity)) {
      if (!this.#lacksFilters(quantity)) return this.#corrected(rows, quantity.relations);
      // The error may lie in the other filters, but fewer cannot pass fewer rows.
      const whole = this.joinRows(quantity.relations);
      return rows.map((value, s) => Math.max(value, whole[s]));
    }
    if (quantity.kind === "values") return this.#moved(rows, (stages) => stages.values(quantity));
    if (quantity.kind === "search") return this.#searched(rows, quantity);
    const ofOuter = this.#corrected(rows, quantity.outer.relations);
    return quantity.kind === "pairs" ? this.#corrected(ofOuter, quantity.inner.relations) : ofOuter;
  }

  /** As in pg_hint_plan, a join's correction leaves searches alone, unless they are estimated from the join. */
  #searched(rows: readonly number[], { outer, inner }: Pairing): readonly number[] {
    const isWhole = this.#correctedTables.includes(inner.relations) && !this.#lacksFilters(inner);
    const joined = union(outer.relations, inner.relations);
    return this.#scaled(rows, (relations) =>
      isSingleton(relations)
        ? isWhole && relations === inner.relations
        : this.searchesVary === true && isSubset(relations, joined) && !isSubset(relations, outer.relations),
    );
  }

  #lacksFilters(scan: SubQuery): boolean {
    if (!this.#correctedTables.includes(scan.relations)) return false;
    return filtersOn(this.#graph, lowest(scan.relations)).some(
      ({ id, derivedFrom }) => !derivedFrom && !scan.predicates.some((other) => other.id === id),
    );
  }

  #corrected(rows: readonly number[], within: BitSet): readonly number[] {
    return this.#scaled(rows, (relations) => isSubset(relations, within));
  }

  #scaled(rows: readonly number[], applies: (relations: BitSet) => boolean): readonly number[] {
    return this.#factors.reduce(
      (result, { relations, factors }) =>
        applies(relations) ? result.map((value, s) => Math.min(MOST_ROWS, value * factors[s])) : result,
      rows,
    );
  }

  /** Group counts change as much as PostgreSQL's would. */
  #moved(rows: readonly number[], estimate: (stages: Stages) => readonly number[]): number[] {
    const [before, after] = [estimate(this.#stages.before), estimate(this.#stages.after)];
    return rows.map((value, s) => (before[s] > 0 ? (value * after[s]) / before[s] : value));
  }
}
