// PostgreSQL's operators on points. There is no point type here: each takes its operands' coordinates.
import type { Value } from "../../catalog/values.ts";
import { type Definitions, DOUBLE, type ScalarFunction, signature } from "./definition.ts";

const operator = (
  coordinates: number,
  gives: "boolean" | typeof DOUBLE,
  compute: (...args: number[]) => number | boolean,
): ScalarFunction => ({
  signatures: [signature(Array<typeof DOUBLE>(coordinates).fill(DOUBLE), gives)],
  internal: true,
  compute: (args: readonly Value[]) => Number(compute(...args.map(Number))),
});

const isBetween = (x: number, a: number, b: number): boolean => Math.min(a, b) <= x && x <= Math.max(a, b);

export const GEOMETRY_FUNCTIONS: Definitions = {
  /** `point <-> point` */
  point_distance: operator(4, DOUBLE, (x, y, a, b) => Math.hypot(x - a, y - b)),
  /** `point <@ circle`: the point, the centre and the radius. */
  in_circle: operator(5, "boolean", (x, y, a, b, radius) => Math.hypot(x - a, y - b) <= radius),
  /** `point <@ box`: the point, and any two opposite corners. */
  in_box: operator(6, "boolean", (x, y, a, b, c, d) => isBetween(x, a, c) && isBetween(y, b, d)),
};

/** For an error about a spelling that is not PostgreSQL's own. */
export const SPATIAL_HINT =
  "Write point(x, y) <-> point(a, b), or point(x, y) <@ circle(point(a, b), radius): see docs/spatial.md.";

/** Whether a function is one of PostGIS or of earthdistance, by its name. */
export const isOfSpatialExtension = (name: string): boolean => /^(st_|earth_|ll_to_earth$)/.test(name);

export const isGeometric = (name: string): boolean => Object.hasOwn(GEOMETRY_FUNCTIONS, name);
