import { KdTree } from "../../math/kd-tree.ts";
import { mean } from "../../math/numbers.ts";
import { boundsOf, pointAt, type PointSet } from "../../math/point-set.ts";
import { fitLaw, longestSide, type PowerLaw } from "./law.ts";

const CENTRES = 400;
/** At half an octave each. */
const MOST_RADII = 11;

/**
 * One law for the average point. Its exponent is the correlation fractal dimension: the slope of the mean
 * number of neighbours against the radius. The fit leaves out the radii that hold over a quarter of the
 * points, where the data's edge flattens the curve, and those that hold little more than the centre.
 */
export function globalLaw(points: PointSet): PowerLaw {
  const tree = new KdTree(points);
  const centres = tree.spread(Math.min(CENTRES, points.count), () => 0.5).map((i) => pointAt(points, i));
  const radii: number[] = [];
  const counts: number[] = [];
  const longest = longestSide(boundsOf(points)) || 1;
  for (let radius = longest; radius > 1e-12 * longest && radii.length < MOST_RADII; radius *= Math.SQRT1_2) {
    const found = mean(centres.map((centre) => tree.countWithin({ centre, radius, metric: "linf" })));
    if (found > points.count / 4) continue;
    if (found < 8 && radii.length >= 2) break;
    radii.push(radius);
    counts.push(found);
  }
  return radii.length > 0 ? fitLaw(radii, counts) : fitLaw([longest], [points.count]);
}
