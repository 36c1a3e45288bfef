// The panels of the cost curves, on one x axis: the curves, which of them is the cheapest, and the distribution.
import * as Plot from "@observablehq/plot";
import type { CostChart } from "../../explain/why/curves/report.ts";
import type { NamedEstimate } from "../../explain/why/rivals/report.ts";
import { clamp, minBy, range } from "../../math/numbers.ts";
import { type Canvas, DASHES, plotOn, type Theme } from "../canvas.ts";
import { type Html, markup } from "../markup.ts";
import { type Block, FONT, LINE, SIZE, widthOf } from "../lettering.ts";

export type Scale = "log" | "linear";
type Span = [low: number, high: number];
type Place = (value: number) => number;

/** In pixels: the room for the y axes, for one plan's two means, for the strip, the bars and the x axis. */
const [LEFT, COLUMN, STRIP, BARS, FOOT] = [50, 17, 18, 64, 40];

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const tick = (value: number): string => (value >= 1e15 ? value.toExponential(0) : COMPACT.format(value));
export const figure = (value: number): string =>
  value >= 1e7 ? value.toExponential(2) : value.toFixed(value >= 1000 ? 0 : value >= 100 ? 1 : 2);

export const isSpread = ({ Scenarios: counts }: CostChart): boolean => counts[0] < counts[counts.length - 1];

export const strokeOf = ({ colours }: Theme, curve: number) => ({
  colour: colours[curve % colours.length],
  dash: DASHES[curve % DASHES.length],
});

export const meanMarks = (colour: string, paper: string) => ({
  ring: (x: number, y: number) =>
    markup`<circle cx="${x}" cy="${y}" r="6.5" fill="${paper}" stroke="${colour}" stroke-width="2"/>`,
  diamond: (x: number, y: number) => markup`<path d="M${x} ${y - 5}l5 5-5 5-5-5z" fill="${colour}"/>`,
});

/** Round values, no closer than `gap` pixels. */
function ticksOf([low, high]: Span, scale: Scale, place: Place, gap: number, least = 0): number[] {
  const powers = range(120).map((i) => 10 ** (i - 3));
  const times = (factors: number[]) => powers.flatMap((power) => factors.map((factor) => factor * power));
  const within = (values: number[]) => values.filter((value) => value >= low && value <= high);
  const fits = (values: number[]) =>
    values.every((value, i) => i === 0 || Math.abs(place(value) - place(values[i - 1])) >= gap);
  if (scale === "log" && high > 8 * low) {
    const sparse = range(30).map((skip) => within(powers).filter((_, i) => i % (skip + 1) === 0));
    return [within(times([1, 2, 5])), within(times([1, 3])), ...sparse].find(fits) ?? [];
  }
  const steps = times([1, 2, 5]).filter((step) => step >= least && (high - low) / step < 30);
  return (
    steps.map((step) => within(range(31).map((i) => (Math.ceil(low / step) + i) * step))).find(fits) ?? []
  );
}

/** High enough for the cheapest plan anywhere, and for every plan's means. Dearer stretches leave by the top. */
function costSpan({ Curves: curves, Rows: rows, Scenarios: scenarios }: CostChart, scale: Scale): Span {
  const all = curves.flatMap(({ Costs }) => Costs);
  const cheapest = rows.map((_, i) => Math.min(...curves.map(({ Costs }) => Costs[i])));
  const means = curves.flatMap((curve) => [
    curve["Mean Cost"],
    curve["Cost At Mean"],
    curve["Cost At Estimate"],
  ]);
  const dots = curves.flatMap(({ Costs }) => scenarios.map((count) => Costs[rows.indexOf(count)]));
  const needed = Math.max(...cheapest, ...means, 0.01);
  const top = Math.min(Math.max(...all, 0.01), scale === "log" ? Math.max(10 * needed, ...dots) : 2 * needed);
  return scale === "log" ? [Math.max(0.01, Math.min(...all)) / 1.2, top * 1.2] : [0, top * 1.05];
}

/** A line's points, with a break where it is above `top`. Plot's own clipping would need an id. */
function below(top: number, points: readonly Span[]): Span[] {
  return points.flatMap(([x, y], i): Span[] => {
    const [x0, y0] = points[Math.max(0, i - 1)];
    const edge: Span[] = y0 < top === y < top ? [] : [[x0 + ((x - x0) * (top - y0)) / (y - y0), top]];
    return [...edge, [x, y < top ? NaN : y]];
  });
}

export function panelsOf(
  chart: CostChart,
  estimate: NamedEstimate,
  unit: string,
  scale: Scale,
  canvas: Canvas,
): Block {
  const { theme, width } = canvas;
  const { Rows: rows, Curves: curves, Scenarios: scenarios } = chart;
  const spread = isSpread(chart);
  const flagged = flagsOf(chart, estimate);
  const right = width - (spread ? curves.length * COLUMN + 14 : 16);
  const top = flagged.length * LINE + 6;
  const bottom = top + clamp(0.36 * width, 190, 340);
  const floor = bottom + STRIP + 12 + (spread ? BARS + LINE : 0);

  const xSpan: Span = [scale === "log" ? rows[0] : rows[0] - 0.5, rows[rows.length - 1]];
  const ySpan = costSpan(chart, scale);
  const x: Place = Plot.scale({ x: { type: scale, domain: xSpan, range: [LEFT + 6, right - 6] } }).apply;
  const toY: Place = Plot.scale({ y: { type: scale, domain: ySpan, range: [bottom, top] } }).apply;
  const y: Place = (cost) => toY(Math.max(ySpan[0], cost));
  const [xTicks, yTicks] = [ticksOf(xSpan, scale, x, 46, 1), ticksOf(ySpan, scale, y, 28)];
  // Names run away from the nearer edge, and the rule that is farthest from them is the tallest, so none is crossed.
  const runsLeft = flagged.some(({ count, name }) => x(count) + widthOf(name) > right + 8);
  const flags = runsLeft ? flagged.toReversed() : flagged;
  const bars = spread ? barsOf(chart, x, clamp(width / 45, 10, 20)) : [];
  const tallest = Math.max(...bars.map(({ share }) => share));
  const barsLeft = Math.min(LEFT, ...bars.map(({ from }) => from));

  // The panels have y scales of their own, so marks are given in pixels.
  const text = (data: [number, number, string][], options: Plot.TextOptions = {}) =>
    Plot.text(data, { x: "0", y: "1", text: "2", fontFamily: FONT, fill: theme.ink, ...options });
  const upright = { rotate: -90, fill: theme.quiet };
  const marks: Plot.Markish[] = [
    Plot.ruleY(yTicks.map(y), { x1: LEFT, x2: width, stroke: theme.faint }),
    Plot.ruleY([floor], { x1: LEFT, x2: right, stroke: theme.quiet }),
    Plot.ruleX(xTicks.map(x), { y1: floor, y2: floor + 5, stroke: theme.quiet }),
    text(
      yTicks.map((cost) => [LEFT - 3, y(cost), tick(cost)]),
      { textAnchor: "end" },
    ),
    text(xTicks.map((count) => [x(count), floor + 14, tick(count)])),
    text([[7, (top + bottom) / 2, unit]], upright),
    text([[(LEFT + right) / 2, floor + 32, scale === "log" ? "rows (log scales)" : "rows"]], {
      fill: theme.quiet,
    }),
    Plot.rect(bars, {
      x1: "from",
      x2: "to",
      y1: floor,
      y2: ({ share }) => floor - (BARS * share) / tallest,
      fill: theme.quiet,
      fillOpacity: 0.55,
    }),
    spread && text([[7, floor - BARS / 2, "chance"]], upright),
    spread &&
      text(
        [
          [barsLeft - 3, floor - BARS, `${Math.round(100 * tallest)}%`],
          [barsLeft - 3, floor - 4, "0"],
        ],
        { textAnchor: "end" },
      ),
    ...flags.map(({ count, dash }, i) =>
      Plot.ruleX([x(count)], { y1: i * LINE + LINE, y2: floor, stroke: theme.ink, strokeDasharray: dash }),
    ),
    ...curves.flatMap(({ Costs: costs }, i) => {
      const { colour, dash } = strokeOf(theme, i);
      const points = rows.map((count, j): Span => [x(count), y(costs[j])]);
      const dots = spread ? [...new Set(scenarios)].map((count) => points[rows.indexOf(count)]) : [];
      return [
        Plot.line(below(top, points), {
          stroke: colour,
          strokeWidth: i === 0 ? 3 : 2,
          strokeDasharray: dash,
          strokeLinecap: "butt",
        }),
        Plot.dot(
          dots.filter(([, height]) => height >= top),
          { r: 2.6, fill: colour, stroke: theme.paper, strokeWidth: 0.5 },
        ),
      ];
    }),
  ].map((mark) => mark || null);
  const height = floor + FOOT;
  const plotted = plotOn(canvas, {
    width,
    height,
    margin: 0,
    x: { type: "identity", axis: null },
    y: { type: "identity", axis: null },
    marks,
  });
  const drawn = markup`${plotted}${stripOf(chart, x, bottom + 6, theme)}${flags.map(({ count, name }, i) => {
    const start = Math.max(0, runsLeft ? x(count) + 4 - widthOf(name) : x(count) - 4);
    return markup`<text x="${start}" y="${i * LINE + SIZE}" fill="${theme.ink}" stroke="${theme.paper}" stroke-width="4" paint-order="stroke">${name}</text>`;
  })}${spread ? meansOf(chart, x, y, [right + 14, top], theme) : undefined}`;
  return { width, height, drawn };
}

/** The counts that have a rule, rising. */
function flagsOf(chart: CostChart, { "Plan Rows": rows, "Actual Rows": actual }: NamedEstimate) {
  const middle = chart["Mean Rows"];
  return [
    { count: rows, name: `estimate ${rows}`, dash: "1 3" },
    ...(isSpread(chart)
      ? [{ count: middle, name: `E[rows] ${Number(middle.toFixed(middle < 1000 ? 1 : 0))}`, dash: "none" }]
      : []),
    ...(actual === undefined
      ? []
      : [{ count: Math.max(1, actual), name: `actual ${Math.round(actual)}`, dash: "6 4" }]),
  ].toSorted((a, b) => a.count - b.count);
}

/** The share of the scenarios in each stretch of the axis, in pixels. */
function barsOf({ Scenarios: scenarios }: CostChart, x: Place, pitch: number) {
  const origin = x(scenarios[0]) - pitch / 2;
  const bins = scenarios.map((count) => Math.floor((x(count) - origin) / pitch));
  return Array.from(new Set(bins), (bin) => ({
    from: origin + bin * pitch + 0.5,
    to: origin + (bin + 1) * pitch - 0.5,
    share: bins.filter((other) => other === bin).length / bins.length,
  }));
}

/** Along the axis, the label of the cheapest plan that is drawn. */
function stripOf({ Rows: rows, Curves: curves }: CostChart, x: Place, y: number, theme: Theme): Html {
  const best = rows.map((_, j) => minBy(range(curves.length), (i) => curves[i].Costs[j]));
  const starts = range(rows.length).filter((j) => j === 0 || best[j] !== best[j - 1]);
  const edge = (j = rows.length) => (x(rows[Math.max(0, j - 1)]) + x(rows[Math.min(rows.length - 1, j)])) / 2;
  const runs = starts.map((j, k) => {
    const [from, to, { Label: label }] = [edge(j), edge(starts[k + 1]), curves[best[j]]];
    const { colour } = strokeOf(theme, best[j]);
    const name = [`${label} is cheapest`, label].find((text) => widthOf(text) + 2 < to - from);
    return markup`<rect x="${from}" y="${y}" width="${to - from}" height="${STRIP}" fill="${theme.paper}"/><rect x="${from}" y="${y}" width="${to - from}" height="${STRIP}" fill="${colour}" fill-opacity="0.25" stroke="${colour}"/><text x="${(from + to) / 2}" y="${y + SIZE + 1}" text-anchor="middle" fill="${theme.ink}">${name}</text>`;
  });
  return markup`<text x="${LEFT - 3}" y="${y + SIZE + 1}" text-anchor="end" fill="${theme.quiet}">best</text>${runs}`;
}

/** A column for each plan beside the curves, in which a line runs from cost(E[rows]) to E[cost]. */
function meansOf(chart: CostChart, x: Place, y: Place, [left, top]: Span, theme: Theme): Html[] {
  const middle = x(chart["Mean Rows"]);
  return chart.Curves.map((curve, i) => {
    const { colour } = strokeOf(theme, i);
    const { ring, diamond } = meanMarks(colour, theme.paper);
    const [column, from, to] = [left + (i + 0.5) * COLUMN, y(curve["Cost At Mean"]), y(curve["Mean Cost"])];
    return markup`<path d="M${middle} ${from}H${column}" stroke="${colour}" stroke-opacity="0.55" stroke-dasharray="1 3"/><path d="M${column} ${from}V${to}" stroke="${colour}" stroke-width="2"/>${ring(middle, from)}${ring(column, from)}${diamond(column, to)}<text x="${column}" y="${top - 8}" text-anchor="middle" font-weight="bold" fill="${theme.ink}">${curve.Label}</text>`;
  });
}
