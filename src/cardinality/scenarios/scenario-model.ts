import { type Account, NO_ROWS, noted } from "../account/account.ts";
import type { Doubt } from "../account/doubts.ts";
import { drawnDoubts, recordDrawn } from "../account/scenarios.ts";
import { type BitSet, isSingleton, lowest } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import { graphOf, type Predicate, type QueryGraph } from "../../sql/query-graph.ts";
import type { Query, Source } from "../../sql/query.ts";
import { filtersOn, type SubQuery } from "../../sql/sub-query.ts";
import type { Evidence } from "../evidence.ts";
import { keyBound } from "../key-bound.ts";
import { postgresModel } from "../postgres/model.ts";
import type { Pairing, Quantity, RowModel, Sized } from "../row-model.ts";
import { type Grouping, sourceRows, Stages } from "../stages.ts";
import { type Draws, multiply } from "./draws.ts";
import { type Input, inputOf, type Inputs } from "./inputs.ts";
import { median } from "./median-model.ts";
import { Parameters } from "./parameters.ts";

/** What the estimators with scenarios have in common: derived relations, parameters and the stages. */
export abstract class ScenarioModel implements RowModel, Inputs {
  abstract readonly point: RowModel;
  readonly scenarios: number;
  readonly graph: QueryGraph;
  readonly query: Query;
  readonly draws: Draws;
  readonly model: RowModel = this;
  /** Set on a model with one scenario that explains one with many, whose parameters it takes at their median. */
  protected follows: ScenarioModel | undefined = undefined;
  readonly #family: Map<Query, ScenarioModel>;
  readonly #filtered = new Map<string, readonly number[]>();
  readonly #wholes: (readonly number[])[] = [];
  readonly #inputs: (Input | undefined)[];
  #parameters: Parameters | undefined;
  #stages: Stages | undefined;

  /** `sibling` is the model of another query of the statement. */
  constructor(graph: QueryGraph, draws: Draws, sibling?: ScenarioModel) {
    this.scenarios = draws.count;
    this.graph = graph;
    this.query = graph.query;
    this.draws = draws;
    this.#family = (sibling ? sibling.#family : new Map()).set(graph.query, this);
    this.#inputs = graph.query.relations.map(() => undefined);
  }

  protected abstract siblingFor(graph: QueryGraph): ScenarioModel;
  /** A relation's rows under filters that have no drawn parameter, from its rows under none. */
  protected abstract filter(
    relation: number,
    filters: readonly Expression[],
    all: readonly number[],
    account?: Account,
  ): number[];
  protected abstract join(relations: BitSet, account?: Account): readonly number[];
  protected abstract pair(pairing: Pairing, account?: Account): readonly number[];
  /** How chance in which rows pass a filter is modelled, in words. */
  protected abstract readonly noise: string;
  protected abstract grouping(): Grouping;

  /** What a join takes a relation's rows to be centred on, if not their mean. */
  protected typicalRows?(relation: number): number;

  /**
   * How far to trust the estimate for a set of relations, or for one relation under only `filters`. It is
   * asked right after the set's rows, once for each set of the search.
   */
  evidence?(relations: BitSet, filters?: readonly Expression[]): Evidence | undefined;

  protected get parameters(): Parameters {
    return (this.#parameters ??= this.follows?.parameters ?? new Parameters(this.graph, this, this.draws));
  }

  get stages(): Stages {
    return (this.#stages ??= new Stages(this, this.graph, this.grouping()));
  }

  of(query: Query): ScenarioModel {
    return this.#family.get(query) ?? this.siblingFor(graphOf(query));
  }

  rows(quantity: Quantity): readonly number[] {
    if (typeof quantity === "string") return this.stages.rows(quantity);
    if ("kind" in quantity)
      return quantity.kind === "values" ? this.stages.values(quantity) : this.pair(quantity);
    if (!isSingleton(quantity.relations)) return this.joinRows(quantity.relations);
    return this.#filteredRows(lowest(quantity.relations), quantity.predicates);
  }

  joinRows(relations: BitSet): readonly number[] {
    if (this.graph.isEmpty || relations === 0) return this.draws.filled(Number(!this.graph.isEmpty));
    return isSingleton(relations) ? this.#wholeRows(lowest(relations)) : this.join(relations);
  }

  /** With one scenario. */
  explain(sized: Sized, account: Account): void {
    if (typeof sized === "string") this.stages.explain(sized, account);
    else if (typeof sized === "object" && "kind" in sized) {
      if (sized.kind === "values") this.stages.values(sized, account);
      else this.pair(sized, account);
    } else {
      const relations = typeof sized === "object" ? sized.relations : sized;
      const filters = () =>
        typeof sized === "object" ? sized.predicates : filtersOn(this.graph, lowest(relations));
      if (isSingleton(relations)) this.#estimateFiltered(lowest(relations), filters(), account);
      else this.join(relations, account);
    }
  }

  doubts(of: SubQuery): Doubt[] {
    return drawnDoubts(this, of, this.noise, (filter) => this.parameters.isDrawn(filter));
  }

  relation(relation: number): Input {
    return (this.#inputs[relation] ??= inputOf(
      this.draws,
      this.#wholeRows(relation),
      this.#filteredRows(relation, []),
      this.typicalRows?.(relation),
    ));
  }

  isWorthChecking(filter: Predicate): boolean {
    return !filter.derivedFrom || postgresModel(this.query).isWorthChecking(filter);
  }

  protected sourceRows(source: Source, account?: Account): readonly number[] {
    return sourceRows(source, this.scenarios, (query) => this.of(query).stages, account);
  }

  #wholeRows(relation: number): readonly number[] {
    return (this.#wholes[relation] ??= this.#filteredRows(relation, filtersOn(this.graph, relation)));
  }

  #filteredRows(relation: number, predicates: readonly Predicate[]): readonly number[] {
    return remember(this.#filtered, `${relation} ${predicates.map(({ id }) => id).join()}`, () =>
      this.#estimateFiltered(relation, predicates),
    );
  }

  #estimateFiltered(
    relation: number,
    predicates: readonly Predicate[],
    account?: Account,
  ): readonly number[] {
    const { table, source } = this.query.relations[relation];
    if (this.graph.isEmpty || (!source && table.rows === 0))
      return this.draws.filled(noted(account, NO_ROWS, 0));
    if (predicates.length === 0)
      return source
        ? this.sourceRows(source, account)
        : this.draws.filled(noted(account, "the table's rows, from the catalog", table.rows));
    if (source && account) this.sourceRows(source, account);
    const { parameters } = this;
    const filters = predicates
      .filter((filter) => this.isWorthChecking(filter))
      .map(({ expression }) => expression);
    const drawn = filters.filter((filter) => parameters.isDrawn(filter));
    const fixed = filters.filter((filter) => !drawn.includes(filter));
    const rows = this.filter(relation, fixed, this.#filteredRows(relation, []), account);
    if (drawn.length > 0) {
      const shares = parameters.shares(drawn, fixed);
      const [before] = rows;
      multiply(rows, this.follows ? [median(shares)] : shares);
      if (account) recordDrawn(account, drawn, shares, before, rows[0]);
    }
    // Drawn and guessed shares know nothing of the keys.
    const most = source ? Infinity : keyBound(table, filters);
    account?.limit("at most what a unique key allows", Math.min(most, rows[0]), most);
    return this.draws.each((s) => Math.min(most, rows[s]));
  }
}
