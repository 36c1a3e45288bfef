// The catalog that `explain` would use under the session's choices.
import { isServer } from "../../engines/addresses.ts";
import { resolveOptions } from "../../explain/options.ts";
import { tokenize } from "../../sql/tokens.ts";
import { Workspace } from "../workspace.ts";
import { type Choices, optionsOf, type ShellFlags } from "./state.ts";

export class Workspaces {
  readonly #flags: ShellFlags;
  /** By estimator and seed, which decide what is built. */
  readonly #opened = new Map<string, Workspace>();
  #current: Workspace | undefined;

  constructor(flags: ShellFlags) {
    this.#flags = flags;
  }

  /** A server is read afresh for `sql`, in full only for the tables that it names, as the command would read it. */
  async open(choices: Choices, sql?: string): Promise<Workspace> {
    const { db, catalog, rows, timeout, format } = this.#flags;
    const options = optionsOf(choices, this.#flags);
    const { estimator, seed } = options;
    const key = `${estimator ?? "auto"} ${seed ?? 1}`;
    const isStale = sql !== undefined && catalog === undefined && isServer(db ?? "");
    let workspace = this.#opened.get(key);
    if (!workspace || isStale) {
      const inputs = [sql ?? "", ...choices.addIndexes].map((text) => ({ tokens: tokenize({ text }) }));
      workspace = await Workspace.open({ db, catalog, rows, timeout, format, estimator, seed }, inputs);
      this.#opened.set(key, workspace);
    }
    resolveOptions(workspace.catalog, options);
    if (workspace !== this.#current) this.close();
    workspace.options = options;
    return (this.#current = workspace);
  }

  /** Stops any statement that the database is running. The next one connects again. */
  close(): void {
    this.#current?.close();
  }
}
