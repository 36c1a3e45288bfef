// A parameter with no value takes one of a column's values in each scenario.
import { type Column, otherValues, type StoredValue } from "../../catalog/catalog.ts";
import { compareValues, isNumber } from "../../catalog/values.ts";
import { bisect, sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import {
  collect,
  COMMUTED,
  constant,
  distinctExpressions,
  type Expression,
  keyOf,
  substitute,
} from "../../sql/expression.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import type { Comparison } from "../../sql/syntax.ts";
import type { Draws } from "./draws.ts";
import { selectivityOf } from "./selectivity.ts";
import { type Scope, tryEvaluate, valuesOf } from "./values.ts";

/** `operand operator parameter`, where the operand is computed from one column that has statistics. */
interface Use {
  readonly name: string;
  readonly operand: Expression;
  readonly operator: Comparison;
  readonly column: Column;
}

/**
 * The value at a quantile. An application may ask for the value of a random row or for a random one of the
 * values, so each has half of the weight. The histogram's bounds stand for the values that are not common.
 */
function quantilesOf(column: Column): (p: number) => StoredValue {
  const { commonValues, commonShares, histogram, distinct, nullShare } = column;
  const others = otherValues(column);
  const weight = (share: number, values: number) => share / (1 - nullShare) + values / Math.max(1, distinct);
  const entries = [
    ...commonValues.map((value, i) => ({ value, weight: weight(commonShares[i], 1) })),
    ...histogram.map((value) => ({
      value,
      weight: weight(others.share, others.distinct) / histogram.length,
    })),
  ].toSorted((a, b) => compareValues(a.value, b.value));
  const total = sum(entries.map((entry) => entry.weight));
  let reached = 0;
  const cumulative = entries.map((entry) => (reached += entry.weight / total));
  return (p) => entries[bisect(entries.length - 1, (i) => cumulative[i] >= p)].value;
}

function usesIn(root: Expression, scope: Scope): Use[] {
  if (root.kind === "and" || root.kind === "or") return root.args.flatMap((arg) => usesIn(arg, scope));
  if (root.kind !== "compare" && root.kind !== "in" && root.kind !== "distinct") return [];
  const isFirst = root.args[0].kind === "parameter" && root.kind !== "in";
  const [operand, ...others] = isFirst ? root.args.toReversed() : root.args;
  const parameters = others.filter((other) => other.kind === "parameter");
  const columns = parameters.length > 0 ? distinctExpressions(collect(operand, "column")) : [];
  const column =
    columns.length === 1 && isEvaluable(operand) ? valuesOf(columns[0], scope).column : undefined;
  if (!column || column.commonValues.length + column.histogram.length === 0) return [];
  const written = root.kind === "compare" ? root.operator : "=";
  return parameters.map(({ name }) => ({
    name,
    operand,
    column,
    operator: isFirst ? COMMUTED[written] : written,
  }));
}

export class Parameters {
  readonly #scope: Scope;
  readonly #draws: Draws;
  /** For each parameter that can be drawn, a constant in each scenario. */
  readonly #values = new Map<string, Expression[]>();

  constructor(graph: QueryGraph, scope: Scope, draws: Draws) {
    this.#scope = scope;
    this.#draws = draws;
    if (draws.count === 1) return;
    // Where a join copies a parameter to several columns, the most skewed one has the values that matter.
    const skew = ({ column }: Use) => (column.commonShares[0] ?? 0) * column.distinct;
    const uses = graph.predicates
      .flatMap(({ expression }) => usesIn(expression, scope))
      .toSorted((a, b) => skew(b) - skew(a));
    const quantiles = new Map<string, number[]>();
    const quantilesFor = (name: string) =>
      remember(quantiles, name, () => draws.uniform(`parameter ${name}`));
    for (const lower of uses.filter(({ operator }) => operator[0] === ">")) {
      const upper = uses.find(
        (use) =>
          use.operator !== "<>" && use.operator[0] === "<" && keyOf(use.operand) === keyOf(lower.operand),
      );
      if (!upper) continue;
      // Nobody asks for a range backwards.
      const [from, to] = [quantilesFor(lower.name), quantilesFor(upper.name)];
      for (let s = 0; s < from.length; s++) if (from[s] > to[s]) [from[s], to[s]] = [to[s], from[s]];
    }
    for (const { name, operand, column } of uses) {
      remember(this.#values, name, () => {
        const valueAt = quantilesOf(column.unscaled ?? column);
        return quantilesFor(name).map((p) =>
          constant(tryEvaluate(operand, valueAt(p)) ?? null, operand.type),
        );
      });
    }
  }

  isDrawn(filter: Expression): boolean {
    return this.#values.size > 0 && collect(filter, "parameter").some(({ name }) => this.#values.has(name));
  }

  /** The share that passes the `drawn` filters in each scenario, among the rows that pass the `fixed` ones. */
  shares(drawn: readonly Expression[], fixed: readonly Expression[]): number[] {
    const shares = this.#draws.filled(1);
    // Filters on one column are estimated together, since they may bound a range.
    const columnsOf = (filter: Expression) =>
      distinctExpressions(collect(filter, "column")).map(keyOf).join();
    for (const columns of new Set(drawn.map(columnsOf))) {
      const [own, others] = [drawn, fixed].map((filters) =>
        filters.filter((filter) => columnsOf(filter) === columns),
      );
      const shareOf = (args: Expression[]) =>
        args.length === 0
          ? 1
          : selectivityOf(args.length > 1 ? { kind: "and", type: "boolean", args } : args[0], this.#scope)
              .share;
      const before = shareOf(others);
      for (let s = 0; s < shares.length; s++) {
        const bound = own.map((filter) => this.#bind(filter, s));
        shares[s] *= before > 0 ? Math.min(1, shareOf([...bound, ...others]) / before) : 0;
      }
    }
    return shares;
  }

  #bind(filter: Expression, scenario: number): Expression {
    return substitute(filter, (node) => {
      if (node.kind === "compare" && node.args[0].kind === "parameter" && node.args[1].kind !== "parameter")
        return this.#bind(
          { ...node, operator: COMMUTED[node.operator], args: node.args.toReversed() },
          scenario,
        );
      const value = node.kind === "parameter" ? this.#values.get(node.name)?.[scenario] : undefined;
      return value && (value.type === node.type || (isNumber(value.type) && isNumber(node.type)))
        ? value
        : undefined;
    });
  }
}
