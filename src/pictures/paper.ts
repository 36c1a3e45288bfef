// The canvas of pictures that are written to files. A browser has a document of its own, and does not load this.
import type * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { type Canvas, LIGHT, plotOn } from "./canvas.ts";
import type { Html } from "./markup.ts";

export const PAPER: Canvas = {
  document: parseHTML("<!doctype html><html><body></body></html>").document,
  theme: LIGHT,
  width: 1000,
};

export const plot = (options: Plot.PlotOptions): Html => plotOn(PAPER, options);
