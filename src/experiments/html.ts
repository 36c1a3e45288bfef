// A page that stands alone: no script, and nothing fetched.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

/** Markup that is safe as it is. */
export class Html {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

type Part = string | Html | undefined | readonly Part[];

function sourceOf(part: Part): string {
  if (part instanceof Html) return part.source;
  if (typeof part === "string") return part.replaceAll(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return part?.map(sourceOf).join("") ?? "";
}

/** Markup in which every string that is put in stays text. */
export const markup = (template: TemplateStringsArray, ...parts: Part[]): Html =>
  new Html(String.raw({ raw: template }, ...parts.map(sourceOf)));

/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/** So that lines differ in more than colour. */
export const DASHES = ["none", "7 3", "2 3", "9 3 2 3"];

/** About, in pixels, in a plot. */
export const CHARACTER_WIDTH = 7;

const { document } = parseHTML("<!doctype html><html><body></body></html>");

/** A plot as inline SVG. */
export const plot = (options: Plot.PlotOptions): Html =>
  new Html(`${Plot.plot({ document, style: { fontSize: "12px" }, ...options })}`);

const STYLE = new Html(`
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 1040px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.5em; margin-bottom: 0; }
h2 { font-size: 1.15em; margin: 2em 0 0.5em; }
p, figcaption { color: #555; margin: 0.4em 0; }
figure { margin: 1.2em 0; }
.panels { display: flex; flex-wrap: wrap; gap: 0 1em; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2em 0.7em; text-align: right; vertical-align: top; white-space: nowrap; border-bottom: 1px solid #e2e2e2; }
th { border-bottom-color: #888; }
.words { text-align: left; white-space: normal; }
summary { cursor: pointer; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; max-width: 44em; background: #f5f5f5; padding: 0.5em; font-size: 13px; }
`);

export const page = (title: string, body: Part): string =>
  markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
${body}
</body>
</html>
`.source;
