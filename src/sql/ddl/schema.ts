// The schema that DDL declares, as it is built up statement by statement.
import {
  type ColumnSchema,
  type ForeignKey,
  indexNames,
  type IndexSchema,
  inSchema,
  qualifiedName,
  type RTreeSchema,
  type View,
} from "../../catalog/catalog.ts";
import { didYouMean } from "../../errors.ts";
import type { StandIn } from "../column-types.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError } from "../sql-error.ts";
import { spelling, type Token } from "../tokens.ts";

export interface DeclaredColumn extends Omit<ColumnSchema, "notNull"> {
  notNull: boolean;
}

export interface DeclaredTable {
  readonly name: string;
  readonly schema?: string;
  readonly columns: DeclaredColumn[];
  indexes: IndexSchema[];
  rtrees?: RTreeSchema[];
  /** With no `references` where the other table's primary key is meant. */
  readonly foreignKeys: ForeignKey[];
}

export interface DeclaredSchema {
  readonly tables: readonly DeclaredTable[];
  readonly views: readonly View[];
  /** For each partition, the table that it is directly part of. Both are qualified names. */
  readonly partitions: ReadonlyMap<string, string>;
}

export interface Name {
  readonly name: string;
  readonly schema?: string;
  /** As `qualifiedName` gives it. */
  readonly key: string;
  readonly token: Token;
}

export class SchemaDraft {
  readonly tables = new Map<string, DeclaredTable>();
  readonly views = new Map<string, View>();
  readonly partitions = new Map<string, string>();
  /** Relations that are not modelled as tables, so that what is declared on them is ignored. */
  readonly ignored = new Set<string>();
  /** Enums and domains, by their bare names. */
  readonly types = new Map<string, StandIn>();
  searchPath: readonly string[] = ["public"];
  readonly note: (message: string) => void;

  constructor(note: (message: string) => void) {
    this.note = note;
  }

  passOver(cursor: Cursor, reason?: string): void {
    const { source, start } = cursor.tokens[0];
    const line = source.text.slice(0, start).split(/\r\n?|\n/).length;
    const opening = cursor.tokens.slice(0, 6).map(spelling).join(" ").replaceAll(" . ", ".");
    this.note(`line ${line}: passed over "${opening} ..."${reason ? `: ${reason}` : ""}`);
  }

  /** The name of something new. */
  newName(cursor: Cursor): Name {
    return this.#read(cursor)[0];
  }

  /** The name of something that should exist. */
  knownName(cursor: Cursor): Name {
    const candidates = this.#read(cursor);
    return candidates.find(({ key }) => this.#has(key)) ?? candidates[0];
  }

  /** Nothing for a relation that exists and is not modelled as a table. */
  tableNamed({ key, token }: Name): DeclaredTable | undefined {
    if (this.#has(key)) return this.tables.get(key);
    throw new SqlError(`table "${key}" does not exist`, token, didYouMean(key, this.tables.keys()));
  }

  /** PostgreSQL numbers a default name that is taken. */
  freeIndexName(wanted: string, table: DeclaredTable): string {
    const neighbours = [...this.tables.values(), table].filter(({ schema }) => schema === table.schema);
    const taken = new Set(neighbours.flatMap(indexNames));
    let name = wanted;
    for (let n = 1; taken.has(name); n++) name = wanted + n;
    return name;
  }

  #has(key: string): boolean {
    return [this.tables, this.views, this.partitions, this.ignored].some((names) => names.has(key));
  }

  /** What a name may mean, in the order of the search path. */
  #read(cursor: Cursor): Name[] {
    let token = cursor.take("word", "name");
    let schemas = this.searchPath;
    while (cursor.accept(".")) [schemas, token] = [[token.value], cursor.take("word", "name")];
    return schemas.map((schema) => {
      const named = { name: token.value, ...inSchema(schema) };
      return { ...named, key: qualifiedName(named), token };
    });
  }
}

export function columnNamed(table: DeclaredTable, token: Token): DeclaredColumn {
  const found = table.columns.find(({ name }) => name === token.value);
  if (found) return found;
  const names = table.columns.map(({ name }) => name);
  throw new SqlError(`column "${token.value}" does not exist`, token, didYouMean(token.value, names));
}

/** `(a, b)`, all of them the table's columns. */
export const columnList = (cursor: Cursor, table: DeclaredTable): string[] =>
  cursor.list(() => columnNamed(table, cursor.take("word", "name")).name);

/** The text from the cursor up to the token at `end`. */
export function textUpTo(cursor: Cursor, end = cursor.tokens.length): string {
  const first = cursor.take();
  return first.source.text.slice(first.start, cursor.tokens[end - 1].end);
}
