// Exact counts, kept on disk between runs. The file is a journal: a line is added as each count is made, so
// an interruption loses at most the one in hand, and several runs can share it.
import { createHash } from "node:crypto";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { messageOf } from "../errors.ts";
import { fnv1a } from "../math/random.ts";
import { type DataVersion, dataVersionOf } from "./data-version.ts";
import { writeAtomically } from "./files.ts";
import { counted, type Reporter } from "./reporter.ts";
import { type Session, TimeoutError } from "./session.ts";
import { cachedFor } from "./source.ts";

/** Raise it when a `planlab_` function changes, since the same SQL may then count other rows. */
const FORMAT = 1;

/** `limit`: the count was given up after this many milliseconds. */
type Entry = { readonly kind: "rows" | "limit"; readonly value: number };

const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

function lineOf(key: string, { kind, value }: Entry): string {
  const body = `${key} ${kind} ${value}`;
  return `${body} ${fnv1a(body)}\n`;
}

export class CountCache {
  readonly #file: string;
  readonly #reporter: Reporter;
  readonly #currentVersion: DataVersion;
  readonly #version: string | undefined;
  /** A key covers the data's version as well as the SQL, so no line can outlive its data. */
  readonly #entries = new Map<string, Entry>();
  /** Counts that hold for this run only, by their SQL. */
  readonly #passing = new Map<string, Entry>();
  #isWritable: boolean;

  private constructor(file: string, currentVersion: DataVersion, version: string | undefined, to: Reporter) {
    this.#file = file;
    this.#reporter = to;
    this.#currentVersion = currentVersion;
    this.#version = version;
    this.#isWritable = version !== undefined;
  }

  static async open(source: string, session: Session, reporter: Reporter): Promise<CountCache> {
    const currentVersion = await dataVersionOf(source, session);
    const cache = new CountCache(
      cachedFor(source, ".counts"),
      currentVersion,
      await currentVersion(),
      reporter,
    );
    cache.#withFile(() => cache.#read());
    return cache;
  }

  /** Whether the data is as it was when the cache was opened, as far as can be seen. */
  async isCurrent(): Promise<boolean> {
    return (await this.#currentVersion()) === this.#version;
  }

  /** The number that `sql` gives. Unless it `lasts`, as it does not if it reads the clock, it is not stored. */
  async count(session: Session, sql: string, lasts: boolean): Promise<number> {
    const [entries, key] = lasts ? [this.#entries, digest(`${this.#version} ${sql}`)] : [this.#passing, sql];
    const known = entries.get(key);
    if (known?.kind === "rows") return known.value;
    if (known && session.timeout > 0 && session.timeout <= known.value)
      throw new TimeoutError(`the count has passed ${known.value} ms before`, "Raise it with --timeout.");

    const keep = async (entry: Entry) => {
      entries.set(key, entry);
      if (lasts) await this.#append(key, entry);
    };
    try {
      const value = Number((await session.run(sql)).rows[0][0]);
      await keep({ kind: "rows", value });
      return value;
    } catch (error) {
      if (error instanceof TimeoutError) await keep({ kind: "limit", value: session.timeout });
      throw error;
    }
  }

  async #append(key: string, entry: Entry): Promise<void> {
    if (!this.#isWritable) return;
    if (await this.isCurrent()) return this.#withFile(() => appendFileSync(this.#file, lineOf(key, entry)));
    this.#isWritable = false;
    this.#reporter.onNote?.("the database was written to during the run, so the counts may not agree");
  }

  /** Takes the sound lines, and writes the file afresh if it has others or is of other data. */
  #read(): void {
    const header = `planlab counts ${FORMAT} ${digest(`${this.#version}`)}\n`;
    const [first, ...lines] = (existsSync(this.#file) ? readFileSync(this.#file, "latin1") : "").split(
      /(?<=\n)/,
    );
    let damaged = first && !/^planlab counts \d+ \w+\n$/.test(first) ? 1 : 0;
    for (const line of first === header ? lines : []) {
      const [key, kind, value] = line.split(" ");
      const entry = { kind: kind === "limit" ? kind : "rows", value: Number(value) } as const;
      if (line !== lineOf(key, entry)) damaged++;
      else if (this.#entries.get(key)?.kind !== "rows") this.#entries.set(key, entry);
    }
    if (damaged > 0)
      this.#reporter.onNote?.(
        `${this.#file} had ${counted(damaged, "damaged line")}; what was lost is counted again`,
      );
    if (damaged > 0 || first !== header)
      writeAtomically(this.#file, header + Array.from(this.#entries, (entry) => lineOf(...entry)).join(""));
  }

  /** A run is worth more than its cache, so it goes on without one. */
  #withFile(action: () => void): void {
    if (!this.#isWritable) return;
    try {
      action();
    } catch (error) {
      this.#isWritable = false;
      this.#reporter.onNote?.(`counts are not kept for the next run: ${messageOf(error)}`);
    }
  }
}
