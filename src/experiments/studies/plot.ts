// A figure as an SVG file that stands alone.
import * as Plot from "@observablehq/plot";
import { range } from "../../math/numbers.ts";
import { CHARACTER_WIDTH, COLOURS, DASHES, svgFile } from "../../pictures/canvas.ts";
import { plot } from "../../pictures/paper.ts";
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

/** Round numbers between two positive ones, as finely as leaves at most eight. */
function logTicks(low: number, high: number): number[] {
  const first = Math.floor(Math.log10(low));
  const decades = range(Math.ceil(Math.log10(high)) - first + 1).map((i) => 10 ** (first + i));
  const [fine, middling, coarse] = [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1]].map((steps) =>
    decades.flatMap((decade) => steps.map((step) => step * decade)).filter((x) => x >= low && x <= high),
  );
  return (
    [fine, middling].find(({ length }) => length <= 8) ??
    coarse.filter((_, i) => i % Math.ceil(coarse.length / 8) === 0)
  );
}

/** A scale, and the marks that depend on it. Plot itself would leave out labels on a logarithmic axis. */
interface Part {
  readonly scale: Plot.ScaleOptions;
  readonly marks: Plot.Markish;
}

function yAxis(figure: Figure): Part {
  const values = pointsOf(figure).flatMap((points) => points.flatMap(({ y }) => (Number.isNaN(y) ? [] : y)));
  if (!figure.y.isLog || values.length === 0)
    return {
      scale: { zero: true, nice: true },
      marks: [Plot.gridY(), Plot.axisY({ text: tick, label: null })],
    };
  const [low, high] = [Math.min(...values) / 1.5, Math.max(...values) * 1.3];
  const ticks = logTicks(low, high);
  return {
    scale: { type: "log", domain: [low, high] },
    marks: [Plot.gridY(ticks), Plot.axisY(ticks, { text: tick, label: null })],
  };
}

const titled = ({ x }: Figure) => ({ label: x.label, labelAnchor: "center", labelArrow: "none" }) as const;

function lines(figure: Figure): Part {
  const xs = figure.xs.map(Number).toSorted((a, b) => a - b);
  const isLog = figure.x.isLog && xs[0] > 0;
  const places = xs.map(isLog ? Math.log : Number);
  const span = places[places.length - 1] - places[0];
  // The values that were measured are the ticks, where their labels have room.
  const widest = CHARACTER_WIDTH * Math.max(...xs.map((x) => tick(x).length + 1));
  const hasRoom = places.every((at, i) => i === 0 || ((at - places[i - 1]) / span) * FRAME_WIDTH > widest);
  const ticks = hasRoom ? xs : isLog ? logTicks(xs[0], xs[xs.length - 1]) : 6;
  return {
    scale: { type: isLog ? "log" : "linear", inset: 12 },
    marks: [
      Plot.axisX({ ...titled(figure), ticks, text: tick }),
      pointsOf(figure).map((points, i) => [
        Plot.line(points, { x: "x", y: "y", ...lineStyle(i) }),
        points.length <= 25 ? Plot.dot(points, { x: "x", y: "y", ...dotStyle(i) }) : null,
      ]),
    ],
  };
}

/** Each bar is topped by its series' symbol, which repeats what colour says. */
function bars(figure: Figure, base: number): Part {
  const { xs, series } = figure;
  const step = Math.min(0.25, 0.8 / series.length);
  const characters = Math.max(2, Math.floor(FRAME_WIDTH / xs.length / CHARACTER_WIDTH));
  const text = (i: number) =>
    wrapped("", `${xs[i]}`, characters)
      .map((line) => (line.length > characters ? line.replaceAll("-", "-\n") : line))
      .join("\n");
  return {
    scale: { domain: [-0.5, xs.length - 0.5] },
    marks: [
      Plot.axisX(range(xs.length), { ...titled(figure), text, tickSize: 0, tickPadding: 8 }),
      pointsOf(figure).map((points, i) => {
        const placed = points.map(({ y }, group) => {
          const x = group + (i - (series.length - 1) / 2) * step;
          return { x, x1: x - 0.45 * step, x2: x + 0.45 * step, y };
        });
        return [
          Plot.rect(placed, { x1: "x1", x2: "x2", y1: base, y2: "y", fill: colourOf(i), fillOpacity: 0.55 }),
          Plot.dot(placed, { x: "x", y: "y", ...dotStyle(i) }),
        ];
      }),
    ],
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
  const y = yAxis(figure);
  const [base] = y.scale.domain ?? [0];
  const x = hasLines ? lines(figure) : bars(figure, base);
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
    style: { fontSize: "12px", color: "#1b1b1b" },
    x: x.scale,
    y: y.scale,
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
      y.marks,
      x.marks,
      legend(figure, hasLines),
    ],
  });
  // Within tags, where a hundredth of a pixel is enough.
  return svgFile(svg).replaceAll(/\d+\.\d{5,}(?=[^<]*>)/g, (digits) => Number(digits).toFixed(2));
}
