// A page that stands alone: no script, and nothing fetched.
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
