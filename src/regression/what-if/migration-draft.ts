// A catalog under a migration: its schema as a draft that refuses what the database would, and what each table holds.
import {
  type Catalog,
  type ForeignKey,
  type IndexSchema,
  qualifiedName,
  type RTreeSchema,
  type Table,
} from "../../catalog/catalog.ts";
import { layoutOf } from "../../catalog/declared-types.ts";
import { UNMEASURED_PAGES } from "../../catalog/unanalyzed.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";
import { bindIndexPredicate } from "../../sql/binder/bind.ts";
import type { Cursor } from "../../sql/cursor.ts";
import { LONGEST_NAME } from "../../sql/ddl/default-names.ts";
import { bindView } from "../../sql/ddl/dependents.ts";
import {
  type DeclaredColumn,
  type DeclaredTable,
  lineOf,
  openingOf,
  type OwnedName,
  SchemaDraft,
} from "../../sql/ddl/schema.ts";
import type { DeclaredView } from "../../sql/ddl/views.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is, spelling, type Token } from "../../sql/tokens.ts";
import { constantValues, converted, typeOf, unknownValues, type Values } from "./column-values.ts";
import { type MigrationText, SKIP_HINT } from "./migration-text.ts";
import { readValues } from "./read-values.ts";
import { matchConstraint } from "./undeclared-constraints.ts";

const APPLIED =
  "If the catalog was built after this migration ran, it has the change already, so do not apply it.";

/** The rows of a table. One that the migration has made and not filled has none. */
export interface Contents {
  /** The catalog's table that they come from, if they do. */
  readonly analyzed?: Table;
  readonly rows: number;
  /** Whether every row has been written anew. */
  isRewritten: boolean;
}

/** For a name that is taken, which a DO block may catch. */
export class TakenError extends SqlError {}

export class MigrationDraft extends SchemaDraft {
  readonly catalog: Catalog;
  readonly text: MigrationText;
  readonly notes = new Set<string>();
  readonly contents = new Map<DeclaredTable, Contents>();
  /** A column that has none is unanalyzed. */
  readonly values = new Map<DeclaredColumn, Values>();
  /** The catalog's index that each began as. */
  readonly originals = new Map<IndexSchema | RTreeSchema, IndexSchema | RTreeSchema>();
  /** What was dropped under SQLite's rules while others depended on it. */
  readonly orphaned = new Map<DeclaredTable | DeclaredView, SqlError>();
  /** The one in hand. */
  statement: readonly Token[] = [];
  /** Set once rows have been changed in a way that is not followed. */
  hasUnseenChanges = false;
  readonly #names: ReadonlySet<string>;

  constructor(catalog: Catalog, text: MigrationText) {
    super((message) => this.say(message));
    this.catalog = catalog;
    this.text = text;
    this.isSqlite = text.dialect !== "postgres";
    this.longestName = this.isSqlite ? Infinity : LONGEST_NAME;
    this.searchPath = catalog.searchPath ?? this.searchPath;
    const columns = catalog.tables.flatMap((table) => table.columns);
    const texts = columns.filter((column) => /^(text|character.*)$/.test(layoutOf(column).name));
    this.collatesText = texts.filter(({ collated }) => collated).length > texts.length / 2;
    this.#names = new Set(
      [...columns, ...catalog.tables.flatMap((table) => [table, ...table.indexes])].map(({ name }) => name),
    );
    for (const table of catalog.tables) this.#declare(table);
    for (const view of catalog.views ?? [])
      this.views.set(qualifiedName(view), { ...view, searchPath: this.searchPath });
  }

  #declare(analyzed: Table): void {
    const copy = <T extends IndexSchema | RTreeSchema>(index: T): T => {
      const own = { ...index };
      this.originals.set(own, index);
      return own;
    };
    const table: DeclaredTable = {
      name: analyzed.name,
      ...(analyzed.schema !== undefined && { schema: analyzed.schema }),
      columns: analyzed.columns.map(typeOf),
      indexes: analyzed.indexes.map(copy),
      rtrees: analyzed.rtrees?.map(copy),
      foreignKeys: analyzed.foreignKeys.map((key) => ({ ...key })),
    };
    this.tables.set(qualifiedName(table), table);
    this.contents.set(table, { analyzed, rows: analyzed.rows, isRewritten: false });
    table.columns.forEach((column, position) =>
      this.values.set(column, { column: analyzed.columns[position], position }),
    );
    for (const index of table.indexes)
      if (index.primary || index.constraint || index.engineName?.startsWith("sqlite_autoindex"))
        this.constraintIndexes.add(index);
    for (const key of table.foreignKeys) if (key.name !== undefined) this.foreignKeyNames.set(key, key.name);
    for (const name of analyzed.checks ?? []) this.checks.push({ name, table });
    for (const { name, columns } of analyzed.unmodelledIndexes ?? [])
      this.unmodelledIndexes.push({
        name,
        table,
        columns: table.columns.filter((column) => columns.includes(column.name)),
      });
  }

  /** Whether nothing is known of its rows, not even their number: an earlier migration may have made it. */
  isNew(table: DeclaredTable): boolean {
    const analyzed = this.contents.get(table)?.analyzed;
    return analyzed
      ? analyzed.visibleShare === 0 && analyzed.pages <= UNMEASURED_PAGES && !this.hasStatistics(table)
      : !this.contents.has(table);
  }

  say(message: string): void {
    const [at] = this.statement;
    this.notes.add(`${at.source.name ?? "migration"}:${lineOf(at)}: ${message}.`);
  }

  valuesOf(column: DeclaredColumn): Values {
    return this.values.get(column) ?? unknownValues(column);
  }

  /** Whether anything is known of its rows. */
  hasStatistics(table: DeclaredTable): boolean {
    return this.contents.get(table)?.analyzed?.columns.some(({ unanalyzed }) => !unanalyzed) ?? false;
  }

  fill(table: DeclaredTable, column: DeclaredColumn, values: Values): void {
    if (!this.hasStatistics(table)) return void this.values.delete(column);
    this.values.set(column, values);
    if (values.column.unanalyzed && values.position === undefined)
      this.say(
        `the values of ${qualifiedName(table)}.${column.name} are not known, so it is planned with no statistics`,
      );
  }

  /** What a column gets in rows that give it nothing. */
  defaultOf(column: DeclaredColumn): Values {
    const given = this.defaults.get(column) ?? [];
    if (given === "generated") return unknownValues(column);
    return given.length > 0
      ? readValues(given, column, this)
      : converted(constantValues(null, "text"), column);
  }

  rewrite(table: DeclaredTable): void {
    const contents = this.contents.get(table);
    if (contents) contents.isRewritten = true;
  }

  notModelled(reason: string, at: Token = this.statement[0]): SqlError {
    return new SqlError(`cannot apply "${openingOf(this.statement)} ...": ${reason}`, at, SKIP_HINT);
  }

  override passOver(_cursor: Cursor, reason?: string): never {
    throw this.notModelled(
      reason?.replace("applied", "modelled") ?? "it may change plans, and is not modelled",
    );
  }

  override passOverIndex(
    cursor: Cursor,
    reason: string,
    { table, name, twin }: { table: DeclaredTable; name?: string; twin?: string },
  ): void {
    if (twin === undefined && !this.isNew(table)) this.passOver(cursor, reason);
    this.keepUnmodelled(cursor, table, name);
    this.ignore(cursor, twin === undefined ? `${reason}, and its table is new` : `${twin} stands for it`);
  }

  override onUnmodelledDropped({ name, table }: OwnedName, at: Token, column?: DeclaredColumn): void {
    if (this.isNew(table)) return;
    const doubt = `planlab does not model the index ${name}, so cannot tell which queries need it`;
    // A column's drop must not be skipped, since the queries that read it would then pass.
    if (!column) throw this.notModelled(doubt, at);
    this.say(`an index goes with the column ${column.name}, and ${doubt}`);
  }

  override ignore(_cursor?: Cursor, reason = "it changes no plan"): void {
    const isAction = is(this.statement[1], "table") && is(this.statement[0], "alter");
    const what = `${isAction ? "an action of " : ""}"${openingOf(this.statement)}${this.statement.length > 6 ? " ..." : ""}"`;
    this.say(`passed over ${what}: ${reason}`);
  }

  override refuse(error: SqlError): never {
    if (!error.hint && error.message.endsWith("not modelled")) Object.assign(error, { hint: SKIP_HINT });
    throw error;
  }

  override refuseTaken(what: string, at: Token, mayExist = false): void {
    if (mayExist) return this.say(`${what} already exists, and is left as it is`);
    throw new TakenError(`${what} already exists`, at, APPLIED);
  }

  override refuseMissing(what: string, at: Token, known: Iterable<string>, mayBeMissing = false): void {
    const names = [...known];
    // What it is renamed to is no likely spelling of it.
    const isRenamed = is(this.statement.at(-2), "to") && names.includes(this.statement.at(-1)?.value ?? "");
    const guess = isRenamed || names.includes(at.value) ? undefined : didYouMean(at.value, names);
    if (mayBeMissing)
      return this.say(`the catalog has no ${what}, so nothing is done${guess ? ` (${guess})` : ""}`);
    const unlisted =
      what.startsWith("index") && `A catalog may lack an index that planlab does not model. ${SKIP_HINT}`;
    const isRemoval = isRenamed || this.statement.some((token) => is(token, "drop"));
    const hints = guess ? [guess] : [isRemoval && APPLIED, !isRenamed && unlisted];
    throw new SqlError(`${what} does not exist`, at, hints.filter(Boolean).join(" ") || undefined);
  }

  override onOrphaned(relation: DeclaredTable | DeclaredView, error: SqlError): void {
    if (!this.isSqlite) throw error;
    this.orphaned.set(relation, error);
  }

  override onViewCreated(view: DeclaredView, at: Token): void {
    const bound = bindView(this, view);
    if (!(bound instanceof PlanlabError)) return;
    // SQLite looks a view's names up only when it is read.
    if (this.text.dialect !== "sqlite" && /: (column|relation) .* does not exist$/.test(bound.message))
      throw new SqlError(bound.message, at, bound.hint);
    this.say(bound.message);
  }

  override mayBeConstraint(index: IndexSchema): boolean {
    return (
      this.constraintIndexes.has(index) ||
      (this.originals.has(index) &&
        index.constraint === undefined &&
        index.predicate === undefined &&
        (index.unique || index.name.endsWith("_key")))
    );
  }

  override undeclaredConstraint(
    _cursor: Cursor,
    table: DeclaredTable,
    name: Token,
    mayBeMissing: boolean,
  ): ForeignKey | undefined {
    return matchConstraint(this, table, name, mayBeMissing);
  }

  override onColumnAdded(table: DeclaredTable, column: DeclaredColumn, at: Token): void {
    this.fill(table, column, this.defaultOf(column));
    const given = this.defaults.get(column) ?? [];
    // A default that is the same for all rows is kept once, and not in them.
    const isCall = (token: Token, i: number) =>
      is(given[i + 1] as Token | undefined, "(") && token.kind === "word" && !is(token, "now", "cast");
    if (given === "generated" || (this.valuesOf(column).column.unanalyzed && given.some(isCall)))
      this.rewrite(table);
    if (column.notNull) this.onConstrained(table, column, at);
  }

  override onColumnRetyped(table: DeclaredTable, column: DeclaredColumn, using: readonly Token[]): void {
    const before = this.valuesOf(column);
    const after =
      using.length > 0
        ? readValues(using, column, this, (name) => this.valuesNamed(table, name))
        : converted(before, column);
    this.fill(table, column, after);
    if (after.position !== before.position || after.column.width !== before.column.width) this.rewrite(table);
  }

  /** A bare word that is no column's name may be one such as CURRENT_DATE. */
  valuesNamed(table: DeclaredTable, name: Token): Values | undefined {
    if (/^(current_|local|_?rowid)/.test(name.value) && !this.find(name, table.columns)) return undefined;
    return this.valuesOf(this.columnNamed(table, name));
  }

  override onConstrained(table: DeclaredTable, what: DeclaredColumn | IndexSchema, at: Token): void {
    if ("unique" in what) return this.#checkPredicate(table, what);
    const { column, position } = this.valuesOf(what);
    const name = `column "${what.name}" of "${qualifiedName(table)}"`;
    if (column.nullShare === 0) return;
    // The application may have filled an old column since the catalog was built.
    if (position !== undefined || column.nullShare < 1)
      this.say(`${name} has NULLs in the catalog, which NOT NULL would refuse`);
    else if (this.hasUnseenChanges) this.fill(table, what, unknownValues(what));
    else throw new SqlError(`${name} contains null values`, at, "Give it a default, or fill it first.");
  }

  #checkPredicate(table: DeclaredTable, { predicate }: IndexSchema): void {
    if (predicate === undefined) return;
    const at = this.statement.find((token) => is(token, "where"));
    try {
      if (bindIndexPredicate(table, predicate).every(isEvaluable)) return;
    } catch (error) {
      if (!(error instanceof PlanlabError)) throw error;
      if (at && error.message.startsWith("column")) throw new SqlError(error.message, at, error.hint);
      throw this.notModelled(error.message, at);
    }
    throw new SqlError("functions in index predicate must be marked IMMUTABLE", at ?? this.statement[0]);
  }

  /** SQLite keeps a bare name's capitals. */
  override nameOf(token: Token): string {
    if (token.kind !== "word" || !this.isSqlite) return token.value;
    return this.text.dialect === "sqlite" || this.#names.has(spelling(token)) ? spelling(token) : token.value;
  }

  /** SQLite ignores their case. */
  override find<T extends { readonly name: string }>(token: Token, items: readonly T[]): T | undefined {
    const folded = token.value.toLowerCase();
    const mayFold = this.isSqlite || (token.kind === "word" && this.#names.has(spelling(token)));
    return super.find(token, items) ?? items.find(({ name }) => mayFold && name.toLowerCase() === folded);
  }
}
