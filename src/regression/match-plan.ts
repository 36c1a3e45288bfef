// One statement against one baseline, for a test runner. It never waits, so a test cannot forget to.
import type { Catalog } from "../catalog/catalog.ts";
import { readCatalog } from "../engines/catalog-file.ts";
import { orRefusal, PlanlabError } from "../errors.ts";
import { type PlanOptions, resolveOptions } from "../explain/options.ts";
import { remember } from "../math/remember.ts";
import { type ParameterValue, type ParameterValues, readParameters } from "../sql/parameters.ts";
import { assess, fails } from "./assess.ts";
import type { Baseline } from "./baseline.ts";
import { type Config, CONFIG_FILE, findConfig, migrationsOf, readConfig } from "./config.ts";
import { planFromCatalog } from "./engines/planlab.ts";
import { BaselineFolder, shownPath } from "./project-files.ts";
import { type CheckedQuery, queriesIn } from "./queries.ts";
import type { QueryResult } from "./result.ts";
import { readThresholds, type Thresholds } from "./thresholds.ts";
import { assume } from "./what-if/assume.ts";
import { pendingMigrations } from "./what-if/migration-files.ts";

export interface MatchPlanOptions extends Omit<PlanOptions, "addIndexes" | "hideIndexes"> {
  /** A catalog, or the path of one. Default: the one that planlab.json names. */
  readonly catalog?: Catalog | string;
  /** The baseline's, within its test file. Default: the test's name. */
  readonly name?: string;
  readonly thresholds?: Partial<Thresholds>;
}

export interface Target {
  readonly folder: string;
  readonly name: string;
  /** Which baselines are written: every one, those that are not there yet, or none. */
  readonly update: "all" | "new" | "none";
}

const OPTIONS: Record<keyof MatchPlanOptions, true> = {
  catalog: true,
  name: true,
  thresholds: true,
  parameters: true,
  settings: true,
  estimator: true,
  distribution: true,
  objective: true,
  costModel: true,
  seed: true,
};

interface Assumed {
  readonly catalog: Catalog;
  readonly notes: readonly string[];
}

const catalogs = new Map<string, Assumed>();

/** The project's own has its new migrations, as under `check`. */
const catalogAt = (path: string, config: Config): Assumed =>
  remember(catalogs, path, () => {
    const [stored, folder] = [readCatalog(path), migrationsOf(path, config)];
    if (folder === undefined) return { catalog: stored, notes: [] };
    const { files, notes } = pendingMigrations(folder, stored);
    const { catalog } = assume(stored, { apply: files });
    return { catalog, notes: [...files.map((file) => `It is planned after ${shownPath(file)}.`), ...notes] };
  });

/** Text, or what a query builder compiles: Knex's, Kysely's, Drizzle's and node-postgres's shapes. */
function statementOf(received: unknown): { sql: string; values?: ParameterValues } {
  const fields: Record<string, unknown> = typeof received === "string" ? { sql: received } : Object(received);
  const sql = [fields.sql, fields.text].find((text) => typeof text === "string");
  if (sql === undefined)
    throw new PlanlabError(
      `toMatchPlan takes SQL, or an object with "sql" or "text", and not ${received instanceof Promise ? "a promise" : `this ${typeof received}`}`,
    );
  const values = [fields.parameters, fields.params, fields.bindings, fields.values].find(Array.isArray);
  return { sql, values: values?.map(asSent) };
}

/** Dates and arrays as text, which is how a driver sends them. */
function asSent(value: unknown): ParameterValue {
  if (value instanceof Date) return value.toISOString();
  if (!Array.isArray(value)) return value as ParameterValue;
  const elements = value.map((element) =>
    element === null ? "NULL" : `"${String(asSent(element)).replaceAll(/["\\]/g, "\\$&")}"`,
  );
  return `{${elements.join()}}`;
}

function valuesFor({ tokens }: CheckedQuery, given: ParameterValues | undefined): Baseline["parameters"] {
  return Object.fromEntries(
    Array.from(readParameters(tokens, given).values, ([name, value]) => [name.slice(1), value]),
  );
}

export function matchPlan(
  received: unknown,
  given: MatchPlanOptions,
  { folder, name, update }: Target,
): QueryResult {
  const unknown = Object.keys(given).find((key) => !Object.hasOwn(OPTIONS, key));
  if (unknown !== undefined)
    throw new PlanlabError(
      `toMatchPlan has no option "${unknown}": it takes ${Object.keys(OPTIONS).join(", ")}`,
    );
  const config = readConfig(findConfig(folder));
  const { catalog: source = config.catalog, thresholds, name: _, parameters, ...planning } = given;
  if (source === undefined)
    throw new PlanlabError(`toMatchPlan needs a catalog: give it { catalog }, or name one in ${CONFIG_FILE}`);
  const { catalog, notes } =
    typeof source === "string" ? catalogAt(source, config) : { catalog: source, notes: [] };
  const options = {
    ...config.options,
    ...planning,
    settings: { ...config.options.settings, ...planning.settings },
  };
  resolveOptions(catalog, options);

  const { sql, values } = statementOf(received);
  const [query, second] = queriesIn({ text: sql }, name);
  if (!query || second)
    throw new PlanlabError("toMatchPlan takes one statement, with at most one set of sample values");
  if (query.isSkipped) throw new PlanlabError('toMatchPlan has no use for "planlab: skip"', "Use test.skip.");
  const baselines = new BaselineFolder(folder, "planlab");
  const baseline = baselines.read(name);
  const steps = assess({ ...query, name }, baseline, {
    options: { ...options, parameters: valuesFor(query, parameters ?? values) },
    thresholds: { ...config.thresholds, ...readThresholds(thresholds) },
  });
  let step = steps.next();
  while (!step.done) {
    const asked = step.value;
    step = steps.next(orRefusal(() => planFromCatalog(catalog, query, asked)));
  }
  const { result, today } = step.value;
  const isAccepted = update === "all" || (update === "new" && !baseline);
  if (today && isAccepted) baselines.replace([], new Map([[name, today]]));
  return {
    ...result,
    notes: [...result.notes, ...notes],
    baseline: baselines.pathOf(name),
    failed: fails(result, isAccepted),
  };
}
