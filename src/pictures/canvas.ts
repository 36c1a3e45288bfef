// What every picture is drawn on, in Node and in a browser.
import * as Plot from "@observablehq/plot";
import { Html } from "./markup.ts";

export interface Theme {
  readonly paper: string;
  readonly ink: string;
  /** For text of second rank. */
  readonly quiet: string;
  /** For rules and grids, and never for text. */
  readonly faint: string;
  /** Okabe and Ito's, which stay apart under the common kinds of colour blindness. Blue and orange come first. */
  readonly colours: readonly string[];
}

export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

export const LIGHT: Theme = {
  paper: "#ffffff",
  ink: "#1b1b1b",
  quiet: "#555555",
  faint: "#d4d4d4",
  colours: COLOURS,
};

export const DARK: Theme = {
  paper: "#16181d",
  ink: "#ececec",
  quiet: "#b0b4bc",
  faint: "#454a54",
  colours: ["#56b4e9", "#f08a3c", "#2fc79b", "#e095bf", "#f0e442", "#9a9cf5", "#ffffff"],
};

/** So that lines differ in more than colour. */
export const DASHES = ["none", "7 3", "2 3", "9 3 2 3"];

/** About, in pixels, in a plot. */
export const CHARACTER_WIDTH = 7;

export interface Canvas {
  readonly document: Plot.PlotOptions["document"];
  readonly theme: Theme;
  /** The room that there is, in pixels: 320 on a phone. A picture that needs more is scrolled. */
  readonly width: number;
}

/** A plot as inline SVG. */
export function plotOn({ document, theme }: Canvas, options: Plot.PlotOptions): Html {
  const style = { fontSize: "12px", color: theme.ink, background: "transparent" };
  return new Html(Plot.plot({ document, style, ...options }).outerHTML);
}

const TAG = /<[a-z](?:"[^"]*"|[^">])*>/gi;
/** linkedom leaves these in attributes, as HTML allows. */
const UNESCAPED = /<|&(?!(?:#\d+|amp|lt|gt|quot);)/g;
/** XML has no way to write these, not even by number. */
const FORBIDDEN = /[^\P{Cc}\t\n\r]|[\p{Cs}\ufffe\uffff]/gu;

/** A picture that is one `<svg>` element, as a file that stands alone. */
export function svgFile({ source }: Html, theme = LIGHT): string {
  const escaped = source
    .trim()
    .replaceAll(TAG, (tag) => `<${tag.slice(1).replaceAll(UNESCAPED, (mark) => `&#${mark.charCodeAt(0)};`)}`)
    .replaceAll(FORBIDDEN, "\ufffd");
  const [root] = escaped.match(TAG) ?? [""];
  if (!root.startsWith("<svg")) throw new Error("a file's picture must be one svg element");
  const [, x = "0", y = "0"] = / viewBox="([^ ,"]+)[ ,]+([^ ,"]+)/.exec(root) ?? [];
  const named = root.includes(' xmlns="')
    ? root
    : root.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"');
  // A viewer may put it on a page of any colour.
  const background = `<rect x="${x}" y="${y}" width="100%" height="100%" fill="${theme.paper}"/>`;
  return `${named}${background}${escaped.slice(root.length)}\n`;
}
