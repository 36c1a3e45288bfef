// A query's plans, one under the other: side by side, those of a large join would not fit in a log.
// The first column is a diff's: `-` is gone, `+` is new, and `~` is the same but for its estimate.
import { isSamePlan, nodeTitle } from "../../explain/recorded-plan.ts";
import type { QueryResult } from "../result.ts";
import { clip, type Line, toned, WIDTH, wrap } from "./lines.ts";
import {
  diffPlans,
  hasMoved,
  isReplaced,
  joinOrderOf,
  type Step,
  stepOf,
  stepsIn,
} from "../../explain/plan-diff.ts";

interface View {
  /** `both` is one plan with the figures of two. `only` has nothing to be compared with. */
  readonly side: "before" | "after" | "both" | "only";
  /** Whether nothing is folded or cut short. */
  readonly isFull: boolean;
  /** The columns that a level takes. */
  readonly indent: number;
}

const TONES: Readonly<Record<string, Line["tone"]>> = { "-": "bad", "+": "good", "~": "fair" };

/** The most columns that the tree's branches take. Deeper ones lose their left end. */
const MOST_BRANCHES = 44;
const MOST_CONDITION = 240;
/** A part of the plan that is the same in both is folded if it has this many nodes beneath its top. */
const LEAST_FOLDED = 4;

function markOf(step: Step, { side }: Pick<View, "side">): string {
  if (isReplaced(step)) return side === "before" ? "-" : "+";
  const hasNewCost = side === "both" && hasMoved(step.partner?.node.cost, step.node.cost);
  return step.change || hasNewCost ? "~" : " ";
}

function figuresOf({ node, partner, change }: Step, { side }: View): string[] {
  const figure = (name: "cost" | "rows", showsBoth: boolean, format: (value: number) => string) => {
    const [old, now] = [partner?.node[name], node[name]].map((value) =>
      value === undefined ? undefined : format(value),
    );
    if (now === undefined) return [];
    return showsBoth && old !== undefined && old !== now ? `${name}=${old} -> ${now}` : `${name}=${now}`;
  };
  const figures = [
    figure("cost", side === "both", (cost) => cost.toFixed(2)),
    figure("rows", side === "both" || (side === "after" && change === "estimate"), String),
  ].flat();
  return figures.length > 0 ? [`(${figures.join(" ")})`] : [];
}

/** A long condition is cut short, and starts near the place where it parts from `other`. */
function shorten(condition: string, other = condition): string {
  if (condition.length <= MOST_CONDITION || condition === other) return clip(condition, MOST_CONDITION);
  let same = 0;
  while (condition[same] === other[same]) same++;
  const start = same - MOST_CONDITION / 4;
  const rest = start > 0 ? `...${condition.slice(start).replace(/^\p{Cs}/u, "")}` : condition;
  return clip(rest, MOST_CONDITION);
}

const margin = (mark: string, branches: string): string =>
  `${mark}   ${branches.length > MOST_BRANCHES ? `...${branches.slice(3 - MOST_BRANCHES)}` : branches}`;

/** `lead` comes before the node's own line, and `stem` before all that is beneath it. */
function stepLines(step: Step, view: View, lead: string, stem: string): Line[] {
  const { node, partner, change } = step;
  const mark = markOf(step, view);
  const beneath = stepsIn(step).slice(1);
  const showsAll = view.isFull || view.side === "only";
  const isFolded =
    !showsAll &&
    step.depth > 0 &&
    beneath.length >= LEAST_FOLDED &&
    [step, ...beneath].every((each) => markOf(each, view) === " ");
  const under = `${stem}${step.inputs.length > 0 && !isFolded ? "|" : " "}   `;

  const title = (node.subplan === undefined ? "" : `${node.subplan}: `) + nodeTitle(node);
  const own = wrap(title, margin(mark, lead), margin(mark, under));
  const tag = isReplaced(step) && change !== "unmatched" ? [`[${change}]`] : [];
  const ending = [...figuresOf(step, view), ...tag].join("  ");
  if (own[own.length - 1].length + 2 + ending.length > WIDTH) own.push(margin(mark, under) + ending);
  else if (ending !== "") own[own.length - 1] += `  ${ending}`;

  const details = Object.entries(showsAll || mark !== " " ? node.details : {}).flatMap(([name, value]) => {
    const other = partner?.node.details[name];
    // Where the conditions are all that changed, the marks say which of them did.
    const isMarked = isReplaced(step) && (value !== other || (change !== "condition" && change !== "keys"));
    const start = margin(isMarked ? mark : " ", under);
    const text = `${name}: ${view.isFull ? value : shorten(value, other)}`;
    return toned(wrap(text, start, `${start}  `), isMarked ? TONES[mark] : "quiet");
  });
  const lines = [...toned(own, TONES[mark]), ...details];
  if (isFolded) {
    const text = `with ${beneath.length} nodes beneath, alike in both plans, on ${step.relations.join(", ")}`;
    return [...lines, ...toned(wrap(text, margin(" ", under), margin(" ", under)), "quiet")];
  }
  const inputs = step.inputs.flatMap((input, i) => {
    const [branch, further] = i === step.inputs.length - 1 ? ["`-", ""] : ["|-", "|"];
    return stepLines(input, view, stem + branch.padEnd(view.indent), stem + further.padEnd(view.indent));
  });
  return [...lines, ...inputs];
}

export function planLines({ before, after }: QueryResult, isFull: boolean): Line[] {
  const tree = (heading: string, root: Step, side: View["side"]): Line[] => {
    const indent = stepsIn(root).some(({ depth }) => depth > 10) ? 2 : 3;
    const isReordered =
      root.relations.length > 2 && stepsIn(root).some(({ change }) => change === "join order");
    const order = isReordered ? wrap(`Join order: ${joinOrderOf(root)}`, "    ", "      ") : [];
    const lines = stepLines(root, { side, isFull, indent }, "", "");
    return [{ text: `  ${heading}`, tone: "node" }, ...toned(order, "quiet"), ...lines];
  };
  if (!before || !after) {
    const plan = after ?? before;
    return plan ? tree(after ? "Today's plan:" : "The baseline's plan:", stepOf(plan), "only") : [];
  }
  const [old, now] = diffPlans(before, after);
  if (!isSamePlan(before, after))
    return [...tree("The baseline's plan:", old, "before"), ...tree("Today's plan:", now, "after")];
  const isStill = stepsIn(now).every((step) => markOf(step, { side: "both" }) === " ");
  return isStill
    ? tree("The plan, which is the baseline's:", now, "only")
    : tree("The plan is the same, and ~ marks the estimates that moved:", now, "both");
}
