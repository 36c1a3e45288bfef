// Which queries and baselines a run is about.
import { didYouMean, PlanlabError } from "../errors.ts";
import { shownPath } from "./project-files.ts";
import type { CheckedQuery } from "./queries.ts";

/** Whether a query or a baseline of this name is part of the check. */
export type Selection = (name: string) => boolean;

export const isWithin = (name: string, part: string): boolean =>
  name === part || (name.startsWith(part) && /^[/@]/.test(name.slice(part.length)));

/** The names that belong to some files. `shop/b` is that of `shop/b.sql` if there is one, and else of `shop.sql`. */
export function ownedBy(chosen: readonly CheckedQuery[], all: readonly CheckedQuery[]): Selection {
  const own = new Set(chosen.map(({ family }) => family));
  const families = [...new Set(all.map(({ family }) => family))].toSorted((a, b) => b.length - a.length);
  const familyOf = new Map(all.map(({ name, family }) => [name, family]));
  return (name) => own.has(familyOf.get(name) ?? families.find((family) => isWithin(name, family)) ?? "");
}

/** Those of a file, or of the files beneath a folder. */
export function queriesUnder(path: string, queries: readonly CheckedQuery[]): CheckedQuery[] {
  const shown = shownPath(path);
  return queries.filter(({ file = "" }) => (shown === "." ? !file.startsWith("../") : isWithin(file, shown)));
}

/** Each of `asked` is a query's name, the first parts of some names, or a query file's path. None is all. */
export function selection(
  asked: readonly string[],
  queries: readonly CheckedQuery[],
  baselines: readonly string[],
): Selection {
  const names = [...queries.map(({ name }) => name), ...baselines];
  const parts = asked.map((written): Selection => {
    const part = written.replace(/\/+$/, "");
    if (names.some((name) => isWithin(name, part))) return (name) => isWithin(name, part);
    const inFiles = queriesUnder(written, queries);
    if (inFiles.length > 0) return ownedBy(inFiles, queries);
    const byLastPart = names.find((name) => name.endsWith(`/${part}`));
    const known = [...names, ...queries.map(({ family }) => family)];
    throw new PlanlabError(
      `there is no query "${written}"`,
      byLastPart ? `Did you mean "${byLastPart}"?` : didYouMean(part, known),
    );
  });
  return (name) => asked.length === 0 || parts.some((selects) => selects(name));
}
