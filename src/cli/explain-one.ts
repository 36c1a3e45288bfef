// One statement's EXPLAIN, for the command and the shell.
import { now } from "../engines/clock.ts";
import { type Describe, GroundTruth } from "../engines/ground-truth.ts";
import type { Reporter } from "../engines/reporter.ts";
import { choosePlan } from "../explain/choice.ts";
import { renderCompared } from "../explain/compare-text.ts";
import type { ComparedExplanation } from "../explain/compare.ts";
import { describeChoice } from "../explain/describe.ts";
import { examineChoice } from "../explain/examine.ts";
import type { Palette } from "../explain/text.ts";
import { WHY_PARTS, type WhyPart } from "../explain/why/parts.ts";
import type { Why } from "../explain/why/why.ts";
import type { Request } from "./each-statement.ts";
import { learn } from "./learn.ts";
import type { Workspace } from "./workspace.ts";

export interface Asked {
  readonly analyze?: boolean;
  readonly why?: boolean;
  /** Left out, it is all of them. */
  readonly whyParts?: readonly WhyPart[];
  /** Gives each node its rows in every scenario, for a picture. */
  readonly scenarios?: boolean;
  readonly learn?: boolean;
}

export interface Explained extends ComparedExplanation {
  readonly Why?: Why;
}

/** Loaded only when it is asked for, to keep the start short. */
const loadWhy = () => import("../explain/why/why.ts");

async function describerFor({ why, whyParts = WHY_PARTS, scenarios }: Asked): Promise<Describe> {
  const describe: Describe = (statement, choice, truth) =>
    describeChoice(statement, choice, truth, { scenarios });
  if (!why) return describe;
  const { inquire } = await loadWhy();
  let answer: ReturnType<typeof inquire> | undefined;
  return (statement, choice, truth): Explained => {
    // Under the estimator `true` the searches read counts too, so they are repeated as those come in.
    if (!answer || choice.options.estimator === "true") answer = inquire(statement, choice, whyParts);
    return { ...describe(statement, choice, truth), Why: answer(truth?.counts) };
  };
}

export async function explainOne(
  workspace: Workspace,
  { statement, options }: Request,
  asked: Asked,
  reporter: Reporter,
): Promise<Explained> {
  const describe = await describerFor(asked);
  if (!asked.analyze && !statement.analyze && options.estimator !== "true")
    return describe(statement, examineChoice(statement, choosePlan(statement, options, now)));
  const session = await workspace.session("EXPLAIN ANALYZE");
  const truth = new GroundTruth(session, statement, options, reporter);
  const explanation = await truth.explain(asked.analyze, describe);
  if (asked.learn) await learn(workspace, statement, truth.joins);
  return explanation;
}

export async function renderExplained(
  explained: Explained,
  palette: Palette,
  verbose = false,
): Promise<string> {
  const why = explained.Why && (await loadWhy()).renderWhy(explained.Why, palette, verbose);
  return renderCompared(explained, palette) + (why ?? "");
}
