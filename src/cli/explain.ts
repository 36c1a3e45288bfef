import { writeCatalog } from "../engines/catalog-file.ts";
import { now } from "../engines/clock.ts";
import { learnFrom } from "../engines/feedback.ts";
import { GroundTruth } from "../engines/ground-truth.ts";
import type { Reporter } from "../engines/reporter.ts";
import { PlanlabError } from "../errors.ts";
import { choosePlan } from "../explain/choice.ts";
import { describeChoice } from "../explain/describe.ts";
import type { Explanation } from "../explain/explanation.ts";
import { resolveOptions } from "../explain/options.ts";
import { printable, renderText } from "../explain/text.ts";
import type { Statement } from "../sql/statement.ts";
import { eachStatement } from "./each-statement.ts";
import { readInputs } from "./statements.ts";
import { palette, terminal } from "./terminal.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

export async function runExplain(
  sql: string | undefined,
  flags: QueryFlags & { readonly analyze?: boolean },
): Promise<void> {
  if (flags.learn && !flags.analyze)
    throw new PlanlabError("--learn needs --analyze, since it learns from what is run");
  const inputs = readInputs(sql, flags.file);
  const workspace = await Workspace.open(flags);
  const { options, catalog: unlearnt } = workspace;
  if (flags.learn) resolveOptions(unlearnt, { estimator: "stholes" });
  const purpose = flags.analyze
    ? "--analyze"
    : options.estimator === "true"
      ? "the estimator `true`"
      : undefined;
  if (purpose) await workspace.session(purpose);

  async function explain(statement: Statement, reporter: Reporter): Promise<Explanation> {
    if (!purpose && !statement.analyze)
      return describeChoice(statement.text, choosePlan(statement.graph, options, now));
    const session = await workspace.session("EXPLAIN ANALYZE");
    const explanation = await new GroundTruth(session, statement, options, reporter).explain(flags.analyze);
    const learnt = flags.learn
      ? await learnFrom(session, workspace.catalog, statement.graph)
      : workspace.catalog;
    // After each statement, so that an interruption keeps what was learnt so far.
    if (learnt !== workspace.catalog) writeCatalog(workspace.catalogFile, (workspace.catalog = learnt));
    return explanation;
  }

  const elements: unknown[] = [];
  for await (const outcome of eachStatement(workspace, inputs, explain)) {
    if (flags.format === "json") {
      if ("result" in outcome || inputs.length > 1)
        elements.push("result" in outcome ? outcome.result : { Error: outcome.error });
    } else if ("result" in outcome) {
      const heading = [
        `-- ${outcome.input.place}`,
        ...outcome.result["Query Text"].replaceAll("\t", "  ").split(/\r\n?|\n/),
      ];
      const text = renderText(outcome.result, palette);
      terminal.print(
        inputs.length > 1 ? `${palette.quiet(heading.map(printable).join("\n"))}\n\n${text}\n` : text,
      );
    }
  }
  if (elements.length > 0) terminal.print(`${JSON.stringify(elements, null, 2)}\n`);
  if (!flags.learn) return;
  terminal.onNote(
    workspace.catalog === unlearnt
      ? "the STHoles histograms did not change: they knew these results, or hold none of the filtered columns"
      : `refined the STHoles histograms in ${workspace.catalogFile}`,
  );
}
