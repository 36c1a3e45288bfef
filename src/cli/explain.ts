import { isServer } from "../engines/addresses.ts";
import { now } from "../engines/clock.ts";
import { EXPORT_FORMATS, type ExportFormat, planAs } from "../engines/export-plan.ts";
import { GroundTruth } from "../engines/ground-truth.ts";
import { notAServer, withComparison } from "../engines/postgres/explain.ts";
import { oneOf, PlanlabError } from "../errors.ts";
import { choosePlan } from "../explain/choice.ts";
import { printable } from "../explain/text.ts";
import { WHY_PARTS } from "../explain/why/parts.ts";
import type { PictureFormat } from "../pictures/plan/formats.ts";
import { eachStatement, type Outcome } from "./each-statement.ts";
import { type Asked, type Explained, explainOne, renderExplained } from "./explain-one.ts";
import { reportLearning } from "./learn.ts";
import { type Input, readInputs } from "./statements.ts";
import { palette, terminal } from "./terminal.ts";
import { shortenWarmUp } from "./warm-up.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

interface ExplainFlags extends QueryFlags {
  readonly analyze?: boolean;
  readonly compare?: boolean;
  readonly why?: boolean;
  readonly whyParts?: string[];
  readonly verbose?: boolean;
}

const PICTURE_FORMATS = ["svg", "dot", "html"] as const;

const isPicture = (format: string): format is PictureFormat => PICTURE_FORMATS.some((own) => own === format);

/** The formats that have a place for what each flag adds. */
const FORMATS_FOR = {
  analyze: ["text", "json", ...PICTURE_FORMATS],
  compare: ["text", "json"],
  why: ["text", "json", "html"],
};

function askedBy(flags: ExplainFlags): Asked {
  const { format, whyParts, verbose } = flags;
  const given = { ...flags, why: flags.why ?? whyParts !== undefined };
  if (verbose && !given.why) throw new PlanlabError("--verbose needs --why, whose search it lists in full");
  for (const flag of ["analyze", "compare", "why"] as const) {
    if (!given[flag] || FORMATS_FOR[flag].includes(format)) continue;
    const prints = isPicture(format) ? "draws a picture" : "prints SQL";
    throw new PlanlabError(
      `--format ${format} ${prints}, which has no place for --${flag}`,
      `The formats for it are ${FORMATS_FOR[flag].join(", ")}.`,
    );
  }
  return {
    ...given,
    whyParts: whyParts?.map((part) => oneOf("part of --why", part, WHY_PARTS)),
    scenarios: isPicture(format),
  };
}

const EXACT = "the estimator `true`";

export async function runExplain(sql: string | undefined, flags: ExplainFlags): Promise<void> {
  const exportFormat = EXPORT_FORMATS.find((format) => format === flags.format);
  if (flags.learn && !flags.analyze)
    throw new PlanlabError("--learn needs --analyze, since it learns from what is run");
  const asked = askedBy(flags);
  if (flags.compare && !isServer(flags.db ?? "")) throw notAServer();
  const inputs = readInputs(sql, flags.file);
  if (inputs.length > 1) shortenWarmUp();
  const workspace = await Workspace.open(flags, inputs);
  const unlearnt = workspace.catalog;
  if (flags.analyze || workspace.isExact) await workspace.session(flags.analyze ? "--analyze" : EXACT);

  if (exportFormat) return printExports(workspace, inputs, exportFormat);
  await printExplanations(workspace, inputs, flags, asked);
  if (flags.learn) reportLearning(workspace, unlearnt);
}

async function printExplanations(
  workspace: Workspace,
  inputs: readonly Input[],
  flags: ExplainFlags,
  asked: Asked,
): Promise<void> {
  const outcomes = eachStatement(workspace, inputs, async (request, reporter): Promise<Explained> => {
    const explanation = await explainOne(workspace, request, asked, reporter);
    if (!flags.compare) return explanation;
    return withComparison(await workspace.session("--compare"), explanation, workspace.options);
  });
  if (isPicture(flags.format)) return printPictures(outcomes, flags.format, flags.verbose === true);
  const elements: unknown[] = [];
  for await (const outcome of outcomes) {
    if (flags.format === "json") {
      if ("result" in outcome || inputs.length > 1)
        elements.push("result" in outcome ? outcome.result : { Error: outcome.error });
    } else if ("result" in outcome) {
      const heading = [
        `-- ${outcome.input.place}`,
        ...outcome.result["Query Text"].replaceAll("\t", "  ").split(/\r\n?|\n/),
      ];
      const text = await renderExplained(outcome.result, palette, flags.verbose);
      terminal.print(
        inputs.length > 1 ? `${palette.quiet(heading.map(printable).join("\n"))}\n\n${text}\n` : text,
      );
    }
  }
  if (elements.length > 0) terminal.print(`${JSON.stringify(elements, null, 2)}\n`);
}

/** One file for the statements that could be planned. */
async function printPictures(
  outcomes: AsyncIterable<Outcome<Explained>>,
  format: PictureFormat,
  verbose: boolean,
): Promise<void> {
  const explained: Explained[] = [];
  for await (const outcome of outcomes) if ("result" in outcome) explained.push(outcome.result);
  if (explained.length === 0) return;
  const { renderPictures } = await import("../pictures/plan/formats.ts");
  const { whyOnPage } = await import("../pictures/why-page.ts");
  terminal.print(
    renderPictures(format, explained, { extra: (i) => whyOnPage(explained[i].Why ?? {}, verbose) }),
  );
}

/** With no heading: pg_hint_plan reads a hint only at the start of a statement. */
async function printExports(
  workspace: Workspace,
  inputs: readonly Input[],
  format: ExportFormat,
): Promise<void> {
  const outcomes = eachStatement(workspace, inputs, async ({ statement, options }, reporter) => {
    const { plan } = workspace.isExact
      ? await new GroundTruth(await workspace.session(EXACT), statement, options, reporter).choose()
      : choosePlan(statement, options, now);
    return planAs(format, plan, statement);
  });
  for await (const outcome of outcomes) {
    if ("result" in outcome) terminal.print(inputs.length > 1 ? `${outcome.result}\n` : outcome.result);
  }
}
