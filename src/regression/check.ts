// Checks a project's queries against their baselines, and updates those if asked to.
import type { Reporter } from "../engines/reporter.ts";
import { StatementError } from "../engines/session.ts";
import { PlanlabError } from "../errors.ts";
import { withoutUndefined } from "../explain/nodes.ts";
import { SqlError } from "../sql/sql-error.ts";
import { assess, type Assessment, fails, faultOf, NO_FINDINGS, type Rules, rulesFor } from "./assess.ts";
import type { Baseline } from "./baseline.ts";
import type { DriftFinder } from "./drift.ts";
import type { Engine } from "./engines/engine.ts";
import { pairBaselines } from "./pairing.ts";
import type { BaselineFolder } from "./project-files.ts";
import type { CheckedQuery } from "./queries.ts";
import type { QueryResult } from "./result.ts";
import { isWithin, type Selection } from "./selection.ts";

export interface Check extends Rules, Reporter {
  readonly queries: readonly CheckedQuery[];
  readonly baselines: BaselineFolder;
  readonly engine: Engine;
  readonly selects: Selection;
  readonly update: boolean;
  readonly drift?: DriftFinder;
}

async function assessOne(
  query: CheckedQuery,
  baseline: Baseline | PlanlabError | undefined,
  check: Check,
): Promise<Assessment> {
  const steps = assess(query, baseline, check);
  let step = steps.next();
  for (let isToday = true; !step.done; isToday = false) {
    let answer;
    try {
      answer = await check.engine.plan(query, step.value);
    } catch (error) {
      // An earlier option may no longer be valid. With today's, any other error is the database's.
      const isRefusal = !isToday || error instanceof SqlError || error instanceof StatementError;
      if (!(error instanceof PlanlabError && isRefusal)) throw error;
      answer = error;
    }
    step = steps.next(answer);
  }
  const { result, today } = step.value;
  if (!today || !check.drift) return step.value;
  const { options, thresholds } = rulesFor(query, check);
  const { drift, notes } = await check.drift.find(query, options, today, thresholds.drift);
  return { result: { ...result, drift, notes: [...result.notes, ...notes] }, today };
}

function orphanResult(name: string, baseline: Baseline | PlanlabError | undefined): Assessment["result"] {
  return baseline instanceof PlanlabError
    ? { name, ...NO_FINDINGS, verdict: "invalid", fault: faultOf("baseline", baseline) }
    : { name, ...NO_FINDINGS, verdict: "missing", before: baseline?.plan };
}

/** Nothing is written until every query has been planned, so a check that fails midway changes no file. */
export async function checkQueries(check: Check): Promise<QueryResult[]> {
  const { queries, baselines, selects, update } = check;
  const names = baselines.names();
  const pairs = pairBaselines(queries, names, baselines);
  const baselineOf = (query: CheckedQuery) => {
    const name = pairs.get(query);
    return name === undefined ? undefined : baselines.read(name);
  };
  const chosen = queries.filter(({ name, isSkipped }) => selects(name) && !isSkipped);
  const assessed = new Map<CheckedQuery, Assessment>();
  for (const query of chosen) {
    check.onProgress?.(`[${assessed.size + 1}/${chosen.length}] ${query.name}`);
    assessed.set(query, await assessOne(query, baselineOf(query), check));
    // Lets a signal be noticed.
    await new Promise(setImmediate);
  }

  const paired = new Set(pairs.values());
  const orphans = names
    .filter((name) => !paired.has(name) && selects(name))
    .map((name) => orphanResult(name, baselines.read(name)));
  // An open quote in one query swallows those after it, which are then not gone at all.
  const faulty = chosen.filter((query) => !assessed.get(query)?.today).map(({ family }) => family);
  const removed = orphans.flatMap(({ name, verdict }) =>
    update && verdict === "missing" && !faulty.some((family) => isWithin(name, family)) ? name : [],
  );
  // A query that has no plan today takes its baseline along, if its position has changed.
  const kept = queries.flatMap((query) => {
    const baseline = assessed.get(query)?.today ?? baselineOf(query);
    return baseline ? [[query.name, baseline] as const] : [];
  });
  const written = update ? baselines.replace([...paired, ...removed], new Map(kept)) : [];
  const finish = (
    result: Assessment["result"],
    baseline: string,
    done?: QueryResult["update"],
  ): QueryResult => {
    const { name, verdict, ...findings } = result;
    return withoutUndefined({
      name,
      verdict,
      failed: fails(result, update),
      baseline: baselines.pathOf(baseline),
      ...findings,
      update: done,
    });
  };
  return [
    ...Array.from(assessed, ([query, { result }]) =>
      finish(
        result,
        (!update && pairs.get(query)) || query.name,
        written.includes(query.name) ? "written" : undefined,
      ),
    ),
    ...orphans.map((result) =>
      finish(result, result.name, removed.includes(result.name) ? "removed" : undefined),
    ),
  ];
}
