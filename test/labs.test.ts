import { cpSync, readdirSync, readFileSync, writeFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { demoCatalog, explain } from "../src/index.ts";
import { readExamples } from "../src/web/server/examples.ts";
import { overridden, readState, writeState } from "../src/web/state.ts";
import { DEFAULT_PORT } from "../src/cli/ui-options.ts";
import { folderWith } from "./support/files.ts";
import { misquoted, readLab, run, sumsIn, unsourced } from "./support/labs.ts";

const INDEX = readFileSync("docs/labs.md", "utf8");
const LABS = readdirSync("docs/labs");
const EXAMPLES = readExamples(["queries"]);

/** A student's folder, made by the index's own commands beside a stand-in for planlab's. */
async function studentFolder() {
  const home = folderWith();
  for (const name of ["catalog", "queries"]) cpSync(name, join(home, "planlab", name), { recursive: true });
  const [setUp, ...rest] = readLab(INDEX).steps;
  const folder = (await run(`${setUp.script}pwd`, join(home, "planlab"))).trim();
  return { folder, rest };
}

async function follow(steps, folder) {
  for (const { file, text, script, quote = "" } of steps) {
    if (file) writeFileSync(join(folder, file), text);
    else {
      const output = await run(script, folder);
      expect.soft(misquoted(quote, output), `${script}printed:\n${output}`).toBeUndefined();
    }
  }
}

test("the index lists the six labs, and its commands work", async () => {
  expect(Array.from(INDEX.matchAll(/\]\(labs\/(.*?)\)/g), ([, name]) => name)).toEqual(LABS);
  expect(LABS).toHaveLength(6);
  expect(INDEX).toContain(`http://127.0.0.1:${DEFAULT_PORT}/`);
  const { folder, rest } = await studentFolder();
  await follow(rest, folder);
});

describe.each(LABS)("%s", (name) => {
  const page = readFileSync(join("docs/labs", name), "utf8");
  const lab = readLab(page);

  test("its commands print what it quotes", async () => {
    expect(lab.steps.filter(({ quote }) => quote).length).toBeGreaterThan(2);
    await follow(lab.steps, (await studentFolder()).folder);
  });

  test("its arithmetic is right, and its other figures are quoted ones", () => {
    const sums = sumsIn(lab.spans);
    expect(sums.length).toBeGreaterThan(2);
    expect(sums.filter(({ isRight }) => !isRight)).toEqual([]);
    // The index quotes the tables' sizes.
    expect(unsourced({ ...lab, steps: [...readLab(INDEX).steps, ...lab.steps] })).toEqual([]);
  });

  test("it has aims, and an answer after each question", () => {
    expect(page).toContain("## Aims");
    const marks = page.match(/^\*\*\d+\.\*\*|^<details>|^<\/details>/gm);
    const questions = Array.from({ length: Math.ceil(marks.length / 3) }, (_, i) => `**${i + 1}.**`);
    expect(marks).toEqual(questions.flatMap((question) => [question, "<details>", "</details>"]));
  });

  test("its links lead to pages, and to playground states that can be planned", () => {
    const targets = Array.from(lab.prose.matchAll(/\]\(([^)#]+)/g), ([, path]) => join("docs/labs", path));
    expect(targets.filter((target) => !existsSync(target))).toEqual([]);
    const fragments = lab.spans.filter((span) => /^#\w+=/.test(span));
    expect(fragments.length).toBeGreaterThan(0);
    for (const fragment of fragments) {
      const { state, fault } = readState(fragment, EXAMPLES);
      expect(fault).toBeUndefined();
      // A key or value that is not known is passed over, so it is not written back.
      const fieldsOf = (text) => [...new URLSearchParams(text.slice(1))];
      expect(fieldsOf(writeState(state, EXAMPLES))).toEqual(expect.arrayContaining(fieldsOf(fragment)));
      for (const controls of [state.controls, overridden(state.controls, state.other)])
        expect(explain(demoCatalog(), state.sql, controls)).toHaveProperty("Plan");
    }
  });
});

describe("the checks themselves", () => {
  const output = "Seq Scan  (cost=0.00..17.49 rows=4405)\n  Filter: x\n\nPlanning Time: 3.1 ms\n";

  test.each([
    ["Seq Scan … rows=4405)\n…\nPlanning Time: 9 ms", undefined],
    ["Seq Scan … rows=4406)", "Seq Scan … rows=4406)"],
    ["… rows=44…", "… rows=44…"],
    ["…405)", "…405)"],
    ["Seq Scan …\nPlanning Time: 9 ms", "Planning Time: ms"],
    ["Filter: x\n…\nSeq Scan …", "Seq Scan …"],
  ])("the quotation %j fails at %j", (quote, line) => expect(misquoted(quote, output)).toBe(line));

  test("a wrong sum, and a figure from nowhere, are found", () => {
    const lab = readLab(
      "```sh\necho 749\n```\n\n`749 × 4 = 2996`, `749 / 2 = 374.6`, `1 / 3 = 33%`: 2,996 or 750.",
    );
    expect(sumsIn(lab.spans).map(({ isRight }) => isRight)).toEqual([true, false, true]);
    expect(unsourced(lab)).toEqual([750]);
  });

  test.each([
    "Run `planlab explain x`.",
    "```bash\nplanlab\n```",
    "1. Run\n   ```sh\n   planlab\n   ```",
    "```text\n1\n```",
  ])("%j cannot go unchecked", (page) => expect(() => readLab(page)).toThrow(/block/));

  test("a command that fails is not hidden by the next", () =>
    expect(run("planlab no-such-command\ntrue", folderWith())).rejects.toThrow(/no-such-command/));
});
