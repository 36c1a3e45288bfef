// One map of the selectivity space with its title and axes, and the keys that go under such maps.
import type { Diagram, DiagramAxis, DiagramMap, Grid } from "../../diagram/diagram.ts";
import { classOf, nameOf, percent, predicateOf, type Scale } from "../../diagram/figures.ts";
import { printable } from "../../explain/text.ts";
import { range } from "../../math/numbers.ts";
import type { Theme } from "../canvas.ts";
import { area, borders, planArea, planLabels, runsOf } from "./regions.ts";
import { type Html, markup } from "../markup.ts";
import { at, type Block, LINE, linesOf, paragraph, PITCH, SIZE, stacked, widthOf } from "../lettering.ts";

/** Text that wraps to a width. */
export const words = (text: string, width: number, fill: string, isBold = false): Block =>
  paragraph(linesOf({ text: printable(text), fill, isBold }, width));

/** Side by side, as far as they fit. */
export function flowing(blocks: readonly Block[], width: number, gap: number, down = gap): Block {
  const rows: { width: number; height: number; drawn: Html }[] = [];
  for (const block of blocks) {
    const row = rows.at(-1);
    if (!row || row.width + gap + block.width > width) rows.push({ ...block });
    else {
      row.drawn = markup`${row.drawn}${at(row.width + gap, 0, block)}`;
      row.width += gap + block.width;
      row.height = Math.max(row.height, block.height);
    }
  }
  return stacked(rows, down);
}

const TICK = 4;
/** In characters. */
const LONGEST_CONSTANT = 14;

/** A step's selectivity, and under it its constant. */
function tickOf({ Selectivities, Values }: DiagramAxis, step: number): string[] {
  const value = printable(Values[step].replace(/^(\d{4}-\d\d-\d\d) \d\d:\d\d:[\d.]+$/, "$1"));
  const letters = Array.from(value);
  while (widthOf(letters.join("")) > LONGEST_CONSTANT * PITCH) letters.splice(-2, 2, "…");
  return [percent(Selectivities[step]), letters.join("")];
}

const widestTick = (axis: DiagramAxis): number =>
  Math.max(...axis.Values.flatMap((_, step) => tickOf(axis, step).map(widthOf)));

/** Evenly spread steps, with the first and the last, that are at least `apart` pixels apart. */
function tickSteps(count: number, cell: number, apart: number): number[] {
  const gaps = Math.min(4, Math.floor((count - 1) / Math.ceil(apart / cell)));
  return range(gaps + 1).map((i) => Math.round((i * (count - 1)) / Math.max(1, gaps)));
}

/** `inside` draws the cells, given the side of one. */
export function panel(
  { Axes: [across, up], Resolution: count }: Diagram,
  titles: readonly string[],
  width: number,
  { ink, quiet }: Theme,
  inside: (cell: number) => Html,
): Block {
  const tickWidth = widestTick(across);
  const left = Math.max(widestTick(up) + TICK + 3, tickWidth / 2);
  const side = Math.floor(width - left - Math.max(2, tickWidth / 2));
  const cell = side / count;
  const label = (x: number, y: number, anchor: string, lines: readonly string[]) =>
    lines.map(
      (text, i) =>
        markup`<text x="${x}" y="${y + i * (SIZE + 1)}" text-anchor="${anchor}" fill="${i === 0 ? ink : quiet}">${text}</text>`,
    );
  const ticks = [
    tickSteps(count, cell, tickWidth + 8).map((step) => {
      const x = left + (step + 0.5) * cell;
      return markup`<path d="M${x} ${side}v${TICK}" stroke="${ink}"/>${label(x, side + TICK + SIZE + 2, "middle", tickOf(across, step))}`;
    }),
    tickSteps(count, cell, 3 * LINE).map((step) => {
      const y = side - (step + 0.5) * cell;
      return markup`<path d="M${left} ${y}h${-TICK}" stroke="${ink}"/>${label(left - TICK - 2, Math.min(Math.max(y - 2, 9), side - 12), "end", tickOf(up, step))}`;
    }),
  ];
  const frame = markup`${inside(cell)}<rect width="${side}" height="${side}" fill="none" stroke="${ink}"/>`;
  const plot = {
    width,
    height: side + TICK + 2 * LINE - 2,
    drawn: markup`${at(left, 0, { drawn: frame })}${ticks}`,
  };
  const under = words(`selectivity of ${predicateOf(across)} →`, width, quiet);
  const parts = [
    ...titles.map((title, i) => words(title, width, ink, i === 0)),
    words(`↑ selectivity of ${predicateOf(up)}`, width, quiet),
    plot,
    { ...under, width, drawn: at(Math.max(0, left + side - under.width), 0, under) },
  ];
  return stacked(parts, 3);
}

export const planCells =
  ({ Plans }: Diagram, map: DiagramMap, theme: Theme) =>
  (cell: number): Html => {
    const areas = Array.from(runsOf(map.Plans), ([plan, runs]) => {
      const title = `P${plan}, ${percent(map.Shares[plan - 1])} of ${nameOf(map)}: ${Plans[plan - 1].Outline}`;
      return planArea(plan, runs, cell, theme, printable(title));
    });
    return markup`${areas}${borders(map.Plans, cell, theme.ink)}${planLabels(map.Plans, cell, theme)}`;
  };

/** One colour that grows stronger, so that the classes differ in lightness. */
export interface Ramp {
  readonly scale: Scale;
  readonly colour: string;
  /** The opacity of the first class. */
  readonly weakest: number;
}

const opacityOf = ({ scale, weakest }: Ramp, i: number): number =>
  weakest + ((1 - weakest) * i) / Math.max(1, scale.bounds.length - 1);

const classLabel = ({ labels }: Scale, i: number): string =>
  i + 1 < labels.length ? `${labels[i]} to ${labels[i + 1]}` : `from ${labels[i]}`;

/** Figures by class, under the borders of `regions`. A null is left blank. */
export const shadedCells =
  (figures: Grid<number | null>, regions: Grid<unknown>, ramp: Ramp, { ink }: Theme) =>
  (cell: number): Html => {
    const classes = figures.map((row) =>
      row.map((figure) => (figure === null ? -1 : classOf(ramp.scale, figure))),
    );
    const areas = Array.from(runsOf(classes), ([i, runs]) =>
      i < 0 ? undefined : area(runs, cell, ramp.colour, opacityOf(ramp, i), classLabel(ramp.scale, i)),
    );
    return markup`${areas}${borders(regions, cell, ink, 0.6)}`;
  };

export function rampKey(ramp: Ramp, width: number, { ink, quiet }: Theme): Block {
  const entries = ramp.scale.bounds.map((_, i): Block => {
    const text = words(classLabel(ramp.scale, i), width, ink);
    const drawn = markup`<rect x="0.5" y="1" width="18" height="14" fill="${ramp.colour}" fill-opacity="${opacityOf(ramp, i)}" stroke="${quiet}"/>${at(23, 0, text)}`;
    return { width: text.width + 23, height: LINE, drawn };
  });
  return flowing(entries, width, 12, 4);
}

const SWATCH = 18;

export const planSwatch = (number: number, theme: Theme): Block => ({
  width: 2 * SWATCH,
  height: SWATCH,
  drawn: markup`${planArea(number, [{ x: 0, y: 0, length: 2 }], SWATCH, theme, `P${number}`)}<rect width="${2 * SWATCH}" height="${SWATCH}" fill="none" stroke="${theme.ink}"/>`,
});
