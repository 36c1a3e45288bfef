// planlab's own plans, from the catalog alone.
import type { RowModel } from "../../cardinality/row-model.ts";
import { summarize } from "../../cardinality/summary.ts";
import { type Catalog, qualifiedName } from "../../catalog/catalog.ts";
import { packageVersion } from "../../engines/files.ts";
import { choosePlan } from "../../explain/choice.ts";
import { aliasesOf } from "../../explain/estimates.ts";
import { reportHints } from "../../explain/hint-report.ts";
import { planTree } from "../../explain/nodes.ts";
import type { PlanOptions, ResolvedOptions } from "../../explain/options.ts";
import { pathsIn, plansIn } from "../../explain/plan-parts.ts";
import { type RecordedNode, recordPlan } from "../../explain/recorded-plan.ts";
import { replay } from "../../explain/replay.ts";
import { prepareFor } from "../../explain/request.ts";
import { singleton } from "../../math/bit-set.ts";
import { isJoin, type Plan } from "../../planner/path.ts";
import { reprice } from "../../planner/reprice.ts";
import { allQueries } from "../../sql/rewrite/edit.ts";
import { at, SqlError } from "../../sql/sql-error.ts";
import type { Statement } from "../../sql/statement.ts";
import { is } from "../../sql/tokens.ts";
import { withoutLocking } from "../application-sql.ts";
import type { RecordedEstimate } from "../baseline.ts";
import { recordCost, recordOptions, recordTables, recordViews } from "../record.ts";
import type { Planned, QueryText, Repricing } from "./engine.ts";

export const costUnit = ({ settings }: ResolvedOptions): string =>
  settings.isSqlite ? "microseconds" : "page reads";

/** Before rewriting, so with the tables of a join that a constraint makes needless. */
export const tablesOf = ({ written }: Statement): string[] =>
  allQueries(written).flatMap(({ relations }) =>
    relations.flatMap(({ table, source }) => (source ? [] : qualifiedName(table))),
  );

/** Of each relation, and of each join that the plan makes. */
export function recordEstimates(root: Plan, model: RowModel): RecordedEstimate[] {
  const estimates = plansIn(root).flatMap(({ graph, path }) => {
    if (graph.isEmpty) return [];
    const own = model.of(graph.query);
    const joins = pathsIn(path).flatMap(({ operator, relations }) => (isJoin(operator) ? [relations] : []));
    return [...graph.query.relations.map((_, i) => singleton(i)), ...joins].map(
      (relations): RecordedEstimate => {
        const { rows, p05, p95 } = summarize(
          own.joinRows(relations),
          false,
          own.point.joinRows(relations)[0],
        );
        const aliases = aliasesOf({ graph, relations }).toSorted();
        return p05 === p95 ? { aliases, rows } : { aliases, rows, interval: [p05, p95] };
      },
    );
  });
  return [...new Map(estimates.map((estimate) => [JSON.stringify(estimate.aliases), estimate])).values()];
}

/** An earlier plan beside `today`, which is priced under `model`. */
export function repriceBeside(
  { statement, options }: ReturnType<typeof prepareFor>,
  model: RowModel,
  today: Plan,
  earlier: RecordedNode,
): Repricing {
  const replayed = replay(statement, options, model, earlier);
  if ("reason" in replayed) return replayed;
  return {
    before: replayed.plan.figures.totals,
    after: today.figures.totals,
    estimates: recordEstimates(replayed.plan, model),
    note: replayed.isExact
      ? undefined
      : "The old plan is priced with its scans and joins, and today's other steps.",
  };
}

export function planFromCatalog(catalog: Catalog, query: QueryText, given: PlanOptions): Planned {
  const tokens = withoutLocking(query.tokens);
  if (is(tokens[0], "insert", "update", "delete", "merge"))
    throw new SqlError(
      `${tokens[0].value.toUpperCase()} is not supported`,
      tokens[0],
      'Put "-- planlab: skip" above it, or have a database plan it with --engine.',
    );
  const request = at(tokens[0], () => prepareFor(catalog, tokens, given));
  const { statement, options } = request;
  const { plan, model } = choosePlan(statement, options, () => 0);
  const expected = reprice(plan, model);
  return {
    record: {
      engine: "planlab",
      versions: { planlab: packageVersion() },
      ...recordOptions(catalog, given),
      tables: recordTables(catalog, tablesOf(statement)),
      views: recordViews(catalog, tokens),
      estimates: recordEstimates(plan, model),
      cost: recordCost(costUnit(options), expected.figures.totals),
      plan: recordPlan(planTree({ point: reprice(plan, model.point), expected })),
    },
    isGeneric: statement.parameters.length > 0,
    notes: [
      ...(tokens.length < query.tokens.length ? ["It is planned without its locking clause."] : []),
      ...reportHints(statement.hints, plan).flatMap(({ Hint: hint, Reason: reason }) =>
        reason === undefined ? [] : `The hint ${hint} was not followed: ${reason}.`,
      ),
    ],
    reprice: (earlier) => repriceBeside(request, model, expected, earlier),
  };
}
