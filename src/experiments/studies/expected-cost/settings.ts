// The data sets and workloads of the thesis's section 7.6.
import { PlanlabError } from "../../../errors.ts";
import { inUnitCube, type PointSet, someDimensions } from "../../../math/point-set.ts";
import type { DataSet, StudyContext } from "../study.ts";
import { arrayData, gaussData, type QueryPattern } from "../thesis-data.ts";

/** For the thesis's age and income. UCI Adult says only whether an income is above 50,000. */
export const CENSUS_COLUMNS = ["age", "hours_per_week"];

const NOTATION = { data: "Data", uniform: "Uniform", volume: "V", tuples: "T" };

export interface Setting {
  readonly id: string;
  /** In the notation of section 4.7.3. */
  readonly name: string;
  readonly source: string;
  readonly points: PointSet;
  readonly pattern: QueryPattern;
}

/** The thesis does not say whether its "1%" is of the volume or of the tuples, so each setting has both. */
export function settingsOf(context: StudyContext, count: number): Setting[] {
  const gauss = gaussData({ count, dimensions: 2, bells: 20 }, context.random("gauss"));
  const array = arrayData({ count, dimensions: 2, values: 50, skew: 1 }, context.random("array"));
  const file = context.data("census", "figures 7.8 and 7.9");
  const census = file && censusPoints(file);
  const figures = [
    ["Gauss", gauss, "uniform", 0.01],
    ["Array", array, "uniform", 0.01],
    ["Census", census, "data", 0.01],
    ["Census", census, "uniform", 0.005],
  ] as const;
  return figures.flatMap(([data, points, centres, share], i) =>
    points
      ? (["volume", "tuples"] as const).map((of) => ({
          id: `${data.toLowerCase()}-${centres}-${of}`,
          name: `${data}(${NOTATION[centres]}, ${NOTATION[of]}[${100 * share}%])`,
          source: `figure 7.${6 + i}`,
          points,
          pattern: { centres, share, of },
        }))
      : [],
  );
}

function censusPoints({ columns, points }: DataSet): PointSet {
  const positions = CENSUS_COLUMNS.map((name) => columns.indexOf(name));
  if (positions.includes(-1) || points.count === 0)
    throw new PlanlabError(`the census data needs rows with numbers in ${CENSUS_COLUMNS.join(" and ")}`);
  return inUnitCube(someDimensions(points, positions));
}
