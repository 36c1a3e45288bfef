// Runs one statement, or one backslash command that needs the catalog, and prints its result.
import type { Catalog } from "../../catalog/catalog.ts";
import { now } from "../../engines/clock.ts";
import { StatementError } from "../../engines/session.ts";
import { schemaFileOf } from "../../engines/source.ts";
import { PlanlabError } from "../../errors.ts";
import { prepareFor } from "../../explain/request.ts";
import { Cursor } from "../../sql/cursor.ts";
import { quoteName } from "../../sql/keywords.ts";
import { readExplainOptions } from "../../sql/parser/explain-prefix.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is, type Token, tokenize } from "../../sql/tokens.ts";
import { explainOne, renderExplained } from "../explain-one.ts";
import { palette, reporter, terminal } from "../terminal.ts";
import { describe } from "./describe.ts";
import { changed, createIndex, dropIndexes } from "./indexes.ts";
import { matching, relationsIn } from "./relations.ts";
import type { Command } from "./scanner.ts";
import { selectRows } from "./select.ts";
import { firstState, type ShellFlags, type State } from "./state.ts";
import { readChange, refuseWriting } from "./statements.ts";
import { type Grid, printGrid } from "./table.ts";
import { readName, shown, VARIABLES } from "./variables.ts";
import { type Vocabulary, vocabularyOf } from "./vocabulary.ts";
import { Workspaces } from "./workspaces.ts";

export interface Job {
  readonly state: State;
  /** Left out, the catalog is only opened. */
  readonly command?: Command;
  /** Where the command came from, unless it was typed. */
  readonly file?: string;
}

export interface Done {
  readonly state: State;
  /** The exit status, if it failed. */
  readonly status?: number;
  /** Set when the names may have changed. */
  readonly vocabulary?: Vocabulary;
}

/** Prints its own errors. A job that fails changes nothing. */
export interface Runner {
  run(job: Job): Promise<Done>;
  cancel(): void;
  close(): void;
}

function expectEnd(cursor: Cursor): void {
  if (!cursor.done) throw cursor.error();
}

export class Backend implements Runner {
  readonly #flags: ShellFlags;
  readonly #workspaces: Workspaces;
  readonly #completes: boolean;
  /** The one whose names were last given out. */
  #catalog: Catalog | undefined;
  #isCancelled = false;

  constructor(flags: ShellFlags, completes = false) {
    this.#flags = flags;
    this.#workspaces = new Workspaces(flags);
    this.#completes = completes;
  }

  async run(job: Job): Promise<Done> {
    this.#isCancelled = false;
    try {
      const state = await this.#run(job);
      // A change is tried before it is kept.
      const catalog = changed((await this.#workspaces.open(state)).catalog, state);
      const isNew = this.#completes && catalog !== this.#catalog;
      this.#catalog = catalog;
      return { state, vocabulary: isNew ? vocabularyOf(catalog) : undefined };
    } catch (error) {
      // The connection may have been lost.
      if (!(error instanceof SqlError || error instanceof StatementError)) this.#workspaces.close();
      const place = job.file && job.command && `${job.file}:${job.command.line}`;
      return { state: job.state, status: this.#isCancelled ? 1 : terminal.report(error, place) };
    } finally {
      terminal.clearProgress();
    }
  }

  cancel(): void {
    this.#isCancelled = true;
    this.close();
  }

  close(): void {
    this.#workspaces.close();
  }

  async #run({ state, command, file }: Job): Promise<State> {
    if (!command) return state;
    if (command.kind === "backslash") {
      await this.#describe(state, command.name, command.args[0]);
      return state;
    }
    // So that an error names the line of the file.
    const text = file === undefined ? command.text : "\n".repeat(command.line - 1) + command.text;
    const tokens = tokenize({ text, name: file });
    if (is(tokens.at(-1), ";")) tokens.pop();
    if (tokens.length === 0) return state;
    const start = now();
    const next = await this.#statement(state, tokens);
    if (state.isTimed) terminal.print(`Time: ${(now() - start).toFixed(3)} ms\n`);
    return next;
  }

  async #describe(state: State, name: string, pattern: string | undefined): Promise<void> {
    const known = relationsIn((await this.#workspaces.open(state)).catalog);
    const wanted = name.endsWith("+") ? matching(known, pattern) : [];
    const tables = wanted.map((one) => quoteName(one.kind === "index" ? one.table.name : one.name));
    const { catalog } = await this.#workspaces.open(state, tables.join(" "));
    for (const grid of describe(changed(catalog, state), name, pattern))
      this.#print(grid, grid.footer && !name.endsWith("+") ? "off" : state.expanded);
  }

  async #statement(state: State, tokens: readonly Token[]): Promise<State> {
    const cursor = new Cursor(tokens);
    const change = readChange(cursor, state, firstState(this.#flags));
    if (change) {
      expectEnd(cursor);
      await this.#workspaces.open(change.state);
      if (change.note) terminal.notice(change.note);
      terminal.print(`${change.tag}\n`);
      return change.state;
    }
    const isDrop = cursor.accept("drop", "index");
    if (isDrop || cursor.sees("create", "index") || cursor.sees("create", "unique", "index")) {
      const { catalog } = await this.#workspaces.open(state, tokens[0].source.text);
      const { changes, notes } = isDrop
        ? dropIndexes(cursor, catalog, state)
        : createIndex(tokens, catalog, state);
      if (isDrop) expectEnd(cursor);
      for (const note of notes) terminal.notice(note);
      terminal.print(`${isDrop ? "DROP" : "CREATE"} INDEX\n`);
      return { ...state, ...changes };
    }
    if (cursor.accept("show")) await this.#show(state, cursor);
    else if (cursor.sees("explain")) await this.#explain(state, cursor);
    else await this.#select(state, tokens);
    return state;
  }

  async #show(state: State, cursor: Cursor): Promise<void> {
    const name = cursor.accept("all") ? undefined : readName(cursor);
    expectEnd(cursor);
    const { catalog } = await this.#workspaces.open(state);
    const valueOf = (variable: string) => shown(variable, state, catalog);
    // The constants of SQLite's cost model would be half of the list.
    const listed = VARIABLES.filter(
      (one) => !one.startsWith("sqlite_") || valueOf("cost_model") === "sqlite",
    );
    const grid =
      name === undefined
        ? { columns: ["name", "setting"], rows: listed.map((one) => [one, valueOf(one)]) }
        : { columns: [name], rows: [[valueOf(name)]] };
    this.#print(grid, state.expanded);
  }

  async #explain(state: State, cursor: Cursor): Promise<void> {
    const { analyze, why, verbose, format = this.#flags.format } = readExplainOptions(cursor);
    if (cursor.done || cursor.sees("explain")) throw cursor.error();
    const [first, ...rest] = cursor.tokens.slice(cursor.index);
    const tokens = [{ ...first, hint: cursor.tokens[0].hint ?? first.hint }, ...rest];
    refuseWriting(tokens);
    const workspace = await this.#workspaces.open(state, first.source.text);
    const request = prepareFor(workspace.catalog, tokens, workspace.options);
    const explanation = await explainOne(workspace, request, { analyze, why }, reporter);
    const text =
      format === "json"
        ? JSON.stringify([explanation], null, 2)
        : await renderExplained(explanation, palette, verbose);
    terminal.print(`${text}\n`);
  }

  async #select(state: State, tokens: readonly Token[]): Promise<void> {
    refuseWriting(tokens);
    // A server's columns may have changed, but no statistics are needed.
    const workspace = await this.#workspaces.open(state, "");
    const { statement } = prepareFor(workspace.catalog, tokens, workspace.options);
    const { db, catalog, param } = this.#flags;
    if (db === undefined ? catalog !== undefined : schemaFileOf(db) !== undefined)
      throw new PlanlabError(
        `there are no rows to select: the shell has only a ${db === undefined ? "catalog" : "schema"}`,
        "Put EXPLAIN before the statement to see its plan, or name a database with --db.",
      );
    const limit = Number(shown("row_limit", state, workspace.catalog));
    const { grid, isCut } = await selectRows(await workspace.session("SELECT"), statement, limit, param);
    const footer = isCut
      ? [`(the first ${limit === 1 ? "row" : `${limit} rows`}; SET row_limit for more)`]
      : undefined;
    this.#print({ ...grid, footer }, state.expanded);
  }

  #print(grid: Grid, expanded: State["expanded"]): void {
    terminal.print(printGrid(grid, { on: 0, off: Infinity, auto: terminal.columns }[expanded]));
  }
}
