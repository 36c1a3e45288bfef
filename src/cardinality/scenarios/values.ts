// What the statistics say of an expression's values, followed through functions and derived relations.
import { type Column, type ColumnStatistics, isUniqueOn } from "../../catalog/catalog.ts";
import type { Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { mean, product, sum } from "../../math/numbers.ts";
import { evaluate } from "../../sql/evaluate.ts";
import { collect, type ColumnReference, distinctExpressions, type Expression } from "../../sql/expression.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import { rejectsNull } from "../../sql/nulls.ts";
import { type Query, queriesOf } from "../../sql/query.ts";
import { filteredRelation } from "../../sql/sub-query.ts";
import { DEFAULTS } from "../key-statistics.ts";
import { groupKeysOf } from "../group-keys.ts";
import type { RowModel } from "../row-model.ts";

/** A query, and a model that knows the rows of the queries within it. */
export interface Scope {
  readonly query: Query;
  readonly model: RowModel;
}

/** The values in `rows` rows. A relation's rows are taken to be a random choice from those. */
export interface Values extends Pick<
  ColumnStatistics,
  "nullShare" | "distinct" | "commonValues" | "commonShares" | "copies"
> {
  readonly rows: number;
  /** The table's column that they come from, if it has statistics. */
  readonly column?: Column;
  /** Whether `distinct` rests on nothing. */
  readonly isGuess?: boolean;
  /** Set for an expression that was seen to give many of its column's values the same result. */
  readonly isCoarse?: true;
  /** Set if they come from an excluded column, so that only their numbers are known. */
  readonly isExcluded?: boolean;
}

const evenly = (distinct: number, rows: number, nullShare = 0): Values => ({
  nullShare,
  distinct,
  commonValues: [],
  commonShares: [],
  rows,
});

const guessed = (rows: number): Values => ({
  ...evenly(Math.min(rows, DEFAULTS.distinct), rows),
  isGuess: true,
});

export const resultRows = ({ model }: Scope, query: Query): number => mean(model.of(query).rows("result"));

/** An expression's value where its one column has this value. Nothing if that is an error. */
export function tryEvaluate(expression: Expression, value: Value | null): Value | null | undefined {
  try {
    return evaluate(expression, value);
  } catch (error) {
    if (error instanceof PlanlabError) return undefined;
    throw error;
  }
}

export function valuesOf(expression: Expression, scope: Scope): Values {
  if (expression.kind === "column") return ofColumn(expression, scope);
  if (expression.kind === "constant") return evenly(1, 1, Number(expression.value === null));
  const columns = distinctExpressions(collect(expression, "column")).map((column) => ofColumn(column, scope));
  const rows = Math.max(1, ...columns.map((values) => values.rows));
  if (columns.length === 0 || !isEvaluable(expression)) return guessed(rows);
  const nullShare = 1 - product(columns.map((values) => 1 - values.nullShare));
  const [{ column }] = columns;
  if (columns.length === 1 && column) {
    const sample = [...column.commonValues, ...column.histogram];
    const results = new Set(sample.map((value) => tryEvaluate(expression, value))).size;
    if (results < new Set(sample).size * (column.histogram.length > 0 ? COARSE : 1))
      return { ...evenly(results, rows, nullShare), isCoarse: true };
  }
  // As many values as its columns allow.
  return {
    ...evenly(Math.min(rows, product(columns.map(({ distinct }) => distinct))), rows, nullShare),
    isGuess: columns.some(({ isGuess }) => isGuess),
  };
}

/** If a sample of a column's values gives fewer results than this share of them, it has given nearly all. */
const COARSE = 0.5;

function ofColumn({ relation, column: position }: ColumnReference, scope: Scope): Values {
  const { table, source } = scope.query.relations[relation];
  if (!source) {
    const column = table.columns[position];
    const { nullShare, distinct, commonValues, commonShares, copies } = column;
    if (column.excluded && !column.unanalyzed)
      return { ...evenly(distinct, table.rows, nullShare), isExcluded: true };
    if (!column.unanalyzed)
      return { nullShare, distinct, commonValues, commonShares, copies, rows: table.rows, column };
    return isUniqueOn(table, [position]) ? evenly(table.rows, table.rows) : guessed(table.rows);
  }
  const rows = mean(scope.model.of(scope.query).rows(filteredRelation(relation, [])));
  if (source.kind === "values") return evenly(rows, rows);
  const queries = source.kind === "work-table" ? [source.start] : queriesOf(source);
  const inputs = queries.map((query) => outputValues({ query, model: scope.model }, position));
  if (source.kind !== "set-operation" || source.operator !== "union") return inputs[0];
  // The inputs of a union are taken to draw on the same values.
  const distinct = Math.max(...inputs.map((values) => values.distinct));
  const total =
    !source.all && table.columns.length === 1 ? distinct : sum(inputs.map((values) => values.rows));
  return {
    ...evenly(distinct, total, mean(inputs.map(({ nullShare }) => nullShare))),
    isGuess: inputs.every(({ isGuess }) => isGuess),
    isExcluded: inputs.some(({ isExcluded }) => isExcluded),
  };
}

const withoutNulls = (values: Values): Values => ({
  ...values,
  nullShare: 0,
  commonShares: values.commonShares.map((share) => share / (1 - values.nullShare)),
  rows: values.rows * (1 - values.nullShare),
});

/** Grouping keeps a column's values, and makes them equally common. */
export function outputValues(scope: Scope, position: number): Values {
  const { query } = scope;
  const { expression } = query.outputs[position];
  const isExtreme =
    expression.kind === "aggregate" && (expression.name === "min" || expression.name === "max");
  const all = valuesOf(isExtreme ? expression.args[0] : expression, scope);
  const values =
    expression.kind === "column" && rejectsNull(query.from.conditions, expression) ? withoutNulls(all) : all;
  if (!query.isGrouped && !query.distinct) return values;
  const rows = resultRows(scope, query);
  if (isExtreme)
    return { ...evenly(values.distinct, Math.max(values.distinct, rows)), isGuess: values.isGuess };
  if (collect(expression, "aggregate").length > 0) return guessed(rows);
  const nullShare = values.nullShare > 0 ? 1 / (values.distinct + 1) : 0;
  const spanned = groupKeysOf(query).length === 1 ? values.distinct : Math.max(values.distinct, rows);
  const { column, isGuess, isExcluded } = values;
  return { ...evenly(values.distinct, spanned, nullShare), column, isGuess, isExcluded };
}

/** The most rows that a union of these queries can have without duplicates. */
export function mostDistinctRows(inputs: readonly Query[], model: RowModel): number {
  const counts = inputs[0].outputs.map((_, position) => {
    const all = inputs.map((query) => outputValues({ query, model }, position));
    // Inputs that read the same column have the same values.
    const different = all.filter(
      ({ column }, i) => !column || all.findIndex((other) => other.column === column) === i,
    );
    const nulls = Number(all.some(({ nullShare }) => nullShare > 0));
    return all.some(({ isGuess }) => isGuess)
      ? Infinity
      : sum(different.map(({ distinct }) => distinct)) + nulls;
  });
  return product(counts.map((count) => Math.max(1, count)));
}
