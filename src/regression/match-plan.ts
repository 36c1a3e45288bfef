// One statement against one baseline, for a test runner. It never waits, so a test cannot forget to.
import type { Catalog } from "../catalog/catalog.ts";
import { readCatalog } from "../engines/catalog-file.ts";
import { orRefusal, PlanlabError } from "../errors.ts";
import { type PlanOptions, resolveOptions } from "../explain/options.ts";
import { remember } from "../math/remember.ts";
import { type ParameterValues, readParameters } from "../sql/parameters.ts";
import { assess, fails } from "./assess.ts";
import type { Baseline } from "./baseline.ts";
import { CONFIG_FILE, readConfig } from "./config.ts";
import { planFromCatalog } from "./engines/planlab.ts";
import { BaselineFolder } from "./project-files.ts";
import { type CheckedQuery, queriesIn } from "./queries.ts";
import type { QueryResult } from "./result.ts";
import { readThresholds, type Thresholds } from "./thresholds.ts";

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

const catalogs = new Map<string, Catalog>();

/** Text, or what a query builder compiles: Knex's, Kysely's, Drizzle's and node-postgres's shapes. */
function statementOf(received: unknown): { sql: string; values?: ParameterValues } {
  const fields: Record<string, unknown> = typeof received === "string" ? { sql: received } : Object(received);
  const sql = [fields.sql, fields.text].find((text) => typeof text === "string");
  if (sql === undefined)
    throw new PlanlabError(
      `toMatchPlan takes SQL, or an object with "sql" or "text", and not ${received instanceof Promise ? "a promise" : `this ${typeof received}`}`,
    );
  const values = [fields.parameters, fields.params, fields.bindings, fields.values].find(Array.isArray);
  return { sql, values: values?.map((value) => (value instanceof Date ? value.toISOString() : value)) };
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
  const config = readConfig();
  const { catalog: source = config.catalog, thresholds, name: _, parameters, ...planning } = given;
  if (source === undefined)
    throw new PlanlabError(`toMatchPlan needs a catalog: give it { catalog }, or name one in ${CONFIG_FILE}`);
  const catalog = typeof source === "string" ? remember(catalogs, source, () => readCatalog(source)) : source;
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
  return { ...result, baseline: baselines.pathOf(name), failed: fails(result, isAccepted) };
}
