// Rows above the joins, and rows of derived relations. Every estimator has the same rules for these.
import { type Account, calc, chain, noted, ROWS, times } from "./account/account.ts";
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
  /** The share of groups that pass HAVING. `factors` is given the shares that are multiplied. */
  havingShare(account?: Account, factors?: number[]): number;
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

  /** For a model with one scenario. HAVING is told with its groups, since one operator does both. */
  explain(stage: Stage, account: Account): void {
    this.#estimate(stage, account);
  }

  /** The same rules on another model's rows. */
  over(model: RowModel): Stages {
    return new Stages(model, this.#graph, this.#grouping);
  }

  values({ of, keys }: DistinctValues, account?: Account): readonly number[] {
    return this.#groups(keys, this.#model.rows(of), account);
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

  #groups(keys: readonly Expression[], input: readonly number[], account?: Account): number[] {
    const count = this.#grouping.counter(keys);
    return input.map((rows, s) =>
      count(rows, (relation) => this.#model.joinRows(singleton(relation))[s], account),
    );
  }

  #estimate(stage: Stage, account?: Account): readonly number[] {
    const { query } = this.#graph;
    switch (stage) {
      case "groups": {
        const input = this.#model.joinRows(firstN(query.relations.length));
        return query.isGrouped
          ? this.#groups(varyingKeys(this.#graph, query.groupBy), input, account)
          : input;
      }
      case "having": {
        const groups = account ? this.#estimate("groups", account) : this.rows("groups");
        if (!query.having) return groups;
        const factors: number[] = [];
        const share = this.#grouping.havingShare(account, factors);
        const passing = groups.map((count) => clampRows(count * share));
        account
          ?.about(ROWS)
          .step("groups × the share that passes HAVING", times(groups[0], ...factors), groups[0] * share)
          .round(passing[0]);
        return passing;
      }
      case "distinct": {
        const input = this.rows("having");
        if (!query.distinct) return input;
        const keys = varyingKeys(this.#graph, outputsOf(query));
        if (!query.isGrouped || keys.length === 0) return this.#groups(keys, input, account);
        account?.fact("the groups are taken to be distinct already", input[0]);
        return input;
      }
      case "result":
        return this.rows("distinct").map((rows) => limited(query, rows, account));
    }
  }
}

function limited(query: Query, rows: number, account?: Account): number {
  if (!hasLimit(query)) return rows;
  const { limit, offset, unknownLimit, unknownOffset } = query;
  const guess = clampRows(rows * UNKNOWN_LIMIT);
  const left = rows - (unknownOffset ? guess : offset);
  const most = unknownLimit ? guess : (limit ?? Infinity);
  if (unknownLimit ?? unknownOffset)
    account
      ?.about("Parameter")
      .step("no value: a tenth of the input's rows", calc`${rows} × ${UNKNOWN_LIMIT}`, rows * UNKNOWN_LIMIT)
      .round(guess);
  if (account) {
    const skipped = unknownOffset ? guess : offset;
    const [words, numbers] =
      skipped > 0 ? ["input rows − OFFSET", calc`${rows} − ${skipped}`] : ["input rows", [rows]];
    account.about(ROWS);
    if (most === Infinity) account.step(words, numbers, left);
    else account.step(`min(${words}, LIMIT)`, calc`min(${numbers}, ${most})`, Math.min(left, most));
    if (account.value < 1) account.round(1);
  }
  return Math.max(1, Math.min(left, most));
}

/** The rows of a derived relation before its filters. */
export function sourceRows(
  source: Source,
  scenarios: number,
  stagesOf: (query: Query) => Stages,
  account?: Account,
): readonly number[] {
  const result = (query: Query) => stagesOf(query).rows("result");
  const each = (value: (scenario: number) => number) => range(scenarios).map(value);
  account?.about("Source");
  switch (source.kind) {
    case "subquery":
    case "cte": {
      const rows = result(source.kind === "cte" ? source.cte.query : source.query);
      account?.fact("the rows of its query", rows[0]);
      return rows;
    }
    case "values":
      return each(() => noted(account, "the rows that VALUES lists", source.rows.length));
    case "work-table": {
      const first = result(source.start);
      const rows = first.map((count) => clampRows(count * RECURSION.workTable));
      account
        ?.step(
          "work table: the first round's rows × an assumed growth",
          times(first[0], RECURSION.workTable),
          first[0] * RECURSION.workTable,
        )
        .round(rows[0]);
      return rows;
    }
    case "set-operation": {
      const { operator, all, recursive } = source;
      const isCounted = all || operator === "union";
      const inputs = source.inputs.map((input) =>
        isCounted ? result(input) : stagesOf(input).distinctResult(),
      );
      const [left, right] = inputs;
      if (recursive !== undefined) {
        const rows = each((s) => left[s] + RECURSION.rounds * right[s]);
        account?.step(
          "first round + assumed rounds × one round's rows",
          calc`${left[0]} + ${RECURSION.rounds} × ${right[0]}`,
          rows[0],
        );
        return rows;
      }
      if (operator === "union") {
        const rows = each((s) => inputs.reduce((total, input) => total + input[s], 0));
        account?.step(
          "UNION: the sum of its inputs' rows",
          chain(
            " + ",
            inputs.map(([count]) => count),
          ),
          rows[0],
        );
        return rows;
      }
      if (operator === "except") {
        account?.fact(`EXCEPT: all of the left input's ${all ? "" : "distinct "}rows`, left[0]);
        return left;
      }
      const rows = each((s) => Math.min(left[s], right[s]));
      account?.step(
        `INTERSECT: the smaller input's ${all ? "" : "distinct "}rows`,
        calc`min(${left[0]}, ${right[0]})`,
        rows[0],
      );
      return rows;
    }
  }
}
