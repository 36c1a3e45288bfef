// planlab.json, which tells `check` and the matcher where a project's files are, and how to judge them.
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import * as v from "valibot";
import { resolveSettings } from "../cost/settings.ts";
import { located, readText } from "../engines/files.ts";
import { didYouMean, messageOf, oneOf, PlanlabError } from "../errors.ts";
import type { PlanOptions } from "../explain/options.ts";
import { type EngineName, ENGINES } from "./baseline.ts";
import { readThresholds, type Thresholds } from "./thresholds.ts";

export const CONFIG_FILE = "planlab.json";
export const CONFIG_VERSION = 1;

const text = v.optional(v.pipe(v.string("it must be a string"), v.nonEmpty("it must not be empty")));
const table = <T extends v.GenericSchema>(value: T) =>
  v.optional(
    v.pipe(
      v.custom((input) => !Array.isArray(input), "it must be an object"),
      v.record(v.string(), value, "it must be an object"),
    ),
  );

const ConfigFormat = v.strictObject({
  version: v.optional(v.literal(CONFIG_VERSION, `it must be ${CONFIG_VERSION}`)),
  catalog: text,
  queries: text,
  plans: text,
  migrations: text,
  engine: text,
  estimator: text,
  distribution: text,
  objective: text,
  costModel: text,
  seed: v.optional(v.number("it must be a number")),
  settings: table(
    v.union([v.string(), v.number(), v.boolean()], "it must be a string, a number or a boolean"),
  ),
  thresholds: table(v.union([v.number(), v.string()], "it must be a number")),
});

/** Its paths are from the working folder. */
export interface Config {
  /** Left out if there is none. */
  readonly file?: string;
  readonly catalog?: string;
  readonly queries: string;
  readonly plans: string;
  readonly migrations?: string;
  readonly engine?: EngineName;
  readonly options: Omit<PlanOptions, "parameters">;
  readonly thresholds: Partial<Thresholds>;
}

function parseConfig(json: unknown, folder: string): Config {
  if (typeof json !== "object" || json === null || Array.isArray(json))
    throw new PlanlabError("it must hold a JSON object");
  if ("version" in json && Number(json.version) > CONFIG_VERSION)
    throw new PlanlabError(
      `it has format version ${json.version}, and this planlab reads up to ${CONFIG_VERSION}`,
      "Upgrade planlab.",
    );
  const keys = Object.keys(ConfigFormat.entries);
  const unknown = Object.keys(json).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw new PlanlabError(
      `there is no key "${unknown}"`,
      didYouMean(unknown, keys) ?? `The keys are ${keys.join(", ")}.`,
    );
  const result = v.safeParse(ConfigFormat, json, { abortEarly: true });
  if (!result.success)
    throw new PlanlabError(`${v.getDotPath(result.issues[0])}: ${result.issues[0].message}`);
  const {
    version: _,
    catalog,
    queries = "queries",
    plans = "plans",
    migrations,
    engine,
    thresholds,
    ...options
  } = result.output;
  resolveSettings(options.settings);
  const placed = (path: string) => (isAbsolute(path) ? path : join(folder, path.replaceAll("\\", "/")));
  return {
    catalog: catalog && placed(catalog),
    queries: placed(queries),
    plans: placed(plans),
    migrations: migrations && placed(migrations),
    engine: engine === undefined ? undefined : oneOf("engine", engine, ENGINES),
    // The names among them are checked where they are used, when plugins have added theirs.
    options: options as Config["options"],
    thresholds: readThresholds(thresholds),
  };
}

/** The one in a folder or above it, up to the top of its repository. */
export function findConfig(start: string): string | undefined {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    if (existsSync(join(folder, CONFIG_FILE))) return relative(".", join(folder, CONFIG_FILE));
    if (folder === dirname(folder) || existsSync(join(folder, ".git"))) return undefined;
  }
}

/** The defaults if there is no file. */
export function readConfig(path = findConfig(".")): Config {
  if (path === undefined) return parseConfig({}, ".");
  const written = readText(path);
  try {
    return { ...parseConfig(JSON.parse(written), dirname(path)), file: path };
  } catch (error) {
    if (error instanceof SyntaxError)
      throw new PlanlabError(
        `${path} is not valid JSON: ${messageOf(error)}`,
        "JSON has no comments, and no comma after a last item.",
      );
    throw error instanceof PlanlabError ? new PlanlabError(`${path}: ${error.message}`, error.hint) : error;
  }
}

/** A project's migrations are of no concern to another catalog than its own. */
export const migrationsOf = (
  file: string | undefined,
  { catalog, migrations }: Config,
): string | undefined =>
  file !== undefined && catalog !== undefined && located(file) === located(catalog) ? migrations : undefined;
