// Selectivity from one-column statistics, for predicates that no box describes.
import { intervalsOf } from "../catalog/axis.ts";
import { type Column, otherValues } from "../catalog/catalog.ts";
import { setOf } from "../catalog/value-set.ts";
import type { Value } from "../catalog/values.ts";
import { PlanlabError } from "../errors.ts";
import { coveredLength } from "../math/box.ts";
import { product, sum } from "../math/numbers.ts";
import { evaluate } from "../sql/evaluate.ts";
import {
  collect,
  constant,
  distinctExpressions,
  type Expression,
  type ExpressionOf,
} from "../sql/expression.ts";
import { columnOf, type Query } from "../sql/query.ts";
import { likeRange, valueSetOf } from "../sql/regions.ts";

/** PostgreSQL's guesses where it has no statistics. */
const EQUALITY = 0.005;
const INEQUALITY = 1 / 3;
const UNKNOWN = 0.5;

export function statisticsSelectivity(predicate: Expression, query: Query): number {
  const simple = valueSetOf(predicate);
  if (simple) return coveredLength(intervalsOf(columnOf(query, simple.column), simple.set));
  const columns = distinctExpressions(collect(predicate, "column"));
  if (columns.length === 1 && collect(predicate, "aggregate").length === 0) {
    const column = columnOf(query, columns[0]);
    return (
      (predicate.kind === "like" ? prefixedLike(predicate, column) : undefined) ??
      evaluateOnStatistics(predicate, column)
    );
  }
  const parts = () => predicate.args.map((arg) => statisticsSelectivity(arg, query));
  if (predicate.kind === "constant") return Number(predicate.value === 1);
  if (predicate.kind === "and") return product(parts());
  if (predicate.kind === "or") return 1 - product(parts().map((selectivity) => 1 - selectivity));
  const sides = predicate.args.flatMap((arg) => (arg.kind === "column" ? columnOf(query, arg) : []));
  if (predicate.kind !== "compare" || sides.length < 2) return guess(predicate);
  const present = product(sides.map((column) => 1 - column.nullShare));
  return present * guess(predicate, 1 / Math.max(1, ...sides.map((column) => column.distinct)));
}

function guess(predicate: Expression, equality = EQUALITY): number {
  const negatedIf = (negated: boolean, selectivity: number) => (negated ? 1 - selectivity : selectivity);
  switch (predicate.kind) {
    case "compare":
      return predicate.operator === "=" || predicate.operator === "<>"
        ? negatedIf(predicate.operator === "<>", equality)
        : INEQUALITY;
    case "in":
      return negatedIf(predicate.negated, Math.min(UNKNOWN, equality * (predicate.args.length - 1)));
    case "like":
    case "is":
      return negatedIf(
        predicate.negated,
        predicate.kind === "is" && predicate.test !== "null" ? UNKNOWN : equality,
      );
    case "distinct":
      return negatedIf(!predicate.negated, equality);
    default:
      return UNKNOWN;
  }
}

/** Tries the predicate on NULL, on each common value, and on the histogram's bounds as a sample of the rest. */
function evaluateOnStatistics(predicate: Expression, column: Column): number {
  const holds = (value: Value | null) => {
    try {
      return Number(evaluate(predicate, value) === 1);
    } catch (error) {
      if (error instanceof PlanlabError) return 0;
      throw error;
    }
  };
  const others = otherValues(column);
  const { histogram, commonValues, commonShares } = column;
  // The guess counts as one more observation, so that what no bound matches is rare and not impossible.
  const ofOthers = (sum(histogram.map(holds)) + guess(predicate)) / (histogram.length + 1);
  return (
    column.nullShare * holds(null) +
    sum(commonValues.map((value, i) => commonShares[i] * holds(value))) +
    others.share * Math.max(ofOthers, 1 / Math.max(1, others.distinct))
  );
}

/** Few bounds start with a pattern's prefix. So the prefix is a range, and the rest is tried on all of them. */
function prefixedLike(like: ExpressionOf<"like">, column: Column): number | undefined {
  const [operand, pattern] = like.args;
  const range = likeRange(like)?.range;
  if (like.negated || operand.kind !== "column" || pattern.kind !== "constant" || !range?.from)
    return undefined;
  const prefix = `${range.from.value}`;
  const text = `${pattern.value}`;
  const rest = { ...like, args: [operand, constant(`%${text.slice(prefix.length)}`, "text")] };
  const inRange = coveredLength(intervalsOf(column, setOf([range])));
  const ofRest = text.startsWith(prefix)
    ? evaluateOnStatistics(rest, column) / (1 - column.nullShare || 1)
    : 0;
  return Math.min(inRange, Math.max(evaluateOnStatistics(like, column), inRange * ofRest));
}
