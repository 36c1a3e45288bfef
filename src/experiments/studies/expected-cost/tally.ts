/** What came of trying a statement on many cases. */
export interface Tally {
  /** Those that meet the statement's conditions. */
  cases: number;
  failures: number;
  /** The first failure. A search tries small cases first. */
  example?: string;
}

export const emptyTally = (): Tally => ({ cases: 0, failures: 0 });

export function record(tally: Tally, holds: boolean, describe?: () => string): void {
  tally.cases++;
  if (holds) return;
  tally.failures++;
  tally.example ??= describe?.();
}

export const counted = (count: number): string => count.toLocaleString("en-US");

export const summary = ({ cases, failures, example }: Tally): string =>
  `fails in ${counted(failures)} of ${counted(cases)} cases${example ? `, first at ${example}` : ""}`;
