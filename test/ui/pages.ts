import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, extname, join } from "node:path";
import { afterAll, beforeAll, describe } from "vitest";
import { BROWSER, launch } from "../support/browser.js";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { startUi } from "../support/ui.ts";

/** A suite whose `define` gets what gives the browser. Without one, it is skipped aloud. */
export function inBrowser(title, define) {
  if (!BROWSER)
    process.stderr.write(`Skipped "${title}": it needs Chromium, on the path or named by CHROMIUM.\n`);
  describe.skipIf(!BROWSER)(`${title}`, () => {
    let browser;
    beforeAll(async () => void (browser = await launch()));
    afterAll(() => browser?.close());
    define(() => browser);
  });
}

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

/** An export in a folder of a plain web server, as on a course page. */
async function startExported(args) {
  const folder = join(folderWith(), "site");
  const { status, stderr } = await planlab(["ui", "--export", folder, ...args]);
  if (status !== 0) throw new Error(stderr);
  const server = createServer(({ url }, response) => {
    const name = url.endsWith("/") ? "index.html" : basename(url);
    if (!url.startsWith("/course/week-3/") || !TYPES[extname(name)])
      return void response.writeHead(404).end();
    response.writeHead(200, { "Content-Type": TYPES[extname(name)] }).end(readFileSync(join(folder, name)));
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const stop = () => (server.close(), server.closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/course/week-3/`, folder, stop };
}

export const SITES = { served: startUi, exported: startExported };

/** What is wrong with the layout: a page wider than its window, or text in a picture that is cut off or collides. */
export const layoutFaults = (page) =>
  page.evaluate(() => {
    const faults =
      document.documentElement.scrollWidth > innerWidth ? ["the page is wider than its window"] : [];
    for (const svg of document.querySelectorAll(".picture > div > svg")) {
      const frame = svg.getBoundingClientRect();
      const texts = [...svg.querySelectorAll("text")].map((text) => [
        text.textContent,
        text.getBoundingClientRect(),
      ]);
      for (const [i, [words, a]] of texts.entries()) {
        if (!words.trim()) continue;
        if (
          a.left < frame.left - 1 ||
          a.right > frame.right + 1 ||
          a.top < frame.top - 2 ||
          a.bottom > frame.bottom + 2
        )
          faults.push(`cut off: ${words}`);
        for (const [other, b] of texts.slice(0, i)) {
          // A line's box is taller than its letters.
          const [across, down] = [
            Math.min(a.right, b.right) - Math.max(a.left, b.left),
            Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top),
          ];
          if (across > 1 && down > 4 && other !== words) faults.push(`${words} collides with ${other}`);
        }
      }
      if (!svg.getAttribute("aria-label")) faults.push("a picture has no label");
    }
    return faults;
  });
