// A figure as an SVG file that stands alone.
import * as Plot from "@observablehq/plot";
import { CHARACTER_WIDTH, COLOURS, DASHES, plot } from "../html.ts";
import { headingOf, wrapped } from "./report.ts";
import type { Figure } from "./study.ts";

const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"] as const;
/** In pixels. */
const [FRAME_WIDTH, FRAME_HEIGHT, LEFT, LINE] = [480, 270, 62, 18];

const colourOf = (i: number): string => COLOURS[i % COLOURS.length];

const lineStyle = (i: number) => ({
  stroke: colourOf(i),
  strokeWidth: 1.8,
  strokeDasharray: DASHES[i % DASHES.length],
});
const dotStyle = (i: number) => ({ fill: colourOf(i), symbol: SYMBOLS[i % SYMBOLS.length], r: 3.2 });

const tick = (value: number): string => `${Number(value.toPrecision(4))}`;

/** The points of each series. A logarithmic axis leaves a gap at 0. */
const pointsOf = ({ xs, series, y }: Figure) =>
  series.map(({ values }) =>
    xs.map((x, i) => {
      const value = values[i] ?? NaN;
      return { x, y: Number.isFinite(value) && (value > 0 || !y.isLog) ? value : NaN };
    }),
  );

function yScale(figure: Figure): Plot.ScaleOptions {
  const scale = { label: figure.y.label, labelArrow: "none", grid: true } as const;
  const values = pointsOf(figure).flatMap((points) => points.flatMap(({ y }) => (Number.isNaN(y) ? [] : y)));
  if (!figure.y.isLog || values.length === 0) return { ...scale, zero: true, nice: true, tickFormat: tick };
  const domain = [Math.min(...values) / 1.5, Math.max(...values) * 1.3];
  return { ...scale, type: "log", domain, ticks: 6, tickFormat: "~g" };
}

function lines(figure: Figure): Plot.PlotOptions {
  const xs = figure.xs.map(Number);
  const isLog = figure.x.isLog && xs.every((x) => x > 0);
  const places = xs.map(isLog ? Math.log : Number).toSorted((a, b) => a - b);
  const span = places[places.length - 1] - places[0];
  // The values that were measured are the ticks, where their labels have room.
  const widest = CHARACTER_WIDTH * Math.max(...xs.map((x) => tick(x).length + 1));
  const hasRoom = places.every((at, i) => i === 0 || ((at - places[i - 1]) / span) * FRAME_WIDTH > widest);
  const ticks = hasRoom ? { ticks: xs, tickFormat: tick } : { ticks: 6, tickFormat: "~g" };
  return {
    x: { type: isLog ? "log" : "linear", inset: 12, ...ticks },
    marks: pointsOf(figure).flatMap((points, i) => [
      Plot.line(points, { x: "x", y: "y", ...lineStyle(i) }),
      points.length <= 25 ? Plot.dot(points, { x: "x", y: "y", ...dotStyle(i) }) : null,
    ]),
  };
}

/** Each bar is topped by its series' symbol, which repeats what colour says. */
function bars(figure: Figure, base: number): Plot.PlotOptions {
  const { xs, series } = figure;
  const groupWidth = FRAME_WIDTH / xs.length;
  const step = Math.min(0.25, 0.8 / series.length);
  const label = (i: number) =>
    wrapped("", `${xs[i]}`, Math.max(2, Math.floor(groupWidth / (CHARACTER_WIDTH - 1)))).join("\n");
  return {
    x: { domain: [-0.5, xs.length - 0.5], ticks: xs.map((_, i) => i), tickFormat: label, tickSize: 0 },
    marks: pointsOf(figure).flatMap((points, i) => {
      const placed = points.map(({ y }, group) => ({ y, x: group + (i - (series.length - 1) / 2) * step }));
      const sides = {
        x1: ({ x }: { x: number }) => x - 0.45 * step,
        x2: ({ x }: { x: number }) => x + 0.45 * step,
      };
      return [
        Plot.rect(placed, { ...sides, y1: base, y2: "y", fill: colourOf(i), fillOpacity: 0.55 }),
        Plot.dot(placed, { x: "x", y: "y", ...dotStyle(i) }),
      ];
    }),
  };
}

function legend({ series }: Figure, hasLines: boolean): Plot.Markish {
  return series.map(({ name }, i) => {
    const at = { frameAnchor: "top-right", dy: 10 + LINE * i } as const;
    return [
      hasLines ? Plot.vector([0], { ...at, ...lineStyle(i), dx: 28, rotate: 90, length: 28, r: 0 }) : null,
      Plot.dot([0], { ...at, ...dotStyle(i), dx: 28 }),
      Plot.text([name], { ...at, dx: 48, textAnchor: "start", lineAnchor: "middle" }),
    ];
  });
}

export function figureAsSvg(figure: Figure): string {
  const hasLines = typeof figure.xs[0] === "number";
  const y = yScale(figure);
  const [base] = y.domain ?? [0];
  const { x, marks = [] } = hasLines ? lines(figure) : bars(figure, base);
  const marginRight = 56 + CHARACTER_WIDTH * Math.max(...figure.series.map(({ name }) => name.length));
  const width = LEFT + FRAME_WIDTH + marginRight;
  const heading = wrapped("", headingOf(figure), Math.floor(width / (CHARACTER_WIDTH + 1)));
  const [marginTop, marginBottom] = [40 + LINE * heading.length, hasLines ? 46 : 72];
  const svg = plot({
    width,
    height: marginTop + FRAME_HEIGHT + marginBottom,
    marginLeft: LEFT,
    marginRight,
    marginTop,
    marginBottom,
    ariaLabel: headingOf(figure),
    // A viewer may put it on a dark page.
    style: { fontSize: "12px", background: "#fff", color: "#1b1b1b" },
    x: { ...x, label: figure.x.label, labelAnchor: "center", labelArrow: "none" },
    y: { ...y, label: null },
    marks: [
      Plot.text([heading.join("\n")], {
        frameAnchor: "top-left",
        dx: 8 - LEFT,
        dy: 8 - marginTop,
        fontSize: 13,
        fontWeight: "bold",
        lineHeight: 1.3,
      }),
      Plot.text([figure.y.label], { frameAnchor: "top-left", dx: 8 - LEFT, dy: -24 }),
      Plot.frame({ anchor: "bottom" }),
      marks,
      legend(figure, hasLines),
    ],
  }).source;
  return `${svg.replace(/^<svg(?![^>]* xmlns=)/, '<svg xmlns="http://www.w3.org/2000/svg"')}\n`;
}
