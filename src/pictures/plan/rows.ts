// A node's rows as a small histogram on a logarithmic scale.
import type { PlanNode } from "../../explain/explanation.ts";
import { range } from "../../math/numbers.ts";
import type { Theme } from "../canvas.ts";
import { type Html, markup } from "../markup.ts";
import { type Block, widthOf } from "../lettering.ts";

/** In pixels: the tallest bar, the scale's height on the page, and the room for its end labels. */
const [TALLEST, AXIS, INSET] = [18, 30, 16];
export const BAR = 7;

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact" });
const tickText = (rows: number): string =>
  rows < 1e15 ? COMPACT.format(rows) : rows.toExponential(0).replace("+", "");

export const rowsText = (rows: number): string =>
  rows < 1e12 ? rows.toLocaleString("en-US", { maximumFractionDigits: 2 }) : rows.toExponential(2);

/** No logarithm holds 0, so all below one row is drawn at one. */
const decadeOf = (rows: number): number => Math.log10(Math.max(1, rows));

const valuesOf = (node: PlanNode): number[] => [
  node["Rows P05"],
  node["Rows P95"],
  node["Actual Rows"] ?? node["Plan Rows"],
  ...(node["Row Scenarios"] ?? []),
];

function decadesOf(node: PlanNode): [number, number] {
  const decades = valuesOf(node).map(decadeOf);
  return [Math.floor(Math.min(...decades)), Math.ceil(Math.max(...decades))];
}

/** Every node's scale spans this many powers of ten, so that a wider histogram always means more doubt. */
export const spanOf = (nodes: readonly PlanNode[]): number =>
  nodes.map(decadesOf).reduce((span, [low, high]) => Math.max(span, high - low), 1);

/** The marks, which the key draws too. `y` is the scale's. */
export const MARKS = {
  bar: (x: number, y: number, height: number, { colours }: Theme): Html =>
    markup`<rect class="bar" x="${x}" y="${y - height}" width="${BAR - 0.5}" height="${height}" fill="${colours[0]}"/>`,
  interval: (from: number, to: number, y: number, { ink }: Theme): Html =>
    markup`<path class="interval" d="M${from} ${y}H${to}" stroke="${ink}" stroke-width="3"/>`,
  estimate: (x: number, y: number, { ink, paper }: Theme): Html =>
    markup`<circle class="estimate" cx="${x}" cy="${y}" r="3" fill="${paper}" stroke="${ink}" stroke-width="1.5"/>`,
  actual: (x: number, y: number, height: number, { colours }: Theme): Html =>
    markup`<path class="actual" d="M${x} ${y}v${7 - height}l-4 -7h8l-4 7" fill="${colours[1]}" stroke="${colours[1]}" stroke-width="1.5"/>`,
};

export function drawRows(node: PlanNode, width: number, span: number, theme: Theme): Block {
  const [least, most] = decadesOf(node);
  const low = Math.max(0, least - Math.floor((span - (most - least)) / 2));
  const length = width - 2 * INSET;
  const xOf = (rows: number) => INSET + ((decadeOf(rows) - low) / span) * length;

  // Bars are laid out from the estimate, so that a node with no doubt has its one bar there.
  const origin = xOf(node["Plan Rows"]);
  const counts = new Map<number, number>();
  for (const rows of node["Row Scenarios"] ?? []) {
    const bin = Math.round((xOf(rows) - origin) / BAR);
    counts.set(bin, (counts.get(bin) ?? 0) + 1);
  }
  const highest = Math.max(...counts.values());
  const bars = [...counts].map(([bin, count]) =>
    MARKS.bar(origin + (bin - 0.5) * BAR, AXIS - 3, Math.max(1.5, (TALLEST * count) / highest), theme),
  );

  const every = Math.ceil((widthOf("100K") + 8) / (length / span));
  const hasFewer = valuesOf(node).some((rows) => rows < 1);
  const rounds =
    span === 1 ? [1, 2, 5, 10].map((step) => step * 10 ** low) : range(span + 1).map((i) => 10 ** (low + i));
  const ticks = rounds.map((rows, i) => {
    const text = rows === 1 && hasFewer ? "≤1" : tickText(rows);
    const label = markup`<text x="${xOf(rows)}" y="${AXIS + 17}" text-anchor="middle" fill="${theme.quiet}">${text}</text>`;
    return markup`<path d="M${xOf(rows)} ${AXIS}v5" stroke="${theme.quiet}"/>${i % every === 0 ? label : undefined}`;
  });
  const actual = node["Actual Rows"];
  return {
    width,
    height: AXIS + 19,
    drawn: markup`<g class="rows">${[
      markup`<path d="M${INSET} ${AXIS}h${length}" stroke="${theme.quiet}"/>`,
      ticks,
      bars,
      MARKS.interval(xOf(node["Rows P05"]), xOf(node["Rows P95"]), AXIS, theme),
      actual === undefined ? undefined : MARKS.actual(xOf(actual), AXIS, AXIS - 2, theme),
      MARKS.estimate(origin, AXIS, theme),
    ]}</g>`,
  };
}
