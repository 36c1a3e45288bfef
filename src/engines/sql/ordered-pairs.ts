// The pairs that pass one inequality, counted without being produced: a running sum over the keys of both sides.
import { isInteger } from "../../catalog/values.ts";
import { isSubset } from "../../math/bit-set.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { Domain } from "./domain.ts";
import { writeValues } from "./from.ts";
import { reduce } from "./reduce.ts";
import type { Layout } from "./row-source.ts";
import type { Scope } from "./scope.ts";

const isExact = ({ type }: Expression): boolean => isInteger(type) || type === "numeric";

/** Whether a union of the two sorts as they compare. It could lose a collation, or round to a `real`. */
const sortAlike = (a: Expression, b: Expression): boolean =>
  a.type === b.type ? a.type !== "text" : isExact(a) && isExact(b);

/** Undefined unless the condition is such an inequality between the two sides. */
export function countOrderedPairs(
  { query, nested }: Omit<Layout, "from">,
  sides: readonly Domain[],
  condition: Expression,
  scope: Scope,
): string | undefined {
  if (condition.kind !== "compare" || !/^[<>]=?$/.test(condition.operator)) return undefined;
  const keys = condition.operator[0] === "<" ? condition.args : condition.args.toReversed();
  const [low, high] = keys.map((key) =>
    sides.find(({ relations }) => relationsOf(key) !== 0 && isSubset(relationsOf(key), relations)),
  );
  if (!low || !high || low === high || !sortAlike(keys[0], keys[1])) return undefined;

  const [lows, highs] = [low, high].map((side, i) => {
    const layout = { query, from: reduce(query, side, relationsOf(keys[i]), true), nested };
    const { sql, weight = "1", values } = writeValues(layout, scope, [keys[i]]);
    const rows = `CAST(${weight} AS ${scope.spelling.countType})`;
    return `SELECT ${values[0]} AS k, ${i === 0 ? rows : 0} AS low, ${i === 0 ? 0 : rows} AS high${sql}`;
  });
  const both = `(${lows} UNION ALL ${highs}) AS ${scope.alias("sides")}`;
  const last = condition.operator.endsWith("=") ? "CURRENT ROW" : "1 PRECEDING";
  const below = `sum(sum(low)) OVER (ORDER BY k ROWS BETWEEN UNBOUNDED PRECEDING AND ${last})`;
  const byKey = `SELECT sum(high) * ${below} AS pairs FROM ${both} WHERE k IS NOT NULL GROUP BY k`;
  return `SELECT coalesce(sum(pairs), 0) FROM (${byKey}) AS ${scope.alias("by_key")}`;
}
