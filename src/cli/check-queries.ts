// The queries that `check` was asked for, and which of the baselines it may touch.
import { existsSync } from "node:fs";
import { sep } from "node:path";
import { isFolder, located } from "../engines/files.ts";
import { PlanlabError } from "../errors.ts";
import type { Config } from "../regression/config.ts";
import { readQueries, sqlFilesIn } from "../regression/project-files.ts";
import { type CheckedQuery, parameterNames } from "../regression/queries.ts";
import { isWithin, ownedBy, type Selection, selection } from "../regression/selection.ts";

export interface SelectionFlags {
  readonly queries?: string;
  readonly plans?: string;
  readonly update?: boolean;
  readonly param?: Readonly<Record<string, unknown>>;
}

function queriesAt(path: string, flags: SelectionFlags): CheckedQuery[] {
  if (flags.queries === undefined && !existsSync(path))
    throw new PlanlabError(
      `there is no folder ${path}`,
      "`planlab init` starts a project. Or name your queries with --queries.",
    );
  const queries = readQueries(path);
  if (queries.length === 0)
    throw new PlanlabError(
      `there is no query in ${path}`,
      "Put your SELECT statements there, in .sql files.",
    );
  const names = flags.param ? queries.flatMap(parameterNames) : [];
  const unused = Object.keys(flags.param ?? {}).find((name) => !names.includes(name));
  if (unused !== undefined) throw new PlanlabError(`no query has the parameter "${unused}"`);
  return queries;
}

/** Queries from elsewhere may be tried against the project's baselines, but must not replace them. */
function rejectTwins(queries: readonly CheckedQuery[], own: string): void {
  for (const [other, file] of existsSync(own) ? sqlFilesIn(own) : []) {
    const twin = queries.find(({ family }) => isWithin(family, other) || isWithin(other, family));
    if (twin)
      throw new PlanlabError(
        `${twin.file} would replace the baselines of ${file}`,
        "Give it a folder of its own with --plans, or rename it.",
      );
  }
}

export function chosenQueries(
  asked: readonly string[],
  flags: SelectionFlags,
  config: Config,
  baselines: readonly string[],
): { queries: CheckedQuery[]; selects: Selection } {
  const { queries: path = config.queries, plans = config.plans } = flags;
  const isOwnPlans = located(plans) === located(config.plans);
  // Some of the project's queries keep the names that they have in all of it.
  const isInside = existsSync(path) && located(path).startsWith(located(config.queries) + sep);
  const isOutside = isOwnPlans && !isInside && located(path) !== located(config.queries);
  const queries = queriesAt(isInside ? config.queries : path, flags);
  if (isOutside && flags.update) rejectTwins(queries, config.queries);

  const isAsked = selection(asked, queries, baselines);
  const isPart = (isOutside && existsSync(config.queries)) || !isFolder(path);
  const isOwn = isInside ? selection([located(path)], queries, []) : isPart && ownedBy(queries, queries);
  const selects = (name: string) => isAsked(name) && (!isOwn || isOwn(name));
  const chosen = queries.filter(({ name }) => selects(name));
  if (chosen.length > 0 && chosen.every(({ isSkipped }) => isSkipped))
    throw new PlanlabError('every query is marked "planlab: skip", so there is nothing to check');
  return { queries, selects };
}
