// A synopsis of two columns, step by step, as plain data. Places are on the unit square, with y upwards.
import type { StoredValue } from "../../catalog/catalog.ts";
import type { Box, Interval } from "../../math/box.ts";
import type { Statement } from "../../sql/statement.ts";
import type { Mapping } from "../../synopses/synopsis.ts";

export const VIEWED_METHODS = ["stholes", "dct", "sec+"] as const;
export type ViewedMethod = (typeof VIEWED_METHODS)[number];

/** What `size` counts, its default, and its greatest value. The least is 1. */
export const SIZES = {
  stholes: { unit: "buckets", usual: 12, most: 50 },
  dct: { unit: "coefficients", usual: 32, most: 200 },
  "sec+": { unit: "components", usual: 8, most: 32 },
} as const satisfies Record<ViewedMethod, unknown>;

/** One row's values in the two columns, as statistics hold them. */
export type ValuePair = readonly [StoredValue | null, StoredValue | null];

export interface ColumnChoice {
  /** Its qualified name. */
  readonly table: string;
  readonly x: string;
  readonly y: string;
}

export interface SynopsisRequest extends ColumnChoice {
  readonly method: ViewedMethod;
  readonly mapping: Mapping;
  /** The most buckets, coefficients or components. */
  readonly size?: number;
  readonly statement?: Statement;
  /** Which of the statement's readings of the table gives the box. Left out, the one that filters these columns most. */
  readonly alias?: string;
  /** Rows of the database, drawn uniformly. */
  readonly sample?: readonly ValuePair[];
  /** For STHoles: after its training it learns from the query's own box, as under `--learn`. */
  readonly learn?: boolean;
}

export interface Tick {
  readonly at: number;
  readonly label: string;
}

export interface AxisView {
  readonly column: string;
  /** Text lies by rank under either mapping. */
  readonly mapping: Mapping;
  /** NULL owns the axis up to here. */
  readonly nullShare: number;
  /** The most useful first, so that a picture takes them while they fit. */
  readonly ticks: readonly Tick[];
}

/** The points that the synopsis learns from. */
export interface PointsView {
  /** Those of a `synopsis` or of `statistics` are made up. A `sketch` has real rows, each known to a cell. */
  readonly source: "sample" | "sketch" | "synopsis" | "statistics";
  readonly count: number;
  /** Empty unless they are real rows. Rows with one value are spread over its interval. */
  readonly x: readonly number[];
  readonly y: readonly number[];
}

/** Every pairing of an interval of x with one of y. */
export interface QueryBox {
  readonly x: readonly Interval[];
  readonly y: readonly Interval[];
}

export interface QueryView {
  /** Whether a filter restricts either column. If none does, the box is the whole square. */
  readonly isFiltered: boolean;
  /** The reading of the table whose filters these are, and all its readings. */
  readonly alias?: string;
  readonly aliases: readonly string[];
  /** Disjoint. */
  readonly boxes: readonly QueryBox[];
  /** Rows in the boxes if the columns were independent, by the catalog's statistics. */
  readonly independent: number;
  /** The points in the boxes, and the table's rows that they stand for. */
  readonly points: number;
  readonly counted: number;
}

export interface BucketView {
  /** It stays the same from frame to frame. */
  readonly id: number;
  readonly parent?: number;
  /** Left, right, bottom, top. */
  readonly box: Box;
  /** Without those in its holes. */
  readonly rows: number;
}

export interface Buckets {
  readonly method: "stholes";
  /** Parents first. */
  readonly buckets: readonly BucketView[];
  /** The ids of those that were just drilled, counted again, or made by a merge. */
  readonly changed: readonly number[];
  readonly trainingQuery?: Box;
  /** The buckets that a merge has just removed. */
  readonly removed: readonly BucketView[];
}

/** It adds value · b(u, x) · b(v, y) to the density, where b(0, x) = 1 and b(u, x) = √2 cos(uπx). */
export interface Coefficient {
  readonly u: number;
  readonly v: number;
  readonly value: number;
}

export interface Coefficients {
  readonly method: "dct";
  /** The last was just added. */
  readonly coefficients: readonly Coefficient[];
}

export interface ComponentView {
  /** It stays the same from frame to frame. */
  readonly id: number;
  readonly rows: number;
  /** The share of its rows in each of the equal cells of an axis. Within it the two columns are independent. */
  readonly x: readonly number[];
  readonly y: readonly number[];
}

export interface Components {
  readonly method: "sec+";
  readonly components: readonly ComponentView[];
  /** The ids of the halves of a split. */
  readonly changed: readonly number[];
  /** What a split or a step of EM has just replaced. */
  readonly removed: readonly ComponentView[];
}

export type Shape = Buckets | Coefficients | Components;

export interface SynopsisFrame {
  /** One sentence on what has just happened. */
  readonly caption: string;
  /** Of the synopsis as a catalog would store it. */
  readonly bytes: number;
  /** Rows in the query's boxes, as the method gives them to the planner. */
  readonly estimate: number;
  /** Rows that the shape has in the boxes. DCT holds its estimate above a floor, and SEC+ on ranks corrects it. */
  readonly integral: number;
  readonly shape: Shape;
}

export interface SynopsisView {
  readonly table: string;
  /** The table's. */
  readonly rows: number;
  readonly method: ViewedMethod;
  readonly mapping: Mapping;
  readonly size: number;
  readonly x: AxisView;
  readonly y: AxisView;
  readonly points: PointsView;
  readonly query: QueryView;
  /** Sentences to show beside the picture: what it was built from, and what the box leaves out. */
  readonly notes: readonly string[];
  /** At least one. */
  readonly frames: readonly SynopsisFrame[];
}
