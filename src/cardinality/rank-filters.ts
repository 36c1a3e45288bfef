import { type Expression, windowOf } from "../sql/expression.ts";
import type { Query } from "../sql/query.ts";

/** A filter that keeps `rows` rows of each partition of a subquery, as DISTINCT ON does. */
export interface RankFilter {
  readonly query: Query;
  readonly keys: readonly Expression[];
  readonly rows: number;
}

const RANKS = new Set(["row_number", "rank", "dense_rank"]);

export function rankFilterOf(filter: Expression, { relations }: Query): RankFilter | undefined {
  if (filter.kind !== "compare") return undefined;
  const [rank, bound] = filter.args;
  if (rank.kind !== "column" || bound.kind !== "constant") return undefined;
  const { source } = relations[rank.relation];
  const query =
    source?.kind === "subquery" ? source.query : source?.kind === "cte" ? source.cte.query : undefined;
  const call = query?.outputs[rank.column].expression;
  if (!query || call?.kind !== "window" || !RANKS.has(call.name)) return undefined;
  const last = Number(bound.value);
  const rows =
    filter.operator === "=" ? 1 : filter.operator === "<=" ? last : filter.operator === "<" ? last - 1 : -1;
  return rows >= 0 ? { query, keys: windowOf(call).partitionBy, rows } : undefined;
}
