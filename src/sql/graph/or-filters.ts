import { singleton } from "../../math/bit-set.ts";
import { conjunctsOf, type Expression, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { and } from "../logic.ts";

/**
 * What an OR across relations requires of one of them, if each arm requires something:
 * `(a.x = 1 AND b.y = 2) OR (a.x = 3 AND b.y = 4)` gives `a.x = 1 OR a.x = 3`.
 */
export function impliedOr(condition: Expression, relation: number): Expression | undefined {
  const arms: Expression[] = [];
  for (const arm of condition.args) {
    const terms = conjunctsOf(arm).flatMap((term) => {
      if (term.kind === "or") return impliedOr(term, relation) ?? [];
      return relationsOf(term) === singleton(relation) && !isVolatile(term) ? term : [];
    });
    if (terms.length === 0) return undefined;
    const required = and(terms);
    arms.push(...(required.kind === "or" ? required.args : [required]));
  }
  return { kind: "or", type: "boolean", args: arms };
}
