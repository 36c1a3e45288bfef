// One frame of a synopsis over two columns, with the rows beneath it and the query's box above.
import type { SynopsisFrame, SynopsisView } from "../explain/synopsis-view/types.ts";
import { rowsLabel } from "../explain/synopsis-view/values.ts";
import { printable } from "../explain/text.ts";
import type { Interval } from "../math/box.ts";
import { clamp } from "../math/numbers.ts";
import type { Canvas } from "./canvas.ts";
import { type Html, markup } from "./markup.ts";
import { at, FONT, SIZE } from "./lettering.ts";
import { type Square, squareWith } from "./synopsis/axes.ts";
import { inksOf } from "./synopsis/inks.ts";
import { keyOf } from "./synopsis/key.ts";
import { frameIndex } from "./synopsis/progress.ts";
import { layersOf, rectangle } from "./synopsis/shapes.ts";

export { drawSynopsisProgress } from "./synopsis/progress.ts";

const MARGIN = 4;
const GAP = 24;
const KEY_WIDTH = 270;
/** In less room than this the key goes below. */
const LEAST_BESIDE = 680;

const NAMES = { stholes: "STHoles", dct: "DCT", "sec+": "SEC+" };

/** Intervals that the eye could not part become one, so that a long IN list is not a million rectangles. */
function joined(intervals: readonly Interval[], { side }: Square): Interval[] {
  const runs: [number, number][] = [];
  for (const [low, high] of intervals) {
    const last = runs.at(-1);
    if (last && (low - last[1]) * side < 4) last[1] = high;
    else runs.push([low, high]);
  }
  return runs;
}

function paint(view: SynopsisView, { shape }: SynopsisFrame, square: Square, { theme }: Canvas): Html {
  const inks = inksOf(theme);
  const { points, query } = view;
  const dots = points.x
    .map((x, i) => `M${square.x(x).toFixed(1)} ${square.y(points.y[i]).toFixed(1)}h0`)
    .join("");
  const size = clamp((0.3 * square.side) / Math.sqrt(points.count), 1.4, 5);
  const boxes = (query.isFiltered ? query.boxes : []).flatMap(({ x, y }) =>
    joined(x, square).flatMap((across) =>
      joined(y, square).map((up) => rectangle(square, [...across, ...up])),
    ),
  );
  const { marks, labels } = layersOf({ view, square, inks }, shape);
  return markup`${inks.points(dots, size)}${marks}${inks.query(boxes)}${labels}`;
}

/** The caption is only its `aria-label`: a page shows it beside the stepper. */
export function drawSynopsis(view: SynopsisView, frame: number, canvas: Canvas): Html {
  const shown = view.frames[frameIndex(view, frame)];
  const room = Math.max(280, canvas.width) - 2 * MARGIN;
  const isBeside = room >= LEAST_BESIDE;
  const plot = squareWith(view, isBeside ? room - GAP - KEY_WIDTH : room, canvas.theme, (square) =>
    paint(view, shown, square, canvas),
  );
  const key = keyOf(view, shown, Math.min(room, KEY_WIDTH), canvas.theme);
  const [left, top] = isBeside ? [plot.width + GAP, 0] : [0, plot.height + GAP / 2];
  const width = Math.ceil(Math.max(plot.width, left + key.width) + 2 * MARGIN);
  const height = Math.ceil(Math.max(plot.height, top + key.height) + 2 * MARGIN);
  const label = printable(
    `${NAMES[view.method]} over ${view.x.column} and ${view.y.column} of ${view.table}. ${shown.caption} Its estimate is ${rowsLabel(shown.estimate)}.`,
  );
  return markup`<svg class="synopsis" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" aria-label="${label}" font-family="${FONT}" font-size="${SIZE}">${at(MARGIN, MARGIN, plot)}${at(MARGIN + left, MARGIN + top, key)}</svg>`;
}
