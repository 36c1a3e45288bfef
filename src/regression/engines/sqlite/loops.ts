// The SCAN and SEARCH lines of a plan. They name a table only by its alias, which need not be unique.
import type { Answer, Step } from "./ask.ts";
import type { Outline } from "./outline.ts";
import { type LiveIndex, type LiveSchema, type LiveTable, rowidKeyOf } from "./schema.ts";
import { fold } from "./words.ts";

export interface Loop {
  /** Folded, as SQLite shows it. */
  readonly shown: string;
  readonly isSearch: boolean;
  readonly join?: "Left" | "Semi";
  readonly access: "table" | "index" | "covering" | "key" | "automatic" | "partial automatic" | "virtual";
  /** `(a=? AND b>?)`, or what a virtual table chose. */
  readonly condition?: string;
  /** Left out where the rows are a subquery's or a function's. */
  readonly table?: LiveTable;
  readonly index?: LiveIndex;
}

const ACCESSES: Readonly<Record<string, Loop["access"]>> = {
  "USING INDEX": "index",
  "USING COVERING INDEX": "covering",
  "USING PRIMARY KEY": "key",
  "USING INTEGER PRIMARY KEY": "key",
  "USING AUTOMATIC COVERING INDEX": "automatic",
  "USING AUTOMATIC PARTIAL COVERING INDEX": "partial automatic",
  "VIRTUAL TABLE INDEX": "virtual",
};

const TAIL = `( EXISTS)?(?: (${Object.keys(ACCESSES).join("|")})(?: (.*?))??)?( LEFT-JOIN)?$`;
const [ANY_NAME, AFTER_NAME] = [new RegExp(`^(.*?)${TAIL}`, "s"), new RegExp(`^${TAIL}`, "s")];

/** What puts a cursor on a table's first row, or on the one that it seeks. */
const POSITIONS = /^(Rewind|Last|SeekRowid|NotExists|Seek[GL][ET])$/;

export const allSteps = (steps: readonly Step[]): Step[] =>
  steps.flatMap((step) => [step, ...allSteps(step.children)]);

/** The name in a MATERIALIZE or CO-ROUTINE line, folded. */
export function definedBy({ detail }: Step): string | undefined {
  const name = /^(?:MATERIALIZE|CO-ROUTINE) (.*)$/s.exec(detail)?.[1];
  return name === undefined ? undefined : fold(name);
}

/** A name may hold any words, so those that the statement has are tried first. */
function parse(text: string, aliases: readonly string[]) {
  const known = aliases.find(
    (alias) => fold(text).startsWith(alias) && AFTER_NAME.test(text.slice(alias.length)),
  );
  const shown = known ?? fold(ANY_NAME.exec(text)?.[1] ?? text);
  const [, exists, using, rest, left] = (AFTER_NAME.exec(text.slice(shown.length)) ?? []) as (
    string | undefined
  )[];
  const join = left ? "Left" : exists ? "Semi" : undefined;
  return { shown, access: using ? ACCESSES[using] : "table", rest, join } as const;
}

/** The index whose name begins the text, and its table. */
export function indexIn(
  text: string,
  { tables }: LiveSchema,
): { table: LiveTable; index: LiveIndex } | undefined {
  const isNamed = ({ engineName }: LiveIndex) => text === engineName || text.startsWith(`${engineName} (`);
  return [...tables.values()]
    .flatMap((table) => table.indexes.filter(isNamed).map((index) => ({ table, index })))
    .toSorted((a, b) => (b.index.engineName?.length ?? 0) - (a.index.engineName?.length ?? 0))[0];
}

export function readLoops(answer: Answer, { sources }: Outline, schema: LiveSchema): Map<Step, Loop> {
  const steps = allSteps(answer.steps);
  const defined = new Set(steps.flatMap((step) => definedBy(step) ?? []));
  const aliases = sources.map(({ alias }) => alias).toSorted((a, b) => b.length - a.length);
  const cursors = new Cursors(answer);
  const loops = new Map<Step, Loop>();
  // A subquery in a search's key runs before the search, so later lines choose first.
  for (const step of steps.toReversed()) {
    const [, verb, text] = /^(SCAN|SEARCH) (.*)$/s.exec(step.detail) ?? [];
    if (!verb) continue;
    const { rest, ...parsed } = parse(text, aliases);
    const loop = { ...parsed, isSearch: verb === "SEARCH" };
    const { shown, access } = loop;
    const indexed = access === "index" || access === "covering" ? indexIn(rest ?? "", schema) : undefined;
    if (indexed) {
      const condition = rest?.slice(`${indexed.index.engineName} `.length) || undefined;
      loops.set(step, { ...loop, ...indexed, condition });
      continue;
    }
    const bare = aliases.includes(shown) ? shown : shown.replace(/^main\./, "");
    const named = sources.filter(({ alias }) => alias === bare);
    const tables = [...named.map(({ table }) => table), schema.tables.get(bare)].filter((table) => !!table);
    const mayBeDerived = named.some(({ name }) => defined.has(name));
    const table =
      access === "virtual"
        ? tables.find(({ rootPage }) => rootPage === 0)
        : (cursors.claim(step, access, tables, mayBeDerived) ?? (mayBeDerived ? undefined : tables[0]));
    const index = access === "key" ? table?.indexes.find(({ isPrimary }) => isPrimary) : undefined;
    loops.set(step, { ...loop, shown: bare, table, index, condition: rest });
  }
  return loops;
}

/** Tells the tables of one alias apart, by the root page of the cursor that a line's code moves. */
class Cursors {
  readonly #program: Answer["program"];
  readonly #pages = new Map<number, number>();
  readonly #claimed = new Set<number>();

  constructor({ program }: Answer) {
    this.#program = program;
    for (const { opcode, p1, p2 } of program) if (/^Open(Read|Write)$/.test(opcode)) this.#pages.set(p1, p2);
  }

  claim(step: Step, access: Loop["access"], tables: readonly LiveTable[], mayBeDerived: boolean) {
    // An automatic index is built before its line.
    const direction = access.endsWith("automatic") ? -1 : 1;
    for (let at = step.address + Math.min(0, direction); this.#program[at]; at += direction) {
      const { opcode, p1: cursor } = this.#program[at];
      if (this.#claimed.has(at) || !(POSITIONS.test(opcode) || opcode === "Yield")) continue;
      const page = opcode === "Yield" ? undefined : this.#pages.get(cursor);
      const table = tables.find(({ rootPage }) => rootPage === page);
      if (table) this.#claimed.add(at);
      if (table || (mayBeDerived && page === undefined && access !== "key")) return table;
    }
    return undefined;
  }
}

/** The columns that a search's condition names. `ANY(a)` is a skip scan's, and `(a,b)>(?,?)` a range of `a`. */
export function termsOf(condition: string | undefined, table: LiveTable | undefined): Term[] {
  const key = table && rowidKeyOf(table)?.columns[0];
  return (condition?.slice(1, -1).split(" AND ") ?? []).map((term) => {
    const [, skipped, equal, first, ranged] =
      /^ANY\((.*)\)$|^(.*)=\?$|^\((.*?),.*\)$|^(.*)[<>]\?$/s.exec(term) ?? [];
    const column = fold(skipped ?? equal ?? first ?? ranged ?? term);
    return {
      column: column === "rowid" ? (key ?? column) : column,
      kind: skipped ? "skip" : equal ? "equal" : "range",
    };
  });
}

export interface Term {
  readonly column: string;
  readonly kind: "equal" | "range" | "skip";
}
