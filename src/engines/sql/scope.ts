import type { Expression } from "../../sql/expression.ts";
import type { ValueOf } from "../../sql/generic.ts";
import { quoteName } from "../../sql/keywords.ts";
import type { Query } from "../../sql/query.ts";
import type { Dialect } from "../session.ts";
import { SPELLINGS, type Spelling } from "./dialect.ts";
import type { Layout } from "./row-source.ts";

export interface WriterOptions {
  readonly dialect: Dialect;
  /** Whether SQLite must keep the order of the joins, and search only where it is told to. */
  readonly isPinned?: boolean;
  /** Sees every node of every expression that is written. */
  readonly inspect?: (node: Expression) => void;
  /** A parameter that has a value here is written as that value. */
  readonly values?: ValueOf;
}

type SelectWriter = (layout: Layout, scope: Scope) => string;

/** A correlated subquery was written on its own. */
export class NoCaller extends Error {}

/** PostgreSQL cuts a name at 63 bytes. */
const LONGEST_STEM = 50;

/** A statement, or a subquery in one of its expressions: whatever has a WITH clause and a caller of its own. */
export class Scope {
  readonly options: WriterOptions;
  readonly spelling: Spelling;
  readonly root: Scope;
  /** The caller's values, as SQL. */
  readonly #slots: readonly string[];
  /** The names of the statement's own WITH queries that are defined here. */
  readonly commonTables = new Map<Query, string>();
  /** For each recursion that is being written, the name of its table. */
  readonly workTables = new Map<string, string>();
  /** Of the root: SQL that must run before the statement, to build its scratch trees. */
  readonly setups = new Set<string>();
  readonly #write: SelectWriter;
  /** Shared by the whole statement, so that no name in a subquery hides one of its caller's. */
  readonly #names: Set<string>;
  readonly #tables: string[] = [];
  #isRecursive = false;
  #pinTable: string | undefined;

  constructor(options: WriterOptions, write: SelectWriter, parent?: Scope, slots: readonly string[] = []) {
    this.options = options;
    this.spelling = SPELLINGS[options.dialect];
    this.root = parent?.root ?? this;
    this.#slots = slots;
    this.#write = write;
    this.#names = parent ? parent.#names : new Set();
  }

  get isSqlite(): boolean {
    return this.options.dialect === "sqlite";
  }

  slot(slot: number): string {
    if (slot >= this.#slots.length) throw new NoCaller();
    return this.#slots[slot];
  }

  /** The scope of a subquery that is called with these values. */
  called(slots: readonly string[]): Scope {
    return new Scope(this.options, this.#write, this, slots);
  }

  /** A SELECT whose columns are `c0`, `c1` and so on. */
  select(layout: Layout): string {
    return this.#write(layout, this);
  }

  alias(wanted: string): string {
    return quoteName(this.#claim(wanted));
  }

  /** A name for a WITH query. Unlike an alias, it could hide a real table. */
  tableName(wanted: string): string {
    return this.#claim(`planlab_${wanted}`);
  }

  /** Adds `name AS (…)` to the WITH clause. */
  define(definition: string, isRecursive = false): void {
    this.#tables.push(definition);
    this.#isRecursive ||= isRecursive;
  }

  /** A FROM item for rows that should be computed once. PostgreSQL is left to decide that for itself. */
  store(wanted: string, select: string): { name: string; item: string } {
    const name = this.tableName(wanted);
    if (!this.isSqlite) return { name, item: `(${select}) AS ${name}` };
    this.define(`${name} AS MATERIALIZED (${select})`);
    return { name, item: name };
  }

  /** A table of one row that SQLite takes for billions, as it does any recursion. */
  pinTable(): string {
    if (this.#pinTable === undefined) {
      const name = (this.#pinTable = this.tableName("pin"));
      this.define(`${name} AS (SELECT 1 AS one UNION ALL SELECT 1 FROM ${name} WHERE 0)`, true);
    }
    return this.#pinTable;
  }

  /** Puts the WITH clause before a SELECT that was written in this scope. */
  close(select: string): string {
    const setup = [...this.setups].join("");
    if (this.#tables.length === 0) return setup + select;
    const [between, after] = this.root === this ? [",\n  ", "\n"] : [", ", " "];
    return `${setup}WITH ${this.#isRecursive ? "RECURSIVE " : ""}${this.#tables.join(between)}${after}${select}`;
  }

  #claim(wanted: string): string {
    const stem = wanted.toLowerCase().replaceAll(/\W/g, "_").slice(0, LONGEST_STEM);
    let name = stem;
    for (let copy = 2; this.#names.has(name); copy++) name = `${stem}_${copy}`;
    this.#names.add(name);
    return name;
  }
}

export const columnNames = (count: number): string[] => Array.from({ length: count }, (_, i) => `c${i}`);

/** A select list under the names `c0`, `c1` and so on. SQLite has no empty one. */
export const numbered = (outputs: readonly string[]): string =>
  outputs.map((output, i) => `${output} AS c${i}`).join(", ") || "1 AS c0";
