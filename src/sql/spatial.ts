// Reads distances and spatial conditions back from bound expressions.
import type { TableSchema } from "../catalog/catalog.ts";
import { isNumber } from "../catalog/values.ts";
import { has } from "../math/bit-set.ts";
import type { Metric } from "../math/metric.ts";
import { widerNumber } from "./arithmetic.ts";
import { type ColumnReference, constant, type Expression, keyOf, relationsOf } from "./expression.ts";
import { DOUBLE } from "./functions/definition.ts";
import { isVolatile } from "./functions/properties.ts";

/** The x and y of a point in the plane. */
export type Point = readonly [Expression, Expression];

/** Two columns of one relation, as a point. */
export type Location = readonly [ColumnReference, ColumnReference];

/** From each row of a relation to a centre that reads nothing of that relation. */
export interface Distance {
  readonly metric: Metric;
  readonly location: Location;
  readonly centre: Point;
}

export interface BallRange extends Distance {
  readonly shape: "ball";
  readonly radius: Expression;
  /** Whether the rows at just that distance are outside it. */
  readonly isOpen: boolean;
}

/** Where a condition confines a relation's rows. */
export type Range =
  | BallRange
  /** Any two opposite corners. */
  | { readonly shape: "box"; readonly location: Location; readonly corners: readonly [Point, Point] };

/** The two points of a distance in any of its spellings. */
export interface Span {
  readonly metric: Metric;
  readonly ends: readonly [Point, Point];
}

export const isCall = (node: Expression, name: string): boolean =>
  node.kind === "function" && node.name === name;

const isArithmetic = (node: Expression, operator: string): boolean =>
  node.kind === "arithmetic" && node.operator === operator;

/** A number under any casts that keep its value. */
const uncast = (node: Expression): Expression =>
  node.kind === "cast" &&
  isNumber(node.args[0].type) &&
  widerNumber(node.args[0].type, node.type) === node.type
    ? uncast(node.args[0])
    : node;

/** The `a` and `b` of `a - b`. `a + 5` is `a - -5`. */
function gapOf(written: Expression): readonly Expression[] | undefined {
  const node = uncast(written);
  if (!isNumber(node.type) || !node.args.every(({ type }) => isNumber(type))) return undefined;
  if (node.kind === "column") return [node, constant(0, DOUBLE)];
  if (isArithmetic(node, "-")) return node.args;
  const [left, right] = node.args;
  const value = isArithmetic(node, "+") && right.kind === "constant" ? right.value : null;
  return value === null ? undefined : [left, constant(-Number(value), DOUBLE)];
}

function absoluteGap(written: Expression): readonly Expression[] | undefined {
  const node = uncast(written);
  return isCall(node, "abs") ? gapOf(node.args[0]) : undefined;
}

function squaredGap(written: Expression): readonly Expression[] | undefined {
  const node = uncast(written);
  const [base, other] = node.args;
  const isSquare =
    isCall(node, "power") || isCall(node, "pow")
      ? other.kind === "constant" && Number(other.value) === 2
      : isArithmetic(node, "*") && keyOf(base) === keyOf(other);
  return isSquare ? gapOf(base) : undefined;
}

function spanOfGaps(metric: Metric, gaps: readonly (readonly Expression[] | undefined)[]): Span | undefined {
  const [across, up] = gaps;
  if (gaps.length !== 2 || !across || !up) return undefined;
  // Each difference may be written either way round.
  const isCrossed = relationsOf(across[0]) !== relationsOf(up[0]);
  const [near, far] = isCrossed ? up.toReversed() : up;
  return { metric, ends: [pointAt([across[0], near]), pointAt([across[1], far])] };
}

const pointAt = (args: readonly Expression[], start = 0): Point => [
  uncast(args[start]),
  uncast(args[start + 1]),
];

export function spanOf(written: Expression): Span | undefined {
  const node = uncast(written);
  const { args } = node;
  if (isArithmetic(node, "+")) return spanOfGaps("l1", args.map(absoluteGap));
  if (node.kind !== "function") return undefined;
  if (node.name === "point_distance") return { metric: "l2", ends: [pointAt(args), pointAt(args, 2)] };
  if (node.name === "greatest") return spanOfGaps("linf", args.map(absoluteGap));
  const sum = node.name === "sqrt" ? uncast(args[0]) : undefined;
  return sum && isArithmetic(sum, "+") ? spanOfGaps("l2", sum.args.map(squaredGap)) : undefined;
}

/** Nothing unless the point is two different columns of one relation. */
export const locationOf = ([x, y]: Point): Location | undefined =>
  x.kind === "column" && y.kind === "column" && x.relation === y.relation && x.column !== y.column
    ? [x, y]
    : undefined;

const isFixedFor = (relation: number, values: readonly Expression[]): boolean =>
  values.every((value) => !has(relationsOf(value), relation) && !isVolatile(value));

function seenFrom({ metric, ends }: Span, relation: number): Distance | undefined {
  for (const [i, centre] of ends.entries()) {
    const location = locationOf(ends[1 - i]);
    if (location?.[0].relation === relation && isFixedFor(relation, centre))
      return { metric, location, centre };
  }
  return undefined;
}

export function distanceFrom(expression: Expression, relation: number): Distance | undefined {
  const span = spanOf(expression);
  return span && seenFrom(span, relation);
}

/** A condition that keeps the rows inside a range, or those outside it. */
export interface Fence {
  readonly range: Range;
  readonly isInside: boolean;
}

/** Factors that neither overflow a distance nor round it to 0. */
const [LEAST_UNIT, MOST_UNIT] = [1e-30, 1e30];

/** NaN unless it is a constant that is not NULL. */
export const numberIn = (node: Expression): number =>
  node.kind === "constant" ? Number(node.value ?? NaN) : NaN;

/** A constant bound on `value * 111` or `value / 1000`, as one on the value. They differ only by rounding. */
function unscaled(written: Expression, bound: Expression): readonly [value: Expression, bound: Expression] {
  const isProduct = isArithmetic(written, "*");
  if (written.type !== DOUBLE || !(isProduct || isArithmetic(written, "/"))) return [written, bound];
  const [value, factor] =
    isProduct && written.args[0].kind === "constant" ? written.args.toReversed() : written.args;
  const unit = numberIn(factor);
  const limit = isProduct ? numberIn(bound) / unit : numberIn(bound) * unit;
  return unit > LEAST_UNIT && unit < MOST_UNIT && Number.isFinite(limit)
    ? unscaled(value, constant(limit, DOUBLE))
    : [written, bound];
}

export function fenceOf(condition: Expression, relation: number): Fence | undefined {
  const { args } = condition;
  const ball = (
    distance: Distance | undefined,
    radius: Expression,
    isInside: boolean,
    isOpen: boolean,
  ): Fence | undefined =>
    distance && isFixedFor(relation, [radius])
      ? { range: { ...distance, shape: "ball", radius: uncast(radius), isOpen }, isInside }
      : undefined;
  if (condition.kind === "compare") {
    const { operator } = condition;
    if (operator === "=" || operator === "<>") return undefined;
    const bounding = (side: number, isInside: boolean) => {
      const [value, radius] = unscaled(args[side], args[1 - side]);
      return ball(distanceFrom(value, relation), radius, isInside, isInside !== operator.endsWith("="));
    };
    return bounding(0, operator[0] === "<") ?? bounding(1, operator[0] === ">");
  }
  if (condition.kind === "not") {
    const fence = fenceOf(args[0], relation);
    return fence && { ...fence, isInside: !fence.isInside };
  }
  if (isCall(condition, "in_circle"))
    return ball(
      seenFrom({ metric: "l2", ends: [pointAt(args), pointAt(args, 2)] }, relation),
      args[4],
      true,
      false,
    );
  const location = isCall(condition, "in_box") ? locationOf(pointAt(args)) : undefined;
  if (location?.[0].relation !== relation || !isFixedFor(relation, args.slice(2))) return undefined;
  return { range: { shape: "box", location, corners: [pointAt(args, 2), pointAt(args, 4)] }, isInside: true };
}

/** A closed range that holds every row that passes the condition, if both its coordinates are known. */
export function rangeOf(condition: Expression, relation: number): Range | undefined {
  const fence = fenceOf(condition, relation);
  return fence?.isInside ? fence.range : undefined;
}

const swapped = <T>([x, y]: readonly [T, T]): [T, T] => [y, x];

/** The same with its coordinates in the order of these columns. Nothing if it is on others. */
export function orient<T extends Distance | Range>(
  shape: T,
  table: TableSchema,
  columns: readonly string[],
): T | undefined {
  const [x, y] = shape.location.map(({ column }) => table.columns[column].name);
  if (x === columns[0] && y === columns[1]) return shape;
  if (x !== columns[1] || y !== columns[0]) return undefined;
  const given: Distance | Range = shape;
  const rest =
    "corners" in given ? { corners: given.corners.map(swapped) } : { centre: swapped(given.centre) };
  return { ...shape, ...rest, location: swapped(shape.location) };
}

/** The values that place a range. */
export const operandsOf = (range: Range): Expression[] =>
  range.shape === "ball" ? [...range.centre, range.radius] : range.corners.flat();
