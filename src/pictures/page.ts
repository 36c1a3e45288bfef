// A page that stands alone: no script, and nothing fetched.
import { DARK, LIGHT, type Theme } from "./canvas.ts";
import { Html, markup, type Part } from "./markup.ts";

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

/** For pictures on a page with the style `THEMED`, whose colours follow the reader's choice of light or dark. */
export const PAGE_THEME: Theme = {
  paper: "var(--paper)",
  ink: "var(--ink)",
  quiet: "var(--quiet)",
  faint: "var(--faint)",
  colours: LIGHT.colours.map((_, i) => `var(--colour-${i})`),
};

const variablesOf = ({ colours, ...named }: Theme): string =>
  [...Object.entries(named), ...colours.map((colour, i) => [`colour-${i}`, colour])]
    .map(([name, colour]) => `--${name}: ${colour};`)
    .join(" ");

/** Paper is always light. */
export const THEMED = new Html(`
:root { ${variablesOf(LIGHT)} }
@media screen and (prefers-color-scheme: dark) { :root { color-scheme: dark; ${variablesOf(DARK)} } }
body { color: var(--ink); background: var(--paper); }
p, figcaption { color: var(--quiet); }
td { border-bottom-color: var(--faint); }
pre { background: rgb(128 128 128 / 10%); }
`);

export const page = (title: string, body: Part, style?: Html): string =>
  markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${STYLE}${style}</style>
</head>
<body>
<h1>${title}</h1>
${body}
</body>
</html>
`.source;
