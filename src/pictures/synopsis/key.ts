// What a synopsis's marks mean, and its figures. It is as tall in every frame, so that stepping moves nothing.
import {
  SIZES,
  type Shape,
  type SynopsisFrame,
  type SynopsisView,
} from "../../explain/synopsis-view/types.ts";
import { rowsLabel } from "../../explain/synopsis-view/values.ts";
import { range } from "../../math/numbers.ts";
import type { Theme } from "../canvas.ts";
import { type Html, markup } from "../markup.ts";
import { at, type Block, LINE, linesOf, paragraph, stacked } from "../lettering.ts";
import { densitySteps, type Inks, inksOf } from "./inks.ts";

const SWATCH = 34;
const BOX = "M2 2h22v12h-22z";
const OVAL = "M2 8a11 6 0 1 0 22 0a11 6 0 1 0-22 0z";

export const POINTS_NAMES = {
  sample: "sample",
  sketch: "sketch",
  synopsis: "drawn points",
  statistics: "drawn points",
};

type Entry = readonly [mark: Html, meaning: string];

function entriesOf({ method, query, points }: SynopsisView, inks: Inks): Entry[] {
  const own: Record<typeof method, Entry[]> = {
    stholes: [
      [inks.part(BOX), "#bucket: rows outside its holes"],
      [inks.cause(BOX), "training query"],
      [inks.changed(BOX), "just drilled, or merged into"],
      [inks.removed(BOX), "(#bucket) just merged away"],
    ],
    dct: [
      [inks.cause("M0 8h26"), "where the newest term turns from adding (+) to taking (−)"],
      [inks.negative("M2 3h22M2 8h22M2 13h22"), "density below 0"],
    ],
    "sec+": [
      [inks.part(OVAL), "#component, around its bulk"],
      [inks.changed(OVAL), "the halves of a split"],
      [inks.removed(OVAL), "as it was before this step"],
    ],
  };
  const box: Entry = [inks.query(BOX), "the query's box"];
  const dots: Entry = [
    inks.points("M5 10h0M12 4h0M14 12h0M21 7h0", 3),
    points.source === "sample"
      ? "a row of the database"
      : "a row of the sketch, placed at random in its cell",
  ];
  return [...(query.isFiltered ? [box] : []), ...(points.x.length > 0 ? [dots] : []), ...own[method]];
}

function shadesOf(view: SynopsisView, width: number, theme: Theme): Block {
  const steps = densitySteps(view);
  const each = Math.floor(width / (steps.length + 1));
  const swatches = range(steps.length + 1).map((shade) =>
    inksOf(theme).shade(`M${shade * each} 0h${each}v14h${-each}z`, shade),
  );
  const bounds = steps.map(
    (step, i) =>
      markup`<text x="${(i + 1) * each}" y="28" text-anchor="middle" fill="${theme.ink}">${step}</text>`,
  );
  const drawn = markup`${swatches}<rect width="${each * swatches.length}" height="14" fill="none" stroke="${theme.quiet}"/>${bounds}`;
  return stacked(
    [
      paragraph(linesOf({ text: "Density (an even spread is 1)", fill: theme.ink }, width)),
      { width, height: 32, drawn },
    ],
    4,
  );
}

function partsIn(shape: Shape): number {
  if (shape.method === "stholes") return shape.buckets.length;
  return (shape.method === "dct" ? shape.coefficients : shape.components).length;
}

function figuresOf(view: SynopsisView, frame: SynopsisFrame, width: number, { ink, quiet }: Theme): Block {
  const { query, points, method } = view;
  const lines: (readonly [name: string, figure?: number])[] = [
    ["Size"],
    [SIZES[method].unit, partsIn(frame.shape)],
    ["bytes", frame.bytes],
    [query.isFiltered ? "Rows in the box" : "Rows in all"],
    ["by this synopsis", frame.estimate],
    ["by independence", query.independent],
    [`by the ${POINTS_NAMES[points.source]}`, query.counted],
  ];
  const drawn = lines.map(([name, figure], i) => {
    const y = 12 + i * (LINE + 1);
    return figure === undefined
      ? markup`<text y="${y}" fill="${ink}" font-weight="bold">${name}</text>`
      : markup`<text x="8" y="${y}" fill="${quiet}">${name}</text><text x="${width}" y="${y}" text-anchor="end" fill="${ink}">${rowsLabel(figure)}</text>`;
  });
  return { width, height: lines.length * (LINE + 1), drawn: markup`${drawn}` };
}

export function keyOf(view: SynopsisView, frame: SynopsisFrame, width: number, theme: Theme): Block {
  const entries = entriesOf(view, inksOf(theme)).map(([mark, text]): Block => {
    const words = paragraph(linesOf({ text, fill: theme.ink }, width - SWATCH));
    return { width, height: words.height, drawn: markup`${mark}${at(SWATCH, 0, words)}` };
  });
  return stacked(
    [figuresOf(view, frame, width, theme), stacked(entries, 6), shadesOf(view, width, theme)],
    16,
  );
}
