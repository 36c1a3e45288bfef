import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { readText } from "../engines/files.ts";
import { messageOf, PlanlabError } from "../errors.ts";
import { fnv1a } from "../math/random.ts";
import { placeOfThrow } from "../synopses/plugin.ts";
import { addPlugin } from "../synopses/registry.ts";

async function defaultExportOf(file: string): Promise<unknown> {
  try {
    return (await import(pathToFileURL(resolve(file)).href)).default;
  } catch (error) {
    const { code } = error as { code?: string };
    const hint =
      code === "ERR_UNKNOWN_FILE_EXTENSION"
        ? "A plugin is JavaScript, in an .mjs, .cjs or .js file."
        : error instanceof SyntaxError
          ? `\`node --check ${file}\` shows where. A file with \`export\` is best named .mjs.`
          : code
            ? undefined
            : placeOfThrow(error);
    throw new PlanlabError(`cannot load ${file}: ${messageOf(error)}`, hint);
  }
}

export async function loadPlugins(files: readonly string[]): Promise<void> {
  for (const file of new Map(files.map((one) => [resolve(one), one])).values()) {
    // Line ends differ from one checkout to the next.
    const digest = fnv1a(readText(file).trim().replaceAll(/\s+/g, " ")).toString(16);
    addPlugin(await defaultExportOf(file), `the default export of ${file}`, digest);
  }
}
