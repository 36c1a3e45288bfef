// Stand-ins for the paper's four maps, each in the unit square.
import { PlanlabError } from "../../../errors.ts";
import { bisect, range } from "../../../math/numbers.ts";
import {
  inUnitCube,
  isInBox,
  pointSet,
  type PointSet,
  someDimensions,
  somePoints,
} from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import type { DataSet } from "../study.ts";

type Place = readonly [x: number, y: number];

/** Midpoint displacement. Each segment's middle moves sideways by its length times `roughness`. */
function roughened(path: readonly Place[], roughness: (at: Place) => number, random: Random): Place[] {
  return path.flatMap((to, i): Place[] => {
    if (i === 0) return [to];
    const [x, y] = path[i - 1];
    const [dx, dy] = [to[0] - x, to[1] - y];
    const shift = roughness(to) * random.pick([-1, 1]);
    return [[x + dx / 2 - shift * dy, y + dy / 2 + shift * dx], to];
  });
}

/** A peninsula, a gulf and the shore across it. */
const OUTLINE: readonly Place[] = [
  [0.95, 0.8],
  [0.75, 0.97],
  [0.45, 0.85],
  [0.3, 0.55],
  [0.05, 0.35],
  [0.08, 0.15],
  [0.25, 0.2],
  [0.33, 0.02],
  [0.48, 0.2],
  [0.47, 0.42],
  [0.65, 0.62],
  [0.62, 0.3],
  [0.9, 0.28],
];

/**
 * For SC and UK: a fractal line. Its dimension is about 1.4 in the north-west, as the paper reports of the
 * fjords, and near 1 in the south-east.
 */
export function coast(count: number, random: Random): PointSet {
  let path = OUTLINE;
  while (path.length < count) path = roughened(path, ([x, y]) => 0.25 + 0.25 * (y - x), random);
  const kept = random.permutation(path.length);
  return inUnitCube(pointSet(count, 2, (i) => path[kept[i]]));
}

const TOWNS = 300;
/** The shares of places that lie in towns and along roads. The rest are spread evenly. */
const [URBAN, ROADSIDE] = [0.6, 0.3];

/**
 * For CA and LB: towns with Zipf sizes on a diagonal strip of land, each with a road to the nearest larger
 * one.
 */
export function towns(count: number, random: Random): PointSet {
  const onLand = (): Place => {
    const along = random.next();
    return [0.7 * along + 0.3 * random.next(), 1 - along];
  };
  const centres = range(TOWNS).map(onLand);
  const roads = centres.slice(1).map(([x, y], i) => {
    const gaps = centres.slice(0, i + 1).map((other) => Math.hypot(other[0] - x, other[1] - y));
    const road: Place[] = [[x, y], centres[gaps.indexOf(Math.min(...gaps))]];
    return range(8).reduce((path) => roughened(path, () => 0.08, random), road);
  });
  let total = 0;
  const sizes = centres.map((_, rank) => (total += 1 / (rank + 1)));
  const place = (): Place => {
    const kind = random.next();
    if (kind > URBAN + ROADSIDE) return onLand();
    const drawn = total * random.next();
    const rank = bisect(TOWNS, (i) => sizes[i] >= drawn);
    const [[x, y], spread] =
      kind < URBAN ? [centres[rank], 0.03 / Math.sqrt(rank + 1)] : [random.pick(random.pick(roads)), 0.0002];
    return [x + spread * random.normal(), y + spread * random.normal()];
  };
  return inUnitCube(pointSet(count, 2, place));
}

/** Longitudes, then latitudes. */
const CONTIGUOUS_STATES = [-125, -66, 24, 50];

/** At most `most` of the places, in random order. With the Pacific islands, the rest would fill few cells. */
export function zipcodes({ columns, points }: DataSet, most: number, random: Random): PointSet {
  const which = ["longitude", "latitude"].map((name) => columns.indexOf(name));
  if (which.includes(-1)) throw new PlanlabError("zipcodes needs numeric columns latitude and longitude");
  const places = someDimensions(points, which);
  const kept = random.permutation(places.count).filter((i) => isInBox(places, i, CONTIGUOUS_STATES));
  if (kept.length === 0) throw new PlanlabError("zipcodes has no place in the contiguous United States");
  return inUnitCube(somePoints(places, kept.subarray(0, most)));
}
