// Reads a lab as a student does: the files to write, the commands, what they print, and the figures of the text.
import { execFile } from "node:child_process";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { DIST } from "./cli.ts";

const FENCE = /^```(\w*)\n([^]*?)^```$/gm;
const NUMBER = /(?<![\w.#$])\d+(?:,\d{3})*(?:\.\d+)?/g;
/** Counts up to this need no source: "question 3", "4 regions". */
const SMALL = 10;

/** Each step is a `file` with its `text`, or a `script` with its `quote`. Any other block is an error. */
export function readLab(page) {
  const steps = [];
  for (const [, language, text] of page.matchAll(FENCE)) {
    const file = /^(?:--|\/\/) ([\w-]+\.(?:sql|mjs))\n/.exec(text)?.[1];
    const last = steps.at(-1);
    if (language === "sh") steps.push({ script: text });
    else if (language === "text" && last?.script && !last.quote) last.quote = text;
    else if (file) steps.push({ file, text });
    else throw new Error(`this block is not a command, its output or a named file:\n${text}`);
  }
  const prose = page.replaceAll(FENCE, "");
  if (/```|~~~|^ {4,}\S/m.test(prose))
    throw new Error("a block is indented or not closed, so it would not be run");
  const spans = Array.from(prose.matchAll(/`([^`]+)`/g), ([, span]) => span.replaceAll("\n", " "));
  const stray = spans.find((span) => /^planlab (?!ui$)/.test(span));
  if (stray) throw new Error(`this command is outside a block, so it would not be run: ${stray}`);
  return { steps, prose, spans };
}

/** Runs a block in a real shell, so that its quoting is tested too. It rejects if any command fails. */
export async function run(script, cwd) {
  const env = { ...process.env, LAB_NODE: process.execPath, LAB_CLI: resolve(DIST, "cli.js") };
  const planlab = 'planlab() { "$LAB_NODE" "$LAB_CLI" "$@"; }';
  return (await promisify(execFile)("sh", ["-ec", `${planlab}\n${script}`], { cwd, env })).stdout;
}

const linesOf = (text) =>
  text
    .split("\n")
    .map((line) =>
      line
        .replaceAll(/[\d.]+ ms/g, "ms")
        .replaceAll(/\s+/g, " ")
        .trim(),
    )
    .filter(Boolean);

function patternOf(line) {
  const pieces = line.split("…").map((piece) => piece.trim().replaceAll(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  // What is left out must not be part of a number: "rows=44…" is no quotation of "rows=4405".
  return new RegExp(`^${pieces.join("(?!(?<=\\d)\\.?\\d).*(?!(?<=\\d\\.?)\\d)")}$`);
}

/**
 * The first quoted line that the output lacks, if any. Lines must follow one another, unless a line of "…" is
 * between them. Within a line "…" is any text. Times, spacing and blank lines are ignored.
 */
export function misquoted(quote, output) {
  const lines = linesOf(output);
  let places = [0];
  for (const line of ["…", ...linesOf(quote)]) {
    const pattern = patternOf(line);
    places =
      line === "…"
        ? [...lines.keys()].slice(places[0])
        : places.filter((at) => at < lines.length && pattern.test(lines[at])).map((at) => at + 1);
    if (places.length === 0) return line;
  }
  return undefined;
}

const numbersIn = (text) => (text.match(NUMBER) ?? []).map((number) => Number(number.replaceAll(",", "")));

/** The spans such as `749 × 4 = 2996`. One is right if it is so to its last digit. */
export const sumsIn = (spans) =>
  spans
    .filter((span) => /^[\d(].* = −?[\d.]+%?$/.test(span))
    .map((span) => {
      const [, formula, result, percent] = /^(.*) = (−?[\d.]+)(%?)$/.exec(span);
      const code = formula
        .replaceAll("×", "*")
        .replaceAll("−", "-")
        .replaceAll("^", "**")
        .replaceAll("π", "PI");
      const value = new Function("PI", "sin", `return ${code}`)(Math.PI, Math.sin) * (percent ? 100 : 1);
      const lastDigit = 10 ** -(result.split(".")[1]?.length ?? 0);
      const isRight = Math.abs(value - Number(result.replace("−", "-"))) <= 0.500001 * lastDigit;
      return { span, result, value, isRight };
    });

/**
 * The numbers of the text that come from nowhere. A number may come from a block, the result of a sum, or a
 * paragraph that sets an exercise with "Suppose".
 */
export function unsourced({ steps, prose, spans }) {
  const paragraphs = prose.replaceAll(/\]\([^)]*\)|`#[^`]*`/g, "").split("\n\n");
  const sources = [
    ...steps.flatMap(({ script, quote, text }) => [script, quote, text]),
    ...sumsIn(spans).map(({ result }) => result),
    ...paragraphs.filter((paragraph) => paragraph.includes("Suppose")),
  ];
  const known = new Set(numbersIn(sources.join(" ").replaceAll(/\.\.|#/g, " ")));
  return numbersIn(paragraphs.join(" ")).filter(
    (number) => !known.has(number) && !(Number.isInteger(number) && number <= SMALL),
  );
}
