import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

/** The program that CHROMIUM names, or else the first of the usual ones on the path. */
export const BROWSER =
  process.env.CHROMIUM ||
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

export const launch = () =>
  chromium.launch({ executablePath: BROWSER, args: ["--disable-gpu", "--disable-quic"] });

/** Waits until the page has its final answer on show. */
export async function settled(page) {
  const frame = () =>
    page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
  await frame();
  await page.waitForSelector('main[aria-busy="false"]');
  await frame();
}

/** A page whose `faults` collect console errors, exceptions, dialogs, and requests to anywhere but `base`. */
export async function openPage(browser, base, fragment = "", options = {}) {
  const context = await browser.newContext({ viewport: { width: 1400, height: 900 }, ...options });
  context.setDefaultTimeout(120_000);
  const [faults, requests] = [[], []];
  const folder = new URL(".", base).href;
  context.on("request", (request) => {
    requests.push(request.url());
    if (!request.url().startsWith(folder) && !/^(blob|data):/.test(request.url()))
      faults.push(`request to ${request.url()}`);
  });
  const page = await context.newPage();
  page.on(
    "console",
    (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()),
  );
  page.on("pageerror", (error) => faults.push(`${error.stack}`));
  page.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`));
  await page.goto(base + fragment);
  await settled(page);
  const go = async (next) => {
    await page.evaluate((hash) => void (location.hash = hash), next);
    await settled(page);
  };
  return { page, faults, requests, go, close: () => context.close() };
}
