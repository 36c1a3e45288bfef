import type { Expression } from "../sql/expression.ts";
import type { Predicate } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import type { KeyStatistics } from "./key-statistics.ts";
import { postgresModel } from "./postgres/model.ts";

export type { KeyStatistics };

/** What PostgreSQL would know about an expression of this query. */
export const statisticsOf = (expression: Expression, query: Query): KeyStatistics =>
  postgresModel(query).statisticsOf(expression);

/** False for a filter that an OR across relations implies, if it removes too few rows to pay its way. */
export const isWorthChecking = (predicate: Predicate, query: Query): boolean =>
  postgresModel(query).isWorthChecking(predicate);
