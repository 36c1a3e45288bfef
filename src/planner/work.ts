// cost_qual_eval: how many operators an expression evaluates.
import type { Work } from "../cost/cost.ts";
import { sum } from "../math/numbers.ts";
import { type Expression, keyOf } from "../sql/expression.ts";
import type { Filter } from "./path.ts";

/** From this length an IN list is hashed. */
const HASHED_LIST = 9;

/** `computed` holds the keys of expressions whose value an input already has. */
export function workOf(expressions: readonly Expression[], computed?: ReadonlySet<string>): Work {
  const parts = expressions.map((expression): Work => {
    if (expression.kind === "aggregate" || computed?.has(keyOf(expression))) return { once: 0, perRow: 0 };
    const { once, perRow } = workOf(expression.args, computed);
    if (expression.kind === "in") {
      const length = expression.args.length - 1;
      return length >= HASHED_LIST
        ? { once: once + length, perRow: perRow + 2 }
        : { once, perRow: perRow + length / 2 };
    }
    const isFree = ["column", "constant", "and", "or", "not", "is"].includes(expression.kind);
    return { once, perRow: perRow + Number(!isFree) };
  });
  return { once: sum(parts.map((part) => part.once)), perRow: sum(parts.map((part) => part.perRow)) };
}

export const NO_FILTER: Filter = { conditions: [], once: 0, perRow: 0 };

export const filterOf = (conditions: readonly Expression[]): Filter =>
  conditions.length === 0 ? NO_FILTER : { conditions, ...workOf(conditions) };
