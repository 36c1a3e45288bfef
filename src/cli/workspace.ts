import { existsSync } from "node:fs";
import type { Catalog } from "../catalog/catalog.ts";
import type { SettingValues } from "../cost/settings.ts";
import { demoCatalog, readCatalog, writeCatalog } from "../engines/catalog-file.ts";
import { cachedFor, DEMO, isDemo, openSession } from "../engines/source.ts";
import type { Session } from "../engines/sqlite/session.ts";
import { PlanlabError } from "../errors.ts";
import {
  checkSeed,
  methodOf,
  type PlanOptions,
  resolveOptions,
  type ResolvedOptions,
} from "../explain/options.ts";
import { METHOD_NAMES } from "../synopses/registry.ts";
import { reporter, terminal } from "./terminal.ts";

/** The options that `explain` and `estimate` share. */
export interface QueryFlags extends Omit<PlanOptions, "settings"> {
  readonly file?: string[];
  readonly db?: string;
  readonly catalog?: string;
  readonly set?: SettingValues;
  readonly format: string;
  readonly timeout?: number;
  readonly learn?: boolean;
}

/** The catalog and database that a command's flags name, or imply. */
export class Workspace {
  catalog: Catalog;
  readonly options: ResolvedOptions;
  /** Where the catalog is kept: the user's file, or one in the cache. */
  readonly catalogFile: string;
  readonly #flags: QueryFlags;
  #session: Session | undefined;

  private constructor(flags: QueryFlags, catalogFile: string, catalog: Catalog) {
    this.#flags = flags;
    this.catalogFile = catalogFile;
    this.catalog = catalog;
    this.options = resolveOptions(catalog, { ...flags, settings: flags.set });
  }

  static async open(given: QueryFlags): Promise<Workspace> {
    const flags = { ...given, db: given.db ?? (given.catalog === undefined ? DEMO : undefined) };
    // A mistyped option should not wait for a catalog to be built.
    const { estimator } = resolveOptions({ methods: METHOD_NAMES }, { ...flags, settings: flags.set });
    const seed = checkSeed(flags.seed);
    const file =
      flags.catalog ?? cachedFor(flags.db ?? DEMO, isDemo(flags.db ?? DEMO) ? ".json" : `-seed${seed}.json`);
    if (flags.db === undefined) return new Workspace(flags, file, readCatalog(file));

    const methods = [flags.estimator && estimator, flags.learn && "stholes"].flatMap(
      (name) => methodOf(name || "") ?? [],
    );
    let catalog = existsSync(file)
      ? readCatalog(file)
      : isDemo(flags.db) && !flags.catalog
        ? demoCatalog()
        : undefined;
    if (!catalog) {
      terminal.expectLongWork();
      const { analyze } = await import("../engines/analyze.ts");
      catalog = await analyze(flags.db, { synopses: ["auto", ...methods], seed, ...reporter });
      writeCatalog(file, catalog);
      if (flags.catalog) terminal.onNote(`built ${file}`);
    }
    for (const method of new Set(methods)) {
      if (catalog.methods.includes(method)) continue;
      const { addSynopses } = await import("../engines/analyze.ts");
      catalog = await addSynopses(flags.db, catalog, method, reporter);
      // A catalog that the user named may be under version control, so only `--learn` changes it.
      if (!flags.catalog || flags.learn) writeCatalog(file, catalog);
      else
        terminal.onNote(
          `${file} has no ${method} synopses, so they were built for this run; \`analyze --synopses\` keeps them`,
        );
    }
    return new Workspace(flags, file, catalog);
  }

  /** Opened on first use, since planning needs no database. `purpose` is what needs it. */
  async session(purpose: string): Promise<Session> {
    const { db, timeout } = this.#flags;
    if (db === undefined)
      throw new PlanlabError(`${purpose} needs the database`, "Name it with --db. The demo is --db demo.");
    return (this.#session ??= await openSession(db, { timeout, ...reporter }));
  }

  close(): void {
    this.#session?.close();
  }
}
