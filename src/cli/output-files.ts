// The files that `-o` names. What would stop their writing is found before the long run.
import { existsSync } from "node:fs";
import { extname } from "node:path";
import { attempt, isFolder, located, Replacement } from "../engines/files.ts";
import { PlanlabError } from "../errors.ts";

/** `formats` has one for each extension. */
export function formatOf<T>(path: string, formats: ReadonlyMap<string, T>): T {
  const format = formats.get(extname(path).toLowerCase());
  if (format) return format;
  throw new PlanlabError(
    `cannot tell the format of ${path}`,
    `End its name with one of ${[...formats.keys()].join(", ")}.`,
  );
}

export function checkWritable(path: string, inputs: readonly (string | undefined)[]): void {
  if (inputs.some((input) => input !== undefined && located(input) === located(path)))
    throw new PlanlabError(
      `${path} is an input of this run, so it was not overwritten`,
      "Name another file.",
    );
  if (existsSync(path) && isFolder(path)) throw new PlanlabError(`cannot write ${path}: it is a folder`);
  attempt(`write ${path}`, () => new Replacement(path).discard());
}
