// `--learn`, for the commands that count rows.
import type { CountedJoin } from "../cardinality/exact-counts.ts";
import { nameOf } from "../cardinality/models.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { writeCatalog } from "../engines/catalog-file.ts";
import { learnFrom, restsOnExcluded } from "../engines/feedback.ts";
import { describeLearning } from "../engines/learning-report.ts";
import { resolveOptions } from "../explain/options.ts";
import type { Statement } from "../sql/statement.ts";
import { terminal } from "./terminal.ts";
import type { Workspace } from "./workspace.ts";

/** Saves after each statement, so that an interruption keeps what was learnt so far. */
export async function learn(
  workspace: Workspace,
  { graph }: Statement,
  counts: readonly CountedJoin[],
): Promise<void> {
  if (restsOnExcluded(graph))
    terminal.onNote("nothing is learnt from a statement whose conditions read an excluded column");
  const learnt = await learnFrom(await workspace.session("--learn"), workspace.catalog, graph, counts);
  if (learnt !== workspace.catalog) writeCatalog(workspace.catalogFile, (workspace.catalog = learnt));
}

/** Every estimator learns. This speaks of the one in use. */
export function reportLearning(
  { catalog, catalogFile, options, isExact }: Workspace,
  unlearnt: Catalog,
): void {
  const estimator = nameOf(resolveOptions(catalog, isExact ? {} : options));
  for (const line of describeLearning(unlearnt, catalog, estimator)) terminal.onNote(line);
  if (catalog !== unlearnt) terminal.onNote(`saved what was learnt in ${catalogFile}`);
}
