import { sum } from "../math/numbers.ts";
import type { Cost, Input } from "./cost.ts";
import type { Settings } from "./settings.ts";

/** PostgreSQL's guess at the rounds of a recursive query. */
export const ROUNDS = 10;

/** cost_append. It only passes rows on, so each costs half of what it does elsewhere. */
export const costAppend = (settings: Settings, inputs: readonly Input[]): Cost => ({
  startup: inputs[0].startup,
  total: sum(inputs.map(({ total, rows }) => total + (settings.cpu_tuple_cost / 2) * rows)),
});

/** cost_merge_append: a heap picks the next row from inputs that are sorted alike. */
export function costMergeAppend(settings: Settings, inputs: readonly Input[]): Cost {
  const sifting = 2 * settings.cpu_operator_cost * Math.log2(inputs.length);
  return {
    startup: sum(inputs.map(({ startup }) => startup + sifting)),
    total: costAppend(settings, inputs).total + sum(inputs.map(({ rows }) => sifting * (rows + 1))),
  };
}

/** INTERSECT and EXCEPT, of `columns` columns, by a hash table or from sorted inputs. */
export function costSetOp(
  settings: Settings,
  [left, right]: readonly Input[],
  { columns, rows, hashes }: { readonly columns: number; readonly rows: number; readonly hashes: boolean },
): Cost {
  const reading = left.total + right.total + settings.cpu_operator_cost * columns * (left.rows + right.rows);
  return {
    startup: hashes ? reading : left.startup + right.startup,
    total: reading + settings.cpu_operator_cost * rows,
  };
}

/** cost_recursive_union. */
export const costRecursiveUnion = (settings: Settings, [start, step]: readonly Input[]): Cost => ({
  startup: start.startup,
  total: start.total + ROUNDS * step.total + settings.cpu_tuple_cost * (start.rows + ROUNDS * step.rows),
});
