// The estimates that moved, each where the move begins: a join that only follows its inputs is left out.
import { nodesIn } from "../explain/recorded-plan.ts";
import { product } from "../math/numbers.ts";
import type { Baseline, RecordedEstimate } from "./baseline.ts";
import { type Changes, differences } from "./changes.ts";
import type { Cause } from "./result.ts";

const MOST = 3;

export const count = (figure: number): string => Math.round(figure).toLocaleString("en-US");

/** Costs take no row as one. */
const factorOf = (before: number, after: number): number => Math.max(1, after) / Math.max(1, before);

/** How many times a factor lies outside all that some others could bring about. */
function surprise(factor: number, beneath: readonly number[]): number {
  const low = product(beneath.map((each) => Math.min(1, each)));
  const high = product(beneath.map((each) => Math.max(1, each)));
  return Math.max(1, factor / high, low / factor);
}

interface Move {
  readonly cause: Cause;
  readonly size: number;
}

function sizeMoves({ tables }: Changes, baseline: Baseline): Move[] {
  const scanned = new Set(nodesIn(baseline.plan).map(({ index }) => index));
  return tables.flatMap(([old, today]) => {
    const growth = factorOf(old.rows, today.rows);
    const move = (kind: Cause["kind"], subject: string, before: number, after: number, message: string) => ({
      cause: { kind, subject, before, after, message },
      size: surprise(factorOf(before, after), kind === "estimate" ? [] : [growth]),
    });
    const pages = (what: string, name: string, before = 0, after = 0) =>
      move(
        "statistics",
        name,
        before,
        after,
        `the ${what} ${name} went from ${count(before)} to ${count(after)} pages`,
      );
    const indexes = differences(old.indexPages ?? {}, today.indexPages ?? {}).filter(
      ({ name, before, after }) =>
        scanned.has(name) && before && after && old.indexes[name] === today.indexes[name],
    );
    const rows = `the table ${old.name} went from ${count(old.rows)} to ${count(today.rows)} rows`;
    return [
      move("estimate", old.name, old.rows, today.rows, rows),
      pages("table", old.name, old.pages, today.pages),
      ...indexes.map(({ name, before, after }) => pages("index", name, before, after)),
    ];
  });
}

function estimateMoves(
  { tables }: Changes,
  baseline: Baseline,
  estimates: readonly RecordedEstimate[],
): Move[] {
  const current = new Map(estimates.map(({ aliases, rows }) => [JSON.stringify(aliases), rows]));
  const pairs = baseline.estimates
    .flatMap(({ aliases, rows: before }) => {
      const after = current.get(JSON.stringify(aliases));
      return after === undefined ? [] : { aliases, before, after, factor: factorOf(before, after) };
    })
    .toSorted((a, b) => b.aliases.length - a.aliases.length);
  const tableOf = new Map(nodesIn(baseline.plan).map(({ alias, table }) => [alias, table]));
  const growthOf = new Map(tables.map(([old, today]) => [old.name, factorOf(old.rows, today.rows)]));
  return pairs.map(({ aliases, before, after, factor }) => {
    // The largest parts first, and then the tables of what they leave.
    const left = new Set(aliases);
    const parts = pairs.filter((part) => {
      const fits = part.aliases.length < aliases.length && part.aliases.every((alias) => left.has(alias));
      if (fits) for (const alias of part.aliases) left.delete(alias);
      return fits;
    });
    const beneath = [
      ...parts.map((part) => part.factor),
      ...Array.from(left, (alias) => growthOf.get(tableOf.get(alias) ?? "") ?? 1),
    ];
    const subject = aliases.join(", ");
    const table = tableOf.get(subject) ?? subject;
    const what =
      aliases.length > 1
        ? `the join of ${subject}`
        : `the filter on ${table === subject ? table : `${table} ${subject}`}`;
    const message = `the estimate for ${what} went from ${count(before)} to ${count(after)} rows`;
    return { cause: { kind: "estimate", subject, before, after, message }, size: surprise(factor, beneath) };
  });
}

/** The largest moves of more than `least` times. `estimates` are today's. */
export const movedEstimates = (
  changes: Changes,
  baseline: Baseline,
  estimates: readonly RecordedEstimate[],
  least: number,
): Cause[] =>
  [...sizeMoves(changes, baseline), ...estimateMoves(changes, baseline, estimates)]
    .filter(({ size }) => size > least)
    .toSorted((a, b) => b.size - a.size)
    .slice(0, MOST)
    .map(({ cause }) => cause);
