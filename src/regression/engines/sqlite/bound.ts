// What planlab adds where it can bind the query: its estimates, and the prices of its SQLite cost model.
import { choices } from "../../../cardinality/key-bound.ts";
import { rowModelOf } from "../../../cardinality/models.ts";
import type { RowModel } from "../../../cardinality/row-model.ts";
import { summarize } from "../../../cardinality/summary.ts";
import type { ResolvedOptions } from "../../../explain/options.ts";
import { pathsIn } from "../../../explain/plan-parts.ts";
import { nodesIn, type RecordedNode } from "../../../explain/recorded-plan.ts";
import { replay } from "../../../explain/replay.ts";
import { singleton } from "../../../math/bit-set.ts";
import { mean } from "../../../math/numbers.ts";
import { remember } from "../../../math/remember.ts";
import type { Plan } from "../../../planner/path.ts";
import { columnsRead } from "../../../planner/sqlite/checks.ts";
import { graphOf, type Predicate } from "../../../sql/query-graph.ts";
import { columnOf } from "../../../sql/query.ts";
import { allQueries } from "../../../sql/rewrite/edit.ts";
import type { Statement } from "../../../sql/statement.ts";
import { filteredRelation, filtersOn } from "../../../sql/sub-query.ts";
import type { RecordedEstimate } from "../../baseline.ts";
import type { Restriction } from "./conditions.ts";
import { termsOf } from "./loops.ts";
import type { Source } from "./outline.ts";
import { fold } from "./words.ts";

/** The operators that planlab's SQLite model has too. */
const MODELLED =
  /^(Nested Loop|(Seq|Index|Index Only) Scan$|Automatic Index$|(Incremental )?Sort$|B-Tree Unique$)/;

const isModelled = ({ operator, details, subplan }: RecordedNode): boolean =>
  MODELLED.test(operator) &&
  subplan === undefined &&
  details.Finds === undefined &&
  !/ANY\(|<expr>/.test(details["Index Cond"] ?? "");

export class BoundQuery {
  readonly #statement: Statement;
  readonly #options: ResolvedOptions;
  readonly #model: RowModel;

  constructor(statement: Statement, options: ResolvedOptions) {
    // SQLite reads no hints.
    this.#statement = { ...statement, hints: [] };
    this.#options = options;
    this.#model = rowModelOf(statement.graph, options);
  }

  /** Every table of every query that can have a row. */
  #relations() {
    return allQueries(this.#statement.graph.query).flatMap((query) => {
      const graph = graphOf(query);
      return query.relations.flatMap(({ alias, table, source }, relation) =>
        source || graph.isEmpty ? [] : { alias, table, relation, graph, model: this.#model.of(query) },
      );
    });
  }

  /** Of each table under its filters. */
  estimates(): RecordedEstimate[] {
    return this.#relations().map(({ alias, relation, model }) => {
      const [draws, [point]] = [model, model.point].map((each) => each.joinRows(singleton(relation)));
      const { rows, p05, p95 } = summarize(draws, false, point);
      return p05 === p95 ? { aliases: [alias], rows } : { aliases: [alias], rows, interval: [p05, p95] };
    });
  }

  /** With planlab's estimates in place of the guesses at filters, for each table whose alias is its own. */
  refine(guesses: ReadonlyMap<Source, readonly Restriction[]>): Map<Source, readonly Restriction[]> {
    const refined = new Map(guesses);
    for (const { alias, table, relation, graph, model } of this.#relations()) {
      const [source, twin] = [...guesses.keys()].filter((each) => each.alias === fold(alias));
      if (!source || twin || source.table?.known !== table) continue;
      const byColumns = new Map<string, Predicate[]>();
      for (const filter of filtersOn(graph, relation)) {
        const names = columnsRead(filter.expression, relation).map((read) =>
          fold(columnOf(graph.query, read).name),
        );
        remember(byColumns, JSON.stringify([...new Set(names)]), () => []).push(filter);
      }
      const estimated = Array.from(byColumns, ([columns, filters]) => ({
        columns: JSON.parse(columns) as string[],
        share: mean(model.rows(filteredRelation(relation, filters))) / Math.max(1, table.rows),
      }));
      // Where one side of a join equals a constant, planlab filters both by it, and the join drops no more rows.
      const pinned = table.columns
        .filter((_, j) => filtersOn(graph, relation).some(({ expression }) => choices(expression, j) === 1))
        .map(({ name }) => fold(name));
      // A correlated subquery's join to its caller is one of its filters to planlab.
      const isKept = ({ other, isJoinToSubquery, columns }: Restriction) =>
        (other !== undefined ? !pinned.includes(columns[0]) : isJoinToSubquery) &&
        (other?.select === source.select || !byColumns.has(JSON.stringify(columns)));
      refined.set(source, [...estimated, ...(guesses.get(source) ?? []).filter(isKept)]);
    }
    return refined;
  }

  /** A plan's cost in each scenario. Nothing unless planlab can build that very plan. */
  price(tree: RecordedNode): readonly number[] | undefined {
    if (!nodesIn(tree).every(isModelled) || allQueries(this.#statement.graph.query).length > 1)
      return undefined;
    const named = this.#named(tree);
    // SQLite says SCAN of a table whose own order saves a sort. To planlab that is a scan of its key.
    for (const candidate of [named, this.#inKeyOrder(named)]) {
      const replayed = candidate && replay(this.#statement, this.#options, this.#model, candidate);
      if (replayed && "plan" in replayed && isFaithful(replayed.plan, named))
        return replayed.plan.figures.totals;
    }
    return undefined;
  }

  #named(node: RecordedNode): RecordedNode {
    const { relations } = this.#statement.graph.query;
    const alias = relations.find((each) => fold(each.alias) === fold(node.alias ?? ""))?.alias ?? node.alias;
    return { ...node, alias, inputs: node.inputs.map((input) => this.#named(input)) };
  }

  #inKeyOrder(node: RecordedNode): RecordedNode | undefined {
    const [first, ...others] = node.inputs;
    if (node.inputs.length > 0) {
      const ordered = this.#inKeyOrder(first);
      return ordered && { ...node, inputs: [ordered, ...others] };
    }
    const { table } = this.#statement.graph.query.relations.find(({ alias }) => alias === node.alias) ?? {};
    const key = table?.indexes.find(({ engineName }) => engineName === null);
    return node.operator === "Seq Scan" && key
      ? { ...node, operator: "Index Scan", index: key.name }
      : undefined;
  }
}

/** Whether it searches each index as closely as SQLite does, and can stop as early under a LIMIT. */
function isFaithful({ graph: { query }, path }: Plan, tree: RecordedNode): boolean {
  const nodes = nodesIn(tree);
  const operators = pathsIn(path).map(({ operator }) => operator);
  const sorts = operators.some((operator) => operator.kind === "sort" && operator.presorted === 0);
  const searchesAlike = operators.every((operator) => {
    if (operator.kind !== "index-scan") return true;
    const node = nodes.find(({ alias }) => alias === query.relations[operator.relation].alias);
    return termsOf(node?.details["Index Cond"], undefined).length === operator.access.conditions.length;
  });
  return searchesAlike && sorts === nodes.some(({ operator }) => operator === "Sort");
}
