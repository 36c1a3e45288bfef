// The Power-method (Tao, Faloutsos and Papadias) as a synopsis. In the paper a query takes the law of its
// nearest anchor. A window can be long and span many anchors, so here each anchor answers for the rows
// nearest to it, and the answers are added.
import { KdTree } from "../../math/kd-tree.ts";
import { range, sum } from "../../math/numbers.ts";
import { pointAt, type PointSet, somePoints } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import { scatter } from "../points.ts";
import type { SynopsisMethod } from "../synopsis.ts";
import { patchBytes, readPatch, shareInside, writePatch } from "./patch.ts";

/** Fewer rows than this to an anchor would give laws that are mostly noise. */
const FEWEST_ROWS = 8;
const MOST_ANCHORS = 4096;
/** Neighbouring anchors are reported as one part, to keep distributions cheap. */
const MOST_PARTS = 256;

/** The rows nearest to each of `count` anchors. Neighbours in the list are neighbours in space. */
function nearestRows(points: PointSet, count: number, random: Random): number[][] {
  const anchors = new KdTree(
    somePoints(
      points,
      new KdTree(points).spread(count, () => random.next()),
    ),
  );
  const rows = range(count).map((): number[] => []);
  for (const i of random.permutation(points.count))
    rows[anchors.nearest(pointAt(points, i), 1, "l2")[0].index].push(i);
  return rows.filter((own) => own.length > 0);
}

export const power: SynopsisMethod = {
  groupSize: 32,

  build(columns, { budget, random }) {
    const room = Math.floor((budget - 2) / (2 + patchBytes(columns.dimensions.length)));
    const count = Math.min(room, MOST_ANCHORS, Math.ceil(columns.count / FEWEST_ROWS));
    if (count < 1) return undefined;
    const points = scatter(columns, random);
    const patches = nearestRows(points, count, random);
    const scale = Math.min(1, 0xffff / Math.max(...patches.map((rows) => rows.length)));
    const writer = new ByteWriter();
    writer.u16(patches.length);
    for (const rows of patches) {
      writer.u16(Math.max(1, Math.round(rows.length * scale)));
      writePatch(writer, somePoints(points, rows));
    }
    return writer.finish();
  },

  open(bytes, dimensions) {
    const reader = new ByteReader(bytes);
    const anchors = range(reader.u16()).map(() => ({
      rows: reader.u16(),
      patch: readPatch(reader, dimensions),
    }));
    const size = Math.ceil(anchors.length / MOST_PARTS);
    const parts = range(Math.ceil(anchors.length / size)).map((i) => anchors.slice(i * size, (i + 1) * size));
    const rowsOf = parts.map((part) => sum(part.map(({ rows }) => rows)));
    const total = sum(rowsOf);
    return {
      shares: rowsOf.map((rows) => rows / total),
      chances: (window) =>
        parts.map(
          (part, i) =>
            part.reduce((inside, { rows, patch }) => inside + rows * shareInside(patch, window), 0) /
            rowsOf[i],
        ),
    };
  },
};
