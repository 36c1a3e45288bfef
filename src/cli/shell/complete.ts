// What Tab offers. It reads tokens and not a tree, since the statement is not finished.
import { readdirSync } from "node:fs";
import { printable } from "../../explain/text.ts";
import { named } from "../../sql/binder/scope.ts";
import { displayName, quoteName } from "../../sql/keywords.ts";
import { isName } from "../../sql/parser/reader.ts";
import { is, type Token, tokenize } from "../../sql/tokens.ts";
import { BACKSLASH_COMMANDS } from "./help.ts";
import { valuesOf, VARIABLES } from "./variables.ts";
import type { Entry, Vocabulary } from "./vocabulary.ts";

const list = (text: string): string[] => text.split(/,\s+/);
const QUERIES = list("select, with, values, table");
const STATEMENTS = [
  ...QUERIES,
  ...list("explain, set, show, reset, create index, drop index, begin, commit, rollback, discard all"),
];
const KEYWORDS =
  list(`select, from, where, group by, order by, having, limit, offset, join, left, right, full, cross,
  on, using, as, and, or, not, in, is, null, between, like, ilike, exists, distinct, union, intersect, except, all,
  case, when, then, else, end, asc, desc, include, count, sum, avg, min, max, coalesce, over, partition by`);

/** The word at the end, with any quote that is still open. */
const WORD = /(?:"(?:[^"]|"")*"?|[\p{L}\p{M}\p{N}_$]*)$/u;

interface Offer {
  readonly keywords?: readonly string[];
  /** Quoted where they have to be. */
  readonly names?: readonly string[];
  /** Names that something is likely to follow at once. */
  readonly prefixes?: readonly string[];
  /** Written as they are. */
  readonly values?: readonly string[];
}

/** A name outside `public` is reached through its schema. */
function relationOffer(entries: Vocabulary, schema: Token | undefined): Offer {
  const inside = entries.filter((entry) => entry.schema === (schema?.value ?? "public"));
  const others = entries.filter((entry) => entry.schema !== "public").map((entry) => entry.schema);
  return { names: inside.map(({ name }) => name), prefixes: schema ? [] : others };
}

/** The clause that a token is in, at its own depth of parentheses. */
function clauseAt(tokens: readonly Token[], index: number): string | undefined {
  for (let [i, depth] = [index, 0]; i >= 0 && depth >= 0; i--) {
    depth += Number(is(tokens[i], ")")) - Number(is(tokens[i], "("));
    if (depth === 0 && is(tokens[i], "select", "from", "where", "by", "having")) return tokens[i].value;
  }
  return undefined;
}

/** Whether a table's name comes after this token. */
const leadsTable = (tokens: readonly Token[], i: number): boolean =>
  is(tokens[i], "from", "join", "table") ||
  (is(tokens[i], "on") && is(tokens[0], "create")) ||
  (is(tokens[i], ",") && clauseAt(tokens, i) === "from");

/** The tables that a statement names, each under its alias. */
function tablesIn(tokens: readonly Token[], tables: Vocabulary): Entry[] {
  return tokens.flatMap((_, i) => {
    if (!leadsTable(tokens, i)) return [];
    const isQualified = is(tokens[i + 2], ".");
    const at = i + (isQualified ? 3 : 1);
    const within = tables.filter(({ schema }) => !isQualified || schema === tokens[i + 1].value);
    const [table] = isName(tokens[at]) ? named(tokens[at], within) : [];
    const alias = tokens[at + (is(tokens[at + 1], "as") ? 2 : 1)];
    return table ? { ...table, name: isName(alias) ? alias.value : table.name } : [];
  });
}

function sqlOffer(before: readonly Token[], after: readonly Token[], vocabulary: Vocabulary): Offer {
  const [first, last] = [before[0], before.at(-1)];
  const owner = is(last, ".") ? before.at(-2) : undefined;
  const lead = before.length - (owner ? 3 : 1);
  if (!first) return { keywords: STATEMENTS };
  if (is(first, "set", "show", "reset")) {
    const [name, sign, value] = before.slice(is(before[1], "local", "session") ? 2 : 1);
    if (!name) return { values: VARIABLES, keywords: is(first, "set") ? [] : ["all"] };
    if (value || !is(first, "set")) return {};
    return sign ? { values: valuesOf(name.value), keywords: ["default"] } : { keywords: ["to"] };
  }
  if (is(first, "create", "drop") && before.length === 1) return { keywords: ["index"] };
  if (is(first, "drop"))
    return relationOffer(
      vocabulary.filter(({ kind }) => kind === "index"),
      owner,
    );
  if (is(first, "explain") && !before.some((token) => is(token, ...QUERIES))) {
    if (is(last, "format")) return { keywords: ["text", "json"] };
    if (is(last, "(", ",")) return { keywords: ["analyze", "why", "verbose", "format"] };
    return { keywords: last === first ? ["analyze", ...QUERIES] : QUERIES };
  }
  const tables = vocabulary.filter(({ kind }) => kind !== "index");
  if (leadsTable(before, lead)) return relationOffer(tables, owner);
  const used = tablesIn([...before, ...after], tables);
  if (owner) return { names: (named(owner, used)[0] ?? named(owner, tables)[0])?.columns };
  if (is(last, "group", "order", "partition")) return { keywords: ["by"] };
  // After an operand comes a keyword.
  if (isName(last) && !is(last, "by", "between")) return { keywords: KEYWORDS };
  if (is(last, ")", "*") || last?.kind === "number" || last?.kind === "string") return { keywords: KEYWORDS };
  const names = (used.length > 0 ? used : tables).flatMap(({ columns }) => columns);
  return { names, prefixes: used.map(({ name }) => name), keywords: KEYWORDS };
}

function filesFor(path: string): string[] {
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  try {
    const entries = readdirSync(folder || ".", { withFileTypes: true });
    return entries.map((entry) => folder + entry.name + (entry.isDirectory() ? "/" : ""));
  } catch {
    return [];
  }
}

function backslashOffer(name: string, schema: Token | undefined, vocabulary: Vocabulary): Offer {
  if (name === "x" || name === "timing") return { values: ["on", "off", ...(name === "x" ? ["auto"] : [])] };
  const letters = /^d([tvi]*)\+?$/.exec(name)?.[1];
  if (letters === undefined) return {};
  // A bare \d takes indexes too, but their names would stand in the way of their tables'.
  return relationOffer(
    vocabulary.filter(({ kind }) => (letters || "tv").includes(kind[0])),
    schema,
  );
}

function candidates(
  { keywords = [], names = [], prefixes = [], values = [] }: Offer,
  word: string,
): string[] {
  const isQuoted = word.startsWith('"');
  const fits = (name: string) =>
    isQuoted ? quoteName(name).startsWith(word) : name.toLowerCase().startsWith(word.toLowerCase());
  const spell = isQuoted ? quoteName : displayName;
  // With nothing typed, the keywords would bury the names.
  const words = isQuoted || (word === "" && names.length > 0) ? [] : keywords.filter(fits);
  return [
    ...names.filter(fits).map(spell),
    ...prefixes.filter(fits).map((name) => `${spell(name)}.`),
    ...(isQuoted ? [] : values.filter(fits)),
    ...words.map((keyword) => (/^[a-z]/.test(word) ? keyword : keyword.toUpperCase())),
  ];
}

/** As readline wants them: the completions, and the text that they replace. `before` starts with the statement. */
export function complete(before: string, after: string, vocabulary: Vocabulary): [string[], string] {
  const finish = (found: readonly string[], word: string): [string[], string] => {
    const all = [...new Set(found)].filter((text) => printable(text) === text).toSorted();
    const isWhole = all.length === 1 && !/[./]$/.test(all[0]) && !after.startsWith(" ");
    return [isWhole ? [`${all[0]} `] : all, word];
  };
  let tokens = tokenize({ text: before });
  const last = tokens.at(-1);
  const [, command, rest] = /^\\(\S*)(?:\s+(.*))?$/.exec(last ? before.slice(last.start) : "") ?? [];
  const plain = (all: readonly string[], word: string) =>
    finish(
      all.filter((one) => one.startsWith(word)),
      word,
    );
  if (command !== undefined && rest === undefined) return plain(BACKSLASH_COMMANDS, `\\${command}`);
  if (command === "i" || command === "ir") return plain(filesFor(rest), rest);

  const text = command === undefined ? before : rest;
  tokens = tokenize({ text });
  const end = tokens.at(-1);
  const typed = end?.end === text.length ? text.slice(end.start) : "";
  const isInside = end?.kind === "invalid" && !typed.startsWith('"');
  const setting = /\bset\s+(?:local\s+|session\s+)?(\w+)\s*(?:=|\sto\s)\s*('[^']*|[\w+]+-[\w-]*)$/i.exec(
    text,
  );
  if (setting) {
    const quote = setting[2].startsWith("'") ? "'" : "";
    return plain(
      valuesOf(setting[1].toLowerCase()).map((value) => quote + value + quote),
      setting[2],
    );
  }
  if (isInside || (typed !== "" && (end?.kind === "string" || end?.kind === "number"))) return [[], ""];
  const word = WORD.exec(typed)?.[0] ?? "";
  if (word !== "") tokens.pop();
  const statement = tokens.slice(tokens.findLastIndex((token) => is(token, ";")) + 1);
  const following = tokenize({ text: after });
  const stop = following.findIndex((token) => is(token, ";"));
  const offer =
    command === undefined
      ? sqlOffer(statement, stop < 0 ? following : following.slice(0, stop), vocabulary)
      : backslashOffer(command, is(tokens[1], ".") ? tokens[0] : undefined, vocabulary);
  return finish(candidates(offer, word), word);
}
