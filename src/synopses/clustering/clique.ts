// Agrawal, Gehrke, Gunopulos and Raghavan's CLIQUE: connected dense cells of a grid, in every subspace. Its
// last step, which describes a cluster by a cover of boxes, is left out, since a cluster becomes one
// rectangle.
import { distance } from "../../math/metric.ts";
import { range, sum } from "../../math/numbers.ts";
import { byImportance, type Cluster, type Clustering, columnsOf } from "./cluster.ts";
import { bitsBetween, inBoth, type PointBits, positionsOf } from "./point-bits.ts";

/** ξ: the intervals of a dimension. */
const INTERVALS = 10;
/** τ: the share of the points that makes a unit dense. */
const DENSE = 0.015;
const FEWEST_MEMBERS = 4;
/** Of each dimensionality. */
const MOST_SUBSPACES = 64;

/** A cell of a subspace's grid. */
interface Unit {
  readonly intervals: readonly number[];
  readonly points: PointBits;
}

interface Subspace {
  readonly dimensions: readonly number[];
  /** The dense ones. */
  readonly units: readonly Unit[];
}

export const clique: Clustering = (points, { most }) => {
  const least = Math.max(FEWEST_MEMBERS, DENSE * points.count);
  const edge = (i: number) => (i < INTERVALS ? i / INTERVALS : Infinity);
  let level: Subspace[] = columnsOf(points, range(points.count)).map((values, j) => ({
    dimensions: [j],
    units: range(INTERVALS)
      .map((i) => ({ intervals: [i], points: bitsBetween(values, edge(i), edge(i + 1)) }))
      .filter((unit) => unit.points.size >= least),
  }));
  let clusters: Cluster[] = [];
  for (; level.length > 0; level = pruned(joined(level, least)))
    clusters = byImportance([...clusters, ...level.flatMap(clustersOf)]).slice(0, most);
  return clusters;
};

const differInLast = (a: readonly number[], b: readonly number[]): boolean =>
  a.every((x, i) => i === a.length - 1 || x === b[i]);

/** A dense unit's projections are dense, so it is the meeting of two that differ in their last dimension. */
function joined(level: readonly Subspace[], least: number): Subspace[] {
  const join = (a: Subspace, b: Subspace): Subspace => ({
    dimensions: [...a.dimensions, ...b.dimensions.slice(-1)],
    units: a.units.flatMap((first) =>
      b.units
        .filter((second) => differInLast(first.intervals, second.intervals))
        .map((second) => ({
          intervals: [...first.intervals, ...second.intervals.slice(-1)],
          points: inBoth(first.points, second.points),
        }))
        .filter((unit) => unit.points.size >= least),
    ),
  });
  const last = ({ dimensions }: Subspace) => dimensions[dimensions.length - 1];
  return level
    .flatMap((a) =>
      level
        .filter((b) => last(a) < last(b) && differInLast(a.dimensions, b.dimensions))
        .map((b) => join(a, b)),
    )
    .filter(({ units }) => units.length > 0);
}

const coverageOf = (subspace: Subspace): number =>
  sum(
    components(subspace)
      .flat()
      .map((unit) => unit.points.size),
  );

/**
 * Keeps the subspaces whose clusters cover most points. The paper cuts this list by minimum description
 * length, which can keep so few that a clear cluster is lost.
 */
const pruned = (level: readonly Subspace[]): Subspace[] =>
  level
    .map((subspace) => ({ subspace, coverage: coverageOf(subspace) }))
    .toSorted((a, b) => b.coverage - a.coverage)
    .slice(0, MOST_SUBSPACES)
    .map(({ subspace }) => subspace);

/**
 * Whether units are their own projection, drawn out along the whole of their nth dimension. The paper reports
 * such a cluster, but it is one of the level below with a dimension that is not relevant.
 */
const isExtruded = (units: readonly Unit[], n: number): boolean =>
  units.length === INTERVALS * new Set(units.map(({ intervals }) => intervals.toSpliced(n, 1).join())).size;

/** The units that are connected through their faces. */
function components({ dimensions, units }: Subspace): Unit[][] {
  const unseen = new Set(units);
  const found: Unit[][] = [];
  for (const first of unseen) {
    const component = [first];
    unseen.delete(first);
    for (const unit of component)
      for (const other of unseen)
        if (distance("l1", unit.intervals, other.intervals) === 1 && unseen.delete(other))
          component.push(other);
    found.push(component);
  }
  return found.filter((component) => !dimensions.some((_, n) => isExtruded(component, n)));
}

const clustersOf = (subspace: Subspace): Cluster[] =>
  components(subspace).map((units) => ({
    members: units.flatMap((unit) => positionsOf(unit.points)),
    dimensions: subspace.dimensions,
  }));
