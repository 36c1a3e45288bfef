import { isServer } from "../engines/addresses.ts";
import { now } from "../engines/clock.ts";
import { EXPORT_FORMATS, type ExportFormat, planAs } from "../engines/export-plan.ts";
import { GroundTruth } from "../engines/ground-truth.ts";
import { notAServer, withComparison } from "../engines/postgres/explain.ts";
import { PlanlabError } from "../errors.ts";
import { choosePlan } from "../explain/choice.ts";
import type { ComparedExplanation } from "../explain/compare.ts";
import { printable } from "../explain/text.ts";
import { eachStatement } from "./each-statement.ts";
import { explainOne, renderExplained } from "./explain-one.ts";
import { reportLearning } from "./learn.ts";
import { type Input, readInputs } from "./statements.ts";
import { palette, terminal } from "./terminal.ts";
import { shortenWarmUp } from "./warm-up.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

interface ExplainFlags extends QueryFlags {
  readonly analyze?: boolean;
  readonly compare?: boolean;
}

const EXACT = "the estimator `true`";

export async function runExplain(sql: string | undefined, flags: ExplainFlags): Promise<void> {
  const exportFormat = EXPORT_FORMATS.find((format) => format === flags.format);
  if (flags.learn && !flags.analyze)
    throw new PlanlabError("--learn needs --analyze, since it learns from what is run");
  if (exportFormat && (flags.analyze || flags.compare))
    throw new PlanlabError(
      `--format ${exportFormat} prints SQL, which has no place for --${flags.analyze ? "analyze" : "compare"}`,
    );
  if (flags.compare && !isServer(flags.db ?? "")) throw notAServer();
  const inputs = readInputs(sql, flags.file);
  if (inputs.length > 1) shortenWarmUp();
  const workspace = await Workspace.open(flags, inputs);
  const unlearnt = workspace.catalog;
  if (flags.analyze || workspace.isExact) await workspace.session(flags.analyze ? "--analyze" : EXACT);

  if (exportFormat) return printExports(workspace, inputs, exportFormat);
  await printExplanations(workspace, inputs, flags);
  if (flags.learn) reportLearning(workspace, unlearnt);
}

async function printExplanations(
  workspace: Workspace,
  inputs: readonly Input[],
  flags: ExplainFlags,
): Promise<void> {
  const outcomes = eachStatement(
    workspace,
    inputs,
    async (request, reporter): Promise<ComparedExplanation> => {
      const explanation = await explainOne(workspace, request, flags, reporter);
      if (!flags.compare) return explanation;
      return withComparison(await workspace.session("--compare"), explanation, workspace.options);
    },
  );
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
      const text = renderExplained(outcome.result, palette);
      terminal.print(
        inputs.length > 1 ? `${palette.quiet(heading.map(printable).join("\n"))}\n\n${text}\n` : text,
      );
    }
  }
  if (elements.length > 0) terminal.print(`${JSON.stringify(elements, null, 2)}\n`);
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
