// Lines for a terminal or a CI log. Names, SQL and paths are the user's, and must stay text in both.
import { type Palette, printable } from "../../explain/text.ts";

export const WIDTH = 100;

export interface Line {
  readonly text: string;
  readonly tone?: Exclude<keyof Palette, "columns">;
}

/** Besides controls: what reorders or hides text, what ends a line, and what XML or UTF-8 cannot hold. */
export const UNSEEN = /[\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Noncharacter_Code_Point}]/gu;

/** The bracket of `##[`, `##vso[` or `##teamcity[`, which CI runners obey anywhere in a line. */
export const COMMAND_BRACKET = /(?<=##(?:vso|teamcity)?)\[/gi;

/** With an escape for each character that would do more than be shown. A second pass changes nothing. */
export const visible = (text: string): string =>
  printable(text)
    .replaceAll(UNSEEN, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`)
    .replaceAll(COMMAND_BRACKET, "\\x5b");

/** At most `most` code units of what is visible. */
export function clip(text: string, most: number): string {
  const whole = visible(text);
  return whole.length <= most ? whole : `${whole.slice(0, most - 3).replace(/\p{Cs}$/u, "")}...`;
}

/** Breaks at spaces only, so that a name or a path can be searched for and copied. */
export function wrap(text: string, first = "", rest = " ".repeat(first.length)): string[] {
  const [head, ...words] = visible(text).split(" ");
  const lines = [first + head];
  for (const word of words) {
    if (lines[lines.length - 1].length + word.length < WIDTH) lines[lines.length - 1] += ` ${word}`;
    else if (word !== "") lines.push(rest + word);
  }
  return lines;
}

export const toned = (texts: readonly string[], tone?: Line["tone"]): Line[] =>
  texts.map((text) => ({ text, tone }));

/** The first items, and then a word on the others. */
export const atMost = (items: readonly string[], most: number): readonly string[] =>
  items.length <= most + 1
    ? items
    : [...items.slice(0, most), `and ${(items.length - most).toLocaleString("en-US")} more`];

/** The first lines that fit in `most` code units, and then a word on the others. */
export function firstLines(lines: readonly string[], most: number): string[] {
  const rest = (count: number) => `... and ${count} more ${count === 1 ? "line" : "lines"}`;
  let room = most - rest(lines.length).length;
  const over = lines.findIndex((line) => (room -= line.length + 1) < 0);
  return over < 0 ? [...lines] : [...lines.slice(0, over), rest(lines.length - over)];
}

/** GitHub's runner obeys a line that begins with `::`, however far it is indented. */
export const inert = (line: string): string => visible(line).replace(/^(\s*)::/, "$1\\x3a:");

export const print = (lines: readonly Line[], palette?: Palette): string =>
  lines.map(({ text, tone }) => `${tone && palette ? palette[tone](inert(text)) : inert(text)}\n`).join("");
