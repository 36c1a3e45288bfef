/** How long work reports to its caller. planlab itself prints nothing outside the command. */
export interface Reporter {
  /** What is being done now. Each message outdates the last. */
  readonly onProgress?: (message: string) => void;
  /** Something that the user should know: what was passed over, or read in a particular way. */
  readonly onNote?: (message: string) => void;
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

const MOST_LISTED = 12;

export const listed = (names: readonly string[]): string =>
  names.slice(0, MOST_LISTED).join(", ") +
  (names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : "");
