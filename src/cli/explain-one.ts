// One statement's EXPLAIN, for the command and the shell.
import { now } from "../engines/clock.ts";
import { GroundTruth } from "../engines/ground-truth.ts";
import type { Reporter } from "../engines/reporter.ts";
import { choosePlan } from "../explain/choice.ts";
import { renderCompared } from "../explain/compare-text.ts";
import type { ComparedExplanation } from "../explain/compare.ts";
import { describeChoice } from "../explain/describe.ts";
import { examineChoice } from "../explain/examine.ts";
import type { Palette } from "../explain/text.ts";
import type { Request } from "./each-statement.ts";
import { learn } from "./learn.ts";
import type { Workspace } from "./workspace.ts";

export interface Asked {
  readonly analyze?: boolean;
  readonly why?: boolean;
  /** Gives each node its rows in every scenario, for a picture. */
  readonly scenarios?: boolean;
  readonly learn?: boolean;
}

export async function explainOne(
  workspace: Workspace,
  { statement, options }: Request,
  asked: Asked,
  reporter: Reporter,
): Promise<ComparedExplanation> {
  const describe = describeChoice;
  if (!asked.analyze && !statement.analyze && options.estimator !== "true")
    return describe(statement, examineChoice(statement, choosePlan(statement, options, now)));
  const session = await workspace.session("EXPLAIN ANALYZE");
  const truth = new GroundTruth(session, statement, options, reporter);
  const explanation = await truth.explain(asked.analyze, describe);
  if (asked.learn) await learn(workspace, statement, truth.joins);
  return explanation;
}

export function renderExplained(explanation: ComparedExplanation, palette?: Palette): string {
  return renderCompared(explanation, palette);
}
