// Estimates that are far from the data, named where the error starts.
import { type Catalog, qualifiedName } from "../catalog/catalog.ts";
import type { Session } from "../engines/session.ts";
import { SPELLINGS } from "../engines/sql/dialect.ts";
import { TrueCounts } from "../engines/true-counts.ts";
import { PlanlabError } from "../errors.ts";
import type { PlanOptions } from "../explain/options.ts";
import { prepareFor } from "../explain/request.ts";
import { remember } from "../math/remember.ts";
import type { PlanRecord } from "./baseline.ts";
import { type Part, partsOf } from "./drift-parts.ts";
import type { QueryText } from "./engines/engine.ts";
import type { Drift } from "./result.ts";

/** An error of so few rows is chance, whatever its ratio. */
const HANDFUL = 10;

/** So that the statement is rewritten as a server rewrote it. */
const LIKE_A_SERVER: PlanOptions = { estimator: "postgres", objective: "point" };

interface Measure extends Drift {
  readonly interval?: readonly [number, number];
  /** The tables and relations that go into it. One measure is beneath another that has all of these. */
  readonly reads: ReadonlySet<string>;
  readonly subtracts?: boolean;
}

const isOff = (actual: number, low: number, high: number, ratio: number): boolean =>
  (actual >= ratio * Math.max(1, high) && actual > high + HANDFUL) ||
  (low >= ratio * Math.max(1, actual) && low > actual + HANDFUL);

const hasDrifted = ({ estimate, actual, interval }: Measure, ratio: number): boolean =>
  isOff(actual, estimate, estimate, ratio) && (!interval || actual < interval[0] || actual > interval[1]);

const isBeneath = (lower: Pick<Measure, "reads">, upper: Pick<Measure, "reads">): boolean =>
  lower.reads.size < upper.reads.size && [...lower.reads].every((name) => upper.reads.has(name));

/**
 * Whether the errors of its inputs account for a measure's. Each may come through in full or not at all: a join
 * on a foreign key grows with one of its tables, and a join on other columns with both.
 */
function isInherited(measure: Measure, all: readonly Measure[], ratio: number): boolean {
  const beneath = all.filter((other) => isBeneath(other, measure));
  if (!beneath.some((other) => hasDrifted(other, ratio))) return false;
  if (measure.subtracts) return true;
  let [low, high] = [measure.estimate, measure.estimate];
  for (const input of beneath.filter((one) => !beneath.some((other) => isBeneath(one, other)))) {
    const factor = input.actual / Math.max(1, input.estimate);
    low *= Math.min(1, factor);
    high = Math.max(1, high) * Math.max(1, factor);
  }
  return !isOff(measure.actual, low, high, ratio);
}

/** A number, or why there is none. */
async function attempt(count: () => Promise<number>): Promise<number | string> {
  try {
    return await count();
  } catch (error) {
    if (error instanceof PlanlabError) return error.message;
    throw error;
  }
}

type LeaveOut = (subject: string, reason: string) => void;

/** One for a whole check, so that a table is counted once. */
export class DriftFinder {
  readonly #session: Session;
  readonly #catalog: Catalog;
  readonly #tables = new Map<string, Promise<number | string>>();

  constructor(session: Session, catalog: Catalog) {
    this.#session = session;
    this.#catalog = catalog;
  }

  /** The record's estimates that are off by `ratio` or more. The notes say what could not be counted. */
  async find(
    query: QueryText,
    options: PlanOptions,
    record: PlanRecord,
    ratio: number,
  ): Promise<{ drift: Drift[]; notes: string[] }> {
    const missing = new Map<string, string[]>();
    const leaveOut: LeaveOut = (subject, reason) => remember(missing, reason, () => []).push(subject);
    const tables = new Map<string, Drift>();
    for (const { name, rows: estimate } of record.tables) {
      const subject = `the table ${name}`;
      const actual = await remember(this.#tables, name, () => attempt(() => this.#countTable(name)));
      if (typeof actual === "string") leaveOut(subject, actual);
      else tables.set(name, { subject, estimate, actual });
    }
    const { inputs, counted } = await this.#countParts(query, options, record, tables, leaveOut);
    const all = [...inputs, ...counted];
    const drift = [
      ...[...tables.values()].filter(({ estimate, actual }) => isOff(actual, estimate, estimate, ratio)),
      ...counted.filter((measure) => hasDrifted(measure, ratio) && !isInherited(measure, all, ratio)),
    ];
    return {
      drift: drift.map(({ subject, estimate, actual }) => ({ subject, estimate, actual })),
      notes: Array.from(
        missing,
        ([reason, subjects]) => `Could not count ${subjects.join("; ")}: ${reason}.`,
      ),
    };
  }

  async #countTable(name: string): Promise<number> {
    const table = this.#catalog.tables.find((each) => qualifiedName(each) === name);
    if (!table) throw new PlanlabError("the catalog lacks it");
    const from = SPELLINGS[this.#session.dialect].table(table);
    return Number((await this.#session.run(`SELECT count(*) FROM ${from}`)).rows[0][0]);
  }

  /** The filters and joins, smallest first, and the tables as their inputs, once for each alias. */
  async #countParts(
    { tokens }: QueryText,
    given: PlanOptions,
    record: PlanRecord,
    tables: ReadonlyMap<string, Drift>,
    leaveOut: LeaveOut,
  ): Promise<{ inputs: Measure[]; counted: Measure[] }> {
    const [inputs, counted]: Measure[][] = [[], []];
    if (record.estimates.length === 0) return { inputs, counted };
    let request: ReturnType<typeof prepareFor>;
    let found: ReturnType<typeof partsOf>;
    try {
      const options =
        record.engine === "postgres" ? { ...LIKE_A_SERVER, parameters: given.parameters } : given;
      request = prepareFor(this.#catalog, tokens, options);
      found = partsOf(request, record);
    } catch (error) {
      if (!(error instanceof PlanlabError)) throw error;
      leaveOut("the filters and joins", `planlab cannot plan the query itself (${error.message})`);
      return { inputs, counted };
    }
    for (const subject of found.unmatched)
      leaveOut(subject, "planlab rewrites the query otherwise than the database");
    for (const [read, name] of found.tables) {
      const table = tables.get(name);
      if (table) inputs.push({ ...table, reads: new Set([read]) });
    }

    const counts = new TrueCounts(this.#session, request.statement.graph, {});
    const failed: { part: Part; reason: string }[] = [];
    for (const part of found.parts) {
      // What could not be counted alone is not tried again in each join above it.
      const actual =
        failed.find((other) => isBeneath(other.part, part))?.reason ??
        (await attempt(() => counts.rowsOf(part.graph, part.relations)));
      if (typeof actual === "number") counted.push({ ...part, actual: Math.round(actual) });
      else {
        failed.push({ part, reason: actual });
        leaveOut(part.subject, actual);
      }
    }
    return { inputs, counted };
  }
}
