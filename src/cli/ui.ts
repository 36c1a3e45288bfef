import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { checkTimeout } from "../engines/build-options.ts";
import { counted } from "../engines/reporter.ts";
import { isDemo } from "../engines/source.ts";
import { PlanlabError, wholeNumber } from "../errors.ts";
import { printable } from "../explain/text.ts";
import { checkExportFolder, writeExport } from "../web/server/export-folder.ts";
import { PAGE } from "../web/server/http-server.ts";
import { withRecordedCounts } from "../web/server/record.ts";
import { serve } from "../web/server/serve.ts";
import { readAssets, siteFiles } from "../web/server/site-files.ts";
import { reporter, terminal } from "./terminal.ts";
import { DEFAULT_PORT } from "./ui-options.ts";
import { findSite, type SiteFlags } from "./ui-site.ts";

interface UiFlags extends SiteFlags {
  readonly port?: number;
  readonly export?: string;
}

/** Those just after the default come first, so that a second playground too keeps its address. */
const USUAL_PORTS = [...Array.from({ length: 10 }, (_, i) => DEFAULT_PORT + i), 0];

const builtAssets = () => readAssets(fileURLToPath(new URL("web", import.meta.url)));

export async function runUi(flags: UiFlags): Promise<void> {
  if (flags.export === undefined) return runServer(flags);
  if (flags.port !== undefined)
    throw new PlanlabError("--export starts no server, so it has no use for --port");
  return runExport(flags.export, flags);
}

async function runServer(flags: UiFlags): Promise<void> {
  const ports = flags.port === undefined ? USUAL_PORTS : [wholeNumber("the port", flags.port, 0, 65_535)];
  const [timeout, assets] = [checkTimeout(flags.timeout), builtAssets()];
  const { site, catalog, source } = await findSite(flags);
  const onError = (error: unknown) => terminal.fail(error);
  const { port, close } = await serve(site, catalog, {
    source,
    timeout,
    assets,
    ports,
    onError,
    ...reporter,
  });
  // From here on Ctrl-C is the command's proper end, and not an interruption.
  const ended = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.removeAllListeners(signal).once(signal, resolve);
  });
  if (flags.port === undefined && port !== DEFAULT_PORT)
    terminal.onNote(`port ${DEFAULT_PORT} is taken, so links that name it do not lead here`);
  terminal.print(`http://127.0.0.1:${port}/\n`);
  terminal.onNote(`the playground of ${site.name} is at that address until you press Ctrl-C`);
  await ended;
  close();
  // An error that a request met was reported then.
  process.exitCode = 0;
}

async function runExport(folder: string, flags: UiFlags): Promise<void> {
  checkExportFolder(folder);
  const [timeout, assets] = [checkTimeout(flags.timeout), builtAssets()];
  const found = await findSite(flags);
  const { catalog, source } = found;
  const site =
    source === undefined
      ? found.site
      : await withRecordedCounts(found.site, catalog, source, { timeout, ...reporter });
  writeExport(folder, siteFiles(site, assets));

  const counts = site.database
    ? counted(Object.keys(site.database.counts).length, "exact count")
    : "no actual rows, since there is no database";
  const summary = `wrote ${join(folder, PAGE)}: ${counted(site.examples.length, "example")}, with ${counts}`;
  terminal.print(`${printable(summary)}\n`);
  const hasValues = source === undefined ? flags.catalog !== undefined : !isDemo(source);
  if (hasValues)
    terminal.onNote(
      "the catalog in it holds real values from the data, for all who can open the page. To keep some columns " +
        "out, build a catalog with `planlab analyze --exclude-columns`, and export with --catalog",
    );
}
