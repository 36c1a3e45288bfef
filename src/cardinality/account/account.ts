// An estimator's own record of how it reached a figure. It is handed one only to explain a plan, and writes to
// it through `account?.`, so that planning computes nothing for it.
import { type BitSet, membersOf } from "../../math/bit-set.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Query } from "../../sql/query.ts";

/** Numbers, and the text between them. */
export type Arithmetic = readonly (string | number)[];

type Operand = number | Arithmetic;

export const calc = (text: TemplateStringsArray, ...operands: Operand[]): Arithmetic =>
  text.flatMap((part, i) => [part, operands[i] ?? []].flat());

export const chain = (operator: string, operands: readonly Operand[]): Arithmetic =>
  operands.flatMap((operand, i) => (i === 0 ? operand : [operator, operand].flat()));

/** Without the later factors that are 1. */
export const times = (first: Operand, ...others: Operand[]): Arithmetic =>
  chain(" × ", [first, ...others.filter((factor) => factor !== 1)]);

const MOST_TERMS = 6;

/** Equal terms are counted, and those that a reader would not get to are added up. */
export function plus(terms: readonly number[]): Arithmetic {
  const counts = new Map<number, number>();
  for (const term of terms) counts.set(term, (counts.get(term) ?? 0) + 1);
  const groups = [...counts];
  const shown = groups.splice(0, groups.length > MOST_TERMS ? MOST_TERMS - 1 : MOST_TERMS);
  return chain(" + ", [
    ...shown.map(([term, count]) => (count > 1 ? calc`${count} × ${term}` : term)),
    ...(groups.length > 0 || shown.length === 0
      ? [groups.reduce((rest, [term, count]) => rest + term * count, 0)]
      : []),
  ]);
}

export interface Entry {
  readonly label: string;
  readonly formula: string;
  readonly arithmetic: Arithmetic;
  /** As the estimator has it. It is never worked out from the arithmetic. */
  readonly value: number;
  readonly note?: string;
}

/** The label of the steps that give a number of rows. */
export const ROWS = "Rows";

/** The formulas of the steps that only make a whole number. */
export const ROUNDED = "rounded";
export const ONE_ROW = "never less than one row";

export const isClose = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-9 * Math.abs(b);

export class Account {
  readonly entries: Entry[] = [];
  readonly print: (expression: Expression) => string;
  /** The joins of this query that the reader has seen derived. */
  readonly derived: ReadonlySet<BitSet>;
  readonly #query: Query;
  #label = ROWS;

  constructor(query: Query, print: Account["print"], derived: ReadonlySet<BitSet> = new Set()) {
    this.#query = query;
    this.print = print;
    this.derived = derived;
  }

  /** Of the last step. */
  get value(): number {
    return this.entries.at(-1)?.value ?? NaN;
  }

  aliases(relations: BitSet): string {
    const aliases = membersOf(relations).map((relation) => this.#query.relations[relation].alias);
    return aliases.length > 1 ? `(${aliases.join(", ")})` : aliases[0];
  }

  /** Labels the steps that follow. */
  about(subject: string | Expression | readonly Expression[]): this {
    this.#label = typeof subject === "string" ? subject : [subject].flat().map(this.print).join(" AND ");
    return this;
  }

  step(formula: string, arithmetic: Arithmetic, value: number, note?: string): this {
    this.entries.push({ label: this.#label, formula, arithmetic, value, note });
    return this;
  }

  /** A figure that was looked up or counted. */
  fact(source: string, value: number, note?: string): this {
    return this.step(source, [value], value, note);
  }

  /** A step from the last one's value, which is left out if it changes nothing. */
  adjust(formula: string, arithmetic: (last: number) => Arithmetic, value: number, note?: string): this {
    return isClose(this.value, value) ? this : this.step(formula, arithmetic(this.value), value, note);
  }

  scale(formula: string, factor: Operand, value: number, note?: string): this {
    return this.adjust(formula, (last) => calc`${last} × ${factor}`, value, note);
  }

  /** For a value that a bound may have stopped. */
  limit(reason: string, value: number, bound = value): this {
    const bounded = (last: number) =>
      value < last ? calc`min(${last}, ${bound})` : calc`max(${last}, ${bound})`;
    return this.adjust(reason, bounded, value);
  }

  round(rows: number): this {
    const rounded = (last: number) => (last < 1 ? calc`max(1, ${last})` : calc`round(${last})`);
    return this.adjust(this.value < 1 ? ONE_ROW : ROUNDED, rounded, rows);
  }
}

/** Records a figure as it is returned. */
export function noted(account: Account | undefined, source: string, value: number): number {
  account?.fact(source, value);
  return value;
}

/** The same for the share that fails the last step's test. */
export function negated(account: Account | undefined, share: number): number {
  account?.step("1 − the share that passes the opposite test", calc`1 − ${share}`, 1 - share);
  return 1 - share;
}

export const NO_ROWS = "the conditions contradict each other, or the table is empty";
