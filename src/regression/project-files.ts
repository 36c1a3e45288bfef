// The query files and the baselines of a project, on disk.
import { existsSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import { attempt, filesIn, isFolder, readText, writeAtomically } from "../engines/files.ts";
import { orRefusal, PlanlabError } from "../errors.ts";
import { parseBaseline } from "./baseline-reader.ts";
import { baselineText } from "./baseline-text.ts";
import type { Baseline, EngineName } from "./baseline.ts";
import { type CheckedQuery, queriesIn } from "./queries.ts";

/** As reports give it: from the working folder, with forward slashes. */
export const shownPath = (path: string): string => relative(".", path).split(sep).join("/") || ".";

/** The files in a folder and beneath it that end so, each by its path from there without that ending. */
export function filesUnder(folder: string, ending: string): [name: string, path: string][] {
  return filesIn(folder, /^/).flatMap((path): [string, string][] => {
    // Some file systems decompose accents.
    const name = basename(path).normalize();
    if (existsSync(path) && isFolder(path))
      return filesUnder(path, ending).map(([inner, file]) => [`${name}/${inner}`, file]);
    return name.toLowerCase().endsWith(ending) ? [[name.slice(0, name.length - ending.length), path]] : [];
  });
}

export const sqlFilesIn = (path: string): [name: string, path: string][] =>
  isFolder(path)
    ? filesUnder(path, ".sql")
    : [
        [
          basename(path)
            .normalize()
            .replace(/\.sql$/i, ""),
          path,
        ],
      ];

/** Of a folder, or of one file. */
export function readQueries(path: string): CheckedQuery[] {
  const queries = sqlFilesIn(path).flatMap(([family, file]) =>
    queriesIn({ text: readText(file), name: shownPath(file) }, family),
  );
  const seen = new Map<string, CheckedQuery>();
  for (const query of queries) {
    // On many file systems their baselines would be one file.
    const twin = seen.get(query.name.toLowerCase());
    if (twin)
      throw new PlanlabError(
        `the queries at ${twin.file}:${twin.line} and ${query.file}:${query.line} are both named ${query.name}`,
        "Rename one. Names must differ in more than their case.",
      );
    seen.set(query.name.toLowerCase(), query);
  }
  return queries;
}

/** One engine's baselines, each by the name of its query. */
export class BaselineFolder {
  readonly #folder: string;
  readonly #engine: EngineName;
  readonly #ending: string;
  readonly #read = new Map<string, Baseline | PlanlabError | undefined>();

  constructor(folder: string, engine: EngineName) {
    if (existsSync(folder) && !isFolder(folder))
      throw new PlanlabError(`${folder} is not a folder`, "Baselines are kept in one.");
    this.#folder = folder;
    this.#engine = engine;
    this.#ending = engine === "planlab" ? ".plan" : `.${engine}-plan`;
  }

  pathOf(name: string): string {
    return shownPath(join(this.#folder, name + this.#ending));
  }

  names(): string[] {
    return existsSync(this.#folder) ? filesUnder(this.#folder, this.#ending).map(([name]) => name) : [];
  }

  /** As it was when first asked for, whatever has been written since. */
  read(name: string): Baseline | PlanlabError | undefined {
    if (!this.#read.has(name)) {
      const path = this.pathOf(name);
      this.#read.set(name, existsSync(path) ? orRefusal(() => this.#parse(path)) : undefined);
    }
    return this.#read.get(name);
  }

  #parse(path: string): Baseline {
    const baseline = parseBaseline(readText(path), path);
    if (baseline.engine === this.#engine) return baseline;
    throw new PlanlabError(
      `${path} holds a plan by ${baseline.engine}, and not by ${this.#engine}`,
      "Move it, or remove it.",
    );
  }

  /** Puts `kept` in place of the baselines named `old`, and gives the names of the files that it had to write. */
  replace(old: readonly string[], kept: ReadonlyMap<string, Baseline | PlanlabError>): string[] {
    const gone = old.filter((name) => !kept.has(name));
    // Where case does not tell files apart, removing such a one later would remove the new one.
    const folded = new Set(Array.from(kept.keys(), (name) => name.toLowerCase()));
    const isTwin = (name: string) => folded.has(name.toLowerCase());
    for (const name of gone.filter(isTwin)) this.#remove(name);
    const written = [...kept].filter(([name, baseline]) => this.#write(name, baseline));
    for (const name of gone) if (!isTwin(name)) this.#remove(name);
    return written.map(([name]) => name);
  }

  /** One that cannot be read is never replaced. */
  #write(name: string, baseline: Baseline | PlanlabError): boolean {
    const [earlier, path] = [this.read(name), this.pathOf(name)];
    if (earlier instanceof PlanlabError || baseline instanceof PlanlabError) return false;
    const text = baselineText(baseline);
    if (earlier && baselineText(earlier) === text && existsSync(path)) return false;
    writeAtomically(path, text);
    return true;
  }

  /** With the folders that it leaves empty. */
  #remove(name: string): void {
    const path = resolve(this.pathOf(name));
    attempt(`remove ${this.pathOf(name)}`, () => {
      rmSync(path, { force: true });
      for (
        let folder = dirname(path);
        folder !== resolve(this.#folder) && readdirSync(folder).length === 0;
        folder = dirname(folder)
      )
        rmdirSync(folder);
    });
  }
}
