// One query against its baseline. It reads no file and asks no database, so the command and the matcher share it.
import { orRefusal, PlanlabError } from "../errors.ts";
import { withoutUndefined } from "../explain/nodes.ts";
import type { PlanOptions } from "../explain/options.ts";
import { isSamePlan } from "../explain/recorded-plan.ts";
import { qError } from "../math/numbers.ts";
import { at, SqlError } from "../sql/sql-error.ts";
import { tidySql } from "./baseline-text.ts";
import type { Baseline, PlanRecord } from "./baseline.ts";
import { causesOf } from "./causes.ts";
import { changesBetween } from "./changes.ts";
import type { Planned } from "./engines/engine.ts";
import { breachOf } from "./expectations.ts";
import { type CheckedQuery, parameterNames } from "./queries.ts";
import { byName } from "./record.ts";
import type { BrokenExpectation, Fault, QueryResult } from "./result.ts";
import { DEFAULT_THRESHOLDS, type Thresholds } from "./thresholds.ts";
import { judge } from "./verdict.ts";

/** What holds for every query, unless its comments say otherwise. */
export interface Rules {
  readonly options: Omit<PlanOptions, "parameters"> & { readonly parameters?: Baseline["parameters"] };
  readonly thresholds: Partial<Thresholds>;
}

export interface Assessment {
  readonly result: Omit<QueryResult, "baseline" | "failed">;
  /** What an update would record. An invalid query has nothing. */
  readonly today?: Baseline;
}

/**
 * Yields the options under which it needs the query planned, and takes back the plan or the engine's refusal. So
 * it serves a caller that must wait for a server, and one that must not wait at all.
 */
export type Assessing = Generator<PlanOptions, Assessment, Planned | PlanlabError>;

export function rulesFor(query: CheckedQuery, { options, thresholds }: Rules) {
  const names = parameterNames(query);
  const values = Object.entries({ ...options.parameters, ...query.parameters });
  const parameters = byName(values.filter(([name]) => names.includes(name)));
  return {
    options: { ...options, parameters, settings: { ...options.settings, ...query.settings } },
    thresholds: { ...DEFAULT_THRESHOLDS, ...thresholds, ...query.thresholds },
  };
}

export function faultOf(source: Fault["source"], error: PlanlabError, file?: string): Fault {
  const { line, column, excerpt } =
    error instanceof SqlError && error.file === file ? error : ({} as Partial<SqlError>);
  return withoutUndefined({ source, message: error.message, hint: error.hint, line, column, excerpt });
}

export const NO_FINDINGS = { causes: [], broken: [], drift: [], notes: [] } as const;

/** With its baseline as it stands, or the error of one that cannot be read. */
export function* assess(
  query: CheckedQuery,
  baseline: Baseline | PlanlabError | undefined,
  rules: Rules,
): Assessing {
  const { name, file, line, sql } = query;
  const base = { name, file, line, sql, ...NO_FINDINGS };
  const invalid = (source: Fault["source"], error: PlanlabError): Assessment => ({
    result: { ...base, verdict: "invalid", fault: faultOf(source, error, file) },
  });
  if (baseline instanceof PlanlabError) return invalid("baseline", baseline);
  if (query.fault) return invalid("comment", query.fault);
  const { options, thresholds } = rulesFor(query, rules);
  const planned = yield options;
  if (planned instanceof PlanlabError) return invalid("query", planned);
  const broken = brokenBy(query, planned.record);
  if (broken instanceof PlanlabError) return invalid("comment", broken);

  const today = { ...planned.record, sql: tidySql(sql), parameters: options.parameters };
  const found = { ...base, broken, notes: planned.notes, after: today.plan };
  if (!baseline) return { result: { ...found, verdict: "new" }, today };

  const changes = changesBetween(baseline, today);
  const isSame = isSamePlan(baseline.plan, today.plan);
  const repricing = isSame || changes.isRewritten ? undefined : planned.reprice(baseline.plan);
  const judgement = judge(baseline, planned, changes, repricing, thresholds);
  const result = {
    ...found,
    ...judgement,
    notes: [...judgement.notes, ...planned.notes],
    before: baseline.plan,
  };
  if (judgement.verdict === "unchanged" && (broken.length === 0 || baseline.cost.mean === today.cost.mean))
    return { result, today };

  const mattering = [];
  for (const change of changes.options) {
    if (!isAlike(yield change.revert(options), today)) mattering.push(change);
  }
  const estimates = [
    ...today.estimates,
    ...((repricing && "before" in repricing && repricing.estimates) || []),
  ];
  return {
    result: { ...result, causes: causesOf(baseline, today, changes, { estimates, options: mattering }) },
    today,
  };
}

const isAlike = (other: Planned | PlanlabError, { plan, cost }: PlanRecord): boolean =>
  !(other instanceof PlanlabError) &&
  isSamePlan(other.record.plan, plan) &&
  qError(other.record.cost.mean, cost.mean) < 1.01;

function brokenBy({ expectations }: CheckedQuery, record: PlanRecord): BrokenExpectation[] | PlanlabError {
  return orRefusal(() =>
    expectations.flatMap((expectation) => {
      const message = at(expectation, () => breachOf(expectation, record));
      return message === undefined ? [] : { expectation: expectation.value, line: expectation.line, message };
    }),
  );
}

/** An update accepts today's plan, but mends no fault and no broken expectation. */
export const fails = ({ verdict, broken }: Assessment["result"], isUpdating: boolean): boolean =>
  verdict === "invalid" ||
  broken.length > 0 ||
  (!isUpdating && (verdict === "regressed" || verdict === "new"));
