import { type Account, NO_ROWS, noted, ROWS, times } from "../account/account.ts";
import { type BitSet, isSingleton, lowest } from "../../math/bit-set.ts";
import { clampRows, product } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { conjunctsOf, type Expression, keyOf } from "../../sql/expression.ts";
import { graphOf, type Predicate, type QueryGraph } from "../../sql/query-graph.ts";
import type { Query } from "../../sql/query.ts";
import { filtersOn, type SubQuery } from "../../sql/sub-query.ts";
import { countGroups, type GroupCounter } from "../group-count.ts";
import type { KeyStatistics } from "../key-statistics.ts";
import { distinctOnOf, rankFilterOf } from "../rank-filters.ts";
import type { Pairing, Quantity, RowModel, Sized } from "../row-model.ts";
import { type Grouping, sourceRows, Stages } from "../stages.ts";
import { type JoinEstimates, JoinSizes } from "./join-sizes.ts";
import { FILTER, JOIN, Selectivity } from "./selectivity.ts";
import { examine } from "./variables.ts";

/** A filter that an OR across relations implies is checked only if it passes at most this share. */
const WORTH_CHECKING = 0.9;

const models = new WeakMap<Query, PostgresModel>();

/** PostgreSQL's own estimates for a query. They depend on no option, so there is one model. */
export const postgresModel = (query: Query): PostgresModel =>
  remember(models, query, () => new PostgresModel(graphOf(query)));

export class PostgresModel implements RowModel, JoinEstimates, Grouping {
  readonly scenarios = 1;
  readonly point = this;
  readonly stages: Stages;
  readonly #graph: QueryGraph;
  readonly #statistics = new Map<Expression | number, KeyStatistics>();
  readonly #joinShares = new Map<Expression, number>();
  readonly #filterShares = new Map<Predicate, number>();
  readonly #scans: Selectivity[] = [];
  readonly #counters = new Map<string, GroupCounter>();
  readonly #tableRows: number[] = [];
  readonly #relationRows: number[] = [];
  #joins: JoinSizes | undefined;

  constructor(graph: QueryGraph) {
    this.#graph = graph;
    this.stages = new Stages(this, graph, this);
  }

  of(query: Query): PostgresModel {
    return postgresModel(query);
  }

  rows(quantity: Quantity): readonly number[] {
    if (typeof quantity === "string") return this.stages.rows(quantity);
    if ("kind" in quantity)
      return quantity.kind === "values" ? this.stages.values(quantity) : [this.#paired(quantity)];
    if (!isSingleton(quantity.relations)) return this.joinRows(quantity.relations);
    return [this.#scanRows(lowest(quantity.relations), quantity.predicates, [])];
  }

  joinRows(relations: BitSet): readonly number[] {
    if (this.#graph.isEmpty) return [0];
    if (relations === 0) return [1];
    if (isSingleton(relations)) return [this.relationRows(lowest(relations))];
    return [(this.#joins ??= new JoinSizes(this.#graph, this)).rows(relations)];
  }

  explain(sized: Sized, account: Account): void {
    if (typeof sized === "string") this.stages.explain(sized, account);
    else if (typeof sized === "object" && "kind" in sized) {
      if (sized.kind === "values") this.stages.values(sized, account);
      else this.#paired(sized, account);
    } else {
      const relations = typeof sized === "object" ? sized.relations : sized;
      if (this.#graph.isEmpty) account.fact(NO_ROWS, 0);
      else if (!isSingleton(relations))
        (this.#joins ??= new JoinSizes(this.#graph, this)).explain(relations, account);
      else if (typeof sized === "object") this.#scanRows(lowest(relations), sized.predicates, [], account);
      else {
        this.#scanRows(lowest(relations), filtersOn(this.#graph, lowest(relations)), [], account);
        account.round(this.relationRows(lowest(relations)));
      }
    }
  }

  joinShare(condition: Expression): number {
    let share = this.#joinShares.get(condition);
    if (share === undefined)
      this.#joinShares.set(condition, (share = new Selectivity(this, JOIN).of(condition)));
    return share;
  }

  statisticsOf(expression: Expression): KeyStatistics {
    const { query } = this.#graph;
    const key =
      expression.kind === "column"
        ? expression.column * query.relations.length + expression.relation
        : expression;
    return remember(this.#statistics, key, () =>
      examine(expression, query, (relation) => this.#population(relation)),
    );
  }

  /** Before its filters. */
  tableRows(relation: number): number {
    const { table, source } = this.#graph.query.relations[relation];
    if (!source) return table.rows;
    return (this.#tableRows[relation] ??= sourceRows(source, 1, (query) => postgresModel(query).stages)[0]);
  }

  relationRows(relation: number): number {
    return (this.#relationRows[relation] ??= clampRows(
      this.#scanRows(relation, filtersOn(this.#graph, relation), []),
    ));
  }

  /** `factors` is given the shares that are multiplied. */
  scanShare(
    relation: number,
    conditions: readonly Expression[],
    account?: Account,
    factors?: number[],
  ): number {
    if (conditions.length === 0) return 1;
    const selectivity = account
      ? new Selectivity(this, { kind: "scan", relation }, account)
      : (this.#scans[relation] ??= new Selectivity(this, { kind: "scan", relation }));
    const { query } = this.#graph;
    if (!query.relations[relation].source) return selectivity.ofAll(conditions, factors);
    // PostgreSQL does not expect a limit on a rank to remove any row.
    const kinds = conditions.map((condition) => rankFilterOf(condition, query)?.kind ?? "filter");
    const share = selectivity.ofAll(
      conditions.filter((_, i) => kinds[i] === "filter"),
      factors,
    );
    if (!kinds.includes("distinct-on")) return share;
    const firsts = this.#population(relation) / this.tableRows(relation) || 0;
    factors?.push(noted(account?.about("DISTINCT ON"), "its groups / its rows", firsts));
    return share * firsts;
  }

  isWorthChecking(predicate: Predicate): boolean {
    return !predicate.derivedFrom || this.#filterShare(predicate) <= WORTH_CHECKING;
  }

  impliedShare(predicate: Predicate): number {
    return remember(this.#filterShares, predicate, () => {
      const implied = this.#graph.predicates.filter((filter) => filter.derivedFrom === predicate);
      return product(
        implied.map((filter) => (this.isWorthChecking(filter) && this.#filterShare(filter)) || 1),
      );
    });
  }

  counter(keys: readonly Expression[]): GroupCounter {
    return remember(this.#counters, keys.map(keyOf).join(";"), () =>
      countGroups(this.#graph, keys, (key) => this.statisticsOf(key)),
    );
  }

  havingShare(account?: Account, factors?: number[]): number {
    const { having } = this.#graph.query;
    return new Selectivity(this, FILTER, account).ofAll(having ? conjunctsOf(having) : [], factors);
  }

  /** The rows that a relation's statistics are of. */
  #population(relation: number): number {
    const distinctOn = distinctOnOf(this.#graph.query, relation);
    return distinctOn
      ? this.of(distinctOn.query).stages.partitions(distinctOn.keys)[0]
      : this.tableRows(relation);
  }

  #filterShare(filter: Predicate): number {
    return remember(this.#filterShares, filter, () => new Selectivity(this, FILTER).of(filter.expression));
  }

  #scanRows(
    relation: number,
    filters: readonly Predicate[],
    conditions: readonly Expression[],
    account?: Account,
  ): number {
    if (this.#graph.isEmpty || this.tableRows(relation) === 0) return noted(account, NO_ROWS, 0);
    const { source } = this.#graph.query.relations[relation];
    if (source && account) sourceRows(source, 1, (query) => postgresModel(query).stages, account);
    const checked = filters
      .filter((filter) => this.isWorthChecking(filter))
      .map(({ expression }) => expression);
    const factors = account && [];
    const all = this.tableRows(relation);
    const rows = all * this.scanShare(relation, [...conditions, ...checked], account, factors);
    if (factors?.length)
      account
        ?.about(ROWS)
        .step(
          `rows × ${factors.length > 1 ? "each share, taken as independent" : "the share that passes"}`,
          times(all, ...factors),
          rows,
        );
    else if (!source) account?.fact("the table's rows, from the catalog", rows);
    return rows;
  }

  #paired({ kind, outer, inner, conditions }: Pairing, account?: Account): number {
    if (kind === "search")
      return this.#scanRows(lowest(inner.relations), inner.predicates, conditions, account);
    const rowsOf = (side: SubQuery) => clampRows(this.rows(side)[0]);
    if (kind === "pairs")
      return rowsOf(outer) * rowsOf(inner) * product(conditions.map((test) => this.joinShare(test)));
    // Outside a semi or anti join, PostgreSQL takes the share of pairs that pass for the share of rows that match.
    const isSemi = this.#graph.specialJoins.some(
      ({ kind: join, right }) => (join === "semi" || join === "anti") && right === inner.relations,
    );
    const place = isSemi
      ? ({ kind: "semi", inner: inner.relations, innerRows: rowsOf(inner) } as const)
      : JOIN;
    return rowsOf(outer) * new Selectivity(this, place).ofAll(conditions);
  }
}
