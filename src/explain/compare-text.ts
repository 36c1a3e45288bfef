// Two plans side by side, with a mark between them where they part.
import {
  type ComparedExplanation,
  type Comparison,
  type Difference,
  isEstimate,
  matchSteps,
  type Step,
} from "./compare.ts";
import { type Palette, printable, renderText } from "./text.ts";

type Line = readonly [Step | undefined, Step | undefined];

/** Keeps each plan in its own order, and puts as many partners as that allows on one line. */
function alignSteps(ours: readonly Step[], theirs: readonly Step[]): Line[] {
  const most = Array.from({ length: ours.length + 1 }, () => new Uint16Array(theirs.length + 1));
  for (let i = ours.length - 1; i >= 0; i--) {
    for (let j = theirs.length - 1; j >= 0; j--)
      most[i][j] =
        ours[i].partner === theirs[j] ? most[i + 1][j + 1] + 1 : Math.max(most[i + 1][j], most[i][j + 1]);
  }
  const lines: Line[] = [];
  for (let i = 0, j = 0; i < ours.length || j < theirs.length;) {
    if (i < ours.length && ours[i].partner === theirs[j] && theirs[j]) lines.push([ours[i++], theirs[j++]]);
    else if (j === theirs.length || (i < ours.length && most[i + 1][j] >= most[i][j + 1]))
      lines.push([ours[i++], undefined]);
    else lines.push([undefined, theirs[j++]]);
  }
  return lines;
}

function markOf([ours, theirs]: Line): string {
  const { difference, partner } = ours ?? theirs ?? {};
  if (!difference) return " ";
  return !partner ? (ours ? "<" : ">") : isEstimate(difference) ? "~" : "!";
}

const cell = (step: Step | undefined): string =>
  step
    ? printable(
        `${"  ".repeat(step.depth)}${step.label}  (cost=${step.node["Total Cost"].toFixed(2)} rows=${step.node["Plan Rows"]})`,
      )
    : "";

function describe({ Kind, Relations, Planlab, Server }: Difference): string {
  const sides =
    Planlab !== undefined && Server !== undefined
      ? `${Planlab} in planlab, ${Server} on the server`
      : `${Planlab ?? Server} only ${Planlab === undefined ? "on the server" : "in planlab"}`;
  return printable(
    `  ${Kind}${Kind === "cost" || Relations.length === 0 ? "" : ` (${Relations.join(", ")})`}: ${sides}`,
  );
}

function verdict({ Differences, "Same Plan": isSame }: Comparison): string[] {
  if (Differences.length === 0) return ["The same plan, with rows within 1% and cost within 2%."];
  // The marks show every estimate that differs. Only those with none beneath them are where that begins.
  const isInherited = ({ Kind, Relations }: Difference, i: number) =>
    Kind === "rows" &&
    Differences.slice(i + 1).some(
      (lower) =>
        lower.Kind === "rows" &&
        lower.Relations.length > 0 &&
        lower.Relations.every((alias) => Relations.includes(alias)),
    );
  const shown = Differences.filter((difference, i) => !isInherited(difference, i));
  return [isSame ? "The same plan, with other estimates:" : "The plans part:", ...shown.map(describe)];
}

/** The explanation's text, and after it the comparison if it has one. */
export function renderCompared(explanation: ComparedExplanation, palette?: Palette): string {
  const { Comparison: comparison, Plan, Estimator, Objective } = explanation;
  const text = renderText(explanation, palette);
  if (!comparison) return text;
  const lines = alignSteps(...matchSteps(Plan, comparison.Plan));
  const width = Math.max(...lines.map(([ours]) => cell(ours).length));
  const rows = lines.map((line) => {
    const mark = markOf(line);
    const row = `${cell(line[0]).padEnd(width)}  ${mark}  ${cell(line[1])}`.trimEnd();
    return mark === " " || !palette ? row : palette[mark === "~" ? "fair" : "bad"](row);
  });
  const imitates = Estimator === "postgres" && Objective === "point";
  return [
    text,
    `${"planlab".padEnd(width)}     ${printable(comparison.Server)}, without parallel plans or JIT`,
    ...rows,
    "",
    ...verdict(comparison),
    ...(imitates || comparison.Differences.length === 0
      ? []
      : ["To predict the server, use --estimator postgres --objective point."]),
    "",
  ].join("\n");
}
