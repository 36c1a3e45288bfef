// What the flags of `ui` put on the page: a name, a catalog, examples and options.
import { basename, resolve } from "node:path";
import type { Catalog } from "../catalog/catalog.ts";
import { serializeCatalog } from "../catalog/format.ts";
import { isServer } from "../engines/addresses.ts";
import { packageFile } from "../engines/files.ts";
import { parseAddress } from "../engines/postgres/address.ts";
import { DEMO, isDemo, schemaFileOf } from "../engines/source.ts";
import { orRefusal, PlanlabError } from "../errors.ts";
import type { PlanOptions } from "../explain/options.ts";
import { prepareFor } from "../explain/request.ts";
import type { MethodName } from "../synopses/registry.ts";
import { readExamples } from "../web/server/examples.ts";
import { generatedExamples } from "../web/server/generated-examples.ts";
import type { Site } from "../web/site.ts";
import { terminal } from "./terminal.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

export type SiteFlags = Omit<QueryFlags, "format">;

export interface FoundSite {
  /** With no `database` yet. */
  readonly site: Site;
  readonly catalog: Catalog;
  /** The database, unless there is only a schema or a catalog. */
  readonly source?: string;
}

/** The synopses that the playground draws. */
const OFFERED: readonly MethodName[] = ["sec+", "dct", "stholes"];

const shownName = (source: string): string =>
  isServer(source) ? parseAddress(source).dbname : basename(resolve(source));

/** Names as the page's controls spell them, and nothing that was not given. */
function pageOptions({ estimator, distribution, objective, settings, seed }: PlanOptions): PlanOptions {
  const names = Object.entries({ estimator, distribution, objective }).map(([key, name]) => [
    key,
    name?.toLowerCase(),
  ]);
  const set = Object.entries(settings ?? {}).map(([name, value]) => [name.trim().toLowerCase(), value]);
  const all = [...names, ["settings", settings && Object.fromEntries(set)], ["seed", seed]];
  return Object.fromEntries(all.filter(([, value]) => value !== undefined));
}

export async function findSite(flags: SiteFlags): Promise<FoundSite> {
  const db = flags.db ?? (flags.catalog === undefined ? DEMO : undefined);
  const source = db === undefined || schemaFileOf(db) ? undefined : db;
  if (source === undefined && flags.estimator?.toLowerCase() === "true")
    throw new PlanlabError(
      "the estimator `true` needs the database",
      "Name it with --db. The demo is --db demo.",
    );
  const paths = flags.file ?? (db !== undefined && isDemo(db) ? [packageFile("queries")] : undefined);
  const given = paths && readExamples(paths);
  const workspace = await Workspace.open({ ...flags, format: "text", offered: source ? OFFERED : [] });
  // The names of the user's migrations are no business of a page.
  const { migrations: _, ...catalog } = workspace.catalog;
  const options = pageOptions(workspace.options);
  for (const { name, sql } of given ?? []) {
    const fault = orRefusal(() => prepareFor(catalog, sql, options).statement.graph);
    if (fault instanceof PlanlabError)
      terminal.onNote(`the example ${name} cannot be planned: ${fault.message}`);
  }
  const examples = given ?? generatedExamples(catalog);
  const name = shownName(db ?? `${flags.catalog}`);
  return { site: { name, catalog: serializeCatalog(catalog), examples, options }, catalog, source };
}
