// The schema that DDL declares, as it is built up statement by statement.
import {
  type ColumnSchema,
  type ForeignKey,
  indexNames,
  type IndexSchema,
  inSchema,
  qualifiedName,
  type RTreeSchema,
  type Table,
  nonEmpty,
  type View,
} from "../../catalog/catalog.ts";
import { didYouMean } from "../../errors.ts";
import type { StandIn } from "../column-types.ts";
import type { Cursor } from "../cursor.ts";
import { type Place, SqlError } from "../sql-error.ts";
import { spelling, type Token } from "../tokens.ts";
import { defaultName } from "./default-names.ts";
import { columnsNamedIn } from "./named-columns.ts";
import type { DeclaredView } from "./views.ts";

/** A part of a draft is changed in place, so that it can be followed through a rename. */
export type Mutable<T> = { -readonly [Field in keyof T]: T[Field] };

export type DeclaredColumn = Mutable<ColumnSchema>;

export interface DeclaredTable {
  name: string;
  schema?: string;
  columns: DeclaredColumn[];
  indexes: Mutable<IndexSchema>[];
  rtrees?: Mutable<RTreeSchema>[];
  /** With no `references` where the other table's primary key is meant, and is not yet known. */
  foreignKeys: Mutable<ForeignKey>[];
}

export interface OwnedName {
  name: string;
  readonly table: DeclaredTable;
}

export interface PassedIndex extends OwnedName {
  readonly columns: readonly DeclaredColumn[];
}

export interface DeclaredSchema {
  readonly tables: readonly DeclaredTable[];
  /** A table with the names that only a later migration needs. */
  withNames(table: DeclaredTable): NamedTable;
  readonly views: readonly View[];
  /** For each partition, the table that it is directly part of. Both are qualified names. */
  readonly partitions: ReadonlyMap<string, string>;
}

export type NamedTable = DeclaredTable & Pick<Table, "checks" | "unmodelledIndexes">;

export interface Name {
  readonly name: string;
  readonly schema?: string;
  /** As `qualifiedName` gives it. */
  readonly key: string;
  readonly token: Token;
}

/** What rows get in a column that they give no value for. */
export type ColumnDefault = readonly Token[] | "generated";

export const lineOf = ({ source, start }: Place): number =>
  source.text.slice(0, start).split(/\r\n?|\n/).length;

/** A statement's first words. */
export const openingOf = (tokens: readonly Token[]): string =>
  tokens.slice(0, 6).map(spelling).join(" ").replaceAll(" . ", ".").replaceAll(/\s+/g, " ").slice(0, 80);

/** A schema file is read leniently. A migration overrides the methods that let a fault pass. */
export class SchemaDraft {
  readonly tables = new Map<string, DeclaredTable>();
  readonly views = new Map<string, DeclaredView>();
  readonly partitions = new Map<string, string>();
  /** Relations that are not modelled as tables, so that what is declared on them is ignored. */
  readonly ignored = new Set<string>();
  /** Enums and domains, by their bare names. */
  readonly types = new Map<string, StandIn>();
  readonly defaults = new Map<DeclaredColumn, ColumnDefault>();
  /** Those that were declared as a PRIMARY KEY or UNIQUE constraint. */
  readonly constraintIndexes = new Set<IndexSchema>();
  readonly foreignKeyNames = new Map<ForeignKey, string>();
  /** Those of the statement in hand, each with the name of the table that it refers to. */
  readonly uncheckedKeys = new Map<ForeignKey, Token>();
  /** The checks that have names, and the indexes that were passed over. */
  readonly checks: OwnedName[] = [];
  readonly unmodelledIndexes: PassedIndex[] = [];
  searchPath: readonly string[] = ["public"];
  /** Whether SQLite's rules hold where they differ from PostgreSQL's. */
  isSqlite = false;
  /** SQLite's `legacy_alter_table`, under which views and foreign keys keep a renamed table's old name. */
  renamesAlone = false;
  /** Whether the database's own collation orders text otherwise than by code point. */
  collatesText = false;
  /** The bytes to which a default name is cut. */
  longestName = Infinity;
  readonly note: (message: string) => void;

  constructor(note: (message: string) => void) {
    this.note = note;
  }

  /** For what could change a plan, and is not modelled. */
  passOver(cursor: Cursor, reason?: string): void {
    const { tokens } = cursor;
    this.note(
      `line ${lineOf(tokens[0])}: passed over "${openingOf(tokens)} ..."${reason ? `: ${reason}` : ""}`,
    );
  }

  /** For an index that is not modelled. `twin` is set if one that is modelled can do its work. */
  passOverIndex(
    cursor: Cursor,
    reason: string,
    { table, name }: { table: DeclaredTable; name?: string; twin?: string },
  ): void {
    this.keepUnmodelled(cursor, table, name);
    this.passOver(cursor, reason);
  }

  keepUnmodelled({ tokens }: Cursor, table: DeclaredTable, name: string | undefined): void {
    if (name !== undefined)
      this.unmodelledIndexes.push({ name, table, columns: columnsNamedIn(tokens, table.columns) });
  }

  /** Told of an index that is not modelled, as it is dropped by name or with a column. */
  onUnmodelledDropped(_index: OwnedName, _at: Token, _column?: DeclaredColumn): void {}

  /** The index of this name that is not modelled, if there is one. */
  unmodelledIndex({ token, schema }: Name): PassedIndex | undefined {
    const live = this.unmodelledIndexes.filter(
      ({ table }) => this.tables.get(qualifiedName(table)) === table,
    );
    return this.find(
      token,
      live.filter(({ table }) => table.schema === schema),
    );
  }

  namesOf(table: DeclaredTable): Pick<Table, "checks" | "unmodelledIndexes"> {
    const own = <T extends OwnedName>(all: readonly T[]) => all.filter((each) => each.table === table);
    const namesIn = (all: readonly { name: string }[]) => all.map(({ name }) => name);
    return nonEmpty({
      unmodelledIndexes: own(this.unmodelledIndexes).map(({ name, columns }) => ({
        name,
        columns: namesIn(columns),
      })),
      checks: namesIn(own(this.checks)).toSorted(),
    });
  }

  /** A key under its name, if that is known. */
  named(key: ForeignKey): ForeignKey {
    const name = this.foreignKeyNames.get(key);
    return name === undefined ? key : { ...key, name };
  }

  /** For a statement or an action that changes no plan. */
  ignore(_cursor: Cursor, _reason?: string): void {}

  /** For what the database would refuse. `pg_dump --clean`, for one, drops what it has not yet made. */
  refuse(_error: SqlError): void {}

  /** For a name that is taken. */
  refuseTaken(_what: string, _at: Token, _mayExist = false): void {}

  /** For a name that should be one of `known`. */
  refuseMissing(_what: string, _at: Token, _known: Iterable<string>, _mayBeMissing = false): void {}

  /** Told of a relation that is dropped while others depend on it. */
  onOrphaned(_relation: DeclaredTable | DeclaredView, _error: SqlError): void {}

  onViewCreated(_view: DeclaredView, _at: Token): void {}

  mayBeConstraint(_index: IndexSchema): boolean {
    return true;
  }

  /** The foreign key that a name stands for, where no constraint was declared under it. */
  undeclaredConstraint(
    cursor: Cursor,
    _table: DeclaredTable,
    _name: Token,
    _mayBeMissing: boolean,
  ): ForeignKey | undefined {
    this.passOver(cursor, "this change is not applied");
    return undefined;
  }

  onColumnAdded(_table: DeclaredTable, _column: DeclaredColumn, _at: Token): void {}

  /** `using` is the expression that gives the new values, or is empty. */
  onColumnRetyped(
    _table: DeclaredTable,
    _column: DeclaredColumn,
    _using: readonly Token[],
    _at: Token,
  ): void {}

  /** Told of a new NOT NULL, primary key or index, which the rows or the types may not bear out. */
  onConstrained(_table: DeclaredTable, _what: DeclaredColumn | IndexSchema, _at: Token): void {}

  /** The name that a token gives to something new. */
  nameOf(token: Token): string {
    return token.value;
  }

  /** The item that a token names. */
  find<T extends { readonly name: string }>(token: Token, items: readonly T[]): T | undefined {
    return items.find(({ name }) => name === token.value);
  }

  /** The name of something new. */
  newName(cursor: Cursor): Name {
    return this.#read(cursor)[0];
  }

  /** The name of a table or view that should exist. */
  knownName(cursor: Cursor): Name {
    const candidates = this.#read(cursor);
    const relations = [...this.tables.values(), ...this.views.values()];
    for (const candidate of candidates) {
      if (this.has(candidate.key)) return candidate;
      const found = this.find(
        candidate.token,
        relations.filter(({ schema }) => schema === candidate.schema),
      );
      if (found) return { ...candidate, name: found.name, key: qualifiedName(found) };
    }
    return candidates[0];
  }

  /** An index of either kind with its table, if there is one of the name. */
  knownIndex(cursor: Cursor): Name & { table?: DeclaredTable; index?: Mutable<IndexSchema | RTreeSchema> } {
    const candidates = this.#read(cursor);
    for (const candidate of candidates) {
      const all = [...this.tables.values()]
        .filter(({ schema }) => schema === candidate.schema)
        .flatMap((table) => [...table.indexes, ...(table.rtrees ?? [])].map((index) => ({ table, index })));
      const found = this.find(candidate.token, [
        ...all.map((entry) => ({ entry, name: entry.index.name })),
        ...all.flatMap((entry) => (entry.index.engineName ? { entry, name: entry.index.engineName } : [])),
      ]);
      if (found) return { ...candidate, ...found.entry };
    }
    return candidates[0];
  }

  /** Nothing for a relation that exists and is not modelled as a table. */
  tableNamed({ key, token }: Name): DeclaredTable | undefined {
    if (this.has(key)) return this.tables.get(key);
    throw new SqlError(`table "${key}" does not exist`, token, didYouMean(key, this.tables.keys()));
  }

  columnNamed(table: DeclaredTable, token: Token): DeclaredColumn {
    const found = this.find(token, table.columns);
    if (found) return found;
    const names = table.columns.map(({ name }) => name);
    throw new SqlError(`column "${token.value}" does not exist`, token, didYouMean(token.value, names));
  }

  /** `(a, b)`, all of them the table's columns. */
  columnList(cursor: Cursor, table: DeclaredTable): string[] {
    return cursor.list(() => this.columnNamed(table, cursor.take("word", "name")).name);
  }

  /** Tables, views and indexes share the names of a schema. `table` may not be in the draft yet. */
  isTaken(name: string, schema: string | undefined, table?: DeclaredTable): boolean {
    const neighbours = [...this.tables.values(), ...(table ? [table] : [])];
    return (
      this.has(qualifiedName({ schema, name })) ||
      neighbours.some((other) => other.schema === schema && indexNames(other).includes(name)) ||
      this.unmodelledIndexes.some(
        (index) => index.name === name && index.table.schema === schema && neighbours.includes(index.table),
      )
    );
  }

  /** PostgreSQL numbers a default name that is taken. */
  freeIndexName(table: DeclaredTable, columns: readonly string[], label: string): string {
    for (let n = 0; ; n++) {
      const name = defaultName(table.name, columns, label + (n || ""), this.longestName);
      if (!this.isTaken(name, table.schema, table)) return name;
    }
  }

  /** The foreign keys that refer to a table, each with the table that has it. */
  referrers({ name, schema }: Pick<Name, "name" | "schema">) {
    return [...this.tables.values()].flatMap((table) =>
      table.foreignKeys
        .filter((key) => key.table === name && key.schema === schema)
        .map((key) => ({ table, key })),
    );
  }

  has(key: string): boolean {
    return [this.tables, this.views, this.partitions, this.ignored].some((names) => names.has(key));
  }

  /** What a name may mean, in the order of the search path. */
  #read(cursor: Cursor): Name[] {
    let token = cursor.take("word", "name");
    let schemas = this.searchPath;
    while (cursor.accept(".")) {
      schemas = [this.isSqlite && token.value === "main" ? "public" : token.value];
      token = cursor.take("word", "name");
    }
    return schemas.map((schema) => {
      const named = { name: this.nameOf(token), ...inSchema(schema) };
      return { ...named, key: qualifiedName(named), token };
    });
  }
}

/** The text from the cursor up to the token at `end`, which it passes. */
export function textUpTo(cursor: Cursor, end = cursor.tokens.length): string {
  const first = cursor.take();
  cursor.index = end;
  return first.source.text.slice(first.start, cursor.tokens[end - 1].end);
}
