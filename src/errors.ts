import { distance } from "fastest-levenshtein";

/** A fault in what the user gave: SQL, a file or an option. Any other error is a fault in planlab. */
export class PlanlabError extends Error {
  override readonly name: string = "PlanlabError";
  /** What to try next, where something is known to help. */
  readonly hint: string | undefined;

  constructor(message: string, hint?: string) {
    super(message);
    this.hint = hint;
  }
}

/** The candidate that `word` is most likely a misspelling of, if any is near. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.toLowerCase();
  const letters = (text: string) => Array.from(text).toSorted().join("");
  let best: string | undefined;
  let least = Math.max(1, Math.floor(word.length / 3)) + 0.5;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    let edits = distance(typed, known);
    // Two swapped letters are one slip of the hand, not two edits.
    if (edits === 2 && letters(typed) === letters(known)) edits = 1;
    if (edits < least && edits < word.length) [best, least] = [candidate, edits];
  }
  return best;
}

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const match = nearest(word, candidates);
  return match === undefined ? undefined : `Did you mean "${match}"?`;
}

/** Narrows `value` to one of `choices`, or says what the choices are. */
export function oneOf<T extends string>(what: string, value: string, choices: readonly T[]): T {
  const match = choices.find((choice) => choice === value.toLowerCase());
  if (match !== undefined) return match;
  const hint = [didYouMean(value, choices), `Choose from: ${choices.join(", ")}.`];
  throw new PlanlabError(`there is no ${what} "${value}"`, hint.filter(Boolean).join(" "));
}

/** Checks a count or size that came from an option. */
export function wholeNumber(what: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new PlanlabError(`${what} must be a whole number from ${least} to ${most}`);
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Bad input as a value. A fault in planlab is thrown on. */
export function orRefusal<T>(work: () => T): T | PlanlabError {
  try {
    return work();
  } catch (error) {
    if (error instanceof PlanlabError) return error;
    throw error;
  }
}
