// SQLite's lexical rules. PostgreSQL's differ in quoted names, parameters, escapes and nested comments.

export interface Word {
  /** A `word` is a keyword or a bare name. A `name` was quoted. */
  readonly kind: "word" | "name" | "string" | "number" | "parameter" | "symbol";
  /** Without its quoting. Words and names are folded. */
  readonly value: string;
  readonly start: number;
  readonly end: number;
}

/** A word, or all that is between two parentheses. */
export type Part = Word | { readonly kind: "group"; readonly parts: readonly Part[] };

const NAME_PART = String.raw`[\w$\u0080-\uffff]`;

const PATTERNS: readonly (readonly [Word["kind"] | "blank", string])[] = [
  ["blank", String.raw`[ \t\n\f\r\ufeff]+|--[^\n]*|/\*.*?(?:\*/|$)`],
  ["string", "'[^']*(?:''[^']*)*'"],
  ["name", '"[^"]*(?:""[^"]*)*"|`[^`]*(?:``[^`]*)*`|\\[[^\\]]*\\]'],
  ["number", String.raw`(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][+-]?\d+)?${NAME_PART}*`],
  ["parameter", String.raw`\?\d*|[:@$]${NAME_PART}+`],
  ["word", `${NAME_PART}+`],
  ["symbol", String.raw`::|->>?|<[=>]|[>=!]=|<<|>>|.`],
];

const WORD = new RegExp(PATTERNS.map(([, pattern]) => `(${pattern})`).join("|"), "gs");

/** SQLite ignores the case of ASCII letters in every name, quoted or not. */
export const fold = (name: string): string => name.replaceAll(/[A-Z]+/g, (letters) => letters.toLowerCase());

export const unquote = (text: string): string =>
  text[0] === "[" ? text.slice(1, -1) : text.slice(1, -1).replaceAll(text[0].repeat(2), () => text[0]);

export function wordsIn(sql: string): Word[] {
  return [...sql.matchAll(WORD)].flatMap(({ 0: text, index: start, ...groups }) => {
    const [kind] = PATTERNS[PATTERNS.findIndex((_, i) => groups[i + 1] !== undefined)];
    if (kind === "blank") return [];
    const bare = kind === "name" || kind === "string" ? unquote(text) : text;
    return {
      kind,
      value: kind === "name" || kind === "word" ? fold(bare) : bare,
      start,
      end: start + text.length,
    };
  });
}

/** Whether it is one of these keywords or symbols, and not a name or string that spells one. */
export const isWord = (part: Part | undefined, ...values: readonly string[]): boolean =>
  (part?.kind === "word" || part?.kind === "symbol") && values.includes(part.value);

/** SQLite takes a string too for a name, where only a name can stand. */
export const nameOf = (part: Part | undefined): string | undefined =>
  part?.kind === "word" || part?.kind === "name" || part?.kind === "string" ? fold(part.value) : undefined;

export function nest(words: readonly Word[]): Part[] {
  const open: Part[][] = [[]];
  for (const word of words) {
    const parts: Part[] = [];
    if (isWord(word, ")") && open.length > 1) open.pop();
    else open[open.length - 1].push(isWord(word, "(") ? { kind: "group", parts } : word);
    if (isWord(word, "(")) open.push(parts);
  }
  return open[0];
}

/** The runs between the parts that `isSeparator` accepts. */
export function split(parts: readonly Part[], isSeparator: (part: Part, i: number) => boolean): Part[][] {
  const runs: Part[][] = [[]];
  for (const [i, part] of parts.entries()) {
    if (isSeparator(part, i)) runs.push([]);
    else runs[runs.length - 1].push(part);
  }
  return runs;
}
