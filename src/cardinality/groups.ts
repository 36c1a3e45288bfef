import type { Expression } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { countGroups, type GroupCounter } from "./group-count.ts";
import { statisticsOf } from "./statistics.ts";

/** The groups that PostgreSQL expects some keys to form. */
export const groupCounter = (graph: QueryGraph, keys: readonly Expression[]): GroupCounter =>
  countGroups(graph, keys, (key) => statisticsOf(key, graph.query));
