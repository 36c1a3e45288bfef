import type { Expression } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import type { GroupCounter } from "./group-count.ts";
import { postgresModel } from "./postgres/model.ts";

/** The groups that PostgreSQL expects some keys to form. */
export const groupCounter = (graph: QueryGraph, keys: readonly Expression[]): GroupCounter =>
  postgresModel(graph.query).counter(keys);
