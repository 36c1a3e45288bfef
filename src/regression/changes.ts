// Which of a plan's inputs differ from those that its baseline recorded.
import { DEFAULT_SETTINGS, printSetting } from "../cost/settings.ts";
import type { PlanOptions } from "../explain/options.ts";
import { type Token, tokenize } from "../sql/tokens.ts";
import { tidySql } from "./baseline-text.ts";
import type { Baseline, RecordedTable } from "./baseline.ts";
import { wordsOf } from "./record.ts";

/** One side is left out where the thing was added or dropped. */
export interface Change<T = string> {
  readonly name: string;
  readonly before?: T;
  readonly after?: T;
}

export interface OptionChange extends Change {
  /** Today's options, with this one as it was. */
  revert(options: PlanOptions): PlanOptions;
}

export interface Changes {
  readonly text: boolean;
  readonly hints: boolean;
  readonly parameters: readonly Change<string | null>[];
  readonly views: readonly Change[];
  /** Whether it asks for other rows, so that the old plan is not one of today's query. */
  readonly isRewritten: boolean;
  /** Options and settings. */
  readonly options: readonly OptionChange[];
  readonly hasOtherEstimator: boolean;
  readonly versions: readonly Change[];
  /** Those that both read, as they were and are. */
  readonly tables: readonly (readonly [RecordedTable, RecordedTable])[];
  /** The names of those whose statistics differ. */
  readonly statistics: readonly string[];
}

export const ownValue = <T>(record: Readonly<Record<string, T>>, name: string): T | undefined =>
  Object.hasOwn(record, name) ? record[name] : undefined;

export const differences = <T>(
  before: Readonly<Record<string, T>>,
  after: Readonly<Record<string, T>>,
): Change<T>[] =>
  Object.keys({ ...before, ...after })
    .map((name) => ({ name, before: ownValue(before, name), after: ownValue(after, name) }))
    .filter((change) => change.before !== change.after);

export const tokensOf = (sql: string): Token[] => tokenize({ text: tidySql(sql) });

const hintsOf = (tokens: readonly Token[]): string =>
  tokens.flatMap(({ hint }) => hint?.match(/[()]|[^\s()]+/g) ?? []).join(" ");

function optionChanges(baseline: Baseline, today: Baseline): OptionChange[] {
  const usual = (name: string) => {
    const value = ownValue<number | boolean>(DEFAULT_SETTINGS, name);
    return value === undefined ? "default" : printSetting(name, value);
  };
  const settings = differences(baseline.settings, today.settings).map(
    ({ name, before = usual(name), after = usual(name) }): OptionChange => ({
      name,
      before,
      after,
      revert: (options) => ({ ...options, settings: { ...options.settings, [name]: before } }),
    }),
  );
  const others = differences(baseline.options, today.options).map((change): OptionChange => {
    const { name, before } = change;
    const value = name === "seed" ? Number(before) : before;
    return {
      ...change,
      revert: (options) => ({ ...options, [name === "cost-model" ? "costModel" : name]: value }),
    };
  });
  return [...settings, ...others];
}

export function changesBetween(baseline: Baseline, today: Baseline): Changes {
  const [old, current] = baseline.sql === today.sql ? [[], []] : [baseline.sql, today.sql].map(tokensOf);
  const text = wordsOf(old) !== wordsOf(current);
  const parameters = differences(baseline.parameters, today.parameters);
  const views = differences(baseline.views, today.views);
  const options = optionChanges(baseline, today);
  const tables = baseline.tables.flatMap((table) => {
    const same = today.tables.find(({ name }) => name === table.name);
    return same ? [[table, same] as const] : [];
  });
  return {
    text,
    hints: hintsOf(old) !== hintsOf(current),
    parameters,
    views,
    isRewritten: text || parameters.length > 0 || views.length > 0,
    options,
    hasOtherEstimator: options.some(({ name }) => name === "estimator"),
    versions: differences(baseline.versions, today.versions),
    tables,
    statistics: tables.flatMap(([a, b]) => (a.statistics === b.statistics ? [] : a.name)),
  };
}
