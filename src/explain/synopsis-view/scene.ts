// What each method's frames are made from.
import { dimensionOf } from "../../catalog/axis.ts";
import type { Column } from "../../catalog/catalog.ts";
import { encodeColumn } from "../../catalog/column-statistics.ts";
import type { Window } from "../../math/box.ts";
import type { Mapping, Points } from "../../synopses/synopsis.ts";
import type { Shape, ValuePair } from "./types.ts";

export interface Scene {
  readonly points: Points;
  /** The columns, as a caption names them. */
  readonly names: readonly string[];
  /** The table's. */
  readonly rows: number;
  /** The query's, disjoint. */
  readonly windows: readonly Window[];
  /** Whether a histogram is to end by learning from them. */
  readonly learns: boolean;
  /** In words, the values of the points that lie in a part of one axis. */
  describe(dimension: number, low: number, high: number): string;
}

export interface Step {
  readonly caption: string;
  /** The synopsis as it then stands. */
  readonly encoded: Uint8Array;
  readonly shape: Shape;
  /** The shape's share of the rows in the windows, where the method does not take it as it is. */
  readonly integral?: number;
}

/** Text has no raw value to scale. */
export const mappingOf = ({ type }: Column, wanted: Mapping): Mapping => (type === "text" ? "rank" : wanted);

export function layOut(columns: readonly Column[], pairs: readonly ValuePair[], mapping: Mapping) {
  const encoded = columns.map((_, j) => encodeColumn(pairs.map((pair) => pair[j])));
  const dimensions = columns.map((column, j) => dimensionOf(column, encoded[j], mappingOf(column, mapping)));
  const points: Points = { count: pairs.length, dimensions };
  return { encoded, points };
}
