/** A LIKE pattern: a character to match, `_` for any one, or `%` for any run. */
export type PatternPart = { readonly character: string } | "_" | "%";

/** Nothing if the pattern ends in its escape character. */
export function parsePattern(pattern: string, escape: string): PatternPart[] | undefined {
  const parts: PatternPart[] = [];
  let escaped = false;
  for (const character of pattern) {
    if (escaped) parts.push({ character });
    else if (character !== escape)
      parts.push(character === "%" || character === "_" ? character : { character });
    escaped = !escaped && character === escape;
  }
  return escaped ? undefined : parts;
}

/** The last pattern's test. One pattern is tried on many values in a row. */
let latest:
  { pattern: string; escape: string; ignoreCase: boolean; test: (text: string) => boolean } | undefined;

export function matchesLike(text: string, pattern: string, escape: string, ignoreCase: boolean): boolean {
  if (latest?.pattern !== pattern || latest.escape !== escape || latest.ignoreCase !== ignoreCase)
    latest = { pattern, escape, ignoreCase, test: testFor(parsePattern(pattern, escape), ignoreCase) };
  return latest.test(text);
}

function testFor(parts: readonly PatternPart[] | undefined, ignoreCase: boolean): (text: string) => boolean {
  if (!parts) return () => false;
  if (ignoreCase || parts.includes("_")) return (text) => matchesParts(text, parts, ignoreCase);
  const runs = [""];
  for (const part of parts) {
    if (typeof part === "string") runs.push("");
    else runs[runs.length - 1] += part.character;
  }
  const [first, ...middle] = runs;
  const end = middle.pop();
  if (end === undefined) return (text) => text === first;
  return (text) => {
    if (!text.startsWith(first) || !text.endsWith(end)) return false;
    let at = first.length;
    for (const run of middle) {
      const found = text.indexOf(run, at);
      if (found < 0) return false;
      at = found + run.length;
    }
    return at <= text.length - end.length;
  };
}

/** Goes back only to the last `%`, so that no pattern takes exponential time. */
function matchesParts(text: string, parts: readonly PatternPart[], ignoreCase: boolean): boolean {
  const fold = (character: string) => (ignoreCase ? character.toLowerCase() : character);
  const characters = Array.from(text, fold);
  let p = 0;
  let lastRun: { p: number; t: number } | undefined;
  for (let t = 0; t < characters.length;) {
    const part = parts.at(p);
    if (part === "%") lastRun = { p: ++p, t };
    else if (part === "_" || (part && fold(part.character) === characters[t])) [p, t] = [p + 1, t + 1];
    else if (lastRun) [p, t] = [lastRun.p, ++lastRun.t];
    else return false;
  }
  return parts.slice(p).every((part) => part === "%");
}

/** The text that every match starts with, and what the pattern asks of the rest. */
export function fixedPrefix(parts: readonly PatternPart[]): {
  prefix: string;
  rest: "nothing" | "anything" | "more";
} {
  const wildcard = parts.findIndex((part) => typeof part === "string");
  const head = wildcard < 0 ? parts : parts.slice(0, wildcard);
  const prefix = head.map((part) => (typeof part === "string" ? "" : part.character)).join("");
  if (wildcard < 0) return { prefix, rest: "nothing" };
  return { prefix, rest: parts.slice(wildcard).every((part) => part === "%") ? "anything" : "more" };
}

/** The least text that sorts after all that start with `prefix`, if there is one. */
export function afterPrefix(prefix: string): string | undefined {
  const characters = Array.from(prefix);
  const last = characters.pop()?.codePointAt(0);
  if (last === undefined) return undefined;
  if (last === 0x10ffff) return afterPrefix(characters.join(""));
  return characters.join("") + String.fromCodePoint(last === 0xd7ff ? 0xe000 : last + 1);
}
