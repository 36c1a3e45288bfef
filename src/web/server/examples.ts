import { readText } from "../../engines/files.ts";
import { PlanlabError } from "../../errors.ts";
import { sqlFilesIn } from "../../regression/project-files.ts";
import { queriesIn } from "../../regression/queries.ts";
import type { Example } from "../site.ts";

/** Each statement of a file, with the comments above it. They are named as `check` names them. */
function examplesIn([family, path]: [string, string]): Example[] {
  const queries = queriesIn({ text: readText(path), name: path }, family);
  let start = 0;
  return queries
    .filter(({ tokens }, i) => tokens !== queries[i - 1]?.tokens)
    .map(({ name, tokens }) => {
      const { source, end } = tokens[tokens.length - 1];
      const [ending] = /^\s*;([ \t]*--.*)?/.exec(source.text.slice(end)) ?? [""];
      return { name, sql: source.text.slice(start, (start = end + ending.length)).trim() };
    });
}

/** `paths` are files of statements, or folders of .sql files. */
export function readExamples(paths: readonly string[]): Example[] {
  const examples = new Map<string, Example>();
  for (const { name, sql } of paths.flatMap(sqlFilesIn).flatMap(examplesIn)) {
    let unique = name;
    for (let copy = 2; examples.has(unique); copy++) unique = `${name}-${copy}`;
    examples.set(unique, { name: unique, sql });
  }
  if (examples.size > 0) return [...examples.values()];
  throw new PlanlabError(
    `there is no SQL statement in ${paths.join(", ")}`,
    "Name a file of statements, or a folder of .sql files.",
  );
}
