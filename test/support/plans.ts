import { choosePlan } from "../../src/explain/choice.ts";
import { prepareFor } from "../../src/explain/request.ts";

export function planOf(catalog, sql, settings = {}, more = {}) {
  const { statement, options } = prepareFor(catalog, sql, { settings, distribution: "point", ...more });
  return choosePlan(statement, options, () => 0).plan;
}

export const nodesOf = (path) => [path, ...path.inputs.flatMap(nodesOf)];
