// Filters on a subquery's row number or rank.
import { singleton } from "../math/bit-set.ts";
import { type Expression, relationsOf, windowOf } from "../sql/expression.ts";
import { conditionsIn } from "../sql/join-tree.ts";
import type { Query } from "../sql/query.ts";

/** A filter that keeps `rows` rows of each partition of a subquery. */
export interface RankFilter {
  readonly query: Query;
  readonly keys: readonly Expression[];
  readonly rows: number;
  /** `distinct-on` is how DISTINCT ON is bound. A `limit` stops the window, where the subquery is not shared. */
  readonly kind: "distinct-on" | "limit" | "filter";
}

const RANKS = new Set(["row_number", "rank", "dense_rank"]);

export function rankFilterOf(filter: Expression, { relations }: Query): RankFilter | undefined {
  if (filter.kind !== "compare" || filter.operator === "<>" || filter.operator[0] === ">") return undefined;
  const [rank, bound] = filter.args;
  if (rank.kind !== "column" || bound.kind !== "constant") return undefined;
  const { source } = relations[rank.relation];
  if (source?.kind !== "subquery" && source?.kind !== "cte") return undefined;
  const query = source.kind === "cte" ? source.cte.query : source.query;
  const { name, expression: call } = query.outputs[rank.column];
  if (call.kind !== "window" || !RANKS.has(call.name)) return undefined;
  const keys = windowOf(call).partitionBy;
  if (filter.operator === "=")
    return { query, keys, rows: 1, kind: name === "row_number" ? "distinct-on" : "filter" };
  const rows = Math.max(0, Number(bound.value) - Number(filter.operator === "<"));
  return { query, keys, rows, kind: source.kind === "cte" ? "filter" : "limit" };
}

/** If a relation stands for DISTINCT ON, the filter that says so. */
export function distinctOnOf(query: Query, relation: number): RankFilter | undefined {
  const { source } = query.relations[relation];
  if (source?.kind !== "subquery" || source.query.outputs.at(-1)?.name !== "row_number") return undefined;
  return conditionsIn(query.from)
    .filter((condition) => relationsOf(condition) === singleton(relation))
    .map((condition) => rankFilterOf(condition, query))
    .find((filter) => filter?.kind === "distinct-on");
}
