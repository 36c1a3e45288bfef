// A migration file as tools write it: its up part, its dialect, and the statements to skip.
import type { Catalog } from "../../catalog/catalog.ts";
import { clipped, LONGEST_NAME } from "../../sql/ddl/default-names.ts";
import { ddlStatements } from "../../sql/ddl/statements.ts";
import { withStandardQuotes } from "../../sql/parser/stored-sql.ts";
import { type Source, SqlError } from "../../sql/sql-error.ts";
import { is, type Token, tokenize } from "../../sql/tokens.ts";

export const SKIP_HINT =
  'If it changes no plan of your queries, put "-- planlab: skip" on the line before it.';

const SKIP = /^[ \t]*--[ \t]*planlab:[ \t]*skip\b/gim;
/** Of goose, sql-migrate and dbmate. */
const PART = /^[^\S\r\n]*--[ \t]*(?:\+goose[ \t]+|\+migrate[ \t]+|migrate:)(up|down)\b/gim;

const SQLITE_ONLY = /(^| )(pragma|autoincrement|without rowid|`|(table|index|exists) \[)( |$)/;
const POSTGRES_ONLY = new RegExp(
  String.raw`(^| )(::|concurrently|(small|big)?serial|timestamptz|jsonb|including|include \(|materialized view|cascade ;|` +
    String.raw`alter (column|index|view)|(add|drop|rename) constraint|add (primary|unique|foreign|check)|` +
    String.raw`(set|create|drop|alter) schema|(set|drop) not null|public \.|using \w+ \(|create type)( |$)`,
);

export interface MigrationText {
  /** `either` is SQL that both databases could run, on a catalog that came from SQLite. */
  readonly dialect: "postgres" | "sqlite" | "either";
  readonly statements: readonly { readonly tokens: readonly Token[]; readonly isSkipped: boolean }[];
}

/** Keeps every place in the text. */
const blanked = (text: string): string => text.replaceAll(/[^\r\n]/g, " ");

function upPart({ text, name }: Source): string {
  const marks = [...text.matchAll(PART)];
  const parts = marks.map(({ index, 1: direction }, i) => {
    const part = text.slice(index, marks.at(i + 1)?.index);
    return direction.toLowerCase() === "up" ? part : blanked(part);
  });
  const up = text.slice(0, marks.at(0)?.index) + parts.join("");
  if (marks.length > 0 && marks.every((mark) => /down/i.test(mark[1])) && tokenize({ text: up }).length === 0)
    throw new SqlError("the migration has a down part and no up part", {
      source: { text, name },
      start: marks[0].index,
    });
  return up;
}

function dialectOf(tokens: readonly Token[], { tables }: Catalog): MigrationText["dialect"] {
  const words = tokens
    .map(({ kind, value, source, start }) =>
      kind === "invalid" ? source.text[start] : /^(word|symbol)$/.test(kind) ? value : "_",
    )
    .join(" ");
  if (SQLITE_ONLY.test(words)) return "sqlite";
  const isFromSqlite = tables.some(({ indexes }) =>
    indexes.some(({ engineName, enginePartial }) => engineName !== undefined || enginePartial),
  );
  return isFromSqlite && !POSTGRES_ONLY.test(`${words} ;`) ? "either" : "postgres";
}

export function readMigration(migration: Source, catalog: Catalog): MigrationText {
  const up = upPart(migration);
  const dialect = dialectOf(tokenize({ text: up }), catalog);
  const text = dialect === "sqlite" ? withStandardQuotes(up) : up;
  const skips = [...text.matchAll(SKIP)].map(({ index }) => index);
  const all = statementsOf({ ...migration, text }, dialect !== "postgres");
  const statements = all.map((tokens, i) => {
    const after = all[i - 1]?.at(-1)?.end ?? 0;
    return { tokens, isSkipped: skips.some((at) => after <= at && at < tokens[0].start) };
  });
  return { dialect, statements };
}

/** PostgreSQL cuts every name that is too long. */
const statementsOf = (source: Source, keepsLongNames: boolean): Token[][] =>
  [...ddlStatements(source)].map((tokens) =>
    tokens.map((token) =>
      keepsLongNames || !/^(word|name)$/.test(token.kind)
        ? token
        : { ...token, value: clipped(token.value, LONGEST_NAME) },
    ),
  );

/**
 * The statements of `DO $$ BEGIN … END $$`, if it has no variables and handles no error but that of an object
 * which exists already. Drizzle wraps foreign keys so.
 */
export function readBlock(
  tokens: readonly Token[],
): { statements: Token[][]; mayExist: boolean } | undefined {
  const body = tokens.find(({ kind }) => kind === "string");
  if (!body || body.source.text[body.start] !== "$") return undefined;
  const { source } = body;
  const start = source.text.indexOf("$", body.start + 1) + 1;
  const text = blanked(source.text.slice(0, start)) + body.value;
  const [[first, ...rest] = [], ...others] = statementsOf({ ...source, text }, false);
  const statements = [rest, ...others];
  const end = statements.pop();
  if (!is(first, "begin") || !is(end?.[0], "end")) return undefined;
  const handler =
    statements
      .at(-1)
      ?.map(({ value }) => value)
      .join(" ") ?? "";
  const mayExist = /^exception when duplicate_\w+( or duplicate_\w+)* then null$/.test(handler);
  if (mayExist) statements.pop();
  // Whether a type, an extension or a role is made changes no plan, so neither does the test before it.
  const [test, last] = [statements.at(0) ?? [], statements.at(-1) ?? []];
  const guarded = test.slice(test.findIndex((token) => is(token, "then")) + 1);
  if (
    statements.length === 2 &&
    is(test[0], "if") &&
    is(last[1], "if") &&
    is(guarded[1], "type", "extension", "role")
  )
    statements.splice(0, 2, guarded);
  const isPlain = statements.every(([verb]) =>
    is(verb, "create", "alter", "drop", "comment", "grant", "revoke"),
  );
  return isPlain ? { statements, mayExist } : undefined;
}

const DEFINITION = /^(create( unique)?|alter|drop) (table|index|view) (?!,|cascade|type|set)./;
const ROW_CHANGE = /^(insert into|delete from|update \S+ set|truncate table) /;

/** A statement that is passed over must not take the next one with it. */
export function rejectRunOn(tokens: readonly Token[]): void {
  const hasBody =
    is(tokens[0], "with") ||
    tokens.slice(1, 4).some((token) => is(token, "trigger", "rule", "function", "procedure"));
  const words = tokens.map(({ kind, value }) => (kind === "word" || kind === "symbol" ? value : "_"));
  const start = tokens.find((_, i) => {
    const ahead = words.slice(i, i + 4).join(" ");
    return i > 0 && (DEFINITION.test(ahead) || (!hasBody && ROW_CHANGE.test(ahead)));
  });
  if (start) throw new SqlError("syntax error: a semicolon is missing before this", start);
}
