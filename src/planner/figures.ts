import type { Cost, Input, Writable } from "../cost/cost.ts";
import { clampRows } from "../math/numbers.ts";

/** What an operator puts out, and its cost with its inputs', in each scenario. */
export interface Figures {
  readonly rows: readonly number[];
  readonly width: number;
  readonly startups: readonly number[];
  readonly totals: readonly number[];
}

/** By length. A copy has no spare room, unlike a vector that grows. */
const templates: number[][] = [];

/** Zeros that V8 holds as doubles whatever is put there, so that the loops over vectors see one kind of array. */
export function vectorOf(length: number): number[] {
  if (!templates[length]) {
    const zeros = [0.5];
    for (let s = 0; s < length; s++) zeros[s] = 0;
    templates[length] = zeros;
  }
  return templates[length].slice();
}

/** Rows as costs take them: whole, and at least 1. */
export function wholeRows(estimates: readonly number[]): number[] {
  const rows = vectorOf(estimates.length);
  for (let s = 0; s < rows.length; s++) rows[s] = clampRows(estimates[s]);
  return rows;
}

export function figuresFrom(
  rows: readonly number[],
  width: number,
  price: (scenario: number) => Cost,
): Figures {
  const startups = vectorOf(rows.length);
  const totals = vectorOf(rows.length);
  for (let s = 0; s < rows.length; s++) {
    const cost = price(s);
    startups[s] = cost.startup;
    totals[s] = cost.total;
  }
  return { rows, width, startups, totals };
}

/** For a price that depends only on these vectors: if none of them varies, it is worked out once. */
export function steadied<T>(
  vectors: readonly (readonly number[])[],
  price: (scenario: number) => T,
): (scenario: number) => T {
  for (const vector of vectors)
    for (let s = 1; s < vector.length; s++) if (vector[s] !== vector[0]) return price;
  const same = price(0);
  return () => same;
}

export const inputAt = ({ rows, width, startups, totals }: Figures, scenario: number): Input => ({
  startup: startups[scenario],
  total: totals[scenario],
  rows: rows[scenario],
  width,
});

/** The same as `inputAt`, into a record that is used again. */
export function loadInput(input: Writable<Input>, figures: Figures, scenario: number): void {
  input.startup = figures.startups[scenario];
  input.total = figures.totals[scenario];
  input.rows = figures.rows[scenario];
  input.width = figures.width;
}

/** The three means by which paths are compared. */
export interface Means {
  startup: number;
  cost: number;
  limitedCost: number;
}

/** `shares` is the part of its run that a plan needs in each scenario, if that is not all of it. */
export function takeMeans(
  means: Means,
  { startups, totals }: Pick<Figures, "startups" | "totals">,
  shares?: readonly number[],
): void {
  const count = totals.length;
  let startup = 0;
  let total = 0;
  let run = 0;
  for (let s = 0; s < count; s++) {
    startup += startups[s];
    total += totals[s];
  }
  if (shares) for (let s = 0; s < count; s++) run += shares[s] * (totals[s] - startups[s]);
  means.startup = startup / count;
  means.cost = total / count;
  means.limitedCost = (shares ? startup + run : total) / count;
}
