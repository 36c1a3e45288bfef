// The share of rows, or of pairs of rows, that a spatial condition passes.
import { intervalsOf } from "../../catalog/axis.ts";
import { type Column, otherValues } from "../../catalog/catalog.ts";
import { after, before, setOf } from "../../catalog/value-set.ts";
import { isNumber } from "../../catalog/values.ts";
import { membersOf } from "../../math/bit-set.ts";
import { coveredLength } from "../../math/box.ts";
import { type Metric, unitBallVolume } from "../../math/metric.ts";
import { clamp, mean, minBy, product, range as upTo } from "../../math/numbers.ts";
import { collect, distinctExpressions, type Expression, keyOf, relationsOf } from "../../sql/expression.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import { graphOf } from "../../sql/query-graph.ts";
import type { Query } from "../../sql/query.ts";
import {
  type BallRange,
  type Fence,
  fenceOf,
  type Location,
  locationOf,
  orient,
  type Range,
} from "../../sql/spatial.ts";
import { DEFAULTS } from "../key-statistics.ts";
import type { Share } from "../scenarios/selectivity.ts";
import { type Scope, tryEvaluate, valuesOf } from "../scenarios/values.ts";
import { anchorsFor, anchorsOfCentres, knownBall, numbersOf } from "./anchors.ts";
import { boxOf } from "./bounds.ts";

/** Values of a column that stand for all of them. */
const QUANTILES = 16;

const guessed = (share: number): Share => ({ share, isGuess: true });

/** The part of its bounding square that a ball fills. */
export const filledShare = (metric: Metric): number => unitBallVolume(metric, 2) / 4;

/** Even of the rows at its very centre, as is the inner edge of `BETWEEN 0 AND r`. */
export const isEmpty = ({ isOpen }: BallRange, radius: number): boolean =>
  radius < 0 || (isOpen && radius === 0);

/** Evenly spaced by rows. */
function quantilesOf(column: Column): number[] {
  const { commonValues, commonShares, histogram } = column;
  const each = otherValues(column).share / histogram.length;
  const entries = [
    ...commonValues.map((value, i) => [Number(value), commonShares[i]]),
    ...histogram.map((value) => [Number(value), each]),
  ].toSorted(([a], [b]) => a - b);
  let reached = 0;
  const ends = entries.map(([, share]) => (reached += share));
  const at = (share: number) => entries[ends.findIndex((end) => end >= share * reached)][0];
  return reached > 0 ? upTo(QUANTILES).map((i) => at((i + 0.5) / QUANTILES)) : [];
}

/** A constant, or some values of what is computed from one numeric column that has statistics. Otherwise none. */
export function likelyValues(value: Expression, scope: Scope): number[] {
  const [read, another] = distinctExpressions(collect(value, "column"));
  const isKnown = read && !another && isNumber(read.type) && isEvaluable(value);
  const column = isKnown ? valuesOf(read, scope).column : undefined;
  if (!column) return numbersOf([value]) ?? [];
  return quantilesOf(column)
    .map((quantile) => Number(tryEvaluate(value, quantile) ?? NaN))
    .filter(Number.isFinite);
}

const between = (column: Column, from: number, to: number): number =>
  from > to ? 0 : coveredLength(intervalsOf(column, setOf([{ from: before(from), to: after(to) }])));

function statisticsOf(location: Location, scope: Scope): Column[] | undefined {
  const columns = location.map((coordinate) => valuesOf(coordinate, scope).column);
  return columns.every((column) => column !== undefined) ? columns : undefined;
}

/** With no anchors, the coordinates are taken as independent. An unknown centre is taken to lie where rows do. */
function byColumns({ location, centre, metric }: BallRange, radius: number, scope: Scope): Share {
  const shares = statisticsOf(location, scope)?.map((column, j) => {
    const given = likelyValues(centre[j], scope);
    const places = given.length > 0 ? given : quantilesOf(column);
    return mean(places.map((place) => between(column, place - radius, place + radius))) || 0;
  });
  return guessed(shares ? filledShare(metric) * product(shares) : DEFAULTS.containment);
}

/** The known range on these columns that holds the fewest rows, among the query's filters. */
function regionOn(location: Location, scope: Scope) {
  const [{ relation }] = location;
  const { table } = scope.query.relations[relation];
  const names = location.map(({ column }) => table.columns[column].name);
  const regions = fencesOn(scope.query, relation).flatMap(({ range: written, isInside }) => {
    const range = isInside ? orient(written, table, names) : undefined;
    const [ball, box] = range ? [knownBall(range), boxOf(range)] : [];
    return range && ball && box ? { ball, box, share: insideShare(range, scope).share } : [];
  });
  return regions.length > 0 ? minBy(regions, ({ share }) => share) : undefined;
}

/** The part of the first box that lies within `margin` of the second. */
const overlapOf = (a: readonly number[], b: readonly number[], margin: number): number =>
  product(
    [0, 2].map((i) => {
      const common = Math.min(a[i + 1], b[i + 1] + margin) - Math.max(a[i], b[i] - margin);
      return common < 0 ? 0 : a[i + 1] > a[i] ? common / (a[i + 1] - a[i]) : 1;
    }),
  );

/** Theorem 3.2, as a share of the pairs that pass each side's own ranges. Nothing if neither has one. */
function regionalShare(range: BallRange, threshold: number, scope: Scope): number | undefined {
  const outer = locationOf(range.centre);
  const [near, far] = outer ? [regionOn(outer, scope), regionOn(range.location, scope)] : [];
  if (!outer || (!near && !far)) return undefined;
  // From a row of the smaller region, a search finds the rows of the other table that lie around that region.
  const isOuterFirst = near && (!far || near.ball.radius <= far.ball.radius);
  const [first, second] = isOuterFirst ? [near, far] : [far, near];
  const searched = isOuterFirst ? range : { ...range, location: outer, centre: range.location };
  const anchored = anchorsFor(scope.query, searched);
  if (!anchored || !first) return undefined;
  const { model, present, shape } = anchored;
  const centre = shape === searched ? first.ball.centre : Array.from(first.ball.centre).toReversed();
  const sources = anchorsOfCentres(scope.query, shape)?.model;
  const found = present * model.neighboursWithin({ ...first.ball, centre }, threshold, range.metric, sources);
  return second
    ? overlapOf(first.box, second.box, threshold) * Math.min(1, found / second.share || 0)
    : found;
}

function ballShare(range: BallRange, radius: number, scope: Scope): Share {
  if (isEmpty(range, radius)) return { share: 0, isGuess: false };
  const anchored = anchorsFor(scope.query, range);
  if (!anchored) return byColumns(range, radius, scope);
  const { model, present, shape } = anchored;
  const { metric } = shape;
  const centre = numbersOf(shape.centre);
  if (centre) {
    const ball = { centre, radius, metric };
    // Section 3.4: no law is known to hold where no anchor is.
    return { share: present * model.rangeSelectivity(ball), isGuess: !model.isBiased(ball) };
  }
  const outer = anchorsOfCentres(scope.query, shape);
  const share =
    regionalShare(shape, radius, scope) ??
    present * (outer?.present ?? 1) * model.joinSelectivity(radius, metric, outer?.model);
  // Centres that have no anchors are taken to lie where this table's rows do.
  return { share, isGuess: !outer };
}

export function insideShare(range: Range, scope: Scope): Share {
  if (range.shape === "box") {
    const [box, columns] = [boxOf(range), statisticsOf(range.location, scope)];
    if (!box || !columns) return guessed(DEFAULTS.containment);
    return guessed(product(columns.map((column, j) => between(column, box[2 * j], box[2 * j + 1]))));
  }
  const shares = likelyValues(range.radius, scope).map((radius) => ballShare(range, radius, scope));
  if (shares.length === 0) return guessed(DEFAULTS.containment);
  const sized = 1 - valuesOf(range.radius, scope).nullShare;
  return {
    share: sized * mean(shares.map(({ share }) => share)),
    isGuess: shares.some(({ isGuess }) => isGuess),
  };
}

const fencesOn = (query: Query, relation: number): Fence[] =>
  graphOf(query).predicates.flatMap(({ expression }) => fenceOf(expression, relation) ?? []);

const distanceKey = (range: Range): string | undefined =>
  range.shape === "ball"
    ? [range.metric, ...[...range.location, ...range.centre].map(keyOf)].join()
    : undefined;

/** For the inner edge of a ring, as from BETWEEN, the query's range that is its outer edge. */
export function outerEdgeOf({ range, isInside }: Fence, query: Query): BallRange | undefined {
  const key = isInside ? undefined : distanceKey(range);
  const fences = key === undefined ? [] : fencesOn(query, range.location[0].relation);
  const edge = fences.find((other) => other.isInside && distanceKey(other.range) === key)?.range;
  return edge?.shape === "ball" ? edge : undefined;
}

/** A ring may be thinner than the estimates of its two balls can tell. It keeps at least this part of the outer. */
const THINNEST_RING = 0.01;

/** Of the rows within a ring's outer edge, those that are not within its inner edge. */
export const ringShare = (inner: number, outer: number): number =>
  clamp(1 - inner / outer || 0, THINNEST_RING, 1);

function fenceShare(fence: Fence, scope: Scope): Share {
  const inside = insideShare(fence.range, scope);
  if (fence.isInside) return inside;
  const edge = outerEdgeOf(fence, scope.query);
  const present = Math.min(...fence.range.location.map((column) => 1 - valuesOf(column, scope).nullShare));
  if (!edge) return { ...inside, share: Math.max(0, present - inside.share) };
  // Of the rows that the outer edge has left. Two defaults would cancel, and say that none is.
  const within = insideShare(edge, scope);
  const isDefault = inside.share === DEFAULTS.containment || within.share === DEFAULTS.containment;
  const share = isDefault ? DEFAULTS.unknown : ringShare(inside.share, within.share);
  return { share, isGuess: inside.isGuess || within.isGuess };
}

/** Nothing unless the condition is a spatial one. A join is seen from the larger table that has anchors. */
export function spatialShare(condition: Expression, scope: Scope): Share | undefined {
  const { query, model } = scope;
  // The `postgres` estimator keeps PostgreSQL's defaults.
  if (model.joinShare) return undefined;
  const fences = membersOf(relationsOf(condition)).flatMap((relation) => fenceOf(condition, relation) ?? []);
  const known = ({ range }: Fence) =>
    anchorsFor(query, range) ? query.relations[range.location[0].relation].table.rows : -1;
  return fences.length === 0
    ? undefined
    : fenceShare(
        minBy(fences, (fence) => -known(fence)),
        scope,
      );
}
