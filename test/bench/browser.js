// Replanning the demo's queries in Chromium and in Node, and how long the page is ever deaf to the keyboard.
// usage: node test/bench/browser.js [rounds]
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { launch, openPage, settled } from "../support/browser.js";
import { percentile } from "../support/workloads.js";

const rounds = Number(process.argv[2] ?? 9);
const dist = resolve(process.env.PLANLAB_DIST ?? "dist");
const folder = mkdtempSync(join(tmpdir(), "planlab-browser-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
execFileSync(process.execPath, [join(dist, "cli.js"), "ui", "--export", folder], { stdio: "ignore" });
const [, json] = /id="site">(.*?)<\/script>/s.exec(readFileSync(join(folder, "index.html"), "utf8"));
const site = JSON.parse(json);

/** Each round has another work_mem, so nothing is answered from memory. */
const questionOf = (sql, round) => ({
  kind: "plan",
  sql,
  controls: { settings: { work_mem: `${4096 + round}kB` } },
});

// The page's own script, in a thread of Node's.
const thread = new Worker(
  `const { parentPort } = require("node:worker_threads");
  globalThis.self = { addEventListener: (_, hear) => parentPort.on("message", (data) => hear({ data })), postMessage: (data) => parentPort.postMessage(data) };
  ${readFileSync(join(folder, "planner.js"), "utf8")}; planlabWorker();`,
  { eval: true },
);
thread.postMessage({ site, base: "" }, []);
async function inThread(question) {
  const started = performance.now();
  thread.postMessage({ id: 1, question }, []);
  const { answer } = await new Promise((heard) => thread.once("message", heard));
  return { whole: performance.now() - started, planning: answer.explanation["Planning Time"] };
}

const browser = await launch();
const { page, go } = await openPage(browser, pathToFileURL(join(folder, "index.html")).href);
await page.evaluate(() => {
  const worker = new Worker(URL.createObjectURL(new Blob([`(${planlabWorker})()`])));
  worker.postMessage({ site: JSON.parse(document.getElementById("site").textContent), base: "" }, []);
  window.ask = async (question) => {
    const started = performance.now();
    worker.postMessage({ id: 1, question }, []);
    const { data } = await new Promise((heard) => worker.addEventListener("message", heard, { once: true }));
    return { whole: performance.now() - started, planning: data.answer.explanation["Planning Time"] };
  };
});

const { demoCatalog, explain } = await import(pathToFileURL(join(dist, "index.js")));
const catalog = demoCatalog();
function inLibrary({ sql, controls }) {
  const started = performance.now();
  const { "Planning Time": planning } = explain(catalog, sql, controls);
  return { whole: performance.now() - started, planning };
}

const runners = {
  browser: (question) => page.evaluate((own) => window.ask(own), question),
  thread: inThread,
  library: inLibrary,
};
const runs = site.examples.map(() => ({ browser: [], thread: [], library: [] }));
// The first two rounds warm up.
for (let round = -2; round < rounds; round++) {
  for (const [i, { sql }] of site.examples.entries()) {
    for (const [name, run] of Object.entries(runners)) {
      const times = await run(questionOf(sql, round));
      if (round >= 0) runs[i][name].push(times);
    }
  }
}
const medians = (name, part) =>
  runs.map((own) =>
    percentile(
      own[name].map((times) => times[part]),
      0.5,
    ),
  );
const total = (values) => values.reduce((a, b) => a + b);
const compared = (what, ours, theirs) => ({
  what,
  "browser ms": total(ours).toFixed(1),
  "Node ms": total(theirs).toFixed(1),
  ratio: (total(ours) / total(theirs)).toFixed(2),
  "worst query": Math.max(...ours.map((ms, i) => ms / theirs[i])).toFixed(2),
});
console.table([
  compared(
    "Planning Time, against the library's",
    medians("browser", "planning"),
    medians("library", "planning"),
  ),
  compared(
    "question to answer, against the same script",
    medians("browser", "whole"),
    medians("thread", "whole"),
  ),
  compared(
    "question to answer, against a bare explain()",
    medians("browser", "whole"),
    medians("library", "whole"),
  ),
]);

// Bursts of keys, with pauses in which the six-table query is planned and drawn again.
await page.evaluate(() => {
  window.delays = [];
  addEventListener("keydown", ({ timeStamp }) => window.delays.push(performance.now() - timeStamp), true);
});
const typing = [];
for (const view of ["plan", "compare", "search", "costs", "synopsis"]) {
  await go(`#example=15-six-tables&view=${view}&b.estimator=postgres`);
  await page.getByLabel("SQL", { exact: true }).click();
  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.type("--");
  for (let burst = 0; burst < 12; burst++) {
    await page.keyboard.type("typing", { delay: 40 });
    await page.waitForTimeout(170 + 15 * burst);
  }
  await settled(page);
  const delays = await page.evaluate(() => window.delays.splice(0));
  typing.push({
    view,
    keys: delays.length,
    "median wait ms": percentile(delays, 0.5).toFixed(1),
    "longest ms": Math.max(...delays).toFixed(1),
  });
}
console.table(typing);
await Promise.all([browser.close(), thread.terminate()]);
