// Why a plan or its cost is not the baseline's. Of all that changed, only what bears on this query is named.
import { nodesIn } from "../explain/recorded-plan.ts";
import type { Baseline, RecordedEstimate, RecordedTable } from "./baseline.ts";
import { type Change, type Changes, differences } from "./changes.ts";
import { movedEstimates } from "./moved-estimates.ts";
import type { Cause } from "./result.ts";

/** An estimate that moves by less is named only if nothing else explains the change. */
const CLEAR_MOVE = 1.15;

const causeOf = (kind: Cause["kind"], { name, before, after }: Change, message: string): Cause => ({
  kind,
  subject: name,
  ...(before !== undefined && { before }),
  ...(after !== undefined && { after }),
  message,
});

const wentFrom = (what: string, { before = "nothing", after = "nothing" }: Change): string =>
  `${what} went from ${before} to ${after}`;

function queryCauses({ text, hints, parameters, views }: Changes): Cause[] {
  const literal = (value: string | null | undefined) =>
    value === undefined ? "any value" : value === null ? "NULL" : `'${value}'`;
  return [
    ...(text ? [causeOf("query", { name: "text" }, "the query's text changed")] : []),
    ...(hints ? [causeOf("query", { name: "hints" }, "the query's hints changed")] : []),
    ...parameters.map(({ name, before, after }) => {
      const change = { name, before: literal(before), after: literal(after) };
      return causeOf("query", change, wentFrom(`the parameter ${name}`, change));
    }),
    ...views
      .filter(({ before, after }) => !text || (before && after))
      .map(({ name }) => causeOf("view", { name }, `the definition of the view ${name} changed`)),
  ];
}

/** A name that now means another table, as after a move to another schema. */
function tableCauses(baseline: Baseline, today: Baseline): Cause[] {
  const [before, after] = [
    [baseline, today],
    [today, baseline],
  ].map(([one, other]) =>
    one.tables
      .flatMap(({ name }) => (other.tables.some((table) => table.name === name) ? [] : name))
      .join(", "),
  );
  const message = `the query reads ${after}, where it read ${before}`;
  return before && after ? [causeOf("table", { name: before, before, after }, message)] : [];
}

/** `names` are those under which a plan may scan the index. */
function indexChanges(old: RecordedTable, today: RecordedTable): { cause: Cause; names: string[] }[] {
  const changed = differences(old.indexes, today.indexes);
  const isRenaming = (from: Change, to: Change) => !from.after && !to.before && from.before === to.after;
  return changed.flatMap((change) => {
    const { name, before, after } = change;
    if (changed.some((other) => isRenaming(other, change))) return [];
    const twin = changed.find((other) => isRenaming(change, other));
    const definition = before ?? after ?? "";
    const [kind, keys] = definition.startsWith("UNIQUE ")
      ? ["unique index", definition.slice(7)]
      : ["index", definition];
    const fate = twin ? `was renamed to ${twin.name}` : before ? "was dropped" : "was added";
    const message =
      before && after
        ? wentFrom(`the index ${name} on ${old.name}`, change)
        : `the ${kind} ${name} on ${old.name} ${keys} ${fate}`;
    return {
      cause: causeOf("index", { ...change, after: twin?.after ?? after }, message),
      names: [name, twin?.name ?? name],
    };
  });
}

/** One for each column that is NOT NULL. */
const constraintsOf = ({ constraints }: RecordedTable): Record<string, string> =>
  Object.fromEntries(
    constraints
      .flatMap((text) =>
        text.startsWith("NOT NULL (")
          ? Array.from(
              text.slice(10, -1).matchAll(/"(?:[^"]|"")*"|[^\s,]+/g),
              ([column]) => `NOT NULL (${column})`,
            )
          : text,
      )
      .map((text) => [text, text]),
  );

const constraintCauses = (old: RecordedTable, today: RecordedTable): Cause[] =>
  differences(constraintsOf(old), constraintsOf(today)).map((change) =>
    causeOf(
      "constraint",
      { ...change, name: old.name },
      `${change.name} on ${old.name} was ${change.after ? "added" : "dropped"}`,
    ),
  );

const optionCause = (change: Change): Cause => causeOf("setting", change, wentFrom(change.name, change));

export interface Evidence {
  /** Today's, with those of the old plan's joins where they are known. */
  readonly estimates: readonly RecordedEstimate[];
  /** The options that change today's plan or its cost when they are put back. */
  readonly options: readonly Change[];
}

export function causesOf(baseline: Baseline, today: Baseline, changes: Changes, evidence: Evidence): Cause[] {
  const scanned = new Set([baseline, today].flatMap(({ plan }) => nodesIn(plan).map(({ index }) => index)));
  const indexes = changes.tables.flatMap(([old, current]) => indexChanges(old, current));
  const direct = [
    ...queryCauses(changes),
    ...(changes.isRewritten ? [] : tableCauses(baseline, today)),
    ...indexes.filter(({ names }) => names.some((name) => scanned.has(name))).map(({ cause }) => cause),
    ...evidence.options.map(optionCause),
  ];
  // A key that no plan scans still proves that a join is needless, or bounds an estimate.
  const isKey = ({ before = "", after = "" }: Cause) =>
    before !== after && /(^|\n)UNIQUE /.test(`${before}\n${after}`);
  const keys = [
    ...indexes.map(({ cause }) => cause).filter(isKey),
    ...changes.tables.flatMap(([old, current]) => constraintCauses(old, current)),
  ];
  const versions = changes.versions.map((change) =>
    causeOf("version", change, wentFrom(`the version of ${change.name}`, change)),
  );
  const moved = (least: number) => movedEstimates(changes, baseline, evidence.estimates, least);
  const clear = moved(CLEAR_MOVE);
  if (direct.length > 0) return [...direct, ...clear];
  if (changes.statistics.length > 0) {
    const tables = changes.statistics.join(", ");
    const rebuilt = causeOf("statistics", { name: tables }, `the statistics of ${tables} changed`);
    return [...(clear.length > 0 ? clear : [rebuilt, ...moved(1)]), ...keys, ...versions];
  }
  // With the same statistics, an estimate that moved is an effect. Options may matter only together.
  const options = changes.options.length > 1 ? changes.options.map(optionCause) : [];
  const sizes = moved(1).filter(({ kind }) => kind === "statistics");
  const effects = clear.filter(({ kind }) => kind === "estimate");
  return [
    ...([[...keys, ...sizes, ...versions], options].find((some) => some.length > 0) ?? [otherBuild(today)]),
    ...effects,
  ];
}

function otherBuild({ engine, versions }: Baseline): Cause {
  const likely =
    engine === "planlab" ? `another build of planlab ${versions.planlab}` : "something else in the database";
  return causeOf("version", { name: engine }, `no recorded input changed, so the likely cause is ${likely}`);
}
