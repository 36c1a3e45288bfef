// What was typed, between runs: a JSON string a line, so that a statement keeps its line breaks.
import { appendFileSync, chmodSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { cacheFile } from "../../engines/files.ts";

export const HISTORY_SIZE = 1000;
/** Statements hold the user's values. */
const PRIVATE = 0o600;

/** A shell that cannot keep its history still works. */
function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

const lineOf = (entry: string): string => `${JSON.stringify(entry)}\n`;

export class History {
  /** Newest first, as readline has them. */
  readonly entries: string[];
  readonly #file = process.env.PLANLAB_HISTORY ?? cacheFile("history");

  constructor() {
    const lines = quietly(() => (statSync(this.#file).isFile() ? readFileSync(this.#file, "utf8") : ""));
    const read = (lines ?? "")
      .split("\n")
      .filter(Boolean)
      .map((line) => quietly((): unknown => JSON.parse(line)));
    const kept = read.filter((entry) => typeof entry === "string");
    this.entries = kept.slice(-HISTORY_SIZE).toReversed();
    // A file that holds anything else is not planlab's to cut.
    if (kept.length > 2 * HISTORY_SIZE && kept.length === read.length)
      quietly(() => writeFileSync(this.#file, kept.slice(-HISTORY_SIZE).map(lineOf).join("")));
  }

  /** It is written at once, so that two shells can share the file and a crash loses nothing. */
  add(entry: string): void {
    if (entry.trim() === "" || entry === this.entries[0]) return;
    this.entries.unshift(entry);
    this.entries.splice(HISTORY_SIZE);
    // Out of habit, someone may give \c an address, or ALTER ROLE a password.
    if (/:\/\/[^\s/]*:\S*@|\bpassword\s*[=']/i.test(entry)) return;
    quietly(() => {
      mkdirSync(dirname(this.#file), { recursive: true });
      appendFileSync(this.#file, lineOf(entry), { mode: PRIVATE });
      if (statSync(this.#file).isFile()) chmodSync(this.#file, PRIVATE);
    });
  }
}
