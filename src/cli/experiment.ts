import { dirname, join, resolve } from "node:path";
import { attempt, Replacement, writeAtomically } from "../engines/files.ts";
import { counted } from "../engines/reporter.ts";
import { oneOf, PlanlabError } from "../errors.ts";
import { type DataPaths, findDataSets } from "../experiments/studies/data-sets.ts";
import { figureAsSvg } from "../experiments/studies/plot.ts";
import { STUDIES, STUDY_NAMES, type StudyName } from "../experiments/studies/registry.ts";
import { studyAsCsv, studyAsText } from "../experiments/studies/report.ts";
import { runStudy } from "../experiments/studies/run.ts";
import type { Size } from "../experiments/studies/study.ts";
import { tableLines } from "../experiments/table.ts";
import { checkSeed } from "../explain/options.ts";
import { terminal } from "./terminal.ts";

interface ExperimentFlags {
  readonly size: Size;
  readonly data?: string[];
  readonly output?: string;
  readonly format: "text" | "csv" | "json";
  readonly seed?: number;
}

function listStudies(): string {
  const rows = STUDY_NAMES.map((name) => [name, STUDIES[name].varies, STUDIES[name].data.join(", ")]);
  const header = ["name", "what varies", "real data"];
  const title = "Run one with `planlab experiment NAME`.";
  return `${tableLines({ title, header, rows, words: [0, 1, 2] })
    .slice(1)
    .join("\n")}\n`;
}

function dataFor(name: StudyName, given: readonly string[] = []): DataPaths {
  const { data: usable } = STUDIES[name];
  const found = Object.entries(findDataSets(given)).filter(([set]) => usable.some((one) => one === set));
  if (given.length > 0 && found.length === 0)
    terminal.onNote(`--data was not used: ${name} reads ${usable.join(", ") || "no real data"}`);
  return Object.fromEntries(found);
}

export async function runExperiment(given: string | undefined, flags: ExperimentFlags): Promise<void> {
  if (given === undefined) return terminal.print(listStudies());
  const name = oneOf("study", given, STUDY_NAMES);
  const { size, output: folder = join("results", size) } = flags;
  const seed = checkSeed(flags.seed);
  const data = dataFor(name, flags.data);
  const stem = join(folder, name);
  // Every CSV file in a source's folder is a table.
  const beside = Object.values(data).find((path) => resolve(dirname(path)) === resolve(folder));
  if (beside)
    throw new PlanlabError(`the results would lie beside ${beside}`, "Write them to another folder.");
  // Before the work, and not only after it.
  attempt(`write to ${folder}`, () => new Replacement(`${stem}.txt`).discard());

  const { paper, load } = STUDIES[name];
  terminal.expectLongWork();
  const result = await runStudy(await load(), { size, seed, data, onProgress: terminal.onProgress });
  const forms = {
    text: studyAsText(name, paper, result),
    csv: studyAsCsv(result),
    json: `${JSON.stringify({ study: name, ...result }, null, 2)}\n`,
  };
  writeAtomically(`${stem}.txt`, forms.text);
  writeAtomically(`${stem}.csv`, forms.csv);
  for (const figure of result.figures) writeAtomically(`${stem}-${figure.id}.svg`, figureAsSvg(figure));
  terminal.print(forms[flags.format]);
  if (flags.format === "csv")
    for (const { part, needs } of result.skipped)
      terminal.onNote(`skipped ${part}: needs --data ${needs}=FILE`);
  terminal.onNote(`wrote ${stem}.txt, ${stem}.csv and ${counted(result.figures.length, "plot")} beside them`);
}
