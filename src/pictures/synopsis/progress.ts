// A synopsis's estimate of the query's box, frame by frame.
import * as Plot from "@observablehq/plot";
import type { SynopsisView } from "../../explain/synopsis-view/types.ts";
import { rowsLabel } from "../../explain/synopsis-view/values.ts";
import { clamp, range } from "../../math/numbers.ts";
import { type Canvas, CHARACTER_WIDTH, DASHES, plotOn } from "../canvas.ts";
import { Html } from "../markup.ts";
import { POINTS_NAMES } from "./key.ts";

const WIDEST = 900;
const KEY_LINE = 17;

/** The nearest frame that there is. */
export const frameIndex = ({ frames }: SynopsisView, frame: number): number =>
  clamp(Math.round(frame) || 0, 0, frames.length - 1);

export function drawSynopsisProgress(view: SynopsisView, frame: number, canvas: Canvas): Html {
  const { frames, query, points } = view;
  const { ink, quiet, faint, paper, colours } = canvas.theme;
  const now = frameIndex(view, frame);
  const estimates = frames.map(({ estimate }, i) => [i + 1, estimate]);
  const series = [
    { name: "this synopsis", rows: frames[now].estimate, stroke: colours[0], strokeDasharray: DASHES[0] },
    { name: "independence", rows: query.independent, stroke: colours[1], strokeDasharray: DASHES[2] },
    {
      name: `the ${POINTS_NAMES[points.source]}`,
      rows: query.counted,
      stroke: ink,
      strokeDasharray: DASHES[1],
    },
  ];
  const most = Math.max(1, query.independent, query.counted, ...frames.map(({ estimate }) => estimate));
  const width = clamp(canvas.width, 280, WIDEST);
  const marginTop = 34 + series.length * KEY_LINE;
  const marginLeft = 20 + CHARACTER_WIDTH * Math.max(3, rowsLabel(2 * most).length);
  const last = Math.max(2, frames.length);
  const every = [1, 2, 5, 10, 20, 50, 100].find((step) => last / step <= width / 70) ?? 200;
  // The lines may lie on one another, so they are named above the plot and not at their ends.
  const key = series.flatMap(({ name, rows, ...line }, i) => {
    const place = { frameAnchor: "top-left", dy: 26 - marginTop + i * KEY_LINE } as const;
    return [
      Plot.vector([0], {
        ...place,
        ...line,
        dx: 4 - marginLeft,
        shape: { draw: (path, length) => (path.moveTo(0, 0), path.lineTo(length, 0)) },
        anchor: "start",
        length: 24,
        strokeWidth: 2,
        strokeLinecap: "butt",
      }),
      Plot.text([`by ${name}: ${rowsLabel(rows)}`], { ...place, dx: 36 - marginLeft, lineAnchor: "middle" }),
    ];
  });
  const title = query.isFiltered ? "Rows in the query's box" : "Rows in all, since there is no box";
  const plot = plotOn(canvas, {
    width,
    height: marginTop + 170,
    marginTop,
    marginLeft,
    marginBottom: 40,
    ariaLabel: `${title}, at step ${now + 1} of ${frames.length}: ${series.map(({ name, rows }) => `${rowsLabel(rows)} by ${name}`).join(", ")}.`,
    x: {
      label: "step",
      domain: [1, last],
      ticks: range(frames.length + 1).filter((step) => step > 0 && step % every === 0),
      tickFormat: "d",
    },
    y: { label: null, domain: [0, most], nice: true, ticks: 4, tickFormat: rowsLabel },
    marks: [
      Plot.gridY({ stroke: faint, strokeOpacity: 1, ticks: 4 }),
      Plot.text([title], {
        frameAnchor: "top-left",
        dx: 4 - marginLeft,
        dy: 3 - marginTop,
        fontWeight: "bold",
      }),
      key,
      series
        .slice(1)
        .map(({ rows, stroke, strokeDasharray }) =>
          Plot.ruleY([rows], { stroke, strokeDasharray, strokeWidth: 2 }),
        ),
      Plot.line(estimates.slice(now), { stroke: quiet, strokeWidth: 1 }),
      Plot.line(estimates.slice(0, now + 1), { stroke: colours[0], strokeWidth: 2.5 }),
      Plot.dot([estimates[now]], { r: 5.5, fill: colours[0], stroke: paper }),
    ],
  });
  return new Html(plot.source.replace("<svg", '<svg role="img"'));
}
