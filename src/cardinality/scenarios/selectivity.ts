// Selectivity from one-column statistics, for conditions that no box of a synopsis describes.
import type { Account } from "../account/account.ts";
import { axisOf, intervalsOf } from "../../catalog/axis.ts";
import { type Column, otherValues } from "../../catalog/catalog.ts";
import { countValues, setOf } from "../../catalog/value-set.ts";
import type { Value } from "../../catalog/values.ts";
import { coveredLength } from "../../math/box.ts";
import { dot, mean, product, sum } from "../../math/numbers.ts";
import {
  collect,
  constant,
  distinctExpressions,
  type Expression,
  type ExpressionOf,
  relationsOf,
} from "../../sql/expression.ts";
import { isGeometric } from "../../sql/functions/geometry.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import { likeRange, valueSetOf } from "../../sql/regions.ts";
import { hashableExists } from "../../sql/rewrite/rewrite.ts";
import type { Comparison } from "../../sql/syntax.ts";
import { DEFAULTS } from "../key-statistics.ts";
import { spatialShare } from "../spatial/shares.ts";
import { excludedShare, isNearlyUnique, oneValueShare } from "./excluded.ts";
import { matchCurve } from "./match-curve.ts";
import { outputValues, resultRows, type Scope, tryEvaluate, valuesOf } from "./values.ts";

export interface Share {
  readonly share: number;
  /** Whether it rests on a default, and not on the data. */
  readonly isGuess: boolean;
  /** What it comes from, in words. */
  readonly basis?: string;
}

const EVEN = "from the null share and 1 / the distinct values";
const MET = "the share of rows that the subquery's rows are expected to meet, or to miss";

const known = (share: number, basis: string): Share => ({ share, isGuess: false, basis });
const negatedIf = (negated: boolean, share: number): number => (negated ? 1 - share : share);

/** Records a condition's share as it is returned. */
export function notedShare(account: Account | undefined, condition: Expression, found: Share): Share {
  const basis = found.basis ?? "the default for such a condition";
  account?.about(condition).fact(`${found.isGuess ? "a guess" : "by itself"}: ${basis}`, found.share);
  return found;
}

export function selectivityOf(condition: Expression, scope: Scope): Share {
  if (condition.kind === "constant") return known(Number(condition.value === 1), "a constant");
  const columns = distinctExpressions(collect(condition, "column"));
  const values = columns.length === 1 && isEvaluable(condition) ? valuesOf(columns[0], scope) : undefined;
  if (values?.column)
    return known(
      columnSelectivity(condition, values.column),
      "tried on the column's common values and histogram",
    );
  if (values?.isExcluded)
    return {
      ...excludedShare(condition, values, guess),
      basis: "excluded column: from its distinct values and null share",
    };
  const spatial = columns.length > 1 ? spatialShare(condition, scope) : undefined;
  if (spatial) return { ...spatial, basis: "the share of points in the range" };
  switch (condition.kind) {
    case "and":
    case "or": {
      const parts = condition.args.map((arg) => selectivityOf(arg, scope));
      const isOr = condition.kind === "or";
      return {
        share: negatedIf(isOr, product(parts.map(({ share }) => negatedIf(isOr, share)))),
        isGuess: parts.some(({ isGuess }) => isGuess),
        basis: "its parts, taken as independent",
      };
    }
    case "not":
    case "subquery": {
      const [test, negated] = condition.kind === "not" ? [condition.args[0], true] : [condition, false];
      if (test.kind === "subquery") return subquerySelectivity(test, negated, scope);
      const opposite = selectivityOf(test, scope);
      return { ...opposite, share: 1 - opposite.share };
    }
    case "compare":
    case "distinct":
    case "in":
      return comparisonSelectivity(condition, scope);
    default:
      return { share: guess(condition), isGuess: true };
  }
}

/** Of a condition that reads this column and nothing else. */
export function columnSelectivity(condition: Expression, column: Column): number {
  const simple = valueSetOf(condition);
  if (simple) {
    const share = coveredLength(intervalsOf(column.unscaled ?? column, simple.set));
    return column.copies && countValues(simple.set) ? Math.min(1, share / column.copies) : share;
  }
  return (
    (condition.kind === "like" ? prefixedLike(condition, column) : undefined) ??
    tryOnStatistics(condition, column)
  );
}

/** Where the values are not known, one is as likely as another. */
function comparisonSelectivity(test: ExpressionOf<"compare" | "distinct" | "in">, scope: Scope): Share {
  const sides = test.args.filter((side) => relationsOf(side) !== 0).map((side) => valuesOf(side, scope));
  const present = test.kind === "distinct" ? 1 : product(sides.map(({ nullShare }) => 1 - nullShare));
  const isRange = test.kind === "compare" && test.operator !== "=" && test.operator !== "<>";
  const [a, b] = sides.map(({ column }) => column);
  // Two columns are taken as independent, which is a guess.
  if (isRange && a && b && a.type === b.type)
    return {
      share: orderedShare(a, test.operator, b),
      isGuess: true,
      basis: "one column's values against the other's, taken as independent",
    };
  if (isRange || sides.length === 0)
    return { share: present * guess(test), isGuess: true, basis: "the default × the share that is not NULL" };
  if (sides.length === 1 && sides[0].isExcluded)
    return {
      share: present * guess(test, oneValueShare(sides[0])),
      isGuess: !isNearlyUnique(sides[0]),
      basis: EVEN,
    };
  return {
    share: present * guess(test, 1 / Math.max(1, ...sides.map(({ distinct }) => distinct))),
    isGuess: sides.every(({ isGuess }) => isGuess),
    basis: EVEN,
  };
}

/** Sets each common value and each bound of the second column against all of the first. */
function orderedShare(a: Column, operator: Comparison, b: Column): number {
  const axis = axisOf(a);
  const passing = (value: Value) => {
    const cut = axis(value)[operator === "<" || operator === ">=" ? 0 : 1];
    return Math.max(0, operator[0] === "<" ? cut - a.nullShare : 1 - cut);
  };
  return (
    dot(b.commonValues.map(passing), b.commonShares) +
    (b.histogram.length > 0 ? otherValues(b).share * mean(b.histogram.map(passing)) : 0)
  );
}

function subquerySelectivity(call: ExpressionOf<"subquery">, negated: boolean, scope: Scope): Share {
  if (call.test === "exists") {
    const asIn = hashableExists(call);
    // Failing that, the rows in one call are taken to be Poisson.
    const found =
      asIn?.operands === 1 ? lookUp(asIn, scope).found : 1 - Math.exp(-resultRows(scope, call.query));
    return { share: negatedIf(negated, found), isGuess: true, basis: MET };
  }
  const isIn = call.test === "any" && call.operator === "=";
  const isNotIn = call.test === "all" && call.operator === "<>";
  if (call.operands !== 1 || !(isIn || isNotIn)) return { share: DEFAULTS.unknown, isGuess: true };
  const { found, absent } = lookUp(call, scope);
  return { share: isIn === negated ? absent : found, isGuess: true, basis: MET };
}

/** The shares of rows for which IN is true, and false. It is never false once the list has a NULL. */
function lookUp({ args, query }: ExpressionOf<"subquery">, scope: Scope): { found: number; absent: number } {
  const rows = resultRows(scope, query);
  const sought = valuesOf(args[0], scope);
  const listed = outputValues({ query, model: scope.model }, 0);
  const found = matchCurve(sought, listed).matched(Math.min(1, rows / Math.max(1, listed.rows)));
  return { found, absent: Math.max(0, 1 - sought.nullShare - found) * (1 - listed.nullShare) ** rows };
}

function guess(condition: Expression, equality: number = DEFAULTS.equality): number {
  switch (condition.kind) {
    case "compare":
      return condition.operator === "=" || condition.operator === "<>"
        ? negatedIf(condition.operator === "<>", equality)
        : DEFAULTS.inequality;
    case "in":
      return negatedIf(condition.negated, Math.min(DEFAULTS.unknown, equality * (condition.args.length - 1)));
    case "like":
      return negatedIf(condition.negated, DEFAULTS.pattern);
    case "is":
      return negatedIf(condition.negated, condition.test === "null" ? DEFAULTS.isNull : DEFAULTS.unknown);
    case "distinct":
      return negatedIf(!condition.negated, equality);
    case "function":
      return isGeometric(condition.name) ? DEFAULTS.containment : DEFAULTS.unknown;
    default:
      return DEFAULTS.unknown;
  }
}

/** Tries the condition on NULL, on each common value, and on the histogram's bounds as a sample of the rest. */
function tryOnStatistics(condition: Expression, column: Column): number {
  const holds = (value: Value | null) => Number(tryEvaluate(condition, value) === 1);
  const others = otherValues(column);
  const { histogram, commonValues, commonShares } = column;
  // The guess counts as one more observation, so that what no bound matches is rare and not impossible.
  const ofOthers = (sum(histogram.map(holds)) + guess(condition)) / (histogram.length + 1);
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
  const ofRest =
    text.startsWith(prefix) && text.includes("%")
      ? tryOnStatistics(rest, column) / (1 - column.nullShare || 1)
      : 0;
  return Math.min(inRange, Math.max(tryOnStatistics(like, column), inRange * ofRest));
}
