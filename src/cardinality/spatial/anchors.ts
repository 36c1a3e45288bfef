// The Power-method's anchors for the columns that a distance reads.
import type { StoredAnchors } from "../../catalog/catalog.ts";
import { unpack } from "../../catalog/stored-synopsis.ts";
import { messageOf, PlanlabError } from "../../errors.ts";
import type { Ball } from "../../math/metric.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Query } from "../../sql/query.ts";
import { type Distance, locationOf, numberIn, orient, type Range } from "../../sql/spatial.ts";
import type { PowerModel } from "../../synopses/power/model.ts";
import { openScaledAnchors } from "../../synopses/power/scaled-anchors.ts";

export interface Anchored<Shape> {
  readonly model: PowerModel;
  /** Of the table's rows, those that have both coordinates. */
  readonly present: number;
  /** With its coordinates in the model's order. */
  readonly shape: Shape;
}

const opened = new WeakMap<StoredAnchors, Map<number, PowerModel>>();

function open(stored: StoredAnchors, tableRows: number): PowerModel {
  const bySize = remember(opened, stored, () => new Map<number, PowerModel>());
  try {
    return remember(bySize, tableRows, () =>
      openScaledAnchors(unpack(stored.data), tableRows * stored.share),
    );
  } catch (error) {
    throw new PlanlabError(
      `the anchors of (${stored.columns.join(", ")}) are damaged: ${messageOf(error)}`,
      "Build the catalog again with `planlab analyze`.",
    );
  }
}

export function anchorsFor<Shape extends Distance | Range>(
  query: Query,
  written: Shape,
): Anchored<Shape> | undefined {
  const { table } = query.relations[written.location[0].relation];
  for (const stored of table.anchors ?? []) {
    const shape = orient(written, table, stored.columns);
    if (shape) return { model: open(stored, table.rows), present: stored.share, shape };
  }
  return undefined;
}

/** In a distance join, the anchors of the table that gives the centres, on the same axes. */
export function anchorsOfCentres(
  query: Query,
  { metric, location, centre }: Distance,
): Anchored<Distance> | undefined {
  const outer = locationOf(centre);
  const seen = outer && { metric, location: outer, centre: location };
  const anchored = seen && anchorsFor(query, seen);
  if (!seen || !anchored || anchored.shape === seen) return anchored;
  return { ...anchored, model: anchored.model.mirrored, shape: seen };
}

/** Nothing unless all are constants. */
export function numbersOf(values: readonly Expression[]): number[] | undefined {
  const numbers = values.map(numberIn);
  return numbers.every(Number.isFinite) ? numbers : undefined;
}

/** A range whose place and size are known. A box is taken as the square of the same area. */
export function knownBall(range: Range): Ball | undefined {
  if (range.shape === "ball") {
    const numbers = numbersOf([...range.centre, range.radius]);
    return numbers && { centre: numbers.slice(0, 2), radius: numbers[2], metric: range.metric };
  }
  const corners = numbersOf(range.corners.flat());
  if (!corners) return undefined;
  const [a, b, c, d] = corners;
  return {
    centre: [(a + c) / 2, (b + d) / 2],
    radius: Math.sqrt(Math.abs((a - c) * (b - d))) / 2,
    metric: "linf",
  };
}
