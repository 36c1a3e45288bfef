// From a parameter to its column, and from selectivities to constants.
import { axisOf } from "../catalog/axis.ts";
import { type Column, knowsValues, otherValues, type StoredValue } from "../catalog/catalog.ts";
import { knownValues } from "../catalog/known-values.ts";
import { addSeconds, epochDays } from "../catalog/time.ts";
import { isInteger, isNumber, isTemporal } from "../catalog/values.ts";
import { PlanlabError } from "../errors.ts";
import { bisect, clamp, minBy, range } from "../math/numbers.ts";
import { COMMUTED, type Expression } from "../sql/expression.ts";
import { printExpression } from "../sql/print.ts";
import { columnOf, type Query } from "../sql/query.ts";
import { allQueries, expressionsOf } from "../sql/rewrite/edit.ts";
import type { Statement } from "../sql/statement.ts";
import type { DiagramAxis, Spacing } from "./diagram.ts";
import { percent } from "./figures.ts";
import { HOW_TO_MARK } from "./template.ts";

export interface Varying {
  readonly parameter: string;
  readonly name: string;
  readonly column: Column;
  readonly operator: DiagramAxis["Operator"];
  /** Of its table. */
  readonly rows: number;
}

/** An exponential axis starts at the first value's rows, but no lower than this: a histogram says little about less. */
const LEAST_SHARE = 1e-4;

const nodesIn = (root: Expression): Expression[] => [root, ...root.args.flatMap(nodesIn)];

function varyingIn(query: Query, parameter: string): Varying[] {
  return expressionsOf(query)
    .flatMap(nodesIn)
    .flatMap((node) => {
      const side = node.args.findIndex((arg) => arg.kind === "parameter" && arg.name === parameter);
      if (node.kind !== "compare" || side < 0) return [];
      const operator = side === 1 ? node.operator : COMMUTED[node.operator];
      const operand = node.args[1 - side];
      if (operator === "=" || operator === "<>" || operand.kind !== "column") return [];
      const { source, table } = query.relations[operand.relation];
      if (source) return [];
      const name = printExpression(operand, query, { bare: false });
      return { parameter, name, column: columnOf(query, operand), operator, rows: table.rows };
    });
}

/** Rewriting finds the table's column behind that of a view or a subquery. */
export function varyingOf({ written, graph }: Statement, parameter: string): Varying {
  const [found] = [written, graph.query].flatMap(allQueries).flatMap((query) => varyingIn(query, parameter));
  if (graph.isEmpty)
    throw new PlanlabError(
      "the query's conditions contradict each other, so it has one plan whatever varies",
    );
  if (!found)
    throw new PlanlabError(
      `the predicate of ${parameter} cannot vary: it must compare a table's column by <, <=, > or >=`,
      `An expression, an aggregate or an equality has no range of selectivities. ${HOW_TO_MARK}`,
    );
  const { name, column } = found;
  if (column.excluded)
    throw new PlanlabError(
      `${name} cannot vary: its values were excluded from the catalog`,
      "Vary another column.",
    );
  if (!knowsValues(column) || knownValues(column).length === 0)
    throw new PlanlabError(
      `${name} cannot vary: the catalog knows none of its values`,
      "The constants come from statistics, so the column must have been analyzed, and hold more than NULL.",
    );
  if (column.collated)
    throw new PlanlabError(
      `${name} cannot vary: the database does not order it as its statistics do`,
      "Vary a number, a date, or text in the C collation.",
    );
  return found;
}

/** The middle of each step, as a share of the most that can pass. */
function targetsOf(resolution: number, spacing: Spacing, start: number): number[] {
  const least = clamp(start, LEAST_SHARE, 0.5);
  return range(resolution).map((step) => {
    const at = (step + 0.5) / resolution;
    return spacing === "uniform" ? at : least ** (1 - at);
  });
}

/** Values at a fraction of the way from one to another, the roundest first. Text has none. */
function between({ type }: Column, low: StoredValue, high: StoredValue, fraction: number): StoredValue[] {
  if (isNumber(type)) {
    const exact = Number(low) + fraction * (Number(high) - Number(low));
    const rounded = range(12).map((digits) => Number(exact.toPrecision(digits + 1)));
    return isInteger(type) ? rounded.map(Math.round) : rounded;
  }
  if (!isTemporal(type)) return [];
  const start = epochDays(`${low}`) * 86_400;
  const exact = start + fraction * (epochDays(`${high}`) * 86_400 - start);
  return (type === "date" ? [86_400] : [86_400, 3600, 60, 1]).flatMap(
    (unit) => addSeconds(`${low}`, Math.round(Math.round(exact / unit) * unit - start)) ?? [],
  );
}

/** Each step has the constant whose selectivity is nearest to the step's own. */
export function layOutAxis(varying: Varying, resolution: number, spacing: Spacing): DiagramAxis {
  const { column, operator, name, rows } = varying;
  const axis = axisOf(column);
  const isBelow = operator.startsWith("<");
  const shareOf = (value: StoredValue): number => {
    const cut = axis(value)[operator === "<=" || operator === ">" ? 1 : 0];
    return clamp(isBelow ? cut - column.nullShare : 1 - cut, 0, 1);
  };
  const known = isBelow ? knownValues(column) : knownValues(column).toReversed();
  const isListed = otherValues(column).distinct === 0;
  const most = 1 - column.nullShare;
  // Under < or > the first value passes nothing, but the least that can pass is still its rows.
  const [from, to] = axis(known[0]);
  const start = Math.max(1 / rows, Math.max(shareOf(known[0]), to - from) / most);
  const targets = targetsOf(resolution, spacing, start).map((share) => share * most);
  const values = targets.map((target, step) => {
    const next = bisect(known.length - 1, (i) => shareOf(known[i]) >= target);
    const [low, high] = [known[Math.max(0, next - 1)], known[next]];
    const miss = (value: StoredValue) => Math.abs(shareOf(value) - target);
    if (isListed) return minBy([low, high], miss);
    const at = (i: number) => between(column, low, high, i / 2 ** 24);
    const reached = bisect(2 ** 24, (i) => shareOf(at(i).at(-1) ?? high) >= target);
    const candidates = [...at(reached), low, high];
    const slack = Math.abs(target - targets[step === 0 ? 1 : step - 1]) / 20;
    return candidates.find((value) => miss(value) <= slack) ?? minBy(candidates, miss);
  });

  const distinct = new Set(values).size;
  const notes = [
    column.nullShare > 0 &&
      `${name} is NULL in ${percent(column.nullShare)} of the rows, which never pass, so its axis ends at ${percent(1 - column.nullShare)}.`,
    distinct < resolution &&
      `${name} gives only ${distinct} of the ${resolution} steps a constant of their own: it has ties, or the catalog knows few values. The others repeat the nearest.`,
  ];
  return {
    Column: name,
    Operator: operator,
    Parameter: varying.parameter,
    Values: values.map((value) => `${column.type === "boolean" ? value === 1 : value}`),
    Selectivities: values.map((value) => Number(shareOf(value).toPrecision(4))),
    Notes: notes.filter((note) => note !== false),
  };
}
