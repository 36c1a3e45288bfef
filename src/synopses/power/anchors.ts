// The anchors as published: Tao, Faloutsos and Papadias, The Power-Method, sections 3.4 and 4.
import { KdTree } from "../../math/kd-tree.ts";
import { range } from "../../math/numbers.ts";
import { boundsOf, pointAt, pointSet, type PointSet } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import { fitLaw, longestSide } from "./law.ts";
import { type Neighbourhood, PowerModel } from "./model.ts";

export interface AnchorOptions {
  /** The most bytes that the encoded anchors may take. */
  readonly budget: number;
  readonly random: Random;
  /** ρ, the L∞ radius within which the laws are measured. By default, 5% of the data's longest side. */
  readonly radius?: number;
  /** A limit besides the one that the budget sets. */
  readonly anchors?: number;
}

/** Of a coordinate: an anchor is snapped to a grid with 64 lines an axis. */
const BITS = 6;
const LAST_LINE = 2 ** BITS - 1;

/** The radii at which the exponent is fitted, as shares of ρ. */
const SCALES = range(7).map((i) => 2 ** (-i / 2));

/** One law, as lemma 3.1 gives it: by the points `inside` the radius ρ, and their intrinsic dimension. */
export interface Anchor extends Neighbourhood {
  readonly inside: number;
  readonly exponent: number;
}

const anchorOf = (radius: number, inside: number, exponent: number): Anchor => ({
  inside,
  exponent,
  count: (r) => inside * (r / radius) ** exponent,
  radius: (k) => radius * (k / inside) ** (1 / exponent),
});

/** Around one of the tree's points. */
export function measureAnchor(tree: KdTree, centre: ArrayLike<number>, radius: number): Anchor {
  const counts = SCALES.map((scale) => tree.countWithin({ centre, radius: scale * radius, metric: "linf" }));
  return anchorOf(radius, counts[0], fitLaw(SCALES, counts).exponent);
}

/** Returns nothing when there are no points, or the budget holds no anchor. */
export function buildAnchors(points: PointSet, options: AnchorOptions): Uint8Array | undefined {
  const { dimensions } = points;
  const room = Math.floor((options.budget - 12 - 8 * dimensions) / (8 + (BITS * dimensions) / 8));
  const count = Math.min(room, points.count, options.anchors ?? Infinity, 0xffff);
  if (count < 1) return undefined;
  const bounds = boundsOf(points);
  const radius = options.radius ?? (0.05 * longestSide(bounds) || 1);
  const anchors = Array.from(options.random.permutation(points.count).subarray(0, count), (i) =>
    pointAt(points, i),
  );

  const writer = new ByteWriter();
  writer.u32(points.count);
  writer.u16(dimensions);
  writer.u16(count);
  for (const value of [radius, ...bounds]) writer.f32(value);
  const tree = new KdTree(points);
  for (const centre of anchors) {
    // The constant follows from the count within ρ, which unlike it cannot overflow.
    const { inside, exponent } = measureAnchor(tree, centre, radius);
    writer.f32(inside);
    writer.f32(exponent);
  }
  let [pending, bits] = [0, 0];
  for (const anchor of anchors) {
    anchor.forEach((x, j) => {
      pending |=
        Math.round((LAST_LINE * (x - bounds[2 * j])) / (bounds[2 * j + 1] - bounds[2 * j] || 1)) << bits;
      for (bits += BITS; bits >= 8; bits -= 8, pending >>>= 8) writer.u8(pending & 0xff);
    });
  }
  if (bits > 0) writer.u8(pending);
  return writer.finish();
}

/** A query takes the one law of its nearest anchor, at any radius and however far away that anchor is. */
export function openAnchors(bytes: Uint8Array): PowerModel {
  const reader = new ByteReader(bytes);
  const [rows, dimensions, count, radius] = [reader.u32(), reader.u16(), reader.u16(), reader.f32()];
  const bounds = range(2 * dimensions).map(() => reader.f32());
  const laws = range(count).map(() => anchorOf(radius, reader.f32(), reader.f32()));
  let [pending, bits] = [0, 0];
  const coordinate = (j: number): number => {
    for (; bits < BITS; bits += 8) pending |= reader.u8() << bits;
    const line = pending & LAST_LINE;
    [pending, bits] = [pending >>> BITS, bits - BITS];
    return bounds[2 * j] + (line / LAST_LINE) * (bounds[2 * j + 1] - bounds[2 * j]);
  };
  return new PowerModel({
    rows,
    points: pointSet(count, dimensions, () => range(dimensions).map(coordinate)),
    reaches: laws.map(() => 0),
    blended: 1,
    around: ([nearest]) => laws[nearest.index],
  });
}
