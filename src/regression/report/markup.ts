// The user's text inside XML, HTML and GitHub's Markdown.
import { clip, inert, visible } from "./lines.ts";

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** For an element's text, or an attribute between double quotes. */
export const escapeMarkup = (text: string): string =>
  visible(text).replaceAll(/[&<>"]/g, (character) => ENTITIES[character]);

/** More backticks than any run of them in the text. */
const fenceFor = (text: string, least: number): string =>
  "`".repeat((text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), least));

/** A backslash does not stop GitHub from linking @name, #123 or an address. Only code does. */
export function codeSpan(text: string): string {
  const shown = visible(text) || " ";
  const fence = fenceFor(shown, 1);
  const pad = /^[ `]|[ `]$/.test(shown) && /[^ ]/.test(shown) ? " " : "";
  return fence + pad + shown + pad + fence;
}

export function codeBlock(language: string, lines: readonly string[]): string {
  const text = lines.map(inert).join("\n");
  const fence = fenceFor(text, 3);
  return `${fence}${language}\n${text}\n${fence}`;
}

/** A word or a number that means nothing to Markdown. Seven hex digits would be linked as a commit. */
const PLAIN_WORD =
  /^(?:->|\(?(?!www|[a-f]{7})(?:[a-z]+(?:'s)?|\d{1,6}(?:,\d{3})*(?:\.\d{1,6})?[%x]?)\)?[,.:;]?)$/i;

/** At most `most` characters of a message, with all but its plain words as code. It may not begin a line. */
export function prose(text: string, most: number): string {
  const runs: { isPlain: boolean; words: string[] }[] = [];
  for (const word of clip(text, most).split(" ")) {
    const [isPlain, last] = [PLAIN_WORD.test(word), runs.at(-1)];
    if (last?.isPlain === isPlain) last.words.push(word);
    else runs.push({ isPlain, words: [word] });
  }
  return runs.map(({ isPlain, words }) => (isPlain ? words.join(" ") : codeSpan(words.join(" ")))).join(" ");
}

/** A pipe ends a cell even in code. Parsers disagree on one that already follows a backslash. */
export const tableRow = (cells: readonly string[]): string =>
  `| ${cells.map((cell) => cell.replaceAll("\\|", "\\\\x7c").replaceAll("|", "\\|")).join(" | ")} |`;
