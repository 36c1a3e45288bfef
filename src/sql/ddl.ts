// Reads the tables, keys and indexes of a schema.sql. Defaults, checks and storage options change no plan.
import { didYouMean } from "../errors.ts";
import type { ForeignKey, IndexSchema } from "../catalog/catalog.ts";
import type { SqlType } from "../catalog/values.ts";
import { Cursor } from "./cursor.ts";
import { type Source, SqlError } from "./sql-error.ts";
import { is, rejectInvalid, spelling, splitStatements, type Token } from "./tokens.ts";
import { hasTimeZone, isPadded, readTypeName, TYPES_BY_NAME } from "./type-names.ts";

export interface DeclaredColumn {
  readonly name: string;
  readonly type: SqlType;
  notNull: boolean;
  /** Whether the zone on a timestamp counts. */
  readonly zoned?: boolean;
  /** A numeric's decimal places. */
  readonly scale?: number;
  /** Whether it is `char(n)`, in which spaces at the end do not count. */
  readonly padded?: boolean;
}

export interface DeclaredTable {
  readonly name: string;
  readonly columns: DeclaredColumn[];
  readonly indexes: IndexSchema[];
  /** With no `references` where the other table's primary key is meant. */
  readonly foreignKeys: ForeignKey[];
}

/** `note` is told of whatever is passed over and could have changed a plan. */
export function readSchema(source: Source, note: (message: string) => void): DeclaredTable[] {
  const tables: DeclaredTable[] = [];
  for (const tokens of splitStatements(source)) {
    if (source.text[tokens[0].start] === "\\") continue;
    rejectInvalid(tokens);
    new SchemaStatement(new Cursor(tokens), tables, note).read();
  }
  return tables;
}

const HARMLESS = `set select comment grant revoke begin commit start end drop pragma analyze vacuum`.split(
  " ",
);
const CONSTRAINTS = ["constraint", "primary", "unique", "foreign", "check", "exclude"];

class SchemaStatement {
  readonly #cursor: Cursor;
  readonly #tables: DeclaredTable[];
  readonly #note: (message: string) => void;

  constructor(cursor: Cursor, tables: DeclaredTable[], note: (message: string) => void) {
    this.#cursor = cursor;
    this.#tables = tables;
    this.#note = note;
  }

  read(): void {
    const cursor = this.#cursor;
    if (cursor.accept("create", "table") || cursor.accept("create", "unlogged", "table")) this.#createTable();
    else if (cursor.accept("create", "index")) this.#createIndex(false);
    else if (cursor.accept("create", "unique", "index")) this.#createIndex(true);
    else if (cursor.accept("alter", "table")) this.#alterTable();
    else if (is(cursor.peek(), "create", "alter", "insert", "copy", "update", "delete")) this.#passOver();
    else if (!is(cursor.peek(), ...HARMLESS)) throw cursor.error("Expected CREATE TABLE or CREATE INDEX.");
  }

  #passOver(reason = ""): void {
    const opening = this.#cursor.tokens.slice(0, 4).map(spelling).join(" ");
    this.#note(`passed over "${opening} ..."${reason}`);
  }

  /** The last part of a name that may have a schema before it. */
  #name(): Token {
    let name = this.#cursor.take("word", "name");
    while (this.#cursor.accept(".")) name = this.#cursor.take("word", "name");
    return name;
  }

  #find<T extends { name: string }>(what: string, token: Token, among: readonly T[]): T {
    const found = among.find(({ name }) => name === token.value);
    if (found) return found;
    const names = among.map(({ name }) => name);
    throw new SqlError(`${what} "${token.value}" does not exist`, token, didYouMean(token.value, names));
  }

  #createTable(): void {
    const cursor = this.#cursor;
    cursor.accept("if", "not", "exists");
    const name = this.#name();
    if (this.#tables.some((table) => table.name === name.value)) {
      throw new SqlError(`table "${name.value}" is created twice`, name);
    }
    const table: DeclaredTable = { name: name.value, columns: [], indexes: [], foreignKeys: [] };
    // A constraint may name columns that come after it.
    const constraints: number[] = [];
    cursor.list(() => {
      if (is(cursor.peek(), ...CONSTRAINTS)) constraints.push(cursor.index);
      else this.#column(table);
      while (!is(cursor.peek(), ",", ")")) cursor.skip();
    });
    const swallowed = cursor.tokens.slice(cursor.index).find((token) => is(token, "create", "alter"));
    if (swallowed) throw new SqlError("syntax error: a semicolon is missing before this", swallowed);
    for (cursor.index of constraints) this.#constraint(table);
    this.#tables.push(table);
  }

  #column(table: DeclaredTable): void {
    const cursor = this.#cursor;
    const name = cursor.take("word", "name");
    if (table.columns.some((column) => column.name === name.value)) {
      throw new SqlError(`column "${name.value}" is declared twice`, name);
    }
    const declared = readTypeName(cursor);
    const type = TYPES_BY_NAME.get(declared.name) ?? "bytea";
    if (type === "bytea")
      this.#note(`${table.name}.${name.value} has the type ${declared.name}, and is loaded as text`);
    const column: DeclaredColumn = {
      name: name.value,
      type: type === "bytea" ? "text" : type,
      notNull: false,
      zoned: type === "timestamp" && hasTimeZone(declared),
      scale: type === "numeric" && declared.modifiers.length > 0 ? (declared.modifiers[1] ?? 0) : undefined,
      padded: isPadded(declared),
    };
    table.columns.push(column);
    while (!cursor.done && !is(cursor.peek(), ",", ")")) {
      if (cursor.accept("not", "null")) column.notNull = true;
      else if (!this.#constraint(table, [name.value])) cursor.skip();
    }
  }

  /** Reads a key if one comes next: on `own` columns after a column's type, or else on those that it lists. */
  #constraint(table: DeclaredTable, own?: string[]): boolean {
    const cursor = this.#cursor;
    const name = cursor.accept("constraint") ? this.#name().value : undefined;
    const listed = () => own ?? cursor.list(() => this.#find("column", this.#name(), table.columns).name);
    const primary = cursor.accept("primary", "key");
    if (primary || cursor.accept("unique")) {
      if (!cursor.accept("nulls", "not", "distinct")) cursor.accept("nulls", "distinct");
      const columns = listed();
      for (const column of table.columns) column.notNull ||= primary && columns.includes(column.name);
      table.indexes.push({
        name:
          name ??
          this.#freeName(primary ? `${table.name}_pkey` : `${table.name}_${columns.join("_")}_key`, table),
        columns,
        descending: columns.map(() => false),
        unique: true,
        primary,
      });
    } else if (cursor.accept("foreign", "key") || cursor.sees("references")) {
      const columns = listed();
      cursor.expect("references");
      const parent = this.#name().value;
      const references = cursor.sees("(") ? cursor.list(() => this.#name().value) : [];
      table.foreignKeys.push({ columns, table: parent, references });
    } else return name !== undefined;
    return true;
  }

  /** PostgreSQL numbers a default name that is taken. */
  #freeName(wanted: string, table: DeclaredTable): string {
    const taken = [...this.#tables, table].flatMap(({ indexes }) => indexes.map(({ name }) => name));
    let name = wanted;
    for (let n = 1; taken.includes(name); n++) name = wanted + n;
    return name;
  }

  #createIndex(unique: boolean): void {
    const cursor = this.#cursor;
    cursor.accept("concurrently");
    cursor.accept("if", "not", "exists");
    const name = cursor.sees("on") ? undefined : this.#name().value;
    cursor.expect("on");
    cursor.accept("only");
    const table = this.#find("table", this.#name(), this.#tables);
    let isPlain = !cursor.accept("using") || cursor.take("word").value === "btree";
    const keys = cursor.list(() => {
      const token = cursor.tokens[cursor.index];
      cursor.skip();
      const descending = !cursor.accept("asc") && cursor.accept("desc");
      cursor.accept("nulls", descending ? "first" : "last");
      for (; !is(cursor.peek(), ",", ")"); cursor.skip()) isPlain = false;
      isPlain &&= !is(token, "(");
      return { token, descending };
    });
    if (!isPlain || cursor.tokens.some((token) => is(token, "where"))) {
      return this.#passOver(": only b-tree indexes on whole columns and all rows are modelled");
    }
    const columns = keys.map(({ token }) => this.#find("column", token, table.columns).name);
    table.indexes.push({
      name: name ?? this.#freeName(`${table.name}_${columns.join("_")}_idx`, table),
      columns,
      descending: keys.map((key) => key.descending),
      unique,
      primary: false,
    });
  }

  #alterTable(): void {
    const cursor = this.#cursor;
    cursor.accept("if", "exists");
    cursor.accept("only");
    const name = this.#name();
    if (cursor.sees("owner")) return;
    const table = this.#find("table", name, this.#tables);
    do {
      if (!cursor.accept("add")) return this.#passOver();
      if (is(cursor.peek(), ...CONSTRAINTS)) this.#constraint(table);
      else {
        cursor.accept("column");
        this.#column(table);
      }
      while (!cursor.done && !cursor.sees(",")) cursor.skip();
    } while (cursor.accept(","));
  }
}
