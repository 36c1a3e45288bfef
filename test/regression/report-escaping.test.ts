// Whatever a name, a value or a path holds, each format's reader finds the same structure, and the text.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { renderReport, REPORT_FORMATS } from "../../src/regression/report/report.ts";
import { renderQuery } from "../../src/regression/report/text.ts";
import { runs } from "../support/property.ts";
import { checked, query, readCommands, readMarkdown, readXml, scan, search } from "./report-support.ts";

const PIECES = [
  ["\x1b[31m", "\x9b2J", "\n", "\r", "\t", "\0", "\x7f", "\x85", "\u2028", "\u202e", "\u200b", "\u00a0"],
  ["]]>", "<", ">", "&", "&amp;", "&#64;", '"', "'", "\ufffe", "\uffff", "\ud800", "\udc00", "😀", "é"],
  ["`", "```", "~~~", "|", "\\", "\\|", "</details>", "</code>", "<!--", "<img src=x>", "*", "_", "$x$"],
  ["@octocat", "#123", "GH-1", "defaced", "1234567", ":smile:", "[a](b)", "![a](b)", "[^1]", "1.", "-"],
  ["https://example.com", "www.example.com", "a@example.com", "[[ATTACHMENT|a]]"],
  ["%", "%0A", "%25", ",", ":", "=", "::", "::error::a", "\n::error::a", "##[error]", "##", "#", "["],
  [" ", " ", " ", "word", "x".repeat(85)],
].flat();
const texts = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 6 }).map((all) => all.join(""));

/** A result with one of the texts in every field that the user can fill. */
function resultWith(words) {
  let next = 0;
  const text = () => words[next++ % words.length];
  const cost = { before: 1, after: 20, ratio: 20, chance: 1 };
  const named = () => ({ file: text(), baseline: text(), sql: text() });
  const plan = () => ({
    ...search(text(), text(), { table: text(), details: { Filter: text() } }),
    inputs: [scan(text(), { subplan: text() })],
  });
  const causes = [{ kind: "index", subject: text(), message: text() }];
  const regressed = () => ({ ...named(), causes, before: plan(), after: plan() });
  const excerpt = `LINE 3: ${text()}\n        ^`;
  return checked(
    [
      query(words[0], "regressed", {
        ...regressed(),
        recorded: cost,
        decidedBy: "recorded",
        broken: [{ expectation: text(), line: 2, message: text() }],
        drift: [{ subject: text(), estimate: 1, actual: 50 }],
        notes: [text()],
      }),
      query(text(), "regressed", regressed()),
      query(text(), "invalid", {
        ...named(),
        fault: { source: "query", message: text(), hint: text(), line: 3, column: 1, excerpt },
      }),
      query(text(), "changed", { ...regressed(), update: "written" }),
      query(text(), "missing", { baseline: text() }),
    ],
    { whatIf: [text()], notes: [text()], updated: false },
  );
}

const results = fc.array(texts, { minLength: 7, maxLength: 7 }).map(resultWith);
const harmless = resultWith(["word"]);

const unescape = (text) =>
  text.replaceAll(/\\x([\da-f]{2})|\\u\{([\da-f]+)\}/g, (_, byte, point) =>
    String.fromCodePoint(parseInt(byte ?? point, 16)),
  );

/** Controls but the line feed, and all that is not seen or cannot be encoded. */
const UNSAFE = /[^\P{C}\n]|[\u2028\u2029]/u;

test.each(REPORT_FORMATS)("%s is safe in a terminal and in a log", (format) => {
  fc.assert(
    fc.property(results, fc.boolean(), fc.boolean(), (result, verbose, updated) => {
      const report = renderReport({ ...result, updated }, format, { verbose });
      expect(report).not.toMatch(UNSAFE);
      expect(report).not.toContain("##[");
      if (format !== "github") expect(readCommands(report)).toEqual([]);
    }),
    runs(100),
  );
});

test("a line that is broken before :: is no command", () => {
  const report = renderQuery(query("q", "new", { notes: [`${"x".repeat(88)} ::error::a`] }));
  expect(report).toMatch(/^ +\\x3a:error::a$/m);
});

test("colour comes from the palette alone", () => {
  const paint = (text) => `\x1b[1m${text}\x1b[0m`;
  const palette = { node: paint, quiet: paint, good: paint, fair: paint, bad: paint };
  fc.assert(
    fc.property(results, (result) => {
      const coloured = renderReport(result, "text", { palette });
      const plain = coloured.replaceAll("\x1b[1m", "").replaceAll("\x1b[0m", "");
      expect(plain).not.toBe(coloured);
      expect(plain).toBe(renderReport(result, "text"));
    }),
    runs(30),
  );
  for (const format of REPORT_FORMATS.filter((each) => each !== "text"))
    expect(renderReport(harmless, format, { palette })).toBe(renderReport(harmless, format));
});

test("the caret stays under its character", () => {
  const excerpt = `LINE 1: '\u202e##[' = wrong\n${" ".repeat(17)}^`;
  const fault = { source: "query", message: "no", excerpt };
  const [, , line, caret] = renderQuery(query("q", "invalid", { fault })).split("\n");
  expect(line.slice(caret.indexOf("^"))).toBe("wrong");
});

test("JSON gives back every value", () => {
  fc.assert(
    fc.property(results, (result) => {
      const read = JSON.parse(renderReport(result, "json"));
      expect(read).toEqual({ format: "planlab-check", version: 1, ...result });
    }),
    runs(100),
  );
});

test("JUnit is well formed, and gives back each name and path", () => {
  const casesOf = (result) =>
    readXml(renderReport(result, "junit")).children.flatMap(({ children }) =>
      children.filter(({ name }) => name === "testcase"),
    );
  const outcomes = { regressed: "failure", invalid: "error", changed: "system-out", missing: "skipped" };
  fc.assert(
    fc.property(results, (result) => {
      const cases = casesOf(result);
      const found = cases.map(({ attributes: { name, file }, children }) => [
        unescape(name),
        unescape(file),
        ...children.flatMap((child) => [child.name, ...child.children]),
      ]);
      const expected = result.queries.map((each) => [
        each.name,
        each.file ?? each.baseline,
        outcomes[each.verdict],
      ]);
      expect(found.toSorted()).toEqual(expected.toSorted());
      for (const { children } of cases) expect(children[0].text).not.toContain("[[ATTACHMENT|");
    }),
    runs(150),
  );
});

test("Markdown keeps its structure, and leaves nothing for GitHub to link", () => {
  const read = (result) => readMarkdown(renderReport(result, "markdown"));
  const structureOf = (element) => [
    element.tagName,
    [...element.children].filter(({ tagName }) => tagName !== "CODE").map(structureOf),
  ];
  const expected = structureOf(read(harmless));
  const words = (text) => text.replaceAll(/ +/g, " ").trim();
  fc.assert(
    fc.property(results, (result) => {
      const body = read(result);
      expect(structureOf(body)).toEqual(expected);
      const [{ name, causes }] = result.queries;
      const cells = body.querySelectorAll("tbody tr")[1].children;
      const summary = body.querySelectorAll("summary")[1].firstChild;
      for (const [{ textContent }, text] of [
        [cells[0], name],
        [summary, name],
        [cells[5], causes[0].message],
      ]) {
        if (!textContent.endsWith("...")) expect(words(unescape(textContent))).toBe(words(text));
      }
      // GitHub looks for mentions, issues, commits, emoji and formulas in all text that is not code.
      for (const code of body.querySelectorAll("code")) {
        expect(code.children).toHaveLength(0);
        code.remove();
      }
      expect(body.textContent).not.toMatch(/[@#$]|GH-|\b[\da-f]{7,}\b|:\w+:/);
    }),
    runs(50),
  );
});

test("GitHub's runner finds the same annotations, at the same files", () => {
  const read = (result) => readCommands(renderReport(result, "github"));
  const shapeOf = (command) => [command.name, command.line, command.col, Object.keys(command)];
  const expected = read(harmless).map(shapeOf);
  fc.assert(
    fc.property(results, (result) => {
      const commands = read(result);
      expect(commands.map(shapeOf)).toEqual(expected);
      const [{ name, file, notes }] = result.queries;
      const own = commands[2];
      expect(unescape(own.file)).toBe(file);
      if (!own.title.includes("...")) expect(unescape(own.title)).toBe(`${name}: regressed`);
      const letters = (text) => text.replaceAll(/\s/g, "");
      expect(letters(unescape(own.message))).toContain(letters(`Note:${notes[0]}`));
    }),
    runs(150),
  );
});
