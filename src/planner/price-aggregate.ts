import { costAggregate, costUnique } from "../cost/upper.ts";
import { clampRows } from "../math/numbers.ts";
import { keyOf } from "../sql/expression.ts";
import type { Costing } from "./costing.ts";
import type { Operator, Path } from "./path.ts";
import { inputAt, type Pricer } from "./pricer.ts";
import { finalValues } from "./widths.ts";
import { workOf } from "./work.ts";

export function aggregatePricer(
  { settings, query, model }: Costing,
  { stage, strategy, keys }: Extract<Operator, { kind: "aggregate" }>,
  input: Path,
  rows: readonly number[],
): Pricer {
  const isDistinct = stage === "distinct";
  const aggregates = isDistinct ? [] : query.aggregates;
  const groups = isDistinct ? rows : model.rows("groups").map(clampRows);
  const grouped = new Set(query.groupBy.map(keyOf));
  const having = workOf(query.having && !isDistinct ? [query.having] : [], grouped).perRow;
  const projection = isDistinct ? 0 : workOf(finalValues(query), grouped).perRow;
  // An average, and a sum in numeric, need a last step to turn their state into a value.
  const finals = aggregates.filter(
    ({ name, type }) => name === "avg" || (name === "sum" && type === "numeric"),
  ).length;
  const perRow = aggregates.length + workOf(aggregates.flatMap(({ args }) => args)).perRow;

  return (s) => {
    const aggregation = {
      keys: keys.length,
      aggregates: aggregates.length,
      perRow,
      perGroup: finals + having,
      groups: groups[s],
    };
    const { startup, total } =
      strategy === "sorted" && aggregates.length === 0
        ? costUnique(settings, inputAt(input, s), keys.length)
        : costAggregate(settings, inputAt(input, s), strategy, aggregation);
    return { startup, total: total + settings.cpu_operator_cost * projection * rows[s] };
  };
}
