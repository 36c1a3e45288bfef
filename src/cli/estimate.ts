import type { RowEstimate } from "../cardinality/summary.ts";
import { GroundTruth } from "../engines/ground-truth.ts";
import { PlanlabError } from "../errors.ts";
import { estimateStatement } from "../explain/choice.ts";
import { printable } from "../explain/text.ts";
import { qError } from "../math/numbers.ts";
import { eachStatement } from "./each-statement.ts";
import { learn, reportLearning } from "./learn.ts";
import { readInputs } from "./statements.ts";
import { terminal } from "./terminal.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

type Line = RowEstimate & { readonly actual?: number };

export async function runEstimate(
  sql: string | undefined,
  flags: QueryFlags & { readonly actual?: boolean },
): Promise<void> {
  if (flags.learn && !flags.actual)
    throw new PlanlabError("--learn needs --actual, since it learns from what is counted");
  const inputs = readInputs(sql, flags.file);
  const workspace = await Workspace.open(flags, inputs);
  const unlearnt = workspace.catalog;
  const purpose = flags.actual ? "--actual" : workspace.isExact ? "the estimator `true`" : undefined;
  const session = purpose && (await workspace.session(purpose));

  const outcomes = eachStatement(
    workspace,
    inputs,
    async ({ statement, options }, reporter): Promise<Line> => {
      if (!session) return estimateStatement(statement, options);
      const truth = new GroundTruth(session, statement, options, reporter);
      const counted = await truth.estimate();
      if (flags.learn) await learn(workspace, statement, truth.joins);
      return { ...counted, actual: flags.actual ? counted.actual : undefined };
    },
  );
  const elements: unknown[] = [];
  for await (const outcome of outcomes) {
    // A failed statement keeps its line, so that the lines still match the statements.
    const line = "result" in outcome ? outcome.result : { error: outcome.error };
    if (flags.format === "text" && "result" in outcome) {
      terminal.print(
        `${inputs.length > 1 ? `${printable(outcome.input.place)}: ` : ""}${describe(outcome.result)}\n`,
      );
    } else if (flags.format !== "text" && ("result" in outcome || inputs.length > 1)) {
      if (flags.format === "jsonl") terminal.print(`${JSON.stringify(line)}\n`);
      else elements.push(line);
    }
  }
  if (elements.length > 0) terminal.print(`${JSON.stringify(elements, null, 2)}\n`);
  if (flags.learn) reportLearning(workspace, unlearnt);
}

function describe({ rows, mean, p05, p95, actual }: Line): string {
  const truth =
    actual === undefined ? "" : ` (actual rows=${actual} q-error=${qError(rows, actual).toFixed(2)})`;
  return `rows=${rows} mean=${mean} (90%: ${p05}..${p95})${truth}`;
}
