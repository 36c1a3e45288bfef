import * as Plot from "@observablehq/plot";
import { CHARACTER_WIDTH, COLOURS, DASHES } from "../../pictures/canvas.ts";
import { type Html, markup } from "../../pictures/markup.ts";
import { plot } from "../../pictures/paper.ts";
import type { Report } from "./report.ts";
import { costRatios, resultsOf, sortedFigures } from "./summary.ts";
import { estimatesOf, figure, placeOf } from "./tables.ts";

const [BLUE, RED] = COLOURS;
const GREY = "#777";

/** Rows and times may be 0, which a logarithmic axis cannot show. */
const LEAST = { rows: 1, ms: 0.01 };

function logAxis(label: string, values: readonly number[], low?: number): Plot.ScaleOptions {
  const sorted = sortedFigures(values);
  const least = low ?? (sorted.at(0) ?? 1) / 1.1;
  const most = Math.max((sorted.at(-1) ?? 1) * 1.1, least * 1.5);
  return {
    type: "log",
    label,
    domain: [least, most],
    grid: true,
    ticks: 5,
    tickFormat: most < 1000 ? "~g" : "~s",
  };
}

const captioned = (caption: string, panels: readonly Html[]): Html | undefined =>
  panels.length === 0
    ? undefined
    : markup`<figure><div class="panels">${panels}</div><figcaption>${caption}</figcaption></figure>\n`;

export function errorCurves(report: Report): Html | undefined {
  const curves = estimatesOf(report)
    .map(({ name, index }) => ({
      name,
      errors: sortedFigures(resultsOf(report.queries, index).map(({ qError }) => qError)),
    }))
    .filter(({ errors }) => errors.length > 0);
  if (curves.length === 0) return undefined;
  const marks = curves.flatMap(({ name, errors }, i) => {
    const style = {
      stroke: COLOURS[i % COLOURS.length],
      strokeWidth: 2,
      strokeDasharray: DASHES[i % DASHES.length],
    };
    const steps = [errors[0], ...errors].map((error, rank) => [(100 * rank) / errors.length, error]);
    const key = { frameAnchor: "top-left", dx: 16, dy: 10 + 18 * i } as const;
    return [
      Plot.line(steps, { ...style, curve: "step-before" }),
      Plot.vector([0], { ...style, ...key, dy: key.dy + 6, anchor: "start", rotate: 90, length: 28, r: 0 }),
      Plot.text([name], { ...key, dx: 52 }),
    ];
  });
  const y = logAxis(
    "q-error",
    curves.flatMap(({ errors }) => errors),
    1,
  );
  const x = { label: "percentile of the queries", domain: [0, 100] };
  return captioned("The q-error at each percentile. Lower is better.", [
    plot({ width: 760, height: 340, marginLeft: 50, marginBottom: 40, marginTop: 30, x, y, marks }),
  ]);
}

interface Point {
  readonly x: number;
  readonly y: number;
  readonly isGood: boolean;
  readonly title: string;
}

/** Panels on the same axes, whose diagonal is equality. Shape repeats what colour says. */
function scatters<T extends Point>(
  panels: readonly { name: string; points: readonly T[] }[],
  labels: { x: string; y: string },
  under: (points: readonly T[]) => Plot.Markish = () => null,
): Html[] {
  const all = panels.flatMap(({ points }) => points.flatMap(({ x, y }) => [x, y]));
  const [x, y] = [logAxis(labels.x, all), logAxis(labels.y, all)];
  const dots = (points: readonly T[], isGood: boolean) =>
    Plot.dot(
      points.filter((point) => point.isGood === isGood),
      {
        x: "x",
        y: "y",
        title: "title",
        r: 2.5,
        stroke: isGood ? BLUE : RED,
        symbol: isGood ? "circle" : "times",
      },
    );
  return panels
    .filter(({ points }) => points.length > 0)
    .map(({ name, points }) => {
      const diagonal = Plot.line(
        Array.from(x.domain ?? [], (end) => [end, end]),
        { stroke: GREY, strokeWidth: 1 },
      );
      const marks = [diagonal, under(points), dots(points, true), dots(points, false)];
      const size = { width: 335, height: 335, marginLeft: 46, marginBottom: 40, marginTop: 30 };
      return markup`<div><b>${name}</b><br>${plot({ ...size, x, y, marks })}</div>`;
    });
}

export function estimateScatters(report: Report): Html | undefined {
  const panels = estimatesOf(report).map(({ name, index }) => ({
    name,
    points: resultsOf(report.queries, index).flatMap(({ query, actual, rows, p05 = 0, p95 = 0 }) => {
      if (actual === undefined || rows === undefined) return [];
      const [x, y, low, high] = [actual, rows, p05, p95].map((count) => Math.max(LEAST.rows, count));
      const title = `${placeOf(query)}\nestimate ${rows} (${p05} to ${p95}), actual ${actual}`;
      return { x, y, low, high, title, isGood: p05 <= actual && actual <= p95 };
    }),
  }));
  return captioned(
    "Each estimate with its 90% interval. A circle's interval holds the true count, and a cross's does not.",
    scatters(panels, { x: "actual rows", y: "estimate" }, (points) =>
      Plot.ruleX(points, { x: "x", y1: "low", y2: "high", stroke: GREY, strokeOpacity: 0.5, clip: true }),
    ),
  );
}

export function runScatters({ configurations, queries }: Report): Html | undefined {
  const panels = configurations.map(({ name, timing: summary }, i) => ({
    name,
    points: resultsOf(queries, i).flatMap(({ query, timing }) => {
      if (!summary || !timing || timing.notRun !== undefined) return [];
      const times = [timing.ownMs, timing.pinnedMs];
      const [x, y] = times.map((ms) => Math.max(LEAST.ms, ms ?? summary.cap));
      const title = `${placeOf(query)}\npinned ${figure(y)} ms, SQLite's own ${figure(x)} ms`;
      return { x, y, title, isGood: !times.includes(undefined) };
    }),
  }));
  return captioned(
    "Below the diagonal, the pinned plan is the quicker. A cross has a run that was stopped at the cap.",
    scatters(panels, { x: "SQLite's own plan, ms", y: "pinned plan, ms" }),
  );
}

interface Strip {
  readonly name: string;
  readonly ticks: readonly { value: number; place: string }[];
  /** Marked with a diamond. */
  readonly mark?: number;
}

/** A row for each configuration, with a tick for each query. */
function strips(label: string, rows: readonly Strip[], hasUnit: boolean): Html[] {
  const ticks = rows.flatMap(({ name, ...row }) =>
    row.ticks.map(({ value, place }) => ({ name, value, title: `${place}\n${figure(value)}` })),
  );
  if (ticks.length === 0) return [];
  const names = rows.map(({ name }) => name);
  const marginLeft = 16 + CHARACTER_WIDTH * Math.max(...names.map((name) => name.length));
  const marked = rows.filter(({ mark }) => mark !== undefined);
  return [
    plot({
      width: marginLeft + 620,
      height: 50 + 24 * rows.length,
      marginLeft,
      marginTop: 10,
      marginBottom: 40,
      x: logAxis(label, [...ticks.map(({ value }) => value), ...(hasUnit ? [1] : [])]),
      y: { type: "band", domain: names, label: null, tickSize: 0, padding: 0.3 },
      marks: [
        hasUnit ? Plot.ruleX([1], { stroke: GREY }) : null,
        Plot.tickX(ticks, {
          x: "value",
          y: "name",
          title: "title",
          stroke: BLUE,
          strokeOpacity: 0.5,
          strokeWidth: 2,
        }),
        Plot.dot(marked, { x: "mark", y: "name", symbol: "diamond", r: 4, fill: RED, stroke: "white" }),
      ],
    }),
  ];
}

function figureStrips({ configurations, queries }: Report, key: "regret" | "planningMs"): Strip[] {
  return configurations.map(({ name, [key]: spread }, i) => ({
    name,
    mark: spread?.p95,
    ticks: resultsOf(queries, i).flatMap(({ query, [key]: value }) =>
      value ? { value, place: placeOf(query) } : [],
    ),
  }));
}

const TICKS = "A tick is a query, and the diamond is the 95th percentile.";

export const regretStrips = (report: Report): Html | undefined =>
  captioned(
    `True cost over that of the best plan. ${TICKS}`,
    strips("regret", figureStrips(report, "regret"), true),
  );

export const planningStrips = (report: Report): Html | undefined =>
  captioned(TICKS, strips("planning time, ms", figureStrips(report, "planningMs"), false));

export function objectiveStrips({ comparisons, configurations, queries }: Report): Html | undefined {
  const rows = comparisons.map(({ configuration, against, costRatio }) => {
    const [i, j] = [configuration, against].map((one) =>
      configurations.findIndex(({ name }) => name === one),
    );
    return {
      name: `${configuration} / ${configurations[j].objective}`,
      mark: costRatio,
      ticks: costRatios(queries, i, j).flatMap(({ query, ratio, differs }) =>
        differs ? { value: ratio, place: placeOf(query) } : [],
      ),
    };
  });
  return captioned(
    "A tick is a query whose plans differ. Left of 1, the first objective wins. The diamond is the geometric mean.",
    strips("ratio of true costs", rows, true),
  );
}
