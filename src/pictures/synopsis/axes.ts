// The square on which a synopsis lies, with its axes in the columns' own values.
import type { AxisView, SynopsisView, Tick } from "../../explain/synopsis-view/types.ts";
import { printable } from "../../explain/text.ts";
import { clamp } from "../../math/numbers.ts";
import type { Theme } from "../canvas.ts";
import { type Html, markup } from "../markup.ts";
import { type Block, LINE, PITCH, widthOf } from "../lettering.ts";

const TICK = 5;
const TOP = LINE + 12;
const RIGHT = 6;
const BOTTOM = 2 * LINE + 14;
const LARGEST_SIDE = 600;

/** The unit square in pixels. */
export interface Square {
  readonly side: number;
  x(place: number): number;
  y(place: number): number;
}

/** As much of the text as fits on a line. */
export function clipped(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const characters = Array.from(text).slice(0, Math.ceil(width / PITCH));
  while (characters.length > 0 && widthOf(`${characters.join("")}…`) > width) characters.pop();
  return `${characters.join("")}…`;
}

/** The ticks that find room, each with the middle of its label. `reach` is how far a label may lie from the origin. */
function fitting(
  ticks: readonly Tick[],
  side: number,
  sizeOf: (label: string) => number,
  reach: readonly [number, number],
) {
  const kept: (Tick & { middle: number; half: number })[] = [];
  for (const tick of ticks) {
    const half = sizeOf(tick.label) / 2;
    const middle = clamp(tick.at * side, reach[0] + half, reach[1] - half);
    const isClear = kept.every(
      (other) => Math.abs(other.middle - middle) >= other.half + half + 6 && other.label !== tick.label,
    );
    if (isClear) kept.push({ ...tick, middle, half });
  }
  return kept;
}

function title({ column, mapping }: AxisView, arrow: string, width: number): string {
  const scale = ` (${mapping === "rank" ? "by rank" : "to scale"}) ${arrow}`;
  return clipped(printable(column), width - widthOf(scale)) + scale;
}

/** A square as large as `width` allows, with what `paint` puts on it. */
export function squareWith(
  view: SynopsisView,
  width: number,
  theme: Theme,
  paint: (square: Square) => Html,
): Block {
  const [across, up] = [view.x, view.y].map(({ ticks }) =>
    ticks.map(({ at, label }) => ({ at, label: clipped(label, clamp(width / 4, 10 * PITCH, 20 * PITCH)) })),
  );
  const left = Math.max(0, ...up.map(({ label }) => widthOf(label))) + TICK + 4;
  const side = Math.floor(Math.min(LARGEST_SIDE, width - left - RIGHT));
  const square: Square = { side, x: (place) => left + place * side, y: (place) => TOP + (1 - place) * side };
  const { x, y } = square;
  const whole = left + side + RIGHT;
  const below = fitting(across, side, widthOf, [-left, side + RIGHT]).map(
    ({ at, label, middle }) =>
      markup`<path d="M${x(at)} ${y(0)}v${TICK}" stroke="${theme.ink}"/><text x="${left + middle}" y="${y(0) + TICK + 14}" text-anchor="middle">${label}</text>`,
  );
  const beside = fitting(up, side, () => 12, [-6, side + 6]).map(
    ({ at, label }) =>
      markup`<path d="M${left} ${y(at)}h${-TICK}" stroke="${theme.ink}"/><text x="${left - TICK - 3}" y="${y(at) + 4}" text-anchor="end">${label}</text>`,
  );
  const nulls = [
    view.x.nullShare > 0 ? markup`M${x(view.x.nullShare)} ${y(0) + TICK + 2}V${y(1)}` : undefined,
    view.y.nullShare > 0 ? markup`M${left - TICK - 2} ${y(view.y.nullShare)}H${x(1)}` : undefined,
  ];
  const drawn = markup`<g fill="${theme.ink}">
<text y="12" font-weight="bold">${title(view.y, "↑", whole)}</text>
<text x="${x(1)}" y="${y(0) + BOTTOM - 6}" text-anchor="end" font-weight="bold">${title(view.x, "→", whole - RIGHT)}</text>
${below}${beside}</g>
<rect x="${left}" y="${TOP}" width="${side}" height="${side}" fill="none" stroke="${theme.quiet}"/>
<path d="M0 0${nulls}" stroke="${theme.quiet}" stroke-dasharray="1 3" fill="none"/>
${paint(square)}`;
  return { width: whole, height: TOP + side + BOTTOM, drawn };
}
