// pg_hint_plan's Rows hint.
import { type Account, calc } from "./account/account.ts";
import type { Doubt } from "./account/doubts.ts";
import { explainRows } from "./account/explain-rows.ts";
import { type BitSet, isSingleton, isSubset, lowest, membersOf, singleton, union } from "../math/bit-set.ts";
import { clamp, clampRows, minBy, range } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Expression } from "../sql/expression.ts";
import { graphOf, type QueryGraph } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import { filtersOn, type SubQuery } from "../sql/sub-query.ts";
import { postgresModel } from "./postgres/model.ts";
import type { Pairing, Quantity, RowModel, Sized } from "./row-model.ts";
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

interface Factors {
  readonly relations: BitSet;
  readonly factors: readonly number[];
  /** For each scenario, the one whose rows are scaled. Left out, it is the same. */
  readonly sources?: readonly number[];
  /** Left out for a derived relation, whose factors are for the hints within it. */
  readonly correction?: RowCorrection;
}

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
  readonly #factors: Factors[] = [];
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
    for (const correction of corrections.toSorted((a, b) => size(a) - size(b))) {
      const { relations, operator, value } = correction;
      const rows = this.joinRows(relations);
      // No factor makes rows of none. Where a count is set, such a scenario follows the one with the fewest.
      const fewest = minBy(range(rows.length), (s) => rows[s] || Infinity);
      const sources = rows.map((own, s) => (own > 0 || operator !== "#" ? s : fewest));
      const factors = sources.map((s) =>
        rows[s] > 0 ? clamp(CORRECT[operator](rows[s], value), 1, MOST_ROWS) / rows[s] : 1,
      );
      this.#factors.push({ relations, factors, sources, correction });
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

  explain(sized: Sized, account: Account): void {
    explainRows(this.#model, sized, account);
    if (typeof sized === "object" || typeof sized === "string") this.rows(sized, account);
    else this.#corrected(this.#model.joinRows(sized), sized, account);
  }

  doubts(of: SubQuery): Doubt[] {
    return this.#model.doubts?.(of) ?? [];
  }

  rows(quantity: Quantity, account?: Account): readonly number[] {
    const rows = this.#model.rows(quantity);
    if (typeof quantity === "string") return this.#moved(rows, (stages) => stages.rows(quantity), account);
    if (!("kind" in quantity)) {
      if (!this.#lacksFilters(quantity)) return this.#corrected(rows, quantity.relations, account);
      // The error may lie in the other filters, but fewer cannot pass fewer rows.
      const whole = this.joinRows(quantity.relations);
      account?.limit("at least the rows that pass all the filters", Math.max(rows[0], whole[0]));
      return rows.map((value, s) => Math.max(value, whole[s]));
    }
    if (quantity.kind === "values") return this.#moved(rows, (stages) => stages.values(quantity), account);
    if (quantity.kind === "search") return this.#searched(rows, quantity, account);
    const ofOuter = this.#corrected(rows, quantity.outer.relations);
    return quantity.kind === "pairs" ? this.#corrected(ofOuter, quantity.inner.relations) : ofOuter;
  }

  /** As in pg_hint_plan, a join's correction leaves searches alone, unless they are estimated from the join. */
  #searched(rows: readonly number[], { outer, inner }: Pairing, account?: Account): readonly number[] {
    const isWhole = this.#correctedTables.includes(inner.relations) && !this.#lacksFilters(inner);
    const joined = union(outer.relations, inner.relations);
    return this.#scaled(
      rows,
      (relations) =>
        isSingleton(relations)
          ? isWhole && relations === inner.relations
          : this.searchesVary === true &&
            isSubset(relations, joined) &&
            !isSubset(relations, outer.relations),
      account,
    );
  }

  #lacksFilters(scan: SubQuery): boolean {
    if (!this.#correctedTables.includes(scan.relations)) return false;
    return filtersOn(this.#graph, lowest(scan.relations)).some(
      ({ id, derivedFrom }) => !derivedFrom && !scan.predicates.some((other) => other.id === id),
    );
  }

  #corrected(rows: readonly number[], within: BitSet, account?: Account): readonly number[] {
    return this.#scaled(rows, (relations) => isSubset(relations, within), account, within);
  }

  #scaled(
    rows: readonly number[],
    applies: (relations: BitSet) => boolean,
    account?: Account,
    own?: BitSet,
  ): readonly number[] {
    return this.#factors.reduce((result, { relations, factors, sources, correction }) => {
      if (!applies(relations)) return result;
      const scaled = factors.map((factor, s) => Math.min(MOST_ROWS, result[sources?.[s] ?? s] * factor));
      if (account && factors[0] !== 1) {
        account.about(`Rows hint ${correction ? "on" : "within"} ${account.aliases(relations)}`);
        if (correction && relations === own) recordCorrection(account, correction, scaled[0]);
        else account.scale("× the factor by which it changed those rows", factors[0], scaled[0]);
      }
      return scaled;
    }, rows);
  }

  /** Group counts change as much as PostgreSQL's would. */
  #moved(
    rows: readonly number[],
    estimate: (stages: Stages) => readonly number[],
    account?: Account,
  ): number[] {
    const [before, after] = [estimate(this.#stages.before), estimate(this.#stages.after)];
    const moved = rows.map((value, s) => (before[s] > 0 ? (value * after[s]) / before[s] : value));
    if (moved[0] !== rows[0])
      account
        ?.about("Rows hints")
        .scale("× PostgreSQL's figure with them / without them", calc`${after[0]} / ${before[0]}`, moved[0]);
    return moved;
  }
}

function recordCorrection(account: Account, { operator, value }: RowCorrection, rows: number): void {
  if (operator === "#") account.fact("it sets the rows", value);
  else {
    const sign = { "+": "+", "-": "−", "*": "×" }[operator];
    account.step(
      `rows ${sign} its value`,
      [account.value, ` ${sign} `, value],
      CORRECT[operator](account.value, value),
    );
  }
  account.limit("a hint leaves at least one row", rows, rows < account.value ? MOST_ROWS : 1);
}
