// Rows above the joins, and rows of derived relations. Every estimator has the same rules for these.
import { firstN, singleton } from "../math/bit-set.ts";
import { clampRows, range } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Expression } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { hasLimit, type Query, type Source } from "../sql/query.ts";
import { setOperationOf } from "../sql/rewrite/shape.ts";
import type { GroupCounter } from "./group-count.ts";
import { outputsOf, varyingKeys } from "./group-keys.ts";
import type { DistinctValues, RowModel, Stage } from "./row-model.ts";

/** The share of its input that a LIMIT or OFFSET with no value is taken to be. */
export const UNKNOWN_LIMIT = 0.1;

/** The rounds that a recursive query is taken to run, and the work table's size over its first round's. */
const RECURSION = { rounds: 10, workTable: 10 };

/** What an estimator believes about one query's groups. */
export interface Grouping {
  counter(keys: readonly Expression[]): GroupCounter;
  /** The share of groups that pass HAVING. */
  havingShare(): number;
}

export class Stages {
  readonly #model: RowModel;
  readonly #graph: QueryGraph;
  readonly #grouping: Grouping;
  readonly #known = new Map<Stage, readonly number[]>();

  constructor(model: RowModel, graph: QueryGraph, grouping: Grouping) {
    this.#model = model;
    this.#graph = graph;
    this.#grouping = grouping;
  }

  rows(stage: Stage): readonly number[] {
    return remember(this.#known, stage, () => this.#estimate(stage));
  }

  /** The same rules on another model's rows. */
  over(model: RowModel): Stages {
    return new Stages(model, this.#graph, this.#grouping);
  }

  values({ of, keys }: DistinctValues): readonly number[] {
    return this.#groups(keys, this.#model.rows(of));
  }

  /** Of a window function with these PARTITION BY keys. */
  partitions(keys: readonly Expression[]): readonly number[] {
    return this.#groups(varyingKeys(this.#graph, keys), this.rows("having"));
  }

  /** The distinct rows of the result. One that is grouped or a set operation is taken to have no others. */
  distinctResult(): readonly number[] {
    const { query } = this.#graph;
    const rows = this.rows("result");
    return query.isGrouped || query.distinct || setOperationOf(query)
      ? rows
      : this.#groups(outputsOf(query), rows);
  }

  #groups(keys: readonly Expression[], input: readonly number[]): number[] {
    const count = this.#grouping.counter(keys);
    return input.map((rows, s) => count(rows, (relation) => this.#model.joinRows(singleton(relation))[s]));
  }

  #estimate(stage: Stage): readonly number[] {
    const { query } = this.#graph;
    switch (stage) {
      case "groups": {
        const input = this.#model.joinRows(firstN(query.relations.length));
        return query.isGrouped ? this.#groups(varyingKeys(this.#graph, query.groupBy), input) : input;
      }
      case "having": {
        if (!query.having) return this.rows("groups");
        const share = this.#grouping.havingShare();
        return this.rows("groups").map((groups) => clampRows(groups * share));
      }
      case "distinct": {
        const input = this.rows("having");
        if (!query.distinct) return input;
        const keys = varyingKeys(this.#graph, outputsOf(query));
        return query.isGrouped && keys.length > 0 ? input : this.#groups(keys, input);
      }
      case "result":
        return this.rows("distinct").map((rows) => limited(query, rows));
    }
  }
}

function limited(query: Query, rows: number): number {
  if (!hasLimit(query)) return rows;
  const { limit, offset, unknownLimit, unknownOffset } = query;
  const guess = clampRows(rows * UNKNOWN_LIMIT);
  const left = rows - (unknownOffset ? guess : offset);
  return Math.max(1, Math.min(left, unknownLimit ? guess : (limit ?? Infinity)));
}

/** The rows of a derived relation before its filters. */
export function sourceRows(
  source: Source,
  scenarios: number,
  stagesOf: (query: Query) => Stages,
): readonly number[] {
  const result = (query: Query) => stagesOf(query).rows("result");
  const each = (value: (scenario: number) => number) => range(scenarios).map(value);
  switch (source.kind) {
    case "subquery":
      return result(source.query);
    case "cte":
      return result(source.cte.query);
    case "values":
      return each(() => source.rows.length);
    case "work-table":
      return result(source.start).map((rows) => clampRows(rows * RECURSION.workTable));
    case "set-operation": {
      const { operator, all, recursive } = source;
      const isCounted = all || operator === "union";
      const inputs = source.inputs.map((input) =>
        isCounted ? result(input) : stagesOf(input).distinctResult(),
      );
      if (recursive !== undefined) return each((s) => inputs[0][s] + RECURSION.rounds * inputs[1][s]);
      if (operator === "union") return each((s) => inputs.reduce((total, rows) => total + rows[s], 0));
      return operator === "except" ? inputs[0] : each((s) => Math.min(inputs[0][s], inputs[1][s]));
    }
  }
}
