import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { messageOf, PlanlabError } from "../errors.ts";
import { rejectAddress } from "./addresses.ts";

/** A file of the installed package. */
export const packageFile = (...path: string[]): string =>
  join(dirname(createRequire(import.meta.url).resolve("planlab/package.json")), ...path);

export const packageVersion = (): string =>
  (createRequire(import.meta.url)("planlab/package.json") as { version: string }).version;

/** A path in the folder for what can be built again: the demo, loaded CSV files, unnamed catalogs. */
export function cacheFile(name: string): string {
  const { PLANLAB_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return join(
    PLANLAB_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "planlab"),
    name,
  );
}

const REASONS: Record<string, string> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
};

/** An error of the file system or of SQLite as the user's to mend. Any other is passed through. */
export function fileError(error: unknown, doing: string): unknown {
  const { code } = error as { code?: unknown };
  if (typeof code !== "string" || code.startsWith("ERR_")) return error;
  return new PlanlabError(`cannot ${doing}: ${REASONS[code] ?? messageOf(error)}`);
}

export function attempt<T>(doing: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw fileError(error, doing);
  }
}

/** The same for every spelling of a path. */
export const located = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));

export function isFolder(path: string): boolean {
  rejectAddress(path);
  return attempt(`read ${path}`, () => statSync(path).isDirectory());
}

/** The files of a folder with names that match, in an order that does not depend on the machine. */
export const filesIn = (folder: string, pattern: RegExp): string[] =>
  attempt(`read ${folder}`, () => readdirSync(folder))
    .filter((name) => pattern.test(name) && !name.startsWith("."))
    .toSorted(new Intl.Collator("en", { numeric: true }).compare)
    .map((name) => join(folder, name));

/** The encoding that a file's first bytes declare or give away, if any. */
export function markedEncoding([a, b, c]: Uint8Array): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b > 0)) return "utf-16be";
  return a === 0xef && b === 0xbb && c === 0xbf ? "utf-8" : undefined;
}

/** Reads UTF-8 or UTF-16. `-` is standard input. */
export function readText(path: string): string {
  rejectAddress(path);
  const bytes = attempt(`read ${path}`, () => readFileSync(path === "-" ? 0 : path));
  try {
    return new TextDecoder(markedEncoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new PlanlabError(`${path} is not UTF-8 or UTF-16 text`, "Save it as UTF-8.");
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === "EPERM";
  }
}

/** A file that is written beside `path` and then takes its place in one step, so that `path` is always whole. */
export class Replacement {
  static #made = 0;
  readonly temporary: string;
  readonly #path: string;

  constructor(path: string) {
    this.#path = existsSync(path) ? realpathSync(path) : path;
    const folder = dirname(this.#path);
    const prefix = `.${basename(this.#path)}.planlab-`;
    mkdirSync(folder, { recursive: true });
    // A process that was killed leaves its half-written file behind.
    for (const name of readdirSync(folder)) {
      if (name.startsWith(prefix) && !isRunning(parseInt(name.slice(prefix.length))))
        rmSync(join(folder, name), { force: true });
    }
    this.temporary = join(folder, `${prefix}${process.pid}-${Replacement.#made++}`);
    // A catalog holds real values, so a private one stays private.
    const mode = statSync(this.#path, { throwIfNoEntry: false })?.mode;
    writeFileSync(this.temporary, "", { mode });
    process.once("exit", this.discard);
  }

  commit(): void {
    const file = openSync(this.temporary, "r+");
    fsyncSync(file);
    closeSync(file);
    renameSync(this.temporary, this.#path);
  }

  readonly discard = (): void => {
    process.off("exit", this.discard);
    rmSync(this.temporary, { force: true });
  };
}

export function writeAtomically(path: string, text: string): void {
  attempt(`write ${path}`, () => {
    const replacement = new Replacement(path);
    try {
      writeFileSync(replacement.temporary, text);
      replacement.commit();
    } finally {
      replacement.discard();
    }
  });
}
