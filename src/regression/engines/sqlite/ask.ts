// Asks SQLite for a statement's plan, with its sample values bound.
import { StatementError } from "../../../engines/session.ts";
import type { Bindings } from "../../../engines/sqlite/protocol.ts";
import type { SqliteSession } from "../../../engines/sqlite/session.ts";
import { remember } from "../../../math/remember.ts";
import type { ParameterValue, ParameterValues } from "../../../sql/parameters.ts";
import { isWord, type Word, wordsIn } from "./words.ts";

/** A line of EXPLAIN QUERY PLAN. */
export interface Step {
  readonly detail: string;
  /** About where its code is in the program. */
  readonly address: number;
  readonly children: Step[];
}

export interface Instruction {
  readonly opcode: string;
  readonly p1: number;
  readonly p2: number;
}

export interface Answer {
  /** The statement, with every parameter as `:name`. */
  readonly text: string;
  /** By those names. */
  readonly values: Readonly<Record<string, ParameterValue>>;
  /** Whether a parameter has none. */
  readonly isGeneric: boolean;
  readonly steps: readonly Step[];
  readonly program: readonly Instruction[];
}

/** A PRAGMA is not among them: many take effect as they are compiled, even under EXPLAIN. */
const PLANNED = ["select", "with", "values", "insert", "replace", "update", "delete"];

/** Sample values are mostly text. One is a number only if it is spelt as that number is: `007` is not. */
function bindingOf(value: ParameterValue): Bindings[string] {
  if (value === null) return null;
  const text = String(value);
  if (/^(true|false)$/.test(text)) return BigInt(text === "true");
  if (!/^-?(0|[1-9]\d*)(\.\d+)?(e[+-]\d+)?$/.test(text)) return text;
  const isInteger = /^-?\d+$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
  return isInteger ? BigInt(text) : Number(text);
}

/** Gives every parameter a name, since the driver cannot bind all of SQLite's forms together. */
function bind(written: string, words: readonly Word[], given: ParameterValues) {
  const values: Record<string, ParameterValue> = {};
  const bindings: Record<string, Bindings[string]> = {};
  const places = new Map<string, number>();
  let [text, sent, copied, highest] = ["", "", 0, 0];
  for (const { value: spelt, start, end } of words.filter(({ kind }) => kind === "parameter")) {
    const bare = spelt === "?" ? String(highest + 1) : spelt.slice(1);
    const place = /^\d+$/.test(bare) ? Number(bare) : remember(places, spelt, () => highest + 1);
    highest = Math.max(highest, place);
    const keys = Array.isArray(given) ? [place - 1] : [spelt, bare, `$${bare}`, `:${bare}`];
    const key = keys.find((one) => Object.hasOwn(given, one));
    const value: ParameterValue | undefined = key === undefined ? undefined : Reflect.get(given, key);
    const name = `p${bare}`;
    if (value !== undefined) values[name] = value;
    bindings[name] = bindingOf(value ?? null);
    text += `${written.slice(copied, start)} :${name} `;
    // The driver wants a value for each, and STAT4 would plan for a NULL. It does not look behind a plus.
    sent += `${written.slice(copied, start)} ${value === undefined ? "+" : ""}:${name} `;
    copied = end;
  }
  const isGeneric = Object.keys(values).length < Object.keys(bindings).length;
  return {
    text: text + written.slice(copied),
    sent: sent + written.slice(copied),
    values,
    bindings,
    isGeneric,
  };
}

function stepsOf(rows: readonly unknown[][]): Step[] {
  const top: Step[] = [];
  const childrenOf = new Map<unknown, Step[]>();
  // An id is an address in a program that has one more instruction for each line. A Bloom filter's is in both.
  let added = 0;
  for (const [id, parent, , detail] of rows) {
    const step: Step = { detail: String(detail), address: Number(id) - added, children: [] };
    if (!step.detail.startsWith("BLOOM FILTER")) added++;
    (childrenOf.get(parent) ?? top).push(step);
    childrenOf.set(id, step.children);
  }
  return top;
}

/** Throws a StatementError if SQLite refuses the statement. */
export async function ask(
  session: SqliteSession,
  text: string,
  given: ParameterValues = [],
): Promise<Answer> {
  const words = wordsIn(text);
  if (text.includes("\0")) throw new StatementError("SQLite would end the statement at its NUL character");
  if (words.some((word, i) => i > 0 && isWord(words[i - 1], ";") && !isWord(word, ";")))
    throw new StatementError("SQLite reads more than one statement here");
  if (!isWord(words[0], ...PLANNED))
    throw new StatementError("SQLite has plans only for SELECT, INSERT, UPDATE and DELETE");
  const { sent, bindings, ...bound } = bind(text, words, given);
  const steps = stepsOf(await session.explain("EXPLAIN QUERY PLAN", sent, bindings));
  const program = (await session.explain("EXPLAIN", sent, bindings)).map(([, opcode, p1, p2]) => ({
    opcode: String(opcode),
    p1: Number(p1),
    p2: Number(p2),
  }));
  return { ...bound, steps, program };
}
