// The text of a pg_hint_plan comment. One bad hint never costs the others, or the statement.
import { didYouMean, PlanlabError } from "../errors.ts";
import type { Hint, JoinMethod, LeadingTree, ScanMethod } from "./hint.ts";

/** A word, or a list in parentheses. */
type Item = string | readonly Item[];
type Meaning<Each = Hint> = Each extends Hint ? Omit<Each, "text"> : never;
type Reader = (items: readonly Item[]) => Meaning;

export const SCAN_HINTS: Readonly<Record<ScanMethod, string>> = {
  "seq-scan": "SeqScan",
  "index-scan": "IndexScan",
  "index-only-scan": "IndexOnlyScan",
  "bitmap-scan": "BitmapScan",
};

export const JOIN_HINTS: Readonly<Record<JoinMethod, string>> = {
  "nested-loop": "NestLoop",
  "hash-join": "HashJoin",
  "merge-join": "MergeJoin",
};

const SCANS = Object.keys(SCAN_HINTS) as ScanMethod[];
const JOINS = Object.keys(JOIN_HINTS) as JoinMethod[];
const DEEPEST = 1000;
const TOKEN = /[()]|"(?:[^"]|"")*"?|[^\s()]+/g;

function fail(reason: string): never {
  throw new PlanlabError(reason);
}

const wordsOf = (items: readonly Item[]): string[] =>
  items.map((item) => (typeof item === "string" ? item : fail("only Leading takes nested parentheses")));

function joined(aliases: readonly string[]): readonly string[] {
  if (aliases.length < 2) fail("it needs two or more relations");
  const repeated = aliases.find((alias, i) => aliases.indexOf(alias) < i);
  return repeated === undefined ? aliases : fail(`it names "${repeated}" twice`);
}

const scan =
  (methods: readonly ScanMethod[], takesIndexes: boolean): Reader =>
  (items) => {
    const [alias, ...indexes] = wordsOf(items);
    if (items.length === 0) fail("it needs a relation");
    if (indexes.length > 0 && !takesIndexes) fail("it takes one relation and nothing else");
    return { kind: "scan", alias, methods, indexes };
  };

const join =
  (methods: readonly JoinMethod[]): Reader =>
  (items) => ({ kind: "join", aliases: joined(wordsOf(items)), methods });

const memoize =
  (allowed: boolean): Reader =>
  (items) => ({ kind: "memoize", aliases: joined(wordsOf(items)), allowed });

function pairOf(item: Item): LeadingTree {
  if (typeof item === "string") return item;
  return item.length === 2
    ? [pairOf(item[0]), pairOf(item[1])]
    : fail("each pair of parentheses must hold an outer and an inner side");
}

const leavesOf = (item: Item): string[] => (typeof item === "string" ? [item] : item.flatMap(leavesOf));

const leading: Reader = (items) => {
  const aliases = joined(leavesOf(items));
  if (items.length === 1) return { kind: "leading", tree: pairOf(items[0]), fixesSides: true };
  if (items.some((item) => typeof item !== "string"))
    fail("pairs need parentheses around them all, as in Leading(((a b) c))");
  const tree = aliases.slice(1).reduce<LeadingTree>((outer, inner) => [outer, inner], aliases[0]);
  return { kind: "leading", tree, fixesSides: false };
};

const rows: Reader = (items) => {
  const words = wordsOf(items);
  const [, sign, number] = /^([#+*-])((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)$/i.exec(words.pop() ?? "") ?? [];
  const operator = (["#", "+", "-", "*"] as const).find((known) => known === sign);
  if (!operator || !Number.isFinite(Number(number)))
    fail("it must end with a correction, such as #10, +10, -10 or *10");
  return { kind: "rows", aliases: joined(words), operator, value: Number(number) };
};

const set: Reader = (items) => {
  const [name, value] = wordsOf(items);
  return items.length === 2 ? { kind: "set", name, value } : fail("it takes a setting and its value");
};

const without = <T>(all: readonly T[], ...some: T[]): T[] => all.filter((each) => !some.includes(each));

const READERS: Readonly<Record<string, Reader>> = {
  ...Object.fromEntries([
    ...SCANS.map((method) => [SCAN_HINTS[method], scan([method], method !== "seq-scan")]),
    ...SCANS.map((method) => [`No${SCAN_HINTS[method]}`, scan(without(SCANS, method), false)]),
    ...JOINS.map((method) => [JOIN_HINTS[method], join([method])]),
    ...JOINS.map((method) => [`No${JOIN_HINTS[method]}`, join(without(JOINS, method))]),
  ]),
  // An index-only scan is a kind of index scan.
  NoIndexScan: scan(without(SCANS, "index-scan", "index-only-scan"), false),
  NoTidScan: scan(SCANS, false),
  Memoize: memoize(true),
  NoMemoize: memoize(false),
  Leading: leading,
  Rows: rows,
  Set: set,
  TidScan: () => fail("planlab has no TID scans"),
  Parallel: () => fail("planlab makes no parallel plans"),
  DisableIndex: () => fail("planlab does not read it: hide the index with --hide-index"),
  ...Object.fromEntries(
    ["IndexScan", "IndexOnlyScan", "BitmapScan"].map((name) => [
      `${name}Regexp`,
      () => fail(`planlab does not match index names by pattern: list them in ${name}`),
    ]),
  ),
};

function readerOf(name: string): Reader {
  const known = Object.keys(READERS).find((keyword) => keyword.toLowerCase() === name.toLowerCase());
  if (known) return READERS[known];
  const suggestion = didYouMean(name, Object.keys(READERS));
  return fail(`there is no hint "${name}"${suggestion ? `. ${suggestion}` : ""}`);
}

/** A name keeps its case, quoted or not. */
function unquoted(token: string): string {
  if (!token.startsWith('"')) return token;
  return /^"(?:[^"]|"")+"$/.test(token)
    ? token.slice(1, -1).replaceAll('""', '"')
    : fail("a quoted name is empty or not closed");
}

function meaningOf([name, ...rest]: readonly string[]): Meaning {
  if (name === "(" || name === ")") fail("a hint starts with its name");
  const read = readerOf(name);
  const open: Item[][] = [[]];
  for (const token of rest) {
    if (token === "(") open.push([]);
    else {
      const item = token === ")" ? (open.pop() ?? []) : unquoted(token);
      open[open.length - 1].push(item);
    }
    if (open.length > DEEPEST) fail("it is nested too deeply");
  }
  if (open.length > 1) fail("a closing parenthesis is missing");
  const [items] = open[0];
  return Array.isArray(items) ? read(items) : fail("its arguments go in parentheses");
}

/** Reads what stands between the comment's `+` and its end. What cannot be read or used is `unusable`. */
export function parseHints(text: string): Hint[] {
  const tokens = Array.from(text.matchAll(TOKEN));
  const hints: Hint[] = [];
  for (let start = 0, end = 0, depth = 0; end < tokens.length; end++) {
    const [token] = tokens[end];
    if (token === "(") depth++;
    else if (token === ")" && depth > 0) depth--;
    const goesOn = depth > 0 || (start === end && token !== ")" && tokens.at(end + 1)?.[0] === "(");
    if (goesOn && end < tokens.length - 1) continue;
    const written = text.slice(tokens[start].index, tokens[end].index + token.length).replaceAll(/\s+/g, " ");
    try {
      hints.push({ text: written, ...meaningOf(tokens.slice(start, end + 1).map(([each]) => each)) });
    } catch (error) {
      if (!(error instanceof PlanlabError)) throw error;
      hints.push({ text: written, kind: "unusable", reason: error.message });
    }
    start = end + 1;
  }
  return hints;
}
