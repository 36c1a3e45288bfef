import type { Catalog } from "../catalog/catalog.ts";
import type { SettingValues } from "../cost/settings.ts";
import { readCatalog } from "../engines/catalog-file.ts";
import type { Session } from "../engines/session.ts";
import { DEMO, openSession } from "../engines/source.ts";
import { readCosts } from "../engines/sqlite/costs-file.ts";
import { PlanlabError } from "../errors.ts";
import { type PlanOptions, resolveOptions } from "../explain/options.ts";
import { withIndexChanges } from "../explain/what-if.ts";
import { methodNames, pluginNames } from "../synopses/registry.ts";
import { type CatalogFlags, findCatalog, type FoundCatalog } from "./find-catalog.ts";
import { cancelOnSignals } from "./signals.ts";
import { checkParameters, type Input } from "./statements.ts";
import { reporter } from "./terminal.ts";

/** The options that `explain` and `estimate` share. */
export interface QueryFlags
  extends
    Pick<PlanOptions, "estimator" | "distribution" | "objective" | "costModel">,
    Omit<CatalogFlags, "estimator"> {
  readonly file?: string[];
  readonly db?: string;
  readonly set?: SettingValues;
  readonly costs?: string;
  readonly param?: Readonly<Record<string, string | null>>;
  readonly addIndex?: string[];
  readonly hideIndex?: string[];
  readonly format: string;
}

export function checkCosts({ costs, costModel }: QueryFlags): void {
  if (costs !== undefined && costModel?.toLowerCase() !== "sqlite")
    throw new PlanlabError("--costs holds SQLite's constants", "Add --cost-model sqlite.");
}

/** The catalog and database that a command's flags name, or imply. */
export class Workspace {
  catalog: Catalog;
  /** Where the catalog is kept: the user's file, or one in the cache. */
  readonly catalogFile: string;
  /** The shell changes them, but for the estimator and seed, which the catalog was found for. */
  options: PlanOptions;
  /** Whether the estimates are counts, which need the database. */
  readonly isExact: boolean;
  readonly #flags: QueryFlags;
  #session: Session | undefined;

  private constructor(flags: QueryFlags, options: PlanOptions, { catalog, file }: FoundCatalog) {
    this.#flags = flags;
    this.catalog = catalog;
    this.catalogFile = file;
    this.options = options;
    // So that a fault in the options is reported once, and not for each statement.
    this.isExact = resolveOptions(catalog, options).estimator === "true";
    withIndexChanges(catalog, { add: options.addIndexes, hide: options.hideIndexes });
  }

  /** Without `inputs`, any statement may come, so a server's tables are all read in full. */
  static async open(given: QueryFlags, inputs?: readonly Pick<Input, "tokens">[]): Promise<Workspace> {
    const { estimator, distribution, objective, seed, set, param, addIndex, hideIndex, catalog } = given;
    const { costModel, costs } = given;
    checkCosts(given);
    const settings = costs === undefined ? set : { ...readCosts(costs), ...set };
    const planning = { estimator, distribution, objective, costModel, seed, settings, parameters: param };
    const options = { ...planning, addIndexes: addIndex, hideIndexes: hideIndex };
    // A mistyped option should not wait for a catalog to be built.
    if (given.db !== undefined || catalog === undefined) resolveOptions({ methods: methodNames() }, options);
    const [plugin] = pluginNames();
    if (plugin && estimator === undefined)
      reporter.onNote(`the estimates are auto's: add --estimator ${plugin} for the plugin's`);
    checkParameters(inputs ?? [], Object.keys(param ?? {}));
    if (given.db === undefined && catalog !== undefined) {
      if (given.rows)
        throw new PlanlabError("--rows needs a schema", "Name one with --db, as in --db schema.sql.");
      return new Workspace(given, options, { catalog: readCatalog(catalog), file: catalog });
    }
    const flags = { ...given, db: given.db ?? DEMO };
    await cancelOnSignals(flags.db);
    return new Workspace(
      flags,
      options,
      await findCatalog(
        flags.db,
        flags,
        inputs?.flatMap(({ tokens }) => tokens),
      ),
    );
  }

  /** Opened on first use, since planning needs no database. `purpose` is what needs it. */
  async session(purpose: string): Promise<Session> {
    const { db, timeout } = this.#flags;
    if (db === undefined)
      throw new PlanlabError(`${purpose} needs the database`, "Name it with --db. The demo is --db demo.");
    return (this.#session ??= await openSession(db, { timeout, ...reporter }));
  }

  /** Stops any statement that is running. `session` opens the database again. */
  close(): void {
    this.#session?.close();
    this.#session = undefined;
  }
}
