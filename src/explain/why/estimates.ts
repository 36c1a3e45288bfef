// How each row count of the chosen plan was estimated, in the estimator's own steps.
import { Account, isClose, ONE_ROW, ROUNDED, ROWS } from "../../cardinality/account/account.ts";
import type { Doubt } from "../../cardinality/account/doubts.ts";
import { explainRows } from "../../cardinality/account/explain-rows.ts";
import { postgresModel } from "../../cardinality/postgres/model.ts";
import type { RowModel, Sized } from "../../cardinality/row-model.ts";
import { summarize } from "../../cardinality/summary.ts";
import { type BitSet, membersOf, union } from "../../math/bit-set.ts";
import { qError } from "../../math/numbers.ts";
import { Costing } from "../../planner/costing.ts";
import { reprice } from "../../planner/reprice.ts";
import type { Statement } from "../../sql/statement.ts";
import type { Choice } from "../choice.ts";
import { roundTo, withoutUndefined } from "../nodes.ts";
import { type Block, blocksOf } from "./estimates/blocks.ts";
import type { EstimateDerivation } from "./estimates/derivation.ts";
import { DIGITS, stepOf } from "./estimates/steps.ts";
import { type Subject, subjectsOf } from "./estimates/subjects.ts";

export type { DerivationStep, EstimateDerivation, IntervalSource } from "./estimates/derivation.ts";
export { estimateLines } from "./estimates/lines.ts";

/**
 * Subqueries come first, and inputs before what reads them. `counts` are the exact counts, in which one that
 * could not be made is NaN. `digits` are the significant digits of the numbers in a step's text.
 */
export function deriveEstimates(
  _statement: Statement,
  choice: Choice,
  counts?: RowModel,
  digits = DIGITS,
): EstimateDerivation[] {
  return blocksOf(reprice(choice.plan, choice.model.point)).flatMap((block) =>
    deriveBlock(block, choice, counts, digits),
  );
}

function deriveBlock(
  block: Block,
  { model, options }: Choice,
  counts: RowModel | undefined,
  digits: number,
): EstimateDerivation[] {
  const { costing: point } = block.plan;
  const { graph, query, policy, subplans, demand } = point;
  const under = (rows: RowModel) => new Costing(graph, policy, rows.of(query), subplans, demand);
  const [expected, actual] = [under(model), counts && under(counts)];
  const derived = new Set<BitSet>();
  const newAccount = () => new Account(query, (expression) => block.printer.expression(expression), derived);

  const derive = (subject: Subject): EstimateDerivation => {
    const { kind, relations, source } = subject;
    const [estimate] = subject.rows(point);
    const { rows, p05, p95 } = summarize(
      subject.rows(expected),
      kind === "Result" && graph.isEmpty,
      estimate,
    );
    const account = newAccount();
    if (typeof source === "function") source(account, estimate);
    else explainRows(point.model, source, account);
    account.about(ROWS).round(rows);
    const steps = account.entries.map((entry) => stepOf(entry, digits));
    // A value may differ from a whole number by the noise of arithmetic alone.
    if (isClose(account.value, rows)) steps.push({ ...steps.splice(-1)[0], Value: rows });

    const rival = newAccount();
    if (options.estimator !== "postgres" && restsOnConditions(subject, point))
      postgresModel(query).explain(source as Sized, rival);
    const independent = rival.entries.findLast(({ formula }) => formula !== ROUNDED && formula !== ONE_ROW);
    if (kind === "Join") derived.add(relations);

    const counted = actual && !subject.isDerived ? subject.rows(actual)[0] : NaN;
    const isCounted = !Number.isNaN(counted);
    return withoutUndefined({
      Kind: kind,
      Aliases: membersOf(relations).map((relation) => query.relations[relation].alias),
      Title: subject.title,
      Block: block.name,
      "Plan Rows": rows,
      "Rows P05": p05,
      "Rows P95": p95,
      "Actual Rows": isCounted ? roundTo(counted) : undefined,
      "Q-Error": isCounted ? roundTo(qError(rows, counted)) : undefined,
      Steps: steps,
      Independence: independent && stepOf(independent, digits),
      "Interval Sources": (p05 === p95 ? [] : doubtsOf(subject, expected)).map((doubt) => ({
        Source: doubt.source,
        Detail: doubt.detail,
      })),
    });
  };

  // A lone bitmap often finds just the rows of its scan.
  const kept: EstimateDerivation[] = [];
  for (const subject of subjectsOf(block)) {
    const derivation = derive(subject);
    if (subject.kind !== "Index" || !kept.some((other) => figuresOf(other) === figuresOf(derivation)))
      kept.push(derivation);
  }
  return kept;
}

const figuresOf = (derivation: EstimateDerivation): string =>
  JSON.stringify({ ...derivation, Kind: undefined, Title: undefined, Independence: undefined });

/** Whether PostgreSQL would have multiplied shares for it. */
function restsOnConditions({ kind, relations, source }: Subject, costing: Costing): boolean {
  if (kind === "Table")
    return typeof source !== "object" && costing.filtersOf(membersOf(relations)[0]).length > 0;
  return kind === "Join" || (kind === "Search" && membersOf(relations).length === 1);
}

const FROM_INPUT: Doubt = { source: "Input", detail: "the doubt in the rows that it is made from" };

const FROM_NOISE: Doubt = { source: "Sampling Noise", detail: "chance in which rows pass" };

function doubtsOf({ kind, relations, source }: Subject, costing: Costing): Doubt[] {
  const { model, graph } = costing;
  let doubts: Doubt[] | undefined;
  if (typeof source === "number" || typeof source === "bigint")
    doubts = model.doubts?.(costing.subQuery(source));
  else if (typeof source === "object" && !("kind" in source)) doubts = model.doubts?.(source);
  else if (typeof source === "object" && source.kind === "search") {
    // A search moves with its join, but under PostgreSQL's rules only with its table.
    const isOfJoin = !model.joinShare && graph.specialJoins.length === 0;
    doubts = model.doubts?.(
      isOfJoin ? costing.subQuery(union(source.outer.relations, source.inner.relations)) : source.inner,
    );
  }
  const hasInput = kind !== "Table" || graph.query.relations[membersOf(relations)[0]].source !== undefined;
  return doubts?.length ? doubts : [hasInput ? FROM_INPUT : FROM_NOISE];
}
