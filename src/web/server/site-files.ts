// The files of a playground, which are the same whether they are served or exported.
import { join } from "node:path";
import { readText } from "../../engines/files.ts";
import { Html, markup } from "../../pictures/markup.ts";
import { type Site, SITE_ELEMENT } from "../site.ts";
import { CONTENT_POLICY } from "./guards.ts";
import { PAGE } from "./http-server.ts";

/** What the build puts in `web/`. */
export const ASSETS = ["page.css", "planner.js", "page.js", "licenses.txt"];

/** By this an export knows the page of an earlier one. */
export const GENERATOR = new Html('<meta name="generator" content="planlab ui">');

/** Scripts are classic and paths relative, so that it works in any folder of a site, and as a file. */
function indexPage(site: Site): string {
  const json = new Html(JSON.stringify(site).replaceAll("<", "\\u003c"));
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
${GENERATOR}
<meta http-equiv="Content-Security-Policy" content="${new Html(CONTENT_POLICY)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>planlab: ${site.name}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css">
<script defer src="planner.js"></script>
<script defer src="page.js"></script>
</head>
<body>
<div id="app">
<p>Loading the playground…</p>
<noscript><p>It plans in the browser, so it needs JavaScript.</p></noscript>
</div>
<script type="application/json" id="${SITE_ELEMENT}">${json}</script>
</body>
</html>
`.source;
}

export const readAssets = (folder: string): Map<string, string> =>
  new Map(ASSETS.map((name) => [name, readText(join(folder, name))]));

export const siteFiles = (site: Site, assets: ReadonlyMap<string, string>): Map<string, string> =>
  new Map([[PAGE, indexPage(site)], ...assets]);
