import { remember } from "../../math/remember.ts";
import type { Query } from "../query.ts";
import { mapCalls, mapRelations, mapSources, update } from "../rewrite/edit.ts";

/** The statement with no alias used twice. Outer queries choose first, and a second `t` is `t_1`. */
export function withUniqueAliases(statement: Query): Query {
  const taken = new Set<string>();
  const copies = new Map<string, number>();
  const claim = (alias: string) => {
    let name = alias;
    while (taken.has(name)) {
      copies.set(alias, (copies.get(alias) ?? 0) + 1);
      name = `${alias}_${copies.get(alias)}`;
    }
    taken.add(name);
    return name;
  };
  const done = new Map<Query, Query>();
  const visit = (query: Query): Query =>
    remember(done, query, () => {
      const named = mapRelations(query, (relation) => update(relation, { alias: claim(relation.alias) }));
      return mapCalls(mapSources(named, visit), (call) => update(call, { query: visit(call.query) }));
    });
  return visit(statement);
}
