import { remember } from "../../math/remember.ts";
import type { CommonTable, Query } from "../query.ts";
import { isVolatileQuery } from "./correlation.ts";
import { mapCalls, mapRelations, mapSources, nestedIn, update } from "./edit.ts";

/** A WITH query that is read once, or is NOT MATERIALIZED, becomes a FROM subquery, throughout a statement. */
export function inlineCtes(statement: Query): Query {
  const references = new Map<CommonTable, number>();
  const reached = new Set([statement]);
  for (const query of reached) {
    for (const { source } of query.relations) {
      if (source?.kind === "cte") references.set(source.cte, (references.get(source.cte) ?? 0) + 1);
    }
    for (const inner of nestedIn(query)) reached.add(inner);
  }
  if (references.size === 0) return statement;

  const isInlined = (cte: CommonTable) =>
    !(cte.materialized ?? references.get(cte) !== 1) &&
    !isRecursive(cte.query) &&
    !isVolatileQuery(cte.query);
  const done = new Map<Query, Query>();
  const visit = (query: Query): Query =>
    remember(done, query, () => {
      const inlined = mapRelations(query, (relation) => {
        const { source } = relation;
        if (source?.kind !== "cte" || !isInlined(source.cte)) return relation;
        return { ...relation, source: { kind: "subquery", query: source.cte.query } };
      });
      return mapCalls(mapSources(inlined, visit), (call) => update(call, { query: visit(call.query) }));
    });
  return visit(statement);
}

const isRecursive = ({ relations }: Query): boolean =>
  relations.some(({ source }) => source?.kind === "set-operation" && source.recursive !== undefined);
