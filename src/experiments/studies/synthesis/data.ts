// The data sets of section 4.2, each scaled to the unit cube.
import { PlanlabError } from "../../../errors.ts";
import { range } from "../../../math/numbers.ts";
import { inUnitCube, type PointSet, pointSet, someDimensions } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import type { DataSet } from "../study.ts";

export function normalData(count: number, dimensions: number, random: Random): PointSet {
  const axes = range(dimensions);
  return inUnitCube(pointSet(count, dimensions, () => axes.map(() => random.normal())));
}

const PIMPLES = 20;

/** Twenty normals of equal size. The paper gives neither their means nor their variances. */
export function pimpleData(count: number, dimensions: number, random: Random): PointSet {
  const pimples = range(PIMPLES).map(() => ({
    centre: range(dimensions).map(() => random.next()),
    deviation: 0.02 + 0.13 * random.next(),
  }));
  return inUnitCube(
    pointSet(count, dimensions, (i) => {
      const { centre, deviation } = pimples[i % PIMPLES];
      return centre.map((x) => x + deviation * random.normal());
    }),
  );
}

const FOREST_COLUMNS = [
  "elevation",
  "aspect",
  "slope",
  "horizontal_distance_to_hydrology",
  "vertical_distance_to_hydrology",
  "horizontal_distance_to_roadways",
];

/** The six columns of section 4.3.4. */
export function forestData({ columns, points }: DataSet): PointSet {
  const missing = FOREST_COLUMNS.filter((name) => !columns.includes(name));
  if (missing.length > 0)
    throw new PlanlabError(`the forest data has no column of numbers named ${missing.join(" or ")}`);
  return inUnitCube(
    someDimensions(
      points,
      FOREST_COLUMNS.map((name) => columns.indexOf(name)),
    ),
  );
}
